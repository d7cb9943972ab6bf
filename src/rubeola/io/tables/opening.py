"""From a file or a pandas table to the one table in it that holds data."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rubeola.errors import InputError, Place, argument, suggestion
from rubeola.io import library
from rubeola.io.tables.grids import Grid, frame_grid, read_grids
from rubeola.io.tables.table import Table, find_table
from rubeola.io.tables.words import key

CasesLike = Any  # Cases, a path, a built-in name, or a pandas table


def open_table(
    data: CasesLike,
    interpret: Callable[[Table], object],
    sheet: str | None = None,
    encoding: str | None = None,
) -> tuple[Table, Path | None, list[str]]:
    """The one table that `interpret` accepts, with its file and any warnings."""
    path, warnings = None, list[str]()
    if hasattr(data, "reset_index"):
        grids = [frame_grid(data)]
        if data.index.dtype.kind == "M" and (data.index.freqstr or "").startswith("W-"):
            warnings.append(
                'Each date is taken as the first day of its week, but resample("W") gives the '
                'last. After that, add .to_period("W").'
            )
    elif isinstance(data, str | os.PathLike):
        path = library.locate("data", data)
        grids, warnings = read_grids(path, str(data), encoding)
    else:
        raise InputError(
            f"a {type(data).__name__} is not a table",
            "Give a path, a built-in name or a pandas table.",
        )
    whole = Place(grids[0].source if grids else str(data))
    if sheet is not None:
        names = [grid.sheet for grid in grids if grid.sheet]
        if not (grids := [grid for grid in grids if key(grid.sheet or "") == key(sheet)]):
            raise InputError(f"has no sheet `{sheet}`", suggestion(sheet, names), whole)
    tables, errors = [], []
    for grid in sorted(grids, key=_size, reverse=True):
        try:
            if not (table := find_table(grid)).body:
                raise InputError(
                    "holds no counts", "Give a table of times and counts.", table.whole
                )
            interpret(table)
            tables.append(table)
        except InputError as error:
            errors.append(error)
    # A lone date on a cover sheet does not make it a table.
    tables = [table for table in tables if len(table.body) > 1 and len(table.names) > 1] or tables
    if len(tables) > 1:
        sheets = ", ".join(str(table.grid.sheet) for table in tables)
        remedy = f"Choose one with {argument('sheet')}: {sheets}."
        raise InputError("has several sheets of data", remedy, whole)
    if errors and (
        not tables
        or 5 * _size(tables[0].grid) < max(map(_size, grids)) > 100 > _size(tables[0].grid)
    ):
        raise errors[0]
    if not tables:
        raise InputError("has no sheets", "Check that this is the right file.", whole)
    return tables[0], path, warnings


def _size(grid: Grid) -> int:
    return sum(map(len, grid.rows))
