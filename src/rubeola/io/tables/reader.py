"""`read_cases`: a user's table as counts over periods."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rubeola.errors import InputError, Place, argument, check_choice
from rubeola.io.tables import periods
from rubeola.io.tables.cases import Cases, Period, label, stretches
from rubeola.io.tables.grids import shown
from rubeola.io.tables.line_list import count_cases, line_list_doubts
from rubeola.io.tables.opening import CasesLike, open_table
from rubeola.io.tables.records import read_records
from rubeola.io.tables.repeats import one_for_each_time
from rubeola.io.tables.roles import TimeColumns, count_column, time_columns
from rubeola.io.tables.table import Table
from rubeola.io.tables.times import DATE_ORDERS, WEEK_SYSTEMS, Calendar, read_bound
from rubeola.io.tables.words import key, says

_UNITS = ("day", "week", "month", "quarter", "year")
_FEWEST_RISING = 6


def read_cases(
    data: CasesLike,
    *,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    first: object = None,
    last: object = None,
    cumulative: bool = False,
    per: str | None = None,
    repeats: str | None = None,
    time: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    weeks: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Cases:
    """The work of `rubeola.read_cases`, which documents the arguments."""
    choices = {
        "per": (per, _UNITS),
        "repeats": (repeats, ("sum", "first", "last")),
        "dates": (dates, DATE_ORDERS),
        "weeks": (weeks, WEEK_SYSTEMS),
        "decimal": (decimal, (".", ",")),
    }
    for name, (choice, known) in choices.items():
        if choice is not None:
            check_choice(choice, known, name)
    conditions = dict(where or {})

    def interpret(table: Table) -> None:
        time_columns(table, time)
        for name in (*conditions, *([column] if column and not table.across else [])):
            table.column(name)

    whole, path, warnings = open_table(data, interpret, sheet, encoding)
    table = whole.where(conditions) if conditions else whole
    times, calendar = time_columns(whole, time), Calendar(dates, weeks)
    table, index = _counts(table, times, column, per is not None)
    records, aside = read_records(whole, table, times, index, calendar, decimal)
    if not any(record.value is not None for record in records):
        remedy = f"Check {argument('column')} and {argument('where')}."
        raise InputError("holds no counts", remedy, table.whole)
    heading = " ".join(table.names[part] for part in times.parts.values())
    listed = index is None and not table.across
    if (listed or per) and not isinstance(records[0].start, datetime.date):
        raise InputError(
            "has no dates to count cases by",
            f"Give a column of counts, and leave out {argument('per')}.",
            table.whole,
        )
    if listed:
        series = count_cases(records, table, per, calendar)
        warnings += line_list_doubts(table, times)
    else:
        records = one_for_each_time(
            records, table, {*times.parts.values(), times.end, index}, repeats, warnings
        )
        ending = says(heading, "end")
        series = (
            periods.differenced(records, ending, says(heading, "start"))
            if cumulative
            else periods.series_of(records, ending)
        )
        if cumulative and (lacking := [label(r.start) for r in records if r.value is None]):
            warnings.append(
                f"{len(lacking):,} of the running totals are missing, the first at {lacking[0]}. "
                "Counts run from one known total to the next."
            )
        series = periods.coarsened(series, per, calendar.week_system) if per else series
    name = "cases" if listed else "value" if index is None else table.names[index]
    cases = Cases(
        periods=tuple(series.periods),
        column=name,
        source=table.grid.source,
        path=path,
        marked_at_end=series.marked_at_end,
        sheet=table.grid.sheet,
        header_row=table.grid.lines[table.header[0]] if table.header else None,
        layout="line list" if listed else "wide" if table.across else "long",
        time_columns=tuple(
            table.names[part] for part in (*times.parts.values(), times.end) if part is not None
        ),
        notes=_notes(calendar, aside, cumulative),
        are_new=listed
        or cumulative
        or (not says(name, "level") and (says(name, "count") or bool(table.across))),
    )
    cases = _within(cases, first, last)
    if series.uneven:
        warnings.append(
            "The times are unevenly spaced, so each count is taken to fill the gap between two rows."
        )
    if "month" in times.parts and not cases.dated:
        warnings.append(
            "The months have no year, so they are taken as plain times, with January as 1."
        )
    return _checked(cases, [*warnings, *calendar.warnings], cumulative or listed)


def as_cases(data: CasesLike) -> Cases:
    return data if isinstance(data, Cases) else read_cases(data)


def _notes(calendar: Calendar, rows_left_out: int, cumulative: bool) -> tuple[str, ...]:
    notes = list(dict.fromkeys(calendar.notes))
    if rows_left_out:
        notes.append(f"{rows_left_out} rows of totals or notes left out")
    if cumulative:
        notes.append("running totals turned into new counts")
    return tuple(notes)


def _counts(
    table: Table, times: TimeColumns, column: str | None, by_rows: bool
) -> tuple[Table, int | None]:
    if table.measures:
        chosen = [name for name in table.measures if column is None or key(name) == key(column)]
        if len(chosen) != 1:
            remedy = f"Choose one with {argument('column')}: {', '.join(table.measures)}."
            raise InputError("has several columns under each time", remedy, table.whole)
        return replace(table, across=table.measures[chosen[0]]), None
    if column is None:
        return table, None if table.across else count_column(table, times, by_rows)
    if table.across and table.find(column) not in table.across:
        # Turned on its side, a table has its variables as rows.
        for index in set(range(len(table.names))) - set(table.across):
            if key(column) in {key(shown(cell)) for cell in table.cells(index)}:
                return table.where({f"#{index + 1}": column}), None
        remedy = f"Leave out {argument('column')}, and choose rows with {argument('where')}."
        raise InputError(
            f"has times as its columns, and no row called `{column}`", remedy, table.whole
        )
    if (index := table.column(column)) in times.parts.values():
        raise InputError(
            f"has its times in `{column}`",
            f"Name the column of counts, or that of the times with {argument('time')}.",
            table.whole,
        )
    return table, index


def _within(cases: Cases, first: object, last: object) -> Cases:
    """Both ends count, and a period goes by the time that its row carries."""
    marks: list[Any] = cases.marks
    low = marks[0] if first is None else read_bound(first, "first", cases.dated)[0]
    high = None if last is None else read_bound(last, "last", cases.dated)[1]
    kept = tuple(
        period
        for period, mark in zip(cases.periods, marks, strict=True)
        if low <= mark and (high is None or mark < high or (mark == high and not cases.dated))
    )
    if not kept:
        remedy = f"The data run from {label(marks[0])} to {label(marks[-1])}."
        what = f"has no periods between {argument('first')} and {argument('last')}"
        raise InputError(what, remedy, Place(cases.source))
    return replace(cases, periods=kept)


def _checked(cases: Cases, warnings: list[str], known_new: bool) -> Cases:
    negative = [period for period in cases.periods if (period.value or 0) < 0]
    if negative:
        warnings.append(f"Negative counts are treated as missing: {stretches(cases, negative)}.")
    if cases.gaps:
        warnings.append(
            f"Counts are missing, and are not taken as zero: {stretches(cases, cases.gaps)}."
        )
    values = [period.value for period in cases.periods if period.value is not None]
    rising = len(values) >= _FEWEST_RISING and values == sorted(values) and len(set(values)) > 2
    if not known_new and (rising or says(cases.column, "cumulative")):
        warnings.append(
            f"“{cases.column}” looks cumulative. "
            f"If it is a running total, add {argument('cumulative', True)}."
        )
    cleaned = tuple(
        Period(p.start, p.end, None) if (p.value or 0) < 0 else p for p in cases.periods
    )
    return replace(cases, periods=cleaned, warnings=tuple(warnings))
