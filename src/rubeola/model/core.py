"""The model: a system of equations with its values, its time axis and its schedule, as data."""

import datetime
import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from graphlib import TopologicalSorter
from pathlib import Path
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.errors import Fault, Place, argument, printable, raise_together, suggestion
from rubeola.expr.evaluate import TIME, ArrayFunction, Floats, array_of, evaluate
from rubeola.expr.indexed import axes_of, whole
from rubeola.expr.packing import Packing
from rubeola.expr.printing import fresh_name
from rubeola.expr.symbolic import exact, read_number, symbol
from rubeola.model import orders as caputo
from rubeola.model.checks import Bounds, Checks, Violation
from rubeola.model.flows import Equations
from rubeola.model.indexing import Indexing
from rubeola.model.observation import Observation
from rubeola.model.parameters import Draws, FitDefaults, Parameter
from rubeola.model.record import Record
from rubeola.model.sbml_rules import SbmlRules
from rubeola.model.schedule import INSTANT, START, Schedule
from rubeola.model.schedule_warnings import parted_changes, replaced_from_start, schedule_warnings
from rubeola.model.settings import Setting, numbers_of, whole_first, with_elements
from rubeola.model.signs import sign_warnings
from rubeola.model.system import System
from rubeola.model.time_axis import TimeAxis


class Solver(Protocol):
    """Works out the values for which a model holds only a rule."""

    def calibrated(self, model: "Model") -> float:
        """The value that meets its `r0_rule`."""

    def doubts(self, model: "Model") -> list[str]:
        """Warnings of what that value rests on."""

    def endemic(self, model: "Model") -> Floats:
        """Its one stable endemic state."""

    def starts(self, model: "Model") -> Callable[[Floats], Floats]:
        """The same for each row of a table of its parameters. It is NaN for a set that has none."""


