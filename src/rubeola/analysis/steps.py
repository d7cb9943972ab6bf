"""`step` of parameters alone, at which whatever is derived from a model can jump."""

from collections.abc import Iterable, Mapping

import sympy

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.functions import Step
from rubeola.model.core import Model

Steps = tuple[sympy.Expr, ...]


def steps_in(expressions: Iterable[sympy.Expr]) -> Steps:
    """The steps that do not depend on time, in a fixed order."""
    found = (step for step in sympy.Tuple(*expressions).atoms(Step) if not step.has(TIME))
    return tuple(sorted(found, key=sympy.default_sort_key))


def steps_of(model: Model) -> Steps:
    """Those of the rates and the initial state."""
    return steps_in([*(flow.rate for flow in model.system.flows), *model.start.values()])


def parameters_of(steps: Steps) -> set[sympy.Symbol]:
    return set().union(*(step.free_symbols for step in steps))


def sides(steps: Steps, values: Mapping[sympy.Symbol, float]) -> tuple[float, ...]:
    """The value of each step, in floating point so that it is the one that a solver takes."""
    return tuple(evaluate(step, values) for step in steps)


def jumps_near(
    steps: Steps, values: Mapping[sympy.Symbol, float], name: sympy.Symbol, reach: float
) -> bool:
    """Whether some step changes when one parameter is moved by this fraction, up or down."""
    here = sides(steps, values)
    moved = ({**values, name: values[name] * (1 + shift)} for shift in (-reach, reach))
    return any(sides(steps, there) != here for there in moved)
