"""Timed events and piecewise functions, against sums by hand, a reference and libroadrunner."""

import math
import pickle
import random

import pytest

import rubeola

pytest.importorskip("libsbml")

import sbml_timelines as timelines
from sbml_files import Event, assert_runs_as, inflows, without_annotations

VALUES = {"a": 1, "b": 2, "u": 2, "v": 6}


def total(model, until=10):
    return rubeola.simulate(model, until).states["X"][-1]


def loaded(write, events=(), rate="a", values=VALUES, **more):
    return rubeola.load(write(inflows({"X": rate}, values, events, **more), "m.xml"))


def at(time, **assignments):
    return Event(f"time >= {time}", assignments)


# Each with the integral of `a` from 0 to 10, and whether libroadrunner is a guide to it.
EVENTS = {
    "out of order": ([at(6, a=5), at(2, a="3*a")], 2 + 4 * 3 + 4 * 5, True),
    "swap": ([at(2, a="b", b="a"), at(6, a="b", b="a")], 2 + 4 * 2 + 4, True),
    "worked out once": ([at(2, a="b"), at(6, b=50)], 2 + 8 * 2, True),
    "reads the time": ([at("u", a="time^2")], 2 + 8 * 4, True),
    "turns negative": ([at(2, a="a - 3")], 2 - 8 * 2, True),
    "true at the start": ([at(0, a=5), at(-1, a=7)], 10, True),
    "false before it": ([Event("time >= -1", {"a": 5}, initially=False)], 50, True),
    "just after it": ([Event("time > 0", {"a": 5})], 50, True),
    "only ever ends": ([Event("time < 4", {"a": 5})], 10, True),
    "an instant": ([Event("time == 4", {"a": 5})], 4 + 30, False),
    "a rate": ([Event("time/u > 2", {"a": 5})], 4 + 30, True),
    "twice": ([Event("(time > 1 && time < 3) || time > 6", {"a": "2*a"})], 1 + 10 + 16, True),
    "delay": ([Event("time > 1", {"a": "b"}, "v"), at(3, b=9)], 7 + 3 * 2, True),
    "late values": ([Event("time > 1", {"a": "b"}, "v", at_trigger=False), at(3, b=9)], 34, True),
    "lapses": ([Event("time > 1 && time < 3", {"a": 5}, "4", persistent=False)], 10, True),
    "persists": ([Event("time > 1 && time < 3", {"a": 5}, "4")], 5 + 25, True),
    "together": ([at(2, b=9), at(2, a="b")], 2 + 8 * 2, True),
    "at and just after": ([Event("time > 2", {"a": "a + 1"}), at("u", a="3*a")], 2 + 8 * 4, False),
    "priorities": (
        [Event("time >= 2", {"a": 3}, priority="1"), Event("time >= 2", {"a": 4}, priority="2")],
        2 + 8 * 3,
        True,
    ),
    "one after the other": (
        [
            Event("time >= 2", {"a": "a + 1"}, priority="1", at_trigger=False),
            Event("time >= 2", {"a": "3*a"}, priority="2", at_trigger=False),
        ],
        2 + 8 * 4,
        True,
    ),
    "a short window": ([at(5, a=1e9 + 1), at(5.000001, a=1)], 1010, False),
}


@pytest.mark.parametrize("name", EVENTS)
def test_events(name, write, tmp_path):
    events, right, has_peer = EVENTS[name]
    model = loaded(write, events)
    assert total(model) == pytest.approx(right, rel=1e-7)
    assert total(rubeola.export(model, tmp_path / "m.toml")) == pytest.approx(right, rel=1e-7)
    assert [warning for warning in model.warnings if "used nowhere" not in warning] == []
    if has_peer:
        assert_runs_as(model, model.path.read_text(), 10)


@pytest.mark.parametrize(
    ("first", "second", "right"),
    [(3, 5, [2 + 12 + 20, 6 + 10 + 6]), ("3*a", 5, [34, 6 + 10 + 30]), ("a + 1", "3*a", [34, 20])],
)
def test_a_sweep_moves_one_event_past_another(first, second, right, write):
    model = loaded(write, [at("u", a=first), at("v", a=second)])
    found = rubeola.sweep(model, "X@10", vary={"u": [2, 8]}).values["X@10"]
    assert found == pytest.approx(right)


