"""What the form of one rate shows: its coefficient, its kernel, and any pool in it."""

from collections.abc import Set
from dataclasses import dataclass

import sympy

from rubeola.expr.functions import Max, Min
from rubeola.expr.symbolic import is_negative


@dataclass(frozen=True)
class Term:
    """sign * coefficient * kernel, where the kernel holds every factor with a state in it."""

    sign: int
    coefficient: sympy.Expr
    kernel: sympy.Expr


def as_term(product: sympy.Expr, states: Set[sympy.Symbol]) -> Term:
    sign = 1
    constant: list[sympy.Expr] = []
    varying: list[sympy.Expr] = []
    for factor in _factors(product):
        if _reads_negative(factor):
            sign, factor = -sign, -factor
        (varying if factor.free_symbols & states else constant).append(factor)
    return Term(sign, sympy.Mul(*constant), sympy.Mul(*varying))


def _factors(product: sympy.Expr) -> tuple[sympy.Expr, ...]:
    return tuple(sympy.Mul.make_args(product))


def _reads_negative(factor: sympy.Expr) -> bool:
    """SymPy turns -(a + b)*S into (-a - b)*S, and -(1 - p)*S into (p - 1)*S."""
    if not factor.is_Add:
        return bool(factor.is_Number and factor < 0)
    negatives = [part for part in factor.args if is_negative(part)]
    return len(negatives) == len(factor.args) or negatives == [-1]


def is_pool(total: sympy.Expr, states: Set[sympy.Symbol]) -> bool:
    """Whether a sum reads as those who are left over: N - I - R, or 1 - I/N."""
    whole = [part for part in total.args if not is_negative(part)]
    taken = [-part for part in total.args if is_negative(part)]
    if not total.is_Add or not taken or not all(part.free_symbols & states for part in taken):
        return False
    if whole == [1]:
        return not any(f.has(*states) for f in total.atoms(sympy.Function, Min, Max))
    return len(whole) == 1 and all(part in states for part in taken)


def has_pool(rate: sympy.Expr, states: Set[sympy.Symbol]) -> bool:
    return any(is_pool(factor, states) or is_pool(-factor, states) for factor in _factors(rate))
