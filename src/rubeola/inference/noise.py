"""How observations scatter around a model's predictions. Arrays have one row for each set of values."""

import math

import numpy as np
from scipy.special import betaln, fdtri, gammaln, xlogy

from rubeola.expr.evaluate import Floats

LEAST_MEAN = 1e-9
_CHI_SQUARED_95 = 3.841458820694124
_LOG_SIZES = (math.log(0.01), math.log(1e6))


class Noise:
    """Least squares: normal errors of one unknown spread.

    `extra` is the logarithm of the noise's own parameter, for the kinds that have one.
    """

    name, extras = "least-squares", 1

    def __init__(self, observed: Floats) -> None:
        self.observed = observed

    def residuals(self, mean: Floats, extra: Floats) -> Floats:
        """Half the sum of their squares is `cost`, up to a term that the mean does not change."""
        return np.asarray((mean - self.observed) * np.exp(-extra)[:, None])

    def cost(self, mean: Floats, extra: Floats) -> Floats:
        """Minus the log-likelihood, with all its constants."""
        squares = np.square(self.residuals(mean, extra)).sum(axis=1)
        return np.asarray(squares / 2 + len(self.observed) * (extra + math.log(2 * math.pi) / 2))

    def improved(self, mean: Floats, extra: Floats) -> Floats:
        """A better `extra` for these means."""
        # Below this the residuals are the solver's own error.
        floor = 1e-15 * np.square(self.observed).mean() + 1e-300
        return np.asarray(
            np.log(np.maximum(np.square(mean - self.observed).mean(axis=1), floor)) / 2
        )

    def rise(self, free: int) -> float:
        """How far `cost` rises at the ends of a 95% interval. This is exact for a linear model."""
        points = len(self.observed)
        if points <= free:
            return math.inf
        return points / 2 * math.log1p(float(fdtri(1, points - free, 0.95)) / (points - free))

    def reach(self, free: int) -> float:
        """The ends of that interval in standard errors, for the spread as it is estimated."""
        points = len(self.observed)
        return math.sqrt(points * math.expm1(2 * min(self.rise(free), 20 * points) / points))

    def sample(self, mean: Floats, extra: Floats, rng: np.random.Generator) -> Floats:
        return rng.normal(mean, np.exp(extra)[:, None])

    def log_prior(self, extra: Floats) -> Floats:
        return np.zeros(len(extra))


class Poisson(Noise):
    name, extras = "poisson", 0

    def _deviance(self, mean: Floats, extra: Floats) -> Floats:
        y = self.observed
        return np.asarray(xlogy(y, y / mean) - y + mean)

    def residuals(self, mean: Floats, extra: Floats) -> Floats:
        mean = np.maximum(mean, LEAST_MEAN)
        return np.asarray(
            np.sign(mean - self.observed) * np.sqrt(2 * np.abs(self._deviance(mean, extra)))
        )

    def cost(self, mean: Floats, extra: Floats) -> Floats:
        y, mean = self.observed, np.maximum(mean, LEAST_MEAN)
        return np.asarray(
            self._deviance(mean, extra).sum(axis=1) + (y - xlogy(y, y) + gammaln(y + 1)).sum()
        )

    def improved(self, mean: Floats, extra: Floats) -> Floats:
        return extra

    def rise(self, free: int) -> float:
        return _CHI_SQUARED_95 / 2

    def reach(self, free: int) -> float:
        return math.sqrt(_CHI_SQUARED_95)

    def sample(self, mean: Floats, extra: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(rng.poisson(np.clip(mean, 0, 1e15)), dtype=float)


class NegativeBinomial(Poisson):
    """Of variance mean + mean^2/size."""

    name, extras = "negbin", 1

    def _deviance(self, mean: Floats, extra: Floats) -> Floats:
        y, size = self.observed, np.exp(extra)[:, None]
        return np.asarray(xlogy(y, y / mean) + (y + size) * np.log1p((mean - y) / (y + size)))

    def cost(self, mean: Floats, extra: Floats) -> Floats:
        y, mean, size = self.observed, np.maximum(mean, LEAST_MEAN), np.exp(extra)[:, None]
        ways = betaln(size, y + 1) + np.log(y + size)
        return np.asarray(
            (ways + size * np.log1p(mean / size) + y * np.log1p(size / mean)).sum(axis=1)
        )

    def reach(self, free: int) -> float:
        """The fitted size understates the scatter, as a variance divided by the count of points does."""
        return super().reach(free) * math.sqrt(
            len(self.observed) / max(len(self.observed) - free, 1)
        )

    def improved(self, mean: Floats, extra: Floats) -> Floats:
        """One step of Newton's method. The size hardly moves the best means, so they can take turns."""
        shifts = np.array([-0.02, 0, 0.02])[:, None]
        below, here, above = self.cost(np.tile(mean, (3, 1)), (extra + shifts).ravel()).reshape(
            3, -1
        )
        step = -0.01 * (above - below) / np.maximum(above - 2 * here + below, 1e-12)
        moved = np.clip(extra + np.clip(np.nan_to_num(step), -1.5, 1.5), *_LOG_SIZES)
        return np.where(self.cost(mean, moved) <= here, moved, (3 * extra + moved) / 4)

    def sample(self, mean: Floats, extra: Floats, rng: np.random.Generator) -> Floats:
        size = np.exp(extra)[:, None]
        return super().sample(rng.gamma(size, np.maximum(mean, 0) / size), extra, rng)

    def log_prior(self, extra: Floats) -> Floats:
        """Exponential in size^(-1/2), the spread beyond Poisson's as a share of the mean."""
        inside = (_LOG_SIZES[0] <= extra) & (extra <= _LOG_SIZES[1])
        return np.where(inside, -np.exp(-extra / 2) - extra / 2, -np.inf)


NOISES = {kind.name: kind for kind in (Noise, Poisson, NegativeBinomial)}
