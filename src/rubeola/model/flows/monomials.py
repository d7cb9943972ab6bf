"""Sparse sums of monomials over numbered atoms. An exponent is any rational number."""

from collections.abc import Iterable
from fractions import Fraction

Exponent = int | Fraction
Monomial = tuple[tuple[int, Exponent], ...]  # (atom, exponent), in order of the atoms
Sum = dict[Monomial, Fraction]  # no coefficient is zero

ZERO, ONE = Fraction(0), Fraction(1)


class TooMuchWorkError(Exception):
    """The work allowed for one model is used up."""


class Budget:
    """Counts steps and not seconds, so that a model reads the same on every machine."""

    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooMuchWorkError


def times(first: Monomial, second: Monomial, power: Exponent = 1) -> Monomial:
    """first * second^power."""
    if not second:
        return first
    exponents = dict(first)
    for atom, exponent in second:
        if total := exponents.get(atom, 0) + power * exponent:
            exponents[atom] = total
        else:
            exponents.pop(atom, None)
    return tuple(sorted(exponents.items()))


def divides(part: Monomial, whole: Monomial) -> bool:
    """Whether every factor of `part`, above or below the line, is in `whole`."""
    exponents = dict(whole)
    return all(
        exponents.get(atom, 0) >= exponent if exponent > 0 else exponents.get(atom, 0) <= exponent
        for atom, exponent in part
    )


def degree(monomial: Monomial) -> Exponent:
    total: Exponent = 0
    for _, exponent in monomial:
        total += exponent if exponent > 0 else -exponent
    return total


def add_to(total: Sum, other: Sum, scale: Exponent = 1) -> None:
    for monomial, coefficient in other.items():
        change = coefficient if scale == 1 else scale * coefficient
        if value := total[monomial] + change if monomial in total else change:
            total[monomial] = value
        else:
            total.pop(monomial, None)


def added(parts: Iterable[Sum]) -> Sum:
    total: Sum = {}
    for part in parts:
        add_to(total, part)
    return total


def negated(total: Sum) -> Sum:
    return {monomial: -coefficient for monomial, coefficient in total.items()}


def product(first: Sum, second: Sum) -> Sum:
    shorter, longer = sorted((first, second), key=len)
    total: Sum = {}
    for monomial, coefficient in shorter.items():
        add_to(total, {times(other, monomial): c for other, c in longer.items()}, coefficient)
    return total


def is_mixed(total: Sum) -> bool:
    return len({coefficient > 0 for coefficient in total.values()}) > 1


def contains(whole: Sum, part: Sum) -> bool:
    """Whether `whole` has each term of `part`, with the same sign and at least the same size."""
    return all(whole.get(monomial, ZERO) / size >= 1 for monomial, size in part.items())
