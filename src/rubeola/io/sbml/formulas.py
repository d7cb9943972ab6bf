"""What a formula of an SBML model means: at the start, and over the course of time."""

import copy
import math
from collections.abc import Iterator, Mapping
from typing import Any

import sympy

from rubeola.caching import cached_property
from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import Step
from rubeola.expr.symbolic import exact, name_faults, symbol, to_sympy
from rubeola.expr.syntax import ExpressionError, Name, parse, walk
from rubeola.io.sbml import UnsupportedError, located
from rubeola.io.sbml.conditions import Comparison, Condition
from rubeola.io.sbml.indicators import TRUE, negation
from rubeola.io.sbml.mathml import Translator
from rubeola.io.sbml.operators import number_text, operand
from rubeola.io.sbml.quantities import Quantities, fixed_stoichiometry


class _Reading:
    """Translates formulas, and remembers the text for each identifier."""

    def __init__(self, quantities: Quantities, time: str) -> None:
        self.quantities, self.time = quantities, time
        self.pi = repr(math.pi) if "pi" in quantities.names.given else "pi"
        self.level: int = quantities.model.getLevel()
        self.gaps: list[sympy.Expr] = []
        self._texts: dict[str, str] = {}
        self._pending: set[str] = set()

    def _meaning(self, identifier: str) -> str:
        raise NotImplementedError

    def _symbol(self, name: str) -> sympy.Expr:
        return symbol(name)

    def indicator(self, condition: Condition) -> sympy.Expr:
        return condition.indicator(_exactly)

    def check_condition(self, read: sympy.Expr) -> None:
        """At one instant, any will do."""

    def note_gap(self, gap: sympy.Expr) -> None:
        if gap == TRUE:
            what = "a piecewise with no `otherwise`, none of whose pieces holds"
            raise UnsupportedError(what, "Add an `otherwise`.")
        self.gaps.append(gap)

    def declares(self, identifier: str) -> bool:
        return identifier in self.quantities.elements

    def text(self, element: Any, local: Mapping[str, str] | None = None) -> str:
        """Of the element's formula."""
        with located(element):
            return Translator(self.quantities.functions, self, local).text(element.getMath())

    def rate(self, reaction: str) -> str:
        local = {key: name for key, (name, _) in self.quantities.locals[reaction].items()}
        return self.text(self.quantities.reactions[reaction].getKineticLaw(), local)

    def name(self, identifier: str) -> str:
        if identifier not in self._texts:
            if identifier in self._pending:
                raise UnsupportedError(f"formulas that depend on `{identifier}` in a circle")
            self._pending.add(identifier)
            self._texts[identifier] = operand(self._looked_up(identifier))
        return self._texts[identifier]

    def _looked_up(self, identifier: str) -> str:
        quantities = self.quantities
        if identifier in quantities.elements:
            return "1" if quantities.is_unit_size(identifier) else self._meaning(identifier)
        if identifier in quantities.reactions:
            return self.rate(identifier)
        if identifier in quantities.references:
            return self.stoichiometry(quantities.references[identifier])
        what = f"a formula with `{identifier}`, which is not declared"
        raise UnsupportedError(what, "Correct the name, or declare it.")

    def stoichiometry(self, reference: Any) -> str:
        if reference.getId() in self.quantities.elements:
            return self.name(reference.getId())
        if reference.isSetStoichiometryMath():
            return self.text(reference.getStoichiometryMath())
        return fixed_stoichiometry(reference)

    def symbolic(self, text: str) -> sympy.Expr:
        try:
            tree = parse(text)
            names = {node.name for node in walk(tree) if isinstance(node, Name)}
            declared = names & self.quantities.names.given
            for fault in name_faults(tree, declared):
                raise fault
            return to_sympy(tree, {name: self._symbol(name) for name in declared})
        except ExpressionError as fault:
            raise UnsupportedError(f"this formula: {fault.what}", fault.remedy) from None


def _exactly(comparison: Comparison) -> sympy.Expr:
    difference = comparison.difference
    return negation(Step(-difference)) if comparison.strict else Step(difference)


