"""A model with dimensions as a plain one, for formats that have no subscripts.

Each element gets a plain name, such as S_5_14, and has its key as its description. A sum over groups
becomes a definition. Unlike those of a model that was read, the definitions are not written out in
the rates, so the result is for writers alone.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy

from rubeola.expr.indexed import (
    Subscript,
    axes_of,
    element,
    indices_of,
    name_of,
    positions,
    subscripts_of,
)
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.flows.groups import is_within
from rubeola.model.infection import Infection
from rubeola.model.parameters import FitDefaults, Parameter
from rubeola.model.schedule import START, Change, Schedule
from rubeola.model.system import System, Vaccination
from rubeola.model.unrolling import Unroller, number


def indices_at_ends(flow: Flow) -> tuple[Subscript, ...]:
    """It stands for one flow for each value of these."""
    return indices_of(sympy.Tuple(*(end for end in (flow.source, flow.target) if end is not None)))


def as_product(flow: Flow) -> Flow:
    """Ageing less the doses on arriving, k*S - c*k*S, as (1 - c)*k*S. That has one sign to watch."""
    if not (is_within(flow) and flow.rate.is_Add):
        return flow
    terms = [sympy.Mul.make_args(term) for term in flow.rate.args]
    common = [factor for factor in terms[0] if all(factor in term for term in terms)]
    rests = (sympy.Mul(*(factor for factor in term if factor not in common)) for term in terms)
    return replace(flow, rate=sympy.Mul(*common, sympy.Add(*rests)))


def with_fixed_start(model: Model) -> Model:
    """Of a plain model, with numbers in place of an endemic start."""
    if not model.starts_endemic:
        return model
    rules = {symbol(name): number(value) for name, value in model.initial.items()}
    return replace(model, start_rules=rules, starts_endemic=False)


def formulas_of(model: Model) -> Iterator[tuple[sympy.Expr, Sequence[Subscript], bool]]:
    """Those that `unrolled` writes out, each with its indices and whether it shares its sums."""
    for flow in model.system.flows:
        yield flow.rate, indices_at_ends(flow), True
    for array in model.system.definitions.values():
        yield array, (), True
    for array in () if model.starts_endemic else model.start.values():
        yield array, (), False
    for change in model.schedule.changes:
        yield from ((value, change.indices, False) for value in change.own_values)


def unrolled(model: Model) -> Model:
    """It has no campaigns, outcomes or defaults of a fit, and no equations beside its flows."""
    unroller, system = Unroller(model), model.system
    names = unroller.names
    for name, meaning in system.definitions.items():
        for key, labels in zip(model.indexing.keys(name), positions(axes_of(meaning)), strict=True):
            unroller.define(key, meaning, labels)
    flows = tuple(_flows(unroller, map(as_product, system.flows)))
    infection = _infection(model, unroller)
    declared = {
        names[key].name: replace(parameter, about=key)
        for key, parameter in model.declared.items()
        if key in names
    }
    changes = [x for each in model.schedule.changes for x in _changes(each, unroller, declared)]
    breakpoints = tuple(map(unroller.inline, model.schedule.breakpoints))
    plain = System(
        equations=dict.fromkeys((names[key] for key in model.states), sympy.nan),
        parameters=tuple(map(symbol, declared)),
        definitions=unroller.definitions,
        flows=flows,
        infection=infection,
        vaccination=system.vaccination and _vaccination(system.vaccination, unroller),
        typed_equations={},
        typed_definitions={},
    )
    return replace(
        model,
        system=plain,
        declared=declared,
        start_rules=dict(zip(plain.states, _start(model, unroller), strict=True)),
        start_elements={},
        starts_endemic=False,
        r0_rule=None,
        order_rules=_orders(model, unroller),
        schedule=Schedule(tuple(changes), (), breakpoints),
        meanings={name.name: key for key, name in names.items()},
        uncertainty={names[key].name: x for key, x in model.uncertainty.items() if key in names},
        fit_defaults=FitDefaults(),
        outcomes={},
        country=None,
    )


def _each(indices: Sequence[Subscript]) -> Iterator[dict[Subscript, int]]:
    for labels in positions([index.axis for index in indices]):
        yield {index: label.offset for index, label in zip(indices, labels, strict=True)}


def _flows(unroller: Unroller, flows: Iterable[Flow]) -> Iterator[Flow]:
    for flow in flows:
        for at in _each(indices_at_ends(flow)):
            ends = (flow.source, flow.target)
            source, target = (None if end is None else unroller.inline(end, at) for end in ends)
            if source != target and (rate := unroller.shared(flow.rate, at)) != 0:
                yield Flow(source, target, rate)


def _start(model: Model, unroller: Unroller) -> Iterator[sympy.Expr]:
    if model.starts_endemic:
        yield from map(number, model.initial.values())
        return
    for state, rule in model.start_rules.items():
        indices = model.indexing.indices_for(state.name)
        body = element(rule, indices)
        for key, at in zip(model.indexing.keys(state.name), _each(indices), strict=True):
            yield unroller.inline(model.start_elements.get(key, body), at)


def _orders(model: Model, unroller: Unroller) -> dict[sympy.Symbol, sympy.Expr]:
    """Those that the model's own parameters give."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for state, rule in model.order_rules.items():
        if rule.free_symbols <= {*model.system.parameters}:
            own = element(state, model.indexing.indices_for(state.name))
            each = _each(subscripts_of(own))
            found |= {unroller.inline(own, at): unroller.inline(rule, at) for at in each}
    return found


def _changes(change: Change, unroller: Unroller, declared: dict[str, Parameter]) -> list[Change]:
    """One for each element that it alters. `declared` gains the copies that they need."""
    times, found = tuple(map(unroller.inline, change.times)), []
    for at in _each(change.indices):
        name = unroller.inline(change.element, at)
        values = tuple(unroller.inline(value, at) for value in change.values)
        if any(value != name for value in values):
            found.append(Change(name, times, values))
    # All change at once, so one that reads another, as C[b, a] does, must find it as it was.
    done, copies = set[sympy.Symbol](), dict[sympy.Symbol, sympy.Symbol]()
    for place, each in enumerate(found):
        read = sorted(sympy.Tuple(*each.values).free_symbols & done, key=lambda name: name.name)
        for name in (name for name in read if name not in copies):
            own = declared[name.name]
            copies[name] = unroller.name(about := f"{own.about} before change {len(declared)}")
            declared[copies[name].name] = Parameter(own.value, own.bounds, about)
        earlier = {name: copies[name] for name in read}
        found[place] = replace(each, values=tuple(x.xreplace(earlier) for x in each.values))
        done.add(each.parameter)
    return [*(Change(copy, (START,), (name,)) for name, copy in copies.items()), *found]


def _infection(model: Model, unroller: Unroller) -> Infection:
    infection = model.system.infection
    rates: dict[sympy.Symbol, sympy.Expr] = {}
    for flow in _flows(unroller, infection.new if infection.new_declared else ()):
        rates[name_of(flow.target)] = rates.get(flow.target, sympy.S.Zero) + flow.rate
    return Infection(
        tuple(unroller.names[key] for key in model.infected),
        tuple(Flow(None, *each) for each in rates.items()),
        bool(infection.states),
        infection.new_declared,
    )


def _vaccination(vaccination: Vaccination, unroller: Unroller) -> Vaccination:
    return replace(
        vaccination,
        parameters=tuple(unroller.names[key.name] for key in vaccination.parameters),
        efficacy=unroller.inline(vaccination.efficacy),
        vaccinated=tuple(unroller.names[key.name] for key in vaccination.vaccinated),
    )
