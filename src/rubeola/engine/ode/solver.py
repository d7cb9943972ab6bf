"""One solve of an ordinary differential system, by whichever method it turns out to need."""

import math
from dataclasses import dataclass

import numpy as np

from rubeola.engine import control
from rubeola.engine.codegen import campaigns
from rubeola.engine.jit import Floats, Integers, call, compiled
from rubeola.engine.ode.rodas import rodas
from rubeola.engine.program import Program, each_row
from rubeola.errors import ComputationError, InputError, Place, argument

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
            f"a tolerance of {rtol:g} cannot be met or trusted", remedy, Place(argument("rtol"))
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
    longest, out = longest_step(program, times), np.empty((1, len(times) + 1, size))
    for strict in (False, True):
        work, prepared, ledger = advance(
            lanes.prepare, lanes.advance, parameters[:, None], program.layout, program.plan, times,
            rtol, longest, most_steps, strict, out,
        )  # fmt: skip
        method = "Dormand-Prince"
        if work[control.STATUS, 0] in (control.STIFF, control.STEP_TOO_SMALL):
            method += f", then Rodas from t = {work[control.TIME, 0]:.3g}, where the model is stiff"
            _finish_stiff(program, parameters, times, rtol, out[0], work, prepared, ledger)
        t, _, _, steps, _, status = work[: control.STATUS + 1, 0].tolist()
        if status == control.DONE:
            return Solution(out[0, :-1], method, int(steps))
        if status != control.REGROWN:
            break
    raise failure(program, int(status), t, work[control.FIELDS :, 0][:size], prepared[:, 0])


def _finish_stiff(
    program: Program,
    parameters: Floats,
    times: Floats,
    rtol: float,
    out: Floats,
    work: Floats,
    prepared: Floats,
    ledger: Floats,
) -> None:
    """Go on from where the explicit solver left `work`, one stretch between breaks at a time."""
    size, when, fields = program.size, np.zeros(1), work[:, 0]
    y, phase = fields[control.FIELDS :][: 2 * size].reshape(2, size)
    while True:
        t, end, row, _, most_steps, _, floor, longest, strict = fields[
            : control.STRICT + 1
        ].tolist()
        last = int(np.searchsorted(times, end, "right"))
        rows = np.empty((last - int(row) + 1, size))
        fields[control.STATUS], fields[control.TIME], _, steps = rodas(
            program.rates, program.jacobian, prepared[:, 0], y, t, np.append(times[int(row) : last], end),
            rows, prepared[program.start_at + size :, 0], rtol, floor, longest, int(most_steps) // 10,
            program.can_regrow, bool(strict), phase,
        )  # fmt: skip
        out[int(row) : last] = rows[:-1]
        fields[control.ROW], fields[control.STEPS] = last, fields[control.STEPS] + steps
        if not _next_stretch(
            program.prepare,
            parameters[:, None],
            program.breaks_at,
            program.plan,
            times[-1],
            size,
            work,
            prepared,
            ledger,
            when,
        ):
            clear_noise(out[:-1], rtol, floor)
            return


@compiled
def advance(
    prepare: int,
    solver: int,
    parameters: Floats,
    layout: tuple[int, int, int, int],
    plan: Integers,
    times: Floats,
    rtol: float,
    longest: float,
    most_steps: int,
    strict: bool,
    out: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Run the explicit solver on one column of parameters for each lane.

    `out` takes the states by lane and time, and has one spare row. Gives the workspace, what was
    prepared, and the campaigns' ledger.
    """
    start_at, size, breaks_at, prepared_size = layout
    width, count = parameters.shape[1], len(times)
    times_at = control.FIELDS + 3 * size
    prepared, when = np.empty((prepared_size, width)), np.zeros(width)
    work = np.zeros((times_at + count // width + 1, width))
    ledger = np.zeros((width, len(plan), campaigns.HEAD + size))
    call(prepare, prepared, 0.0, when, parameters)
    schedule = work.reshape(-1)[times_at * width :]
    for row in range(count):
        schedule[row] = times[row]
    schedule[count] = np.inf
    for lane in range(width):
        start = prepared[start_at : start_at + size, lane]
        for i in range(size):
            out[lane, 0, i] = work[control.FIELDS + i, lane] = start[i]
        work[control.ROW, lane], work[control.MOST_STEPS, lane] = times[0] == 0, most_steps
        work[control.FLOOR, lane], work[control.LONGEST, lane] = control.noise_floor(start), longest
        work[control.STRICT, lane], work[control.OUT_AT, lane] = strict, lane * (count + 1) * size
    while _next_stretch(
        prepare, parameters, breaks_at, plan, times[-1], size, work, prepared, ledger, when
    ):
        call(solver, out, rtol, work, prepared)
    for lane in range(width):
        clear_noise(out[lane, :-1], rtol, work[control.FLOOR, lane])
    return work, prepared, ledger


@compiled
def _next_stretch(
    prepare: int,
    parameters: Floats,
    breaks_at: int,
    plan: Integers,
    end: float,
    size: int,
    work: Floats,
    prepared: Floats,
    ledger: Floats,
    when: Floats,
) -> bool:
    """Set running each lane that has finished a stretch and has another. False if none has."""
    any_running = False
    for lane in range(len(when)):
        t = work[control.TIME, lane]
        if work[control.STATUS, lane] == control.DONE and t < end:
            y = work[control.FIELDS : control.FIELDS + size, lane]
            due = campaigns.hold_rounds(plan, prepared[:, lane], ledger[lane], y, t, False)
            stop = control.next_stop(prepared[breaks_at:, lane], t, min(due, end))
            work[control.END, lane], work[control.STATUS, lane] = stop, control.RUNNING
            when[lane], any_running = (t + stop) / 2, True
    if any_running and breaks_at < len(prepared):
        call(prepare, prepared, 0.0, when, parameters)
    return any_running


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
            "Look for a division by zero, or a root or logarithm of a negative number. A state "
            "that [initial] leaves out starts at 0.",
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
        f"{when}: a rate stops being a finite number or jumps there ({names[fastest]} changes "
        f"fastest, and is {y[fastest]:.3g})",
        "Look for a division by zero, or a root or logarithm of a negative number.",
    )
