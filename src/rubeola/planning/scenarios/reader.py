"""The scenarios file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import sympy

from rubeola.errors import InputError, argument, suggestion
from rubeola.expr.evaluate import array_of, evaluate
from rubeola.expr.indexed import At, Listed, axes_of, whole
from rubeola.files import PathLike
from rubeola.io import library
from rubeola.io.toml.arrays import read_list
from rubeola.io.toml.expressions import is_number, read_outcomes
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.schedule import ScheduleReader
from rubeola.model.core import Model
from rubeola.model.indexing import split_key
from rubeola.model.schedule import Schedule
from rubeola.model.settings import whole_first

_MOST_SCENARIOS = 30
BASELINE = "Baseline"


@dataclass(frozen=True)
class Target:
    """An outcome is to be at most `value`. For "averted", that share of the cases is to be averted."""

    outcome: str
    value: float


@dataclass(frozen=True)
class Alternative:
    name: str
    model: Model  # with its schedule, and its initial values if it sets any
    settings: Mapping[
        str, sympy.Expr
    ]  # parameters and initial values, from the baseline's parameters
    find: str | None = None  # "coverage" or "month" of its last campaign, or a parameter
    target: Target | None = None
    changed: frozenset[sympy.Symbol] = frozenset()  # by its own changes


@dataclass(frozen=True)
class ScenarioFile:
    alternatives: list[Alternative]  # the baseline first
    outcomes: Mapping[str, str]
    until: float
    path: Path
    warnings: list[str]


def read_scenarios(source: PathLike, model: Model, until: float | None) -> ScenarioFile:
    path = library.locate("scenarios", source)
    file = TomlFile.read(path)
    file.allow_only((), ("format", "name", "about", "until", "outcomes", "scenario"))
    scope = model.system.scope
    states, parameters = (
        [name.name for name in x] for x in (model.system.states, model.packing.names)
    )
    timing = ScheduleReader(file, states, parameters, scope, scope, model.time_axis, model.indexing)
    if until is None:
        end = timing.time(("until",))
        until = math.nan if end is None else evaluate(end - model.start_time, model.values)
        if not 0 < until < 1e200 and (end is not None or file.raw(("until",)) is None):
            a_year_on = float(model.start_time) + model.time_axis.length_of(365)
            file.complain(
                ("until",),
                "the scenarios need a time to stop at, after the start",
                f"Add until = {round(a_year_on)} at the top, as a value of t, or give "
                f"{argument('until')}.",
            )
        until = until if 0 < until < 1e200 else math.inf
    outcomes = {**model.outcomes, **read_outcomes(file, scope, states, model.indexing)}
    file.warnings += [] if "cases" in outcomes else model.system.doubts_of_cases()
    outcomes = {"cases": outcomes.get("cases") or model.system.new_cases(), **outcomes}
    entries = file.raw(("scenario",))
    if not isinstance(entries, list) or not 0 < len(entries) <= _MOST_SCENARIOS:
        file.complain(
            ("scenario",),
            "the file has no list of scenarios",
            f'Give from 1 to {_MOST_SCENARIOS}, each as [[scenario]] with name = "…".',
        )
        entries = []
    alternatives = [Alternative(BASELINE, model, {})]
    for index in range(len(entries)):
        found = _alternative(timing, ("scenario", index), model, until, outcomes)
        if found.name in [other.name for other in alternatives]:
            file.complain(
                ("scenario", index, "name"), f"the name `{found.name}` is taken", "Choose another."
            )
        alternatives.append(found)
    file.finish()
    return ScenarioFile(alternatives, outcomes, until, path, file.warnings)


def _alternative(
    timing: ScheduleReader, key: Key, base: Model, until: float, outcomes: Mapping[str, str]
) -> Alternative:
    file, problems = timing.file, len(timing.file.problems)
    file.get(key, dict)
    file.allow_only(
        key, ("name", "about", "set", "change", "campaign", "find", "target"), ("until", "outcomes")
    )
    rules = {
        base.indexing.spelt(name): _setting(timing, (*key, "set", name), name)
        for name in whole_first(file.get((*key, "set"), dict, {}))
    }
    values = {
        name: array_of(rule, base.values) if axes_of(rule) else evaluate(rule, base.values)
        for name, rule in rules.items()
        if rule is not None
    }
    own, checked = timing.schedule(key), base
    try:
        checked = base.with_numbers(values)
    except InputError as error:
        for problem in error.problems:
            file.complain((*key, "set"), problem.what, problem.remedy)
    for number, change in enumerate(own.changes):
        if reader := base.sbml.read_once.get(change.parameter.name):
            file.complain(
                (*key, "change", number, "parameter"),
                f"`{change.parameter}` is read once, by {reader}, so it cannot be changed here",
                "Use `set` to alter it from the start, or give the change as an event in the SBML file.",
            )
    if own.campaigns and base.concentrations:
        what = f"a campaign moves people, and {base.concentrations[0]} is a concentration"
        remedy = "Give the species only substance units, or their compartment a size of 1."
        file.complain((*key, "campaign", 0), what, remedy)
    model = replace(checked, schedule=base.schedule + own)
    _check_schedule(file, key, model, base.schedule, until)
    find = (text := file.get((*key, "find"), str)) and base.indexing.spelt(text)
    if find in ("coverage", "month") and not own.campaigns and len(file.problems) == problems:
        file.complain(
            (*key, "find"),
            f"there is no campaign whose {find} could be found",
            "Add a [[scenario.campaign]].",
        )
    elif find == "month" and not base.time_unit:
        file.complain(
            (*key, "find"), "months need a unit of time", 'Add time_unit = "day" to the model file.'
        )
    elif find not in (None, "coverage", "month", *base.declared):
        file.complain(
            (*key, "find"),
            f"`{find}` cannot be found",
            suggestion(find, ["coverage", "month", *base.declared]),
        )
    elif (
        find in base.declared
        and find not in ("coverage", "month")
        and math.isinf(base.declared[find].bounds[1] - base.declared[find].bounds[0])
    ):
        file.complain(
            (*key, "find"),
            f"`{find}` has no bounds to search between",
            "Give it bounds in the model file.",
        )
    name = file.get((*key, "name"), str) or f"Scenario {int(key[1]) + 1}"
    own_start = replace(model, starts_endemic=False)  # here a state that is set holds in full
    news = dict.fromkeys([*own_start.warnings, *model.overridden([find or ""])])
    file.warnings += [f"In “{name}”: {text}" for text in news if text not in base.warnings]
    starts = base.sbml.start_parameters
    settings = {starts.get(each) or each: rule for each, rule in rules.items() if rule is not None}
    target = _target(file, (*key, "target"), find, outcomes)
    return Alternative(name, model, settings, find, target, own.changed)


def _setting(timing: ScheduleReader, key: Key, text: str) -> sympy.Expr | None:
    """A whole array for a bare name that has subscripts. In an expression, that name is the element."""
    indexing, name = timing.indexing, split_key(text)[0]
    indices = indexing.indices_for(name)
    if labels := indexing.labels_in(text):
        rule = timing.constant(key, None, name, indices)
        return None if rule is None else At(rule, *labels)
    if text not in indexing.axes:
        return timing.constant(key)
    if isinstance(timing.file.raw(key), list):
        values = read_list(timing.file, key, name, indexing.axes[name], timing.declared)
        return None if values is None else whole(At(Listed(values), *indices), indices)
    # One number for a state could be its total, and is left for the model to refuse.
    return timing.constant(key, None, name, () if name in timing.states else indices)


def _check_schedule(file: TomlFile, key: Key, model: Model, base: Schedule, until: float) -> None:
    """Of the scenario's own entries, which follow those of `base` in the model's schedule."""
    before = {"change": len(base.changes), "campaign": len(base.campaigns)}
    for violation in model.checks.violations(model.row):
        match violation.check.entry:
            case (str(kind), int(index)) if index >= before[kind]:
                file.complain((*key, kind, index - before[kind]), *violation.objection)
    for index, change in enumerate(model.timetable.changes[before["change"] :]):
        if change.times[0].is_Number and change.times[0] >= until:
            file.warn(
                (*key, "change", index), "this change begins after the end, and has no effect."
            )
    for index, campaign in enumerate(model.timetable.campaigns[before["campaign"] :]):
        if (start := evaluate(campaign.start, model.values)) >= until:
            what = f"this campaign is at time {start:g}, outside the period from 0 to {until:g}"
            remedy = "Move it earlier, or lengthen `until`."
            file.complain((*key, "campaign", index, "at"), what, remedy)


def _target(
    file: TomlFile, key: Key, find: str | None, outcomes: Mapping[str, str]
) -> Target | None:
    entry = file.raw(key)
    if find in (None, "month"):
        if entry is not None:
            file.complain(
                key, "a target needs something to find", 'Add find = "coverage".', of_name=True
            )
        return None
    if isinstance(entry, dict) and len(entry) == 1:
        ((name, value),) = entry.items()
        if (
            name in (*outcomes, "averted")
            and is_number(value)
            and 0 <= value <= (1 if name == "averted" else 1e300)
        ):
            return Target(name, float(value))
    remedy = (
        f"Write target = {{ averted = 0.9 }} for a share of the cases, or the most of one of: "
        f"{', '.join(outcomes)}."
    )
    file.complain(key, "this search needs a target", remedy)
    return None
