"""The L-stable Rosenbrock method Rodas of order 4(3), for stiff models.

Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.7. It steps onto each
output time, because its interpolant loses order in exactly the stiff states.
"""

import numpy as np

from rubeola.engine import control
from rubeola.engine.control import error_scale, first_step, has_regrown, next_stop
from rubeola.engine.jit import Flags, Floats, call, compiled
from rubeola.engine.linear import factorise, solve_factorised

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


@compiled
def rodas(
    rates: int,
    jacobian: int,
    p: Floats,
    y: Floats,
    t: float,
    times: Floats,
    out: Floats,
    stops: Floats,
    rtol: float,
    floor: float,
    longest: float,
    most_steps: int,
    can_regrow: Flags,
    strict: bool,
    phase: Floats,
) -> tuple[int, float, int, int]:
    """As `dormand_prince`. Every time in `times` must lie after `t`."""
    n = len(y)
    slopes = np.zeros((n, n + 1))
    matrix, pivots = np.empty((n, n)), np.empty(n, np.int64)
    k, z, f = np.empty((6, n)), np.empty(n), np.empty(n)
    call(rates, f, t, y, p)
    h = first_step(y, f, floor, times[-1] - t)
    row, steps, growth = 0, 0, 6.0
    while row < len(times):
        steps += 1
        if steps > most_steps + row:
            return control.TOO_MANY_STEPS, t, row, steps
        stop = next_stop(stops, t, times[row])
        planned = h = min(h, longest)
        lands = t + 1.01 * h >= stop
        if lands:
            h = stop - t
        elif not t + 0.1 * h > t:
            return control.STEP_TOO_SMALL, t, row, steps
        reached = stop if lands else t + h

        call(jacobian, slopes, t, y, p)
        for i in range(n):
            for j in range(n + 1):
                if not np.isfinite(slopes[i, j]):  # as the slope of a root is at zero
                    slopes[i, j] = 0
            for j in range(n):
                matrix[i, j] = -slopes[i, j]
            matrix[i, i] += 1 / (GAMMA * h)
        factorise(matrix, pivots)
        for stage in range(6):
            for i in range(n):
                z[i] = y[i]
                for before in range(stage):
                    z[i] += A[stage, before] * k[before, i]
            call(rates, f, min(t + NODES[stage] * h, reached), z, p)
            for i in range(n):
                carried = 0.0
                for before in range(stage):
                    carried += C[stage, before] * k[before, i]
                f[i] += carried / h + h * TIME_WEIGHTS[stage] * slopes[i, n]
            solve_factorised(matrix, pivots, f)
            for i in range(n):
                k[stage, i] = f[i]

        squares = 0.0
        for i in range(n):
            z[i] += f[i]
            # An L-stable step can flatten a small state that should grow, so these are always strict.
            squares += (f[i] / error_scale(y[i], z[i], floor, can_regrow[i])) ** 2 + 0 * z[i]
        error = np.sqrt(squares / n) / rtol
        if not error <= 1:
            h *= max(0.1, 0.9 * error**-0.25) if error < np.inf else 0.1
            growth = 1.0
            continue

        t = reached
        for i in range(n):
            y[i] = z[i]
        while row < len(times) and times[row] <= t:
            for i in range(n):
                out[row, i] = y[i]
            row += 1
        if not strict and phase.max() == 2 and has_regrown(y, floor, can_regrow, phase):
            return control.REGROWN, t, row, steps
        h *= min(growth, 0.9 * max(error, 1e-10) ** -0.25)
        growth = 6.0
        if lands:
            h = max(h, planned)
    return control.DONE, t, row, steps
