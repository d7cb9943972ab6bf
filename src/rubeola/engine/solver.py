"""What every solver is: it takes a `Problem`, and says which features it supports."""

import enum
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from rubeola.engine.codegen.workspace import Settings
from rubeola.engine.problem import Problem
from rubeola.errors import ComputationError, InputError, Place, argument
from rubeola.expr.evaluate import Floats

RTOL = 1e-8
_RTOL_RANGE = (1e-14, 1e-2)
# A smooth forcing is looked at this often at least, whatever the error estimate says.
_FORCED_STEPS = 500


class Feature(enum.Enum):
    CAMPAIGNS = enum.auto()
    CAPUTO = enum.auto()  # an order below 1


@dataclass(frozen=True)
class Accuracy:
    """With `strict`, a state that can regrow keeps its digits however small it gets."""

    rtol: float = RTOL
    most_steps: int = 20_000_000
    strict: bool = False

    def __post_init__(self) -> None:
        low, high = _RTOL_RANGE
        if not low <= self.rtol <= high:
            what = f"a tolerance of {self.rtol:g} cannot be met or trusted"
            raise InputError(what, f"Choose one from {low:g} to {high:g}.", Place(argument("rtol")))

    @classmethod
    def for_many(cls, rtol: float = RTOL) -> "Accuracy":
        """A search or a sample visits absurd values, and must not wait on them."""
        return cls(rtol, 400_000)

    def settings(self, problem: Problem, times: Floats, sets: int = 1) -> Settings:
        horizon = float(times[-1])
        longest = horizon / _FORCED_STEPS if problem.depends_on_time else np.inf
        return Settings(horizon, self.rtol, longest, self.most_steps, self.strict, sets, len(times))


class Solution(NamedTuple):
    values: Floats  # by time and unknown
    method: str
    steps: int


class Method(ABC):
    """A way to run a problem. `solving.choose` holds it to what it supports."""

    supports: ClassVar[frozenset[Feature]]

    @abstractmethod
    def refusal(self, feature: Feature) -> InputError:
        """Why it cannot do a feature that it does not support, and what to do instead."""


class Solver(Method):
    """A method that gives the unknowns at set times, which rise from 0 or later."""

    @abstractmethod
    def solve(
        self, problem: Problem, values: Floats, times: Floats, accuracy: Accuracy
    ) -> Solution:
        """For one valid set of parameter values. Raises `ComputationError` on failure."""

    def solve_many(
        self, problem: Problem, table: Floats, times: Floats, accuracy: Accuracy
    ) -> Floats:
        """By set, time and unknown. A set that failed is NaN throughout."""
        out = np.empty((len(table), len(times), problem.size))
        for index, values in enumerate(table):
            try:
                out[index] = self.solve(problem, values, times, accuracy).values
            except ComputationError:
                out[index] = np.nan
        return out
