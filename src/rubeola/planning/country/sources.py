"""One country's series, found in WHO's and the World Bank's files as they are downloaded."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rubeola.errors import InputError
from rubeola.expr.evaluate import Floats
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.cells import year_of
from rubeola.io.tables.grids import shown
from rubeola.io.tables.opening import CasesLike
from rubeola.io.tables.options import Options
from rubeola.io.tables.reader import cases_in
from rubeola.io.tables.remarks import first_few
from rubeola.io.tables.shape.time_columns import time_columns
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, says
from rubeola.planning.country import campaigns
from rubeola.planning.country.files import CountryRows, Tables, usable, without_table_options

_DOSE = re.compile(r"(mcv|mmr|mr)([12])")
_WORLD_BANK_CODE = re.compile(r"[A-Z]{2}(?:\.[A-Z0-9]+){2,}")
ByYear = dict[int, float]


@dataclass(frozen=True)
class Indicator:
    what: str
    code: str
    plausible: Callable[[float], bool]


POPULATION = Indicator("the population", "SP.POP.TOTL", lambda x: x > 500)
BIRTH_RATE = Indicator("births per 1,000 people", "SP.DYN.CBRT.IN", lambda x: 0 < x < 100)


@dataclass
class Sources:
    iso3: str
    paths: list[Path | None] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: Tables = field(default_factory=Tables)
    names: list[str] = field(default_factory=list)  # as each file spells it

    @property
    def name(self) -> str:
        return self.names[0]

    def _open(
        self, kind: str, source: CasesLike, check: Callable[[Table], object], required: bool = True
    ) -> CountryRows:
        found = self.tables.rows(kind, source, self.iso3, check)
        self.paths.append(found.opened.path)
        self.notes += found.opened.remarks.warnings
        if required:
            found.require(self.iso3)
        self.names += [shown(found.table.cell(row, found.names)) for row in found.rows[:1]]
        return found

    def cases(self, source: CasesLike, column: str | None, last: object) -> Cases:
        found = self._open("cases", source, check_cases)
        table = found.table
        totals = [name for name in table.names if "measles" in key(name) and "total" in key(name)]
        column = column or (totals[0] if totals and not table.across else None)
        options = Options(column=column, last=last)
        with without_table_options():
            cases = cases_in(found.alone(), options)
        if says(cases.column, "other measure") and not says(cases.column, "measles"):
            self.notes.append(
                f"The cases are those under “{cases.column}”, which may not be measles."
            )
        if cases.spacing != "month":
            what = f"has counts by {cases.spacing}, and the outlook needs them by month"
            raise InputError(what, "Give WHO's monthly file.", table.whole)
        self.notes += [usable(each) for each in cases.warnings if each not in self.notes]
        return cases

    def coverage(self, source: CasesLike) -> tuple[ByYear, ByYear]:
        """WHO and UNICEF's estimates for the first and second dose, as shares by year."""
        found = self._open(
            "coverage", source, lambda table: (table.column("year"), table.column("coverage"))
        )
        antigens = _estimates(found)
        first, second = (
            next(
                (
                    antigens[each]
                    for name in ("mcv", "mmr", "mr")
                    if (each := name + dose) in antigens
                ),
                {},
            )
            for dose in "12"
        )
        if not first:
            what = f"has no WUENIC estimates of MCV1 for {self.iso3}"
            raise InputError(
                what, "Download measles coverage with the WUENIC rows.", found.table.whole
            )
        if max(first.values()) <= 0.01:
            what = "has no coverage above 1%, so its figures seem to be shares"
            raise InputError(what, "Give percentages, from 0 to 100.", found.table.whole)
        if not second:
            self.notes.append(
                f"The coverage has no WUENIC estimates of MCV2 for {self.iso3}, so nobody is taken to "
                "get a second dose. If the country gives one, download MCV2 too."
            )
        return first, second

    def indicator(self, source: CasesLike, wanted: Indicator) -> ByYear:
        def refusal(table: Table) -> InputError:
            remedy = f"Give the World Bank's file of {wanted.code}, with years as columns."
            return InputError(f"does not hold {wanted.what} for {self.iso3}", remedy, table.whole)

        def check(table: Table) -> None:
            if not table.across or not all(map(year_of, table.across.values())):
                raise refusal(table)

        found = self._open(wanted.code, source, check)
        table, number = found.table, found.number_reader([*found.table.across])
        rows = [row for row in found.rows if _indicator_code(table, row) in (None, wanted.code)]
        if len(rows) != 1:
            raise refusal(table)
        cells = {year_of(year) or 0: number(rows[0], c) for c, year in table.across.items()}
        values = {year: value for year, value in cells.items() if value is not None}
        if not values or not all(map(wanted.plausible, values.values())):
            raise refusal(table)
        return values

    def campaigns(self, source: CasesLike, last: int) -> list[campaigns.Listed]:
        """Those that begin by the month `last`."""
        found = self._open("campaigns", source, campaigns.Columns.of, required=False)
        with without_table_options():
            listed, warnings = campaigns.listed(found, last)
        self.notes += warnings
        return listed

    def note_gaps(
        self, by_year: ByYear, years: range, what: str, before: str = "to be the same"
    ) -> None:
        if not by_year:
            return
        first, last = min(by_year), max(by_year)
        if first > years[0]:
            self.notes.append(
                f"The figures for {what} start in {first}, and are taken {before} before that."
            )
        if gaps := [str(year) for year in years if first < year < last and year not in by_year]:
            self.notes.append(
                f"The figures for {what} lack {first_few(gaps)}, and are carried forward."
            )
        if last < years[-1]:
            self.notes.append(f"The figures for {what} end in {last}, and are carried forward.")


def check_cases(table: Table) -> None:
    time_columns(table, None)


def monthly(by_year: ByYear, months: range, *, starts_at_zero: bool = False) -> Floats:
    """A year with no figure takes the last one before it."""
    years = sorted(by_year)
    earliest = 0 if starts_at_zero or not years else by_year[years[0]]
    values = np.array([earliest, *(by_year[year] for year in years)], dtype=float)
    return values[np.searchsorted(years, np.array(months) // 12, side="right")]


def _estimates(found: CountryRows) -> dict[str, ByYear]:
    """The WUENIC rows, by antigen."""
    table = found.table
    years, values = table.column("year"), table.column("coverage")
    number, antigens = found.number_reader([values]), dict[str, ByYear]()
    for row in found.rows:
        words = [key(shown(cell)) for cell in table.grid.rows[row]]
        antigen, year = next(filter(_DOSE.fullmatch, words), None), year_of(table.cell(row, years))
        if "wuenic" not in words or antigen is None or (percent := number(row, values)) is None:
            continue
        if year is None:
            raise InputError("this row has no year", "Correct it.", table.grid.place(row, years))
        place = table.grid.place(row, values)
        if not 0 <= percent <= 100:
            raise InputError(
                f"a coverage of {percent:g}% cannot be right", "Give one from 0 to 100.", place
            )
        if antigens.setdefault(antigen, {}).setdefault(year, percent / 100) != percent / 100:
            what = f"this is a second estimate of {antigen.upper()} for {year}"
            raise InputError(what, "Keep the one that is right.", place)
    return antigens


def _indicator_code(table: Table, row: int) -> str | None:
    cells = (shown(table.cell(row, column)) for column in table.down)
    return next(filter(_WORLD_BANK_CODE.fullmatch, cells), None)
