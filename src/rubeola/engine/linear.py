"""LU decomposition for the small dense systems inside implicit steps, where LAPACK's call
costs more than the work."""

from rubeola.engine.jit import Integers, compiled
from rubeola.expr.evaluate import Floats


@compiled
def factorise(a: Floats, pivots: Integers) -> None:
    """In place, with partial pivoting. The diagonal is left as its reciprocal."""
    n = len(a)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(a[i, k]) > abs(a[best, k]):
                best = i
        pivots[k] = best
        if best != k:
            for j in range(n):
                a[k, j], a[best, j] = a[best, j], a[k, j]
        a[k, k] = reciprocal = 1 / a[k, k]
        for i in range(k + 1, n):
            if a[i, k] != 0:
                a[i, k] = multiple = a[i, k] * reciprocal
                for j in range(k + 1, n):
                    a[i, j] -= multiple * a[k, j]


@compiled
def solve_factorised(a: Floats, pivots: Integers, b: Floats) -> None:
    n = len(a)
    for k in range(n):
        b[k], b[pivots[k]] = b[pivots[k]], b[k]
    for i in range(n):
        total = b[i]
        for j in range(i):
            total -= a[i, j] * b[j]
        b[i] = total
    for i in range(n - 1, -1, -1):
        total = b[i]
        for j in range(i + 1, n):
            total -= a[i, j] * b[j]
        b[i] = total * a[i, i]
