"""The three methods of global sensitivity: where each samples, and the indices that it gives."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr

from rubeola.engine.sampling import latin_hypercube
from rubeola.expr.evaluate import Floats

# For each parameter: the indices, and an interval for each under its name and "_interval".
Indices = list[dict[str, Any]]
METHODS = {"prcc": "prcc", "sobol": "total", "morris": "mu_star"}  # and the index that ranks
_Z = float(ndtri(0.975))
_LEVELS = 4
_BINS = 8


@dataclass(frozen=True)
class Design:
    """Points in the unit cube. Rows come in blocks, each of which is of use only whole."""

    points: Floats
    block: int


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": [f"x{i}" for i in range(count)], "bounds": [[0, 1]] * count}


def block_size(sampling: str, count: int) -> int:
    return {"lhs": 1, "saltelli": count + 2, "morris": count + 1}[sampling]


def design(sampling: str, count: int, samples: int, seed: int) -> Design:
    rng = np.random.default_rng(seed)
    if sampling == "lhs":
        points = latin_hypercube(samples, count, rng)
    elif sampling == "morris":
        from SALib.sample import morris

        # Levels stand at the middles of equal bands, so that none is at an unbounded end.
        points = (
            morris.sample(_problem(count), samples, _LEVELS, seed=rng) * (_LEVELS - 1) + 0.5
        ) / _LEVELS
    else:
        from SALib.sample import sobol

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            points = sobol.sample(_problem(count), samples, calc_second_order=False, seed=rng)
    return Design(points, block_size(sampling, count))


def sobol_indices(points: Floats, values: Floats, seed: int) -> Indices:
    from SALib.analyze import sobol

    count = points.shape[1]
    # The bootstrap holds every resample at once, so a large study takes fewer.
    resamples = int(np.clip(2e6 * (count + 2) / len(values), 10, 100))
    found = sobol.analyze(_problem(count), values, False, resamples, seed=seed + 1)
    return [
        {
            **_with_interval("first", found["S1"][i], found["S1_conf"][i]),
            **_with_interval("total", found["ST"][i], found["ST_conf"][i]),
        }
        for i in range(count)
    ]


def morris_indices(points: Floats, values: Floats, seed: int) -> Indices:
    from SALib.analyze import morris

    count = points.shape[1]
    found = morris.analyze(_problem(count), points, values, num_levels=_LEVELS, seed=seed + 1)
    # SALib takes a step as 2/3 of the range. Between the middles of bands it is 1/2.
    scale = _LEVELS / (_LEVELS - 1)
    return [
        {
            **_with_interval(
                "mu_star", scale * found["mu_star"][i], scale * found["mu_star_conf"][i]
            ),
            "mu": scale * float(found["mu"][i]),
            "sigma": scale * float(found["sigma"][i]),
        }
        for i in range(count)
    ]


def _with_interval(name: str, value: float, half: float) -> dict[str, Any]:
    return {name: float(value), f"{name}_interval": (float(value - half), float(value + half))}


def ranks(values: Floats) -> Floats:
    """From -1/2 to 1/2, with ties at their mean."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[inverse] / len(values) - 0.5)


class RankRegression:
    """Partial rank correlations of any number of outputs with one sample."""

    def __init__(self, points: Floats, independent: int) -> None:
        self._ranks = np.column_stack([ranks(column) for column in points.T])
        self._inverse = np.linalg.pinv(self._ranks.T @ self._ranks)
        self._freedom = independent - points.shape[1] - 1

    def _fitted(self, values: Floats) -> tuple[Floats, Floats]:
        ranked = ranks(values)
        slopes = self._inverse @ (self._ranks.T @ ranked)
        return slopes, ranked - self._ranks @ slopes

    def indices(self, values: Floats) -> Indices:
        slopes, residuals = self._fitted(values)
        # The floor keeps a parameter with no effect at 0 when another explains everything.
        left = max(float(residuals @ residuals), 1e-16 * len(values))
        ratios = slopes / np.sqrt(left * np.diag(self._inverse))
        centres, half = np.arcsinh(ratios), _Z / np.sqrt(self._freedom - 1)
        p_values = 2 * stdtr(self._freedom, -np.abs(ratios) * np.sqrt(self._freedom))
        return [
            {
                "prcc": float(np.tanh(z)),
                "prcc_interval": (float(np.tanh(z - half)), float(np.tanh(z + half))),
                "p_value": float(p),
            }
            for z, p in zip(centres, p_values, strict=True)
        ]

    def turning(self, values: Floats) -> list[int]:
        """The parameters along which the output clearly both rises and falls, the others held."""
        slopes, residuals = self._fitted(values)
        found = []
        for index, ranked in enumerate(self._ranks.T):
            bins, own = ((ranked + 0.5) * _BINS).astype(int), residuals + slopes[index] * ranked
            means = np.bincount(bins, own, _BINS) / np.maximum(
                np.bincount(bins, minlength=_BINS), 1
            )
            noise = np.std(own - means[bins]) * np.sqrt(2 * _BINS / self._freedom)
            rise, fall = (
                (means - np.minimum.accumulate(means)).max(),
                (np.maximum.accumulate(means) - means).max(),
            )
            if min(rise, fall) > max(4 * noise, 0.02):
                found.append(index)
        return found
