"""Where a table's periods lie on a model's time axis."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from rubeola.engine.observer import Periods
from rubeola.errors import InputError, Place, argument
from rubeola.expr.evaluate import TIME
from rubeola.io.tables.cases import Cases, label
from rubeola.io.tables.times.calendar import read_bound
from rubeola.model.core import Model
from rubeola.model.observation import Observation
from rubeola.model.schedule import START
from rubeola.model.time_axis import UNITS


def placed(
    model: Model, cases: Cases, origin: object, observation: Observation
) -> tuple[Model, list[str]]:
    """The model with a time axis that holds the data and starts at `origin`; and the readings taken."""
    axis, first, warnings = model.time_axis, cases.periods[0].start, []
    start = None if origin is None else read_bound(origin, "origin", cases.dated)[0]
    if cases.dated and axis.unit is None:
        raise InputError(
            "the data have dates, but the model does not say what its unit of time is",
            'Add time_unit = "day" (or "week", "month", "year") at the top of the model file.',
        )
    if isinstance(first, datetime.date) and not axis.has_calendar:
        keeps_places = _names_times(model, observation)
        anchor = start if isinstance(start, datetime.date) and not keeps_places else first
        if axis.start_time or (start not in (None, first) and keeps_places):
            warnings.append(
                f"The model has no start_date, so t = {float(axis.start_time):g}, its start_time, is "
                f"taken to be {anchor}. If it is another date, give that as start_date."
            )
        axis = axis.dated_from(anchor)
    axis = axis if start is None else axis.starting_at(start)
    moved = replace(model, time_axis=axis).checked(argument("origin"))
    return moved, [
        *warnings,
        *_uneven_months(model, cases),
        *_plain_times(moved, cases, observation),
    ]


def _names_times(model: Model, observation: Observation) -> bool:
    """Whether anything in the model happens at a set value of t."""
    parts = sympy.Tuple(*model.start_rules.values(), *observation.expressions)
    is_timed = model.system.depends_on_time or parts.has(TIME)
    return is_timed or any(time != START for time in model.schedule.times)


def _uneven_months(model: Model, cases: Cases) -> Iterator[str]:
    ends = (period.end for period in cases.periods)
    if model.time_unit == "month" and any(isinstance(x, datetime.date) and x.day > 1 for x in ends):
        yield (
            "Each calendar month is one unit of this model's time, so a day counts 11% more in "
            "February than in January. The data's periods are not whole months, and a time_unit of "
            "day, week or year would treat them evenly."
        )


def _plain_times(model: Model, cases: Cases, observation: Observation) -> Iterator[str]:
    """Where numbers are taken as values of t, and the table or the model suggests something else."""
    if cases.dated:
        return
    heading = " ".join(cases.time_columns)
    named = [unit for unit in UNITS if re.search(rf"(?<![a-z]){unit}s?(?![a-z])", heading.lower())]
    if named and model.time_unit not in (None, *named):
        yield (
            f"The numbers under “{heading}” are taken as values of t, which is in {model.time_unit}s. "
            f"If they are {named[0]}s, give dates or {model.time_unit}s in their place."
        )
    if observation.sums and not cases.marked_at_end and model.time_axis.start_time < 0:
        yield (
            "The data's first time is 0, so each count is taken to cover the stretch that starts at its "
            "time. If each covers the one that ends there, leave out the first row."
        )


def periods_of(model: Model, cases: Cases, observation: Observation, first: int) -> Periods:
    """In time since the model's start. `first` is the first period that has a value."""
    axis = model.time_axis
    starts = np.array([axis.elapsed(period.start) for period in cases.periods])
    ends = np.array([axis.elapsed(period.end) for period in cases.periods])
    levels = ends if cases.marked_at_end else starts
    if (starts if observation.sums else levels)[first] < -1e-9:
        moment = cases.periods[first].start if observation.sums else cases.marks[first]
        key = "start_date" if cases.dated and not axis.counts_years else "start_time"
        given = label(moment) if cases.dated else moment
        raise InputError(
            f"the data begin at {label(moment)}, before the model's initial state holds",
            f"Give {argument('origin', given)} or an earlier one, or move the model's {key}.",
            Place(cases.source),
        )
    return Periods(*(np.maximum(times, 0) for times in (levels, starts, ends)))
