"""The single numbers that a sweep or a sensitivity study can ask for."""

from dataclasses import dataclass, replace

from crosscheck.features import some_count, some_level, some_observation
from crosscheck.reference import Solution
from crosscheck.spec import Observation


@dataclass
class Output:
    of: str
    observation: Observation
    time: float
    is_peak: bool = False

    @property
    def options(self):
        return {} if "@" in self.of else {"until": self.time}

    def solve(self, spec):
        return Solution(spec, self.time, [self.observation])

    def read(self, solution):
        if self.is_peak:
            return solution.peak(self.observation.level)
        return solution.value(self.observation, self.time)


def some_output(spec, rng):
    kind = rng.choice(["at", "at", "at", "total", "peak", "peak"])
    if kind == "peak":
        level = some_level(spec, rng)
        return Output(f"peak({level})", level, spec.span, is_peak=True)
    if kind == "total":
        count = some_count(spec, rng)
        return Output(str(count), count, spec.span)
    observation, time = some_observation(spec, rng), spec.span * rng.choice([0.25, 0.5, 1, 1])
    if observation.counts and rng.random() < 0.15:
        observation = replace(observation, level="S/1000")
    return Output(f"{observation}@{time}", observation, time)
