"""The two-dose workload: to t = 200 with 101 outputs, as a SciPy user would write it."""

import numpy as np
from scipy.integrate import odeint, solve_ivp

TIMES = np.linspace(0, 200, 101)


def rates(y, t, phi, mu, delta, theta, beta, sigma1, sigma2, alpha, epsilon, gamma, omega, tau):
    s, v1, v2, e, i, h, r = y
    return [
        phi - alpha * s * i - (theta + mu) * s + beta * v1,
        theta * s - (beta + mu + sigma1) * v1,
        sigma1 * v1 - (sigma2 + mu) * v2,
        alpha * s * i - (epsilon + mu) * e,
        epsilon * e - (mu + delta + gamma) * i,
        gamma * (1 - omega) * i - (mu + tau) * h,
        gamma * omega * i + tau * h + sigma2 * v2 - mu * r,
    ]


def by_odeint(start, values, rtol):
    return odeint(rates, start, TIMES, tuple(values), rtol=rtol, atol=1e-3 * rtol)


def reference(start, values):
    def slope(t, y):
        return rates(y, t, *values)

    return solve_ivp(
        slope, (0, 200), start, "DOP853", TIMES, rtol=3e-14, atol=1e-14, max_step=0.5
    ).y.T


def error(found, exact):
    """The largest error of any state, as a share of that state's largest value."""
    return float((np.abs(found - exact) / np.abs(exact).max(axis=-2, keepdims=True)).max())


def loosest(solve, exact, allowed):
    """The loosest tolerance at which a solver is within the allowed error, and that error."""
    for rtol in 10 ** -np.arange(4, 13.1, 0.25):
        if (found := error(solve(rtol), exact)) <= allowed:
            break
    return float(rtol), found
