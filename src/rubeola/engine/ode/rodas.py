"""The L-stable Rosenbrock method Rodas of order 4(3), for stiff models.

Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.7. It steps onto each
output time, because its interpolant loses order in exactly the stiff states.
"""

import math
from typing import NamedTuple

import numpy as np

from rubeola.engine import control, status
from rubeola.engine.codegen.kernel import Stepper
from rubeola.engine.jit import Flags, Integers, call, compiled
from rubeola.engine.linear import factorise, solve_factorised
from rubeola.expr.evaluate import Floats

COST = 10  # of one step, in explicit steps
GAMMA = 0.25
NODES = np.array([0, 0.386, 0.21, 0.63, 1, 1])
TIME_WEIGHTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895]
A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_LAST, 0],
        [*_LAST, 1],
    ]
)
C = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
        [
            8.083246795921522,
            -7.981132988064893,
            -31.52159432874371,
            16.31930543123136,
            -6.058818238834054,
        ],
    ]
)


class _Stages(NamedTuple):
    k: Floats  # by stage and unknown
    point: Floats  # after a step, its result
    slope: Floats  # after a step, its error
    derivatives: Floats  # the Jacobian, with the derivative by time as last column
    matrix: Floats
    pivots: Integers


@compiled
def rodas(stepper: Stepper, jacobian: int, regrowing: Flags, times: Floats, out: Floats) -> int:
    """Go on from where the explicit solver left `stepper`, and fill the rest of `out`."""
    header, y, n = stepper.header[0], stepper.state, len(stepper.state)
    stages = _Stages(
        np.empty((6, n)),
        np.empty(n),
        np.empty(n),
        np.zeros((n, n + 1)),
        np.empty((n, n)),
        np.empty(n, np.int64),
    )
    t, row, h, growth = header.time, int(header.row), 0.0, 6.0
    most_steps = header.steps + header.most_steps // COST
    while row < len(times):
        if t >= header.end or h == 0:
            end = control.next_stretch(stepper) if t >= header.end else header.end
            call(stepper.rates, stages.slope, t, y, stepper.constants)
            # Where two breaks all but meet, a share of the stretch is too short to add to the time.
            h = max(control.first_step(y, stages.slope, header.floor, end - t), 1e-12 * t)
        header.steps += 1
        if header.steps > most_steps + row:
            return control.finish(stepper, status.TOO_MANY_STEPS, t)
        stop = min(header.end, times[row])
        planned = h = min(h, header.longest)
        lands = t + 1.01 * h >= stop * (1 - 1e-14)
        if lands:
            h = stop - t
        elif not t + 0.1 * h > t:
            return control.finish(stepper, status.STEP_TOO_SMALL, t)
        reached = stop if lands else t + h
        _attempt(stepper, jacobian, stages, t, h, reached)
        error = _error(y, stages, header.floor, regrowing) / header.rtol
        if not error <= 1:
            h *= max(0.1, 0.9 * error**-0.25) if error < np.inf else 0.1
            growth = 1.0
            continue
        t = reached
        for i in range(n):
            y[i] = stages.point[i]
        while row < len(times) and times[row] <= t:
            for i in range(n):
                out[row, i] = control.without_noise(y[i], header.rtol, header.floor)
            row += 1
        sunk = not header.strict and stepper.phase.max() == 2
        if sunk and control.has_regrown(y, header.floor, regrowing, stepper.phase):
            return control.finish(stepper, status.REGROWN, t)
        h *= min(growth, 0.9 * max(error, 1e-10) ** -0.25)
        growth = 6.0
        if lands:
            h = max(h, planned)
    return control.finish(stepper, status.DONE, t)


@compiled
def _attempt(
    stepper: Stepper, jacobian: int, stages: _Stages, t: float, h: float, reached: float
) -> None:
    y, constants, n = stepper.state, stepper.constants, len(stepper.state)
    k, z, f, derivatives, matrix, pivots = stages
    call(jacobian, derivatives, t, y, constants)
    for i in range(n):
        for j in range(n + 1):
            if not np.isfinite(derivatives[i, j]):  # as the slope of a root is at zero
                derivatives[i, j] = 0
        for j in range(n):
            matrix[i, j] = -derivatives[i, j]
        matrix[i, i] += 1 / (GAMMA * h)
    factorise(matrix, pivots)
    for stage in range(6):
        for i in range(n):
            z[i] = y[i]
            for before in range(stage):
                z[i] += A[stage, before] * k[before, i]
        call(stepper.rates, f, min(t + NODES[stage] * h, reached), z, constants)
        for i in range(n):
            carried = 0.0
            for before in range(stage):
                carried += C[stage, before] * k[before, i]
            f[i] += carried / h + h * TIME_WEIGHTS[stage] * derivatives[i, n]
        solve_factorised(matrix, pivots, f)
        for i in range(n):
            k[stage, i] = f[i]
    for i in range(n):
        z[i] += f[i]


@compiled
def _error(y: Floats, stages: _Stages, floor: float, regrowing: Flags) -> float:
    squares, new = 0.0, stages.point
    for i in range(len(y)):
        # An L-stable step can flatten a small state that should grow, so these are always strict.
        scale = control.error_scale(y[i], new[i], floor, regrowing[i])
        squares += (stages.slope[i] / scale) ** 2 + 0 * new[i]
    return math.sqrt(squares / len(y))
