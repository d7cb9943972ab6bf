"""One country's rows in a table of many."""

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace

from rubeola.errors import InputError, argument, closest, raise_together, suggestion
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import decimal_mark, is_missing, read_number
from rubeola.io.tables.opening import CasesLike, Opened, enough_memory, open_table
from rubeola.io.tables.options import Options
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, says


@dataclass(frozen=True)
class CountryRows:
    opened: Opened
    codes: int  # the column of countries' codes
    rows: list[int]

    @property
    def table(self) -> Table:
        return self.opened.table

    @property
    def names(self) -> int:
        """The column of countries' names, or else that of their codes."""
        headings = ("countryname", "country", "name")
        found = [c for c, name in enumerate(self.table.names) if key(name) in headings]
        return next((column for column in found if column != self.codes), self.codes)

    def number_reader(self, columns: list[int]) -> Callable[[int, int], float | None]:
        """By row and column, with the decimal mark that these columns show. None is missing."""
        table = self.table
        cells = (table.cell(row, column) for row in table.body for column in columns)
        mark = decimal_mark(cells, table.grid.separator)[0] or ","

        def read(row: int, column: int) -> float | None:
            cell = table.cell(row, column)
            if (number := read_number(cell, mark)) is None and not is_missing(cell):
                remedy = "Write a plain number, or leave the cell empty if it is not known."
                raise InputError(
                    f"`{shown(cell)}` is not a number", remedy, table.grid.place(row, column)
                )
            return number

        return read

    def alone(self) -> Opened:
        """As if the file had no other country, which spares reading their rows again for each."""
        table, remarks = self.table, self.opened.remarks
        top = table.every_row.start
        kept = [*range(top), *self.rows]
        grid = table.grid
        grid = replace(grid, rows=[grid.rows[k] for k in kept], lines=[grid.lines[k] for k in kept])
        above = {row: reason for row, reason in remarks.left_out.items() if row < top}
        return Opened(
            replace(table, grid=grid, body=[*range(top, len(kept))]),
            self.opened.path,
            replace(remarks, grid=grid, left_out=above),
        )

    def require(self, iso3: str) -> None:
        if self.rows:
            return
        names, codes = (map(shown, self.table.cells(c)) for c in (self.names, self.codes))
        code_of = dict(zip(names, codes, strict=True))
        name_of = {code: name for name, code in code_of.items()}
        near = closest(iso3, code_of) or name_of.get(closest(iso3, name_of) or "")
        remedy = "Give its three-letter ISO code, such as PAK."
        if near:
            remedy = f"did you mean `{code_of[near]}`, for {near}?"
        raise InputError(f"has no country `{iso3}`", remedy, self.table.whole)


class Tables:
    """Each file is opened once, however many countries are taken from it."""

    def __init__(self) -> None:
        self._opened: dict[str, tuple[Opened, int, dict[str, list[int]]]] = {}
        self.fault = False  # whether a file could not be opened, which is no one country's fault

    def rows(
        self, kind: str, source: CasesLike, iso3: str, check: Callable[[Table], object]
    ) -> CountryRows:
        """`check` refuses a sheet that has countries but not the figures, as the World Bank's notes do."""
        if kind not in self._opened:
            self.fault = True
            self._opened[kind] = _by_country(source, check)
            self.fault = False
        opened, codes, rows = self._opened[kind]
        remarks = replace(
            opened.remarks,
            notes=[*opened.remarks.notes],
            warnings=[*opened.remarks.warnings],
            left_out={**opened.remarks.left_out},
        )
        return CountryRows(replace(opened, remarks=remarks), codes, rows.get(key(iso3), []))

    def codes(self, kind: str) -> list[str]:
        """Of a file that has been opened."""
        return sorted(code.upper() for code in self._opened[kind][2] if _is_code(code))


def _by_country(
    source: CasesLike, check: Callable[[Table], object]
) -> tuple[Opened, int, dict[str, list[int]]]:
    def interpret(table: Table) -> None:
        _code_column(table)
        check(table)

    opened, rows = open_file(source, interpret), dict[str, list[int]]()
    for row, code in opened.table.labels(codes := _code_column(opened.table)).items():
        rows.setdefault(key(code), []).append(row)
    return opened, codes, rows


def open_file(
    source: CasesLike, interpret: Callable[[Table], object], layout: str | None = None
) -> Opened:
    with enough_memory(source), without_table_options():
        return open_table(
            source, interpret, Options(layout=layout), "Save the one that is wanted as CSV."
        )


@contextlib.contextmanager
def without_table_options() -> Iterator[None]:
    """For errors whose remedy is an option of `read_cases` that an outlook does not have."""
    try:
        yield
    except InputError as error:
        remedy = (
            "Give the file as it is downloaded, with plain numbers and dates such as 2019-01-31."
        )
        raise_together(
            replace(each, remedy=usable(each.remedy) or remedy) for each in error.problems
        )


def usable(message: str) -> str:
    """Less its sentences about such options."""
    names = (field.name for field in fields(Options) if field.name not in ("column", "last"))
    spelt = [
        text for name in names for text in (argument(name), argument(name, "?").partition("'")[0])
    ]
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    return " ".join(each for each in sentences if not any(text in each for text in spelt))


def column_called(table: Table, *names: str) -> int:
    """The first of these that it has, since portals rename their columns."""
    for name in names:
        if (found := table.find(name)) is not None:
            return found
    what = f"has no column {' or '.join(f'`{name}`' for name in names)}"
    raise InputError(what, suggestion(names[0], table.names), table.whole)


def _is_code(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) == 3 and cell.isalpha()


def _code_column(table: Table) -> int:
    def merit(column: int) -> bool:
        return says(table.names[column], "place") or "code" in key(table.names[column])

    coded = [
        column
        for column, cells in enumerate(table.samples)
        if 2 * sum(map(_is_code, cells)) > len(cells) and "region" not in key(table.names[column])
    ]
    if not coded:
        what = "has no column of three-letter country codes"
        raise InputError(what, "Give the file as it is downloaded.", table.whole)
    return max(coded, key=merit)
