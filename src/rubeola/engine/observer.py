"""One problem at many sets of values, reduced to what is observed."""

from typing import NamedTuple

import numpy as np

from rubeola.engine.codegen.scalar_program import LANES
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy
from rubeola.engine.solving import failure_of, solve_valid
from rubeola.errors import RubeolaError
from rubeola.expr.evaluate import Floats, needed

_CHUNK_VALUES = 400_000  # so that a chunk's solutions stay in the processor's cache


class Periods(NamedTuple):
    """In time since the start: when each level is read, and from when to when each sum runs."""

    levels: Floats
    starts: Floats
    ends: Floats

    @classmethod
    def up_to(cls, times: Floats) -> "Periods":
        """With every sum running from the start."""
        return cls(times, np.zeros(len(times)), times)


class Observed(NamedTuple):
    values: Floats  # by set, period and observation. NaN for a set that is invalid or failed
    negative: np.ndarray  # by set: whether a state that counts people was seen below zero


class Observer:
    def __init__(self, problem: Problem, periods: Periods, accuracy: Accuracy) -> None:
        self.problem, self.accuracy = problem, accuracy
        wanted = np.array(periods if problem.totals else [periods.levels] * 3, dtype=float)
        self._times, rows = np.unique(np.append(wanted, 0.0), return_inverse=True)
        self._levels, self._starts, self._ends = rows[:-1].reshape(3, -1)
        self._readout = problem.function(problem.observed)
        definitions = needed(problem.observed, problem.timetable.definitions).values()
        present = set().union(*(each.free_symbols for each in (*problem.observed, *definitions)))
        self._read = [state in present for state in problem.states]
        self._reads_parameters = not present.isdisjoint(problem.parameters)
        self._chunk = max(1, _CHUNK_VALUES // (len(self._times) * problem.size * LANES)) * LANES

    def __call__(self, table: Floats) -> Floats:
        return self._run(table, None)

    def observe(self, table: Floats) -> Observed:
        negative = np.zeros(len(table), dtype=bool)
        return Observed(self._run(table, negative if self.problem.infected else None), negative)

    def with_states(self, table: Floats) -> tuple[Floats, Floats]:
        """The unknowns by set and time too, for a table whose values are known to be valid."""
        valid = np.ones(len(table), dtype=bool)
        found = solve_valid(self.problem, table, valid, self._times, self.accuracy)
        observed = np.empty((len(table), len(self._levels), len(self.problem.observed)))
        values = self.problem.values.split(table[:, None])
        for index, value in enumerate(self._readout([*self._solved(found), *values])):
            observed[:, :, index] = value
        return found, observed

    def _run(self, table: Floats, negative: np.ndarray | None) -> Floats:
        problem, valid = self.problem, self.problem.checks.valid(table)
        out = np.empty((len(table), len(self._levels), len(problem.observed)))
        for first in range(0, len(table), self._chunk):
            part = slice(first, first + self._chunk)
            found = solve_valid(problem, table[part], valid[part], self._times, self.accuracy)
            for index, value in enumerate(self._readout(self._arguments(found, table[part]))):
                out[part, :, index] = value
            if np.count_nonzero(failed := np.isnan(found[:, 0, 0])):
                out[part][failed] = np.nan
            if negative is not None:
                negative[part] = found[:, :, : problem.state_count].min(axis=(1, 2)) < 0
        return out

    def _arguments(self, found: Floats, table: Floats) -> list[Floats | None]:
        problem = self.problem
        if self._reads_parameters:
            return [*self._solved(found), *problem.values.columns(table)]
        return [*self._solved(found), *[None] * len(problem.parameters)]

    def _solved(self, found: Floats) -> list[Floats | None]:
        times, parts = self._times[self._levels], self.problem.packing.split(found)
        levels = [
            x[:, self._levels] if read else None for x, read in zip(parts, self._read, strict=False)
        ]
        sums = [x[:, self._ends] - x[:, self._starts] for x in parts[len(levels) :]]
        return [times, times, *levels, *sums]

    def failure(self, values: Floats) -> RubeolaError | None:
        """Why a set gave NaN, if its checks or its solver have a reason."""
        return failure_of(self.problem, values, self._times, self.accuracy)
