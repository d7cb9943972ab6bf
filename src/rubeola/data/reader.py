"""`read_cases`: a user's table as counts over periods."""

import datetime
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rubeola import library
from rubeola.arguments import checked
from rubeola.data import periods
from rubeola.data.cases import Cases, Period, label, stretches
from rubeola.data.grids import Grid, frame_grid, read_grids, shown
from rubeola.data.moments import DATE_ORDERS, WEEK_SYSTEMS, Calendar, read_bound
from rubeola.data.periods import Series
from rubeola.data.records import Record, read_records
from rubeola.data.repeats import added, by_time, one_for_each_time
from rubeola.data.roles import TimeColumns, count_column, possible_counts, time_columns
from rubeola.data.table import Table, find_table
from rubeola.data.words import key, says
from rubeola.errors import InputError, Place, check_choice, suggestion

CasesLike = Any  # Cases, a path, a built-in name, or a pandas table
_UNITS = ("day", "week", "month", "quarter", "year")
_FEWEST_RISING = 6


@checked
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
    """Read counts from a text file, a workbook or a pandas table, or take built-in ones by name.

    The arguments are the options of `rubeola data`, with `first` and `last` for --from and --to.
    Where a table can be read in two ways, the error names the one that settles it.
    """
    choices = {
        "--per": (per, _UNITS),
        "--repeats": (repeats, ("sum", "first", "last")),
        "--dates": (dates, DATE_ORDERS),
        "--weeks": (weeks, WEEK_SYSTEMS),
        "--decimal": (decimal, (".", ",")),
    }
    for option, (choice, known) in choices.items():
        if choice is not None:
            check_choice(choice, known, option)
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
        raise InputError("holds no counts", "Check --column and --where.", table.whole)
    heading = " ".join(table.names[part] for part in times.parts.values())
    listed = index is None and not table.across
    if (listed or per) and not isinstance(records[0].start, datetime.date):
        raise InputError(
            "has no dates to count cases by",
            "Give a column of counts, and leave out --per.",
            table.whole,
        )
    if listed:
        series = _line_list(records, table, per, calendar)
        warnings += _line_list_doubts(table, times)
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
        series = periods.coarsened(series, per, calendar.weeks or "iso") if per else series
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
        notes=(
            *dict.fromkeys(calendar.notes),
            *[f"{aside} rows of totals or notes left out"] * bool(aside),
            *["running totals turned into new counts"] * cumulative,
        ),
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


def open_table(
    data: CasesLike,
    interpret: Callable[[Table], object],
    sheet: str | None = None,
    encoding: str | None = None,
) -> tuple[Table, Path | None, list[str]]:
    """The one table that `interpret` accepts, with its file and any warnings."""
    path, warnings = None, list[str]()
    if hasattr(data, "reset_index"):
        grids = [frame_grid(data)]
        if data.index.dtype.kind == "M" and (data.index.freqstr or "").startswith("W-"):
            warnings.append(
                'Each date is taken as the first day of its week, but resample("W") gives the '
                'last. After that, add .to_period("W").'
            )
    elif isinstance(data, str | os.PathLike):
        path = library.locate("data", data)
        grids, warnings = read_grids(path, str(data), encoding)
    else:
        raise InputError(
            f"a {type(data).__name__} is not a table",
            "Give a path, a built-in name or a pandas table.",
        )
    whole = Place(grids[0].source if grids else str(data))
    if sheet is not None:
        names = [grid.sheet for grid in grids if grid.sheet]
        if not (grids := [grid for grid in grids if key(grid.sheet or "") == key(sheet)]):
            raise InputError(f"has no sheet `{sheet}`", suggestion(sheet, names), whole)
    tables, errors = [], []
    for grid in sorted(grids, key=_size, reverse=True):
        try:
            if not (table := find_table(grid)).body:
                raise InputError(
                    "holds no counts", "Give a table of times and counts.", table.whole
                )
            interpret(table)
            tables.append(table)
        except InputError as error:
            errors.append(error)
    # A lone date on a cover sheet does not make it a table.
    tables = [table for table in tables if len(table.body) > 1 and len(table.names) > 1] or tables
    if len(tables) > 1:
        remedy = f"Choose one with --sheet: {', '.join(str(table.grid.sheet) for table in tables)}."
        raise InputError("has several sheets of data", remedy, whole)
    if errors and (
        not tables
        or 5 * _size(tables[0].grid) < max(map(_size, grids)) > 100 > _size(tables[0].grid)
    ):
        raise errors[0]
    if not tables:
        raise InputError("has no sheets", "Check that this is the right file.", whole)
    return tables[0], path, warnings


