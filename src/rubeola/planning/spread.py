"""A value with its uncertainty, and how it is written."""

from dataclasses import dataclass

import numpy as np

from rubeola.engine.jit import Floats
from rubeola.results.numbers import number, supported


@dataclass(frozen=True)
class Spread:
    """`interval` is None where nothing is known of the uncertainty."""

    value: float
    interval: tuple[float, float] | None

    @classmethod
    def of(cls, value: float, draws: Floats, level: float = 0.95) -> "Spread":
        known = draws[~np.isnan(draws)]
        if len(known) < 2:
            return cls(float(value), None)
        low, high = np.quantile(known, [(1 - level) / 2, (1 + level) / 2], method="nearest")
        return cls(float(value), (float(low), float(high)))

    def text(self, scale: float = 1, unit: str = "") -> str:
        width = self.interval[1] - self.interval[0] if self.interval else 0
        if self.interval is None or not 1e-6 * abs(self.value) < width < np.inf:
            return number(float(f"{scale * self.value:.3g}")) + unit
        value, low, high = (
            part + unit for part in supported(*(scale * x for x in (self.value, *self.interval)))
        )
        return f"{value} ({low} to {high})"
