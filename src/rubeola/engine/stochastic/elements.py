"""Flows as kinds of event. One with subscripts is a kind for each value of the indices at its ends."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.caching import cached_property
from rubeola.expr.evaluate import Floats, array_of
from rubeola.expr.indexed import (
    At,
    Listed,
    Over,
    Subscript,
    count_of,
    indices_of,
    name_of,
    positions,
    subscripts_of,
    substituted,
    summed,
    whole,
)
from rubeola.expr.packing import Packing
from rubeola.model.flows import Flow
from rubeola.model.flows.groups import is_within
from rubeola.model.unrolled import indices_at_ends

Terms = frozenset[sympy.Expr]


class Elements:
    """They go flow by flow, with the last index running fastest."""

    def __init__(self, flows: Sequence[Flow], packing: Packing) -> None:
        self._flows, self._packing = flows, packing
        self._indices = [*map(indices_at_ends, flows)]
        self._sizes = [count_of(index.axis for index in each) for each in self._indices]
        self._firsts = [*itertools.accumulate(self._sizes, initial=0)]
        self._terms: dict[int, list[Terms]] = {}

    def __len__(self) -> int:
        return self._firsts[-1]

    @property
    def rates(self) -> list[sympy.Expr]:
        """A whole array for each flow."""
        return [whole(f.rate, each) for f, each in zip(self._flows, self._indices, strict=True)]

    @cached_property
    def sources(self) -> NDArray[np.int64]:
        """Each one's place among the states, or -1 for the outside."""
        return self._places([flow.source for flow in self._flows])

    @cached_property
    def targets(self) -> NDArray[np.int64]:
        return self._places([flow.target for flow in self._flows])

    @property
    def arrivals(self) -> NDArray[np.int64]:
        """The targets, with -1 for a move from one element of a state to another."""
        within = np.repeat(np.array([*map(is_within, self._flows)], dtype=bool), self._sizes)
        return np.where(within, -1, self.targets)

    def _places(self, ends: Sequence[sympy.Expr | None]) -> NDArray[np.int64]:
        found = map(self._places_of, ends, self._indices, self._sizes)
        return np.concatenate([[], *found]).astype(np.int64)

    def _places_of(self, end: sympy.Expr | None, indices: Sequence[Subscript], size: int) -> Floats:
        if end is None:
            return np.full(size, -1.0)
        span, subscripts = self._packing.spans[name_of(end)], subscripts_of(end)
        if not subscripts:
            return np.full(size, float(span.start))
        places = np.arange(span.start, span.stop).reshape([len(s.axis) for s in subscripts])
        return array_of(whole(At(Listed(places), *subscripts), indices), {}).ravel()

    def counted(self, rate: sympy.Expr) -> tuple[Floats, sympy.Expr]:
        """A 1 for each kind of event that makes up a rate, and the rest, which is integrated."""
        names, marks = rate.free_symbols, np.zeros(len(self))
        chosen = [
            k
            for k, flow in enumerate(self._flows)
            if any(term.free_symbols <= names for term in _terms(flow.rate))
        ]
        known = frozenset().union(*(terms for k in chosen for terms in self._terms_of(k)))
        depth = max((len(self._indices[k]) for k in chosen), default=0)
        left = {*_combined(x for term in _terms(rate) for x in _opened(term, known, depth))}
        taken = []
        for k in chosen:
            own, indices = marks[self._firsts[k] : self._firsts[k + 1]], self._indices[k]
            for place, terms in enumerate(self._terms_of(k)):
                if terms and terms <= left:
                    own[place] = 1
                    left -= terms
            if own.any():
                table = Listed(own.reshape([len(index.axis) for index in indices]))
                taken.append(
                    summed(self._flows[k].rate * (At(table, *indices) if indices else 1), *indices)
                )
        return marks, rate - sympy.Add(*taken) if left else sympy.S.Zero

    def _terms_of(self, k: int) -> list[Terms]:
        if k not in self._terms:
            self._terms[k] = [*map(_terms, _each(self._flows[k].rate, self._indices[k]))]
        return self._terms[k]


def step_cost(rates: Sequence[sympy.Expr], events: int, states: int, *, leaps: bool) -> float:
    """Roughly, in seconds. Each step works out every rate, and a leap draws for every one."""
    sums = {each.args[0] for rate in rates for each in rate.atoms(Over)}
    terms = sum(count_of(index.axis for index in indices_of(body)) for body in sums)
    return 1e-9 * (50 + (8 if leaps else 3) * events + states + 0.2 * terms)


def _each(expression: sympy.Expr, indices: Sequence[Subscript]) -> Iterator[sympy.Expr]:
    for labels in positions([index.axis for index in indices]):
        yield substituted(expression, dict(zip(indices, labels, strict=True)))


def _combined(terms: Iterator[sympy.Expr]) -> Terms:
    return frozenset(sympy.Add.make_args(sympy.Add(*terms))) - {sympy.S.Zero}


def _terms(rate: sympy.Expr) -> Terms:
    """Multiplied out, but for what stands inside a sum over groups or below the line."""
    if rate.is_Add:
        return _combined(term for each in rate.args for term in _terms(each))
    factors = map(_terms, rate.args) if rate.is_Mul else [[rate]]
    return _combined(itertools.starmap(sympy.Mul, itertools.product(*factors)))


def _opened(term: sympy.Expr, known: Terms, depth: int) -> list[sympy.Expr]:
    """With up to `depth` sums over groups written out, where that brings `known` terms to light."""
    factors = sympy.Mul.make_args(term)
    for total in factors if depth and term not in known else ():
        if isinstance(total, Over):
            body, others = total.args[0], sympy.Mul(*(f for f in factors if f != total))
            parts = (x for each in _each(body, indices_of(body)) for x in _terms(others * each))
            found = [each for part in parts for each in _opened(part, known, depth - 1)]
            if not known.isdisjoint(found):
                return found
    return [term]
