"""`simulate`: a model's states over time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rubeola.engine.problem import Problem, lower
from rubeola.engine.rounds import campaign_warnings
from rubeola.engine.solver import RTOL, Accuracy, Solution, Solver
from rubeola.engine.solving import adaptive_solvers, choose
from rubeola.errors import InputError, Place, argument, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Paragraph, Section
from rubeola.results.courses import course_blocks
from rubeola.results.numbers import number

MOST_ROWS = 1_000_001
MOST_VALUES = 20_000_000
_DEFAULT_ROWS = 200
_MOST_FIXED_STEPS = 1_000_000_000
ADAPTIVE = "adaptive"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """A model's course over time, from `rubeola.simulate`.

    Attributes:
        model: The model that was solved.
        time: The times of output, counted from the start.
        states: For each state, an array as long as `time`. With dimensions there is one for each
            element, under a key such as "S[5-14]". At the very time of a campaign's round it has
            the state before the round.
        method: The solver that ran, in words.
        steps: The number of steps that it tried.
    """

    model: Model
    time: Floats
    states: Mapping[str, Floats]
    method: str
    steps: int

    def _fields(self) -> dict[str, Any]:
        return {
            "time": self.time,
            "states": self.states,
            "method": self.method,
            "steps": self.steps,
            "orders": self.model.orders,
        }

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        clock = "time"
        while clock in self.states:
            clock += "_"
        columns: dict[str, Any] = {clock: self.time, **self.states}
        return columns

    def _sections(self) -> list[Section]:
        span = f"{number(self.time[-1])} {self.model.time_unit or 'time unit'}s"
        blocks: list[Block] = [
            Paragraph(f"Solved over {span} in {self.steps:,} steps ({self.method})."),
            *course_blocks(self.model, self.time, self.states),
        ]
        return [Section("simulation", "Time series", blocks)]


def simulate(
    model: Model,
    until: float,
    *,
    every: float | None = None,
    method: str = ADAPTIVE,
    step: float | None = None,
    rtol: float = RTOL,
) -> Simulation:
    accuracy, names = _accuracy(rtol), model.states
    times = output_times(until, every, len(names))
    if method == ADAPTIVE and step is None:
        problem, parameters, solver = _ready(model)
        solution, notes = solver.solve(problem, parameters, times, accuracy), list[str]()
    else:
        steps, notes = _check_scheme(method, until, step)
        if every is None and steps < _DEFAULT_ROWS:
            times = output_times(until, until / steps)
        solution = _stepped(model, times, method, steps, notes)
    values = solution.values
    times.setflags(write=False)
    values.setflags(write=False)
    return Simulation(
        model=model,
        time=times,
        states={name: values[:, index] for index, name in enumerate(names)},
        method=solution.method,
        steps=solution.steps,
        warnings=(
            *model.warnings,
            *notes,
            *(campaign_warnings(model, until) if model.schedule.campaigns else ()),
            *_negative_states(model, times, values),
        ),
    )


_accuracy = lru_cache(maxsize=4)(Accuracy)


@lru_cache(maxsize=16)
def _ready(model: Model) -> tuple[Problem, Floats, Solver]:
    """Kept, because looking these up takes longer than a solve."""
    problem, parameters = lower(model), model.row
    return problem, parameters, choose(problem, parameters, adaptive_solvers())


def _check_scheme(method: str, until: float, step: float | None) -> tuple[int, list[str]]:
    from rubeola.engine.fractional.fixed_step import SCHEMES

    if method == ADAPTIVE:
        remedy = f"Leave it out, or add {argument('method')} with one of: {', '.join(SCHEMES)}."
        raise InputError(
            "the default method chooses its own steps", remedy, Place(argument("step"))
        )
    if method not in SCHEMES:
        remedy = suggestion(method, [ADAPTIVE, *SCHEMES])
        raise InputError(f"there is no method `{method}`", remedy, Place(argument("method")))
    if step is None:
        raise InputError(
            f"{method} has a fixed step",
            f"Give it with {argument('step')}.",
            Place(argument("method")),
        )
    return count_steps(until, step)


def count_steps(until: float, step: float, refinement: int = 1) -> tuple[int, list[str]]:
    """Whole steps that end at `until`, and a warning if the step had to shrink for that."""
    check_lengths(until=until, step=step)
    if refinement * until / step > _MOST_FIXED_STEPS:
        what = f"this asks for {refinement * until / step:.3g} steps, and the limit is {_MOST_FIXED_STEPS:,}"
        raise InputError(what, "Use a longer step.", Place(argument("step")))
    steps = math.ceil(until / step * (1 - 1e-12))
    if math.isclose(steps * step, until):
        return steps, []
    return steps, [f"The step was shortened to {until / steps:.6g}, to end at {until:g}."]


def relative_error(found: Floats, exact: Floats, first_row: int = 0) -> float:
    """The largest error of any state, as a share of that state's largest value."""
    return float((np.abs(found - exact)[first_row:] / (np.abs(exact).max(axis=0) + 1e-300)).max())


