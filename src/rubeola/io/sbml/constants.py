"""The parameters and the constant definitions of the model file that an SBML model becomes."""

import math
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy

from rubeola.expr.evaluate import evaluate
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import symbol
from rubeola.io.sbml import UnsupportedError
from rubeola.io.sbml.formulas import Start
from rubeola.io.sbml.operators import operand
from rubeola.io.sbml.quantities import Quantities
from rubeola.model.schedule import START, Change

_SIGNED = [-math.inf, math.inf]


class Constants:
    """Every quantity that is neither a state nor set by a rule.

    Only a parameter can change, and it changes wherever it is used. So a formula that must keep its
    value from the start, or that events will replace, is *held*: a change at the start copies it
    into a parameter. Without the changes, as in the analysis, it is the formula itself.
    """

    def __init__(self, quantities: Quantities, noted: Mapping[str, Mapping[str, Any]]) -> None:
        """`noted` has what an export said of the parameters, such as their bounds."""
        self._quantities, self._noted = quantities, noted
        self.start = Start(quantities, linked=False)
        self.parameters: dict[str, dict[str, Any]] = {}
        self.working: list[str] = []
        self.formulas: dict[str, str] = {}  # of the constants that have one, and are not held
        self.changing: dict[str, sympy.Symbol] = {}  # the parameter that events set, for each name
        self._held: dict[str, tuple[sympy.Symbol, str]] = {}  # the parameter, and the formula
        self._defined: dict[str, sympy.Expr] = {}
        for identifier in quantities.elements:
            if quantities.is_constant(identifier) and not quantities.is_unit_size(identifier):
                self._add(identifier)
        for local in quantities.locals.values():
            for name, value in local.values():
                self._add_parameter(name, value, "")
        for identifier, name in self.start.frozen.items():
            own = quantities.names[identifier]
            self._hold(name, self._held[own][1] if own in self._held else own, "held")
        for state, parameter in self.start.states_read.items():
            if parameter:
                about = f"{quantities.names[state]} at the start"
                self._add_parameter(parameter, float(self.start.value(state)), about)
        if self._held:
            self._started = self.helper("started", "1 once the values at the start are held")
            self.parameters[self._started.name]["bounds"] = [0, 1]

    def _add(self, identifier: str) -> None:
        quantities = self._quantities
        name, value = quantities.names[identifier], self.start.value(identifier)
        is_changed = identifier in quantities.changed
        if is_changed:
            self.changing[name] = symbol(name)
            if isinstance(value, str) and (number := self.start.symbolic(value)).is_number:
                value = evaluate(number, {})
        if not isinstance(value, str):
            about = quantities.elements[identifier].getName()
            self._add_parameter(name, value, "" if about == identifier else about)
        elif is_changed:
            self.changing[name] = self._hold(name, value, "now")
        else:
            self.formulas[name] = value

    def _add_parameter(self, name: str, value: float, about: str) -> None:
        entry: dict[str, Any] = {"value": value}
        if value < 0:
            entry["bounds"] = _SIGNED
        if about:
            entry["about"] = about
        noted = dict(self._noted.get(name, {}))
        whole = noted.pop("value", None)
        # Another tool may have edited the value, and left the annotation as it was.
        if isinstance(whole, float) and float(f"{whole:.15g}") == value:
            entry["value"] = whole
        self.parameters[name] = entry | noted

    def _hold(self, name: str, text: str, ending: str) -> sympy.Symbol:
        parameter = self.helper(f"{name}_{ending}", f"{name}, once the model has started")
        self._held[name] = parameter, text
        return parameter

    def add_helper(self, name: str, about: str) -> None:
        self.parameters[name] = {"value": 0.0, "about": f"{about}; only the changes set it"}
        self.working.append(name)

    def helper(self, wanted: str, about: str) -> sympy.Symbol:
        """A new parameter, for the changes to keep a value in."""
        name = self._quantities.names.fresh(wanted)
        self.add_helper(name, about)
        self.allow_negative([name])
        return symbol(name)

    def define(self, wanted: str, expression: sympy.Expr) -> sympy.Symbol:
        name = self._quantities.names.fresh(wanted)
        self._defined[name] = expression
        return symbol(name)

    def definitions(self) -> dict[str, str]:
        held = {
            name: f"(1 - {self._started})*{operand(text)} + {self._started}*{parameter}"
            for name, (parameter, text) in self._held.items()
        }
        return self.formulas | held | {name: formula(x) for name, x in self._defined.items()}

    def at_start(self) -> Iterator[Change]:
        """The changes that hold values, which come before all others."""
        for parameter, text in self._held.values():
            yield Change(parameter, (START,), (self.start.symbolic(text),))
        if self._held:
            yield Change(self._started, (START,), (sympy.S.One,))

    def values(self) -> dict[sympy.Symbol, float]:
        """At the file's values: of each parameter, and of each name that stands for a constant."""
        values = {symbol(name): entry["value"] for name, entry in self.parameters.items()}
        for name, rule in self._rules():
            values[name] = evaluate(rule, values)
        return values

    def written_out(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Each name that stands for a constant, in terms of the parameters alone."""
        found: dict[sympy.Symbol, sympy.Expr] = {}
        for name, rule in self._rules():
            found[name] = rule.xreplace(found)
        return found

    def _rules(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """Each after those that it reads."""
        texts = self.formulas | {name: text for name, (_, text) in self._held.items()}
        rules = {symbol(name): self.start.symbolic(text) for name, text in texts.items()}
        rules |= {symbol(name): rule for name, rule in self._defined.items()}
        needs = {name: rule.free_symbols & rules.keys() for name, rule in rules.items()}
        try:
            return [(name, rules[name]) for name in TopologicalSorter(needs).static_order()]
        except CycleError:
            raise UnsupportedError("initial values that depend on each other in a circle") from None

    def read_once(self) -> dict[str, str]:
        """For each parameter that an initial assignment reads, the constant that it gives."""
        return {
            each.name: name
            for name, text in self.formulas.items()
            for each in self.start.symbolic(text).free_symbols
            if each.name in self.parameters
        }

    def nonnegative(self) -> set[sympy.Symbol]:
        """The parameters that neither an event nor a user can take below zero."""
        return {
            symbol(name)
            for name, entry in self.parameters.items()
            if name not in self.changing and entry.get("bounds", [0])[0] >= 0
        }

    def allow_negative(self, names: Iterable[str]) -> None:
        for name in names:
            self.parameters[name].setdefault("bounds", _SIGNED)
