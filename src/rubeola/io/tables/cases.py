"""A series of counts over periods, and how those periods lie on a model's clock."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rubeola.results.base import Result
from rubeola.results.blocks import Block, Section, Table
from rubeola.results.numbers import number

Moment = float | datetime.date
_UNDERSTOOD = ("column", "sheet", "header_row", "layout", "time_columns", "spacing", "notes")
_MOST_SHOWN = 30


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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cases(Result):
    """Counts in order of time, and how their table was understood. `read_cases` gives them.

    `to_frame()` has a row for each period, with `start`, `end` and `value`.

    Attributes:
        periods: Each period with its count, including those whose count is missing.
        spacing: The length of the periods, in words: "day", "week", "month", "quarter" or "year",
            or else the number of days or of plain units, or their range.
        column: The heading of the counts. It is "cases" for a line list, and "value" for a wide table.
        sheet: The workbook's sheet that was read. None for any other source.
        header_row: The row where the header starts, counted from 1. None if there is no header.
        layout: "long" for a row to each period, "wide" for a column to each, or "line list" for a
            row to each case.
        time_columns: The headings of the columns that gave the times.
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
    notes: tuple[str, ...] = ()
    are_new: bool = False  # whether these look like new cases, and not like a level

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
        usual = {
            "day": (1, 1),
            "week": (7, 7),
            "month": (28, 31),
            "quarter": (89, 92),
            "year": (365, 366),
        }
        fits = (
            name for name, (least, most) in usual.items() if least <= days[0] and days[-1] <= most
        )
        return next(fits, f"{days[0]} days" if len(days) == 1 else f"{days[0]} to {days[-1]} days")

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
        rows = [
            [label(p.start), label(p.end), "missing" if p.value is None else number(p.value)]
            for p in self.periods
        ]
        if len(rows) > _MOST_SHOWN:
            rows[_MOST_SHOWN // 2 : -_MOST_SHOWN // 2] = [["…", "…", "…"]]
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
            "Missing": stretches(self, self.gaps) or "none",
            "Read as": "; ".join(self.notes),
        }
        blocks: list[Block] = [
            Table(
                ["File", self.source], [[name, text] for name, text in understood.items() if text]
            ),
            Table(["From", "Up to", "Value"], rows, "llr"),
        ]
        return [Section("data", "Data", blocks)]


def as_json(time: Moment) -> float | str:
    return time.isoformat() if isinstance(time, datetime.date) else time


def label(time: Moment) -> str:
    return time.isoformat() if isinstance(time, datetime.date) else number(time, 8)


def stretches(cases: Cases, chosen: Sequence[Period]) -> str:
    """Some of the periods in words, with neighbours run together."""
    runs: list[list[Period]] = []
    for period in chosen:
        if runs and runs[-1][-1].end == period.start:
            runs[-1].append(period)
        else:
            runs.append([period])
    width = {"month": 7, "year": 4}.get(cases.spacing)

    def name(period: Period) -> str:
        return label(period.end if cases.marked_at_end else period.start)[:width]

    texts = [" to ".join(dict.fromkeys((name(run[0]), name(run[-1])))) for run in runs]
    more = f" and {len(texts) - 8} more stretches" if len(texts) > 8 else ""
    return ", ".join(texts[:8]) + more
