"""`outbreak`: how large an outbreak can get, where chance matters."""

from dataclasses import replace

import numpy as np
import sympy

from rubeola.engine.problem import lower
from rubeola.engine.reversals import reversals
from rubeola.engine.simulation import check_lengths
from rubeola.engine.solving import choose
from rubeola.engine.stochastic.events import events_of
from rubeola.engine.stochastic.runs import HELD_RATES, RUNS_PER_SEED, Gillespie, Runs
from rubeola.engine.workers import Workers
from rubeola.errors import InputError, Place, argument, check_choice, check_seed
from rubeola.expr.evaluate import Floats, evaluate
from rubeola.expr.functions import Max, Min
from rubeola.expr.symbolic import exact
from rubeola.model.core import Model
from rubeola.model.observation import read_observation
from rubeola.model.schedule import START, Change, EventChange, Schedule
from rubeola.planning.outbreak.result import Outbreak, Summary
from rubeola.results.numbers import listing
from rubeola.results.uncertain import spread_of

_MOST_RUNS = 10_000_000
_EXACT_UP_TO = 5000  # people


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
    events = events_of(model, observation)
    problem, values = (
        lower(model, [events.observation], events.flows),
        np.array([*model.values.values()]),
    )
    notes = [*_whole_people(model), *events.warnings, *problem.warnings]
    notes += reversals(problem, values[None], until)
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
        work = Runs(
            lowered, values, float(until), choose(lowered, values, [Gillespie(method == "tau")])
        )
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
        *(c.times[0] for c in model.timetable.changes),
        *(c.start for c in model.timetable.campaigns),
    ]
    if sooner and any(0 < evaluate(start, model.values) < sooner for start in starts):
        notes.append(f"A response that starts before time {sooner:.3g} is moved only as far as 0.")
    notes += _several_moved(model, earlier)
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
        warnings=tuple(dict.fromkeys([*model.warnings, *notes, *model.late_campaigns(until)])),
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
    start = model.initial
    lost = model.infected and 0 < max(start[name] for name in model.infected) <= 0.5
    if (
        lost
        or min(start.values()) < 0
        or (any(value % 1 for value in start.values()) and sum(start.values()) < 3)
    ):
        raise InputError(
            "runs with chance need whole people, and the model starts with fractions of one",
            "Write it in numbers of people, with at least one infected.",
        )
    rounded = [name for name, value in start.items() if abs(value - round(value)) > 1e-6]
    return [f"The initial {listing(rounded)} had to be rounded to whole people."] if rounded else []


def _several_moved(model: Model, earlier: Schedule) -> list[str]:
    """An importation on set days is a change too, and moves the whole outbreak with it."""
    pairs = zip(model.timetable.changes, model.schedule.changes, earlier.changes, strict=True)
    starts = [own.times[0] for own, before, after in pairs if before != after]
    starts += [campaign.start for campaign in model.timetable.campaigns] if starts else []
    times = sorted({time for start in starts if (time := evaluate(start, model.values)) > 0})
    shown = listing([f"{time:g}" for time in times[:8]])
    text = (
        f"The sooner response moves all that is timed: what begins at {shown}. "
        "If one of those is no response, such as an importation, run the two timings apart."
    )
    return [text] if len(times) > 1 else []


def _earlier(model: Model, by: float) -> Schedule:
    """Nothing moves to before the start. A table of values by year is no response, and stays."""

    def room(time: sympy.Expr) -> sympy.Expr:
        return time.xreplace({START: model.start_time}) - model.start_time

    def moved(*times: sympy.Expr, first: sympy.Expr | None = None) -> tuple[sympy.Expr, ...]:
        most = room(times[0] if first is None else first)
        return tuple(time - Max(Min(exact(by), most), 0) for time in times)

    schedule, values = model.schedule, model.values
    # An event that ends a window is a change of its own, so all events move as far as the first can.
    events = (c.times[0] for c in schedule.changes if isinstance(c, EventChange))
    ahead = [time for time in events if evaluate(room(time), values) > 0]
    first = min(ahead, key=lambda time: evaluate(time, values), default=None)

    def change(each: Change) -> Change:
        shares = isinstance(each, EventChange) and each.times[0] in ahead
        return replace(each, times=moved(*each.times, first=first if shares else None))

    return replace(
        schedule,
        changes=tuple(change(c) if len(c.times) <= 2 else c for c in schedule.changes),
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
