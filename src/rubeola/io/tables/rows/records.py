"""A table's rows as times and counts, whether it is long, wide or a line list."""

import datetime
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from rubeola.errors import Fault, InputError, argument, raise_together
from rubeola.io.tables.advice import without_rows
from rubeola.io.tables.dates import DAY, WEEK, Label, Unit, middle_day, unit_of
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.numbers import (
    decimal_mark,
    is_missing,
    is_number,
    lost_thousands,
    read_number,
)
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows import clutter, wide
from rubeola.io.tables.shape.agreement import week_system_shown
from rubeola.io.tables.table import Table
from rubeola.io.tables.times.calendar import Calendar, Extent, Stamp
from rubeola.io.tables.times.stamps import row_stamps, whole_stamps
from rubeola.io.tables.words import says

_MOST_PROBLEMS = 30
_NO_TIME = "no time"


class Record(NamedTuple):
    """A count at a time, or later over a period. It keeps the rows that it came from."""

    start: Any  # a date, or a number
    end: Any  # None until the table or the spacing says
    value: float | None
    rows: tuple[int, ...]

    @property
    def day(self) -> Any:
        """The one that decides its month and year."""
        is_week = self.end is not None and self.end - self.start == WEEK
        return middle_day(self.start) if is_week else self.start

    @property
    def unit(self) -> Unit:
        """Of a dated record, as its label gave it."""
        return "day" if self.end is None else unit_of((self.end - self.start).days) or "day"


class _Row(NamedTuple):
    row: int
    stamps: list[Stamp]  # one for each column of counts
    end: Stamp = None  # from a column of ends


def read_records(
    whole: Table, reading: Reading, calendar: Calendar, decimal: str | None
) -> tuple[list[Record], list[Any]]:
    """The records of the chosen rows, and in order every time that any row of `whole` has."""
    table, remarks = reading.table, calendar.remarks
    heading = f"{reading.heading} {wide.about_weeks(table)}"
    if table.across:
        table = replace(table, body=wide.data_rows(table, remarks))
    rows = _timed_rows(table, reading, calendar)
    stamps = _distinct(rows)
    # Rows that were not chosen still show which way round the dates are.
    if len(whole.body) > len(table.body) and not table.across:
        stamps |= _distinct(_every_row(whole, reading, calendar))
    has_weeks = any(isinstance(stamp, Label) and stamp.unit == "week" for stamp in stamps)
    if has_weeks and not table.across and not calendar.weeks:
        calendar.weeks = week_system_shown(whole, reading.times.parts)
    calendar.settle(stamps, heading, table.whole)
    spans = {stamp: calendar.span(stamp) for stamp in stamps}
    if table.across and rows:
        wide.check_headings(table, rows[0].stamps, calendar)
        wide.warn_of_unread_headings(whole, remarks)
    records = _Reader(table, reading, spans, remarks).read(rows, decimal)
    kind = type(records[0].start) if records else None
    every_time = sorted({span[0] for span in spans.values() if span and type(span[0]) is kind})
    return records if reading.times.end is None else _with_ends(records, table), every_time


def _timed_rows(table: Table, reading: Reading, calendar: Calendar) -> list[_Row]:
    times = reading.times
    if table.across:
        return [*map(_Row, table.body, wide.cell_stamps(table, times, calendar))]
    stamps = row_stamps(table, times, calendar)
    starts = map({stamp: [stamp] for stamp in stamps}.__getitem__, stamps)
    if times.end is None:
        return [*map(_Row, table.body, starts)]
    ends = whole_stamps(
        table.cells(times.end), table.names[times.end], table.grid.separator, calendar
    )
    return [*map(_Row, table.body, starts, ends)]


def _every_row(whole: Table, reading: Reading, calendar: Calendar) -> list[_Row]:
    try:
        return _timed_rows(whole, reading, Calendar(Remarks(whole.grid), weeks=calendar.weeks))
    except InputError:  # a fault in rows that were not chosen
        return []


