"""One solve of an ordinary differential system, by whichever method it turns out to need."""

import math
from dataclasses import dataclass

import numpy as np

from rubeola.engine import control
from rubeola.engine.jit import Floats, call, compiled
from rubeola.engine.program import Program, each_row
from rubeola.engine.rodas import rodas
from rubeola.errors import ComputationError, InputError, Place

RTOL = 1e-8
_RTOL_RANGE = (1e-14, 1e-2)
MOST_STEPS = 20_000_000
# Nothing in the error estimate sees a forcing that lies wholly between two steps.
_FORCED_STEPS = 500


@dataclass(frozen=True)
class Solution:
    values: Floats  # one row for each time
    method: str
    steps: int


def check_rtol(rtol: float) -> None:
    low, high = _RTOL_RANGE
    if not low <= rtol <= high:
        remedy = f"Choose one from {low:g} to {high:g}."
        raise InputError(
            f"a tolerance of {rtol:g} cannot be met or trusted", remedy, Place("--rtol")
        )


def longest_step(program: Program, times: Floats) -> float:
    return float(times[-1]) / _FORCED_STEPS if program.depends_on_time else math.inf


def solve(
    program: Program,
    parameters: Floats,
    times: Floats,
    rtol: float = RTOL,
    most_steps: int = MOST_STEPS,
) -> Solution:
    """The states at `times`, which rise from 0 or later."""
    lanes, size = program.lanes(1), program.size
    longest = longest_step(program, times)
    for strict in (False, True):
        out, work, prepared = advance(
            lanes.prepare, lanes.advance, parameters[:, None], program.prepared_size,
            program.start_at, size, times, rtol, longest, most_steps, strict,
        )  # fmt: skip
        t, _, row, steps, _, status, floor = work[: control.FLOOR + 1, 0].tolist()
        if status == control.DONE:
            return Solution(out[0, :-1], "Dormand-Prince", int(steps))
        y, phase = work[control.FIELDS :, 0][: 2 * size].reshape(2, size)
        if status in (control.STIFF, control.STEP_TOO_SMALL):
            method = f"Dormand-Prince, then Rodas from t = {t:.3g}, where the model is stiff"
            status, t, _, more = rodas(
                program.rates, program.jacobian, prepared[:, 0], y, t, times[int(row) :],
                out[0, int(row) : -1], prepared[program.start_at + size :, 0], rtol, floor,
                longest, most_steps // 10, program.can_regrow, strict, phase,
            )  # fmt: skip
            if status == control.DONE:
                clear_noise(out[0, :-1], rtol, floor)
                return Solution(out[0, :-1], method, int(steps) + more)
        if status != control.REGROWN:
            break
    raise failure(program, int(status), t, y, prepared[:, 0])


@compiled
def advance(
    prepare: int,
    solver: int,
    parameters: Floats,
    prepared_size: int,
    start_at: int,
    size: int,
    times: Floats,
    rtol: float,
    longest: float,
    most_steps: int,
    strict: bool,
) -> tuple[Floats, Floats, Floats]:
    """Run the explicit solver on one column of parameters for each lane.

    Gives the states by lane and time, with one spare row; the workspace; and what was prepared.
    """
    width, count = parameters.shape[1], len(times)
    times_at = control.FIELDS + 3 * size
    prepared = np.empty((prepared_size, width))
    work = np.zeros((times_at + count // width + 1, width))
    out = np.empty((width, count + 1, size))
    call(prepare, prepared, 0.0, parameters, parameters)
    schedule = work.reshape(-1)[times_at * width :]
    for row in range(count):
        schedule[row] = times[row]
    schedule[count] = np.inf
    for lane in range(width):
        start = prepared[start_at : start_at + size, lane]
        for i in range(size):
            out[lane, 0, i] = work[control.FIELDS + i, lane] = start[i]
        work[control.END, lane], work[control.ROW, lane] = times[-1], times[0] == 0
        work[control.MOST_STEPS, lane], work[control.STATUS, lane] = most_steps, control.RUNNING
        work[control.FLOOR, lane], work[control.LONGEST, lane] = control.noise_floor(start), longest
        work[control.STRICT, lane], work[control.OUT_AT, lane] = strict, lane * (count + 1) * size
    call(solver, out, rtol, work, prepared)
    for lane in range(width):
        clear_noise(out[lane, :-1], rtol, work[control.FLOOR, lane])
    return out, work, prepared


@compiled
def clear_noise(out: Floats, rtol: float, floor: float) -> None:
    """A value that is negative by less than the solver can tell is zero."""
    for row in range(out.shape[0]):
        for i in range(out.shape[1]):
            if -100 * rtol * floor < out[row, i] < 0:
                out[row, i] = 0


def failure(
    program: Program, status: int, t: float, y: Floats, prepared: Floats
) -> ComputationError:
    """When and why a solve failed."""
    names = [state.name for state in program.system.states]
    names += ["the observed total"] * (program.size - len(names))
    slope = np.empty((1, program.size))
    each_row(program.rates, slope, np.array([t]), y[None], prepared)
    when = f"the solve failed at t = {t:.6g}"
    if status == control.TOO_MANY_STEPS:
        return ComputationError(
            f"{when}: it reached the limit on steps",
            "Shorten the time or loosen --rtol, and check that all rates are in the same unit.",
        )
    undefined = ~np.isfinite(slope[0] + y)
    if undefined.any() and status == control.BAD_START:
        return ComputationError(
            f"{when}: the rate of {names[int(undefined.argmax())]} is not a finite number",
            "Look for a division by zero, or a root or logarithm of a negative number. "
            "A state that [initial] leaves out starts at 0.",
        )
    start = np.abs(prepared[program.start_at : program.start_at + program.size]).max()
    largest = int(np.abs(y).argmax())
    if abs(y[largest]) > 1e6 * max(start, 1):
        return ComputationError(
            f"{when}: {names[largest]} grows without bound (it reached {y[largest]:.3g})",
            "Check the signs in its equation, or stop before this time.",
        )
    fastest = int(np.abs(np.nan_to_num(slope[0]) / (np.abs(y) + 1e-9)).argmax())
    return ComputationError(
        f"{when}: a rate stops being a finite number or jumps there "
        f"({names[fastest]} changes fastest, and is {y[fastest]:.3g})",
        "Look for a division by zero, or a root or logarithm of a negative number.",
    )
