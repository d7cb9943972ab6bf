"""The explicit Runge-Kutta pair of order 5(4), with dense output of order 4.

Dormand and Prince (1980). The step control and the stiffness test follow Hairer, Nørsett and
Wanner, Solving Ordinary Differential Equations I, section II.4, and volume II, section IV.2.
"""

import numpy as np

from rubeola.engine import control
from rubeola.engine.control import error_scale, first_step, has_regrown, next_stop
from rubeola.engine.jit import Flags, Floats, call, compiled

A2 = 1 / 5
A3 = (3 / 40, 9 / 40)
A4 = (44 / 45, -56 / 15, 32 / 9)
A5 = (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)
A6 = (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)
# From here on the second stage has weight zero, and is left out.
B = (35 / 384, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)
ERROR = (71 / 57600, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
DENSE = (
    -12715105075 / 11282082432,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


@compiled
def dormand_prince(
    rates: int,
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
    """Advance `y` from `t`, filling `out` at `times`. Gives status, time, rows filled and steps."""
    n = len(y)
    work = np.empty((9, n))
    k1, k2, k3, k4, k5, k6, k7 = work[0], work[1], work[2], work[3], work[4], work[5], work[6]
    z, new = work[7], work[8]
    end = times[-1]
    row = 0
    while row < len(times) and times[row] <= t:
        for i in range(n):
            out[row, i] = y[i]
        row += 1
    call(rates, k1, t, y, p)
    if not (control.all_finite(y) and control.all_finite(k1)):
        return control.BAD_START, t, row, 0
    h = first_step(y, k1, floor, end - t)
    stop = next_stop(stops, t, end)
    steps, stiff_steps, last_log, growth = 0, 0, -9.0, 10.0
    while t < end:
        steps += 1
        if steps > most_steps:
            return control.TOO_MANY_STEPS, t, row, steps
        planned = h = min(h, longest)
        lands = t + 1.01 * h >= stop
        if lands:
            h = stop - t
        elif not t + 0.1 * h > t:
            return control.STEP_TOO_SMALL, t, row, steps
        reached = stop if lands else t + h

        for i in range(n):
            z[i] = y[i] + h * A2 * k1[i]
        call(rates, k2, t + h / 5, z, p)
        for i in range(n):
            z[i] = y[i] + h * (A3[0] * k1[i] + A3[1] * k2[i])
        call(rates, k3, t + 0.3 * h, z, p)
        for i in range(n):
            z[i] = y[i] + h * (A4[0] * k1[i] + A4[1] * k2[i] + A4[2] * k3[i])
        call(rates, k4, t + 0.8 * h, z, p)
        for i in range(n):
            z[i] = y[i] + h * (A5[0] * k1[i] + A5[1] * k2[i] + A5[2] * k3[i] + A5[3] * k4[i])
        call(rates, k5, t + 8 / 9 * h, z, p)
        for i in range(n):
            early = A6[0] * k1[i] + A6[1] * k2[i] + A6[2] * k3[i]
            z[i] = y[i] + h * (early + A6[3] * k4[i] + A6[4] * k5[i])
        call(rates, k6, reached, z, p)
        for i in range(n):
            early = B[0] * k1[i] + B[1] * k3[i] + B[2] * k4[i]
            new[i] = y[i] + h * (early + B[3] * k5[i] + B[4] * k6[i])
        call(rates, k7, reached, new, p)

        squares, slope_gap, state_gap = 0.0, 0.0, 0.0
        for i in range(n):
            weight = 1 / error_scale(y[i], new[i], floor, strict and can_regrow[i])
            early = ERROR[0] * k1[i] + ERROR[1] * k3[i] + ERROR[2] * k4[i] + ERROR[3] * k5[i]
            squares += ((early + ERROR[4] * k6[i] + ERROR[5] * k7[i]) * weight) ** 2 + 0 * new[i]
            slope_gap += ((k7[i] - k6[i]) * weight) ** 2
            state_gap += ((new[i] - z[i]) * weight) ** 2
        squared_error = squares * (h / rtol) ** 2 / n
        if not squared_error <= 1:
            h *= max(0.1, 0.9 * squared_error**-0.1) if squared_error < np.inf else 0.1
            growth = 1.0
            continue

        while row < len(times) and times[row] <= reached:
            s = (times[row] - t) / h
            for i in range(n):
                rise = new[i] - y[i]
                bend = h * k1[i] - rise
                early = DENSE[0] * k1[i] + DENSE[1] * k3[i] + DENSE[2] * k4[i] + DENSE[3] * k5[i]
                quartic = h * (early + DENSE[4] * k6[i] + DENSE[5] * k7[i])
                cubic = rise - h * k7[i] - bend + (1 - s) * quartic
                out[row, i] = y[i] + s * (rise + (1 - s) * (bend + s * cubic))
            row += 1
        for i in range(n):
            y[i] = new[i]
            k1[i] = k7[i]
        t = reached
        if not strict and has_regrown(y, floor, can_regrow, phase):
            return control.REGROWN, t, row, steps

        # Stability ends at h*lambda = 3.3. A tight tolerance holds a stiff solve well inside that.
        edge = 6.0 if steps < 20_000 else 0.1
        stiff_steps = stiff_steps + 2 if h * h * slope_gap > edge * state_gap else stiff_steps - 1
        stiff_steps = max(stiff_steps, 0)
        if stiff_steps > 30 and end - t > h * (2000 + 20 * n) and h < longest:
            return control.STIFF, t, row, steps

        log_error = 0.5 * np.log(max(squared_error, 1e-20))
        h *= min(growth, 0.9 * np.exp(0.04 * last_log - 0.17 * log_error))
        last_log, growth = max(log_error, -9.0), 10.0
        if lands:
            h, stop = max(h, planned), next_stop(stops, t, end)
    return control.DONE, t, row, steps
