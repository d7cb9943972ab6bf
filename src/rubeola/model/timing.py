"""The parts of a model file that are about time itself: orders and breakpoints."""

from collections.abc import Collection
from dataclasses import dataclass, field

import sympy

from rubeola.errors import suggestion
from rubeola.model import orders
from rubeola.model.evaluate import TIME, evaluate
from rubeola.model.expressions import build, read_typed
from rubeola.model.symbolic import Scope, symbol
from rubeola.model.tomlfile import Key, TomlFile


@dataclass
class Timing:
    order: orders.Order | None = None  # those given as numbers
    order_rules: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    breakpoints: tuple[sympy.Expr, ...] = ()
    used: set[str] = field(default_factory=set)


def read_timing(
    file: TomlFile, states: Collection[str], scope: Scope, declared: Collection[str]
) -> Timing:
    timing = Timing()

    def constant(key: Key) -> sympy.Expr | None:
        typed = read_typed(file, key, sorted(declared))
        timing.used |= typed.names if typed else set()
        built = build(file, typed, scope, declared)
        if built is not None and built.has(TIME, *map(symbol, states)):
            file.complain(
                key, "this depends on a state or on time", "Use parameters and numbers alone."
            )
            return None
        return built

    given, numbers = file.raw(("order",)), {}
    for state in given if isinstance(given, dict) else [] if given is None else [""]:
        key: Key = ("order", state) if isinstance(given, dict) else ("order",)
        if len(key) > 1 and state not in states:
            file.complain(key, f"`{state}` is not a state", suggestion(state, states), of_name=True)
        elif (rule := constant(key)) is None:
            continue
        elif rule.free_symbols:
            timing.order_rules |= dict.fromkeys(map(symbol, [state] if state else states), rule)
        elif fault := orders.objection(evaluate(rule, {})):
            file.complain(key, *fault)
        else:
            numbers[state] = evaluate(rule, {})
    timing.order = numbers.get("", numbers or None)
    listed = (
        constant(("breakpoints", i)) for i in range(len(file.get(("breakpoints",), list, [])))
    )
    timing.breakpoints = tuple(time for time in listed if time is not None)
    return timing
