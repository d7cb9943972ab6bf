"""How far a least-squares optimum can be trusted, from the curvature around it."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from rubeola.engine.jit import Floats
from rubeola.inference.search import Optimum, Residuals, cost_at, jacobian
from rubeola.inference.space import Space

_STRONG_CORRELATION = 0.95
_POINTS_PER_PARAMETER = 3
_WIDEST_RATIO = 100


@dataclass(frozen=True)
class Estimate:
    """`interval` is a 95% interval. An end that the data do not fix is None."""

    value: float
    interval: tuple[float | None, float | None]
    identifiable: bool


def diagnose(
    residuals: Residuals, space: Space, best: Optimum
) -> tuple[dict[str, Estimate], list[str]]:
    slopes = jacobian(residuals, space, best.x)
    points, free = slopes.shape
    inverse = _inverse_curvature(slopes)
    spread = np.sqrt(np.diag(inverse))
    half = np.full(free, np.inf)
    if points > free:
        half = stdtrit(points - free, 0.975) * np.sqrt(best.cost / (points - free)) * spread
    flat = spread * np.linalg.norm(slopes, axis=0).clip(1e-9 * np.abs(slopes).max() + 1e-150) > 1e5
    fixed = (2 * half < np.log(_WIDEST_RATIO)) & ~flat
    values = space.values(best.x)
    low, high = (space.values(best.x + side * np.minimum(half, 50)) for side in (-1, 1))
    estimates = {
        name: Estimate(
            float(values[i]),
            (float(low[i]), float(high[i])) if fixed[i] else (None, None),
            bool(fixed[i]),
        )
        for i, name in enumerate(space.names)
    }
    warnings = _at_bounds(residuals, space, best)
    if points < _POINTS_PER_PARAMETER * free:
        warnings.append(
            f"Too few points: {points} for {free} free parameters. A close fit says little with "
            f"fewer than {_POINTS_PER_PARAMETER} for each."
        )
    correlation = inverse / np.outer(spread, spread)
    pairs = [
        f"{space.names[i]} and {space.names[j]} ({correlation[i, j]:+.3f})"
        for i, j in itertools.combinations(range(free), 2)
        if abs(correlation[i, j]) > _STRONG_CORRELATION
    ]
    if pairs:
        warnings.append(
            f"Strongly correlated, so the data hardly tell them apart: {'; '.join(pairs)}."
        )
    if loose := [name for name, estimate in estimates.items() if not estimate.identifiable]:
        warnings.append(f"The data do not determine {', '.join(loose)}: other values fit as well.")
    return estimates, warnings


def _inverse_curvature(slopes: Floats) -> Floats:
    """The inverse of J'J, in which a direction that the data do not see is huge and not lost."""
    _, sizes, directions = np.linalg.svd(slopes, full_matrices=False)
    sizes = np.maximum(sizes, 1e-12 * sizes.max() + 1e-100)
    result: Floats = (directions.T / sizes**2) @ directions
    return result


def _at_bounds(residuals: Residuals, space: Space, best: Optimum) -> list[str]:
    """A search only nears a bound, so the test is whether the bound itself fits as well."""
    warnings = []
    for i, name in enumerate(space.names):
        for side, bound, edge in (
            ("lower", space.low, space.lower),
            ("upper", space.high, space.upper),
        ):
            moved = best.x.copy()
            moved[i] = edge[i]
            near = abs(edge[i] - best.x[i]) < 1e-4
            if np.isfinite(bound[i]) and (
                near or cost_at(residuals, moved) <= best.cost * (1 + 1e-7)
            ):
                warnings.append(
                    f"{name} is at its {side} bound, {bound[i]:g}, so the bound and not the data "
                    "set it."
                )
                break
    return warnings
