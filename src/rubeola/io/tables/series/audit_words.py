"""The audit of what headings and titles say: each claim about time must hold of the periods read."""

import datetime
import re

from rubeola.errors import argument
from rubeola.io.tables.bands import band_of
from rubeola.io.tables.dates import Unit, span_around
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.columns import holds_numbers
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.words import says, says_only, says_year_to_date, words_of

_BACKWARD = re.compile(
    r"\b(?:since (?:the )?(?:last|previous)|"
    r"(?:past|previous|preceding|last) (?:\d+ )?(?:days|weeks?|months?))\b"
)
_OWN_YEAR = re.compile(r"\b(?:(?:fiscal|financial|school) years?|years? (?:ending|ended|to end))\b")
_UNITS: tuple[Unit, ...] = ("month", "quarter")
_LATEST = 2070  # Nepal's years had passed this by 2014


def audit_words(
    first: Record, periods: list[Record], reading: Reading, options: Options, remarks: Remarks
) -> None:
    """`first` is the earliest record as its row gave it."""
    _check_side_by_side(reading, remarks)
    if options.column is None:
        _check_other_ages(reading, remarks)
    if not isinstance(first.start, datetime.date):
        _check_unread_years(reading, remarks)
        if says(reading.heading, "week", "month") and 1900 < first.start < 2100 and first.start % 1:
            remarks.warnings.append(
                f"Times such as {first.start:g} are read as decimal numbers. If they are weeks or months, "
                "write them as 2024-W01 or 2024-01."
            )
        return
    titles, heading = _plain(" ".join(reading.table.titles)), reading.heading
    given = [period for period in periods if period.rows]
    if (
        reading.kind is Kind.COUNTS
        and first.end is None
        and given[0].start == first.start
        and given[0].end - first.start > datetime.timedelta(1)
        and not options.marks
        and _BACKWARD.search(_plain(reading.name))
    ):
        remarks.warnings.append(
            f"Each date is taken to start its period, but “{reading.name}” seems to count the days up to "
            f"it. If so, add {argument('marks', 'end')}."
        )
    found = _OWN_YEAR.search(f"{_plain(heading)} {titles}")
    if found and first.unit in ("year", "quarter") and not reading.times.doubt:
        remarks.warnings.append(
            f"The table says “{found[0]}”, but its years are read as calendar years. If they are not, "
            "give each period's first and last day in two columns."
        )
    if reading.kind is Kind.COUNTS and says_year_to_date(titles) and _never_fall(given):
        remarks.warnings.append(
            f"The title speaks of the year to date. If the counts are running totals, add "
            f"{argument('cumulative', True)}."
        )
    for unit in (
        unit for unit in _UNITS if says_only(heading, unit, "end", "start") and says(heading, unit)
    ):
        if first.unit != "week" and all(p[:2] != span_around(p.start, unit, "iso") for p in given):
            remarks.warnings.append(
                f"The heading is “{heading}”, but the periods are not the calendar's {unit}s: the first runs "
                f"from {given[0].start} up to {given[0].end}. If they should be, write them as "
                f"{'2024-01' if unit == 'month' else '2024Q1'}."
            )
    if says(heading, "week") and not says(heading, "day") and all(p.unit == "day" for p in given):
        remarks.warnings.append(
            f"The heading is “{heading}”, but its dates are not all on one weekday, so the periods are not "
            "weeks. If one is mistyped, correct it."
        )
    if len(given) > 1 and {(p.unit, p.start.month) for p in given} == {
        ("month", first.start.month)
    }:
        remarks.warnings.append(
            f"Each row is read as {first.start:%B} alone. If it is the year from then, as DHIS2 writes a "
            "financial year, give its first and last day in two columns."
        )
    _check_year_of_counts(given, reading, remarks)
    if first.start.year > _LATEST or says(f"{heading} {titles}".replace(".", ""), "calendar"):
        remarks.warnings.append(
            f"The table begins in {first.start.year}. If that is a year of another calendar, "
            "convert its dates."
        )


def _check_year_of_counts(periods: list[Record], reading: Reading, remarks: Remarks) -> None:
    """A bulletin has last year's counts beside this year's, in the same rows."""
    name = _plain(reading.name)
    years = {int(year) for year in re.findall(r"\b(?:19|20)\d\d\b", name)}
    is_other = len(years) == 1 and all(period.day.year not in years for period in periods)
    if (is_other and "since" not in name) or re.search(
        r"\b(?:last|previous|prior) (?:mmwr |epi )?year\b", name
    ):
        remarks.warnings.append(
            f"“{reading.name}” seems to be of another year than its row, and is given the row's dates. "
            "If so, correct the times."
        )


def _check_side_by_side(reading: Reading, remarks: Remarks) -> None:
    """A table may go on to the right, with its headings again and other times under them."""
    table = reading.table
    for own in reading.times.parts.values():
        again = (
            c for c in range(own + 1, reading.column or 0) if table.names[c] == table.names[own]
        )
        beyond = range(max(own, reading.column or len(table.names)) + 1, len(table.names))
        twins = (c for c in beyond if table.names[c] == table.names[own])
        if more := [c for c in twins if table.cells(c) != table.cells(own)]:
            remarks.warnings.append(
                f"The table goes on from column #{more[0] + 1} with other times, which are not read. If "
                "they belong to this series, move them below it."
            )
        if others := [c for c in again if table.cells(c) != table.cells(own)]:
            remarks.warnings.append(
                f"The times are read from the first “{table.names[own]}”, and column #{others[-1] + 1} "
                f"beside these counts has others. To use those, name them with {argument('time')}."
            )


def _check_unread_years(reading: Reading, remarks: Remarks) -> None:
    table = reading.table
    if says(reading.heading, "week", "month", "quarter"):
        for column in (c for c in reading.roles if says_only(table.names[c], "year", "fiscal")):
            if column != reading.column and table.samples[column]:
                remarks.warnings.append(
                    f"Years such as {shown(table.samples[column][0])} cannot be read, so “{reading.heading}” "
                    "alone gives the times and their order. Write calendar years, as 2022."
                )


def _check_other_ages(reading: Reading, remarks: Remarks) -> None:
    table = reading.table
    if reading.column is not None and band_of(reading.name):
        for column in (c for c in reading.roles if c != reading.column and holds_numbers(table, c)):
            if band_of(table.names[column]):
                remarks.warnings.append(
                    f"Only “{reading.name}” is read, and “{table.names[column]}” may hold the cases of "
                    f"other ages. To confirm one, name it with {argument('column')}."
                )
                return


def _plain(text: str) -> str:
    return " ".join(words_of(text))


def _never_fall(periods: list[Record]) -> bool:
    values = [period.value for period in periods if period.value is not None]
    return len(set(values)) > 1 and values == sorted(values)
