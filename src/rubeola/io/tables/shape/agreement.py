"""Whether a column of dates lies within the weeks or months that other columns give."""

import contextlib
import datetime
from collections import Counter
from collections.abc import Iterator

from rubeola.io.tables.cells import is_date, part_number, year_of
from rubeola.io.tables.dates import DAY, Label, Span, compact_label, read_label, span_of
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import read_number
from rubeola.io.tables.options import WEEK_SYSTEMS
from rubeola.io.tables.table import SAMPLE, Table
from rubeola.io.tables.words import says

_MOSTLY = 0.8


def label_of(cell: Cell) -> Label | None:
    number = read_number(cell)
    return read_label(shown(cell)) if number is None else compact_label(number)


def fit_of(table: Table, dates: int, others: dict[str, int], *, by_week: bool = False) -> str:
    """One of "outside" and "inside"; or "start", "end" or "either", if each date is its period's.

    The order of day and month, and the kind of week, are not settled yet, so any will do.
    """
    found = Counter[str]()
    by_week = by_week or ("whole" in others and says(table.names[others["whole"]], "week"))
    for row in table.body[:: max(1, len(table.body) // SAMPLE)]:
        days = [start for start, _ in _spans(label_of(table.cell(row, dates)))]
        period = _period({part: table.cell(row, c) for part, c in others.items()})
        if period and period.unit == "month" and by_week:
            period = period._replace(unit="week")  # as 202407
        spans = [*_spans(period)]
        if days and spans:
            weeks = [span for span in spans if span[1] - span[0] == 7 * DAY]
            found["all"] += 1
            found["inside"] += any(start <= day < end for day in days for start, end in spans)
            found["start"] += any(start in days for start, _ in spans)
            found["end"] += any(end - DAY in days for _, end in weeks)
    if found["inside"] < _MOSTLY * found["all"]:
        return "outside"
    edges = [edge for edge in ("start", "end") if found[edge] == found["all"] > 0]
    return "either" if len(edges) > 1 else next(iter(edges), "inside")


def _period(cells: dict[str, Cell]) -> Label | None:
    if "whole" in cells:
        return label_of(cells["whole"])
    year = year_of(cells["year"])
    for unit in ("week", "month", "quarter"):
        if year and unit in cells and (number := part_number(cells[unit])):
            return Label(unit, year, number)
    return None


def _spans(label: Label | None) -> Iterator[Span]:
    """Every stretch that it may stand for."""
    if label is None:
        return
    readings = {
        label,
        label._replace(number=label.day, day=label.number) if label.either else label,
    }
    for reading in readings:
        for weeks in ("iso", "mmwr"):
            with contextlib.suppress(ValueError, OverflowError):
                yield span_of(reading, weeks)


def week_system_shown(table: Table, weeks: dict[str, int]) -> str | None:
    """The kind of week in which another column's dates lie, if they lie in one kind alone."""
    rows = table.body[:: max(1, len(table.body) // SAMPLE)]
    labels = [_period({part: table.cell(row, c) for part, c in weeks.items()}) for row in rows]
    for column in (column for column in table.down if column not in weeks.values()):
        inside = Counter[str]()
        for row, label in zip(rows, labels, strict=True):
            cell = table.cell(row, column)
            if label and is_date(cell) and (days := [start for start, _ in _spans(label_of(cell))]):
                inside["all"] += 1
                inside.update(kind for kind in WEEK_SYSTEMS if _holds(label, kind, days))
        whole = [kind for kind in WEEK_SYSTEMS if inside[kind] == inside["all"] > 0]
        # Sundays alone may start one kind of week or end the other.
        if len(whole) == 1 and len({*table.samples[column]}) > len(set(labels)):
            return whole[0]
    return None


def _holds(week: Label, kind: str, days: list[datetime.date]) -> bool:
    with contextlib.suppress(ValueError, OverflowError):
        start, end = span_of(week._replace(unit="week"), kind)
        return any(start <= day < end for day in days)
    return False
