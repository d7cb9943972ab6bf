"""A table's rows as times and counts, whether it is long, wide or a line list."""

import datetime
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from rubeola.data.cases import Moment, label
from rubeola.data.grids import Cell, shown
from rubeola.data.moments import Calendar, Stamp, joined, part_cells, whole_stamps
from rubeola.data.numbers import decimal_mark, is_missing, is_number, read_number
from rubeola.data.roles import TimeColumns
from rubeola.data.table import Table, month_number, year_of
from rubeola.data.words import key, says
from rubeola.errors import InputError, Problem, raise_together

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
        else list(map(joined, part_cells(table, times)))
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
    entries = []
    for row, parts in zip(table.body, part_cells(table, times), strict=True):
        for column, heading in zip(columns, headings, strict=True):
            name = table.names[column]
            if year_of(name) or heading is None or isinstance(heading, float):
                heading = joined(
                    {
                        **parts,
                        "year"
                        if year_of(name)
                        else "month"
                        if month_number(name)
                        else "week": name,
                    }
                )
            entries.append(_Entry(heading, None, row, next(iter(times.parts.values()), 0), column))
    return entries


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
            problems.append(Problem(fault[0], fault[1], table.grid.place(entry.row, fault[2])))
            if len(problems) >= _MOST_PROBLEMS:
                break
    raise_together(problems)
    if undated:
        calendar.warnings.append(f"{undated:,} of the cases have no date, and are left out.")
    return records if times.end is None else _with_ends(records, table), len(aside)


def _mark(table: Table, cells: list[Cell], calendar: Calendar) -> str:
    mark, doubtful = decimal_mark(cells, table.grid.separator)
    remedy = "name the decimal mark with --decimal . or --decimal ,"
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


def one_for_each_time(
    records: list[Record], table: Table, used: set[int | None], repeats: str | None
) -> list[Record]:
    """In order of time. Stops at several places or a repeated time, unless `repeats` settles it."""
    groups = defaultdict(list)
    for record in records:
        groups[record.start].append(record)
    if repeats is None:
        repeated = [group for group in groups.values() if len(group) > 1]
        _check_one_series(records, repeated, table, used)
    merged = []
    for _, group in sorted(groups.items()):
        values = [record.value for record in group if record.value is not None]
        total = (
            None if len(values) < len(group) else min(values) if min(values) < 0 else sum(values)
        )
        merged.append(
            replace(group[0], value=total) if repeats == "sum" else group[-(repeats == "last")]
        )
    return merged


def _check_one_series(
    records: list[Record], repeated: list[list[Record]], table: Table, used: set[int | None]
) -> None:
    def values(column: int, among: list[Record]) -> list[str]:
        texts = (shown(table.cell(record.row, column)) for record in among)
        return list({key(text): text for text in texts if text}.values())

    others = [c for c in range(len(table.names)) if c not in used and c not in table.across]
    labels = [
        c
        for c in others
        if not all(map(is_number, table.samples[c])) or says(table.names[c], "trait")
    ]
    places = [c for c in labels if says(table.names[c], "place") and len(values(c, records)) > 1]
    largest = max(repeated, key=len, default=[])
    telling = (
        [c for c in labels if len(values(c, largest)) > 1]
        if len(repeated) > 1 or places or len(largest) == len(records)
        else []
    )
    if choices := telling or places:
        column = max(
            choices, key=lambda c: (len(values(c, largest or records)), -len(values(c, records)[0]))
        )
        name, found = table.names[column], values(column, records)
        raise InputError(
            f"holds {len(found)} series, told apart by `{name}`: "
            f"{', '.join(found[:6])}{', …' * (len(found) > 6)}",
            f'Choose one, as in --where "{name}={found[0]}", or add them up with --repeats sum.',
            table.whole,
        )
    if repeated:
        first, second, *_ = repeated[0]
        raise InputError(
            f"the time {label(first.start)} is repeated from line {table.grid.lines[first.row]}",
            "Choose rows with --where, or say what to do with --repeats sum, first or last. If each row "
            "is one case, add --per day, week or month.",
            table.grid.place(second.row),
        )
