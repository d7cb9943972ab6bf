"""`simulate`: a model's states over time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rubeola.engine import ode
from rubeola.engine.jit import Floats
from rubeola.engine.program import program_for
from rubeola.errors import InputError, Place
from rubeola.model.core import Model
from rubeola.model.reader import ModelLike, load
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import number

MOST_ROWS = 1_000_001
MOST_VALUES = 20_000_000
_DEFAULT_ROWS = 200


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """`states` holds one array for each state, as long as `time`."""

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
        }

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        clock = "time"
        while clock in self.states:
            clock += "_"
        return {name: values.tolist() for name, values in {clock: self.time, **self.states}.items()}

    def _sections(self) -> list[Section]:
        rows: list[list[Inline]] = [
            [Math(name), *map(number, (x[0], x[-1], x.max(), self.time[x.argmax()]))]
            for name, x in self.states.items()
        ]
        span = f"{number(self.time[-1])} {self.model.time_unit or 'time unit'}s"
        blocks: list[Block] = [
            Paragraph(f"Solved over {span} in {self.steps:,} steps ({self.method})."),
            Table(["State", "Start", "End", "Largest", "At time"], rows, "lrrrr"),
        ]
        return [Section("simulation", "Time series", blocks)]


def simulate(
    model: ModelLike, until: float, *, every: float | None = None, rtol: float = ode.RTOL
) -> Simulation:
    """Solve a model from time 0 to `until`, with a row of output each `every` units of time."""
    model = load(model)
    ode.check_rtol(rtol)
    names = model.states
    times = output_times(until, every, len(names))
    parameters = np.array([parameter.value for parameter in model.declared.values()])
    solution = ode.solve(program_for(model), parameters, times, rtol)
    values = solution.values
    times.flags.writeable = values.flags.writeable = False
    return Simulation(
        model=model,
        time=times,
        states=dict(zip(names, values.T, strict=True)),
        method=solution.method,
        steps=solution.steps,
        warnings=(*model.warnings, *_negative_states(model, times, values)),
    )


def output_times(until: float, every: float | None, width: int = 1) -> Floats:
    """0, every, 2*every and so on, always ending with `until` itself."""
    for option, value in (("--until", until), ("--every", every)):
        if value is not None and not 1e-200 < value < 1e200:
            remedy = "Give a positive number, in the model's unit of time."
            raise InputError(f"{value} is not a length of time", remedy, Place(option))
    every = until / _DEFAULT_ROWS if every is None else every
    most = min(MOST_ROWS, MOST_VALUES // width)
    if until / every + 1 > most + 1e-6:
        raise InputError(
            f"this asks for {until / every + 1:.3g} rows of output, and the limit is {most:,}",
            f"Use --every {2 * until / most:.1g} or more.",
            Place("--every"),
        )
    counts = np.arange(max(1, math.ceil(until / every * (1 - 1e-12))) + 1.0)
    # Dividing gives 0.3 where multiplying gives 0.30000000000000004.
    times: Floats = counts / (1 / every) if (1 / every).is_integer() else counts * every
    times[-1] = until
    return times


def _negative_states(model: Model, times: Floats, values: Floats) -> list[str]:
    if not model.system.infection.states or values.min() >= 0:
        return []
    below = values < 0
    return [
        f"{name} is below zero at t = {times[below[:, i].argmax()]:g}, and falls to "
        f"{values[:, i].min():.3g}. The model cannot describe people from there on."
        for i, name in enumerate(model.states)
        if below[:, i].any()
    ]
