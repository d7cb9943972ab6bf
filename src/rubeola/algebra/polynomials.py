"""Small operations on FLINT's multivariate polynomials, with variables given by position."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import flint

from rubeola.algebra import budget

Polynomial: TypeAlias = flint.fmpq_mpoly


def variables_of(polynomial: Polynomial) -> set[int]:
    return {index for index, degree in enumerate(polynomial.degrees()) if degree > 0}


def coefficients(polynomial: Polynomial, variable: int) -> list[Polynomial]:
    """The coefficient of each power of one variable, the constant first."""
    generator = polynomial.context().gen(variable)
    result = []
    while not polynomial.is_zero():
        polynomial, remainder = divmod(polynomial, generator)
        result.append(remainder)
    return result


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    budget.spend(products=len(left) * len(right))
    product = left * right
    budget.spend(terms=len(product))
    if product.total_degree() > budget.MOST_DEGREE:
        raise budget.OverBudgetError
    return product


def substitute(
    polynomial: Polynomial, variable: int, numerator: Polynomial, denominator: Polynomial
) -> Polynomial:
    """The polynomial at variable = numerator/denominator, times denominator^degree."""
    if polynomial.degrees()[variable] <= 0:
        return polynomial
    *lower, result = coefficients(polynomial, variable)
    scale = polynomial.context().constant(1)
    for coefficient in reversed(lower):
        scale = times(scale, denominator)
        result = times(result, numerator) + times(coefficient, scale)
    return result


def factors(polynomial: Polynomial) -> tuple[flint.fmpq, list[tuple[Polynomial, int]]]:
    budget.spend(terms=len(polynomial))
    if polynomial.total_degree() == 1:
        return flint.fmpq(1), [(polynomial, 1)]
    number, found = polynomial.factor()
    return number, [(factor, int(power)) for factor, power in found]


def common_sign(polynomial: Polynomial) -> int:
    """1 or -1 if every coefficient has that sign, and otherwise 0."""
    signs = {coefficient > 0 for coefficient in polynomial.coeffs()}
    return 0 if len(signs) != 1 else 1 if signs.pop() else -1


def terms_at(polynomial: Polynomial, point: Sequence[Any]) -> Iterable[Any]:
    """The value of each term, in whatever kind of number `point` holds."""
    for exponents, coefficient in polynomial.terms():
        term = coefficient
        for index, power in enumerate(exponents):
            if power:
                term = point[index] ** int(power) * term
        yield term


def value_at(polynomial: Polynomial, point: Sequence[Any], zero: Any) -> Any:
    return sum(terms_at(polynomial, point), zero)


def univariate(polynomial: Polynomial, variable: int) -> flint.fmpq_poly:
    """The same polynomial in FLINT's univariate type. No other variable may appear in it."""
    parts = coefficients(polynomial, variable)
    return flint.fmpq_poly([0 if part.is_zero() else part.coeffs()[0] for part in parts])
