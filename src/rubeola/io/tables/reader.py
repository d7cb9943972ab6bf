"""`read_cases`: a user's table as counts over periods.

One pass: the table in the file, its kind, its records, one record for each time, and periods.
"""

import datetime
import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rubeola.errors import InputError, Place, argument
from rubeola.io.tables.cases import Cases, Period, Source, label, stretches
from rubeola.io.tables.cells import month_number
from rubeola.io.tables.dates import span_around
from rubeola.io.tables.kind.decision import Kind, Reading, decide
from rubeola.io.tables.opening import CasesLike, Opened, enough_memory, open_table
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record, read_records
from rubeola.io.tables.rows.strays import without_unwanted_strays
from rubeola.io.tables.rows.tally import tally
from rubeola.io.tables.series.audit import audit_times
from rubeola.io.tables.series.audit_cases import audit_cases
from rubeola.io.tables.series.audit_choice import audit_columns, audit_row_counts, audit_spellings
from rubeola.io.tables.series.audit_unread import audit_unread
from rubeola.io.tables.series.audit_zeros import (
    audit_codes,
    audit_exclusions,
    audit_last_zeros,
    audit_parts,
    audit_remarks,
)
from rubeola.io.tables.series.counts import periods_of
from rubeola.io.tables.series.line_list import count_cases
from rubeola.io.tables.series.mixed import without_overlaps
from rubeola.io.tables.series.periods import Series, with_zeros
from rubeola.io.tables.shape.blocks import check_blocks
from rubeola.io.tables.shape.time_columns import time_columns
from rubeola.io.tables.sums.repeats import one_for_each_time
from rubeola.io.tables.table import Table
from rubeola.io.tables.times.calendar import Calendar
from rubeola.io.tables.times.window import Window
from rubeola.io.tables.words import says, says_own_period


@dataclass(frozen=True)
class Scan:
    """A table's records, before they are made into periods."""

    opened: Opened
    options: Options
    by: int | None  # the column that parts it into series
    reading: Reading
    calendar: Calendar
    window: Window
    records: list[Record]
    near: list[Record]  # those less the strays that the window leaves out, which are `far`
    far: list[Record]
    every_time: list[Any]

    @property
    def remarks(self) -> Remarks:
        return self.calendar.remarks


def read_cases(data: CasesLike, options: Options) -> Cases:
    """The work of `rubeola.read_cases`."""
    with enough_memory(data):
        cases = cases_in(open_cases(data, options), options)
    return replace(cases, _source=Source(data, options))


def open_cases(data: CasesLike, options: Options, *needed: str) -> Opened:
    """The table that has times, the columns that `options` name, and the `needed` ones."""

    def interpret(table: Table) -> None:
        time_columns(table, options.time, options.column)
        named = [options.column] if options.column and not table.across else []
        for name in (*(options.where or ()), *(options.exclude or ()), *named, *needed):
            table.column(name)

    return open_table(data, interpret, options)


def as_cases(data: CasesLike) -> Cases:
    return data if isinstance(data, Cases) else read_cases(data, Options())


def cases_in(opened: Opened, options: Options) -> Cases:
    scan = scanned(opened, options)
    series = series_in(scan, scan.near)
    kept, beyond = within(series, scan)
    audit_last_zeros(kept, scan.remarks)
    kept = without_negatives(kept, series.marked_at_end, scan.remarks)
    return described(scan, kept, beyond, series.marked_at_end)


def scanned(opened: Opened, options: Options, by: int | None = None) -> Scan:
    whole, remarks = opened.table, opened.remarks
    times = time_columns(whole, options.time, options.column)
    remarks.warnings += filter(None, [times.doubt])
    check_blocks(whole, times, remarks)
    reading = decide(_chosen(whole, options, remarks), times, options, remarks, by)
    calendar = Calendar(remarks, options.dates, options.weeks)
    records, every_time = read_records(whole, reading, calendar, options.decimal)
    _check_records(records, reading, options, calendar)
    audit_times(records, reading, options, remarks)
    audit_columns(reading, options, remarks)
    audit_spellings(whole, reading, options, remarks)
    window = Window.of(options, isinstance(records[0].start, datetime.date), calendar.week_system)
    near, far = without_unwanted_strays(records, window, remarks)
    chosen = [record for record in near if window.holds(record.start)]
    audit_remarks(chosen, reading, remarks)
    audit_codes(chosen, reading, remarks)
    audit_parts(chosen, reading, remarks)
    audit_unread(chosen, reading, options, remarks)
    if reading.kind is Kind.LINE_LIST and chosen:
        audit_cases(chosen, reading, remarks)
    return Scan(opened, options, by, reading, calendar, window, records, near, far, every_time)


