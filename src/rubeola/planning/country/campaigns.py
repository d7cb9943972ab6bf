"""A country's campaigns, from WHO's list of them, with their months, doses and ages."""

import datetime
import math
import re
from collections import defaultdict
from dataclasses import dataclass

from rubeola.io.contacts.labels import band
from rubeola.io.tables.cells import year_of
from rubeola.io.tables.dates import Label, months_later
from rubeola.io.tables.grids import shown
from rubeola.io.tables.numbers import is_missing, read_number
from rubeola.io.tables.table import Table
from rubeola.io.tables.times.calendar import Calendar, Stamp
from rubeola.io.tables.times.stamps import whole_stamps
from rubeola.io.tables.words import words_of
from rubeola.planning.country.files import CountryRows, column_called
from rubeola.planning.country.months import month_of

PLANNED_COVERAGE = 0.9
_OTHER_VACCINES = {"mumps", "rubella"}
_MEASLES = re.compile(r"m$|m?mrv?$|mcv|mm$|mv$|measles|rougeole|saramp|rr$|ror$|srp?$|var$")
_CALLED_OFF = {"cancelled", "canceled", "postponed", "suspended", "not"}
_DOUBTS = {
    "planned": "are planned or have no count of doses, and are taken to reach "
    f"{PLANNED_COVERAGE:.0%} of their target",
    "no size": "have no size, and are left out",
    "no date": "have no date, and are left out",
    "bad date": "have a start that cannot be read, and are put in July of their year",
    "twice": "are the same as an earlier row, and are counted again",
    "other vaccine": "name no measles vaccine, and are left out",
    "called off": "were cancelled, postponed or not done, and are left out",
}


@dataclass(frozen=True)
class Listed:
    """One row."""

    first: int  # month
    months: int
    doses: float
    year: int  # under which it is listed
    ages: tuple[int, int] | None  # in months, up to but not including the second
    line: int


@dataclass(frozen=True)
class Columns:
    start: int
    end: int
    year: int
    reached: int
    target: int
    vaccine: int | None
    status: int | None
    ages: int | None

    @classmethod
    def of(cls, table: Table) -> "Columns":
        """By the headings of WHO's summary, or of the download that has replaced it."""
        return cls(
            column_called(table, "Start date"),
            column_called(table, "End date"),
            column_called(table, "Year"),
            column_called(table, "Reached population", "Doses"),
            column_called(table, "Target population", "Target"),
            table.find("Intervention"),
            table.find("Status"),
            table.find("Age group"),
        )


def listed(found: CountryRows, until: int) -> tuple[list[Listed], list[str]]:
    """Those that begin by that month, with a warning for each kind that needed an assumption."""
    table, columns = found.table, Columns.of(found.table)
    starts, ends = _months(found, columns)
    rounds, doubts, seen = [], defaultdict[str, list[int]](list), set()
    for row in found.rows:
        vaccines, cell = _words(table, row, columns.vaccine), table.cell(row, columns.start)
        if vaccines and vaccines <= _OTHER_VACCINES:
            continue
        year = year_of(cell) or year_of(table.cell(row, columns.year))
        if not (first := starts[row] or (datetime.date(year, 7, 1) if year else None)):
            doubts["no date"].append(row)
            continue
        last = min(max(ends[row] or first, first), months_later(first, 11))
        if month_of(first) > until:
            continue
        if _words(table, row, columns.status) & _CALLED_OFF:
            doubts["called off"].append(row)
            continue
        if vaccines and not any(_MEASLES.match(word) for word in vaccines):
            doubts["other vaccine"].append(row)
            continue
        given, target = (_people(table, row, c) for c in (columns.reached, columns.target))
        found_here = {
            "bad date": not (starts[row] or is_missing(cell) or year_of(cell)),
            "planned": not given and target,
            "no size": not given and not target,
            "twice": tuple(table.grid.rows[row]) in seen,
        }
        for kind in filter(found_here.get, found_here):
            doubts[kind].append(row)
        seen.add(tuple(table.grid.rows[row]))
        if doses := given or PLANNED_COVERAGE * target:
            ages = None if columns.ages is None else ages_of(shown(table.cell(row, columns.ages)))
            own_year = year_of(table.cell(row, columns.year)) or first.year
            length, line = month_of(last) - month_of(first) + 1, table.grid.lines[row]
            rounds.append(Listed(month_of(first), length, doses, own_year, ages, line))
    remarks = found.opened.remarks
    warnings = [
        f"{len(rows)} of the campaigns {_DOUBTS[kind]}: {remarks.lines(rows)}."
        for kind, rows in doubts.items()
    ]
    if not found.rows:
        warnings.append("The list of campaigns has none for this country, so none is counted.")
    latest = max(filter(None, map(year_of, set(table.cells(columns.year)))), default=0)
    if latest < until // 12:
        warnings.append(f"The list of campaigns ends in {latest}. Later ones are not counted.")
    return rounds, warnings


def ages_of(text: str) -> tuple[int, int] | None:
    """Such as "9 M-14 Y", "<5 Y" or "6 M-<5 Y". None for anything else, and for one with no end."""
    ages = band(text) if re.search(r"[^\W\d]", text) else None  # a bare number has no unit
    return (int(ages[0]), int(ages[1])) if ages and ages[0] < ages[1] < math.inf else None


def _words(table: Table, row: int, column: int | None) -> set[str]:
    return set() if column is None else set(words_of(shown(table.cell(row, column))))


def _people(table: Table, row: int, column: int) -> float:
    """No campaign reaches a fraction of a child, so 1.200 is more than a thousand."""
    cell = table.cell(row, column)
    return max(read_number(cell) or 0, read_number(cell, ",") or 0, 0)


def _months(found: CountryRows, columns: Columns) -> list[dict[int, datetime.date | None]]:
    """In which each campaign starts and ends, by row. Every country's dates show their order."""
    table, calendar = found.table, Calendar(found.opened.remarks)
    stamps = [
        whole_stamps(table.cells(c), "date", None, calendar) for c in (columns.start, columns.end)
    ]
    labels = [s for each in stamps for s in each if isinstance(s, Label) and not s.short]
    calendar.settle(labels, "", table.whole)

    own = {*found.rows}

    def month(stamp: Stamp) -> datetime.date | None:
        span = calendar.span(stamp) if isinstance(stamp, Label) and stamp.unit != "year" else None
        return span[0].replace(day=1) if span and isinstance(span[0], datetime.date) else None

    return [
        {row: month(stamp) for row, stamp in zip(table.body, each, strict=True) if row in own}
        for each in stamps
    ]
