"""The factors that expansion does not look into, and what is known of their monomials."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cache

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import Max, Min
from rubeola.model.flows.monomials import Budget, Monomial, Sum

# Functions that take both signs. All else is taken to be positive, as rates and people are.
SIGNED = (sympy.sin, sympy.cos, sympy.tanh, sympy.log)


@dataclass(frozen=True)
class Atom:
    expression: sympy.Expr
    states: frozenset[int]
    has_time: bool
    carriers: frozenset[int]  # the states at whose absence it vanishes
    base: int | None = None  # if set, the atom is that atom to the power of `expression`


class Atoms:
    """Numbers the atoms of one model. The states come first, in their order."""

    def __init__(self, states: Iterable[sympy.Symbol], budget: Budget) -> None:
        self.states = list(states)
        self.budget = budget
        self.table = [
            Atom(s, frozenset([i]), False, frozenset([i])) for i, s in enumerate(self.states)
        ]
        self.divisors: dict[int, Sum] = {}  # irreducible denominators, multiplied out
        self.unexpanded: set[int] = set()  # sums that are too large, or might cancel
        self.differences: set[int] = set()  # sums in t, such as t - 2020, which may take both signs
        self.shifted_times: set[sympy.Expr] = set()  # such sums that were multiplied out
        self.signed: set[int] = set()  # sums of functions that may take both signs
        self.unknown: set[int] = set()  # those of them that showed no sign at all
        self.spellings: dict[Monomial, sympy.Expr] = {}  # of exponentials, as they were typed
        self._states = {state: index for index, state in enumerate(self.states)}
        self._numbers: dict[Hashable, int] = dict(self._states.items())
        self.kernel = cache(self._kernel)
        self.people = cache(self._people)
        self.carriers = cache(self._carriers)

    def number(self, key: Hashable, expression: sympy.Expr, base: int | None = None) -> int:
        """The atom with this canonical key. It is written as it was first met."""
        if key not in self._numbers:
            self._numbers[key] = len(self.table)
            symbols = expression.free_symbols
            states = frozenset(self._states[s] for s in symbols if s in self._states)
            if base is None:
                atom = Atom(expression, states, TIME in symbols, self._vanishes_with(expression))
            else:
                of = self.table[base]
                has_time = TIME in symbols or of.has_time
                atom = Atom(expression, states | of.states, has_time, of.carriers, base)
            self.table.append(atom)
        return self._numbers[key]

    def coefficient(self, monomial: Monomial) -> Monomial:
        """The factors with no state in them."""
        return tuple(factor for factor in monomial if not self.table[factor[0]].states)

    def has_time(self, monomial: Monomial) -> bool:
        return any(self.table[atom].has_time for atom, _ in monomial)

    def is_signed(self, monomial: Monomial) -> bool:
        """Whether it swings about zero, as a seasonal term does."""
        return any(
            atom in self.signed
            or (atom in self.differences and power % 2 == 1)
            or (self.table[atom].has_time and isinstance(self.table[atom].expression, SIGNED))
            for atom, power in monomial
        )

    def lone_state(self, monomial: Monomial) -> int | None:
        """The state X of a term c*X."""
        match self.kernel(monomial):
            case ((atom, 1),) if atom < len(self.states):
                return int(atom)
        return None

    def exponential(self, monomial: Monomial) -> Monomial:
        return tuple(factor for factor in monomial if self._is_exponential(factor[0]))

    def _is_exponential(self, number: int) -> bool:
        base = self.table[number].base
        return self.table[number if base is None else base].expression is sympy.E

    def _kernel(self, monomial: Monomial) -> Monomial:
        """The factors with a state in them."""
        return tuple(factor for factor in monomial if self.table[factor[0]].states)

    def _people(self, monomial: Monomial) -> Monomial:
        """The factors that vanish with a state: S*I of beta*S*I/N."""
        return tuple((a, power) for a, power in monomial if power > 0 and self.table[a].carriers)

    def _carriers(self, monomial: Monomial) -> frozenset[int]:
        """The states that can lose this term and yet never fall below zero."""
        return frozenset().union(*(self.table[a].carriers for a, _ in self.people(monomial)))

    def _vanishes_with(self, expression: sympy.Expr) -> frozenset[int]:
        if expression in self._states:
            return frozenset([self._states[expression]])
        parts = expression.args
        if expression.is_Pow:
            return frozenset() if parts[1].is_negative else self._vanishes_with(parts[0])
        if expression.is_Mul or isinstance(expression, Min | sympy.Abs | sympy.tanh | sympy.sin):
            return frozenset().union(*map(self._vanishes_with, parts))
        if expression.is_Add or isinstance(expression, Max):
            return frozenset.intersection(*(self._vanishes_with(p) for p in parts if p != 0))
        return frozenset()
