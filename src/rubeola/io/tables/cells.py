"""What one cell may be: a date, a year, a month, a week's number, or some other datum."""

import re

from rubeola.io.tables.dates import compact_label, read_label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import is_number, read_number
from rubeola.io.tables.words import MONTHS, folded

WEEK_NUMBER = re.compile(r"(?:w|wk|kw|week|s|se|sem|semaine|semana|ew|epi[ _]?week)[ _.-]?(\d\d?)")
_PART_NUMBER = re.compile(r"[qtm]?(\d\d?)(?:\.0)?")
_YEAR = re.compile(r"[xy]?(\d{4})(?:\.0+| \[yr\d{4}\]| ?\*+)?")
_NOTE = re.compile(
    r"[*†©]|(?:sources?|notes?|notas?|fuente|fonte|exported|generated|(?:last )?updated|"
    r"(?:data )?as of)\b"
)


def month_number(cell: Cell) -> int | None:
    return MONTHS.get(folded(cell).rstrip(".")) if isinstance(cell, str) else None


def is_date(cell: Cell) -> bool:
    if isinstance(cell, str):
        return read_label(cell) is not None
    return not isinstance(cell, float)


def is_compact_date(cell: Cell) -> bool:
    number = read_number(cell)
    return number is not None and compact_label(number) is not None


def is_datum(cell: Cell) -> bool:
    return cell != "" and (is_number(cell) or is_date(cell) or month_number(cell) is not None)


def is_word(cell: Cell) -> bool:
    return cell != "" and not is_datum(cell)


def starts_note(cell: Cell) -> bool:
    return _NOTE.match(folded(shown(cell))) is not None


def year_of(cell: Cell) -> int | None:
    found = _YEAR.fullmatch(folded(shown(cell)))
    return int(found[1]) if found and 1800 <= int(found[1]) <= 2200 else None


def part_number(cell: Cell) -> int | None:
    """The number of a month, week, quarter or day."""
    text = folded(shown(cell))
    found = WEEK_NUMBER.fullmatch(text) or _PART_NUMBER.fullmatch(text)
    return int(found[1]) if found else month_number(cell)
