"""Times that read well one by one, and together show that they mean something else."""

import datetime
import itertools
import re
from collections.abc import Sequence

from rubeola.errors import InputError, argument
from rubeola.io.tables.dates import Label
from rubeola.io.tables.grids import Cell
from rubeola.io.tables.seasons import season_of
from rubeola.io.tables.times.calendar import Calendar, Stamp
from rubeola.io.tables.words import says

_HALF_YEAR = re.compile(r"(?i)(?<![a-z])s(?:em)?[ -]?[12](?!\d)")
_UTC_EVENING = re.compile(r"[T ](1[3-9]|2[0-3]):[03]0:00(?:\.0+)? ?(?:Z|UTC|\+00:?00)$")
_FEWEST_SWAPPED = 3


def check_look_alikes(stamps: dict[Cell, Stamp], name: str, calendar: Calendar) -> None:
    """2024S1 is a week in French and a half-year in DHIS2. 2005-06 is a month or a school year."""
    labels = {cell: stamp for cell, stamp in stamps.items() if isinstance(stamp, Label)}
    if not labels:
        return
    first, whole = next(iter(labels)), calendar.remarks.grid.whole
    is_told = calendar.weeks or says(name, "week")
    if not is_told and all(
        label.unit == "week" and _HALF_YEAR.search(str(cell)) for cell, label in labels.items()
    ):
        remedy = (
            f"For weeks, add {argument('weeks', 'iso')}. For half-years, give their first days."
        )
        raise InputError(
            f"has times such as `{first}`, which may be weeks or half-years", remedy, whole
        )
    if len(labels) > 1 and all(map(season_of, labels)):
        remedy = "Give the first day of each, such as 2005-07-01."
        raise InputError(f"has seasons such as `{first}`, but not when they start", remedy, whole)


def warn_of_utc(stamps: dict[Cell, Stamp], calendar: Calendar) -> None:
    """Midnight east of Greenwich is the evening before in UTC."""
    texts = (cell for cell, stamp in stamps.items() if stamp and isinstance(cell, str))
    hours = set[str]()
    for text in texts:
        if not (found := _UTC_EVENING.search(text)):
            return
        hours.add(found[1])
    if 0 < len(hours) < 3:  # with summer time there are two
        calendar.remarks.warnings.append(
            f"Every time is at {min(hours)} h in UTC, as midnight is further east. The dates are taken "
            "as written, and so may be a day early. If they are, export them in local time."
        )


def swapped_back(stamps: dict[Cell, Stamp], calendar: Calendar) -> dict[Cell, Stamp]:
    """A spreadsheet that expects the other order turns 05/02 into a wrong date, and leaves 25/02 as text."""
    dates = [cell for cell in stamps if isinstance(cell, datetime.date)]
    if len(dates) < _FEWEST_SWAPPED or any(date.day > 12 for date in dates):
        return {}
    texts = [s for s in stamps.values() if isinstance(s, Label) and s.either]
    if len(texts) < _FEWEST_SWAPPED or not all(max(s.number, s.day) > 12 for s in texts):
        return {}
    if calendar.order is None:
        order = "day-first" if texts[0].number > 12 else "month-first"
        raise InputError(
            "has real dates for days up to the 12th and text for the rest, as when a spreadsheet has "
            "swapped days and months",
            f"To swap them back, add {argument('dates', order)}. If they are right, make every cell a date.",
            calendar.remarks.grid.whole,
        )
    calendar.remarks.warnings.append(
        "The cells that are real dates are read with day and month swapped back, to match the text."
    )
    return {date: Label("day", date.year, date.day, date.month) for date in dates}


def weeks_of_another_year(stamps: Sequence[Stamp]) -> list[Label]:
    """Weeks at New Year that have their day's calendar year, in a table that is in order of time."""
    run = [s for s, _ in itertools.groupby(stamps) if isinstance(s, Label) and s.unit == "week"]
    found = []
    for order in (run, run[::-1]):
        for before, week, after in zip(order, order[1:], order[2:], strict=False):
            crosses = before.number >= 48 and after.number <= 5 and after.year == before.year + 1
            is_early = week.number == 1 and week.year == before.year
            if crosses and (is_early or (week.number >= 52 and week.year == after.year)):
                found.append(week)
    return found
