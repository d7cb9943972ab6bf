"""A table's rows as times and counts, whether it is long, wide or a line list."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from rubeola.errors import Fault, InputError, argument, raise_together
from rubeola.io.tables.cases import Moment
from rubeola.io.tables.dates import Label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import decimal_mark, is_missing, is_number, read_number
from rubeola.io.tables.roles import TimeColumns
from rubeola.io.tables.table import Table, month_number, year_of
from rubeola.io.tables.times import Calendar, Stamp, joined_in_order, part_cells, whole_stamps

_MOST_PROBLEMS = 30


@dataclass(frozen=True)
class Record:
    start: Moment
    end: Moment | None  # where the table says
    value: float | None
    row: int


@dataclass(frozen=True)
class _Entry:
    stamp: Stamp
    last: Stamp  # from a column of ends
    row: int
    time_column: int
    column: int | None  # of the count


def _long(table: Table, times: TimeColumns, column: int | None, calendar: Calendar) -> list[_Entry]:
    def whole(index: int) -> list[Stamp]:
        return whole_stamps(table.cells(index), table.names[index], table.grid.separator, calendar)

    stamps = (
        whole(times.parts["whole"])
        if "whole" in times.parts
        else joined_in_order(part_cells(table, times), calendar, table)
    )
    ends = [None] * len(stamps) if times.end is None else whole(times.end)
    where = list(times.parts.values())[-1]
    return [
        _Entry(stamp, end, row, where, column)
        for stamp, end, row in zip(stamps, ends, table.body, strict=True)
    ]


def _wide(
    table: Table, times: TimeColumns, columns: Sequence[int], calendar: Calendar
) -> list[_Entry]:
    headings = whole_stamps([table.names[column] for column in columns], "date", None, calendar)
    cells = [(row, column) for row in table.body for column in columns]
    names = [table.names[column] for column in columns]
    stamps = headings * len(table.body)
    if any(year_of(n) or not isinstance(h, Label) for n, h in zip(names, headings, strict=True)):
        units = ["year" if year_of(n) else "month" if month_number(n) else "week" for n in names]
        parts = [
            {**row, unit: name}
            for row in part_cells(table, times)
            for unit, name in zip(units, names, strict=True)
        ]
        stamps = joined_in_order(parts, calendar, table)
    time_column = next(iter(times.parts.values()), 0)
    return [
        _Entry(stamp, None, row, time_column, column)
        for stamp, (row, column) in zip(stamps, cells, strict=True)
    ]


def read_records(
    whole: Table,
    table: Table,
    times: TimeColumns,
    column: int | None,
    calendar: Calendar,
    decimal: str | None,
) -> tuple[list[Record], int]:
    """The records of `table`, which is some rows of `whole`, and how many rows were notes or totals."""
    if table.across:
        entries = _wide(table, times, table.across if column is None else [column], calendar)
    else:
        entries = _long(table, times, column, calendar)
    # Rows that were not chosen still show which way round the dates are.
    evidence = (
        entries
        if whole is table or "whole" not in times.parts
        else _long(whole, times, column, Calendar())
    )
    heading = " ".join(table.names[index] for index in times.parts.values())
    calendar.settle(
        [stamp for entry in evidence for stamp in (entry.stamp, entry.last)], heading, table.whole
    )
    spans = {
        stamp: calendar.span(stamp) for entry in entries for stamp in (entry.stamp, entry.last)
    }
    cells: list[Cell] = [1.0 if e.column is None else table.cell(e.row, e.column) for e in entries]
    mark = decimal or _mark(
        table, [cell for cell, e in zip(cells, entries, strict=True) if spans[e.stamp]], calendar
    )
    records: list[Record] = []
    problems, aside, undated = [], set(), 0
    for entry, cell in zip(entries, cells, strict=True):
        span, value, fault = spans[entry.stamp], read_number(cell, mark), None
        time = table.cell(entry.row, entry.time_column)
        if span is None:
            is_sum = (
                time == ""
                and value is not None
                and entry is entries[-1]
                and math.isclose(value, math.fsum(r.value or 0 for r in records))
            )
            if entry.column is None and is_missing(time):
                undated += 1
            elif (
                table.is_aside(entry.row) or is_sum or (entry.stamp is None and not is_number(cell))
            ):
                aside.add(entry.row)
            else:
                remedy = "Write times in one way throughout, such as 2019-01-31, 2019-01 or plain numbers."
                fault = (
                    f"`{shown(time)}` is not a time that exists"
                    if time != ""
                    else "this row has no time",
                    remedy,
                    entry.time_column,
                )
        elif any(cell != "" for cell in table.grid.rows[entry.row][len(table.names) :]):
            fault = (
                "this row has more cells than the header",
                "Put quotes around a number or text with a comma in it.",
                len(table.names),
            )
        elif value is None and not is_missing(cell):
            fault = (
                f"`{shown(cell)}` is not a number",
                "Write a plain number, or leave the cell empty if the count is not known.",
                entry.column or 0,
            )
        else:
            last = spans[entry.last]
            records.append(Record(span[0], last[0] if last else span[1], value, entry.row))
        if fault:
            problems.append(Fault(fault[0], fault[1], table.grid.place(entry.row, fault[2])))
            if len(problems) >= _MOST_PROBLEMS:
                break
    raise_together(problems)
    if undated:
        calendar.warnings.append(f"{undated:,} of the cases have no date, and are left out.")
    return records if times.end is None else _with_ends(records, table), len(aside)


def _mark(table: Table, cells: list[Cell], calendar: Calendar) -> str:
    mark, doubtful = decimal_mark(cells, table.grid.separator)
    remedy = f"name the decimal mark with {argument('decimal', '.')} or {argument('decimal', ',')}"
    if mark is None:
        raise InputError(
            f"has numbers such as {doubtful}, whose mark may be decimal or may group thousands",
            remedy.capitalize(),
            table.whole,
        )
    if doubtful:
        calendar.warnings.append(
            f"{doubtful} was read as {read_number(doubtful, mark):g}. If that is wrong, {remedy}"
        )
    return mark


def _with_ends(records: list[Record], table: Table) -> list[Record]:
    """An end is the period's last day, unless it is the next period's first."""
    starts = {record.start for record in records}
    exclusive = any(record.end != record.start and record.end in starts for record in records)
    for record in records:
        if record.end is not None and (
            type(record.end) is not type(record.start) or record.end < cast(Any, record.start)
        ):
            raise InputError(
                "this period ends before it starts",
                "Correct its dates.",
                table.grid.place(record.row),
            )
    return [
        replace(r, end=r.end + datetime.timedelta(1))
        if isinstance(r.end, datetime.date) and not exclusive
        else r
        for r in records
    ]
