"""Separated text, such as CSV, as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from rubeola import files
from rubeola.errors import InputError, Place
from rubeola.io.tables import grids
from rubeola.io.tables.cells import is_date
from rubeola.io.tables.dates import read_label
from rubeola.io.tables.grids import Cell, Grid
from rubeola.io.tables.numbers import is_number

_SAMPLE_LINES = 200
_SEPARATORS = "\t;|,"
_COMMENT = re.compile(r"```|#(?![,;\t|]|N/A)")
_DECLARED = re.compile(r'\s*"?sep=(.)"?\n')
_OPEN_QUOTE = "Look for a quote that is never closed."


def text_grid(content: bytes, source: str, sheet: str | None, encoding: str | None) -> Grid:
    place = grids.sheet_place(source, sheet)
    text, warnings = files.decode(content, place.source, encoding)
    declared = _DECLARED.match(text)
    if declared:  # blanked and not removed, so that lines keep their numbers
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    lines = [line for line in text[:1_000_000].split("\n") if line.strip()]
    sample = ([line for line in lines if not _COMMENT.match(line)] or lines)[:_SAMPLE_LINES]
    if sum(bool(re.match(r"#\w*\d", line)) for line in lines) > len(sample):
        sample = lines[:_SAMPLE_LINES]  # most rows start with an ID such as #17
    separator = declared[1] if declared else _separator(sample)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    if text.count(separator or "\t") + text.count("\n") > grids.MOST_CELLS:
        raise grids.too_large(place, f"has more than {grids.MOST_CELLS:,} cells")
    reader = _Rows(separator or "\t", sample, place.source)
    grid = grids.grid_of(source, reader.numbered(text), sheet=sheet, separator=separator)
    _head_row_names(grid.rows)
    return replace(grid, is_text=True, comments=tuple(reader.comments), warnings=tuple(warnings))


def _head_row_names(rows: list[list[Cell]]) -> None:
    """R's `write.table` numbers the rows, and gives that column no place in the header."""
    first = rows[1:_SAMPLE_LINES]
    if len(first) > 1 and all(
        row[0] == str(k) and len(row) == len(rows[0]) + 1 for k, row in enumerate(first, 1)
    ):
        rows[0].insert(0, "")


class _Rows:
    """The rows of a text. It keeps the numbers of the lines that are comments."""

    def __init__(self, separator: str, sample: list[str], source: str) -> None:
        self._separator, self._source = separator, source
        widths = Counter(len(self._cells(line)) for line in sample)
        self._width = max(widths, key=widths.__getitem__, default=0)
        self._row_ended = 0
        self.comments: list[int] = []

    def numbered(self, text: str) -> Iterator[tuple[int, list[Cell]]]:
        reader = csv.reader(self._lines(text), delimiter=self._separator, skipinitialspace=True)
        known: dict[str, str] = {}  # most cells are repeats, which can share one string
        try:
            for row in reader:
                line, self._row_ended = self._row_ended + 1, reader.line_num
                if line < self._row_ended:
                    self._check_quotes(row, line)
                yield line, [known.setdefault(cell, cell.strip()) for cell in row]
        except (csv.Error, ValueError) as error:
            place = Place(self._source, self._row_ended + 1)
            raise InputError(f"is not a table: {error}", _OPEN_QUOTE, place) from None

    def _lines(self, text: str) -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text), 1):
            starts_row = number == self._row_ended + 1
            if starts_row and _COMMENT.match(line) and not self._has_an_id(line):
                self.comments.append(number)
                line = "\n"
            yield line

    def _cells(self, line: str) -> list[str]:
        try:
            rows = csv.reader([line.strip(" \n")], delimiter=self._separator, skipinitialspace=True)
            return next(rows, [])
        except (csv.Error, ValueError):
            return []

    def _has_an_id(self, line: str) -> bool:
        """A row that starts with #17 is no comment, while #2024-01-31 was struck out."""
        first, *rest = self._cells(line) or [""]
        is_id = re.fullmatch(r"#[\w-]*\d", first) and not is_date(first[1:])
        return bool(is_id) and len(rest) + 1 == self._width and any(map(is_date, rest))

    def _check_quotes(self, row: list[str], line: int) -> None:
        """A cell may have several lines, but not the table's own rows."""
        for text in (text for cell in row for text in cell.split("\n")[1:]):
            cells = self._cells(text)
            like_a_row = any(map(is_date, cells)) or 2 * sum(map(is_number, cells)) > len(cells)
            if len(cells) == self._width > 1 and like_a_row:
                place = Place(self._source, line)
                raise InputError("this row runs on into the rows below it", _OPEN_QUOTE, place)


def _are_whole_dates(dates: list[str], others: set[str]) -> bool:
    cut = [date for date in dates if "," in date]
    if any(re.fullmatch(r"[^\d,]+,[^\d,]+", line) and ", " not in line for line in others):
        return not cut  # the header has two names
    return all(re.search(r", |,\d{4}$", date) for date in cut)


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

    best, lines = max(_SEPARATORS, key=agreement), [line.strip(' "') for line in sample]
    dates = [line for line in lines if read_label(line)]
    # A list of dates may hold spaces and commas. Jan-24,12 is a month and a count all the same.
    if 2 * len(dates) > len(lines) and _are_whole_dates(dates, set(lines) - set(dates)):
        return None
    if agreement(best) and agreement(best) >= 0.6 * agreement(" "):
        return best
    return " " if agreement(" ") >= len(sample) > 0 else None  # not for the words of a title alone
