"""outbreak.toml, solved with NumPy and SciPy alone."""

import numpy as np
from scipy.integrate import solve_ivp

CONTACTS = np.array([[2.5, 1.5, 5, 0.5], [0.9, 9, 6, 0.6], [0.4, 1.2, 10, 1], [0.2, 0.3, 3.5, 2.5]])
PEOPLE = np.array([6000, 12000, 64000, 18000])
IMMUNE = np.array([0.6, 0.8, 0.93, 0.99])
LABELS = ("0-4", "5-14", "15-64", "65+")
WEEKS = np.arange(7, 211, 7)


def course(times, q=0.12, immune=IMMUNE, contacts=CONTACTS, closed=np.inf):
    """By time, state and age. The last state counts the cases. Schools close at `closed`."""

    def rates(t, y):
        s, e, i, _, _ = y.reshape(5, 4)
        now = contacts.copy()
        now[1, 1] *= 0.3 if t > closed else 1
        new = q * now @ (i / PEOPLE) * s
        return np.ravel([-new, new - 0.1 * e, 0.1 * e - 0.125 * i, 0.125 * i, 0.1 * e])

    seed, none = np.array([0, 5, 0, 0]), np.zeros(4)
    start = np.ravel([(1 - immune) * PEOPLE - seed, none, seed, immune * PEOPLE, none])
    found = solve_ivp(rates, (0, times[-1]), start, "DOP853", times, rtol=1e-11, atol=1e-11)
    return found.y.T.reshape(-1, 5, 4)


def weekly(**values):
    """New cases by week and age."""
    return np.diff(course([0, *WEEKS], **values)[:, 4], axis=0)


def r0(q=0.12, immune=IMMUNE, contacts=CONTACTS):
    matrix = q / 0.125 * ((1 - immune) * PEOPLE)[:, None] * contacts / PEOPLE
    return max(abs(np.linalg.eigvals(matrix)))
