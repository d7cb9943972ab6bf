"""A model lowered once, to all that any solver needs to know of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.engine.forcing import Forcing, forcing_of
from rubeola.engine.weights import Weighting
from rubeola.errors import InputError
from rubeola.expr.evaluate import TIME, ArrayFunction, Floats, evaluate, needed
from rubeola.expr.functions import Step
from rubeola.expr.indexed import (
    At,
    Listed,
    Same,
    Subscript,
    element,
    indices_of,
    name_of,
    opened,
    whole,
)
from rubeola.expr.packing import Packing
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import symbol
from rubeola.model.checks import Checks
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.flows.groups import is_within
from rubeola.model.observation import Observation, Total, total_symbol
from rubeola.model.schedule import INSTANT, Schedule


@dataclass(frozen=True)
class Problem:
    """`TIME` counts from the start, and every parameter stands as the changes leave it at `INSTANT`.

    The unknowns are the model's states, and then one running sum for each of `totals`. A name may
    stand for an array, whose rate, start and order are then whole arrays too. Problems that
    compare equal have the same solutions, and share their compiled code.
    """

    packing: Packing  # of the unknowns
    totals: tuple[Total, ...]
    values: Packing  # of the parameters
    rates: tuple[sympy.Expr, ...]  # this and the next two: one for each unknown
    start: tuple[sympy.Expr, ...]
    orders: tuple[sympy.Expr, ...]
    timetable: Schedule  # its campaigns are the jumps, and its breakpoints are all the fixed breaks
    forcing: Forcing
    infected: tuple[sympy.Symbol, ...]
    events: tuple[Flow, ...]  # for runs with whole people
    # For a table of sets, the states that each starts at, if no formula gives them. `start` then
    # has their names as `start_symbol` gives them.
    starts: Callable[[Floats], Floats] | None
    observed: tuple[sympy.Expr, ...] = field(compare=False)  # in terms of `unknowns`
    # For each flow that is counted and could turn negative: its name, and its factor that has no state.
    signs: tuple[tuple[str, sympy.Expr], ...] = field(compare=False)
    flows: tuple[Flow, ...] = field(compare=False)  # of a model with groups, to steer a stiff solve
    checks: Checks = field(compare=False)
    warnings: tuple[str, ...] = field(compare=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, as it is asked for on each solve."""
        return hash((self.rates, self.start, self.orders, self.parameters))

    @property
    def size(self) -> int:
        return self.packing.size

    @property
    def unknowns(self) -> tuple[sympy.Symbol, ...]:
        return self.packing.names

    @property
    def states(self) -> tuple[sympy.Symbol, ...]:
        return self.unknowns[: len(self.unknowns) - len(self.totals)]

    @property
    def state_count(self) -> int:
        return self.size - len(self.totals)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return self.values.names

    @cached_property
    def has_groups(self) -> bool:
        parts = (*self.rates, *self.start, *self.timetable.definitions.values())
        return not (self.packing.is_plain and self.values.is_plain) or any(
            x.has(Subscript) for x in parts
        )

    @cached_property
    def inputs(self) -> Packing:
        """What generated code reads: the parameters, and then any `starts`."""
        count, values = len(self.states) if self.starts else 0, self.values
        names = map(start_symbol, self.states[:count])
        return Packing((*values.names, *names), values.axes + self.packing.axes[:count])

    def inputs_of(self, table: Floats) -> Floats:
        return np.hstack([table, self.starts(table)]) if self.starts else table

    def start_at(self, values: Floats) -> Floats:
        return self.inputs.function(self.start)(self.inputs_of(values[None]))[0]  # type: ignore[no-any-return]

    @cached_property
    def depends_on_time(self) -> bool:
        """Between two breaks."""
        return any(rate.has(TIME) for rate in self.rates)

    @cached_property
    def regrowing(self) -> tuple[slice, ...]:
        """The states that can come back from next to nothing, as the infected do after a trough."""
        return tuple(
            self.packing.spans[state]
            for state, rate in zip(self.states, self.rates, strict=False)
            if state in self.infected or opened(rate.xreplace({state: sympy.S.Zero}))[0] == 0
        )

    @property
    def idle_changes(self) -> list[sympy.Symbol]:
        """The parameters whose changes reach no rate, campaign or observation."""
        timetable = self.timetable
        parts = [*self.rates, *self.observed, *(total.weight for total in self.totals)]
        parts += [part for each in timetable.campaigns for part in (each.amount, each.efficacy)]
        used = needed(parts, timetable.definitions)
        pairs = list(zip(timetable.changes, timetable.definitions, strict=True))
        acting = {change.parameter for change, name in pairs if name in used}
        return [*dict.fromkeys(c.parameter for c, _ in pairs if c.parameter not in acting)]

    def function(self, expressions: Sequence[sympy.Expr]) -> ArrayFunction:
        """Of the time, the instant, each unknown and each parameter."""
        variables = [TIME, INSTANT, *self.unknowns, *self.parameters]
        return ArrayFunction(expressions, variables, self.timetable.definitions)

    def windows(self, values: Floats, until: float) -> dict[str, tuple[float, float]]:
        """For each parameter that moves a break in proportion, the values that put that in the run."""
        found: dict[str, tuple[float, float]] = {}
        point = self.values.values(values)
        for time in self.timetable.times:
            for part in {*time.free_symbols, *(x for x in time.atoms(At) if not indices_of(x))}:
                name = sympy.Dummy(real=True)
                if (slope := time.xreplace({part: name}).diff(name)).is_Number and slope != 0:
                    now, own = evaluate(time, point), evaluate(part, point)
                    first, last = sorted(own + (end - now) / float(slope) for end in (0, until))
                    found.setdefault(formula(part).replace(" ", ""), (first, last))
        return found

    @cached_property
    def _orders_of(self) -> Callable[[Floats], Floats] | None:
        orders = {opened(order)[0] for order in self.orders} - {sympy.S.One}
        return self.values.function([*orders]) if orders else None

    def is_fractional(self, table: Floats) -> np.ndarray:
        """For each row of parameter values, whether some order is below 1."""
        if self._orders_of is None:
            return np.zeros(len(table), dtype=bool)
        return np.asarray((self._orders_of(table) < 1).any(axis=1))


