"""`read_cases`: a plain table with the time in its first column."""

import csv
import datetime
import re
from dataclasses import dataclass

from rubeola import files, library
from rubeola.data.cases import Cases, Moment, Period
from rubeola.data.times import read_moment, stretches
from rubeola.errors import InputError, Place, Problem, raise_together, suggestion

CasesLike = Cases | files.PathLike

_MOST_BYTES = 50_000_000
_MISSING = {"", "na", "n/a", "nan", "-", "null"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", re.ASCII)


@dataclass(frozen=True)
class _Row:
    source: str
    line: int
    text: str
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def place(self, index: int) -> Place:
        at = self.text.find(self.cell(index), sum(len(c) + 1 for c in self.cells[:index]))
        return Place(self.source, self.line, self.text, max(at, 0), len(self.cell(index)))


def read_cases(data: CasesLike, *, column: str | None = None) -> Cases:
    """Read counts from a CSV file, or take built-in ones by their name."""
    if isinstance(data, Cases):
        return data
    path = library.locate("data", data)
    source = str(data)
    text, warnings = files.decode(files.read_bytes(path, _MOST_BYTES), source)
    rows = _rows(text, source)
    header = [f"column {index + 1}" for index in range(len(rows[0].cells))]
    if read_moment(rows[0].cells[0]) is None:
        header = rows.pop(0).cells
    if not rows or len(header) < 2:
        remedy = "Give a table with times in its first column and counts in another."
        raise InputError("holds no counts", remedy, Place(source))
    index = _column(header, column, source)
    problems: list[Problem] = []
    values = {}
    for row, moment in zip(rows, _moments(rows, problems), strict=True):
        if moment in values:
            problems.append(
                Problem("this time is given twice", "Keep one row for it.", row.place(0))
            )
        elif any(row.cells[len(header) :]):
            remedy = "Write numbers without commas."
            problems.append(Problem("this row has too many cells", remedy, row.place(len(header))))
        elif moment is not None:
            values[moment] = _count(row, index, problems, warnings)
    raise_together(problems)
    moments = sorted(values)
    spans, at_end = stretches(moments)
    return Cases(
        periods=tuple(Period(*span, values[m]) for span, m in zip(spans, moments, strict=True)),
        column=header[index],
        source=source,
        path=path,
        marked_at_end=at_end,
        warnings=tuple(warnings),
    )


def _rows(text: str, source: str) -> list[_Row]:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \t,;") and not line.startswith("#")
    ]
    if not lines:
        raise InputError("is empty", "Give a table of times and counts.", Place(source))
    separator = max("\t;,", key=lines[0][1].count)
    try:
        return [
            _Row(
                source,
                number,
                line,
                [c.strip() for c in next(csv.reader([line], delimiter=separator))],
            )
            for number, line in lines
        ]
    except csv.Error as error:
        raise InputError(f"is not a table: {error}", "Save it as CSV.", Place(source)) from None


def _column(header: list[str], wanted: str | None, source: str) -> int:
    names = ["".join(name.casefold().split()) for name in header]
    if wanted is None and len(header) > 2:
        remedy = f"Choose one with --column: {', '.join(header[1:])}."
        raise InputError("has several columns of counts", remedy, Place(source))
    key = names[1] if wanted is None else "".join(wanted.casefold().split())
    if key not in names[1:]:
        raise InputError(f"has no column `{wanted}`", suggestion(key, header[1:]), Place(source))
    return names.index(key, 1)


def _moments(rows: list[_Row], problems: list[Problem]) -> list[Moment | None]:
    texts = [row.cells[0] for row in rows]
    moments = [read_moment(text) for text in texts]
    # Day 2000 among other plain numbers is no year.
    if all(map(_NUMBER.fullmatch, texts)) and any(isinstance(m, float) for m in moments):
        return [float(text) for text in texts]
    dated = any(isinstance(moment, datetime.date) for moment in moments)
    for position, (row, moment) in enumerate(zip(rows, moments, strict=True)):
        if moment is None or isinstance(moment, datetime.date) != dated:
            remedy = "Write numbers throughout, or dates as 2019-01-31 or 2019-01."
            problems.append(Problem(f"`{row.cells[0]}` is not a time", remedy, row.place(0)))
            moments[position] = None
    return moments


def _count(row: _Row, index: int, problems: list[Problem], warnings: list[str]) -> float | None:
    text = row.cell(index)
    if text.casefold() in _MISSING:
        return None
    if not _NUMBER.fullmatch(text):
        remedy = "Write a plain number, or leave the cell empty if the count is not known."
        problems.append(Problem(f"`{text}` is not a number", remedy, row.place(index)))
        return None
    if float(text) < 0:
        warnings.append(f"The count on line {row.line} is negative, and is treated as missing.")
        return None
    return float(text)
