"""A CSV file of people by age or by place, or of a matrix, with or without labels."""

import itertools
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rubeola import files
from rubeola.errors import InputError, Place, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.io.contacts.labels import are_numbering, as_lower_edges, band, tiled, with_unit
from rubeola.io.contacts.rebinning import People
from rubeola.io.tables.grids import Cell, Grid, shown
from rubeola.io.tables.numbers import decimal_mark, is_number, read_number
from rubeola.io.tables.table import says_total
from rubeola.io.tables.unpacking.delimited import text_grid
from rubeola.io.tables.words import key, words_of
from rubeola.model.dimensions import Ages, Dimension, age_label

_MOST_BYTES = 30_000_000


@dataclass(frozen=True)
class Matrix:
    values: Floats
    bands: list[Ages] | None = None  # if its labels are ages


def grid_at(path: Path) -> Grid:
    if path.exists() and not path.is_file():
        raise InputError("is not a file", "Name a CSV file.", Place(str(path)))
    return text_grid(files.read_bytes(path, _MOST_BYTES), str(path), None, None)


def read_people(grid: Grid) -> People:
    """Each row has a range of ages and a number."""
    (heading, measure), labels, rows, counts = _two_columns(grid)
    labels = [with_unit(label, heading) for label in labels]
    edges = as_lower_edges(labels)
    is_stepped = bool(edges) and all(high - low > 12 for low, high in (edges or [])[1:])
    if edges and (is_stepped or {"lower", "limit", "from"} & {*words_of(heading)}):
        return People(edges, counts, measure)
    bands = _bands(grid, labels, [(row, 0) for row in rows])
    order = sorted(range(len(bands)), key=bands.__getitem__)
    return People([bands[k] for k in order], counts[order], measure)


def read_by_label(grid: Grid, dimension: Dimension) -> Floats:
    """Each row has a label of the dimension and a number."""
    _, labels, _, counts = _two_columns(grid)
    return counts[_order(grid, labels, dimension)]


def read_matrix(grid: Grid, dimension: Dimension) -> Matrix:
    first = _titles(grid)
    grid = replace(grid, rows=grid.rows[first:], lines=grid.lines[first:])
    rows = [_trimmed(row) for row in grid.rows]
    if not rows:
        raise InputError(
            "has no numbers", "Give one row and one column for each group.", grid.whole
        )
    if says_total(rows[-1][0]):
        remedy = "Leave the totals out, so that there is one row and one column for each group."
        raise InputError("this row has totals", remedy, grid.place(len(rows) - 1))
    size, corner = len(rows[-1]), shown(rows[0][0])
    top = len(rows) == size + 1 or (len(rows) == size and not is_number(corner))
    left = len(rows) - top == size - 1
    size -= left
    if top and left and all(is_number(row[0]) for row in rows[1:]):
        _refuse_gap_in_corner(grid, [shown(row[0]) for row in rows[1:]])
    for index, row in enumerate(rows):
        if len(row) != size + left and not (index < top and len(row) == size):
            what = f"this row has {len(row)} cells, and the last has {size + left}"
            raise InputError(what, "Give each row as many.", grid.place(index))
    heads = [*(rows[0][left:] if top else ()), *(row[0] for row in rows[top:] if left)]
    if size < 1 or len(rows) - top != size or any((read_number(x) or 0) % 1 for x in heads):
        what = f"has {len(rows)} rows of {size + left} cells, which is no square matrix"
        raise InputError(what, "Give one row and one column for each group.", grid.whole)
    cells = [(top + i, left + j) for i in range(size) for j in range(size)]
    values, bands = _numbers(grid, cells).reshape(size, size), None
    across = [(0, len(rows[0]) - size + j) for j in range(size)] if top else []
    down = [(top + i, 0) for i in range(size)] if left else []
    orders = []
    for places in (down, across):
        labels = [shown(grid.rows[row][column]) for row, column in places]
        if not labels or (are_numbering(labels) and {*labels} != {*dimension.labels}):
            continue
        if not dimension.edges:
            orders.append(_order(grid, labels, dimension))
            continue
        labels = [with_unit(label, corner if top and left else "") for label in labels]
        own = as_lower_edges(labels) or _bands(grid, labels, places)
        if bands not in (None, sorted(own)):
            what = "has other ages on its rows than on its columns"
            raise InputError(what, "Label both alike.", grid.whole)
        bands = sorted(own)
        orders.append(sorted(range(size), key=own.__getitem__))
    return Matrix(values[orders[0]][:, orders[-1]] if orders else values, bands)


