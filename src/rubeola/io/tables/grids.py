"""A grid of cells: a sheet, a text file or a pandas table, before anything is made of it."""

import datetime
import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rubeola.errors import InputError, Place

Cell = str | float | datetime.date  # an empty cell is ""

MOST_BYTES = 100_000_000
MOST_UNPACKED = 400_000_000
MOST_CELLS = 30_000_000
_DITTOS = frozenset(['"', "''", "”", "〃", "ditto", "Ditto", "idem", "Idem", "-do-"])


@dataclass(frozen=True)
class Grid:
    """Its blank rows are gone."""

    source: str
    rows: list[list[Cell]]
    lines: list[int]  # where each row stands in the file or sheet
    sheet: str | None = None  # or the file's name in a zip
    separator: str | None = None
    is_text: bool = False  # whether every cell is text, as in CSV
    comments: tuple[int, ...] = ()  # the lines of a text file that are no rows
    warnings: tuple[str, ...] = ()

    @property
    def whole(self) -> Place:
        return sheet_place(self.source, self.sheet)

    def place(self, row: int, column: int | None = None) -> Place:
        cells = [shown(cell) for cell in self.rows[row]]
        joint = self.separator if self.separator in (",", ";", "|") else " | "
        column = min(column or 0, len(cells) - 1)
        at = sum(len(cell) + len(joint) for cell in cells[:column])
        return Place(self.whole.source, self.lines[row], joint.join(cells), at, len(cells[column]))


def sheet_place(source: str, sheet: str | None) -> Place:
    return Place(source if sheet is None else f"{source}, sheet {sheet}")


def shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(cell.split()) if isinstance(cell, str) else cell.isoformat()


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if value is None or str(value) in ("NaT", "<NA>", "nan"):
        return ""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)  # as written, in any time zone
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value)


def grid_of(source: str, numbered: Iterable[tuple[int, list[Cell]]], **about: Any) -> Grid:
    rows, lines = list[list[Cell]](), []
    for line, row in numbered:
        if rows and not _DITTOS.isdisjoint(row):
            above = rows[-1]
            row = [above[k] if x in _DITTOS and k < len(above) else x for k, x in enumerate(row)]
        if row.count("") < len(row):
            rows.append(row)
            lines.append(line)
    return Grid(source, rows, lines, **about)


def frame_grid(frame: Any) -> Grid:
    """An index counts as a column, as it would once saved, unless it is just the row numbers."""
    frame = frame.to_frame(frame.name or "value") if frame.ndim == 1 else frame
    index = frame.index
    numbered = index.name is None and index.nlevels == 1 and index.dtype.kind == "i"
    if not numbered or (frame.shape[1] == 1 and frame.dtypes.iloc[0].kind in "if"):
        frame, numbered = (
            frame.reset_index(names="time" if numbered else None, allow_duplicates=True),
            False,
        )
    header = [[*frame.columns.get_level_values(level)] for level in range(frame.columns.nlevels)]
    if list(frame.columns) == list(range(frame.shape[1])):
        header = []
    body: Iterable[Any] = frame.itertuples(index=False, name=None)
    all_numbers = all(kind.kind in "if" for kind in frame.dtypes)
    if numbered and header and all_numbers and list(index) != list(range(len(index))):
        # It may be the time. It goes last, so that the other columns keep their places.
        body = ((*row, time) for row, time in zip(body, index, strict=True))
        header = [[*level, ""] for level in header]
    return grid_of("the table", enumerate(([*map(as_cell, row)] for row in (*header, *body)), 1))


def too_large(place: Place, what: str) -> InputError:
    return InputError(what, "Save just the rows and columns that you need, as CSV.", place)
