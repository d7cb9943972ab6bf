"""How each parameter bears on R0: its elasticity, and the values at which R0 = 1."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.algebra import budget, matrices
from rubeola.algebra.polynomials import univariate
from rubeola.algebra.ratio import Field
from rubeola.algebra.reals import real_roots
from rubeola.algebra.signs import Signs
from rubeola.algebra.tidy import shorter_of, shortest
from rubeola.analysis.dynamics import Numbers, derivative
from rubeola.analysis.reproduction.formula import R0Formula
from rubeola.analysis.reproduction.next_generation import NextGeneration, Values
from rubeola.analysis.steps import jumps_near, parameters_of
from rubeola.expr.evaluate import evaluate

_EFFORT = 4.0
_EFFORT_EACH = 0.25
_STEP = 1e-4


@dataclass(frozen=True)
class Influence:
    elasticity: float | None
    formula: sympy.Expr | None
    sign: int | None  # of the elasticity, where it is the same for all admissible values
    thresholds: tuple[float, ...]  # the nearest first
    thresholds_complete: bool


def influences(
    generation: NextGeneration, formula: R0Formula | None
) -> dict[sympy.Symbol, Influence]:
    """The influence of each parameter of the equations, and of any other that R0 depends on."""
    reduced = generation.reduced
    parts = [
        *reduced.model.system.equations.values(),
        *(law.total for law in reduced.disease_free.laws),
    ]
    in_equations = sympy.Tuple(*reduced.model.system.equations.values()).free_symbols
    bearing = sympy.Tuple(*(formula.parts if formula else parts)).free_symbols
    names = [name for name in reduced.dynamics.values if name in in_equations or name in bearing]
    names = [name for name in names if name.name not in reduced.model.sbml.working]
    with budget.within(_EFFORT):
        return {name: influence(generation, formula, name) for name in names}


def influence(
    generation: NextGeneration, formula: R0Formula | None, name: sympy.Symbol
) -> Influence:
    reduced = generation.reduced
    values = reduced.dynamics.values
    if name in reduced.fixed or name in reduced.fixed.values():
        # Any change alters the model's structure, so R0 has no derivative to speak of.
        return Influence(
            0.0 if values[name] == 0 and generation.value else None, None, None, (), False
        )
    expression, sign = _elasticity_formula(generation, formula, name) if formula else (None, None)
    if name in parameters_of(reduced.dynamics.steps):
        sign = None  # a jump may go against the slope
    value = math.nan if expression is None else evaluate(expression, values)
    if math.isnan(value) and generation.value > 0:
        value = elasticity_by_differences(generation, name, values)
    usable = (
        math.isfinite(value) and generation.value > 0 and not at_a_kink(generation, name, values)
    )
    return Influence(
        value + 0.0 if usable else None, expression, sign, *thresholds(generation, name, values)
    )


def at_a_kink(generation: NextGeneration, name: sympy.Symbol, values: Values) -> bool:
    """Whether R0 has no derivative at this value, as where two strains tie or a step jumps."""
    if jumps_near(generation.reduced.dynamics.steps, values, name, 1e-12):
        return True
    r0 = generation.at(values)

    def gap(step: float) -> float:
        low, high = (generation.at({**values, name: values[name] * (1 + s)}) for s in (-step, step))
        return abs((low + high) / r0 - 2) / step

    return r0 > 0 and (wide := gap(1e-6)) > 1e-3 and 0.5 < gap(1e-7) / wide < 2


def _elasticity_formula(
    generation: NextGeneration, formula: R0Formula, name: sympy.Symbol
) -> tuple[sympy.Expr | None, int | None]:
    reduced = generation.reduced
    leading = max(formula.parts, key=lambda part: evaluate(part, reduced.dynamics.values))
    if leading == 0:
        return None, None
    terms = elasticity_terms(leading, name)
    result, sign = sympy.Add(*terms), None
    with suppress(budget.OverBudgetError, ZeroDivisionError), budget.within(_EFFORT_EACH):
        result = sympy.Add(*(shortest(term, reduced.shares) for term in terms))
        field = Field([result])
        ratio = field(result)
        sign = Signs(field, reduced.bounds)(ratio) if len(formula.parts) == 1 else None
        if ratio.size < 100:
            result = shorter_of(ratio, result, field, reduced.shares)
    return result, sign


def elasticity_terms(expression: sympy.Expr, name: sympy.Symbol) -> list[sympy.Expr]:
    """Factor by factor, a product's elasticity is a sum of short terms."""
    base, power = expression.as_base_exp() if expression.is_Pow else (expression, sympy.S.One)
    factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(base) if factor.has(name)]
    if power.has(name) or any(exponent.has(name) for _, exponent in factors):
        return [name * derivative(expression, name) / expression]
    return [power * exponent * name * derivative(b, name) / b for b, exponent in factors]


