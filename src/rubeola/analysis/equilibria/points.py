"""An equilibrium as a point that can be had to any precision."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import flint
import sympy

from rubeola.algebra.balls import as_float
from rubeola.algebra.reals import Algebraic, rationals
from rubeola.caching import cached_property

BITS = 192


@dataclass(frozen=True, eq=False)
class Point:
    balls: Callable[[int], Mapping[sympy.Symbol, flint.arb]]  # for a number of correct bits
    exact: Mapping[sympy.Symbol, Algebraic] | None = None

    @classmethod
    def of(cls, exact: Mapping[sympy.Symbol, Algebraic]) -> "Point":
        return cls(lambda bits: {state: x.ball(bits) for state, x in exact.items()}, exact)

    @cached_property
    def floats(self) -> dict[sympy.Symbol, float]:
        return {state: as_float(ball) for state, ball in self.balls(64).items()}

    @property
    def support(self) -> frozenset[sympy.Symbol]:
        return frozenset(state for state, value in self.floats.items() if value > 0)

    def padded(self, states: Sequence[sympy.Symbol]) -> "Point":
        """The same point among more states, at zero in the new ones."""
        if self.exact is not None:
            zero = next((x.root for x in self.exact.values()), rationals()).number(0)
            return Point.of({state: self.exact.get(state, zero) for state in states})
        zeros = dict.fromkeys(states, flint.arb(0))
        return Point(lambda bits: {**zeros, **self.balls(bits)})

    def is_near(self, other: "Point", tolerance: float = 1e-12) -> bool:
        pairs = ((value, other.floats[state]) for state, value in self.floats.items())
        return all(abs(a - b) <= tolerance * max(a, b) for a, b in pairs)
