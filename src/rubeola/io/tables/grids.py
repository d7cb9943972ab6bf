"""A file or a pandas table as grids of cells, before anything is made of them."""

import csv
import datetime
import io
import math
import numbers
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rubeola import files
from rubeola.errors import InputError, Place
from rubeola.io.tables.dates import read_label

Cell = str | float | datetime.date  # an empty cell is ""

MOST_BYTES = 100_000_000
MOST_UNPACKED = 400_000_000
MOST_CELLS = 30_000_000
_SAMPLE_LINES = 200
_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[list[Cell]]
    lines: list[int]  # where each row stands in the file or sheet
    sheet: str | None = None
    separator: str | None = None

    def place(self, row: int, column: int | None = None) -> Place:
        cells = [shown(cell) for cell in self.rows[row]]
        joint = self.separator if self.separator in (",", ";", "|") else " | "
        source = self.source if self.sheet is None else f"{self.source}, sheet {self.sheet}"
        column = min(column or 0, len(cells) - 1)
        at = sum(len(cell) + len(joint) for cell in cells[:column])
        return Place(source, self.lines[row], joint.join(cells), at, len(cells[column]))


def shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(cell.split()) if isinstance(cell, str) else cell.isoformat()


def read_grids(
    path: Path, source: str, encoding: str | None = None
) -> tuple[list[Grid], list[str]]:
    content = files.read_bytes(path, MOST_BYTES)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(content, source), []
    text, warnings = files.decode(content, source, encoding)
    return [_delimited(text, source)], warnings


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if value is None or str(value) in ("NaT", "<NA>", "nan"):
        return ""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)  # as written, in any time zone
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value)


def _grid(
    source: str, numbered: Any, sheet: str | None = None, separator: str | None = None
) -> Grid:
    rows, lines = [], []
    for line, row in numbered:
        if row.count("") < len(row):
            rows.append(row)
            lines.append(line)
    return Grid(source, rows, lines, sheet, separator)


def frame_grid(frame: Any) -> Grid:
    """An index counts as a column unless it is just the row numbers."""
    frame = frame.to_frame(frame.name or "value") if frame.ndim == 1 else frame
    numbered = (
        frame.index.name is None and frame.index.nlevels == 1 and frame.index.dtype.kind == "i"
    )
    if not numbered or (frame.shape[1] == 1 and frame.dtypes.iloc[0].kind in "if"):
        frame = frame.reset_index(names="time" if numbered else None, allow_duplicates=True)
    header = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    named = list(frame.columns) != list(range(frame.shape[1]))
    rows = (*(header if named else ()), *frame.itertuples(index=False, name=None))
    return _grid("the table", enumerate(([*map(_cell, row)] for row in rows), 1))


def _too_large(source: str, what: str) -> InputError:
    return InputError(what, "Save just the rows and columns that you need, as CSV.", Place(source))


def _sheets(content: bytes, source: str) -> list[Grid]:
    import python_calamine as calamine

    try:
        if content.startswith(b"PK"):
            _check_unpacked(content, source)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = []
        for about in book.sheets_metadata:
            if about.typ == calamine.SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                cells = ([c if type(c) is float else _cell(c) for c in row] for row in rows)
                grids.append(_grid(source, enumerate(cells, 1), about.name))
    except InputError:
        raise
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # the reader is in Rust, and a panic there is no Exception
        raise InputError(
            f"cannot be read as a workbook: {error}",
            "If it has a password or is damaged, open it and save it again as xlsx or CSV.",
            Place(source),
        ) from None
    return grids


def _check_unpacked(content: bytes, source: str) -> None:
    """A sheet is held as one rectangle, so a single far cell can ask for all memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise _too_large(
                source, f"unpacks to more than the limit of {MOST_UNPACKED / 1e6:g} MB"
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                sheet = archive.read(name)
                wide = set(re.findall(rb' r="([A-Z]{2,3})\d[^<>/]*>', sheet))
                columns = max(
                    (sum((c - 64) * 26**i for i, c in enumerate(w[::-1])) for w in wide), default=26
                )
                last = re.findall(rb' r="[A-Z]+(\d{1,9})"[^<>/]*>', sheet[-1_000_000:])
                if columns * max(map(int, last), default=0) > MOST_CELLS:
                    raise _too_large(source, f"has a sheet of more than {MOST_CELLS:,} cells")


def _delimited(text: str, source: str) -> Grid:
    # Blanked and not removed, so that lines keep their numbers.
    text = re.sub(r"(?m)^(```.*|#(?![,;\t|]|N/A).*)$", "", text)
    declared = re.match(r'\s*"?sep=(.)"?\n', text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    sample = [line for line in text[:1_000_000].split("\n") if line.strip()][:_SAMPLE_LINES]
    separator = declared[1] if declared else _separator(sample)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(
        io.StringIO(text), delimiter=separator or "\t", skipinitialspace=True, strict=False
    )
    try:
        return _grid(
            source, ((reader.line_num, [c.strip() for c in row]) for row in reader), None, separator
        )
    except (csv.Error, ValueError) as error:
        place = Place(source, reader.line_num)
        raise InputError(
            f"is not a table: {error}", "Look for a quote that is never closed.", place
        ) from None


def _separator(sample: list[str]) -> str | None:
    """The one that cuts the most lines into the same number of cells."""

    def agreement(separator: str) -> int:
        try:
            rows = csv.reader(
                (line.strip(" ") for line in sample), delimiter=separator, skipinitialspace=True
            )
            widths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0) + sum(widths.values())

    if 2 * sum(read_label(line.strip(' "')) is not None for line in sample) > len(sample):
        return None  # a list of dates, which may hold spaces and commas
    best = max(_SEPARATORS, key=agreement)
    return (
        best
        if agreement(best) >= 0.6 * agreement(" ") and agreement(best)
        else " "
        if agreement(" ")
        else None
    )