def series_in(
    scan: Scan,
    records: list[Record],
    shared: Sequence[Record] = (),
    among: Container[int] | None = None,
) -> Series:
    """For one of several series, `shared` has the times of them all, and `among` its own rows."""
    whole, reading, options, remarks = scan.opened.table, scan.reading, scan.options, scan.remarks
    calendar, window, every_time = scan.calendar, scan.window, scan.every_time
    apart = without_overlaps(records, reading, options.per, remarks)
    if reading.kind is Kind.LINE_LIST:
        series = count_cases(apart, reading, options, calendar.week_system, remarks)
        if not options.count_rows and among is None:
            audit_row_counts(series, remarks)
        if options.absent == "zero":
            series = with_zeros(series, *_listed_reach(options, calendar, window, every_time))
        return series
    excluded = _excluded(whole, reading, options, calendar, among)
    counts = one_for_each_time(apart, reading, options, remarks, excluded)
    series = periods_of(*counts, reading, options, calendar, window, every_time, shared)
    if options.absent == "zero" and len({r.start for r in apart}) < len(every_time):
        audit_exclusions(series, excluded, apart, remarks)
    return series


def described(scan: Scan, kept: list[Record], beyond: list[Record], at_end: bool) -> Cases:
    reading, remarks = scan.reading, scan.remarks
    table, name = reading.table, reading.name
    is_incidence = says_own_period(name) or (
        not says(name, "level") and (says(name, "count") or bool(table.across))
    )
    return Cases(
        periods=tuple(Period(*period[:3]) for period in kept),
        column=name,
        source=table.grid.source,
        path=scan.opened.path,
        marked_at_end=at_end,
        sheet=table.grid.sheet,
        header_row=table.grid.lines[table.header[0]] if table.header else None,
        layout=reading.layout,
        time_columns=tuple(table.names[column] for column in reading.times.columns),
        rows=tally(table, scan.records, kept, beyond + scan.far, remarks),
        notes=tuple(dict.fromkeys(remarks.notes)),
        are_new=reading.kind is not Kind.COUNTS or is_incidence,
        warnings=tuple(dict.fromkeys(remarks.warnings)),
    )


def _listed_reach(
    options: Options, calendar: Calendar, window: Window, every_time: list[Any]
) -> tuple[Any, Any]:
    """A line list's zeros go on to the user's bounds, as far as the periods of its other rows."""
    first = every_time[0]
    if options.per:
        first = span_around(first, options.per, calendar.week_system)[0]
    return (
        None if window.low is None else max(window.low, first),
        None if window.high is None else min(window.high, every_time[-1]),
    )


def _chosen(whole: Table, options: Options, remarks: Remarks) -> Table:
    table = whole.where(options.where or {})
    for name, values in (*(options.where or {}).items(), *(options.exclude or {}).items()):
        heading = whole.names[column := whole.column(name)]
        if whole.is_merged(column):
            remarks.notes.append(f"a blank under `{heading}` has the label above it")
        elif rows := whole.blanks_below(name, values):
            remarks.warnings.append(
                f"A blank under “{heading}” is not taken to have the label above it: {remarks.lines(rows)}. "
                "If those cells are merged, fill them in."
            )
    if not options.exclude:
        return table
    allowed = set(whole.without(options.exclude).body)
    if not (body := [row for row in table.body if row in allowed]):
        raise InputError("has no rows left", f"Check {argument('exclude')}.", whole.whole)
    return replace(table, body=body)