def _distinct(rows: list[_Row]) -> dict[Stamp, None]:
    lists = {id(row.stamps): row.stamps for row in rows}.values()
    ends = (row.end for row in rows)
    return dict.fromkeys(itertools.chain(itertools.chain.from_iterable(lists), ends))


@dataclass
class _Reader:
    table: Table
    reading: Reading
    spans: dict[Stamp, Extent | None]
    remarks: Remarks
    problems: list[Fault] = field(default_factory=list)

    def read(self, rows: list[_Row], decimal: str | None) -> list[Record]:
        timed, untimed = list[_Row](), list[_Row]()
        for row in rows:
            (timed if any(map(self.spans.get, row.stamps)) else untimed).append(row)
        found = clutter.Clutter(self.table, [row.row for row in timed])
        if not self.table.across and (notes := found.dated_notes()):
            self.remarks.leave_out(notes, clutter.NOTE)
            timed = [row for row in timed if row.row not in notes]
        records = [*self._records(timed, self._values(timed, decimal))]
        self._account_for(untimed, found, records, decimal)
        raise_together(self.problems)
        return records

    @property
    def _columns(self) -> list[int]:
        """Of counts. A line list has none."""
        return [*self.table.across] if self.reading.column is None else [self.reading.column]

    def _values(self, rows: list[_Row], decimal: str | None) -> dict[Cell, float | None]:
        """Each different cell of counts as a number, or None if it is missing. Any other is absent."""
        columns, cell = self._columns, self.table.cell
        cells = dict.fromkeys(cell(row.row, column) for row in rows for column in columns)
        mark = decimal or self._mark([*cells], rows)
        numbers = {cell: read_number(cell, mark) for cell in cells}
        return {cell: x for cell, x in numbers.items() if x is not None or is_missing(cell)}

    def _mark(self, cells: list[Cell], rows: list[_Row]) -> str:
        measure = self.reading.measure
        dated = any(not isinstance(stamp, float) for row in rows[:1] for stamp in row.stamps)
        people = dated and says(measure, "cases") and not says(measure, "ratio")
        mark, doubtful = decimal_mark(cells, self.table.grid.separator, whole_expected=people)
        remedy = f"the decimal mark with {argument('decimal', '.')} or {argument('decimal', ',')}"
        if mark is None:
            what = (
                f"has numbers such as {doubtful}, whose mark may be decimal or may group thousands"
            )
            raise InputError(what, f"Name {remedy}", self.table.whole)
        if people and not doubtful and (shrunk := lost_thousands(cells, mark)):
            self.remarks.warnings.append(
                f"{shrunk:g} is read as it stands, but may be {1000 * shrunk:,.0f}, if a spreadsheet took "
                "its mark of thousands for a decimal point. If so, correct such cells."
            )
        if doubtful:
            self.remarks.warnings.append(
                f"{doubtful} was read as {read_number(doubtful, mark):g}. If that is wrong, name {remedy}"
            )
        return mark

    def _records(self, rows: list[_Row], values: dict[Cell, float | None]) -> Iterator[Record]:
        table, columns, width = self.table, self._columns, len(self.table.names)
        for row, stamps, end in rows:
            cells, source = table.grid.rows[row], (row,)
            if len(cells) > width and any(cell != "" for cell in cells[width:]):
                remedy = "Put quotes around a number or text with a comma in it."
                self._fault("this row has more cells than the header", remedy, row, width)
                continue
            last = self._end(row, end)
            for stamp, column in itertools.zip_longest(stamps, columns):
                cell = "" if column is None or column >= len(cells) else cells[column]
                if not (span := self.spans[stamp]):
                    self._check_empty(cell, row, column)
                elif column is None:
                    yield Record(span[0], span[1], 1.0, source)
                elif cell in values:
                    yield Record(span[0], span[1] if last is None else last, values[cell], source)
                else:
                    remedy = (
                        "Write a plain number, or leave the cell empty if the count is not known."
                    )
                    self._fault(f"`{shown(cell)}` is not a number", remedy, row, column)

    def _end(self, row: int, stamp: Stamp) -> Any:
        """The last day, or the plain time, in the row's column of ends."""
        column = self.reading.times.end
        if column is None or self.reading.kind is Kind.LINE_LIST:
            return None
        if not (span := self.spans[stamp]):
            self._bad_time(row, column)
            return None
        return span[1] - DAY if isinstance(span[1], datetime.date) else span[0]

    def _check_empty(self, cell: Cell, row: int, column: int) -> None:
        """A wide table has a place for week 53 and 30 February in every year."""
        if not is_missing(cell) and read_number(cell) != 0:
            what = (
                f"this count is under `{self.table.across[column]}`, which is no time in this row"
            )
            self._fault(
                what, f"Correct it. If it is week 53, try another {argument('weeks')}.", row, column
            )

    def _account_for(
        self, rows: list[_Row], found: clutter.Clutter, records: list[Record], decimal: str | None
    ) -> None:
        """Each row with no time is clutter, or is left out with a warning, or is a fault."""
        table, columns, undated = self.table, [*self.reading.times.parts.values()] or [0], []
        total = math.fsum(record.value or 0 for record in records) if rows else 0
        for row, stamps, _ in rows:
            times = [table.cell(row, column) for column in columns]
            counts = [table.cell(row, column) for column in self._columns]
            reason = found.reason(row, times)
            if (
                reason is None
                and not any(stamps)
                and not all(map(clutter.looks_like_a_time, times))
            ):
                reason = self._other_reason(times, counts, total, decimal)
            if reason is None and table.across and all(map(is_missing, counts)):
                reason = "no time and no count"
            if reason is None:
                unread = [c for c, time in zip(columns, times, strict=True) if not is_number(time)]
                self._bad_time(row, (unread or columns)[-1])
            else:
                self.remarks.leave_out([row], reason)
                undated += [row] if reason == _NO_TIME else []
        if undated:
            noun = "cases" if self.reading.kind is Kind.LINE_LIST else "counts"
            self.remarks.warnings.append(
                f"{len(undated):,} of the {noun} have no date, and are left out: "
                f"{self.remarks.lines(undated)}."
            )

    def _other_reason(
        self, times: list[Cell], counts: list[Cell], total: float, decimal: str | None
    ) -> str | None:
        if self.reading.kind is Kind.LINE_LIST:
            in_words = any(not any(map(str.isdigit, shown(time))) for time in times)
            return _NO_TIME if in_words else None
        if not any(any(map(str.isdigit, shown(cell))) for cell in counts):
            return "no time and no count"
        numbers = (read_number(cell, decimal or ".") or 0 for cell in counts)
        if set(times) == {""} and math.isclose(math.fsum(numbers), total):
            return clutter.TOTAL
        return _NO_TIME if any(time != "" and is_missing(time) for time in times) else None

    def _bad_time(self, row: int, column: int) -> None:
        time, name = shown(self.table.cell(row, column)), self.table.names[column]
        what = f"`{time}` is not a time that exists" if time else "this row has no time"
        remedy = (
            "Write times in one way throughout, such as 2019-01-31, 2019-01 or plain numbers. "
            f"To leave such rows out, add {without_rows(name, time)}."
        )
        self._fault(what, remedy, row, column)

    def _fault(self, what: str, remedy: str, row: int, column: int) -> None:
        self.problems.append(Fault(what, remedy, self.table.grid.place(row, column)))
        if len(self.problems) >= _MOST_PROBLEMS:
            raise_together(self.problems)


def _with_ends(records: list[Record], table: Table) -> list[Record]:
    """An end is the period's last day, unless it is the next period's first."""
    starts = {record.start for record in records}
    ends = [record.end for record in records if record.end != record.start]
    followed = sum(isinstance(end, datetime.date) and end + DAY in starts for end in ends)
    exclusive = 0 < sum(end in starts for end in ends) >= followed
    for start, end, _, rows in records:
        if end is not None and (type(end) is not type(start) or end < start):
            place = table.grid.place(rows[0])
            raise InputError(
                "this period ends before it starts",
                f"Correct its dates, or name the one column of times with {argument('time')}.",
                place,
            )
    return [
        r._replace(end=r.end + DAY) if isinstance(r.end, datetime.date) and not exclusive else r
        for r in records
    ]
