import flint
import numpy as np
import pytest
import sympy
from exact import X, Y, Z, equal, polynomials, quick, to_flint, to_sympy
from hypothesis import assume, example, given
from hypothesis import strategies as st

from rubeola.algebra import groebner
from rubeola.algebra.elimination import nonnegative_solutions
from rubeola.algebra.formulas import follow

PLANE = flint.fmpq_mpoly_ctx.get(("x", 2), "degrevlex")
curves = polynomials([X, Y], terms=4)


def common_points(f, g):
    """The real ones, among the real roots of SymPy's two resultants."""
    f, g = sympy.Poly(f, X, Y), sympy.Poly(g, X, Y)
    assume(f.gcd(g).is_ground and not f.is_ground and not g.is_ground)

    def roots(gone, kept):
        a, b = (p.reorder(gone, kept) for p in (f, g))
        alone = [p for p in (a, b) if p.degree(gone) == 0]
        left = sympy.Poly((alone[0] if alone else a.resultant(b)).as_expr(), kept).sqf_part()
        return [(low + high) / 2 for (low, high), _ in left.intervals(eps=1e-24)]

    pairs = [(x, y) for x in roots(Y, X) for y in roots(X, Y)]
    return [(float(x), float(y)) for x, y in pairs if abs(f(x, y)) + abs(g(x, y)) < 1e-17]


def assert_same(found, expected):
    def ordered(points):
        floats = ([float(x) for x in point] for point in points)
        return np.array(sorted(floats, key=lambda p: np.round(p, 9).tolist())).reshape(-1, 2)

    assert ordered(found) == pytest.approx(ordered(expected), abs=1e-12)


@quick(20)
@given(curves, curves)
@example(X**2 + Y**2 - 2, (X - Y) ** 2)
@example(X**2 - 1, Y**2 - 4)
def test_real_solutions(f, g):
    expected = common_points(f, g)
    assert_same(groebner.real_solutions([to_flint(f, PLANE), to_flint(g, PLANE)]), expected)


@quick(40)
@given(curves, curves, st.sampled_from([[], [0], [1, 0]]), st.sampled_from([1, X, X - Y]))
@example(X**2 + Y**2 - 5, X**2 * Y**2 - 4, [], 1)
@example(X * (2 - X - Y), Y * (X - 1), [1], 1)
def test_nonnegative_solutions(f, g, positive, divisor):
    expected = [
        point
        for point in common_points(f, g)
        if min(point) >= 0
        and (not positive or any(point[i] > 0 for i in positive))
        and abs(sympy.S(divisor).xreplace({X: point[0], Y: point[1]})) > 1e-12
    ]
    system = [to_flint(f, PLANE), to_flint(g, PLANE)]
    found = nonnegative_solutions(system, [to_flint(divisor, PLANE)], positive, set(), 2)
    assert found.complete
    assert_same(found.points, expected)


def test_a_continuum_is_never_called_complete():
    system = [to_flint(p, PLANE) for p in (X * (Y - 2 * X), Y * (Y - 2 * X))]
    found = nonnegative_solutions(system, [], [0], set(), 2)
    ((x, y),) = found.families
    assert not found.complete
    assert float(y) == pytest.approx(2 * float(x))
    with pytest.raises(groebner.NotFiniteError):
        groebner.real_solutions(system)


@pytest.mark.parametrize("branch", [0, 1])
def test_formulas_follow_the_known_solution(branch):
    equations = [1 - Z * X * Y - X, Z * X * Y - 2 * Y]
    expected = sympy.solve(equations, [X, Y])[branch]
    point = [flint.arb(float(x.xreplace({Z: sympy.S(5)}))) for x in (*expected, Z)]
    found = follow([to_flint(each) for each in equations], 2, set(), point)
    for index, formula in enumerate(expected):
        ratio = found.values[index]
        assert equal(to_sympy(ratio.numerator) / to_sympy(ratio.denominator), formula)
