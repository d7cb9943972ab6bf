"""One model at many sets of parameters, in SIMD lanes, reduced to what is observed."""

from collections.abc import Sequence

import numpy as np

from rubeola.engine import control
from rubeola.engine.jit import Floats, call, compiled
from rubeola.engine.ode import solver as ode
from rubeola.engine.program import Program, Readout, program_for
from rubeola.engine.solving import solve
from rubeola.errors import ComputationError
from rubeola.model.core import Model
from rubeola.model.observation import Observation

LANES = 4
# A search or a sample visits absurd values, and must not wait on them.
MOST_STEPS = 400_000
_CHUNK_VALUES = 100_000  # so that a chunk's trajectories stay in the processor's cache


def solve_many(program: Program, table: Floats, times: Floats, rtol: float) -> Floats:
    """The states by set, time and state, with one spare time. A set that failed is NaN throughout."""
    out = np.empty((-(-len(table) // LANES) * LANES, len(times) + 1, program.size))
    status = np.full(len(out), control.STIFF)
    if not program.has_orders:
        lanes = program.lanes(LANES)
        _in_lanes(
            lanes.prepare, lanes.advance, np.ascontiguousarray(table), program.layout, program.plan,
            times, rtol, ode.longest_step(program, times), out, status,
        )  # fmt: skip
    for index in np.flatnonzero(status[: len(table)] != control.DONE):
        # A stiff set goes on alone, and so does one that needs its troughs followed closely.
        try:
            out[index, :-1] = solve(program, table[index].copy(), times, rtol, MOST_STEPS).values
        except ComputationError:
            out[index] = np.nan
    return out[: len(table)]


@compiled
def _in_lanes(
    prepare: int,
    solver: int,
    table: Floats,
    layout: tuple[int, int, int, int],
    plan: np.ndarray,
    times: Floats,
    rtol: float,
    longest: float,
    out: Floats,
    status: np.ndarray,
) -> None:
    columns = np.empty((table.shape[1], LANES))
    for first in range(0, len(table), LANES):
        for lane in range(LANES):
            for j in range(table.shape[1]):
                columns[j, lane] = table[min(first + lane, len(table) - 1), j]
        for strict in (False, True):
            block = np.empty_like(out[:LANES]) if strict else out[first : first + LANES]
            work = ode.advance(
                prepare,
                solver,
                columns,
                layout,
                plan,
                times,
                rtol,
                longest,
                MOST_STEPS,
                strict,
                block,
            )[0]
            regrown = False
            for lane in range(LANES):
                if not strict or status[first + lane] == control.REGROWN:
                    status[first + lane] = work[control.STATUS, lane]
                    regrown |= work[control.STATUS, lane] == control.REGROWN
                    for row in range(len(times) if strict else 0):
                        for i in range(out.shape[2]):
                            out[first + lane, row, i] = block[lane, row, i]
            if not regrown:
                break


class Observer:
    """Observations of a model at set moments, for any table of parameter values.

    A level is taken at each of `levels`, and a total runs from each of `starts` to each of `ends`.
    """

    def __init__(
        self,
        model: Model,
        observations: Sequence[Observation],
        moments: tuple[Sequence[float], Sequence[float], Sequence[float]],
        rtol: float = ode.RTOL,
    ) -> None:
        totals = {name: total for each in observations for name, total in each.sums.items()}
        self.program, self.rtol = program_for(model, list(totals.values())), rtol
        changing = model.schedule.rules_in_time
        expressions = [each.value.xreplace(changing) for each in observations]
        self._readout = Readout(
            expressions, [*model.system.states, *totals], self.program.parameters
        )
        needed = np.array(moments if totals else moments[:1] * 3, dtype=float)
        self.times, rows = np.unique(np.append(needed, 0.0), return_inverse=True)
        self._rows = rows[:-1].reshape(3, -1)
        self._states, self._people = len(model.states), bool(model.infected)
        self.chunk = max(1, _CHUNK_VALUES // (len(self.times) * self.program.size * LANES)) * LANES
        if self.program.has_orders:
            self.chunk = LANES
        else:
            self.program.lanes(LANES)  # before any thread asks for it

    def __call__(self, table: Floats) -> Floats:
        """By set, moment and observation. NaN for a set that failed, or that starts below zero."""
        out = np.empty((len(table), self._rows.shape[1], self._readout.size))
        table = np.ascontiguousarray(table, dtype=float)
        for first in range(0, len(table), self.chunk):
            part = slice(first, first + self.chunk)
            values = solve_many(self.program, table[part], self.times, self.rtol)
            _observe(
                self._readout.address, values, self.times, self._rows, self._states, self._people,
                table[part], out[part],
            )  # fmt: skip
        return out

    def explain_failure(self, parameters: Floats) -> None:
        """Raise the solver's own reason, if it has one."""
        solve(self.program, np.array(parameters), self.times, self.rtol, MOST_STEPS)


@compiled
def _observe(
    readout: int,
    values: Floats,
    times: Floats,
    rows: np.ndarray,
    states: int,
    people: bool,
    table: Floats,
    out: Floats,
) -> None:
    point = np.empty(values.shape[2])
    for index in range(len(table)):
        usable = True
        for i in range(states):
            usable &= values[index, 0, i] >= (0 if people else -np.inf)
        for moment in range(rows.shape[1]):
            level, start, end = rows[0, moment], rows[1, moment], rows[2, moment]
            for i in range(len(point)):
                point[i] = (
                    values[index, level, i]
                    if i < states
                    else values[index, end, i] - values[index, start, i]
                )
            call(readout, out[index, moment], times[level], point, table[index])
            for k in range(0 if usable else out.shape[2]):
                out[index, moment, k] = np.nan
