import itertools
import math

import flint
import pytest
import sympy
from exact import integer_rows, quick
from hypothesis import given
from hypothesis import strategies as st

from rubeola.algebra import matrices
from rubeola.algebra.inequalities import feasible
from rubeola.algebra.ratio import as_rational
from rubeola.algebra.reals import rationals, real_roots

ONE = flint.fmpq(1)
sizes = st.integers(1, 4)
square = sizes.flatmap(lambda n: integer_rows(n, n))
oblong = st.tuples(sizes, sizes).flatmap(lambda shape: integer_rows(*shape))


def exactly(rows):
    return [[flint.fmpq(x) for x in row] for row in rows]


def in_sympy(rows):
    return sympy.Matrix([[as_rational(x) for x in row] for row in rows])


@quick(40)
@given(oblong)
def test_echelon_form_and_null_space(rows):
    found, pivots = matrices.reduced(exactly(rows))
    assert (in_sympy(found), tuple(pivots)) == sympy.Matrix(rows).rref()
    basis = matrices.null_space(exactly(rows), len(rows[0]), ONE)
    assert [in_sympy([vector]).T for vector in basis] == sympy.Matrix(rows).nullspace()


@quick(40)
@given(square)
def test_solve_and_product(rows):
    matrix, right = sympy.Matrix(rows), matrices.transposed(exactly(rows))
    assert in_sympy(matrices.product(exactly(rows), right)) == matrix * matrix.T
    if matrix.det():
        assert in_sympy(matrices.solve(exactly(rows), right)) == matrix.inv() * matrix.T
    else:
        with pytest.raises(ZeroDivisionError):
            matrices.solve(exactly(rows), right)


@quick(40)
@given(square)
def test_characteristic_polynomial_and_minors(rows):
    matrix = sympy.Matrix(rows)
    found = matrices.characteristic(exactly(rows), ONE)
    assert list(map(as_rational, found)) == matrix.charpoly().all_coeffs()
    pivots = matrices.pivots_in_order(exactly(rows))
    assert len(pivots) == len(rows) or not pivots[-1]
    for size in range(1, len(pivots) + 1):
        assert as_rational(math.prod(pivots[:size])) == matrix[:size, :size].det()


@quick()
@given(integer_rows(5, 5))
def test_the_blocks_hold_every_eigenvalue(rows):
    sparse = [[x if abs(x) > 2 else 0 for x in row] for row in rows]
    parts = (sympy.Matrix(matrices.submatrix(sparse, b)) for b in matrices.blocks(sparse))
    product = math.prod(sympy.Poly(part.charpoly()) for part in parts)
    assert product.all_coeffs() == sympy.Matrix(sparse).charpoly().all_coeffs()


def solvable(forms):
    """Whether all can be non-negative, by Fourier-Motzkin elimination."""
    for column in range(len(forms[0]) - 1):
        above, below = ([f for f in forms if side * f[column] > 0] for side in (1, -1))
        forms = [form for form in forms if form[column] == 0] + [
            [x * -b[column] + y * a[column] for x, y in zip(a, b, strict=True)]
            for a, b in itertools.product(above, below)
        ]
    return all(form[-1] >= 0 for form in forms)


@quick(80)
@given(
    st.integers(0, 2).flatmap(lambda n: integer_rows(n, 4)),
    st.integers(1, 5).flatmap(lambda n: integer_rows(n, 4)),
)
def test_linear_inequalities(zero, nonnegative):
    number = rationals().number
    point = feasible(*([[number(x) for x in row] for row in rows] for rows in (zero, nonnegative)))
    assert (point is not None) == solvable([*nonnegative, *zero, *([-x for x in f] for f in zero)])
    if point is not None:
        at = sympy.Matrix([*(as_rational(x.rational()) for x in point), 1])
        assert all(at.dot(form) == 0 for form in zero)
        assert all(at.dot(form) >= 0 for form in nonnegative)


@pytest.mark.parametrize("side", [-1, 1])
def test_inequalities_tell_apart_what_doubles_cannot(side):
    root = real_roots(flint.fmpq_poly([-2, 0, 1]))[1]
    near = flint.fmpq(math.isqrt(2 * 10**80) + (side > 0), 10**40)
    between = [[root.number(1), -root.itself], [root.number(-1), root.number(near)]]
    assert (feasible([], between) is not None) == (side > 0)
