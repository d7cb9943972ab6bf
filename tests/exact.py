"""Generated polynomials and matrices, and their passage between SymPy and the exact algebra."""

import flint
import sympy
from hypothesis import settings
from hypothesis import strategies as st

from rubeola.algebra.ratio import as_rational

VARIABLES = X, Y, Z = sympy.symbols("x y z", real=True)
CONTEXT = flint.fmpq_mpoly_ctx.get(("x", 3), "degrevlex")
small = st.integers(-4, 4)


def quick(examples=25):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


def polynomials(variables=VARIABLES, degree=2, terms=4):
    """In SymPy, and never zero."""
    powers = st.tuples(*[st.integers(0, degree)] * len(variables))
    entries = st.dictionaries(powers, small.filter(bool), min_size=1, max_size=terms)
    return entries.map(lambda found: sympy.Poly.from_dict(found, *variables).as_expr())


def quotients(**options):
    return st.builds(lambda a, b: a / b, polynomials(**options), polynomials(**options))


def integer_rows(rows, columns):
    return st.lists(
        st.lists(small, min_size=columns, max_size=columns), min_size=rows, max_size=rows
    )


def to_flint(expression, context=CONTEXT):
    terms = sympy.Poly(expression, *VARIABLES[: context.nvars()]).terms()
    return context.from_dict({powers: flint.fmpq(c.p, c.q) for powers, c in terms if c})


def to_sympy(polynomial, variables=VARIABLES):
    return sympy.Add(
        *(
            as_rational(c)
            * sympy.Mul(*(v ** int(p) for v, p in zip(variables, powers, strict=False)))
            for powers, c in polynomial.terms()
        )
    )


def equal(left, right):
    """As rational functions, by SymPy's own sparse arithmetic."""
    field = sympy.QQ.frac_field(*VARIABLES)
    return not field.from_sympy(sympy.S(left)) - field.from_sympy(sympy.S(right))