def test_an_order_that_sbml_leaves_open_is_warned_of(write):
    model = loaded(write, [at(2, a=3), at("u", a=4)])
    assert total(model) == pytest.approx(2 + 8 * 4)
    assert any("leaves their order open" in warning for warning in model.warnings)


def test_an_initial_assignment_follows_a_setting_and_not_an_event(write):
    model = loaded(write, [at(2, a=5)], rate="a + c", initial={"c": "10*a", "X": "a"})
    assert total(model) == pytest.approx(1 + 42 + 100)
    assert total(model.with_values(a=2)) == pytest.approx(2 + 44 + 200)
    assert_runs_as(model, model.path.read_text(), 10)


def test_an_event_replaces_a_value_that_a_formula_gave(write):
    model = loaded(write, [at(2, c="c/4")], rate="c", initial={"c": "4*b"})
    assert total(model.with_values(b=3)) == pytest.approx(2 * 12 + 8 * 3)


PIECES = {
    "piecewise(1, time < 6, 2, time < 4, 3)": 6 + 4 * 3,
    "piecewise(1, time < u, 2, time >= u)": 2 + 8 * 2,
    "piecewise(piecewise(1, time < u, 2), time < v, 3)": 2 + 8 + 12,
    "piecewise(1, 1 < time < 3, 0)": 2,
    "piecewise(0, time < 4, ln(time - 3))": 7 * math.log(7) - 6,
    "piecewise(0, time < 4, sqrt(time - 4))": 2 / 3 * 6**1.5,
    "piecewise(a/(u - 2), u > 2, 7)": 70,
    "piecewise(1, u == 2, 7)": 10,
    "piecewise(1, sin(pi*time/2) > 0, 0)": 6,
    "piecewise(1, time^2 > 16, 0)": 6,
    "piecewise(1, u*time > 4, 0)": 8,
    "piecewise(1e9, time > 5 && time < 5.000001, 0)": 1000,
    "1e14*piecewise(1, time < 0, 1e-14)": 10,
    "after(time, v, 3)": 12,
    "3*(time > v)": 12,
}


@pytest.mark.parametrize("rate", PIECES)
def test_piecewise(rate, write, tmp_path):
    model = loaded(write, rate=rate, functions={"after": "lambda(t, a, b, piecewise(b, t > a, 0))"})
    for each in (model, rubeola.export(model, tmp_path / "m.toml")):
        assert total(each) == pytest.approx(PIECES[rate], rel=1e-6)


def test_a_piecewise_in_an_initial_assignment_is_read_at_the_start(write):
    rules = {"r": "piecewise(3, time <= 0, 50)"}
    model = loaded(write, rate="c", rules=rules, initial={"c": "r", "X": "r + (time > 0)"})
    assert total(model) == pytest.approx(3 + 30)


def test_a_piecewise_whose_time_an_event_moves(write):
    assert total(loaded(write, [at(3, v=8)], rate="piecewise(1, time > v, 0)")) == pytest.approx(2)


