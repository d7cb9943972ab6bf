"""Bounded least squares from many starting points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from rubeola.engine.jit import Floats
from rubeola.inference.space import Space

# NaN throughout where the model cannot be solved.
Residuals = Callable[[Floats], Floats]

_DECADES = (0.5, 1.0, 2.5)
_SCREENED_PER_START = 12
_SCOUTING_STEPS = 40
_FINISHING_STEPS = 600
_FINALISTS = 3
_STEP = 1e-5


@dataclass(frozen=True)
class Optimum:
    x: Floats
    cost: float  # the sum of squared residuals
    converged: bool


def cost_at(residuals: Residuals, x: Floats) -> float:
    cost = float(np.square(residuals(x)).sum())
    return cost if cost < np.inf else np.inf


def multi_start(residuals: Residuals, space: Space, starts: int, seed: int) -> list[Optimum]:
    """The optimum reached from each start, best first. The model's own values are one start."""
    chance = np.random.default_rng(seed)
    chosen = [space.start]
    for turn, decades in enumerate(_DECADES):
        # The best of each ring, because far out the best points all lie on one plateau.
        if share := len(range(turn, starts - 1, len(_DECADES))):
            points = space.scatter(share * _SCREENED_PER_START, decades, chance)
            chosen += sorted(points, key=lambda x: cost_at(residuals, x))[:share]
    usable = [x for x in chosen if cost_at(residuals, x) < np.inf]
    found = sorted((descend(residuals, space, x, _SCOUTING_STEPS) for x in usable), key=_cost)
    found[:_FINALISTS] = [descend(residuals, space, optimum.x) for optimum in found[:_FINALISTS]]
    return sorted(found, key=_cost)


def _cost(optimum: Optimum) -> float:
    return optimum.cost


def descend(
    residuals: Residuals, space: Space, start: Floats, most_steps: int = _FINISHING_STEPS
) -> Optimum:
    # SciPy sizes its first trust region by the starting point, so that is made the origin.
    size = np.sqrt(cost_at(residuals, start)) or 1.0
    found = least_squares(
        lambda shift: residuals(start + shift) / size,
        np.zeros_like(start),
        jac=lambda shift: jacobian(residuals, space, start + shift) / size,
        bounds=(np.minimum(space.lower - start, -1e-9), np.maximum(space.upper - start, 1e-9)),
        ftol=1e-11,
        xtol=1e-10,
        gtol=1e-15,
        max_nfev=most_steps,
    )
    return Optimum(start + found.x, float(2 * found.cost * size**2), bool(found.status > 0))


def jacobian(residuals: Residuals, space: Space, x: Floats) -> Floats:
    """By central differences, or one-sided ones at a bound."""
    columns = []
    for shift in _STEP * np.eye(len(x)):
        above, below = np.minimum(x + shift, space.upper), np.maximum(x - shift, space.lower)
        columns.append((residuals(above) - residuals(below)) / (above - below)[shift.argmax()])
    return np.asarray(np.nan_to_num(np.array(columns).T, posinf=0, neginf=0))
