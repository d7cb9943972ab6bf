"""A country's people by five-year group, from the UN's files of population by age."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rubeola.errors import InputError, closest
from rubeola.expr.evaluate import Floats
from rubeola.io.contacts.labels import band
from rubeola.io.tables.cells import year_of
from rubeola.io.tables.grids import shown
from rubeola.io.tables.opening import CasesLike
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import words_of
from rubeola.planning.country.files import CountryRows, column_called, open_file

WIDTH, GROUPS = 60, 20  # months in each group, and the groups up to a hundred years
Census = dict[int, Floats]  # people in each group, by year
_FILLERS = {"the", "of", "and"}
_SHORT = {
    "dem": "democratic",
    "rep": "republic",
    "st": "saint",
    "fed": "federated",
    "turkiye": "turkey",
}


class AgeFiles:
    """They are added up, as those of each sex must be."""

    def __init__(self, sources: Sequence[CasesLike]) -> None:
        self._opened = [open_file(source, _columns, "wide") for source in sources]
        self.paths: list[Path | None] = [each.path for each in self._opened]
        self.warnings = [text for each in self._opened for text in each.remarks.warnings]
        for k, each in enumerate(self._opened):
            if any(each.table.grid.rows == other.table.grid.rows for other in self._opened[:k]):
                what = "is given twice, and the files of ages are added up"
                raise InputError(what, "Give it once.", each.table.whole)

    def census(self, names: Sequence[str]) -> Census:
        """Of the country that has one of these names. Empty if there is no file."""
        each = [_census(CountryRows(opened, 0, []), names) for opened in self._opened]
        years = sorted(set(each[0]).intersection(*each)) if each else []
        if each and not years:
            what = "has no year in common with the other files of ages"
            raise InputError(what, "Give files of one revision.", self._opened[-1].table.whole)
        return {year: np.sum([own[year] for own in each], axis=0) for year in years}


def _columns(table: Table) -> tuple[int, int]:
    if not table.across or not all(map(year_of, table.across.values())):
        remedy = "Give the UN's population by age, with `name`, `age` and a column for each year."
        raise InputError("has no years as columns", remedy, table.whole)
    return column_called(table, "name", "country"), column_called(table, "age")


def _spelt(name: str) -> frozenset[str]:
    """Each agency orders and shortens the words of a name in its own way."""
    return frozenset(_SHORT.get(word, word) for word in words_of(name)) - _FILLERS


def _census(found: CountryRows, names: Sequence[str]) -> Census:
    table, rows = found.table, defaultdict[str, list[int]](list)
    places, ages = _columns(table)
    for row, name in table.labels(places).items():
        rows[name].append(row)
    known = {_spelt(re.sub(r"\(.*\)", "", name)): name for name in rows}
    known |= {_spelt(name): name for name in rows}
    if not (own := next(filter(None, (known.get(_spelt(name)) for name in names)), None)):
        near = closest(names[0], rows)
        remedy = (
            f"If it is there as `{near}`, rename it." if near else "Add it, or leave the file out."
        )
        raise InputError(f"has no country called `{names[0]}`", remedy, table.whole)
    by_band = {band(shown(table.cell(row, ages))): row for row in rows[own]}
    wanted = [(WIDTH * k, WIDTH * (k + 1)) for k in range(GROUPS)]
    if len(by_band) < len(rows[own]) or not by_band.keys() >= {*wanted[:4]}:
        what = f"does not have each five-year group once for {own}"
        raise InputError(what, "Give a row for each of 0-4, 5-9 and so on.", table.whole)
    number = found.number_reader([*table.across])
    census = {
        year_of(year) or 0: np.array(
            [number(by_band[each], column) if each in by_band else None for each in wanted], float
        )
        for column, year in table.across.items()
    }
    for year, people in census.items():
        if (people > 0).any() and not (people[:4] > 0).all():
            what = f"lacks some of the children of {own} in {year}"
            raise InputError(what, "Fill them in, or leave that year out.", table.whole)
    return {year: 1000 * people for year, people in census.items() if (people[:4] > 0).all()}