class Start(_Reading):
    """At time 0, before any event, in terms of the parameters' own values.

    With `linked`, as under [initial], the states stay names, so that other initial values follow
    when one is set. Otherwise a quantity that events change is called by its name in `frozen`.
    """

    def __init__(self, quantities: Quantities, time: str = "0", *, linked: bool) -> None:
        super().__init__(quantities, time)
        self._linked = linked
        self.frozen: dict[str, str] = {}
        # The states that were read, each with the name of its initial value if that is a number.
        self.states_read: dict[str, str] = {}

    def _meaning(self, identifier: str) -> str:
        quantities = self.quantities
        name = quantities.names[identifier]
        if identifier in quantities.changed and not self._linked:
            return self.frozen.setdefault(identifier, quantities.names.fresh(f"{name}_start"))
        if quantities.is_constant(identifier) or (self._linked and identifier in quantities.states):
            return name
        value = self.value(identifier)
        if identifier in quantities.states:
            own = "" if isinstance(value, str) else quantities.names.fresh(f"{name}_initial")
            self.states_read[identifier] = own
            return own or str(value)
        return str(value)

    def value(self, identifier: str) -> str | float:
        quantities = self.quantities
        if element := quantities.assigned.get(identifier) or quantities.initial.get(identifier):
            return self.text(element)
        value, species = quantities.own_value(identifier), quantities.species.get(identifier)
        if species is None or species.isSetInitialAmount() == quantities.is_amount(species):
            return value
        size, operator = self.name(species.getCompartment()), "*/"[species.isSetInitialAmount()]
        return value if size == "1" else f"{number_text(value)}{operator}{size}"


class Course(_Reading):
    """At any time. In `symbolic`, definitions are written out, and `TIME` is SBML's own time.

    A condition such as `time > 10` reads the parameter `clock` in place of the time. Changes set
    that to each of `switches` as it comes, so the rates stay free of time for the analysis.
    """

    def __init__(
        self,
        quantities: Quantities,
        constants: Mapping[str, str],
        changing: Mapping[str, sympy.Symbol],
        start_time: float,
    ) -> None:
        """Both by name: the formulas of constants, and the symbols that events set."""
        super().__init__(quantities, f"(t - ({start_time!r}))" if start_time else "t")
        self.start_time = exact(start_time)
        self.clock = symbol(quantities.names.fresh("last_switch"))
        self.switches: dict[sympy.Expr, None] = {}
        self.read_by_events: set[sympy.Symbol] = set()
        self.changing = {self.clock, *changing.values()}
        self.states = {symbol(quantities.names[state]) for state in quantities.states}
        self._constants = constants
        self._rules = {quantities.names[key]: rule for key, rule in quantities.assigned.items()}
        self._changed, self._is_exact = changing, False
        self._symbols: dict[str, sympy.Expr] = dict(changing)
        self._expanding: set[str] = set()
        self._as_written = {parameter: symbol(name) for name, parameter in changing.items()}
        self._as_written[TIME] = TIME - self.start_time

    def _meaning(self, identifier: str) -> str:
        return self.quantities.names[identifier]

    def _symbol(self, name: str) -> sympy.Expr:
        if name not in self._symbols:
            if name in self._expanding:
                raise UnsupportedError(f"formulas that depend on `{name}` in a circle")
            self._expanding.add(name)
            rule = self._rules.get(name)
            text = self._constants.get(name) if rule is None else self.text(rule)
            self._symbols[name] = symbol(name) if text is None else super().symbolic(text)
        return self._symbols[name]

    def symbolic(self, text: str) -> sympy.Expr:
        return super().symbolic(text).xreplace({TIME: TIME + self.start_time})

    @cached_property
    def at_instant(self) -> "Course":
        """For a value at one instant. The clock would show a switch of that very time as passed."""
        twin = copy.copy(self)
        twin._symbols, twin._expanding, twin._is_exact = dict(self._changed), set(), True
        twin._texts, twin._pending, twin.gaps = {}, set(), []
        return twin

    def condition(self, element: Any) -> Condition:
        return Translator(self.quantities.functions, self).condition(element.getMath())

    def states_in(self, expression: sympy.Expr) -> Iterator[str]:
        yield from sorted(state.name for state in expression.free_symbols & self.states)

    def indicator(self, condition: Condition) -> sympy.Expr:
        return condition.indicator(self._switch).xreplace(self._as_written)

    def check_condition(self, read: sympy.Expr) -> None:
        for state in self.states_in(read):
            raise UnsupportedError(
                f"a piecewise or a comparison whose condition reads a state, as `{state}` is",
                "For a smooth switch on a state, use `tanh`.",
            )

    def _switch(self, comparison: Comparison) -> sympy.Expr:
        difference = comparison.difference
        self.check_condition(difference)
        if self._is_exact:
            return _exactly(comparison)
        slope, root = slope_and_root(difference)
        if root is None or not slope.is_Number or difference.free_symbols & self.changing:
            return _exactly(comparison)  # a `step` of the time, at which solvers stop too
        self.switches[root] = None
        passed = Step(self.clock - root)
        return passed if slope > 0 else negation(passed)


def slope_and_root(difference: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr | None]:
    """In time. There is a root only if it is a sloping straight line."""
    if not difference.has(TIME) or any(step.has(TIME) for step in difference.atoms(Step)):
        return sympy.S.Zero, None
    slope = difference.diff(TIME)
    if slope == 0 or slope.has(TIME):
        return slope, None
    return slope, -difference.xreplace({TIME: sympy.S.Zero}) / slope
