"""The model: a system of equations with its values, its time axis and its schedule, as data."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from graphlib import TopologicalSorter
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.errors import Fault, Place, argument, printable, raise_together, suggestion
from rubeola.expr.evaluate import TIME, ArrayFunction, evaluate
from rubeola.expr.printing import fresh_name
from rubeola.expr.symbolic import exact, read_number, symbol
from rubeola.model import orders as caputo
from rubeola.model.checks import Checks, Violation
from rubeola.model.flows import Equations
from rubeola.model.observation import Observation
from rubeola.model.parameters import Draws, FitDefaults, Parameter
from rubeola.model.record import Record
from rubeola.model.sbml_rules import SbmlRules
from rubeola.model.schedule import INSTANT, START, Schedule
from rubeola.model.schedule_warnings import replaced_from_start, schedule_warnings
from rubeola.model.signs import sign_warnings
from rubeola.model.system import System
from rubeola.model.time_axis import TimeAxis


@dataclass(frozen=True, eq=False, repr=False)
class Model(Record):
    """A compartmental model. Get one from `rubeola.load`, and vary it with `with_values`.

    It is immutable, and can be pickled.

    Attributes:
        name: Its title, or else the name of its file.
        about: Its description.
        source: Where it is from.
        states: The names of the states, in the file's order.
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
    declared: Mapping[str, Parameter]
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
    # Where it came from. No answer depends on these.
    path: Path | None = None
    document: str = ""  # never edited: the writer takes comments and layout from it
    values_set: Mapping[str, float] = field(default_factory=dict)  # since it was read
    file_warnings: tuple[str, ...] = ()

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.system.states)

    @property
    def infected(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.system.infection.states)

    @property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType({name: p.value for name, p in self.declared.items()})

    @property
    def values(self) -> dict[sympy.Symbol, float]:
        return {symbol(name): parameter.value for name, parameter in self.declared.items()}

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
        rules = self.start_rules
        known: dict[sympy.Symbol, sympy.Expr] = {TIME: self.start_time}
        needs = {state: rule.free_symbols & rules.keys() for state, rule in rules.items()}
        for state in TopologicalSorter(needs).static_order():
            known[state] = rules[state].xreplace(known)
        return {state: known[state] for state in rules}

    @property
    def initial(self) -> Mapping[str, float]:
        values = self.values
        return MappingProxyType({s.name: evaluate(x, values) for s, x in self.start.items()})

    @cached_property
    def orders(self) -> Mapping[str, float]:
        values, rules = self.values, self.order_rules
        return MappingProxyType(
            {s.name: evaluate(rules[s], values) if s in rules else 1.0 for s in self.system.states}
        )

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
        timetable, values = self.timetable, self.values
        function = ArrayFunction(
            [timetable.in_force(expression)], [INSTANT, *values], timetable.definitions
        )
        (found,) = function([np.array(times), *np.array([*values.values()])])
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
        bounds = tuple((name, parameter.bounds) for name, parameter in self.declared.items())
        start, orders = tuple(self.start.items()), tuple(self.order_rules.items())
        # Only a model with no infection in it may be about something other than people.
        return _checks(bounds, start, orders, self.timetable, bool(self.infected))

    def violations(self) -> list[Violation]:
        """The checks that fail at this model's values.

        What only one change on top of another does is left to the solvers, as the analysis has no
        need of it.
        """
        found = self.checks.violations(list(self.parameters.values()))
        return [violation for violation in found if not violation.check.instants]

    def checked(self, source: str) -> "Model":
        """This model, unless it has `violations`. `source` says what altered it."""
        raise_together(Fault(*each.objection, Place(source)) for each in self.violations())
        return self

    def with_values(
        self, values: Mapping[str, float | str] | None = None, /, **named: float | str
    ) -> "Model":
        """Make a copy with other values, as the command's `set` option does.

        A parameter that is set is no longer drawn from its distribution in scenarios.

        Args:
            values: Numbers, or arithmetic such as "1/365", by the name of a parameter. The name of
                a state sets its initial value.
            **named: The same, as keywords.

        Returns:
            The changed model.
        """
        wanted = {self.sbml.setting(name): x for name, x in {**(values or {}), **named}.items()}
        base = self.with_order_parameters(wanted)
        declared, start, numbers, faults = dict(base.declared), dict(base.start_rules), {}, []
        for name, given in wanted.items():
            place = Place(f"setting {name}")
            if name in self.system.definitions:
                remedy = "Set one of the parameters that it is made of."
                faults.append(Fault(f"`{name}` is a definition", remedy, place))
            elif name not in self.system.scope and name not in declared:
                remedy = suggestion(name, [*declared, *self.states])
                faults.append(Fault(f"the model has no parameter `{name}`", remedy, place))
            else:
                numbers[name] = value = read_number(given, place.source)
                changed = replace(declared.get(name, _ANY_NUMBER), value=value)
                if objection := changed.objection(name):
                    faults.append(Fault(*objection, place))
                elif name in declared:
                    declared[name] = changed
                else:
                    start[symbol(name)] = exact(value)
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
            if state is not None and state not in self.states:
                remedy = suggestion(state, self.states)
                faults.append(Fault(f"`{state}` is not a state", remedy, place))
            elif not caputo.LOWEST <= (value := read_number(given, place.source)) <= 1:
                faults.append(Fault(*caputo.unsolvable(value), place))
            else:
                name = fresh_name(caputo.parameter_name(state), self.system.scope)
                about = "order of the derivative" + (f" of {state}" if state else "s")
                declared[name], values_set[name] = (
                    Parameter(value, (caputo.LOWEST, 1.0), about),
                    value,
                )
                rules |= dict.fromkeys(
                    [symbol(state)] if state else self.system.states, symbol(name)
                )
        raise_together(faults)
        in_use = {*self.system.scope, *map(str, rules.values())}
        return replace(
            self,
            declared={name: each for name, each in declared.items() if name in in_use},
            order_rules=rules,
            values_set={name: value for name, value in values_set.items() if name in in_use},
        )

    def with_order_parameters(self, names: Iterable[str]) -> "Model":
        """With `order` or `order_S` as a parameter, if it is among `names` and is not one yet."""
        model, states = self, {caputo.parameter_name(state): state for state in self.states}
        for name in (name.strip() for name in names):
            if name not in model.declared and name not in model.system.scope:
                if name == caputo.parameter_name(None):
                    model = model.with_order(min(model.orders.values()))
                elif name in states:
                    model = model.with_order({states[name]: model.orders[states[name]]})
        return model

    def with_parameter(self, name: str, parameter: Parameter) -> "Model":
        """With one more parameter, which no rate uses."""
        system = replace(self.system, parameters=(*self.system.parameters, symbol(name)))
        return replace(self, system=system, declared={**self.declared, name: parameter})

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.file_warnings,
            *schedule_warnings(self.schedule, self.start.values(), self._values_and_start),
            *self.overridden(self.values_set),
            *sign_warnings(self.system.equations, self.system.flows, self.values, self.start_time),
            *caputo.order_warnings(self.orders, self.time_unit),
        )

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
            for name in names
            if symbol(name) in idle
        ]

    def late_campaigns(self, until: float) -> list[str]:
        """A warning for each campaign that gives no dose before `until`."""
        values = self.values
        return [
            f"The campaign at time {evaluate(campaign.start, values):g} is outside the period, and "
            "has no effect."
            for campaign in self.timetable.campaigns
            if evaluate(campaign.time_of(0), values) >= until
        ]

    def __dir__(self) -> list[str]:
        """What is public. The other attributes are for this package's own use."""
        return [
            *("name", "about", "source", "states", "infected", "parameters", "initial", "orders"),
            *("time_unit", "start_date", "warnings", "with_values", "with_order"),
        ]

    def __repr__(self) -> str:
        return printable(f"<Model {self.name!r}: {', '.join(self.states)}>")

    def __str__(self) -> str:
        lines = [
            self.name,
            *(f"  d{name}/dt = {text}" for name, text in self.system.typed_equations.items()),
            *(f"  {name} = {text}" for name, text in self.system.typed_definitions.items()),
            "  " + ", ".join(f"{name} = {value:g}" for name, value in self.parameters.items()),
        ]
        return printable("\n".join(lines))


_checks = lru_cache(maxsize=64)(Checks)  # models that differ only in their values share them
_ANY_NUMBER = Parameter(0.0, (-math.inf, math.inf))


def as_names(given: str | Iterable[str] | None) -> list[str]:
    """From a list of names, or from one text with commas."""
    names = given.split(",") if isinstance(given, str) else given or ()
    return list(dict.fromkeys(name.strip() for name in names if name.strip()))
