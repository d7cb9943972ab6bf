"""A line list's column that says in which unit each person's age is."""

import re

from rubeola.io.contacts.labels import MONTHS, YEARS
from rubeola.io.tables.grids import shown
from rubeola.io.tables.numbers import read_number
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import folded, says, says_age, words_of

_MONTHS_IN = {
    rf"{YEARS}|a": 12.0,
    MONTHS: 1.0,
    r"w|wks?|weeks?|semaines?|semanas?": 12 * 7 / 365.25,
    r"d|days?|j|jours?|dias?": 12 / 365.25,
}
_UNIT_WORDS = {"unit", "units", "unite", "unidad", "unidade", "type", "tipo", "ageunit", "agetype"}


def with_units(ages: dict[int, str], table: Table, own: int, remarks: Remarks) -> dict[int, str]:
    """By row, with each age that is not in years written in months."""
    for column in (c for c in table.down if c != own):
        name, units = table.names[column], {row: shown(table.cell(row, column)) for row in ages}
        sizes = {text: _months_in(text) for text in {*units.values()} - {""}}
        is_named = not _UNIT_WORDS.isdisjoint(words_of(name))
        is_named &= says_age(name) or len(words_of(name)) == 1
        if sizes and all(sizes.values()) and (is_named or min(map(len, sizes)) > 2):
            remarks.notes.append(f"each age has the unit under `{name}`")
            return {row: _age(age, sizes.get(units[row])) for row, age in ages.items()}
        if says_age(name) and says(name, "year") and says(table.names[own], "month"):
            remarks.warnings.append(
                f"“{table.names[own]}” is read as each whole age. If it has only the months beyond “{name}”, "
                "fit by that column."
            )
        if is_named and says_age(name):
            remarks.warnings.append(
                f"“{name}” may give the unit of each age, and is not read. If so, write its values as "
                "years, months, weeks or days."
            )
    return ages


def _months_in(unit: str) -> float | None:
    text = folded(unit).replace("(s)", "").rstrip(".")
    return next((size for words, size in _MONTHS_IN.items() if re.fullmatch(words, text)), None)


def _age(text: str, months: float | None) -> str:
    number = read_number(text)
    if months is None or number is None or number < 0 or re.fullmatch(r"9{3,}", text):
        return text
    return f"{int(number)} years" if months == 12 else f"{int(number * months)} months"
