"""Values with their uncertainty, and how they are written."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rubeola.results.numbers import number, supported


@dataclass(frozen=True)
class Band:
    """A value at each time, with its 95% interval.

    Attributes:
        value: The value at each time, at the model's own or fitted parameters.
        low: The 2.5% quantile at each time. NaN where no draw could be solved.
        high: The 97.5% quantile at each time, likewise.
    """

    value: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


@dataclass(frozen=True)
class Spread:
    """A number with its uncertainty.

    Attributes:
        value: The central value. In scenarios it is the one at the model's own parameters, and in
            an outbreak or a country's outlook it is the median of the runs.
        interval: The lower and upper end. They hold 95% of the draws in scenarios, and 90% of the
            runs in an outbreak or an outlook. None where nothing is known of the uncertainty.
    """

    value: float
    interval: tuple[float, float] | None


def spread_of(value: float, draws: NDArray[np.float64], level: float = 0.95) -> Spread:
    known = draws[~np.isnan(draws)]
    if len(known) < 2:
        return Spread(float(value), None)
    low, high = np.quantile(known, [(1 - level) / 2, (1 + level) / 2], method="nearest")
    return Spread(float(value), (float(low), float(high)))


def written(spread: Spread, scale: float = 1, unit: str = "") -> str:
    low, high = spread.interval or (0, 0)
    if not 1e-6 * abs(spread.value) < high - low < np.inf:
        return number(float(f"{scale * spread.value:.3g}")) + unit
    parts = supported(scale * spread.value, scale * low, scale * high)
    return "{} ({} to {})".format(*(part + unit for part in parts))
