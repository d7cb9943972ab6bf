"""Adaptive implicit collocation of y = y(0) + I^a f(y), at 8 Radau nodes in each step.

The work grows in proportion to the number of steps, as the past is a sum of exponentials.
"""

import math
from typing import NamedTuple

import numpy as np

from rubeola.engine import control, status
from rubeola.engine.codegen.kernel import Stepper, kernel_of
from rubeola.engine.codegen.loop_program import MOST_DENSE
from rubeola.engine.codegen.workspace import FIELDS
from rubeola.engine.failure import failure
from rubeola.engine.fractional.weights import (
    AT_START,
    BARYCENTRIC,
    FADE,
    FASTEST,
    HIGHEST,
    KNOTS,
    NODES,
    RUNG,
    SLOWEST,
    STAGES,
    TABLE_LOW,
    fill_row,
    ladder_table,
    local_weights,
    mode_weights,
)
from rubeola.engine.jit import Integers, call, compiled, vectorised
from rubeola.engine.linear import factorise, solve_factorised
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy, Feature, Solution, Solver
from rubeola.errors import InputError
from rubeola.expr.evaluate import Floats

# A step is span*exp(-level*RUNG). Order 0.05 starts some 250 decades below the span.
_LAST_LEVEL = 1800
_NEWTON_STEPS = 12

_COST = 100  # of one step, in explicit steps


class Collocation(Solver):
    supports = frozenset({Feature.CAPUTO})

    def refusal(self, feature: Feature) -> InputError:
        return InputError(
            "a Caputo model cannot have campaigns, because its memory would undo each jump",
            "Use order 1, or raise a vaccination rate over a window with [[change]].",
        )

    def solve(
        self, problem: Problem, values: Floats, times: Floats, accuracy: Accuracy
    ) -> Solution:
        if problem.has_groups and problem.size > MOST_DENSE:
            raise InputError(
                f"a Caputo order is solved for up to {MOST_DENSE} states, and with its groups the model "
                f"has {problem.size:,}",
                "Merge some groups, or use order 1.",
            )
        kernel, out = kernel_of(problem), np.empty((len(times), problem.size))
        stepper = kernel.start(values, accuracy.settings(problem, times))
        if times[-1] == 0:
            out[:] = stepper.state
        elif _collocate(stepper, kernel.jacobian, ladder_table(), times, out) != status.DONE:
            raise failure(problem, values, stepper)
        return Solution(out, "Radau collocation", int(stepper.memory[FIELDS["steps"]]))


class _Step(NamedTuple):
    """The working of one step."""

    slope: Floats  # this and the next: at its start
    derivatives: Floats
    past: Floats  # this and the next two: by node and unknown
    stage: Floats
    slopes: Floats
    power: Floats  # by unknown: the step to the power of its order
    allowed: Floats  # by unknown: the absolute tolerance
    local: Floats  # by unknown: the weights of `local_weights`
    matrix: Floats  # of Newton's method
    pivots: Integers


@compiled
def _new_step(orders: Floats) -> _Step:
    n = len(orders)
    local = np.empty((n, STAGES, STAGES))
    for i in range(n):
        local_weights(orders[i], local[i])
    return _Step(
        slope=np.empty(n),
        derivatives=np.zeros((n, n + 1)),
        past=np.empty((STAGES, n)),
        stage=np.empty((STAGES, n)),
        slopes=np.empty((STAGES, n)),
        power=np.empty(n),
        allowed=np.empty(n),
        local=local,
        matrix=np.empty((n * STAGES, n * STAGES)),
        pivots=np.empty(n * STAGES, np.int64),
    )