def _stepped(model: Model, times: Floats, method: str, steps: int, notes: list[str]) -> Solution:
    """A fixed step has no error control, so the adaptive solver stands guard. Adds to `notes`."""
    from rubeola.engine.fractional.fixed_step import SCHEMES, FixedStep, blown_up

    problem, parameters, guard = _ready(model)
    solver, accuracy = choose(problem, parameters, [FixedStep(method, steps)]), Accuracy(1e-6)
    exact = guard.solve(problem, parameters, times, accuracy).values
    values = solver.solve(problem, parameters, times, accuracy).values
    error, wild = (
        relative_error(values, exact),
        np.abs(values).max(axis=1) > 100 * np.abs(exact).max(),
    )
    if wild.any() and (SCHEMES[method].converges or values.min() < 0):
        raise blown_up(method, times[-1] / steps, times[wild.argmax()])
    if not SCHEMES[method].converges:
        notes.append(
            f"This is not the Caputo solution: below order 1, {method} does not converge to it at "
            "any step. It is here to reproduce published figures, and is off by up to "
            f"{number(100 * error, 2)}%."
        )
    elif error > 0.01:
        notes.append(
            f"With this step, {method} is off by up to {number(100 * error, 2)}%. Use a smaller one."
        )
    return Solution(values, method, steps)


def check_lengths(**lengths: float | None) -> None:
    """Each by the name of its argument."""
    for name, value in lengths.items():
        if value is not None and not 1e-200 < value < 1e200:
            remedy = "Give a positive number, in the model's unit of time."
            raise InputError(f"{value} is not a length of time", remedy, Place(argument(name)))


def output_times(until: float, every: float | None, width: int = 1) -> Floats:
    """0, every, 2*every and so on, always ending with `until` itself."""
    return _output_times(until, every, width).copy()


@lru_cache(maxsize=2)
def _output_times(until: float, every: float | None, width: int) -> Floats:
    check_lengths(until=until, every=every)
    every = until / _DEFAULT_ROWS if every is None else every
    most = min(MOST_ROWS, MOST_VALUES // width)
    if until / every + 1 > most + 1e-6:
        raise InputError(
            f"this asks for {until / every + 1:.3g} rows of output, and the limit is {most:,}",
            f"Use {argument('every', float(f'{2 * until / most:.1g}'))} or more.",
            Place(argument("every")),
        )
    counts = np.arange(max(1, math.ceil(until / every * (1 - 1e-12))) + 1.0)
    # Dividing gives 0.3 where multiplying gives 0.30000000000000004.
    times: Floats = counts / (1 / every) if (1 / every).is_integer() else counts * every
    times[-1] = until
    return times


def _negative_states(model: Model, times: Floats, values: Floats) -> list[str]:
    """One warning for each state, which names the element that falls first."""
    if not model.system.infection.states or np.minimum.reduce(values, axis=None) >= 0:
        return []
    below, warnings = values < 0, []
    firsts = np.where(below.any(axis=0), below.argmax(axis=0), len(times))
    for state, span in model.system.packing.spans.items():
        if count := np.count_nonzero(firsts[span] < len(times)):
            first = span.start + firsts[span].argmin()
            others = f" In all, {count:,} groups of {state} go below zero." if count > 1 else ""
            warnings.append(
                f"{model.states[first]} is below zero at t = {times[firsts[first]]:g}, and falls to "
                f"{values[:, first].min():.3g}.{others} The model cannot describe people from there on."
            )
    return warnings
