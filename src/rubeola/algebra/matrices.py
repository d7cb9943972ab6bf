"""Linear algebra over any exact field, whose elements are false just when they are zero."""

from collections.abc import Sequence
from typing import Any

from sympy.utilities.iterables import strongly_connected_components

from rubeola.algebra import budget

Rows = Sequence[Sequence[Any]]


def _size(entry: Any) -> int:
    return getattr(entry, "size", 0)


def reduced(matrix: Rows, columns: int | None = None) -> tuple[list[list[Any]], list[int]]:
    """The reduced row echelon form and its pivot columns, taken from the first `columns`."""
    rows = [list(row) for row in matrix]
    pivots: list[int] = []
    for column in range(len(rows[0]) if columns is None and rows else columns or 0):
        top = len(pivots)
        usable = [index for index in range(top, len(rows)) if rows[index][column]]
        if not usable:
            continue
        best = min(usable, key=lambda index: sum(_size(x) + 1 for x in rows[index] if x))
        rows[top], rows[best] = rows[best], rows[top]
        reciprocal = 1 / rows[top][column]
        rows[top] = pivot = [entry * reciprocal if entry else entry for entry in rows[top]]
        for index, row in enumerate(rows):
            if index != top and (multiple := row[column]):
                budget.spend()
                rows[index] = [
                    a - multiple * b if b else a for a, b in zip(row, pivot, strict=True)
                ]
        pivots.append(column)
    return rows, pivots


def null_space(matrix: Rows, columns: int, one: Any) -> list[list[Any]]:
    rows, pivots = reduced(matrix, columns)
    basis = []
    for free in (column for column in range(columns) if column not in pivots):
        vector = [one * int(column == free) for column in range(columns)]
        for row, pivot in zip(rows, pivots, strict=False):
            vector[pivot] = -row[free]
        basis.append(vector)
    return basis


def solve(matrix: Rows, right: Rows) -> list[list[Any]]:
    """X in matrix*X = right. Raises ZeroDivisionError if the matrix is singular."""
    size = len(matrix)
    rows, pivots = reduced([[*a, *b] for a, b in zip(matrix, right, strict=True)], size)
    if len(pivots) < size:
        raise ZeroDivisionError
    return [row[size:] for row in rows]


def transposed(matrix: Rows) -> list[list[Any]]:
    return [list(column) for column in zip(*matrix, strict=True)]


def dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    return sum((a * b for a, b in zip(left, right, strict=True) if a and b), left[0] * 0)


def product(left: Rows, right: Rows) -> list[list[Any]]:
    columns = transposed(right)
    return [[dot(row, column) for column in columns] for row in left]


def pivots_in_order(matrix: Rows) -> list[Any]:
    """The pivots of elimination without exchanges, up to the first that is zero.

    Their running products are the leading principal minors.
    """
    rows = [list(row) for row in matrix]
    result = []
    while rows:
        top, *rows = rows
        result.append(top[0])
        if not top[0]:
            break
        rows = [
            [a - row[0] / top[0] * b if b and row[0] else a for a, b in zip(row, top, strict=True)][
                1:
            ]
            for row in rows
        ]
    return result


def characteristic(matrix: Rows, one: Any) -> list[Any]:
    """The coefficients of det(xI - matrix), highest power first, by Berkowitz's method."""
    result = [one]
    for size in range(len(matrix)):
        row, column = matrix[size][:size], [line[size] for line in matrix[:size]]
        band = [one, -matrix[size][size]]
        for _ in range(size):
            budget.spend()
            band.append(-dot(row, column))
            column = [dot(line[:size], column) for line in matrix[:size]]
        result = [
            sum((band[i - j] * result[j] for j in range(min(i, size) + 1)), one * 0)
            for i in range(size + 2)
        ]
    return result


def blocks(pattern: Rows) -> list[list[int]]:
    """The diagonal blocks of the finest block triangular form, whose eigenvalues are all there are."""
    nodes = list(range(len(pattern)))
    arcs = [(i, j) for i in nodes for j in nodes if pattern[i][j]]
    return sorted(sorted(block) for block in strongly_connected_components((nodes, arcs)))


def submatrix(matrix: Rows, indices: Sequence[int]) -> list[list[Any]]:
    return [[matrix[i][j] for j in indices] for i in indices]
