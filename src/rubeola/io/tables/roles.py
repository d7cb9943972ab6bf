"""Which columns of a table hold the time, and which the counts."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from rubeola.errors import InputError, argument
from rubeola.io.tables.dates import read_label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import is_missing, is_number, read_number
from rubeola.io.tables.seasons import season_of
from rubeola.io.tables.table import (
    WEEK_NUMBER,
    Table,
    is_compact_date,
    is_date,
    month_number,
    year_of,
)
from rubeola.io.tables.words import folded, says

SERIALS = (20_000, 60_000)  # Excel's day numbers, from 1954 to 2064
_TIME_WORDS = ("year", "month", "week", "day", "quarter", "date", "time")


@dataclass(frozen=True)
class TimeColumns:
    """`parts` maps "year", "month", "week", "quarter" and "day" to columns, or "whole" to one."""

    parts: dict[str, int]
    end: int | None = None


def _mostly(table: Table, column: int, test: Callable[[Cell], object]) -> bool:
    cells = table.samples[column]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _between(low: float, high: float) -> Callable[[Cell], bool]:
    return lambda cell: (number := read_number(cell)) is not None and low <= number <= high


def _names_time(name: str) -> bool:
    return any(says(name, word) for word in _TIME_WORDS)


def part_number(cell: Cell) -> int | None:
    """The number of a month, week, quarter or day."""
    found = WEEK_NUMBER.fullmatch(text := folded(shown(cell))) or re.fullmatch(
        r"[qtm]?(\d\d?)(?:\.0)?", text
    )
    return int(found[1]) if found else month_number(cell)


def _parts(table: Table, columns: list[int]) -> dict[str, int]:
    found: dict[str, int] = {}
    for column in sorted(columns, key=lambda column: says(table.names[column], "count")):
        name = table.names[column]
        if _mostly(table, column, month_number):
            found.setdefault("month", column)
        elif _mostly(table, column, year_of):
            if says(name, "year") or (
                column == columns[0] and not (_names_time(name) or says(name, "count"))
            ):
                found.setdefault("year", column)
        elif _mostly(table, column, part_number):
            for part, most in (("week", 53), ("month", 12), ("quarter", 4), ("day", 31)):
                numbers = sorted(part_number(cell) or 0 for cell in table.samples[column])
                fits = numbers[len(numbers) * 3 // 4] <= most
                if says(name, part) and fits and not says(name, "count"):
                    found.setdefault(part, column)
                    break
    return found


def _is_dated(table: Table, column: int) -> bool:
    name = table.names[column]
    if _mostly(table, column, is_date):
        return True
    named = _names_time(name) or (column == 0 and not says(name, "trait"))
    compact = _mostly(table, column, lambda cell: is_compact_date(cell) and not year_of(cell))
    serial = not says(name, "time") and _mostly(table, column, _between(*SERIALS))
    return named and (compact or serial) and not (says(name, "count") and not says(name, "date"))


def time_columns(table: Table, named: str | None) -> TimeColumns:
    columns = [column for column in range(len(table.names)) if column not in table.across]
    if named is not None:
        columns = [
            table.column(name)
            for name in ([named] if table.find(named) is not None else named.split(","))
        ]
    parts = _parts(table, columns)
    if table.across or parts.keys() & {"month", "week"}:
        seasons = [c for c in columns if _mostly(table, c, season_of)]
        if seasons and "year" not in parts:
            parts, columns = {"year": seasons[0], **parts}, [c for c in columns if c != seasons[0]]
    if table.across:
        return TimeColumns({part: column for part, column in parts.items() if part != "day"})
    dated = [column for column in columns if _is_dated(table, column)]
    # A date that never changes says when the file was made.
    varying = [c for c in dated if len({shown(cell) for cell in table.samples[c]}) > 1]
    if varying or (dated and not parts and (len(table.body) < 3 or len(columns) < 3)):
        return _among_dates(table, varying or dated, parts)
    for wanted in (
        ("year", "month", "day"),
        ("year", "week"),
        ("year", "month"),
        ("year", "quarter"),
    ):
        if parts.keys() >= set(wanted):
            return TimeColumns({part: parts[part] for part in wanted})
    if "month" in parts and _mostly(table, parts["month"], month_number):
        return TimeColumns({"month": parts["month"]})
    plain = [
        c for c in columns if _mostly(table, c, lambda cell: is_number(cell) or part_number(cell))
    ]
    timed = [
        column
        for column in plain
        if _names_time(table.names[column]) and not says(table.names[column], "count")
    ]
    unnamed = [
        c
        for c in plain
        if not (says(table.names[c], "count") or _is_row_number(table, c, len(plain)))
    ]
    if len(timed) > 1:
        raise _several(table, timed)
    if dated or timed or (plain and named) or (unnamed and len(plain) > 1):
        return TimeColumns({"whole": (timed or dated or unnamed or plain)[0]})
    remedy = "Write dates as 2019-01-31, 2019-01 or 2019-W05, or give numbers."
    meant = [c for c in columns if table.samples[c] and (named or _names_time(table.names[c]))]
    if meant := [c for c in meant if c not in plain]:
        what = f"has times such as `{shown(table.samples[meant[0]][0])}`, which cannot be read"
        raise InputError(what, remedy, table.whole)
    raise InputError(
        "has no column of times or dates", f"Name it with {argument('time')}. {remedy}", table.whole
    )


def _is_row_number(table: Table, column: int, numeric_columns: int) -> bool:
    return (
        numeric_columns > 2
        and bool(table.header)
        and (not table.aliases[column] or says(table.names[column], "trait"))
    )


def _several(table: Table, columns: list[int]) -> InputError:
    choices = ", ".join(table.names[column] for column in columns)
    remedy = f"Choose one with {argument('time')}: {choices}."
    return InputError("has several columns of times", remedy, table.whole)


def _among_dates(table: Table, dated: list[int], parts: dict[str, int]) -> TimeColumns:
    days = [
        column
        for column in dated
        if _mostly(
            table,
            column,
            lambda c: (
                is_date(c)
                and (not isinstance(c, str) or getattr(read_label(c), "unit", "") == "day")
            ),
        )
    ]
    dated = days or dated
    ends = [column for column in dated if says(table.names[column], "end")]
    if len(dated) == 2 and len(ends) == 1:
        return TimeColumns({"whole": dated[1 - dated.index(ends[0])]}, ends[0])
    if len(dated) > 1:
        raise _several(table, dated)
    return TimeColumns({"whole": dated[0]})


def _others(table: Table, times: TimeColumns) -> tuple[list[int], list[int], list[int]]:
    """The columns that are not times; those of them named as counts; and those that hold numbers."""
    taken = {*times.parts.values(), times.end}
    names = {column: name for column, name in enumerate(table.names) if column not in taken}
    named = [
        c
        for c, name in names.items()
        if says(name, "count") and not (says(name, "trait") and _is_label(name))
    ]
    numeric = [
        column
        for column in names
        if _mostly(table, column, is_number)
        or (not table.samples[column] and any(map(is_number, table.cells(column))))
    ]
    return list(names), named, numeric


def possible_counts(table: Table, times: TimeColumns) -> list[int]:
    _, named, numeric = _others(table, times)

    def is_other(column: int) -> bool:
        name = table.names[column]
        return says(name, "trait") or _names_time(name) or _is_row_number(table, column, 3)

    return [column for column in numeric if column in named or not is_other(column)]


def count_column(table: Table, times: TimeColumns, by_rows: bool) -> int | None:
    """None for a line list, which has one row for each case. `by_rows` favours that reading."""
    names, likely = table.names, possible_counts(table, times)
    others, named, numeric = _others(table, times)
    if by_rows and not set(likely) & set(named) and _may_list_cases(table, times):
        return None
    if len(likely) > 1:
        choices = ", ".join(names[column] for column in likely[:40])
        remedy = f"Choose one with {argument('column')}: {choices}."
        raise InputError("has several columns of counts", remedy, table.whole)
    # An empty or mistyped column of counts must be reported as such, and not make a line list.
    spoilt = [
        c
        for c in named
        if all(map(is_missing, table.samples[c])) or any(map(is_number, table.samples[c]))
    ]
    lone = (
        numeric if len(others) == 1 and not _is_label(names[numeric[0]] if numeric else "") else []
    )
    return next(iter(likely or spoilt or lone), None)


def _may_list_cases(table: Table, times: TimeColumns) -> bool:
    """Whether a time is repeated, or a column describes a person."""
    distinct = set(zip(*map(table.cells, times.parts.values()), strict=True))
    return len(distinct) < len(table.body) or any(map(_is_label, table.names))


def _is_label(name: str) -> bool:
    """As "case ID" or "age", and unlike "number of cases"."""
    text = folded(name)
    return bool(
        re.search(
            r"(?<![a-z])(id|code|age|edad|idade|sex|row|index)(?![a-z])|case[ _]?(no|num|number|#)",
            text,
        )
    )
