"""The weights of the fixed-step methods, as sums of exponentials in the number of steps back."""

import math

import numpy as np

from rubeola.expr.evaluate import Floats

_SPACING = 0.35  # in log(rate), for an error of exp(-pi^2/0.35), which is 6e-13
_SLOW_MODES = 8


def exponentials(order: float, steps: int) -> tuple[Floats, Floats]:
    """Rates and weights whose sum is t^(order - 1)/Gamma(order) for t from 1 to `steps`."""
    if order == 1:
        return np.zeros(1), np.ones(1)
    rates = np.exp(np.arange(-34, math.log(30 * steps), _SPACING))
    weights = _SPACING * math.sin(math.pi * min(order, 1 - order)) / math.pi * rates ** (1 - order)
    weights[0] /= -math.expm1(-(1 - order) * _SPACING)  # all that are slower still
    slow = rates < 2
    nodes, masses = _gauss_rule(rates[slow], weights[slow])
    return np.append(nodes, rates[~slow]) / steps, np.append(masses, weights[~slow]) * steps ** (
        order - 1
    )


def _gauss_rule(points: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """A few points with the same low moments as many, by the method of Golub and Welsch."""
    basis = np.sqrt(masses / masses.sum())[:, None]
    for _ in range(_SLOW_MODES - 1):
        basis = np.linalg.qr(np.column_stack([basis, points * basis[:, -1]]))[0]
    nodes, vectors = np.linalg.eigh(basis.T * points @ basis)
    return np.maximum(nodes, 0), masses.sum() * vectors[0] ** 2


def product_rule(order: float, steps: int) -> Floats:
    """Rows by mode: its fade in a step, and its gain from the slope at the step's start and end.

    The gains are for a slope that is linear over a step of length 1, seen one step later.
    """
    x, weights = exponentials(order, steps)
    mean = _mean_decay(x)
    series = sum((-np.minimum(x, 0.5)) ** k / math.factorial(k + 2) for k in range(16))
    late = np.where(x < 0.5, series, (1 - mean) / np.maximum(x, 0.5))
    seen = weights * np.exp(-x)
    return np.array([np.expm1(-x), seen * (mean - late), seen * late])


def binomial_rule(order: float, steps: int) -> Floats:
    """As `product_rule`, for the coefficients of (1 - z)^-order after the first."""
    x, weights = exponentials(order, steps)
    gains = weights * np.exp(-(1 + order) * x) * _mean_decay(x) ** -order
    return np.array([np.expm1(-x), gains, 0 * x])


def _mean_decay(x: Floats) -> Floats:
    tiny = np.maximum(x, 1e-300)
    return np.asarray(-np.expm1(-tiny) / tiny)
