"""The coordinates in which free parameters are searched."""

from collections.abc import Sequence

import numpy as np

from rubeola.engine.sampling import latin_hypercube
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

# How far from its starting value a parameter may go, as a factor.
_REACH = 1e14


class Space:
    """value = unit*sinh(x): logarithmic over many decades, and yet able to reach zero."""

    def __init__(self, model: Model, free: Sequence[str]) -> None:
        self.names = tuple(free)
        self._all = np.array(list(model.parameters.values()))
        self._where = [list(model.parameters).index(name) for name in free]
        self.low, self.high = np.array([model.declared[name].bounds for name in free]).T
        given = self._all[self._where]
        self._typical = np.where(
            given != 0, np.abs(given), 0.1 * np.minimum(self.high - self.low, 1)
        )
        self._signed = self.low < 0
        self._unit = self._typical * np.where(self._signed, 1, 1e-6)
        self.start = self.coordinates(given)
        self.centre = np.where(self._signed, self.start, self.coordinates(self._typical))
        self.lower = self.coordinates(np.maximum(self.low, -_REACH * self._typical))
        self.upper = self.coordinates(np.minimum(self.high, _REACH * self._typical))

    def coordinates(self, values: Floats) -> Floats:
        result: Floats = np.arcsinh(values / self._unit)
        return result

    def values(self, x: Floats) -> Floats:
        result: Floats = np.minimum(np.maximum(self._unit * np.sinh(x), self.low), self.high)
        return result

    def all_values(self, x: Floats) -> Floats:
        """Every parameter of the model, for each row of coordinates."""
        table = np.tile(self._all, (len(x), 1))
        table[:, self._where] = self.values(x)
        return table

    def scatter(self, count: int, decades: float, rng: np.random.Generator) -> Floats:
        """A Latin hypercube around the starting values, within the bounds."""
        low = np.maximum(self.centre - decades * np.log(10), self.lower)
        high = np.minimum(self.centre + decades * np.log(10), self.upper)
        result: Floats = low + (high - low) * latin_hypercube(count, len(low), rng)
        return result
