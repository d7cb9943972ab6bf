import math

import flint
import pytest
import sympy
from exact import X, Y, Z, polynomials, quick, quotients, to_flint
from hypothesis import given
from hypothesis import strategies as st

from rubeola.algebra.balls import Balls, as_float
from rubeola.algebra.family import Family
from rubeola.algebra.polynomials import univariate
from rubeola.algebra.precision import precision
from rubeola.algebra.ratio import Field, as_fmpq
from rubeola.algebra.reals import real_roots
from rubeola.algebra.signs import sign_of
from rubeola.expr.functions import Max, Min, Step

in_x = polynomials([X], degree=5)
shares = st.integers(1, 99).map(lambda n: sympy.Rational(n, 100))
BOXES = [(0, math.inf), (0, 1), (2, math.inf), (0.5, 3), (-1, 1), (-math.inf, math.inf)]


def in_flint(expression):
    return univariate(to_flint(expression), 0)


@quick()
@given(in_x, polynomials([X]))
def test_real_roots(a, b):
    found = sorted(float(root.itself) for root in real_roots(in_flint(a * b**2)))
    intervals = sympy.Poly(a * b**2, X).intervals(eps=1e-14)
    assert found == pytest.approx([float(low) for (low, _), _ in intervals], abs=1e-12)


@quick()
@given(in_x, in_x, st.integers(0, 2))
def test_arithmetic_with_a_root_of_a_cubic(a, b, rank):
    cubic = X**3 - 3 * X + 1
    root = real_roots(in_flint(cubic))[rank]
    if sympy.rem(b, cubic, X) == 0:
        b += 1
    left, right = root.number(in_flint(a)), root.number(in_flint(b))
    found = (2 - left) * right**2 + left / right - 1 / right
    at = (2 * sympy.cos(sympy.pi * (8, 4, 2)[rank] / 9)).evalf(60)
    expected = ((2 - a) * b**2 + (a - 1) / b).xreplace({X: at})
    assert float(found) == pytest.approx(float(expected), rel=1e-15, abs=1e-40)
    assert found.sign() == sympy.sign(sympy.N(expected, chop=1e-40))


def test_roots_closer_than_doubles_can_tell():
    mignotte = X**20 - 2 * (1000 * X - 1) ** 2
    roots = real_roots(in_flint(mignotte))
    assert len(roots) == sympy.Poly(mignotte).count_roots() == 4
    assert [(root.itself - flint.fmpq(1, 1000)).sign() for root in roots] == [-1, -1, 1, 1]


def _extend(inner):
    unary = [sympy.sin, sympy.cos, sympy.tanh, sympy.Abs, lambda x: sympy.log(1 + x**2)]
    unary += [lambda x: sympy.exp(-(x**2)), lambda x: sympy.sqrt(2 + x**2), lambda x: x**3]
    binary = [sympy.Add, sympy.Mul, Min, Max, lambda x, y: x / (1 + y**2)]
    return st.builds(lambda f, x: f(x), st.sampled_from(unary), inner) | st.builds(
        lambda f, x, y: f(x, y), st.sampled_from(binary), inner, inner
    )


@quick(30)
@given(st.recursive(st.sampled_from([X, Y, X - Y, sympy.pi * X]), _extend, max_leaves=4), shares)
def test_a_ball_is_small_and_holds_the_value(expression, x):
    point = {X: x, Y: sympy.Rational(-7, 3)}
    plain = expression.replace(Min, sympy.Min).replace(Max, sympy.Max)
    expected = plain.xreplace({name: value.evalf(80) for name, value in point.items()}).evalf(80)
    with precision(128):
        ball = Balls({name: flint.arb(as_fmpq(value)) for name, value in point.items()})(expression)
    with precision(300):
        assert ball.overlaps(flint.arb(str(expected), "1e-60"))
        assert ball.rad() < 1e-25 * (1 + abs(ball))


@pytest.mark.parametrize(
    "expression", [1 / X, sympy.log(X), sympy.sqrt(X - 1), sympy.sign(X), Step(Y - 1)]
)
def test_a_ball_with_no_value_is_nan(expression):
    with precision(64):
        assert math.isnan(as_float(Balls({X: flint.arb(0), Y: flint.arb(1, 1e-9)})(expression)))


def inside(box, share):
    low, high = (sympy.Rational(min(max(end, -50), 50)) for end in box)
    return low + (high - low) * share**3


@quick(80)
@given(
    quotients(variables=[X, Y], terms=3),
    st.tuples(*[st.sampled_from(BOXES)] * 2),
    st.lists(st.tuples(shares, shares), min_size=4, max_size=4),
)
def test_a_sign_that_is_given_holds_throughout_the_box(expression, boxes, places):
    sign = sign_of(expression, {X: boxes[0], Y: boxes[1]})
    points = ({X: inside(boxes[0], a), Y: inside(boxes[1], b)} for a, b in places)
    assert sign is None or {sympy.sign(expression.xreplace(p)) for p in points} == {sign}


@pytest.mark.parametrize(
    ("expression", "box", "sign"),
    [
        (Y * (1 - X) / (2 + X), (0, 1), 1),
        (1 - X, (0, 2), None),
        (2 - X, (2, math.inf), -1),
        (X, (-1, 1), None),
        (sympy.exp(X) + Y, (-1, 1), 1),
        (sympy.tanh(X * Y), (0, 1), 1),
        (sympy.tanh(X), (-1, 1), None),
        (sympy.sqrt(X - Y), (0, 1), None),
        (Step(X - 1), (0, 2), None),
        (sympy.log(X), (0, 2), None),
        ((X + 1) ** 2 - X**2 - 2 * X - 1, (0, 1), 0),
    ],
)
def test_signs(expression, box, sign):
    assert sign_of(expression, {X: box}) == sign


def with_positive_terms(polynomial):
    return sympy.Add(*(abs(c) * m for m, c in polynomial.as_coefficients_dict().items()))


@quick(40)
@given(polynomials(degree=1), polynomials([Y, Z]), polynomials([Y, Z]), shares, shares)
def test_a_sign_on_a_family_holds_at_its_members(expression, top, bottom, y, z):
    top, bottom = map(with_positive_terms, (top, bottom))
    field = Field([], [X, Y, Z])
    family = Family(field, {})
    family.impose([field(bottom * X - top)])
    assert family.sign(field((bottom * X - top) * expression)) == 0
    member = {Y: 9 * y, Z: 9 * z}
    member[X] = (top / bottom).xreplace(member)
    assert family.sign(field(expression)) in (None, sympy.sign(expression.xreplace(member)))
