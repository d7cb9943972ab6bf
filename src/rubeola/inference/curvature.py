"""What the likelihood's shape at its optimum says: widths, flat directions, and plausible draws."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.inference.search import Objective, Points, points_at, slopes_of
from rubeola.results.numbers import literal

DRAWS = 400
_DRAW_ROUNDS = 14
_STRONG_CORRELATION = 0.95
_WIDEST = 5.0  # in coordinates, for a direction that the data do not see


class Curvature:
    def __init__(self, objective: Objective, best: Points) -> None:
        self._objective, self._best = objective, best
        noise, self.names = objective.noise, objective.space.names
        self.rise, self._reach = noise.rise(len(self.names)), noise.reach(len(self.names))
        self._slopes = slopes_of(
            lambda x, owners: noise.residuals(objective.predict(x), best.extra[owners]),
            best.x,
            objective.space,
        )[0].T
        _, sizes, self._axes = np.linalg.svd(self._slopes, full_matrices=False)
        self._sizes = np.maximum(sizes, 1e-12 * sizes.max() + 1e-100)
        self.covariance = (self._axes.T / self._sizes**2) @ self._axes

    @property
    def flat(self) -> np.ndarray:
        """For each parameter, whether others can undo its effect so well that no data could tell."""
        effects = np.linalg.norm(self._slopes, axis=0).clip(
            1e-9 * np.abs(self._slopes).max() + 1e-150
        )
        return np.asarray(np.sqrt(np.diag(self.covariance)) * effects > 3e4)

    def widths(self, quantities: Callable[[Floats], Floats]) -> Floats:
        """Half the 95% interval of each, were the likelihood normal."""
        gradients = slopes_of(lambda x, _: quantities(x), self._best.x, self._objective.space)[0]
        along = self._axes @ gradients
        # What is left of a quantity that a flat direction does not move is rounding.
        along[np.abs(along) < 1e-5 * np.linalg.norm(gradients, axis=0)] = 0
        return np.asarray(np.linalg.norm(along / self._sizes[:, None], axis=0) * self._reach)

    def correlated(self) -> list[str]:
        spread = np.sqrt(np.diag(self.covariance))
        correlation = self.covariance / np.outer(spread, spread)
        return [
            f"{self.names[i]} and {self.names[j]} ({correlation[i, j]:+.3f})"
            for i, j in itertools.combinations(range(len(spread)), 2)
            if abs(correlation[i, j]) > _STRONG_CORRELATION
        ]

    def at_bounds(self) -> Iterator[tuple[str, str, float]]:
        """A search only nears a bound, so the test is whether the bound itself fits as well."""
        space, best, count = self._objective.space, self._best, len(self.names)
        for side, bounds, edges in (
            ("lower", space.low, space.lower),
            ("upper", space.high, space.upper),
        ):
            moved = np.where(np.eye(count, dtype=bool), edges, best.x)
            costs = points_at(self._objective, moved, np.repeat(best.extra, count)).cost
            # Outside the data one time fits as well as another, however far it is from a bound.
            near = ~space.is_time | (np.abs(best.x[0] - edges) < 0.01)
            for index in np.flatnonzero(
                np.isfinite(bounds) & near & (costs <= best.cost[0] + 1e-5)
            ):
                yield self.names[index], side, float(bounds[index])

    def combinations(self, loose: list[int]) -> list[str]:
        """Products of powers, or sums, of the parameters `loose` that the data do fix near the optimum."""
        space, x = self._objective.space, self._best.x[0]
        values = space.values(x)[loose]
        others = np.delete(self._slopes, loose, axis=1)
        slopes = self._slopes[:, loose] * np.tanh(x[loose])
        slopes = slopes - others @ np.linalg.lstsq(others, slopes)[0] if others.size else slopes
        _, sizes, axes = np.linalg.svd(slopes, full_matrices=False)
        known = (sizes > 3 * self._reach) & (sizes > 1e-4 * sizes.max())
        rows = axes[known][: len(loose) - 1]
        pivots: list[int] = []
        for index in range(len(rows)):
            strength = np.abs(rows[index])
            pivots.append(pivot := int(np.flatnonzero(strength > 0.6 * strength.max())[0]))
            rows[index] /= rows[index, pivot]
            rows -= np.outer(rows[:, pivot] * (np.arange(len(rows)) != index), rows[index])
        names = [self.names[index] for index in loose]
        found = (
            _written(row, values, pivot, names) for row, pivot in zip(rows, pivots, strict=True)
        )
        return [text for text in found if text not in names]

    def draws(self, rng: np.random.Generator) -> Points:
        """Normal draws, each moved along its ray until the likelihood has fallen as a normal one would.

        A ray bends to follow a curved ridge, as in geodesic acceleration (Transtrum and Sethna, 2012).
        A straight one leaves every ridge on its outer side, which biases all that is predicted.
        """
        objective, best, space = self._objective, self._best, self._objective.space
        normal = rng.standard_normal((DRAWS // 2, len(self._sizes)))
        along = np.concatenate([normal, -normal]) * np.minimum(1 / self._sizes, _WIDEST)
        rays = along @ self._axes
        wanted = np.square(along * self._sizes).sum(axis=1) / 3.8415 * min(self.rise, 50)
        kept, length, bends = best[[0] * DRAWS], np.full(DRAWS, 0.25), np.zeros(rays.shape)
        origin = objective.noise.residuals(best.mean, best.extra)
        inverse = self._slopes @ (self._axes.T / (self._sizes**2 + 1)) @ self._axes
        for _ in range(_DRAW_ROUNDS):
            far = length[:, None]
            x = np.clip(best.x + far * rays + far**2 * bends, space.lower, space.upper)
            found = points_at(objective, x, kept.extra)
            residuals = objective.noise.residuals(found.mean, np.repeat(best.extra, DRAWS))
            astray = np.nan_to_num((residuals - origin - far * rays @ self._slopes.T) @ inverse)
            excess = 4 * np.linalg.norm(astray, axis=1) / np.linalg.norm(far * rays, axis=1)
            bends -= astray / np.maximum(excess, 1)[:, None] / far**2
            fall = np.maximum(found.cost - best.cost[0], 1e-12)
            fits = np.flatnonzero(fall < 1.2 * wanted + 0.01)
            kept[fits] = found[fits]
            length = np.minimum(length * np.clip((wanted / fall) ** 0.4, 0.7, 1.4), 2)
        return kept


def _written(powers: Floats, values: Floats, pivot: int, names: list[str]) -> str:
    def is_whole(numbers: Floats) -> bool:
        return bool(np.abs(numbers - numbers.round()).max() < 0.02)

    slopes = np.nan_to_num(powers / values * values[pivot], posinf=0, neginf=0) * (
        np.abs(powers) > 1e-4
    )
    if not is_whole(powers) and is_whole(slopes) and np.abs(slopes).max() < 1.5:
        terms = (
            f"{'+' if slope > 0 else '-'} {name}"
            for name, slope in zip(names, slopes.round(), strict=True)
            if slope
        )
        return " ".join(terms).removeprefix("+ ")
    rounded = dict(zip(names, powers.round(1).tolist(), strict=True))
    above, below = (
        [
            name if sign * power == 1 else f"{name}^{literal(sign * power)}"
            for name, power in rounded.items()
            if sign * power > 0
        ]
        for sign in (1, -1)
    )
    return "/".join(["*".join(above), *below])
