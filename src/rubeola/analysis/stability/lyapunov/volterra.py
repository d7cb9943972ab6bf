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
from rubeola.analysis.stability.lyapunov.derivative import OrbitalDerivative, Unknown
from rubeola.analysis.stability.lyapunov.proofs import DecayTerm, Part, VolterraProof


@dataclass(frozen=True)
class Constraint:
    """One equation on the unknowns, which means the same at any parameter values."""

    cancels: Monomial | None = None
    balances: int | None = None
    unknown: Unknown | None = None  # is zero, or equal to the first weight
    equal: bool = False

    def row(self, derivative: OrbitalDerivative) -> list[Any]:
        if self.cancels is not None:
            return derivative.row(self.cancels)
        if self.balances is not None:
            return derivative.balances()[self.balances]
        return [
            derivative.one * (int(key == self.unknown) - int(self.equal and key == 0))
            for key in derivative.columns
        ]


@dataclass(frozen=True)
class Weighting:
    derivative: OrbitalDerivative
    solution: list[Algebraic]
    constraints: list[
        Constraint
    ]  # which fix the solution up to scale; empty if none were found that do


def weighting(core: Core, equilibrium: Mapping[sympy.Symbol, Algebraic]) -> Weighting | None:
    root = next(iter(equilibrium.values())).root
    derivative = OrbitalDerivative(
        core, equilibrium, lambda x: root.number(as_fmpq(x)), Algebraic.sign
    )
    required = [Constraint(balances=index) for index in range(len(derivative.balances()))]
    anywhere = _solve(derivative, required)
    if anywhere is None:
        return None
    for search in (_plainest, _strictest):
        solution, constraints = search(derivative, required, anywhere)
        solution = [entry / solution[0] for entry in solution]
        descents = derivative.descents(solution)
        if descents is not None and derivative.closure(descents):
            return Weighting(derivative, solution, constraints)
    return None


def _solve(
    derivative: OrbitalDerivative,
    constraints: Sequence[Constraint],
    strict: Collection[Monomial] = (),
) -> list[Algebraic] | None:
    """With every weight at least 1, and some monomial of `strict` present in dL/dt."""
    signs = [
        [*(-entry for entry in derivative.row(m)), derivative.zero] for m in derivative.monomials
    ]
    floors = [
        [*Constraint(unknown=index).row(derivative), -derivative.one]
        for index in range(derivative.count)
    ]
    if strict:
        columns = zip(*map(derivative.row, strict), strict=True)
        floors.append([*(-sum(column, derivative.zero) for column in columns), -derivative.one])
    return feasible(
        [[*constraint.row(derivative), derivative.zero] for constraint in constraints],
        [*floors, *signs],
    )


def _preferences(derivative: OrbitalDerivative) -> Iterator[Constraint]:
    """Constraints to try, in order: cancel the products, keep weights equal, cancel the rest."""
    yield from (Constraint(unknown=key) for key in derivative.columns if isinstance(key, tuple))
    mixed = [
        m for m in derivative.monomials if any(entry.sign() > 0 for entry in derivative.row(m))
    ]
    yield from (Constraint(cancels=monomial) for monomial in mixed if len(monomial) > 1)
    yield from (
        Constraint(unknown=i, equal=True)
        for i in range(1, derivative.count)
        if i not in derivative.empty
    )
    yield from (Constraint(cancels=monomial) for monomial in mixed if len(monomial) == 1)


def _plainest(
    derivative: OrbitalDerivative, required: list[Constraint], solution: list[Algebraic]
) -> tuple[list[Algebraic], list[Constraint]]:
    """The weights that meet as many of the preferred constraints as they can."""
    chosen: list[Constraint] = []
    rows: list[list[Algebraic]] = []
    for preference in (*required, *_preferences(derivative)):
        if len(chosen) == len(solution) - 1:
            break
        reduced, pivots = matrices.reduced([*rows, preference.row(derivative)])
        if len(pivots) > len(rows):
            holds = not matrices.dot(preference.row(derivative), solution)
            if found := solution if holds else _solve(derivative, [*required, *chosen, preference]):
                solution, rows, chosen = found, reduced, [*chosen, preference]
    return solution, chosen if len(chosen) == len(solution) - 1 else []


def _strictest(
    derivative: OrbitalDerivative, required: list[Constraint], solution: list[Algebraic]
) -> tuple[list[Algebraic], list[Constraint]]:
    """The weights that keep the most monomials in dL/dt, found by adding solutions together."""
    while absent := [
        m for m in derivative.monomials if not matrices.dot(derivative.row(m), solution)
    ]:
        if (other := _solve(derivative, required, absent)) is None:
            break
        solution = [a + b for a, b in zip(solution, other, strict=True)]
    return solution, []


def proof_of(found: Weighting, core: Core, infected: Collection[sympy.Symbol]) -> VolterraProof:
    derivative, names = found.derivative, found.derivative.variables
    descents: Terms = derivative.descents(found.solution) or {}
    pinned, forced = derivative.closure(descents) or ([], [])
    needs, any_one = derivative.starts(
        [i for i, state in enumerate(core.states) if state in infected]
    )
    return VolterraProof(
        parts=tuple(
            Part(state, "linear", 0.0, float(weight))
            if index in derivative.empty
            else Part(state, "volterra", float(derivative.scales[index]), float(weight))
            for index, (state, weight) in enumerate(zip(core.states, found.solution, strict=False))
        ),
        followers=core.followers,
        needs=tuple(names[index] for index in needs),
        any_one=any_one,
        descents=tuple(
            DecayTerm(tuple((names[v], p) for v, p in m), derivative.vanishes(m), float(size))
            for m, size in descents.items()
        ),
        pinned=tuple(names[index] for index in pinned),
        forced=tuple((names[i], tuple(names[j] for j in others)) for i, others in forced),
    )
