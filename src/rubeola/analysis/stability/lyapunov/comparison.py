"""A linear L for the disease-free state, where infection is never faster than it is there.

After Castillo-Chavez, Feng and Huang (2002), with the weights of an M-matrix.
"""

import sympy

from rubeola.algebra import matrices
from rubeola.algebra.ratio import as_fmpq, as_rational
from rubeola.algebra.signs import sign_of
from rubeola.algebra.tidy import tidy
from rubeola.analysis.dynamics import Dynamics, Substitution, jacobian_of
from rubeola.analysis.reduction import ReducedModel
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.analysis.stability.lyapunov.core import decays
from rubeola.analysis.stability.lyapunov.premises import Premises
from rubeola.analysis.stability.lyapunov.proofs import ComparisonProof, Part
from rubeola.analysis.stability.region import Region


def comparison_proof(premises: Premises, equilibrium: FixedPoint) -> ComparisonProof | None:
    reduced, generation = premises.reduced, premises.reproduction.generation
    shown, region = premises.regions.shown, premises.regions.numeric
    numeric, infected, healthy = reduced.dynamics.numeric, reduced.infected, reduced.disease_free
    exact = {state: x.rational() for state, x in (equilibrium.point.exact or {}).items()}
    slopes = (tidy(entry) for row in healthy.numeric.jacobian for entry in row)
    if (
        not (generation and region.bounded and equilibrium.local.stable and exact)
        or any(value is None for value in exact.values())
        or not all(slope.is_Rational for slope in slopes)
    ):
        return None
    point = {state: as_rational(value) for state, value in exact.items()}
    growth = _growth(numeric, infected, point)
    if not all(entry.is_Rational for row in growth for entry in row):
        return None
    losses = [[-as_fmpq(entry) for entry in column] for column in matrices.transposed(growth)]
    weights = [w for (w,) in matrices.solve(losses, [[as_fmpq(sympy.S.One)]] * len(infected))]
    caps = [
        capped for capped in (False, True) if _is_slower(reduced, numeric, point, region, capped)
    ]
    if not caps or min(weights) <= 0:
        return None
    formulas = generation.state_formulas
    general = (
        shown.general
        and formulas is not None
        and decays(list(healthy.rates.values()), healthy.states, healthy.states, reduced.bounds)
        and _is_slower(reduced, reduced.dynamics, {**point, **formulas}, shown, caps[0])
    )
    return ComparisonProof(
        parts=tuple(
            Part(state, "linear", 0.0, float(weight))
            for state, weight in zip(infected, weights, strict=True)
        ),
        followers=healthy.states,
        scope="side" if general else "values",
        capped=caps[0],
    )


def _growth(
    dynamics: Dynamics, infected: tuple[sympy.Symbol, ...], point: Substitution
) -> list[list[sympy.Expr]]:
    """F - V, the Jacobian of the infected states at the point."""
    slopes = jacobian_of([dynamics.rates[state] for state in infected], infected)
    return [[entry.xreplace(point) for entry in row] for row in slopes]


def _is_slower(
    reduced: ReducedModel, dynamics: Dynamics, point: Substitution, region: Region, capped: bool
) -> bool:
    infected = reduced.infected
    gaps = (
        sympy.Add(*(slope * x for slope, x in zip(row, infected, strict=True)))
        - dynamics.rates[state]
        for state, row in zip(infected, _growth(dynamics, infected, point), strict=True)
    )
    return all(sign_of(region.inside(gap, capped=capped), reduced.bounds) in (0, 1) for gap in gaps)
