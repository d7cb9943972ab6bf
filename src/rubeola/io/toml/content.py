"""Every field of a model, as the entries of a model file."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import sympy

from rubeola.expr.functions import Blend
from rubeola.expr.indexed import Subscript, indices_of
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import exact, symbol
from rubeola.io.toml.arrays import is_matrix
from rubeola.io.toml.dimensions import edge_entry
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.model.indexed_system import IndexedSystem
from rubeola.model.indexing import split_key
from rubeola.model.orders import parameter_name
from rubeola.model.sbml_rules import SbmlRules
from rubeola.model.schedule import START, Campaign, Change, Where
from rubeola.model.system import System
from rubeola.model.time_axis import YEARS, TimeAxis, decimal

Content = dict[str, Any]


def content_of(model: Model, *, with_r0: bool = False) -> Content:
    """Reading this gives the same model. What is absent or at its default is left out.

    A parameter that was given by its R0 is a number, unless `with_r0`.
    """
    system, axis, schedule = model.system, model.time_axis, model.schedule
    order, implied = _order(model)
    return _filled(
        name=model.name,
        about=model.about,
        source=model.source,
        time_unit=axis.unit,
        start_date=axis.start_date,
        start_time=float(axis.start_time) or None,
        start_state="endemic" if model.starts_endemic else None,
        order=order,
        infected=[*map(str, system.infection.states)] if system.infection.states_declared else None,
        breakpoints=[_time(time) for time in schedule.breakpoints] or None,
        flows=[*system.typed_flows] or None,
        dimensions={each.name: _dimension(each) for each in model.indexing.dimensions},
        equations=None if system.typed_flows else dict(system.typed_equations),
        definitions=dict(system.typed_definitions),
        parameters={
            model.indexing.heading(name.name): _parameter(model, name.name, value, with_r0)
            for name, value in model.values.items()
            if name.name not in implied
        },
        initial=_initial(model),
        states=dict(model.meanings),
        new_infections=_new_infections(system),
        vaccination=_vaccination(system),
        fit=_filled(**asdict(model.fit_defaults) | {"free": [*model.fit_defaults.free] or None}),
        outcomes=dict(model.outcomes),
        country=model.country,
        sbml=sbml_entries(model.sbml, model.concentrations),
        uncertainty={
            name: {"estimate": draws.estimate, "draws": [*draws.values]}
            for name, draws in model.uncertainty.items()
        },
        change=[change_entry(change, axis) for change in schedule.changes] or None,
        campaign=[*map(_campaign, schedule.campaigns)] or None,
    )


def sbml_entries(rules: SbmlRules, concentrations: tuple[str, ...]) -> Content:
    return _filled(
        concentrations=[*concentrations] or None,
        start_parameters=dict(rules.start_parameters),
        read_once=dict(rules.read_once),
        bursts=[*rules.bursts] or None,
        scaled=[*rules.scaled] or None,
        driven=[*rules.driven] or None,
        working=[*rules.working] or None,
        fixed_times=rules.fixed_times or None,
    )


def _filled(**entries: Any) -> Content:
    return {key: entry for key, entry in entries.items() if entry not in (None, "", {})}


def _entry(expression: sympy.Expr) -> int | float | str:
    """A number where that loses nothing, and otherwise an expression."""
    if expression.is_Integer and abs(expression) < 10**15:
        return int(expression)
    if (
        expression.is_Rational
        and abs(expression) < 1e299
        and exact(float(expression)) == expression
    ):
        return float(expression)
    return formula(expression)


def _time(time: sympy.Expr) -> int | float | str:
    entry = _entry(time)
    return float(entry) if entry in YEARS else entry


def _table_key(time: sympy.Rational, axis: TimeAxis) -> str:
    if not isinstance(entry := _time(time), str):
        return repr(entry) if "e" not in repr(entry) else f"{entry:.15f}"
    if axis.has_calendar:
        return axis.date_at(decimal(time) - axis.start_time).isoformat()
    return f"{float(time):.15f}"


def _dimension(dimension: Dimension) -> Content:
    return _filled(
        index=[*dimension.indices],
        ages=[*map(edge_entry, dimension.edges)] or None,
        labels=None if dimension.edges else [*dimension.labels],
        ageing=bool(dimension.month) or None,
    )


def _parameter(model: Model, name: str, value: Any, with_r0: bool) -> Any:
    axes = model.indexing.axes.get(name, ())
    parameter = model.declared[model.packing.keys[model.packing.spans[symbol(name)].start]]
    law, value = parameter.distribution, value.tolist() if axes else value
    details = _filled(
        contacts_of="rows" if is_matrix(axes) else None,
        bounds=None if parameter.bounds == (0, math.inf) else [*parameter.bounds],
        about=parameter.about,
        distribution=law and f"{law.family}({', '.join(map(repr, law.arguments))})",
    )
    if with_r0 and model.r0_rule and model.r0_rule[0] == name:
        return {"r0": model.r0_rule[1], **details}
    return {"value": value, **details} if details else value


def _initial(model: Model) -> Content:
    """Every state has an entry, since their order is that of the states."""
    system, indexing, entries = model.system, model.indexing, {}
    typed = system.typed_initial if isinstance(system, IndexedSystem) else {}
    keys = {split_key(key)[0]: key for key in typed}
    for state, rule in model.start_rules.items():
        if state.name not in indexing.axes:
            is_typed = state.name in keys and rule.has(Subscript)
            entries[state.name] = typed[keys[state.name]] if is_typed else _entry(rule)
        else:
            key = keys.get(state.name, indexing.heading(state.name))
            entries[key] = typed.get(key, 0)
    return entries | {key: _entry(rule) for key, rule in model.start_elements.items()}


def _order(model: Model) -> tuple[Any, set[str]]:
    """The entry, and the parameters that it implies, as an order written as a number does."""
    rules = model.order_rules
    is_shared = len(rules) == len(model.system.states) and len(set(rules.values())) == 1
    named = {None: next(iter(rules.values()))} if is_shared else {s.name: rules[s] for s in rules}
    entries: dict[str | None, Any] = {}
    implied = set()
    for state, rule in named.items():
        name = str(rule)
        if (
            name.startswith(parameter_name(state))
            and name in model.declared.keys() - model.system.scope
        ):
            entries[state] = model.parameters[name]
            implied.add(name)
        else:
            entries[state] = formula(rule)
    return entries.get(None, entries), implied


def _new_infections(system: System) -> Mapping[str, str]:
    if isinstance(system, IndexedSystem):
        return dict(system.typed_new_infections)
    declared = system.infection.new if system.infection.new_declared else ()
    return {str(flow.target): formula(flow.rate, system.states) for flow in declared}


def _vaccination(system: System) -> Content | None:
    if (vaccination := system.vaccination) is None:
        return None
    return _filled(
        parameters=[name.name for name in vaccination.parameters],
        efficacy=_entry(vaccination.efficacy) if vaccination.states_efficacy else None,
        vaccinated=[state.name for state in vaccination.vaccinated] or None,
    )


def change_entry(change: Change, axis: TimeAxis) -> Content:
    typed = (value.args[1] if isinstance(value, Blend) else value for value in change.own_values)
    values = [value.xreplace({change.element: change.parameter}) for value in typed]
    steps = list(zip(change.times, values, strict=False))
    name = formula(change.element) if any(map(indices_of, values)) else change.parameter.name
    entry: Content = {"parameter": change.chosen or name, "where": _where(change.where)}
    if len(steps) > 1:
        entry["table"] = {_table_key(time, axis): _entry(value) for time, value in steps}
    else:
        time, value = steps[0]
        entry |= {"from": None if time == START else _time(time), "value": _entry(value)}
    return _filled(**entry, until=_time(change.times[-1]) if change.ends else None)


def _where(where: Where) -> Content:
    return {name: [*texts] if len(texts) > 1 else texts[0] for name, texts in where}


def _campaign(campaign: Campaign) -> Content:
    return _filled(
        name=campaign.name,
        move={source.name: target.name for source, target in campaign.moves},
        among=[state.name for state in campaign.among],
        where=_where(campaign.where),
        at=_time(campaign.start),
        over=_entry(campaign.length) or None,
        **{"share" if campaign.is_share else "doses": _entry(campaign.amount)},
        efficacy=_entry(campaign.efficacy),
    )