def _check_records(
    records: list[Record], reading: Reading, options: Options, calendar: Calendar
) -> None:
    """That there are counts, and that each option has something to act on."""
    whole, remarks = reading.table.whole, calendar.remarks
    if not any(record.value is not None for record in records):
        remedy = f"Check {argument('column')} and {argument('where')}."
        raise InputError("holds no counts", remedy, whole)
    dated = isinstance(records[0].start, datetime.date)
    if options.per and not dated:
        remedy = f"Give a column of dates, or leave out {argument('per')}."
        raise InputError("has no dates to count cases by", remedy, whole)
    by_month = "month" in reading.times.parts or any(
        map(month_number, reading.table.across.values())
    )
    if by_month and not dated:
        remarks.warnings.append(
            "The months have no year, so they are taken as plain times, with January as 1."
        )
    if options.per == "week" and records[0].end is None and _are_days(records, reading):
        remarks.notes.append(f"{calendar.week_system.upper()} weeks")
    for name, bound in (("first", options.first), ("last", options.last)):
        if calendar.has_bare_weeks and (found := re.fullmatch(r"(\d{4})-?(\d\d)", str(bound))):
            week = argument(name, f"{found[1]}-W{found[2]}")
            remarks.warnings.append(
                f"{argument(name, bound)} is a month. For that week, give {week}."
            )
    names_a_week = "w" in f"{options.first}{options.last}".lower()
    if options.weeks and not (calendar.has_weeks or names_a_week) and options.per != "week":
        remarks.no_effect("weeks", "no week here is known by its number alone")
    if options.marks and (records[0].end is not None or (dated and reading.kind is Kind.LINE_LIST)):
        remarks.no_effect("marks", "each row gives its own period")
    if options.decimal and reading.kind is Kind.LINE_LIST:
        remarks.no_effect("decimal", "a line list has no column of numbers to read")


def _are_days(records: list[Record], reading: Reading) -> bool:
    """Counts that are weekly already keep their own weekday."""
    return reading.kind is Kind.LINE_LIST or len({record.start.weekday() for record in records}) > 1


def _excluded(
    whole: Table,
    reading: Reading,
    options: Options,
    calendar: Calendar,
    among: Container[int] | None,
) -> list[Record]:
    """The records that the user left out of a sum, as far as they can be read.

    A grand total may have been chosen with the last of some merged labels, so those count too.
    """
    if options.repeats != "sum" and not (options.exclude and options.absent == "zero"):
        return []
    where = {
        name: value
        for name, value in (options.where or {}).items()
        if not whole.is_merged(whole.column(name))
    }
    rows = sorted(set(whole.where(where).body) - set(reading.table.body))
    rows = [row for row in rows if among is None or row in among]
    others = replace(reading, table=replace(reading.table, body=rows))
    try:
        quiet = replace(calendar, remarks=Remarks(whole.grid))
        return read_records(whole, others, quiet, options.decimal)[0] if rows else []
    except InputError:  # they may have been left out for that very fault
        return []


def within(series: Series, scan: Scan) -> tuple[list[Record], list[Record]]:
    """The periods in the window, and the others. A period goes by the time that its row carries."""
    marks = [period.end if series.marked_at_end else period.start for period in series.periods]
    kept, beyond = list[Record](), list[Record]()
    for period, mark in zip(series.periods, marks, strict=True):
        (kept if scan.window.holds(mark) else beyond).append(period)
    if not kept:
        what = f"has no periods between {argument('first')} and {argument('last')}"
        remedy = f"The data run from {label(marks[0])} to {label(marks[-1])}."
        raise InputError(what, remedy, Place(scan.reading.table.grid.source))
    return kept, beyond


def without_negatives(kept: list[Record], at_end: bool, remarks: Remarks) -> list[Record]:
    if negative := [period for period in kept if (period.value or 0) < 0]:
        remarks.warnings.append(
            f"Negative counts are treated as missing: {stretches(negative, at_end)}."
        )
    if gaps := [period for period in kept if period.value is None]:
        remarks.warnings.append(
            f"Counts are missing, and are not taken as zero: {stretches(gaps, at_end)}."
        )
    return [period._replace(value=None) if (period.value or 0) < 0 else period for period in kept]
