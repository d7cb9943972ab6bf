"""infants.toml, solved with NumPy and SciPy alone. A state has S, I and R for each age in turn."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

CONTACTS = np.array([[0.2, 1.5, 5], [0.3, 5, 8], [0.1, 0.8, 12]])
AGEING = np.array([1 / 0.75, 1 / 4.25, 0]) / 365.25


def rates(t, y, c, q=0.125):
    state = y.reshape(3, 3)
    s, i, _ = state.T
    new, leaving = q * CONTACTS @ (i / state.sum(axis=1)) * s, AGEING[:, None] * state
    change = np.column_stack([-new, new - 0.125 * i, 0.125 * i]) - 6e-5 * state - leaving
    change[1:] += leaving[:-1]
    change[0, 0] += 60
    change[1] += 0.97 * c * leaving[0, 0] * np.array([-1, 0, 1])
    return change.ravel()


@cache
def at_rest(c, infected=True):
    """On the way a few cases are imported, so that infection outlasts each trough."""
    q, imported = 0.125 * infected, np.tile([0, 1e-3, 0], 3)
    start = np.tile([1e4, 1, 1e5], 3)
    run = solve_ivp(lambda t, y: rates(t, y, c, q) + imported, (0, 2e5), start, "LSODA", rtol=1e-6)
    return root(lambda y: rates(0, y, c, q), run.y[:, -1], tol=1e-12).x
