"""Weights for L = sum of w*(x - x* - x* ln(x/x*)) and w*x, from one exact linear program."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from rubeola.algebra import matrices
from rubeola.algebra.inequalities import feasible
from rubeola.algebra.laurent import Monomial, Terms
from rubeola.algebra.ratio import as_fmpq
from rubeola.algebra.reals import Algebraic
from rubeola.analysis.stability.lyapunov.core import Core
from rubeola.analysis.stability.lyapunov.ledger import Ledger, Unknown
from rubeola.analysis.stability.lyapunov.proofs import Descent, Part, VolterraProof


@dataclass(frozen=True)
class Choice:
    """One equation on the unknowns, which means the same at any parameter values."""

    cancels: Monomial | None = None
    balances: int | None = None
    unknown: Unknown | None = None  # is zero, or equal to the first weight
    equal: bool = False

    def row(self, ledger: Ledger) -> list[Any]:
        if self.cancels is not None:
            return ledger.row(self.cancels)
        if self.balances is not None:
            return ledger.balances()[self.balances]
        return [
            ledger.one * (int(key == self.unknown) - int(self.equal and key == 0))
            for key in ledger.columns
        ]


@dataclass(frozen=True)
class Weighting:
    ledger: Ledger
    solution: list[Algebraic]
    choices: list[Choice]  # which fix the solution up to scale; empty if none were found that do


def weighting(core: Core, rest: Mapping[sympy.Symbol, Algebraic]) -> Weighting | None:
    root = next(iter(rest.values())).root
    ledger = Ledger(core, rest, lambda x: root.number(as_fmpq(x)), Algebraic.sign)
    required = [Choice(balances=index) for index in range(len(ledger.balances()))]
    anywhere = _solve(ledger, required)
    if anywhere is None:
        return None
    for search in (_plainest, _strictest):
        solution, choices = search(ledger, required, anywhere)
        solution = [entry / solution[0] for entry in solution]
        descents = ledger.descents(solution)
        if descents is not None and ledger.closure(descents):
            return Weighting(ledger, solution, choices)
    return None


def _solve(
    ledger: Ledger, choices: Sequence[Choice], strict: Collection[Monomial] = ()
) -> list[Algebraic] | None:
    """With every weight at least 1, and some monomial of `strict` present in dL/dt."""
    signs = [[*(-entry for entry in ledger.row(m)), ledger.zero] for m in ledger.monomials]
    floors = [[*Choice(unknown=index).row(ledger), -ledger.one] for index in range(ledger.count)]
    if strict:
        columns = zip(*map(ledger.row, strict), strict=True)
        floors.append([*(-sum(column, ledger.zero) for column in columns), -ledger.one])
    return feasible([[*choice.row(ledger), ledger.zero] for choice in choices], [*floors, *signs])


def _wishes(ledger: Ledger) -> Iterator[Choice]:
    """What a person would try, in order: cancel the products, keep weights equal, cancel the rest."""
    yield from (Choice(unknown=key) for key in ledger.columns if isinstance(key, tuple))
    mixed = [m for m in ledger.monomials if any(entry.sign() > 0 for entry in ledger.row(m))]
    yield from (Choice(cancels=monomial) for monomial in mixed if len(monomial) > 1)
    yield from (
        Choice(unknown=i, equal=True) for i in range(1, ledger.count) if i not in ledger.empty
    )
    yield from (Choice(cancels=monomial) for monomial in mixed if len(monomial) == 1)


def _plainest(
    ledger: Ledger, required: list[Choice], solution: list[Algebraic]
) -> tuple[list[Algebraic], list[Choice]]:
    chosen: list[Choice] = []
    rows: list[list[Algebraic]] = []
    for wish in (*required, *_wishes(ledger)):
        if len(chosen) == len(solution) - 1:
            break
        reduced, pivots = matrices.reduced([*rows, wish.row(ledger)])
        if len(pivots) > len(rows):
            holds = not matrices.dot(wish.row(ledger), solution)
            if found := solution if holds else _solve(ledger, [*required, *chosen, wish]):
                solution, rows, chosen = found, reduced, [*chosen, wish]
    return solution, chosen if len(chosen) == len(solution) - 1 else []


def _strictest(
    ledger: Ledger, required: list[Choice], solution: list[Algebraic]
) -> tuple[list[Algebraic], list[Choice]]:
    """A sum of solutions is one, and has every monomial that any of them has."""
    while absent := [m for m in ledger.monomials if not matrices.dot(ledger.row(m), solution)]:
        if (other := _solve(ledger, required, absent)) is None:
            break
        solution = [a + b for a, b in zip(solution, other, strict=True)]
    return solution, []


def proof_of(found: Weighting, core: Core, infected: Collection[sympy.Symbol]) -> VolterraProof:
    ledger, names = found.ledger, found.ledger.variables
    descents: Terms = ledger.descents(found.solution) or {}
    pinned, forced = ledger.closure(descents) or ([], [])
    needs, any_one = ledger.starts([i for i, state in enumerate(core.states) if state in infected])
    return VolterraProof(
        parts=tuple(
            Part(state, "linear", 0.0, float(weight))
            if index in ledger.empty
            else Part(state, "volterra", float(ledger.scales[index]), float(weight))
            for index, (state, weight) in enumerate(zip(core.states, found.solution, strict=False))
        ),
        followers=core.followers,
        needs=tuple(names[index] for index in needs),
        any_one=any_one,
        descents=tuple(
            Descent(tuple((names[v], p) for v, p in m), ledger.vanishes(m), float(size))
            for m, size in descents.items()
        ),
        pinned=tuple(names[index] for index in pinned),
        forced=tuple((names[i], tuple(names[j] for j in others)) for i, others in forced),
    )
