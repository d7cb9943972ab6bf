"""What is observed of a model: levels, `new(X)`, `total(rate)`, and arithmetic on them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy

from rubeola.errors import Fault, Place, raise_together, suggestion
from rubeola.expr.evaluate import TIME
from rubeola.expr.symbolic import FUNCTIONS, exact, name_faults, read_expression
from rubeola.expr.syntax import Call, ExpressionError, Name, Node, parse, walk
from rubeola.model.core import System

_SUMS = ("new", "total")


@dataclass(frozen=True)
class Total:
    """A rate summed over time, with the people that campaigns move into `entering`, or their doses."""

    rate: sympy.Expr
    entering: sympy.Symbol | None = None
    doses: bool = False


@dataclass(frozen=True)
class Observation:
    """`value` is in terms of states, parameters, time and the keys of `sums`.

    Each key of `sums` stands for its rate summed over a reporting period.
    """

    text: str
    value: sympy.Expr
    sums: Mapping[sympy.Symbol, Total]

    @property
    def expressions(self) -> list[sympy.Expr]:
        return [self.value, *(total.rate for total in self.sums.values())]


def read_observation(system: System, text: str, source: str = "--observe") -> Observation:
    faults = observation_faults(text, system.scope, [state.name for state in system.states])
    raise_together(
        Fault(f.what, f.remedy, Place(source, None, text, f.start, f.end - f.start)) for f in faults
    )
    placeholders: dict[Total, sympy.Symbol] = {}

    def total(rate: sympy.Expr, entering: sympy.Symbol | None = None) -> sympy.Symbol:
        return placeholders.setdefault(Total(rate, entering), sympy.Dummy("total", real=True))

    functions = {
        **FUNCTIONS,
        "total": total,
        "new": lambda state: total(system.inflow(state), state),
    }
    scope = {"t": TIME + exact(system.start_time), **system.scope}
    value = read_expression(text, scope, source, functions)
    return Observation(text, value, {name: rate for rate, name in placeholders.items()})


def observation_faults(
    text: str, declared: Collection[str], states: Collection[str]
) -> list[ExpressionError]:
    try:
        tree = parse(text)
    except ExpressionError as fault:
        return [fault]
    faults = name_faults(tree, declared, {**FUNCTIONS, **dict.fromkeys(_SUMS, sympy.Id)})
    for call in _sums(tree):
        inner = call.arguments[0]
        name = inner.name if isinstance(inner, Name) else text[inner.start : inner.end]
        if _sums(inner):
            what, remedy = "one sum stands inside another", "Keep the inner one alone."
        elif call.function.name == "new" and name not in states:
            what = f"`new` takes a state, and `{name}` is not one"
            remedy = f"{suggestion(name, states)} To sum a rate, write `total(rate)`."
        else:
            continue
        if not any(fault.start == inner.start for fault in faults):
            faults.append(ExpressionError(what, remedy, inner.start, inner.end))
    return faults


def _sums(tree: Node) -> list[Call]:
    return [n for n in walk(tree) if isinstance(n, Call) and n.function.name in _SUMS]
