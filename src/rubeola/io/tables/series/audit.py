"""A reading held against the rest of its table.

Each step before this goes by the cells that it reads, and a wrong guess there can look sound. Here
the result must also agree with the columns that were not read, and be a series that could be true.
"""

import datetime
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress

from rubeola.errors import argument
from rubeola.io.tables.cells import is_date, part_number, year_of
from rubeola.io.tables.dates import DAY, WEEK, read_label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.shape.agreement import fit_of, label_of
from rubeola.io.tables.shape.time_columns import mostly
from rubeola.io.tables.table import SAMPLE
from rubeola.io.tables.words import says, says_only

_PARTS: dict[str, tuple[Callable[[Cell], int | None], Callable[[datetime.date], int]]] = {
    "year": (year_of, lambda day: day.year),
    "month": (part_number, lambda day: day.month),
    "quarter": (part_number, lambda day: (day.month + 2) // 3),
}
_SCATTERED = 12 * 365  # days


def audit_times(
    records: list[Record], reading: Reading, options: Options, remarks: Remarks
) -> None:
    if not isinstance(records[0].start, datetime.date) or reading.table.across:
        return
    _check_two_digit_years(records, reading, remarks)
    if options.per == "week" and not options.weeks and records[0].end is None:
        _check_kind_of_week(records, reading, remarks)
    if "week" in reading.times.parts:
        _check_years_of_weeks(records, reading, remarks)
    if "whole" in reading.times.parts and not reading.times.end:
        _check_other_dates(records, reading, remarks)
    if options.time is None and not says(reading.heading, "onset"):
        for column, unit in itertools.product(reading.roles, _PARTS):
            if says_only(reading.table.names[column], unit):
                _check_part(records, reading, column, unit, options, remarks)
        if records[0].end is None and reading.kind is not Kind.LINE_LIST:
            _check_lag(records, reading, remarks)


def audit_ranges(periods: list[Record], reading: Reading, remarks: Remarks) -> None:
    """A range of dates stands for its first day, so its last must be that of its period."""
    column, fits = reading.times.parts.get("whole"), dict[int, bool]()
    if column is None or reading.table.across or not isinstance(periods[0].start, datetime.date):
        return
    for period in (period for period in periods if period.rows):
        text = shown(reading.table.cell(period.rows[0], column))
        if not (found := read_label(text)) or not found.opens_range:
            return
        days = Counter(map(int, re.findall(r"\d+", text))) - Counter([period.start.day])
        fits[period.rows[0]] = (period.end - DAY).day in days or period.end.day in days
    # Where few fit, the ranges leave out some days of every period, as working weeks do.
    if (odd := [row for row in fits if not fits[row]]) and 2 * len(odd) <= len(fits):
        remarks.warnings.append(
            f"A range of dates stands for its first day, and some end sooner or later than the period that "
            f"this gives: {remarks.lines(odd)}. To keep their lengths, give the ends a column of their own."
        )


def _check_kind_of_week(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """In the table's own weeks, a Sunday may go with the days after it."""
    table = reading.table
    for column in (c for c in reading.roles if says(table.names[c], "week", "mmwr")):
        weeks = {record.start: table.cell(record.rows[0], column) for record in records}
        sundays = [day for day in weeks if day.weekday() == 6]
        ahead, behind = (
            sum(weeks.get(day + k * step) == weeks[day] for day in sundays for k in range(1, 7))
            for step in (DAY, -DAY)
        )
        if ahead > 2 * behind:
            remarks.warnings.append(
                f"The days go into weeks from Monday, but those under “{table.names[column]}” start on "
                f"Sunday. For those, add {argument('weeks', 'mmwr')}."
            )


def _check_years_of_weeks(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """Week 1 in December is next year's, but beside the calendar year it goes back to January."""
    table, odd = reading.table, list[int]()
    at_new_year = [record for record in records if record.day.month in (1, 12)]
    for column in (
        c
        for c in reading.roles
        if mostly(table, c, is_date) and not says(table.names[c], "birth", "other date")
    ):
        for record in at_new_year:
            date = label_of(table.cell(record.rows[0], column))
            if (
                date
                and not date.either
                and date.year == record.day.year
                and {date.number, record.day.month} == {1, 12}
            ):
                odd += record.rows
    if reading.kind is Kind.LINE_LIST and len(records) > 2:
        # With no dates to go by, rows in order of time that end by going back most of a year show it.
        backward = [(a, b) for a, b in itertools.pairwise(records) if b.start < a.start]
        if len(backward) == 1 and backward[0][0].start - backward[0][1].start > 50 * WEEK:
            after = records[records.index(backward[0][1]) :]
            odd += after[0].rows if after[0].start == after[-1].start else ()
    _warn_of_calendar_years(odd, remarks)


def _check_other_dates(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """Dates that were passed over may show that the periods have other lengths."""
    table, time = reading.table, reading.times.parts["whole"]
    for column in (
        c for c in reading.roles if mostly(table, c, is_date) and reading.kind is not Kind.LINE_LIST
    ):
        name = table.names[column]
        if records[0].unit == "month" and fit_of(table, column, {"whole": time}) == "outside":
            if fit_of(table, column, {"whole": time}, by_week=True) != "outside":
                remarks.warnings.append(
                    f"“{reading.heading}” is read as months, but the dates under “{name}” fit weeks. If it "
                    f"has weeks, add {argument('weeks')}."
                )
        elif (
            says(reading.heading, "start")
            and says(name, "end")
            and _lengths_differ(records, reading, column)
        ):
            remarks.warnings.append(
                f"By “{name}” the periods differ in length, but only their starts are read. To use both, "
                f"leave out {argument('time')}."
            )


def _lengths_differ(records: list[Record], reading: Reading, ends: int) -> bool:
    cells = {(record.start, reading.table.cell(record.rows[0], ends)) for record in records}
    labels = [(start, end) for start, cell in cells if (end := label_of(cell)) and not end.either]
    with suppress(ValueError):  # a day that does not exist
        days = {
            (datetime.date(*end[1:4]) - start).days for start, end in labels if end.unit == "day"
        }
        if days and max(days) > 1.5 * min(days) + 1:
            return True
    months = [12 * (end.year - start.year) + end.number - start.month for start, end in labels]
    return bool(months) and max(months) - min(months) > 1


def _check_part(
    records: list[Record],
    reading: Reading,
    column: int,
    unit: str,
    options: Options,
    remarks: Remarks,
) -> None:
    """A column of years or months that was not needed must bear out the times that were read."""
    table, (read, part_of) = reading.table, _PARTS[unit]
    if unit == "month" and "week" in reading.times.parts:
        _check_turn_of_year(records, reading, column, remarks)
    given, agree = defaultdict[datetime.date, set[int]](set), []
    for record in records[:: max(1, len(records) // (10 * SAMPLE))]:
        if (part := read(table.cell(record.rows[0], column))) is not None:
            # A bare date may stand for the week on either side of it.
            days = (
                (record.start, record.end - DAY)
                if record.end
                else (record.start - WEEK, record.start + WEEK)
            )
            agree.append(part in map(part_of, days))
            given[record.start].add(part)
    is_split = (
        options.per == unit and records[0].end and any(len(parts) > 1 for parts in given.values())
    )
    if 2 * sum(agree) < len(agree) or is_split:
        name = table.names[column]
        remarks.warnings.append(
            f"The times are read from “{reading.heading}”, and “{name}” puts some rows in another {unit}. "
            f"If “{name}” is right, name it and its year with {argument('time')}."
        )


def _check_lag(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """A report is dated after the week or the month that it is of."""
    table, some = reading.table, records[:: max(1, len(records) // SAMPLE)]
    for column, unit in itertools.product(reading.roles, ("month", "week")):
        name, lags = table.names[column], []
        for record in some if says(name, unit) and column != reading.column else ():
            if (part := part_number(table.cell(record.rows[0], column))) is not None:
                # A Sunday may end an ISO week or start the next, so neither is a lag.
                day = record.start - DAY * (unit == "week" and record.start.weekday() == 6)
                lag = (
                    (day.month - part) % 12
                    if unit == "month"
                    else (day.isocalendar().week - part) % 52
                )
                lags.append(lag in (1, 2))
        if 2 * sum(lags) > len(lags) > 2:
            remarks.warnings.append(
                f"The times are read from “{reading.heading}”, whose dates come after the {unit}s under "
                f"“{name}”. If the counts are of those, add a column of years and name both with "
                f"{argument('time')}."
            )


def _check_turn_of_year(
    records: list[Record], reading: Reading, months: int, remarks: Remarks
) -> None:
    """As `_check_years_of_weeks`, with only the month to go by, and so the order of the rows."""
    table = reading.table
    odd = [
        record.rows[0]
        for before, record in itertools.pairwise([records[min(1, len(records) - 1)], *records])
        if {part_number(table.cell(record.rows[0], months)), record.day.month} == {1, 12}
        and abs(record.start - before.start) > 40 * WEEK
    ]
    _warn_of_calendar_years(odd, remarks)


def _warn_of_calendar_years(rows: list[int], remarks: Remarks) -> None:
    if rows:
        remarks.warnings.append(
            f"Some rows at New Year ({remarks.lines(rows)}) may have the calendar year and not their "
            "week's own, and would then be a year out. If so, correct their year."
        )


def _check_two_digit_years(records: list[Record], reading: Reading, remarks: Remarks) -> None:
    """If a day or a count was taken for the year, the rows scatter thinly over decades."""
    table, column = reading.table, reading.times.parts.get("whole")
    text = "" if column is None else shown(table.cell(records[0].rows[0], column))
    if not (found := read_label(text)) or found.unit != "day" or re.search(r"\d{4}", text):
        return
    days = {record.start for record in records}
    span = (max(days) - min(days)).days
    is_thin = len({(day.year, day.month) for day in days}) < span / 45
    # A year that was taken for the day is the same in every row.
    has_one_day = len(days) > 3 and len({day.day for day in days}) == 1 and 1 < min(days).day < 30
    if is_thin and (span > _SCATTERED or has_one_day):
        remarks.warnings.append(
            f"Dates such as {text} are read with the year last, which scatters them from {min(days).year} "
            f"to {max(days).year}. If that is wrong, write them as 2019-01-31."
        )