def _refuse_gap_in_corner(grid: Grid, labels: list[str]) -> None:
    """A matrix with no labels, and no number in its first cell, is shaped like one with labels."""
    if not all(map(band, labels)):
        _numbers(grid, [(0, 0)])


def _titles(grid: Grid) -> int:
    """How many lines of one cell of text stand above a wider table."""
    wide = (k for k, row in enumerate(grid.rows) if len(_trimmed(row)) > 1 or is_number(row[0]))
    return next(wide, 0)


def _trimmed(row: list[Cell]) -> list[Cell]:
    return row[: max(k for k, cell in enumerate(row) if cell != "") + 1]


def _two_columns(grid: Grid) -> tuple[list[str], list[str], list[int], Floats]:
    """The two headings, and each row's label, place and number. Row numbers are passed over."""
    top = _titles(grid)
    # R gives a vector's header just one cell, so the last such line may be that.
    if top and any(map(is_number, grid.rows[top])):
        top -= 1
    body = [k for k in range(top + 1, len(grid.rows)) if not says_total(grid.rows[k][0])]
    widths = {len(_trimmed(grid.rows[k])) for k in body}
    first = int(widths == {3} and are_numbering([shown(grid.rows[k][0]) for k in body]))
    if widths == {1, 2}:
        short = next(k for k in body if len(_trimmed(grid.rows[k])) == 1)
        remedy = "Give each row a group and its number of people."
        raise InputError("this row has only one cell", remedy, grid.place(short))
    if widths != {first + 2}:
        remedy = "Give it a header, and on each row a group and its number of people."
        raise InputError("does not have two columns of data", remedy, grid.whole)
    header = [*grid.rows[top], "", ""]
    named, counted = first, first + 1
    before, after = ([is_number(grid.rows[k][column]) for k in body] for column in (named, counted))
    if all(before) and not any(after):
        named, counted = counted, named
    if is_number(header[counted]) and band(shown(header[named])):
        raise InputError("has no header", "Add a first line, such as age,people.", grid.place(top))
    labels = [shown(grid.rows[k][named]) for k in body]
    headings = [shown(header[named]), shown(header[counted])]
    return headings, labels, body, _numbers(grid, [(k, counted) for k in body])


def _numbers(grid: Grid, places: list[tuple[int, int]]) -> Floats:
    cells = [grid.rows[row][column] for row, column in places]
    mark, doubtful = decimal_mark(cells, grid.separator)
    if mark is None:
        what = f"has numbers such as {doubtful}, whose mark may be decimal or may group thousands"
        raise InputError(
            what, "Write them with no mark of thousands, and a decimal point.", grid.whole
        )
    numbers = [read_number(cell, mark) for cell in cells]
    for number, cell, place in zip(numbers, cells, places, strict=True):
        if number is None or number < 0:
            fault = "not a number" if number is None else "negative"
            what = "a cell is empty" if cell == "" else f"`{shown(cell)}` is {fault}"
            raise InputError(what, "Give a number from 0 up.", grid.place(*place))
    return np.array(numbers, dtype=float)


def _bands(grid: Grid, labels: list[str], places: list[tuple[int, int]]) -> list[Ages]:
    """Which must leave no age out, and take none twice."""
    found = []
    for label, place in zip(labels, places, strict=True):
        if not (ages := band(label)) or ages[0] >= ages[1]:
            what = f"`{label}` is not a range of ages"
            raise InputError(what, "Write 7, 5-9, [5,10) or 75+.", grid.place(*place))
        found.append(ages)
    found = tiled(found)
    for before, after in itertools.pairwise(sorted(found)):
        if before[1] != after[0]:
            verb = "leave a gap" if before[1] < after[0] else "overlap"
            what = f"the ages {age_label(before)} and {age_label(after)} {verb}"
            remedy = "Give each age once. A range includes both its ends, as in 0-4 and 5-9."
            raise InputError(what, remedy, grid.place(*places[found.index(after)]))
    return found


def _order(grid: Grid, labels: list[str], dimension: Dimension) -> list[int]:
    """For each of the dimension's labels, its place among the file's."""
    places = {key(label): place for place, label in enumerate(labels)}
    own = [key(label) for label in dimension.labels]
    for label in (label for label in labels if key(label) not in own):
        what = f"has `{label}`, which is no label of {dimension.name}"
        raise InputError(what, suggestion(label, dimension.labels), grid.whole)
    if not len(labels) == len(places) == len(own):
        what = f"does not have each label of {dimension.name} once"
        raise InputError(
            what, f"Give one for each of {', '.join(dimension.labels[:30])}.", grid.whole
        )
    return [places[label] for label in own]


def open_ended(bands: list[Ages]) -> list[Ages]:
    return [*bands[:-1], (bands[-1][0], math.inf)]
