"""A Volterra proof found at the model's values, done again in formulas for all values."""

import math
from collections.abc import Mapping
from dataclasses import replace

import sympy

from rubeola.algebra import matrices
from rubeola.algebra.family import Family
from rubeola.algebra.ratio import Field, Ratio
from rubeola.algebra.tidy import length, written
from rubeola.analysis.equilibria.closed_forms import ClosedForm
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.analysis.stability.lyapunov.core import Core, core_of
from rubeola.analysis.stability.lyapunov.derivative import OrbitalDerivative
from rubeola.analysis.stability.lyapunov.premises import Premises
from rubeola.analysis.stability.lyapunov.proofs import VolterraProof
from rubeola.analysis.stability.lyapunov.volterra import Weighting
from rubeola.expr.evaluate import evaluate

# In a formula of a proof, R0 is this symbol, and a state stands for its value at equilibrium.
R0 = sympy.Dummy("R0", real=True)
_GAP = sympy.Dummy("gap", real=True)  # how far R0 is from 1, which is positive on either side


def generalised(
    proof: VolterraProof, found: Weighting, premises: Premises, equilibrium: FixedPoint
) -> VolterraProof | None:
    reduced = premises.reduced
    dynamics = reduced.dynamics
    used = sympy.Tuple(*dynamics.rates.values()).free_symbols
    zeros = {name: sympy.S.Zero for name, x in dynamics.values.items() if x == 0 and name in used}
    for held in ({}, zeros) if zeros else ({},):
        core = core_of(dynamics.substituted(held), reduced.infected, reduced.bounds)
        if core.states == [part.quantity for part in proof.parts] and (
            wider := _in_formulas(proof, found, core, held, premises, equilibrium)
        ):
            return replace(wider, at_zero=tuple(held))
    return None


def _power_of_r0(premises: Premises, held: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """R0 without its outer root, which is on the same side of 1."""
    r0 = premises.formula.expression if premises.formula else R0
    return (r0.base if r0.is_Pow and 0 < r0.exp < 1 else r0).xreplace(held)


def _in_formulas(
    proof: VolterraProof,
    found: Weighting,
    core: Core,
    held: Mapping[sympy.Symbol, sympy.Expr],
    premises: Premises,
    equilibrium: FixedPoint,
) -> VolterraProof | None:
    reduced, r0 = premises.reduced, _power_of_r0(premises, held)
    if not equilibrium.endemic and (equilibrium is not premises.fixed_points[0] or r0 is R0):
        return None
    field = Field([*core.rates.values(), R0 if equilibrium.endemic else r0, _GAP, R0], core.states)
    family = Family(field, reduced.bounds)
    state = {p.quantity: field(p.quantity) if p.centre else field.zero for p in proof.parts}
    derivative = OrbitalDerivative(core, state, field, family.sign)
    if not equilibrium.endemic:
        family.impose([field(r0 * (1 + _GAP) - 1)], list(reduced.dynamics.values))
    family.impose(map(derivative.at_equilibrium, derivative.rates), core.states)
    if list(derivative.columns) != list(found.derivative.columns):
        return None
    rows = [constraint.row(derivative) for constraint in found.constraints]
    basis = matrices.null_space(rows, len(derivative.columns), field.one)
    if len(basis) != 1 or not basis[0][0]:
        return None
    solution = [entry / basis[0][0] for entry in basis[0]]
    descents = derivative.descents(solution)
    infected = [i for i, name in enumerate(core.states) if name in reduced.infected]
    if (
        descents is None
        or not derivative.closure(descents)
        or not all(family.sign(Ratio(entry.denominator)) for entry in solution)
        or derivative.starts(infected) != found.derivative.starts(infected)
    ):
        return None
    point = {**reduced.dynamics.values, **equilibrium.point.floats}
    point[R0] = evaluate(r0, point) if r0 is not R0 else math.nan

    def shown(ratio: Ratio, size: float) -> sympy.Expr | None:
        forms = [ratio, family(ratio)]
        forms[1] = forms[1].replace(field.index[_GAP], field(1 / R0 - 1))
        texts = [written(form, field, reduced.shares) for form in forms]
        if premises.formula and r0 != premises.formula.expression.xreplace(held):
            texts = [text for text in texts if not text.has(R0)]
        right = [x for x in texts if math.isclose(evaluate(x, point), size, rel_tol=1e-6)]
        return min(right, key=length, default=None)

    weights = [shown(ratio, p.weight) for ratio, p in zip(solution, proof.parts, strict=False)]
    if None in weights:
        return None
    by_powers = {tuple((derivative.variables[v], p) for v, p in m): c for m, c in descents.items()}
    form = premises.forms.get(equilibrium.point)
    on_side = not equilibrium.endemic or (
        form is not None
        and premises.reproduction.generation is not None
        and _exists_above_one(form, core, r0, held, premises)
    )
    return replace(
        proof,
        parts=tuple(replace(p, formula=w) for p, w in zip(proof.parts, weights, strict=True)),
        descents=tuple(
            replace(each, formula=shown(by_powers.get(each.powers, field.zero), each.size))
            for each in proof.descents
        ),
        scope="side" if on_side else "existence",
    )


def _exists_above_one(
    form: ClosedForm,
    core: Core,
    r0: sympy.Expr,
    held: Mapping[sympy.Symbol, sympy.Expr],
    premises: Premises,
) -> bool:
    """Whether R0 > 1 gives the polynomial a positive root, and makes each state positive."""
    positive = [form.states[state].xreplace(held) for state in core.states]
    if form.coefficients:
        positive.append((-form.coefficients[0] * form.coefficients[-1]).xreplace(held))
    field = Field([*positive, r0, _GAP])
    family = Family(field, premises.reduced.bounds)
    family.impose([field(r0 - 1 - _GAP)], list(premises.reduced.dynamics.values))
    return all(family.sign(field(expression)) == 1 for expression in positive)