def _size(grid: Grid) -> int:
    return sum(map(len, grid.rows))


def _counts(
    table: Table, times: TimeColumns, column: str | None, by_rows: bool
) -> tuple[Table, int | None]:
    if column is None:
        return table, None if table.across else count_column(table, times, by_rows)
    if table.across and table.find(column) not in table.across:
        # Turned on its side, a table has its variables as rows.
        for index in set(range(len(table.names))) - set(table.across):
            if key(column) in {key(shown(cell)) for cell in table.cells(index)}:
                return table.where({f"#{index + 1}": column}), None
        remedy = "Leave out --column, and choose rows with --where."
        raise InputError(
            f"has times as its columns, and no row called `{column}`", remedy, table.whole
        )
    if (index := table.column(column)) in times.parts.values():
        raise InputError(
            f"has its times in `{column}`",
            "Name the column of counts, or that of the times with --time.",
            table.whole,
        )
    return table, index


def _line_list(records: list[Record], table: Table, per: str | None, calendar: Calendar) -> Series:
    starts = sorted({record.start for record in records})
    distinct = len(starts) == len(records)
    if (
        per is None
        and distinct
        and not periods.series_of(
            [replace(records[0], start=s, end=None) for s in starts], False
        ).uneven
    ):
        remedy = "Name it with --column. If each row is one case, add --per day, week or month."
        raise InputError("has no column of counts", remedy, table.whole)
    if records[0].end is not None:
        ones = [added(group) for group in by_time(records)]
        series = Series(
            [replace(p, value=p.value or 0.0) for p in periods.series_of(ones, False).periods]
        )
        return periods.coarsened(series, per, calendar.weeks or "iso") if per else series
    if per == "week":
        calendar.notes.append(f"{(calendar.weeks or 'iso').upper()} weeks")
    return periods.counted(records, per or "day", calendar.weeks or "iso")


def _line_list_doubts(table: Table, times: TimeColumns) -> Iterator[str]:
    if numeric := possible_counts(table, times):
        name = table.names[numeric[0]]
        yield f'Each row is counted as one case. If “{name}” holds counts, add --column "{name}".'
    for column, name in enumerate(table.names):
        texts = Counter(cell for cell in table.cells(column) if isinstance(cell, str))
        for text in (t for t in texts if len(texts) < 20 and len(t) < 30 and says(t, "discarded")):
            yield (
                f"{texts[text]:,} rows with {name} = {text} are counted as cases. "
                f'To choose rows, add --where "{name}=…".'
            )


def _within(cases: Cases, first: object, last: object) -> Cases:
    """Both ends count, and a period goes by the time that its row carries."""
    marks: list[Any] = cases.marks
    low = marks[0] if first is None else read_bound(first, "--from", cases.dated)[0]
    high = None if last is None else read_bound(last, "--to", cases.dated)[1]
    kept = tuple(
        period
        for period, mark in zip(cases.periods, marks, strict=True)
        if low <= mark and (high is None or mark < high or (mark == high and not cases.dated))
    )
    if not kept:
        remedy = f"The data run from {label(marks[0])} to {label(marks[-1])}."
        raise InputError("has no periods between --from and --to", remedy, Place(cases.source))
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
            f"“{cases.column}” looks cumulative. If it is a running total, add --cumulative."
        )
    cleaned = tuple(
        Period(p.start, p.end, None) if (p.value or 0) < 0 else p for p in cases.periods
    )
    return replace(cases, periods=cleaned, warnings=tuple(warnings))
