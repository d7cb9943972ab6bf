"""One country's series, found in WHO's and the World Bank's files as they are downloaded."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rubeola.errors import InputError, closest
from rubeola.expr.evaluate import Floats
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.dates import months_later, read_label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import decimal_mark, read_number
from rubeola.io.tables.opening import CasesLike, open_table
from rubeola.io.tables.reader import read_cases
from rubeola.io.tables.table import Table, year_of
from rubeola.io.tables.times import Calendar
from rubeola.io.tables.words import key, says

PLANNED_COVERAGE = 0.9


@dataclass
class Sources:
    iso3: str
    name: str = ""
    paths: list[Path | None] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def _rows(self, source: CasesLike, *, required: bool = True) -> tuple[Table, str, list[int]]:
        """The table, its column of country codes, and this country's rows."""
        table, path, warnings = open_table(source, _code_column)
        self.paths.append(path)
        self.notes += warnings
        column = _code_column(table)
        rows = [row for row in table.body if key(shown(table.cell(row, column))) == key(self.iso3)]
        named = next(
            (
                c
                for c, name in enumerate(table.names)
                if key(name) in ("country", "countryname", "name")
            ),
            column,
        )
        if required and not rows:
            codes = dict(
                zip(map(shown, table.cells(named)), map(shown, table.cells(column)), strict=True)
            )
            near = closest(self.iso3, codes) or {code: name for name, code in codes.items()}.get(
                closest(self.iso3, codes.values()) or ""
            )
            remedy = (
                f"did you mean `{codes[near]}`, for {near}?"
                if near
                else "Give its three-letter ISO code, such as PAK."
            )
            raise InputError(f"has no country `{self.iso3}`", remedy, table.whole)
        self.name = self.name or (shown(table.cell(rows[0], named)) if rows else "")
        return table, f"#{column + 1}", rows

    def cases(self, source: CasesLike, column: str | None, last: object) -> Cases:
        table, codes, _ = self._rows(source)
        totals = [name for name in table.names if "measles" in key(name) and "total" in key(name)]
        column = column or (totals[0] if totals and not table.across else None)
        found = read_cases(
            source, column=column, where={codes: self.iso3}, last=last, sheet=table.grid.sheet
        )
        if found.spacing != "month":
            raise InputError(
                f"has counts by {found.spacing}, and the outlook needs them by month",
                "Give WHO's monthly file.",
                table.whole,
            )
        self.notes += found.warnings
        return found

    def coverage(self, source: CasesLike) -> tuple[dict[int, float], dict[int, float]]:
        """WHO and UNICEF's estimates for the first and second dose, as shares by year."""
        table, _, rows = self._rows(source)
        years, values = table.column("year"), table.column("coverage")
        mark = _mark(table, table.cells(values))
        doses: dict[str, dict[int, float]] = {"mcv1": {}, "mcv2": {}}
        for row in rows:
            words = {key(shown(cell)) for cell in table.grid.rows[row]}
            year, percent = (
                year_of(table.cell(row, years)),
                read_number(table.cell(row, values), mark),
            )
            for dose in (
                doses.keys() & words if "wuenic" in words and year and percent is not None else ()
            ):
                if not 0 <= (percent or 0) <= 100:
                    raise InputError(
                        f"a coverage of {percent:g}% cannot be right",
                        "Give one from 0 to 100.",
                        table.grid.place(row, values),
                    )
                doses[dose][year or 0] = (percent or 0) / 100
        if not doses["mcv1"]:
            raise InputError(
                f"has no WUENIC estimates of MCV1 for {self.iso3}",
                "Download measles coverage with the WUENIC rows.",
                table.whole,
            )
        return doses["mcv1"], doses["mcv2"]

    def indicator(
        self, source: CasesLike, what: str, plausible: Callable[[float], bool]
    ) -> dict[int, float]:
        table, _, rows = self._rows(source)
        mark = _mark(table, [table.cell(row, c) for row in table.body for c in table.across])
        cells = {
            year_of(table.names[c]) or 0: read_number(table.cell(rows[0], c), mark)
            for c in table.across
        }
        found = {year: value for year, value in cells.items() if value is not None}
        if len(rows) > 1 or not found or not all(map(plausible, found.values())):
            raise InputError(
                f"does not hold {what} for {self.iso3}",
                "Give the World Bank's file of that one indicator, with years as columns.",
                table.whole,
            )
        return found

    def campaigns(self, source: CasesLike, months: list[datetime.date]) -> Floats:
        """Doses in each month."""
        table, _, rows = self._rows(source, required=False)
        start, end, year, reached, target = map(
            table.column,
            ("Start date", "End date", "Year", "Reached population", "Target population"),
        )
        calendar, vaccine = Calendar(), table.find("Intervention")
        calendar.settle(
            [
                label
                for cell in table.cells(start)
                if (label := read_label(shown(cell))) and not label.short
            ],
            "",
            table.whole,
        )
        doses, guessed, unknown = np.zeros(len(months)), 0, 0
        for row in rows:
            if vaccine is not None and key(shown(table.cell(row, vaccine))) in ("mumps", "rubella"):
                continue
            first = _month(table.cell(row, start), calendar)
            if first is None and (when := year_of(table.cell(row, year))):
                first = datetime.date(when, 7, 1)
            if first is None or not months[0] <= first <= months[-1]:
                continue
            last = min(
                max(_month(table.cell(row, end), calendar) or first, first), months_later(first, 11)
            )
            given = read_number(table.cell(row, reached))
            planned = PLANNED_COVERAGE * (read_number(table.cell(row, target)) or 0)
            guessed, unknown = (
                guessed + bool(not given and planned),
                unknown + (not given and not planned),
            )
            length = 12 * (last.year - first.year) + last.month - first.month + 1
            doses[months.index(first) :][:length] += max(given or planned, 0) / length
        if guessed:
            self.notes.append(
                f"{guessed} of the campaigns are planned or have no count of doses, and are taken "
                f"to reach {PLANNED_COVERAGE:.0%} of their target."
            )
        if unknown:
            self.notes.append(f"{unknown} of the campaigns have no size, and are left out.")
        listed = max(filter(None, map(year_of, table.cells(year))), default=0)
        if listed < months[-1].year:
            self.notes.append(
                f"The list of campaigns ends in {listed}. Later ones are not counted."
            )
        return doses

    def monthly(
        self,
        by_year: dict[int, float],
        months: list[datetime.date],
        what: str,
        *,
        starts_at_zero: bool = False,
    ) -> Floats:
        """A year with no figure takes the last one before it."""
        if by_year and max(by_year) < months[-1].year:
            self.notes.append(
                f"The figures for {what} end in {max(by_year)}, and are carried forward."
            )
        earliest = 0 if starts_at_zero else by_year[min(by_year)]
        return np.array(
            [
                by_year.get(max((y for y in by_year if y <= month.year), default=-1), earliest)
                for month in months
            ]
        )


def _mark(table: Table, cells: list[Cell]) -> str:
    return decimal_mark(cells, table.grid.separator)[0] or ","


def _code_column(table: Table) -> int:
    def is_code(cell: Cell) -> bool:
        return isinstance(cell, str) and len(cell) == 3 and cell.isalpha()

    coded = [
        c
        for c, cells in enumerate(table.samples)
        if 2 * sum(map(is_code, cells)) > len(cells) and "region" not in key(table.names[c])
    ]
    if not coded:
        raise InputError(
            "has no column of three-letter country codes",
            "Give the file as it is downloaded.",
            table.whole,
        )
    return max(
        coded,
        key=lambda column: says(table.names[column], "place") or "code" in key(table.names[column]),
    )


def _month(cell: Cell, calendar: Calendar) -> datetime.date | None:
    label = read_label(shown(cell))
    span = calendar.span(label)
    return span[0].replace(day=1) if span and isinstance(span[0], datetime.date) else None
