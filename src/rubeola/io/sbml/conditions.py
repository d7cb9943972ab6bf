"""Comparisons joined by `and` and `or`: the form of a trigger, and of the condition of a piece."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy

from rubeola.io.sbml.indicators import both, either


@dataclass(frozen=True)
class Comparison:
    """`difference` is above 0, or else at least 0."""

    difference: sympy.Expr
    strict: bool

    def negated(self) -> "Comparison":
        return Comparison(-self.difference, not self.strict)

    def comparisons(self) -> Iterator["Comparison"]:
        yield self

    def indicator(self, of_comparison: Callable[["Comparison"], sympy.Expr]) -> sympy.Expr:
        return of_comparison(self)


@dataclass(frozen=True)
class Junction:
    """All of its parts hold, or else at least one."""

    needs_all: bool
    parts: tuple["Condition", ...]

    def negated(self) -> "Junction":
        return Junction(not self.needs_all, tuple(part.negated() for part in self.parts))

    def comparisons(self) -> Iterator[Comparison]:
        for part in self.parts:
            yield from part.comparisons()

    def indicator(self, of_comparison: Callable[[Comparison], sympy.Expr]) -> sympy.Expr:
        join = both if self.needs_all else either
        return join(*(part.indicator(of_comparison) for part in self.parts))


Condition = Comparison | Junction


def all_of(*parts: Condition) -> Junction:
    return Junction(True, parts)


def any_of(*parts: Condition) -> Junction:
    return Junction(False, parts)


def choice(test: Condition, then: Condition, otherwise: Condition) -> Condition:
    return any_of(all_of(test, then), all_of(test.negated(), otherwise))


def relation(kind: str, left: sympy.Expr, right: sympy.Expr) -> Condition:
    """`kind` is MathML's name for it."""
    if kind in ("gt", "geq"):
        return Comparison(left - right, kind == "gt")
    if kind in ("lt", "leq"):
        return Comparison(right - left, kind == "lt")
    equal = all_of(Comparison(left - right, False), Comparison(right - left, False))
    return equal if kind == "eq" else equal.negated()
