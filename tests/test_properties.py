"""What must hold of any model: the product is compared with itself, on models drawn at random."""

import pickle
import re
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from crosscheck.features import generate
from crosscheck.spec import Change, Flow, Parameter
from crosscheck.writer import SPELLINGS, model_text
from hypothesis import HealthCheck, Phase, assume, given, note, settings
from hypothesis import strategies as st

import rubeola

quick = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=8,
    phases=[Phase.generate],  # A smaller seed is no simpler a model.
    suppress_health_check=list(HealthCheck),
)
OPEN = ("births", "deaths")


def specs(*without):
    return st.integers(0, 10**6).map(lambda seed: generate(seed, without))


def load(spec):
    note(model_text(spec))
    return rubeola.loads(model_text(spec))


def courses(model, span):
    # No change or campaign falls on these times, where rounding would decide which side is shown.
    run = rubeola.simulate(model, span * 7 / 6.9, every=span / 6.9)
    return {state: np.array(course) for state, course in run.states.items()}


def entries(model, span, state):
    vary = {"rho": [model.parameters["rho"], 0.1]}
    result = rubeola.sweep(model, f"rho*new({state})", vary=vary, until=span, workers=1)
    [[value, _]] = result.values.values()
    return value


def answers(model, span, names=None):
    """The course of each state, and the reported entries into I, under the states' first names."""
    names = names or {state: state for state in model.states}
    found = courses(model, span)
    by_name = {old: found[new] for old, new in names.items()}
    return by_name | {"entries": entries(model, span, names["I"])}


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name in first:
        assert first[name] == pytest.approx(second[name], rel=1e-5, abs=1e-4), name


def substitute(value, meanings):
    """Replace whole words in any text within `value`."""
    if isinstance(value, str):
        return re.sub(r"\w+", lambda word: meanings.get(word[0], word[0]), value)
    if isinstance(value, list | tuple):
        return type(value)(substitute(item, meanings) for item in value)
    if isinstance(value, dict):
        return dict(substitute(list(value.items()), meanings))
    if hasattr(value, "__dataclass_fields__"):
        return replace(value, **substitute(vars(value), meanings))
    return value


def move_times(spec, scale, shift):
    """The same events on a clock that reads scale*t + shift."""

    def moved(time):
        if time is None or isinstance(time, date):
            return time
        return f"{scale}*({time}) + {shift}" if isinstance(time, str) else scale * time + shift

    spec = spec.copy()
    spec.flows = substitute(spec.flows, {"t": f"((t - {shift})/{scale})"})
    spec.start_time, spec.breakpoints = moved(spec.start_time), list(map(moved, spec.breakpoints))
    for campaign in spec.campaigns:
        campaign.at = moved(campaign.at)
    for change in spec.changes:
        change.start, change.until = moved(change.start), moved(change.until)
        if change.table:  # A key that is text is a calendar year.
            rows = change.table.items()
            change.table = {key if isinstance(key, str) else moved(key): x for key, x in rows}
    return spec


@quick
@given(specs(), st.sampled_from(list(SPELLINGS)))
def test_equal_equations_give_equal_answers(spec, spelling):
    flows, equations = (load(replace(spec, spelling=one)) for one in ("flows", spelling))
    assert set(flows.infected) == set(equations.infected)
    assert_same(answers(flows, spec.span), answers(equations, spec.span))


@quick
@given(specs(), st.permutations(["I", "S", "E", "lambda", "β", "x_1", "Q"]), st.randoms())
def test_renaming_and_reordering_states_changes_nothing(spec, new_names, rng):
    names = dict(zip(spec.states, new_names, strict=False))
    other = substitute(spec, names)
    rng.shuffle(other.states)
    rng.shuffle(other.flows)
    other.initial = dict(reversed(other.initial.items()))
    model, renamed = load(spec), load(other)
    assert {names[state] for state in model.infected} == set(renamed.infected)
    assert_same(answers(model, spec.span), answers(renamed, spec.span, names))