def elasticity_by_differences(
    generation: NextGeneration, name: sympy.Symbol, values: Values
) -> float:
    """The elasticity by central differences of fourth order, or NaN if they would span a jump."""
    if jumps_near(generation.reduced.dynamics.steps, values, name, 2 * _STEP):
        return math.nan

    def r0(steps: int) -> float:
        return generation.at({**values, name: values[name] * (1 + steps * _STEP)})

    slope = (8 * (r0(1) - r0(-1)) - (r0(2) - r0(-2))) / (12 * _STEP)
    if math.isnan(slope):  # at a bound, only one side may be admissible
        slope = (3 * r0(0) - 4 * r0(-1) + r0(-2)) / (2 * _STEP)
    return 0.0 if abs(slope) <= 1e-10 * r0(0) else slope / r0(0)


def thresholds(
    generation: NextGeneration, name: sympy.Symbol, values: Values
) -> tuple[tuple[float, ...], bool]:
    """The admissible values of one parameter at which R0 = 1, and whether that is all of them."""
    reduced = generation.reduced
    low, high = reduced.bounds[name]

    def excess(value: float) -> float:
        return generation.at({**values, name: value}) - 1

    candidates = None
    with suppress(budget.OverBudgetError, ZeroDivisionError), budget.within(2 * _EFFORT_EACH):
        candidates = _singular_values(generation, name, values)
    complete = candidates is not None
    if candidates is None:
        sizes = (abs(values[name]) or 1.0) * np.logspace(-9, 9, 73)
        grid = np.clip([0, *sizes, *-sizes], low, high)
        candidates = crossings(excess, sorted({*grid.tolist(), values[name]}))
    found = [x for x in candidates if low <= x <= high and abs(excess(x)) < 1e-6]
    return tuple(sorted(found, key=lambda x: abs(x - values[name]))), complete


def _singular_values(
    generation: NextGeneration, name: sympy.Symbol, values: Values
) -> list[float] | None:
    """Where F - V is singular, which it is wherever R0 = 1. None unless that is a polynomial."""
    if generation.formulas is None:
        return None
    budget.spend(ticks=500 + 50 * len(values) + 20 * len(generation.f) ** 2)
    numbers = Numbers({other: value for other, value in values.items() if other != name})
    growth = [
        [numbers(a - b) for a, b in zip(*rows, strict=True)]
        for rows in zip(*generation.formulas, strict=True)
    ]
    field = Field((entry for row in growth for entry in row), [name])
    if len(field.generators) > 1:
        return None
    matrix = [[field(entry) for entry in row] for row in growth]
    if not any(entry.variables for row in matrix for entry in row):
        return []
    roots = set()
    for block in matrices.blocks(matrix):
        determinant = math.prod(matrices.pivots_in_order(matrices.submatrix(matrix, block)))
        if not determinant:
            return None
        roots |= {float(root.itself) for root in real_roots(univariate(determinant.numerator, 0))}
    return sorted(roots)


def crossings(
    function: Callable[[float], float], grid: Iterable[float], tolerance: float = 1e-14
) -> list[float]:
    """The roots that show as changes of sign between neighbours on a grid."""
    from scipy.optimize import brentq

    found = []
    before, last = math.nan, math.nan
    for point in grid:
        now = function(point)
        if now == 0:
            found.append(point)
        elif now * last < 0:
            with suppress(ValueError, RuntimeError):
                found.append(float(brentq(function, before, point, xtol=1e-300, rtol=tolerance)))
        before, last = point, now
    return found
