"""The memory of a solve, by name. It is one array of doubles, with a column for each lane."""

import itertools
from typing import NamedTuple

import numpy as np

from rubeola.engine.codegen.ir import Array, Variable, padded
from rubeola.engine.problem import Problem

# A state that can regrow from next to nothing is followed down to here in relative terms.
DEEPEST = 1e-280
# An output that is negative by less than this many times the absolute tolerance is zero.
NOISE = 100
# The explicit solver's own arrays, and the most unknowns for which it keeps them on the stack.
STAGE_ARRAYS, MOST_ON_STACK = 15, 600


class Settings(NamedTuple):
    """What the caller puts first in the workspace."""

    horizon: float  # the time to stop at
    rtol: float = 0.0
    longest: float = 0.0  # of a step
    most_steps: float = 0.0
    strict: float = 0.0  # 1 to follow the regrowing states in relative terms, however small
    sets: float = 1.0  # rows in the table of parameter values
    rows: float = 0.0  # times of output


_PROGRESS = (
    "time",
    "end",  # of the stretch between two breaks
    "instant",  # at which the constants hold
    "status",
    "steps",
    "step",  # the explicit solver's last, with which it begins the next stretch
    "row",  # the next of the output
    "out_at",  # where this lane's output begins
    "floor",  # below this size a state is followed in absolute terms
)
# The single numbers of a workspace of one lane, as NumPy and numba read them.
HEADER = np.dtype([(name, float) for name in (*Settings._fields, *_PROGRESS)])
FIELDS = {name: row for row, name in enumerate(HEADER.names or ())}


class Layout:
    """The rows of each array, after those of the header."""

    def __init__(self, problem: Problem, constants: int) -> None:
        self.rows = len(FIELDS)
        campaigns = problem.timetable.campaigns
        self.parameters = self._take(problem.inputs.size)
        self.constants = self._take(constants)
        self.state, self.orders = self._take(problem.size), self._take(problem.size)
        # For each unknown: 1 once it was above the floor, and 2 once it then sank far below it.
        self.phase = self._take(problem.size)
        self.breaks = self._take(len(problem.timetable.breakpoints))
        # For each campaign: its rounds so far, the people at the first, and the doses due so far.
        self.rounds, self.people, self.due = (self._take(len(campaigns)) for _ in range(3))
        # For each element that a campaign is among: those reached, those given a dose, and two
        # uniform random numbers.
        counts = (np.count_nonzero(problem.packing.mask(each.among)) for each in campaigns)
        self.first_among = [0, *itertools.accumulate(map(int, counts))]
        self.reached, self.dosed = (
            self._take(self.first_among[-1]),
            self._take(self.first_among[-1]),
        )
        # With `where`, one more follows those for each. It says who is inside a range that cuts a group.
        self.lasting_dice = self.first_among[-1] if any(each.shares for each in campaigns) else 0
        self.dice = self._take(2 * self.first_among[-1] + self.lasting_dice)
        self.stages = self._take(
            (STAGE_ARRAYS + 1) * padded(problem.size) * (problem.size > MOST_ON_STACK)
        )

    def _take(self, count: int) -> slice:
        self.rows += count
        return slice(self.rows - count, self.rows)


class Work:
    """A workspace as generated code sees it."""

    def __init__(self, memory: Array, layout: Layout) -> None:
        self.memory, self.layout = memory, layout

    def __getattr__(self, name: str) -> Variable:
        """A field of the header."""
        return Variable(self.memory.skip(FIELDS[name]))

    def __getitem__(self, rows: slice) -> Array:
        return self.memory.skip(rows.start)
