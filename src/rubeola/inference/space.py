"""The coordinates in which free parameters are searched."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rubeola.engine.sampling import latin_hypercube
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

# How far from its starting value a parameter may go, as a factor.
_REACH = 1e14
# In coordinates: a little more than half the span of the data.
_BEYOND = float(np.arcsinh(2.2))
_MOST_VALUES = 4_000_000  # in one table of sets


class Space:
    """value = origin + unit*sinh(x): logarithmic over many decades, and yet able to reach zero.

    A parameter that sets a time has no natural zero. `windows` has, for each such, the values that put
    that time within the data, and its coordinate is nearly linear across those.
    """

    def __init__(
        self, model: Model, free: Sequence[str], windows: Mapping[str, tuple[float, float]]
    ) -> None:
        self.names = tuple(free)
        self._all = model.row
        places = {key: place for place, key in enumerate(model.declared)}
        self._where = [places[name] for name in free]
        self.low, self.high = np.array([model.declared[name].bounds for name in free]).T
        self.is_time = np.array([name in windows for name in free])
        first, last = np.array([windows.get(name, (0, 0)) for name in free], dtype=float).T
        given, signed = self._all[self._where], self.low < 0
        typical = np.where(given != 0, np.abs(given), 0.1 * np.minimum(self.high - self.low, 1))
        self._origin = (first + last) / 2
        self._unit = np.where(self.is_time, (last - first) / 4, typical * np.where(signed, 1, 1e-6))
        self.start = self.coordinates(given)
        self.centre = np.where(
            self.is_time, 0, np.where(signed, self.start, self.coordinates(typical))
        )
        self.lower = self.coordinates(np.maximum(self.low, -_REACH * typical))
        self.upper = self.coordinates(np.minimum(self.high, _REACH * typical))

    def coordinates(self, values: Floats) -> Floats:
        result: Floats = np.arcsinh((values - self._origin) / self._unit)
        return result

    def values(self, x: Floats) -> Floats:
        values = self._origin + self._unit * np.sinh(x)
        result: Floats = np.minimum(np.maximum(values, self.low), self.high)
        return result

    def all_values(self, x: Floats) -> Floats:
        """Every parameter of the model, for each row of coordinates."""
        table = self._all[None].repeat(len(x), axis=0)
        table[:, self._where] = self.values(x)
        return table

    def through(self, work: Callable[[Floats], Floats], x: Floats) -> Floats:
        """The `work` of `all_values`, a few rows at a time where those are long."""
        rows = max(8, _MOST_VALUES // len(self._all))
        if len(x) <= rows:
            return work(self.all_values(x))
        parts = (x[first : first + rows] for first in range(0, len(x), rows))
        return np.concatenate([work(self.all_values(part)) for part in parts])

    def around(self, reach: float) -> tuple[Floats, Floats]:
        """The coordinates within `reach` of the starting values, or across the data for a time."""
        half = np.where(self.is_time, _BEYOND, reach)
        return np.maximum(self.centre - half, self.lower), np.minimum(
            self.centre + half, self.upper
        )

    def scatter(self, count: int, decades: float, rng: np.random.Generator) -> Floats:
        """A Latin hypercube `around` the starting values."""
        low, high = self.around(decades * np.log(10))
        result: Floats = low + (high - low) * latin_hypercube(count, len(low), rng)
        return result

    def across_times(self, count: int) -> Floats:
        """The starting values, with each time in turn put at even places from before the data to after."""
        places = [-_BEYOND, *np.arcsinh(np.linspace(-2, 2, count + 2)[1:-1]), _BEYOND]
        rows = [
            np.where(one, place, self.start)
            for one in np.diag(self.is_time)
            if one.any()
            for place in places
        ]
        return np.asarray(np.clip(np.reshape(rows, (-1, len(self.names))), self.lower, self.upper))
