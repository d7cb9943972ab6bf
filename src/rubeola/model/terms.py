"""A rate taken apart into the terms that a modeller sees in it.

Multiplying everything out would lose the meaning: `(1 - p)*mu*N` is one inflow, and not eight
terms of both signs. So sums are split only where each part is a process of its own.
"""

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import Max, Min
from rubeola.expr.symbolic import is_mixed, is_negative

# Past this many terms, what is left of a rate stays whole.
_MOST_TERMS = 1000


@dataclass(frozen=True)
class Term:
    """sign * coefficient * kernel, where the kernel holds every factor with a state in it."""

    sign: int
    coefficient: sympy.Expr
    kernel: sympy.Expr

    @property
    def rate(self) -> sympy.Expr:
        return self.coefficient * self.kernel


Keep = Callable[[Term, sympy.Expr], bool]


def split(expression: sympy.Expr, states: Set[sympy.Symbol], keep: Keep) -> list[Term]:
    """The terms of `expression`. A sum of states stays a factor where `keep` says so."""
    done: list[Term] = []
    pending = [part for part in sympy.Add.make_args(expression) if part != 0]
    while pending:
        term = as_term(pending.pop(), states)
        chosen = next(_separable(term, keep), None)
        if chosen is None or len(done) + len(pending) + len(chosen.args) > _MOST_TERMS:
            done.append(term)
        else:
            rest = [f for f in _factors(term.coefficient) + _factors(term.kernel) if f != chosen]
            pending += [sympy.Mul(term.sign, part, *rest) for part in chosen.args]
    return sorted(done, key=lambda term: sympy.default_sort_key(term.rate))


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


def _separable(term: Term, keep: Keep) -> Iterator[sympy.Expr]:
    for factor in (*_factors(term.coefficient), *_factors(term.kernel)):
        if factor.is_Add and factor in _factors(term.kernel):
            if not keep(term, factor):
                yield factor
        elif factor.is_Add and not _is_modifier(factor):
            yield factor


def _is_modifier(total: sympy.Expr) -> bool:
    """A share such as 1 - p, or a seasonal swing, of which the parts mean nothing alone."""
    return (is_mixed(total) and total.as_coeff_Add()[0] > 0) or bool(total.has(TIME))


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
