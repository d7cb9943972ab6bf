"""A fit to exact data, plain or dated, must reproduce them."""

import itertools
import random
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from crosscheck import dates
from crosscheck.features import some_observation
from crosscheck.reference import Solution, elapsed, rounds
from crosscheck.spec import Spec
from crosscheck.trial import solver_options

ROWS = 8


@dataclass
class Design:
    """The rows of a data file, with the model as it stands once it is placed against them."""

    spec: Spec
    heading: str
    labels: list
    edges: list[float]  # of the periods, counted from the start
    origin: float | date | None

    def predict(self, observation, values):
        solution = Solution(self.spec.with_values(values), self.edges[-1], [observation])
        periods = list(itertools.pairwise(self.edges))
        if observation.counts or self.heading == "time":
            predicted = [solution.value(observation, end, start) for start, end in periods]
        else:
            predicted = [solution.value(observation, start) for start, _ in periods]
        return np.array(predicted), solution.tolerance


def may_start_at(spec, t):
    """The manual does not say what becomes of a campaign that is due before the start."""
    return all(spec.start_time + rounds(spec, one)[0] >= t for one in spec.campaigns)


def plain_design(spec, rng):
    spec, origin = spec.copy(), None
    gap = spec.span / ROWS
    edges = [spec.start_time + gap * row for row in range(rng.choice([0, 0, 1, 2]), ROWS + 1)]
    if edges[1] == 0:  # A first time of 0 would start its period.
        del edges[0]
    moved = edges[0] - gap * rng.choice([0, 0.5, 1])
    # A start_date cannot follow the start to a plain time, which need not be a whole day.
    if rng.random() < 0.35 and may_start_at(spec, moved) and not spec.start_date:
        spec.start_time = origin = moved
    return Design(spec, "time", edges[1:], [edge - spec.start_time for edge in edges], origin)


def period_starts(unit, first, rng):
    months = rng.choice({"month": [0, 1], "year": [0, 1, 3, 12]}.get(unit, [0]))
    if months:
        aligned = dates.first_of_month(first - timedelta(days=1), 1)
        while (aligned.month - 1) % months:
            aligned = dates.first_of_month(aligned, 1)
        count = 5 if months == 12 else ROWS + 1
        return [dates.first_of_month(aligned, months * row) for row in range(count)]
    return [first + timedelta(days=row if unit == "hour" else 7 * row) for row in range(ROWS + 1)]


def dated_design(spec, rng):
    spec, origin, unit = spec.copy(), None, spec.time_unit
    start = spec.start_date or date(2023, 1, 2)
    if spec.counts_calendar_years:
        start = date(int(spec.start_time), 1, 1)
        start = dates.roughly_after(start, spec.start_time % 1 + 0.003, unit)
    days = period_starts(
        unit, dates.roughly_after(start, spec.span * rng.choice([0, 0.1]), unit), rng
    )
    if not spec.start_date and not spec.counts_calendar_years:
        spec.start_date = days[0]
    moved = dates.roughly_after(days[0], -spec.span * rng.choice([0, 0.05, 0.1]), unit)
    if rng.random() < 0.35 and may_start_at(spec, spec.time_of(moved)):
        origin = moved
        spec.start_time, spec.start_date = spec.time_of(moved), moved
    return Design(spec, "date", days[:-1], [elapsed(spec, day) for day in days], origin)


def some_question(design, rng):
    """An observation, a parameter that clearly bears on it, its true value, and the data."""
    spec = design.spec
    # The data jump as a time passes a row, so a search for one need not find it.
    names = [name for name in spec.parameters if not name.startswith("delay")]
    while True:
        observation = some_observation(spec, rng)
        if "1 - rho" in str(observation) and "rho" in (observation.total or ""):
            continue  # rho*(1 - rho) is the same at two values.
        before, _ = design.predict(observation, {})
        for name in rng.sample(names, 3):
            truth = spec.values[name] * rng.choice([0.9, 1.08])
            data, _ = design.predict(observation, {name: truth})
            if np.abs(data - before).max() > 0.01 * max(before.max(), 0.01) and data.min() >= 0:
                return observation, name, truth, data


def some_layout(design, data, rng):
    times, counts = [*map(str, design.labels)], [f"{value:.10f}" for value in data]
    if design.heading == "date" and rng.random() < 0.3:
        return f"Cases reported\nplace,{','.join(times)}\nHere,{','.join(counts)}\n"
    rows = [f"{time},{count}" for time, count in zip(times, counts, strict=True)]
    clutter = rng.choice([[], [f"Total,{sum(data)}", "Source: a ministry"]])
    return "\n".join([f"{design.heading},cases", *rows, *clutter, ""])


def fit_and_check(trial, rng):
    """Returns the fitted model, as the product and as the reference hold it."""
    spec = trial.spec
    # Plain times such as 2011 would be read as dates.
    is_dated = spec.time_unit and (spec.start_time > 1900 or rng.random() < 0.6)
    design = dated_design(spec, rng) if is_dated else plain_design(spec, rng)
    observation, name, truth, data = some_question(design, rng)
    file = trial.write("data.csv", some_layout(design, data, random.Random(truth)))
    options = {"observe": str(observation), "free": [name], "noise": "least-squares", "starts": 2}
    options |= solver_options(spec)
    if design.origin is not None:
        options["origin"] = str(design.origin) if is_dated else design.origin
    result = trial.call("fit", trial.model, file, **options)
    estimate = result.estimates[name].value
    right, tolerance = design.predict(observation, {name: estimate})
    trial.compare(f"predicted at {name} = {estimate}", result.predicted, right, tolerance)
    trial.compare(f"the estimate of {name}", estimate, truth, 20 * tolerance, slack=0)
    fitted = design.spec.with_values({name: estimate}).written_out()
    has_dates = spec.start_date or spec.counts_calendar_years
    if is_dated and not has_dates and not spec.names_times(observation):
        fitted.start_time = spec.start_time  # With no places to keep, it falls on the origin.
    fitted.parameters[name].distribution = None  # The fit's draws take its place.
    fitted.features.append("fitted")
    return result.model, fitted


def check(trial, rng):
    fit_and_check(trial, rng)
