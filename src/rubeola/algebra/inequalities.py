"""A solution of linear equations and inequalities over the real algebraic numbers."""

from collections.abc import Sequence

from rubeola.algebra import budget
from rubeola.algebra.reals import Algebraic

# The coefficient of each unknown, and last a constant.
Affine = Sequence[Algebraic]


def feasible(zero: Sequence[Affine], nonnegative: Sequence[Affine]) -> list[Algebraic] | None:
    """A point at which each form is zero or non-negative, or None if there is none.

    The simplex method with Bland's least-index rule, which cannot cycle.
    """
    count = len(nonnegative[0]) - 1
    number = nonnegative[0][0].root.number
    unknowns = [[number(int(i == j)) for j in range(count + 1)] for i in range(count)]
    # Each row is in terms of the columns, which stand at zero. A pivot makes a row a column.
    rows = [*map(list, nonnegative), *map(list, zero), *unknowns]
    free, slack = set(range(count)), {}
    for index in (*range(len(nonnegative), len(rows) - count), *range(len(nonnegative))):
        column = next((c for c in sorted(free) if rows[index][c]), None)
        if column is not None:
            _pivot(rows, index, column)
            free.remove(column)
            if index < len(nonnegative):
                slack[column] = index
        elif index >= len(nonnegative) and rows[index][-1]:
            return None
    while True:
        broken = next((i for i in range(len(nonnegative)) if rows[i][-1].sign() < 0), None)
        if broken is None:
            return [row[-1] for row in rows[-count:]]
        ordered = sorted(slack, key=slack.__getitem__)
        column = next((c for c in ordered if rows[broken][c].sign() > 0), None)
        if column is None:
            return None
        _pivot(rows, broken, column)
        slack[column] = broken


def _pivot(rows: list[list[Algebraic]], index: int, column: int) -> None:
    pivot = rows[index]
    reciprocal = 1 / pivot[column]
    for position, row in enumerate(rows):
        if row[column]:
            budget.spend()
            multiple = row[column] * reciprocal
            rows[position] = [a - multiple * b if b else a for a, b in zip(row, pivot, strict=True)]
            rows[position][column] = multiple
