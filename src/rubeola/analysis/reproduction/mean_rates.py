"""A seasonal model's rates, averaged over one period."""

import math
from collections.abc import Iterable

import numpy as np
from scipy import linalg

from rubeola.analysis.reproduction.season import MARGIN, mesh, period_of
from rubeola.engine.breaks import breaks_of
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

_MOST_TIMES = 24
_MOST_WATCHED = 48


class MeanRates(Rates):
    """The seasons have few independent shapes, so a few times with the right weights give the mean."""

    def __init__(self, model: Model, rates: Rates) -> None:
        vars(self).update(vars(rates))
        self.varies_in_time, self._seasonal = False, rates
        self.breaks = _breaks(model, rates)  # from the start to one period later
        self.times, self._weights = _quadrature(rates, self.breaks)

    def __call__(self, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
        return self._mean([self._seasonal(state, time) for time in self.times])

    def jacobians(self, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
        return self._mean(self._seasonal.jacobians(state, time) for time in self.times)

    def _mean(self, pairs: Iterable[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """From differences, so that what does not vary is not rounded."""
        others = iter(pairs)
        first = np.array(next(others))
        mean = first.copy()
        for weight, pair in zip(self._weights[1:], others, strict=True):
            mean += weight * (pair - first)
        return mean[0], mean[1]


def seasonal_mean(model: Model, rates: Rates) -> Rates:
    """Constant rates are their own mean. Raises `UndecidedError` for any that have no period."""
    return MeanRates(model, rates) if rates.varies_in_time else rates


def _breaks(model: Model, rates: Rates) -> Floats:
    period = period_of(rates.timed, rates.system.states, model.packing.values(rates.row))
    if period is None:
        raise UndecidedError(
            "the rates depend on time, and not through sines and cosines with a common period. Set "
            "the parameters that drive the change to 0 to analyse the constant model"
        )
    times = np.array([0, *breaks_of(rates.problem, rates.row, period), period])
    distinct = times[:-1][np.diff(times) > 4 * MARGIN * period]
    return np.array([0, *distinct[1:], period])


def _quadrature(rates: Rates, breaks: Floats) -> tuple[Floats, Floats]:
    random = np.random.default_rng(0)
    state = (rates.start.mean() or 1.0) * random.uniform(0.3, 1, rates.size)
    sizes = np.abs([np.concatenate(rates(state, t)) for t in random.uniform(0, breaks[-1], 5)])
    # Random blends of the rates have every shape that the rates have, in far fewer columns.
    blend = random.uniform(0, 1, (2 * rates.size, _MOST_WATCHED)) ** 4
    blend /= np.where(sizes.any(axis=0), sizes.max(axis=0), np.inf)[:, None]

    def watched(times: Floats) -> Floats:
        return np.array([np.concatenate(rates(state, t)) for t in times]) @ blend

    if not np.isfinite(sizes).all() or (edges := mesh(watched, breaks)) is None:
        raise UndecidedError("the seasons could not be resolved")
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    times = np.concatenate([middles + side * widths / math.sqrt(12) for side in (-1, 1)])
    shapes = np.column_stack([np.ones(len(times)), watched(times)])
    if not np.isfinite(shapes).all():
        raise UndecidedError("a rate is not a finite number at these values")
    mean = np.tile(widths, 2) @ shapes / (2 * breaks[-1])
    triangle, order = linalg.qr(shapes.T, mode="r", pivoting=True)
    sizes = np.abs(triangle.diagonal())
    chosen = order[: min(int((sizes > 1e-11 * sizes[0]).sum()), _MOST_TIMES)]
    return times[chosen], np.linalg.lstsq(shapes[chosen].T, mean)[0]