@quick
@given(specs(), st.sampled_from([-40, 0.375, 7, 300]))
def test_shifting_the_origin_of_time_changes_nothing(spec, shift):
    assume(spec.start_time < 1900)  # The value of t is then the calendar year.
    shifted = move_times(spec, 1, shift)
    assert_same(courses(load(spec), spec.span), courses(load(shifted), spec.span))


@quick
@given(specs("order"), st.sampled_from(["hour", "day", "week"]))
def test_changing_the_unit_of_time_changes_nothing(spec, unit):
    hours = {"hour": 1, "day": 24, "week": 168}
    assume(spec.time_unit in hours and spec.time_unit != unit)
    scale = hours[spec.time_unit] / hours[unit]
    other = replace(move_times(spec, scale, 0), time_unit=unit)
    # A table's key this large could be read as a year.
    keys = [key for change in other.changes for key in change.table or ()]
    assume(all(isinstance(key, date) or key < 1000 for key in keys))
    other.flows = [replace(flow, factors=[f"(1/{scale})", *flow.factors]) for flow in other.flows]
    for campaign in other.campaigns:
        campaign.over = campaign.over and f"{campaign.over * hours[spec.time_unit]}/{hours[unit]}"
    assert_same(courses(load(spec), spec.span), courses(load(other), spec.span * scale))


def through_file(model, name):
    with tempfile.TemporaryDirectory() as folder:
        return rubeola.load(rubeola.export(model, Path(folder) / name))


def assert_same_model(model, copy, span):
    for name in ("states", "infected", "orders", "time_unit", "start_date"):
        assert getattr(copy, name) == getattr(model, name), name
    assert dict(copy.parameters) == pytest.approx(dict(model.parameters), rel=1e-14)
    assert dict(copy.initial) == pytest.approx(dict(model.initial), rel=1e-14)
    # Setting a value afterwards shows whether the initial rules came through as rules.
    assert_same(courses(model.with_values(I=77), span), courses(copy.with_values(I=77), span))


def with_other_values(spec):
    return load(spec).with_values(gamma=spec.values["gamma"] / 3)


@quick
@given(specs())
def test_a_model_written_as_toml_is_read_as_it_was(spec):
    model = with_other_values(spec)
    assert_same_model(model, through_file(model, "model.toml"), spec.span)


@quick
@given(specs("order", "campaigns"))
def test_a_model_written_as_sbml_is_read_as_it_was(spec):
    model = with_other_values(spec)
    assert_same_model(model, through_file(model, "model.xml"), spec.span)


@quick
@given(specs())
def test_a_pickled_model_is_read_as_it_was(spec):
    model = with_other_values(spec)
    assert_same_model(model, pickle.loads(pickle.dumps(model)), spec.span)


@settings(quick, max_examples=20)
@given(specs(*OPEN))
def test_people_are_conserved_and_never_negative(spec):
    assume(not isinstance(spec.order, dict))  # Mixed orders do not conserve people.
    people = np.array(list(courses(load(spec), spec.span).values()))
    assert people.sum(axis=0) == pytest.approx(people[:, 0].sum(), rel=1e-7)
    assert people.min() > -1e-6


@quick
@given(specs(*OPEN, "order", "stiff"), st.sampled_from(["exact", "tau"]))
def test_an_outbreak_neither_makes_nor_loses_people(spec, method):
    """Everyone leaves by one door in the end, so its count is the population in every run."""
    spec.initial = {"S": 300, "I": 10, "R": 20}
    closes = spec.start_time + spec.span
    spec.parameters["leave"] = Parameter(0)
    spec.changes.append(Change("leave", 40 / spec.span, start=closes))
    spec.flows += [Flow(state, "Out", ["leave", state]) for state in spec.states]
    spec.states.append("Out")
    # Someone always stays, so that a force of infection is never 0/0.
    spec.definitions = {name: f"{text} + Out" for name, text in spec.definitions.items()}
    options = {"observe": "new(Out)", "runs": 20, "method": method, "workers": 1}
    result = rubeola.outbreak(load(spec), 2 * spec.span, **options)
    assert set(result.final_sizes) == {330}
