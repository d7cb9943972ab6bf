"""`outbreak`: how large an outbreak can get, where chance matters."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from rubeola.engine.problem import lower
from rubeola.engine.reversals import reversals
from rubeola.engine.rounds import campaign_warnings
from rubeola.engine.simulation import check_lengths
from rubeola.engine.solving import choose
from rubeola.engine.stochastic.events import events_of
from rubeola.engine.stochastic.group_events import group_events_of
from rubeola.engine.stochastic.holds import HELD_RATES
from rubeola.engine.stochastic.runs import RUNS_PER_SEED, Gillespie, Runs
from rubeola.engine.workers import Workers
from rubeola.errors import InputError, Place, argument, check_choice, check_seed
from rubeola.expr.evaluate import Floats, evaluate
from rubeola.expr.functions import Max, Min
from rubeola.expr.indexed import count_of
from rubeola.expr.symbolic import exact
from rubeola.model.core import Model
from rubeola.model.observation import read_observation
from rubeola.model.schedule import START, Change, EventChange, Schedule
from rubeola.model.unrolled import indices_at_ends
from rubeola.planning.outbreak.result import Outbreak, Summary
from rubeola.results.numbers import listing
from rubeola.results.uncertain import spread_of

_MOST_RUNS = 10_000_000
_EXACT_UP_TO = 5000  # people
_MOST_EVENTS = 1_000_000  # kinds, counting each group


def outbreak(
    model: Model,
    until: float,
    *,
    observe: str | None,
    runs: int,
    method: str,
    small: float,
    sooner: float | None,
    seed: int,
    workers: int | None,
) -> Outbreak:
    check_lengths(until=until, sooner=sooner or None)
    check_seed(seed)
    check_choice(method, ("auto", "exact", "tau"), "method")
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(
            f"there cannot be {runs:,} runs",
            f"Choose from 1 to {_MOST_RUNS:,}.",
            Place(argument("runs")),
        )
    observation = read_observation(
        model.system, observe or model.outcomes.get("cases") or model.system.new_cases()
    )
    if method == "auto":
        method = "exact" if sum(model.initial.values()) <= _EXACT_UP_TO else "tau"
    _check_size(model)
    events = (group_events_of if model.indexing else events_of)(model, observation)
    problem, values = lower(model, [events.observation], events.flows), model.row
    notes = [*_whole_people(model), *events.warnings, *problem.warnings]
    notes += reversals(problem, values[None], until)
    if observation.warnings:
        notes.append(
            "Each person in a group that is cut counts as that share of one, so sizes need not be "
            "whole. Their mean is right, but the chances of small sizes are not exact."
        )
    notes += [] if observe or "cases" in model.outcomes else model.system.doubts_of_cases()
    if model.sbml.scaled:
        notes.append(
            f"A parameter gives the stoichiometry of {listing(model.sbml.scaled)}. These runs move one "
            "person at a time, so they are not right where it is above 1."
        )
    if not model.infected:
        notes.append(
            "No state is infected, so durations and the chance of ending say nothing here."
        )
    if problem.depends_on_time:
        notes.append(
            f"Rates that depend on t are held fixed over steps of at most {until / HELD_RATES:.3g}."
        )
    counts = np.diff(np.append(np.arange(0, runs, RUNS_PER_SEED), runs))
    rows = np.column_stack(
        [np.random.SeedSequence(seed).generate_state(len(counts)), counts]
    ).astype(float)

    def simulated(version: Model) -> Floats:
        lowered = lower(version, [events.observation], events.flows)
        solver = choose(lowered, values, [Gillespie(method == "tau")])
        work = Runs(lowered, values, float(until), solver, events.followers)
        if model.indexing and version is model:
            work.check_effort(runs)
        found = Workers(workers).map(lambda: work, rows, 1 + len(rows) // 100, "Simulating")
        return found.reshape(-1, 2)[:runs].T

    was_asked = bool(sooner)
    if sooner is None and model.time_unit:
        sooner = model.time_axis.length_of(7)
    if sooner and model.sbml.fixed_times:
        what = "the SBML file's formulas read the time, and would not follow events that were moved"
        if was_asked:
            raise InputError(
                what, "Set the parameter that gives an event's time.", Place(argument("sooner"))
            )
        notes.append(f"No sooner response is tried, as {what}.")
        sooner = None
    earlier = _earlier(model, sooner) if sooner else model.schedule
    starts = [
        *(c.times[0] for c in model.timetable.changes if not isinstance(c, EventChange)),
        *(c.start for c in model.timetable.campaigns),
    ]
    if sooner and any(0 < evaluate(start, model.values) < sooner for start in starts):
        notes.append(f"A response that starts before time {sooner:.3g} is moved only as far as 0.")
    notes += _what_moved(model, earlier, sooner or 0)
    if was_asked and earlier == model.schedule:
        notes.append(
            f"{argument('sooner')} has no effect, as there is no campaign or window to move."
        )
    sizes, durations = simulated(model)
    other = simulated(replace(model, schedule=earlier)) if earlier != model.schedule else None
    return Outbreak(
        model=model,
        observe=observation.text,
        until=until,
        method=method,
        small=small,
        final_sizes=sizes,
        durations=durations,
        summary=_summary(sizes, durations, small),
        sooner_by=None if other is None else sooner,
        sooner=None if other is None else _summary(other[0], other[1], small),
        sooner_sizes=None if other is None else other[0],
        seed=seed,
        warnings=tuple(dict.fromkeys([*model.warnings, *notes, *campaign_warnings(model, until)])),
    )


def _check_size(model: Model) -> None:
    count = sum(count_of(i.axis for i in indices_at_ends(flow)) for flow in model.system.flows)
    if count > _MOST_EVENTS:
        raise InputError(
            f"for all its groups the model has {count:,} kinds of event, and `outbreak` takes "
            f"{_MOST_EVENTS:,}",
            "Merge some groups, or use `simulate`.",
        )


def _whole_people(model: Model) -> list[str]:
    if model.concentrations:
        raise InputError(
            f"runs with chance need numbers of people, and {listing(model.concentrations)} "
            "are concentrations",
            "Give the species only substance units, or their compartment a size of 1.",
        )
    if model.sbml.bursts:
        raise InputError(
            f"runs with chance move one person at a time, and `{model.sbml.bursts[0]}` moves several",
            "Write it with one species that is used up, and stoichiometries of 1.",
        )
    if model.sbml.driven:
        raise InputError(
            f"runs with chance count people, and `{model.sbml.driven[0]}` is a parameter with a rate rule",
            "Give it an assignment rule in terms of the time.",
        )
    groups, family = model.initial, model.indexing.family
    start = dict.fromkeys(map(family, groups), 0.0)
    for key, value in groups.items():
        start[family(key)] += value
    lost = model.infected and 0 < max(start[family(key)] for key in model.infected) <= 0.5
    if (
        lost
        or min(groups.values()) < (-1e-9 if model.indexing else 0)
        or (any(value % 1 for value in groups.values()) and sum(start.values()) < 3)
    ):
        raise InputError(
            "runs with chance need whole people, and the model starts with fractions of one",
            "Write it in numbers of people, with at least one infected.",
        )
    split = (key for key, value in groups.items() if abs(value - round(value)) > 1e-6)
    if not (rounded := [*dict.fromkeys(map(family, split))]):
        return []
    note = f"The initial {listing(rounded)} had to be rounded to whole people."
    if any(name in model.indexing.axes for name in rounded):
        note += (
            " Each total is rounded once, and each run shares out the groups' fractions by chance."
        )
    return [note]


def _event_times(model: Model) -> list[sympy.Expr]:
    """Those of an SBML file that are after the start, in order."""
    values = {**model.values, START: float(model.start_time)}
    events = (change for change in model.schedule.changes if isinstance(change, EventChange))
    times = {time: evaluate(time, values) for change in events for time in change.times}
    return sorted((time for time in times if times[time] > values[START]), key=times.__getitem__)


def _what_moved(model: Model, earlier: Schedule, by: float) -> Iterator[str]:
    """An importation on set days is a change too, and moves the whole outbreak with it."""
    if earlier == model.schedule:
        return
    pairs = list(zip(model.schedule.changes, earlier.changes, strict=True))
    starts = [before.times[0] for before, after in pairs if before != after]
    starts += (
        [*_event_times(model), *(each.start for each in model.schedule.campaigns)] if starts else []
    )
    values = {**model.values, START: float(model.start_time)}
    times = sorted({time for start in starts if (time := evaluate(start, values)) > values[START]})
    if len(times) > 1:
        yield (
            f"The sooner response moves what happens at t = {listing([f'{t:g}' for t in times[:8]])}. "
            "If one of those is no response, such as an importation, run the two timings apart."
        )
    if (events := _event_times(model)) and (
        room := evaluate(events[0], values) - values[START]
    ) < by:
        yield f"The first event can be only {room:g} sooner, so all the events move by just that."
    if tables := [str(c.parameter) for c, after in pairs if c == after and len(c.times) > 2]:
        yield f"The sooner response leaves the table of changes to {listing(tables)} where it is."


def _earlier(model: Model, by: float) -> Schedule:
    """Nothing moves to before the start. A table of values by year is no response, and stays."""

    def room(time: sympy.Expr) -> sympy.Expr:
        return time.xreplace({START: model.start_time}) - model.start_time

    def moved(*times: sympy.Expr) -> tuple[sympy.Expr, ...]:
        return tuple(time - Max(Min(exact(by), room(times[0])), 0) for time in times)

    # An event that ends a window may be a change of its own, so all move as far as the first can.
    schedule, ahead = model.schedule, _event_times(model)
    shift = Min(exact(by), room(ahead[0])) if ahead else 0

    def change(each: Change) -> Change:
        if isinstance(each, EventChange):
            return replace(each, times=tuple(t - shift if t in ahead else t for t in each.times))
        return replace(each, times=moved(*each.times)) if len(each.times) <= 2 else each

    return replace(
        schedule,
        changes=tuple(map(change, schedule.changes)),
        campaigns=tuple(replace(c, start=moved(c.start)[0]) for c in schedule.campaigns),
    )


def _summary(sizes: Floats, durations: Floats, small: float) -> Summary:
    ended = ~np.isnan(durations)
    return Summary(
        float(sizes.mean()),
        spread_of(float(np.median(sizes)), sizes, 0.9),
        float((sizes == 0).mean()),
        float((ended & (sizes <= small)).mean()),
        float(ended.mean()),
        spread_of(float(np.median(durations[ended])), durations, 0.9) if ended.any() else None,
    )
