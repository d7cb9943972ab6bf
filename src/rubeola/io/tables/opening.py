"""From a file or a pandas table to the one table in it that holds data."""

import contextlib
import os
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from rubeola.errors import InputError, Place, argument, suggestion
from rubeola.io import library
from rubeola.io.tables.grids import Grid, frame_grid, too_large
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.shape.header import find_table
from rubeola.io.tables.table import Table
from rubeola.io.tables.unpacking.archives import read_grids
from rubeola.io.tables.words import key

CasesLike = Any  # Cases, a path, a built-in name, or a pandas table
_SMALL = 100  # cells, as on a cover sheet


@dataclass(frozen=True)
class Opened:
    table: Table
    path: Path | None
    remarks: Remarks


def open_table(
    data: CasesLike,
    interpret: Callable[[Table], object],
    options: Options,
    remedy: str | None = None,
) -> Opened:
    """The one table that `interpret` accepts. `remedy` is for a caller that cannot choose a sheet."""
    path, failed = None, dict[str, InputError]()
    if hasattr(data, "reset_index"):
        grids = [frame_grid(data)]
    elif isinstance(data, str | os.PathLike):
        path = library.locate("data", data)
        grids, failed = read_grids(path, str(data), options.encoding)
    else:
        what = f"a {type(data).__name__} is not a table"
        raise InputError(what, "Give a path, a built-in name or a pandas table.")
    whole = Place("the table" if path is None else str(data))
    if options.sheet is not None:
        grids, failed = _named(grids, failed, options.sheet, whole), {}
    tables, errors = _tables(grids, interpret, options)
    if len(tables) > 1:
        sheets = ", ".join(str(table.grid.sheet) for table in tables)
        if remedy is None:
            raise InputError(
                "has several sheets of data",
                f"Choose one with {argument('sheet')}: {sheets}.",
                whole,
            )
        raise InputError(f"has several sheets of data: {sheets}", remedy, whole)
    if not tables:
        none = InputError("has no sheets", "Check that this is the right file.", whole)
        raise next(iter([*failed.values(), *errors.values()]), none)
    table = tables[0]
    size, largest = _size(table.grid), max(map(_size, grids))
    if errors and size < _SMALL < largest and 5 * size < largest:
        raise next(iter(errors.values()))  # the data are there, and this is just a cover sheet
    remarks = Remarks(table.grid, warnings=list(table.grid.warnings))
    _remark(remarks, data, options, [*errors], [*failed])
    return Opened(table, path, remarks)


def _named(grids: list[Grid], failed: dict[str, InputError], name: str, whole: Place) -> list[Grid]:
    """A file in a zip is known by its path there, its name, or its name less the ending."""

    def is_called(sheet: str) -> bool:
        path = PurePosixPath(sheet)
        return key(name) in map(key, (sheet, path.name, path.stem, str(path.parent)))

    names = [grid.sheet for grid in grids if grid.sheet]
    for error in (error for member, error in failed.items() if is_called(member)):
        raise error
    exact = [grid for grid in grids if key(grid.sheet or "") == key(name)]
    if found := exact or [grid for grid in grids if grid.sheet and is_called(grid.sheet)]:
        return found
    raise InputError(f"has no sheet `{name}`", suggestion(name, names), whole)


def _tables(
    grids: list[Grid], interpret: Callable[[Table], object], options: Options
) -> tuple[list[Table], dict[str, InputError]]:
    """From the largest down. The errors are by sheet."""
    tables, errors = [], {}
    for grid in sorted(grids, key=_size, reverse=True):
        try:
            table = find_table(
                grid, options.header, "long" if options.count_rows else options.layout
            )
            if not table.body:
                raise InputError("holds no counts", "Give a table of times and counts.", grid.whole)
            interpret(table)
            tables.append(table)
        except InputError as error:
            errors[grid.sheet or ""] = error
    # A lone date on a cover sheet does not make it a table.
    return [
        table for table in tables if len(table.body) > 1 and len(table.names) > 1
    ] or tables, errors


def _remark(
    remarks: Remarks, data: CasesLike, options: Options, passed: list[str], failed: list[str]
) -> None:
    if passed:
        remarks.notes.append(f"no such table in {first_few(passed)}")
    if failed:
        remarks.warnings.append(
            f"These files in the zip could not be read: {first_few(failed)}. "
            f"To see why, name one with {argument('sheet')}."
        )
    if options.encoding and not remarks.grid.is_text:
        remarks.no_effect("encoding", "this is not a text file")
    is_dated_frame = hasattr(data, "reset_index") and data.index.dtype.kind == "M"
    if is_dated_frame and (data.index.freqstr or "").startswith("W-") and not options.marks:
        remarks.warnings.append(
            'Each date is taken as the first day of its week, but resample("W") gives the '
            f'last. After that, add .to_period("W"), or {argument("marks", "end")}.'
        )


def _size(grid: Grid) -> int:
    return sum(map(len, grid.rows))


@contextlib.contextmanager
def enough_memory(data: CasesLike) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # they hold the table
        source = str(data) if isinstance(data, str | os.PathLike) else "the table"
        raise too_large(Place(source), "is too large for this computer's memory") from None