@compiled
def _collocate(stepper: Stepper, jacobian: int, table: Floats, times: Floats, out: Floats) -> int:
    """Fill `out` at `times`, and give the status."""
    header, y, orders = stepper.header[0], stepper.state, stepper.orders
    n, span, rtol, floor, longest = (
        len(y),
        header.horizon,
        header.rtol,
        header.floor,
        4 * header.longest,
    )
    start, peak, step = y.copy(), np.abs(y), _new_step(orders)
    # The solution starts as a power of t, so the first step is very short.
    lowest = orders.min()
    least = max(2, int(math.log(span / min(longest, span)) / RUNG) + 1)
    level = min(least + int(math.log(1 / rtol) / (2 * lowest * RUNG)), _LAST_LEVEL)
    weights, modes = np.empty((n, 0)), np.empty((n, 0))
    off_ladder = np.empty((0, FADE + 1))
    last_slopes, last_step, alive = np.zeros((STAGES, n)), 0.0, 0
    # Time is counted from the last stop, where steps are again too short to add to it.
    origin, since, stop, row, fresh = 0.0, 0.0, 0.0, 0, True
    while row < len(times) and times[row] <= 0:
        for i in range(n):
            out[row, i] = y[i]
        row += 1
    while row < len(times):
        t = origin + since
        if origin == stop:
            stop = control.next_stretch(stepper)
        if fresh and not _linearise(stepper, jacobian, step, t):
            return control.finish(stepper, status.STEP_TOO_SMALL if t else status.BAD_START, t)
        fresh = False
        header.steps += 1
        h = span * math.exp(-level * RUNG)
        if header.steps > header.most_steps // _COST:
            return control.finish(stepper, status.TOO_MANY_STEPS, t)
        if level > _LAST_LEVEL or not since + 1e-3 * h > since:
            return control.finish(stepper, status.STEP_TOO_SMALL, t)
        # No polynomial follows the first step, so no output may fall inside it.
        end = min(stop, times[row]) - origin if since == 0 else stop - origin
        lands = since + 1.001 * h >= end
        h = end - since if lands else h
        rung = SLOWEST - 1 - (min(math.log(span / h) / RUNG, _LAST_LEVEL) if lands else level)
        count = FASTEST - int(rung) + 1
        if count > modes.shape[1]:
            weights, modes = _more_modes(orders, span, modes, count + 32)
            off_ladder = np.empty((count + 32, FADE + 1))
        _wake(modes, alive, count, span, last_step, last_slopes, off_ladder[0])
        alive = max(alive, count)
        rows, shift = table, int(rung) - TABLE_LOW
        if lands:
            rows, shift = off_ladder, 0
            for k in range(count):
                fill_row(math.exp((rung + k) * RUNG) if k else 0.0, rows[k])
        _recall(rows, shift, count, weights, modes, step.past)
        for i in range(n):
            for a in range(STAGES):
                step.past[a, i] = start[i] + step.past[a, i] if orders[i] < 1 else y[i]
            step.power[i] = h ** orders[i]
            step.allowed[i] = rtol * floor + (4e-15 * peak[i] if orders[i] < 1 else 0)
        error = np.inf
        if _newton(stepper, step, t, h, min(t + h, stop)):
            error = _error(stepper, step, since > 0)
        if not error <= 1:
            order = 2 * lowest if since == 0 else float(STAGES)
            drop = min(math.log(error) / (order * RUNG), 40) if error < np.inf else 1 / lowest
            level = max(level, SLOWEST - 1 - int(rung)) + 1 + int(drop)
            continue
        passed = lands and end == stop - origin
        while row < len(times) and (
            times[row] - origin <= since + h or (passed and times[row] <= stop)
        ):
            _interpolate((times[row] - origin - since) / h, y, step.stage, out[row])
            for i in range(n):
                out[row, i] = control.without_noise(out[row, i], rtol, floor)
            row += 1
        _remember(rows, shift, count, h, step.slopes, modes)
        for i in range(n):
            for a in range(STAGES):
                last_slopes[a, i] = step.slopes[a, i]
            y[i] = step.stage[-1, i]
            peak[i] = max(peak[i], abs(y[i]))
        last_step, alive, fresh = h, count, True
        origin, since = (stop, 0.0) if passed else (origin, since + h)
        rise = math.floor(math.log(0.5 / max(error, 1e-30)) / (STAGES * RUNG))
        level = max(least, level - min(rise, 4)) if not lands else level
    return control.finish(stepper, status.DONE, span)


@compiled
def _linearise(stepper: Stepper, jacobian: int, step: _Step, t: float) -> bool:
    y, slope, derivatives = stepper.state, step.slope, step.derivatives
    call(stepper.rates, slope, t, y, stepper.constants)
    call(jacobian, derivatives, t, y, stepper.constants)
    for i in range(len(y)):
        if not np.isfinite(slope[i] + y[i]):
            return False
        for j in range(len(y)):
            if not np.isfinite(derivatives[i, j]):  # as the slope of a root is at zero
                derivatives[i, j] = 0
    return True


@compiled
def _more_modes(orders: Floats, span: float, modes: Floats, count: int) -> tuple[Floats, Floats]:
    weights, more = np.empty((len(orders), count)), np.zeros((len(orders), count))
    for i in range(len(orders)):
        mode_weights(orders[i], span, weights[i])
        for k in range(modes.shape[1]):
            more[i, k] = modes[i, k]
    return weights, more


@compiled
def _wake(
    modes: Floats, alive: int, count: int, span: float, h: float, slopes: Floats, row: Floats
) -> None:
    """A shorter step needs faster modes, and those remember the last step alone."""
    for k in range(alive if h else count, count):
        fill_row(math.exp((SLOWEST + k - 1) * RUNG) * (h / span), row)
        for i in range(len(modes)):
            modes[i, k] = 0
            for a in range(STAGES):
                modes[i, k] += h * row[STAGES + a] * slopes[a, i]