def test_a_gap_that_a_setting_opens_gives_no_answer(write):
    model = loaded(write, rate="piecewise(1, time < v, 2, time >= u)")
    assert total(model) == pytest.approx(6 + 8)
    with pytest.raises(rubeola.RubeolaError):
        total(model.with_values(u=8))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"events": [at(1, X=0)]}, "events that set a state"),
        ({"events": [at(1, a="X")]}, "assignment reads a state"),
        ({"events": [at(1, a="to_X")], "rate": "X"}, "assignment reads a state"),
        ({"events": [at("r", a=2)], "rules": {"r": "X"}}, "trigger reads a state"),
        ({"events": [Event("time > 1", {"a": 2}, "X")]}, "delay reads a state"),
        ({"events": [Event("time > 1", {"a": 2}, "-1")]}, "negative delay"),
        ({"events": [at("u", u="u + 1", a=2)]}, "trigger reads `u`, which an event sets"),
        ({"events": [Event("sin(time) > 0", {"a": 2})]}, "straight line"),
        ({"events": [at(1, town=2)]}, "size changes"),
        ({"events": [at(1, r=2)], "rules": {"r": "b"}}, "a rule sets too"),
        ({"rate": "piecewise(1, r > 1, 0)", "rules": {"r": "X"}}, "condition reads a state"),
        ({"rate": "piecewise(1, X >= 0, 0)"}, "condition reads a state"),
        ({"rate": "piecewise(1, time < 3, 2, time > 4)"}, "no `otherwise`.* at time 3"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_not_fixed_in_time_is_refused_by_name(more, message, write):
    with pytest.raises(rubeola.InputError, match=message):
        loaded(write, **more)


def test_a_long_run_of_events_is_one_table(write):
    model = loaded(write, [at(day, a="0.999*a") for day in range(1500, 0, -1)])
    assert len(model.schedule.changes) == 1
    assert total(model, 1501) == pytest.approx((1 - 0.999**1501) / 0.001)


def assert_sums(model, timeline):
    run = rubeola.simulate(model, timelines.UNTIL)
    found = {name: course[-1] for name, course in run.states.items()}
    assert found == pytest.approx(timelines.Reference(timeline).sums, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_random_timelines_with_their_times_moved(seed, write, tmp_path):
    rng = random.Random(seed)
    timeline = timelines.generate(rng)
    model = rubeola.load(write(timeline.xml(), "m.xml"))
    assert_sums(model, timeline)
    for _ in range(4):
        times = timelines.some_times(rng)
        assert_sums(model.with_values(times), timeline.with_values(times))
    copy = rubeola.load(rubeola.export(model, tmp_path / "m.toml"))
    assert_sums(copy.with_values(times), timeline.with_values(times))


def test_a_switch_at_a_sum_of_parameters_is_written_again(write, tmp_path):
    steps = " + ".join(f"piecewise(1, time > u + v + {k}*a, 0)" for k in range(1, 16))
    model = loaded(write, rate=steps, values={"u": 0.1, "v": 0.7, "a": 0.2})
    for values in ({}, {"u": 0.3, "v": 0.6, "a": 0.1}, {"u": 2.3, "v": 0.1, "a": 1.1}):
        moved = model.with_values(values)
        assert_runs_as(moved, rubeola.export(moved, tmp_path / "again.xml").read_text(), 10)


@pytest.mark.parametrize("name", ["swap", "twice", "delay", "together"])
def test_events_that_were_read_are_written_again(name, write, tmp_path):
    events, right, _ = EVENTS[name]
    model = loaded(write, events)
    text = without_annotations(rubeola.export(model, tmp_path / "again.xml").read_text())
    assert_runs_as(model, text, 10)
    assert total(write(text, "bare.xml")) == pytest.approx(right)


def test_an_order_that_other_values_leave_open_is_warned_of(write):
    model = loaded(write, [at("u", a=3), at("v", a=4)])
    assert not any("order open" in warning for warning in model.warnings)
    assert any("at time 6" in warning for warning in model.with_values(u=6).warnings)
    swept = rubeola.sweep(pickle.loads(pickle.dumps(model)), "X@10", vary={"u": [4, 6, 8]})
    assert any(warning.startswith("At u = 6") for warning in swept.warnings)


@pytest.mark.parametrize(
    ("trigger", "condition", "holds"),
    [
        (">=", "<=", True),
        (">=", "<", False),
        (">=", ">", False),
        (">=", ">=", True),
        (">", "<=", False),
        (">", ">", True),
    ],
)
def test_an_event_reads_the_piece_that_holds_at_its_instant(trigger, condition, holds, write):
    event = Event(f"time {trigger} u", {"a": f"piecewise(5, time {condition} 2, 3)"})
    model = loaded(write, [event])
    assert total(model) == pytest.approx(2 + 8 * (5 if holds else 3))


def test_the_working_of_events_is_not_for_setting(write, tmp_path):
    model = loaded(write, [at("u", a=3), at("v", a=4)])
    for each in (model, rubeola.load(rubeola.export(model, tmp_path / "m.toml"))):
        with pytest.raises(rubeola.InputError, match="working"):
            each.with_values(a_set_at=100)
    with pytest.raises(rubeola.InputError, match="working"):
        rubeola.sweep(model, "X@10", vary={"a_set_at": [1, 2]})
    assert "a_set_at" not in str(rubeola.sensitivity(model, "X@10", samples=32).warnings)