def lower(
    model: Model, observations: Sequence[Observation] = (), events: Sequence[Flow] = ()
) -> Problem:
    """Raises `InputError` for what no solver could do."""
    structure = (
        model.system,
        model.packing,
        model.bounds,
        tuple(model.order_rules.items()),
        tuple(model.start.values()),
        model.schedule,
        model.time_axis.start_time,
        model.concentrations,
        model.starts_endemic and model.solver,
    )
    problem = _lowered(_Request(structure, tuple(observations), tuple(events), model))
    return replace(problem, checks=model.checks)


@dataclass(frozen=True)
class _Request:
    """Models that differ only in their values are lowered once."""

    structure: tuple[object, ...]
    observations: tuple[Observation, ...]
    events: tuple[Flow, ...]
    model: Model = field(compare=False)


@lru_cache(maxsize=64)
def _lowered(request: _Request) -> Problem:
    model, system, timetable = request.model, request.model.system, request.model.timetable
    _refuse_changing_orders(model)
    observed, sums, warnings = _observed(model, request.observations)
    totals = [
        replace(each, rate=model.from_start(each.rate), weight=model.from_start(each.weight))
        for each in sums
    ]
    rates = [
        *map(model.from_start, system.equations.values()),
        *(t.weight * t.rate for t in totals),
    ]
    events = [replace(flow, rate=model.from_start(flow.rate)) for flow in request.events]
    varying = [*system.states, *map(total_symbol, range(len(totals)))]
    forcing = forcing_of(
        [*rates, *observed, *(flow.rate for flow in events)], varying, timetable.definitions
    )
    campaigns = (
        replace(c, amount=timetable.in_force(c.amount), efficacy=timetable.in_force(c.efficacy))
        for c in timetable.campaigns
    )
    breaks = dict.fromkeys([*timetable.change_times, *timetable.breakpoints, *forcing.breaks])
    starts = model.solver.starts(model) if model.starts_endemic and model.solver else None
    return Problem(
        packing=Packing.of(varying, model.indexing.axes),
        totals=tuple(replace(t, rate=_held(t.rate), weight=_held(t.weight)) for t in totals),
        values=model.packing,
        rates=tuple(map(_held, rates)),
        start=(
            *(given_start(model) if starts else model.start).values(),
            *[sympy.S.Zero] * len(totals),
        ),
        # A total is an ordinary integral at any order, so that it never falls.
        orders=tuple(map(model.order_of, varying)),
        timetable=Schedule(timetable.changes, tuple(campaigns), tuple(breaks)),
        forcing=forcing,
        infected=system.infection.states,
        events=tuple(replace(flow, rate=_held(flow.rate)) for flow in events),
        starts=starts,
        observed=tuple(observed),
        signs=tuple(_signs(model, request.events or _counted(model, sums))),
        flows=tuple(
            replace(f, rate=model.from_start(f.rate)) for f in system.flows if model.indexing
        ),
        checks=model.checks,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def start_symbol(state: sympy.Symbol) -> sympy.Symbol:
    """The name of an initial value that is given with the parameters. No file can declare it."""
    return symbol(f"({state.name})")


def given_start(model: Model) -> dict[sympy.Symbol, sympy.Expr]:
    """Each state's start as its `start_symbol`."""
    indices = {state: model.indexing.indices_for(state.name) for state in model.system.states}
    return {s: whole(element(start_symbol(s), own), own) for s, own in indices.items()}


def _observed(
    model: Model, observations: Sequence[Observation]
) -> tuple[list[sympy.Expr], list[Total], list[str]]:
    """The values, the totals that they share, and the readings to warn of."""
    names: dict[Total, sympy.Symbol] = {}

    def name_of(total: Total) -> sympy.Symbol:
        return names.setdefault(total, total_symbol(len(names)))

    values, warnings = [], []
    for observation in observations:
        weighting = Weighting(observation, model, name_of)
        values.append(model.from_start(weighting.value))
        warnings += [*observation.warnings, *weighting.doubts]
    for state in (total.entering for total in names if total.entering is not None):
        if state in model.system.ambiguities:
            warnings.append(model.system.ambiguities[state])
    if observations and model.concentrations:
        warnings.append(
            "These states are concentrations, so what is observed of them is for each unit of their "
            f"compartment's size, and is no number of people: {', '.join(model.concentrations)}."
        )
    return values, [*names], warnings


def _counted(model: Model, totals: Sequence[Total]) -> list[Flow]:
    """With those that leave a counted state, since people enter by them if they run backward."""
    entered = {total.entering for total in totals} - {None}
    return [
        flow
        for flow in model.system.flows
        if {name_of(flow.source), name_of(flow.target)} & entered and not is_within(flow)
    ]


def _signs(model: Model, flows: Sequence[Flow]) -> Iterator[tuple[str, sympy.Expr]]:
    positive = {
        name for name, (low, _) in zip(model.packing.names, model.bounds, strict=True) if low >= 0
    }

    def is_positive(factor: sympy.Expr) -> bool:
        name = name_of(factor.as_base_exp()[0])
        return factor.is_Number or name in positive or isinstance(name, Listed | Same)

    for flow in flows:
        factors = [f for f in sympy.Mul.make_args(flow.rate) if not f.has(*model.system.states)]
        if not all(map(is_positive, factors)):
            ends = (("from", flow.source), ("to", flow.target))
            name = " ".join(f"{word} {name_of(end)}" for word, end in ends if end is not None)
            yield name, model.from_start(sympy.Mul(*factors))


def _held(rate: sympy.Expr) -> sympy.Expr:
    """With each `step` fixed between two breaks, so that no step of a solver sees both its sides."""
    return rate.xreplace({step: step.xreplace({TIME: INSTANT}) for step in rate.atoms(Step)})


def _refuse_changing_orders(model: Model) -> None:
    used = sympy.Tuple(*model.order_rules.values()).free_symbols
    for name in sorted(map(str, used & model.schedule.changed)):
        raise InputError(
            f"a [[change]] alters `{name}`, and with it the order of a derivative, which cannot change "
            "over time",
            "Give the order a parameter of its own that no change alters.",
        )