@vectorised
def _recall(
    rows: Floats, shift: int, count: int, weights: Floats, modes: Floats, past: Floats
) -> None:
    """What all earlier steps give at each node."""
    for i in range(len(modes)):
        a = b = c = d = e = f = g = h = 0.0
        for k in range(count):
            size, at = weights[i, k] * modes[i, k], max(k + shift, 0) if k else 0
            a, b = a + size * rows[at, 0], b + size * rows[at, 1]
            c, d = c + size * rows[at, 2], d + size * rows[at, 3]
            e, f = e + size * rows[at, 4], f + size * rows[at, 5]
            g, h = g + size * rows[at, 6], h + size * rows[at, 7]
        for node, total in enumerate((a, b, c, d, e, f, g, h)):
            past[node, i] = total


@vectorised
def _remember(
    rows: Floats, shift: int, count: int, h: float, slopes: Floats, modes: Floats
) -> None:
    for i in range(len(modes)):
        for k in range(count):
            gain, at = 0.0, max(k + shift, 0) if k else 0
            for a in range(STAGES):
                gain += rows[at, STAGES + a] * slopes[a, i]
            modes[i, k] += rows[at, FADE] * modes[i, k] + h * gain


@compiled
def _newton(stepper: Stepper, step: _Step, t: float, h: float, reached: float) -> bool:
    """Solve for the states at the nodes, with the Jacobian of the step's start."""
    _, derivatives, past, stage, slopes, power, allowed, local, matrix, pivots = step
    y, rtol = stepper.state, stepper.header[0].rtol
    n = len(y)
    for i in range(n):
        for a in range(STAGES):
            stage[a, i] = y[i]
            for j in range(n):
                for b in range(STAGES):
                    matrix[i * STAGES + a, j * STAGES + b] = (
                        -power[i] * derivatives[i, j] * local[i, a, b]
                    )
            matrix[i * STAGES + a, i * STAGES + a] += 1
    factorise(matrix, pivots)
    change, before = np.empty(n * STAGES), np.inf
    for turn in range(_NEWTON_STEPS):
        for a in range(STAGES):
            call(
                stepper.rates,
                slopes[a],
                min(t + NODES[a] * h, reached),
                stage[a],
                stepper.constants,
            )
        for i in range(n):
            for a in range(STAGES):
                integral = 0.0
                for b in range(STAGES):
                    integral += local[i, a, b] * slopes[b, i]
                change[i * STAGES + a] = past[a, i] + power[i] * integral - stage[a, i]
        solve_factorised(matrix, pivots, change)
        size = 0.0
        for i in range(n):
            for a in range(STAGES):
                stage[a, i] += change[i * STAGES + a]
                scale = allowed[i] + rtol * max(abs(y[i]), abs(stage[a, i]))
                size = max(size, abs(change[i * STAGES + a]) / scale) + 0 * stage[a, i]
        # The second test is for rounding, which can keep the change from falling further.
        if size < 0.01 or 0.5 * before < size < 0.5:
            for i in range(n):
                for a in range(STAGES):
                    for j in range(n):
                        slopes[a, i] += derivatives[i, j] * change[j * STAGES + a]
            return True
        if not size < (before if turn > 1 else np.inf):
            break
        before = size
    return False


@compiled
def _error(stepper: Stepper, step: _Step, smooth: bool) -> float:
    """Against the tolerance: what the slopes' polynomial misses at the start, and the output's."""
    slope, derivatives, _, stage, slopes, power, allowed, _, _, _ = step
    y, orders, rtol = stepper.state, stepper.orders, stepper.header[0].rtol
    n = len(y)
    defect, damping, pivots = np.empty(n), np.empty((n, n)), np.empty(n, np.int64)
    for i in range(n):
        reach, defect[i] = power[i] * NODES[0] ** orders[i], -slope[i]
        for a in range(STAGES):
            defect[i] += AT_START[a] * slopes[a, i]
        defect[i] *= reach
        for j in range(n):
            damping[i, j] = (i == j) - reach * derivatives[i, j]
    # A stiff state forgets a defect at once.
    factorise(damping, pivots)
    solve_factorised(damping, pivots, defect)
    error = 0.0
    for i in range(n):
        wiggle = 0.0
        for a in range(STAGES if smooth else 0):
            wiggle += HIGHEST[a] * (stage[a, i] - y[i])
        scale = allowed[i] + rtol * max(abs(y[i]), abs(stage[-1, i]))
        error = max(error, max(abs(defect[i]), abs(wiggle)) / scale) + 0 * defect[i]
    return error


@compiled
def _interpolate(place: float, y: Floats, stage: Floats, out: Floats) -> None:
    total = 0.0
    for i in range(len(y)):
        out[i] = 0
    for a in range(STAGES + 1):
        weight = BARYCENTRIC[a] / (place - KNOTS[a] if place != KNOTS[a] else 1e-100)
        total += weight
        for i in range(len(y) if a else 0):
            out[i] += weight * (stage[a - 1, i] - y[i])
    for i in range(len(y)):
        out[i] = y[i] + out[i] / total
