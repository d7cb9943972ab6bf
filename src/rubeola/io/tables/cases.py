"""A series of counts over periods, and how those periods lie on a model's clock."""

import datetime
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from rubeola.io.tables.dates import unit_of
from rubeola.io.tables.options import Options
from rubeola.results.base import Result
from rubeola.results.blocks import Bars, Block, Section, Table
from rubeola.results.numbers import number

Moment = float | datetime.date
_UNDERSTOOD = (
    "column",
    "sheet",
    "header_row",
    "layout",
    "time_columns",
    "spacing",
    "rows",
    "notes",
)
_MOST_SHOWN, _MOST_RUNS = 30, 8

CODED = "Every row is counted, whatever its code"
WHOLE_WEEKS = "each week goes whole into the period of its middle day"


class Source(NamedTuple):
    """What counts were read from, so that a fit can read them again by group."""

    data: Any
    options: Options


@dataclass(frozen=True)
class Period:
    """One stretch of time with its count.

    Attributes:
        start: Where it starts: a date, or a number if the table has plain times.
        end: Where the next would start. The period does not include it.
        value: The count. A missing one is None, never 0.
    """

    start: Moment
    end: Moment
    value: float | None


@dataclass(frozen=True)
class LeftOut:
    """Rows that were left out for one reason.

    Attributes:
        reason: Why, in a few words.
        rows: Their numbers in the file or sheet, counted from 1.
    """

    reason: str
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Rows:
    """What became of a table's rows. Each is used, filtered out, or left out.

    Attributes:
        total: How many there are, other than the header and blank ones.
        used: How many went into a count.
        filtered: How many were not chosen, by their values or their times.
        left_out: The others, by reason.
    """

    total: int
    used: int
    filtered: int
    left_out: tuple[LeftOut, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cases(Result):
    """Counts in order of time, and how their table was understood. `read_cases` gives them.

    `to_frame()` has a row for each period, with `start`, `end` and `value`.

    Attributes:
        periods: Each period with its count, including those whose count is missing.
        spacing: The length of the periods, in words: "day", "week", "month", "quarter" or "year",
            or else the number of days or of plain units, or their range.
        column: The heading of the counts. It is "cases" for a line list, and "value" for a wide table.
        sheet: The workbook's sheet or the zip's file that was read. None for any other source.
        header_row: The row where the header starts, counted from 1. None if there is no header.
        layout: "long" for a row to each period, "wide" for a column to each, or "line list" for a
            row to each case.
        time_columns: The headings of the columns that gave the times.
        rows: What became of each row of the table.
        notes: The readings that were taken, such as "day first" or "ISO weeks".
        warnings: What may have been misread, and which counts are missing.
    """

    periods: tuple[Period, ...]
    column: str
    source: str
    path: Path | None = None
    # Plain times mark the end of their stretch, unless the first is 0. Dates mark its start.
    marked_at_end: bool = False
    sheet: str | None = None
    header_row: int | None = None
    layout: str = "long"
    time_columns: tuple[str, ...] = ()
    rows: Rows = Rows(0, 0, 0, ())
    notes: tuple[str, ...] = ()
    are_new: bool = False  # whether these look like new cases, and not like a level
    _source: Source | None = None

    _internal = ("are_new", "dated", "gaps", "marked_at_end", "marks", "source")

    @property
    def gaps(self) -> list[Period]:
        return [period for period in self.periods if period.value is None]

    @property
    def spacing(self) -> str:
        """The length of the periods, in words."""
        lengths = {p.end - p.start for p in self.periods}  # type: ignore[operator]
        if not self.dated:
            low, high = (number(pick(lengths), 4) for pick in (min, max))  # type: ignore[arg-type]
            return low if low == high else f"{low} to {high}"
        days = sorted(length.days for length in lengths)  # type: ignore[union-attr]
        units = {unit_of(length) for length in days}
        if len(units) == 1 and (unit := units.pop()):
            return unit
        return f"{days[0]} days" if len(days) == 1 else f"{days[0]} to {days[-1]} days"

    @property
    def dated(self) -> bool:
        return isinstance(self.periods[0].start, datetime.date)

    @property
    def marks(self) -> list[Moment]:
        """The time that each row carries in the file."""
        return [period.end if self.marked_at_end else period.start for period in self.periods]

    def _fields(self) -> dict[str, Any]:
        return {
            "periods": [
                {"start": as_json(p.start), "end": as_json(p.end), "value": p.value}
                for p in self.periods
            ],
            **{key: getattr(self, key) for key in _UNDERSTOOD},
        }

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        return {key: [getattr(p, key) for p in self.periods] for key in ("start", "end", "value")}

    def _sections(self) -> list[Section]:
        first, last = label(self.periods[0].start), label(self.periods[-1].end)
        total = sum(period.value or 0 for period in self.periods)
        understood = {
            "Sheet": self.sheet,
            "Header": f"row {self.header_row}" if self.header_row else "none",
            "Layout": self.layout,
            "Time": ", ".join(self.time_columns) or "the column headings",
            "Counts": f"{self.column}, {number(total, 9)} in all",
            "Period": self.spacing,
            "Range": f"{len(self.periods):,} periods, from {first} up to {last}",
            "Missing": stretches(self.gaps, self.marked_at_end) or "none",
            "Read as": "; ".join(self.notes),
        }
        blocks: list[Block] = [
            Table(
                ["File", self.source], [[name, text] for name, text in understood.items() if text]
            ),
            self._tally(),
            Bars([period.value for period in self.periods], first, last),
            self._some_periods(),
        ]
        return [Section("data", "Data", blocks)]

    def _tally(self) -> Table:
        rows = [["used", f"{self.rows.used:,}", ""]]
        if self.rows.filtered:
            rows.append(["filtered out", f"{self.rows.filtered:,}", ""])
        rows += [
            [f"left out: {each.reason}", f"{len(each.rows):,}", _row_numbers(each.rows)]
            for each in self.rows.left_out
        ]
        return Table(["Rows", f"{self.rows.total:,}", ""], rows, "lrl")

    def _some_periods(self) -> Table:
        def row(period: Period) -> list[str]:
            value = "missing" if period.value is None else number(period.value)
            return [label(period.start), label(period.end), value]

        half = _MOST_SHOWN // 2
        if len(self.periods) > _MOST_SHOWN:
            rows = [*map(row, self.periods[:half]), ["…"] * 3, *map(row, self.periods[-half:])]
        else:
            rows = [*map(row, self.periods)]
        return Table(["From", "Up to", "Value"], rows, "llr")


def _row_numbers(rows: tuple[int, ...]) -> str:
    neighbours = itertools.groupby(enumerate(rows), lambda placed: placed[1] - placed[0])
    runs = [[row for _, row in run] for _, run in neighbours]
    texts = [
        str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:_MOST_RUNS]
    ]
    more = ", …" if len(runs) > _MOST_RUNS else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(texts)}{more}"


def as_json(time: Moment) -> float | str:
    return time.isoformat() if isinstance(time, datetime.date) else time


def label(time: Moment) -> str:
    return time.isoformat() if isinstance(time, datetime.date) else number(time, 8)


def period_name(start: Any, end: Any) -> str:
    """By its start, which for a month or a year needs no day."""
    if not isinstance(start, datetime.date) or start.day != 1:
        return label(start)
    unit = unit_of((end - start).days)
    return label(start)[
        : 4 if unit == "year" and start.month == 1 else 7 if unit == "month" else None
    ]


def stretches(chosen: Sequence[Any], marked_at_end: bool) -> str:
    """Some periods in words, with neighbours run together."""
    runs: list[list[Any]] = []  # the first and last of each
    for period in chosen:
        if runs and runs[-1][1].end == period.start:
            runs[-1][1] = period
        else:
            runs.append([period, period])

    def name(period: Any) -> str:
        return label(period.end) if marked_at_end else period_name(period.start, period.end)

    texts = [" to ".join(dict.fromkeys(map(name, run))) for run in runs[:_MOST_RUNS]]
    more = f" and {len(runs) - _MOST_RUNS} more stretches" if len(runs) > _MOST_RUNS else ""
    return ", ".join(texts) + more
