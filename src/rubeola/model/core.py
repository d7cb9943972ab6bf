"""The model: an immutable system of equations together with its values."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from pathlib import Path
from types import MappingProxyType

import sympy

from rubeola.errors import Fault, InputError, Place, argument, printable, raise_together, suggestion
from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.printing import formula, fresh_name
from rubeola.expr.symbolic import Scope, exact, read_number, symbol
from rubeola.model import orders as caputo
from rubeola.model.distributions import Distribution
from rubeola.model.flows import Equations, Flow
from rubeola.model.infection import Infection
from rubeola.model.record import Record
from rubeola.model.schedule import Schedule
from rubeola.model.signs import sign_warnings


@dataclass(frozen=True)
class Parameter:
    value: float
    bounds: tuple[float, float] = (0.0, math.inf)
    about: str = ""
    distribution: Distribution | None = None

    def objection(self, name: str) -> tuple[str, str] | None:
        """What is wrong with the value and how to mend it, if anything is."""
        low, high = self.bounds
        if not math.isfinite(self.value):
            return f"`{name}` is {self.value}, which is not a finite number", "Give it one."
        if low <= self.value <= high:
            return None
        what = f"`{name}` is {self.value:g}, outside its bounds [{low:g}, {high:g}]"
        if high == 1 and 2 <= self.value <= 100:
            return what, f"If that is a percentage, write {self.value / 100:g}."
        return what, (
            f"Correct the value, or widen the bounds in the model file: {name} = "
            f"{{ value = {self.value:g}, bounds = [low, high] }}."
        )


@dataclass(frozen=True)
class Vaccination:
    parameters: tuple[sympy.Symbol, ...]
    efficacy: sympy.Expr
    vaccinated: tuple[sympy.Symbol, ...]
    states_efficacy: bool


@dataclass(frozen=True)
class FitDefaults:
    observe: str | None = None
    free: tuple[str, ...] = ()
    noise: str | None = None


@dataclass(frozen=True)
class Draws:
    """Plausible values of a fitted parameter. They apply only while it stands at `estimate`."""

    estimate: float
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class System(Record):
    """All that stays the same when values change, so work on it can be kept and shared."""

    equations: Equations  # with the definitions written out
    parameters: tuple[sympy.Symbol, ...]
    definitions: Scope
    flows: tuple[Flow, ...]  # one for each process
    infection: Infection
    vaccination: Vaccination | None
    typed_equations: Mapping[str, str]  # as the author wrote them, for display
    typed_definitions: Mapping[str, str]
    breakpoints: tuple[sympy.Expr, ...] = ()  # times that no solver may step over
    start_time: float = 0.0  # the file's t at the start. Here `TIME` always starts at 0.

    @cached_property
    def states(self) -> tuple[sympy.Symbol, ...]:
        return tuple(self.equations)

    @cached_property
    def scope(self) -> Scope:
        """What each declared name stands for."""
        return {**{s.name: s for s in (*self.states, *self.parameters)}, **self.definitions}

    @cached_property
    def depends_on_time(self) -> bool:
        return any(rate.has(TIME) for rate in self.equations.values())

    def inflow(self, state: sympy.Symbol) -> sympy.Expr:
        """The rate at which people enter a state, of which `new(X)` is the sum."""
        return sympy.Add(*(flow.rate for flow in self.flows if flow.target == state))


@dataclass(frozen=True, eq=False, repr=False)
class Model(Record):
    """A compartmental model. Get one from `rubeola.load`, and vary it with `with_values`."""

    name: str
    system: System
    declared: Mapping[str, Parameter]
    start_rules: Equations  # each initial value, in terms of parameters and other initial values
    order_rules: Equations = field(default_factory=dict)  # a state left out has order 1
    schedule: Schedule = field(default_factory=Schedule)
    time_unit: str | None = None
    start_date: datetime.date | None = None
    about: str = ""
    source: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)
    fit_defaults: FitDefaults = FitDefaults()
    uncertainty: Mapping[str, Draws] = field(default_factory=dict)
    outcomes: Mapping[str, str] = field(default_factory=dict)
    path: Path | None = None
    text: str = ""
    changes: Mapping[str, float] = field(default_factory=dict)  # since the file was read
    file_warnings: tuple[str, ...] = ()
    concentrations: tuple[str, ...] = ()  # states that an SBML file gives per unit of volume

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.system.states)

    @property
    def infected(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.system.infection.states)

    @property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType({name: p.value for name, p in self.declared.items()})

    @cached_property
    def start(self) -> Equations:
        """The initial values in terms of the parameters alone."""
        rules = self.start_rules
        known: dict[sympy.Symbol, sympy.Expr] = {}
        needs = {state: rule.free_symbols & rules.keys() for state, rule in rules.items()}
        for state in TopologicalSorter(needs).static_order():
            known[state] = rules[state].xreplace({other: known[other] for other in needs[state]})
        return {state: known[state] for state in rules}

    @property
    def initial(self) -> Mapping[str, float]:
        values = self.values
        return MappingProxyType({s.name: evaluate(x, values) for s, x in self.start.items()})

    @property
    def values(self) -> dict[sympy.Symbol, float]:
        return {symbol(name): parameter.value for name, parameter in self.declared.items()}

    @cached_property
    def orders(self) -> Mapping[str, float]:
        """The order of each state's derivative."""
        values, rules = self.values, self.order_rules
        return MappingProxyType(
            {s.name: evaluate(rules[s], values) if s in rules else 1.0 for s in self.system.states}
        )

    @property
    def is_fractional(self) -> bool:
        return any(order != 1 for order in self.orders.values())

    def with_order(self, order: caputo.Order | None) -> "Model":
        """A copy with Caputo derivatives: of one order, or of one for each state that is named."""
        if order is None:
            return self
        named = dict(order) if isinstance(order, Mapping) else {None: order}
        declared, rules, problems = dict(self.declared), dict(self.order_rules), []
        changes = dict(self.changes)
        for state, given in named.items():
            place = Place(argument("order"))
            if state is not None and state not in self.states:
                problems.append(
                    Fault(f"`{state}` is not a state", suggestion(state, self.states), place)
                )
            elif fault := caputo.objection(value := read_number(given, "--order")):
                problems.append(Fault(*fault, place))
            else:
                name = fresh_name(
                    f"{caputo.NAME}_{state}" if state else caputo.NAME, self.system.scope
                )
                about = "order of the derivative" + (f" of {state}" if state else "s")
                declared[name], changes[name] = Parameter(value, (caputo.LOWEST, 1.0), about), value
                rules |= dict.fromkeys(
                    [symbol(state)] if state else self.system.states, symbol(name)
                )
        raise_together(problems)
        in_use = {*self.system.scope, *map(str, rules.values())}
        return replace(
            self,
            declared={name: each for name, each in declared.items() if name in in_use},
            order_rules=rules,
            changes={name: value for name, value in changes.items() if name in in_use},
        )

    def knowing(self, names: Iterable[str]) -> "Model":
        """With `order` or `order_S` as a parameter, if it is among `names` and is not one yet."""
        model = self
        for name in (name.strip() for name in names):
            state = name.removeprefix(f"{caputo.NAME}_")
            if name not in model.declared and name not in model.system.scope:
                if name == caputo.NAME:
                    model = model.with_order(min(model.orders.values()))
                elif state in model.states:
                    model = model.with_order({state: model.orders[state]})
        return model

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know of this model at these values. Every result repeats it."""
        system = self.system
        return (
            *self.file_warnings,
            *self.overridden(self.changes),
            *sign_warnings(system.equations, system.flows, self.values),
            *caputo.order_warnings(self.orders, self.time_unit),
        )

    def with_values(
        self, values: Mapping[str, float | str] | None = None, /, **named: float | str
    ) -> "Model":
        """A copy with other parameter values. A state's name sets its initial value."""
        wanted = {**(values or {}), **named}
        base = self.knowing(wanted)
        declared, start, changes = dict(base.declared), dict(base.start_rules), dict(base.changes)
        problems = []
        for name, given in wanted.items():
            place = Place(f"setting {name}")
            if name in self.system.definitions:
                remedy = "Set one of the parameters that it is made of."
                problems.append(Fault(f"`{name}` is a definition", remedy, place))
            elif name not in self.system.scope and name not in declared:
                remedy = suggestion(name, [*declared, *self.states])
                problems.append(Fault(f"the model has no parameter `{name}`", remedy, place))
            else:
                changes[name] = value = read_number(given, place.source)
                checked = replace(declared.get(name, _ANY_NUMBER), value=value)
                if objection := checked.objection(name):
                    problems.append(Fault(*objection, place))
                elif name in declared:
                    declared[name] = checked
                else:
                    start[symbol(name)] = exact(value)
        raise_together(problems)
        model = replace(base, declared=declared, start_rules=start, changes=changes)
        place = Place("with the values set")
        raise_together(Fault(*fault, place) for fault in model.start_faults().values())
        raise_together(Fault(*fault, place) for fault in model.order_faults())
        raise_together(Fault(*fault[1:], place) for fault in model.schedule_faults())
        return model

    def start_faults(self) -> dict[str, tuple[str, str]]:
        """What is wrong with each initial value that cannot be used, and the remedy."""
        faults = {}
        for name, value in self.initial.items():
            # Only a model with no infection in it may be about something other than people.
            if not math.isfinite(value) or (value < 0 and self.infected):
                faults[name] = (
                    f"`{name}` starts at {value:g}",
                    "An initial value must be a finite number, and not negative.",
                )
        return faults

    def new_cases(self) -> str:
        """What to observe to count every new infection."""
        new = self.system.infection.new
        if not new:
            raise InputError(
                "the model has no new infections to count",
                'Say what to count, as in cases = "new(I)" under [outcomes].',
            )
        targets = list(dict.fromkeys(flow.target for flow in new))
        if all(
            self.system.inflow(t) == sympy.Add(*(f.rate for f in new if f.target == t))
            for t in targets
        ):
            return " + ".join(f"new({target})" for target in targets)
        return f"total({formula(sympy.Add(*(flow.rate for flow in new)), self.system.states)})"

    def overridden(self, names: Iterable[str]) -> list[str]:
        """A warning for each of these parameters whose own value a change leaves no time to act."""
        return [
            f"A [[change]] replaces {name} from the start, so its own value has no effect over time. "
            "Use another change."
            for name in names
            if any(
                change.parameter.name == name
                and evaluate(change.times[0], self.values) <= 0
                and not sympy.Tuple(*change.values).has(change.parameter)
                for change in self.schedule.changes
            )
        ]

    def late_campaigns(self, until: float) -> list[str]:
        starts = (evaluate(campaign.start, self.values) for campaign in self.schedule.campaigns)
        return [
            f"The campaign at time {start:g} is outside the period, and has no effect."
            for start in starts
            if start >= until
        ]

    def order_faults(self) -> list[tuple[str, str]]:
        return [fault for fault in map(caputo.objection, set(self.orders.values())) if fault]

    def schedule_faults(self) -> list[tuple[tuple[str, int], str, str]]:
        return list(
            self.schedule.faults(self.values, {n: p.bounds for n, p in self.declared.items()})
        )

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


_ANY_NUMBER = Parameter(0.0, (-math.inf, math.inf))


def as_names(given: str | Iterable[str] | None) -> list[str]:
    """From a list of names, or from one text with commas."""
    names = given.split(",") if isinstance(given, str) else given or ()
    return list(dict.fromkeys(name.strip() for name in names if name.strip()))
