"""Every field of a model, as the entries of a model file."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import sympy

from rubeola.expr.printing import formula
from rubeola.expr.symbolic import exact
from rubeola.model.core import Model
from rubeola.model.orders import parameter_name
from rubeola.model.parameters import Parameter
from rubeola.model.sbml_rules import SbmlRules
from rubeola.model.schedule import START, Campaign, Change
from rubeola.model.system import System
from rubeola.model.time_axis import YEARS, TimeAxis, decimal

Content = dict[str, Any]


def content_of(model: Model) -> Content:
    """Reading this gives the same model. What is absent or at its default is left out."""
    system, axis, schedule = model.system, model.time_axis, model.schedule
    order, implied = _order(model)
    return _filled(
        name=model.name,
        about=model.about,
        source=model.source,
        time_unit=axis.unit,
        start_date=axis.start_date,
        start_time=float(axis.start_time) or None,
        order=order,
        infected=[*model.infected] if system.infection.states_declared else None,
        breakpoints=[_time(time) for time in schedule.breakpoints] or None,
        flows=[*system.typed_flows] or None,
        equations=None if system.typed_flows else dict(system.typed_equations),
        definitions=dict(system.typed_definitions),
        parameters={n: _parameter(p) for n, p in model.declared.items() if n not in implied},
        initial={state.name: _entry(rule) for state, rule in model.start_rules.items()},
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


def _parameter(parameter: Parameter) -> float | Content:
    law = parameter.distribution
    details = _filled(
        bounds=None if parameter.bounds == (0, math.inf) else [*parameter.bounds],
        about=parameter.about,
        distribution=law and f"{law.family}({', '.join(map(repr, law.arguments))})",
    )
    return {"value": parameter.value, **details} if details else parameter.value


def _order(model: Model) -> tuple[Any, set[str]]:
    """The entry, and the parameters that it implies, as an order written as a number does."""
    rules = model.order_rules
    is_shared = len(rules) == len(model.states) and len(set(rules.values())) == 1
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
    steps = list(zip(change.times, change.own_values, strict=False))
    entry: Content = {"parameter": change.parameter.name}
    if len(steps) > 1:
        entry["table"] = {_table_key(time, axis): _entry(value) for time, value in steps}
    else:
        time, value = steps[0]
        entry |= {"from": None if time == START else _time(time), "value": _entry(value)}
    return _filled(**entry, until=_time(change.times[-1]) if change.ends else None)


def _campaign(campaign: Campaign) -> Content:
    return _filled(
        name=campaign.name,
        move={source.name: target.name for source, target in campaign.moves},
        among=[state.name for state in campaign.among],
        at=_time(campaign.start),
        over=_entry(campaign.length) or None,
        **{"share" if campaign.is_share else "doses": _entry(campaign.amount)},
        efficacy=_entry(campaign.efficacy),
    )
