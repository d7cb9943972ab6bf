"""A model's parameters, and what a fit leaves of them."""

import math
from dataclasses import dataclass

from rubeola.model.checks import Objection, out_of_bounds
from rubeola.model.distributions import Distribution


@dataclass(frozen=True)
class Parameter:
    value: float
    bounds: tuple[float, float] = (0.0, math.inf)
    about: str = ""
    distribution: Distribution | None = None

    def objection(self, name: str) -> Objection | None:
        """What is wrong with the value and how to mend it, if anything is."""
        if math.isfinite(self.value) and self.bounds[0] <= self.value <= self.bounds[1]:
            return None
        return out_of_bounds(name, self.bounds, self.value)


@dataclass(frozen=True)
class FitDefaults:
    observe: str | None = None
    free: tuple[str, ...] = ()
    noise: str | None = None


@dataclass(frozen=True)
class Draws:
    """Plausible values of a parameter, in place of its distribution. They apply only at `estimate`."""

    estimate: float
    values: tuple[float, ...]

    @classmethod
    def held(cls, value: float) -> "Draws":
        """Of a parameter that was set, and is not to be drawn."""
        return cls(value, (value,))

    @property
    def is_held(self) -> bool:
        return self.values == (self.estimate,)