@dataclass(frozen=True, eq=False, repr=False)
class Model(Record):
    """A compartmental model. Get one from `rubeola.load`, and vary it with `with_values`.

    It is immutable, and can be pickled.

    Attributes:
        name: Its title, or else the name of its file.
        about: Its description.
        source: Where it is from.
        states: The names of the states, in the file's order. With dimensions, this and the next four
            have a key for each element, such as "S[5-14]".
        infected: The names of the infected states, as declared or inferred.
        parameters: Each parameter's own value, outside any change.
        initial: Each state's value at the start.
        orders: The order of each state's derivative, which is 1 for an ordinary one.
        time_unit: "hour", "day", "week", "month" or "year", or None if the file names none.
        start_date: The date at which the initial state holds, or None.
        warnings: What a user should know of the model at these values. Every result repeats them.
    """

    name: str
    system: System
    declared: Mapping[str, Parameter]  # by key, with an entry for each element
    start_rules: Equations  # each initial value, in terms of parameters, t and other initial values
    order_rules: Equations = field(default_factory=dict)  # a state left out has order 1
    time_axis: TimeAxis = field(default_factory=TimeAxis)
    schedule: Schedule = field(default_factory=Schedule)  # its times are values of t
    about: str = ""
    source: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)
    fit_defaults: FitDefaults = field(default_factory=FitDefaults)
    uncertainty: Mapping[str, Draws] = field(default_factory=dict)
    outcomes: Mapping[str, str] = field(default_factory=dict)
    country: Mapping[str, Any] | None = None  # as it stands in the file
    concentrations: tuple[str, ...] = ()  # states that an SBML file gives per unit of volume
    sbml: SbmlRules = field(default_factory=SbmlRules)
    # Initial values of single elements, by key. They stand in place of what `start_rules` gives.
    start_elements: Mapping[str, sympy.Expr] = field(default_factory=dict)
    starts_endemic: bool = False  # the initial values then fix only the conserved totals
    r0_rule: tuple[str, float] | None = None  # a parameter that follows settings, to keep this R0
    solver: "Solver | None" = None  # of those two
    # Where it came from. No answer depends on these.
    path: Path | None = None
    data_files: tuple[Path, ...] = ()  # of its contacts and populations
    document: str = ""  # never edited: the writer takes comments and layout from it
    values_set: Mapping[str, float] = field(default_factory=dict)  # since it was read
    file_warnings: tuple[str, ...] = ()

    @cached_property
    def states(self) -> tuple[str, ...]:
        return self.system.packing.keys

    @property
    def indexing(self) -> Indexing:
        return self.system.indexing

    @property
    def infected(self) -> tuple[str, ...]:
        states = self.system.infection.states
        return tuple(key for state in states for key in self.indexing.keys(state.name))

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType({name: p.value for name, p in self.declared.items()})

    @cached_property
    def packing(self) -> Packing:
        """Of the parameters."""
        names = map(self.indexing.family, self.declared) if self.indexing else self.declared
        return Packing.of(map(symbol, dict.fromkeys(names)), self.indexing.axes)

    @cached_property
    def row(self) -> Floats:
        """The parameters' own values, as a row of a table of sets."""
        row = np.array([parameter.value for parameter in self.declared.values()], dtype=float)
        row.setflags(write=False)
        return row

    @property
    def values(self) -> dict[sympy.Symbol, Any]:
        return self.packing.values(self.row)

    @cached_property
    def bounds(self) -> tuple[Bounds, ...]:
        """For each name in `packing`."""
        parameters = [*self.declared.values()]
        return tuple(parameters[span.start].bounds for span in self.packing.spans.values())

    def keys_of(self, names: Iterable[str]) -> list[str]:
        """With a bare name standing for each of its elements. An unknown name stays as it is."""
        indexing = self.indexing
        return [
            *dict.fromkeys(key for name in names for key in indexing.keys(indexing.spelt(name)))
        ]

    def symbol_of(self, key: str) -> sympy.Symbol:
        """The name by which formulas know an element."""
        return symbol(self.indexing.family(key))

    @property
    def files(self) -> list[Path | None]:
        """Those that it was read from, which no output may replace."""
        return [self.path, *self.data_files]

    @property
    def time_unit(self) -> str | None:
        return self.time_axis.unit

    @property
    def start_date(self) -> datetime.date | None:
        date = self.time_axis.start_date
        return date.date() if isinstance(date, datetime.datetime) else date

    @cached_property
    def start_time(self) -> sympy.Rational:
        return exact(self.time_axis.start_time)

    @cached_property
    def start(self) -> Equations:
        """The initial values in terms of the parameters alone."""
        rules = with_elements(self.start_rules, self.start_elements, self.indexing)
        known: dict[sympy.Symbol, sympy.Expr] = {TIME: self.start_time}
        needs = {state: rule.free_symbols & rules.keys() for state, rule in rules.items()}
        for state in TopologicalSorter(needs).static_order():
            known[state] = rules[state].xreplace(known)
        return {state: known[state] for state in rules}

    @property
    def initial(self) -> Mapping[str, float]:
        if self.starts_endemic and self.solver:
            return MappingProxyType(dict(zip(self.states, self._endemic.tolist(), strict=True)))
        return self._by_state(self.start.values())

    @cached_property
    def _endemic(self) -> Floats:
        assert self.solver
        return self.solver.endemic(self)

    @cached_property
    def orders(self) -> Mapping[str, float]:
        return self._by_state(self.order_of(state) for state in self.system.states)

    def order_of(self, state: sympy.Symbol) -> sympy.Expr:
        """A whole array, if the state is one."""
        return whole(
            self.order_rules.get(state, sympy.S.One), self.indexing.indices_for(state.name)
        )

    def _by_state(self, rules: Iterable[sympy.Expr]) -> Mapping[str, float]:
        values = self.values
        parts = (
            array_of(x, values).ravel() if axes_of(x) else [evaluate(x, values)] for x in rules
        )
        numbers = map(float, itertools.chain.from_iterable(parts))
        return MappingProxyType(dict(zip(self.states, numbers, strict=True)))

    @property
    def is_fractional(self) -> bool:
        return any(order != 1 for order in self.orders.values())

    @cached_property
    def timetable(self) -> Schedule:
        """The schedule, with its times counted from the start."""
        start = self.start_time
        return self.schedule.retimed(lambda time: time.xreplace({START: start}) - start)

    def from_start(self, expression: sympy.Expr) -> sympy.Expr:
        """With `TIME` as the time since the start, and each parameter as `timetable` gives it."""
        if self.time_axis.start_time:
            expression = expression.xreplace({TIME: TIME + self.start_time})
        return self.timetable.in_force(expression)

    def value_at(self, expression: sympy.Expr, times: Sequence[float]) -> list[float]:
        """Of an expression of parameters, as the changes leave them at these times since the start."""
        timetable, packing = self.timetable, self.packing
        function = ArrayFunction(
            [timetable.in_force(expression)], [INSTANT, *packing.names], timetable.definitions
        )
        (found,) = function([np.array(times), *packing.split(self.row)])
        return [*map(float, np.broadcast_to(found, len(times)))]

    def expressions(self, observations: Iterable[Observation] = ()) -> list[sympy.Expr]:
        """Every formula that bears on its course over time, and on what is observed of that."""
        schedule = self.schedule
        return [
            *self.system.equations.values(),
            *self.start.values(),
            *self.order_rules.values(),
            *schedule.change_times,
            *(value for change in schedule.changes for value in change.own_values),
            *(part for c in schedule.campaigns for part in (c.start, c.amount, c.efficacy)),
            *(part for each in observations for part in each.expressions),
        ]

    @cached_property
    def checks(self) -> Checks:
        start, orders = tuple(self.start.items()), tuple(self.order_rules.items())
        # Only a model with no infection in it may be about something other than people.
        counts_people = bool(self.system.infection.states)
        return _checks(self.packing, self.bounds, start, orders, self.timetable, counts_people)

    def violations(self) -> list[Violation]:
        """The checks that fail at this model's values.

        What only one change on top of another does is left to the solvers, as the analysis has no
        need of it.
        """
        found = self.checks.violations(self.row)
        return [violation for violation in found if not violation.check.instants]

    def checked(self, source: str) -> "Model":
        """This model, unless it has `violations`. `source` says what altered it."""
        raise_together(Fault(*each.objection, Place(source)) for each in self.violations())
        return self

    def with_values(
        self, values: Mapping[str, Setting] | None = None, /, **named: Setting
    ) -> "Model":
        """Make a copy with other values, as the command's `set` option does.

        A parameter that is set is no longer drawn from its distribution in scenarios. One that the
        file gives by its R0 is solved for again, unless it is set itself.

        Args:
            values: Numbers, or arithmetic such as "1/365", by the name of a parameter. The name of
                a state sets its initial value. With dimensions, a key such as "immune[5-14]" sets
                one element, and a bare name takes a list, or one number for each element.
            **named: The same, as keywords.

        Returns:
            The changed model.
        """
        wanted = {**(values or {}), **named}
        self.sbml.refuse_working(wanted)
        changed = self.with_numbers(wanted)
        if not self.r0_rule or self.r0_rule[0] in wanted:
            return changed.started()
        return replace(changed, r0_rule=self.r0_rule).solved() if wanted else self

    def solved(self) -> "Model":
        """With the value that its `r0_rule` asks for, and checked for the start that it asks for."""
        if not (self.r0_rule and self.solver):
            return self.started()
        name = self.r0_rule[0]
        parameter = replace(self.declared[name], value=self.solver.calibrated(self))
        solved = replace(self, declared={**self.declared, name: parameter})
        return solved.checked(f"with {name} solved for its r0").started()

    def started(self) -> "Model":
        """This model, unless it is to start at an endemic state that it does not have."""
        if self.starts_endemic and self.solver:
            self._endemic  # noqa: B018
        return self

    def with_numbers(self, values: Mapping[str, Setting]) -> "Model":
        """As `with_values`, but nothing is solved for, now or later."""
        indexing = self.indexing
        wanted = {indexing.spelt(self.sbml.setting(x)): values[x] for x in whole_first(values)}
        base = self.with_order_parameters(wanted)
        declared, start, faults = dict(base.declared), dict(base.start_rules), []
        elements, numbers, states = dict(base.start_elements), dict[str, float](), {*self.states}
        for name, given in wanted.items():
            place, first = Place(f"setting {name}"), indexing.keys(name)[0]
            if indexing.family(name) in self.system.definitions:
                remedy = "Set one of the parameters that it is made of."
                faults.append(Fault(f"`{name}` is a definition", remedy, place))
                continue
            if first not in states and first not in declared:
                remedy = suggestion(name, [*declared, *self.states])
                faults.append(Fault(f"the model has no parameter `{name}`", remedy, place))
                continue
            for key, value in numbers_of(indexing, name, given, fills=first in declared):
                numbers[key], changed = value, replace(declared.get(key, _ANY_NUMBER), value=value)
                if objection := changed.objection(key):
                    faults.append(Fault(*objection, place))
                    break
                if key in declared:
                    declared[key] = changed
                elif symbol(key) in start:
                    start[symbol(key)] = exact(value)
                else:
                    elements[key] = exact(value)
        raise_together(faults)
        fitted = {name for name, draws in base.uncertainty.items() if not draws.is_held}
        held = {
            name: Draws.held(value)
            for name, value in numbers.items()
            if name in declared and declared[name].distribution and name not in fitted
        }
        return replace(
            base,
            declared=declared,
            start_rules=start,
            start_elements=elements,
            r0_rule=None,
            uncertainty={**base.uncertainty, **held},
            values_set={**base.values_set, **numbers},
        ).checked("with the values set")

    def with_order(self, order: caputo.Order | None) -> "Model":
        """Make a copy with Caputo derivatives.

        Args:
            order: One order from 0.05 to 1 for all states, or a dict of orders by state. It becomes
                the parameter `order`, or `order_S` for a state S. None changes nothing.

        Returns:
            The changed model.
        """
        if order is None:
            return self
        named = dict(order) if isinstance(order, Mapping) else {None: order}
        declared, rules, faults = dict(self.declared), dict(self.order_rules), []
        values_set, place = dict(self.values_set), Place(argument("order"))
        for state, given in named.items():
            if state is not None and symbol(state) not in self.system.states:
                faults.append(Fault(*caputo.no_state(state, self.system.states), place))
            elif not caputo.LOWEST <= (value := read_number(given, place.source)) <= 1:
                faults.append(Fault(*caputo.unsolvable(value), place))
            else:
                name = fresh_name(caputo.parameter_name(state), self.system.scope)
                about = "order of the derivative" + (f" of {state}" if state else "s")
                declared[name], values_set[name] = (
                    Parameter(value, (caputo.LOWEST, 1.0), about),
                    value,
                )
                states = [symbol(state)] if state else self.system.states
                rules |= dict.fromkeys(states, symbol(name))
        raise_together(faults)
        in_use = {*self.system.scope, *map(str, sympy.Tuple(*rules.values()).free_symbols)}
        family = self.indexing.family
        return replace(
            self,
            declared={name: each for name, each in declared.items() if family(name) in in_use},
            order_rules=rules,
            values_set={
                name: value for name, value in values_set.items() if family(name) in in_use
            },
        )

    def with_order_parameters(self, names: Iterable[str]) -> "Model":
        """With `order` or `order_S` as a parameter, if it is among `names` and is not one yet."""
        model, states = self, {caputo.parameter_name(s.name): s.name for s in self.system.states}
        for name in (name.strip() for name in names):
            if name not in model.declared and name not in model.system.scope:
                if name == caputo.parameter_name(None):
                    model = model.with_order(min(model.orders.values()))
                elif name in states:
                    least = min(model.orders[key] for key in self.indexing.keys(states[name]))
                    model = model.with_order({states[name]: least})
        return model

    def with_parameter(self, name: str, parameter: Parameter) -> "Model":
        """With one more parameter, which no rate uses."""
        system = replace(self.system, parameters=(*self.system.parameters, symbol(name)))
        return replace(self, system=system, declared={**self.declared, name: parameter})

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.file_warnings,
            *(self.sbml.doubts(self.values) if self.sbml.doubts else ()),
            *schedule_warnings(self.schedule, self.start.values(), self._values_and_start),
            *parted_changes(self.schedule.changes, self.indexing.ages),
            *self.overridden(self.values_set),
            *(self.solver.doubts(self) if self.solver and self.r0_rule else ()),
            *self._idle_starts(),
            *(() if self.indexing else self._sign_warnings()),
            *caputo.order_warnings(self.orders, self.time_unit),
        )

    def _idle_starts(self) -> list[str]:
        names = (
            dict.fromkeys(map(self.indexing.family, self.values_set)) if self.starts_endemic else ()
        )
        return [
            f"The model starts at its endemic state, so the value set for {name} fixes only a conserved "
            "total, if there is one."
            for name in names
            if symbol(name) in self.start_rules
        ]

    def _sign_warnings(self) -> list[str]:
        return sign_warnings(self.system.equations, self.system.flows, self.values, self.start_time)

    @property
    def _values_and_start(self) -> dict[sympy.Symbol, float]:
        return {**self.values, START: float(self.start_time)}

    def overridden(self, names: Iterable[str]) -> list[str]:
        """A warning for each of these parameters whose own value a change leaves no time to act."""
        idle = replaced_from_start(self.schedule, self._values_and_start)
        idle -= sympy.Tuple(*self.start.values()).free_symbols if idle else set()
        return [
            f"A [[change]] replaces {name} from the start, so its own value has no effect over time. "
            "Use another change."
            for name in dict.fromkeys(map(self.indexing.family, names))
            if symbol(name) in idle
        ]

    def __dir__(self) -> list[str]:
        """What is public. The other attributes are for this package's own use."""
        return [
            *("name", "about", "source", "states", "infected", "parameters", "initial", "orders"),
            *("time_unit", "start_date", "warnings", "with_values", "with_order"),
        ]

    def __repr__(self) -> str:
        headings = (self.indexing.heading(state.name) for state in self.system.states)
        return printable(f"<Model {self.name!r}: {', '.join(headings)}>")

    def __str__(self) -> str:
        lines = [
            self.name,
            *(f"  d{name}/dt = {text}" for name, text in self.system.typed_equations.items()),
            *(f"  {name} = {text}" for name, text in self.system.typed_definitions.items()),
            *(f"  {each.name}: {', '.join(each.labels)}" for each in self.indexing.dimensions),
            "  " + ", ".join(_shown(name.name, value) for name, value in self.values.items()),
        ]
        return printable("\n".join(lines))


_checks = lru_cache(maxsize=64)(Checks)  # models that differ only in their values share them
_ANY_NUMBER = Parameter(0.0, (-math.inf, math.inf))


def _shown(name: str, value: Any) -> str:
    if np.ndim(value):
        return f"{name} from {value.min():g} to {value.max():g}"
    return f"{name} = {value:g}"


def as_names(given: str | Iterable[str] | None) -> list[str]:
    """From a list of names, or from one text with commas. Those within a key part nothing."""
    names = re.split(r",(?![^\[]*\])", given) if isinstance(given, str) else given or ()
    return list(dict.fromkeys(name.strip() for name in names if name.strip()))
