"""Local stability, decided by the Routh-Hurwitz criterion in ball arithmetic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np

from rubeola.algebra import matrices
from rubeola.algebra.balls import as_float
from rubeola.algebra.precision import precision
from rubeola.analysis.dynamics import Dynamics
from rubeola.analysis.equilibria.points import BITS, Point

_MOST_PRECISE = 12


@dataclass(frozen=True)
class Factor:
    """The part of the characteristic polynomial that one group of states gives."""

    states: tuple[str, ...]
    coefficients: tuple[float, ...]  # highest power first
    hurwitz: tuple[float, ...]  # the determinants, up to the first that cannot be told from zero
    stable: bool | None


@dataclass(frozen=True)
class LocalStability:
    """`stable` is None where an eigenvalue lies on the imaginary axis, or there is no Jacobian."""

    stable: bool | None
    states: tuple[str, ...] = ()  # those left when conservation laws are removed
    jacobian: tuple[tuple[float, ...], ...] = ()
    eigenvalues: tuple[complex, ...] = ()
    factors: tuple[Factor, ...] = ()
    neutral: int = 0  # zero eigenvalues that only lead along a family of equilibria


def local_stability(dynamics: Dynamics, point: Point, family: int = 0) -> LocalStability:
    """`family` is the dimension of the continuum of equilibria that the point lies on."""
    for bits in (BITS, 8 * BITS):
        with precision(bits):
            result = _at_precision(dynamics.numeric, point, family, bits)
        if result.stable is not None:
            break
    return result


def _at_precision(dynamics: Dynamics, point: Point, family: int, bits: int) -> LocalStability:
    value = dynamics.balls(point.balls(bits))
    matrix = [[value(entry) for entry in row] for row in dynamics.reduced_jacobian]
    if not all(entry.is_finite() and abs(entry) < 1e300 for row in matrix for entry in row):
        return LocalStability(None)
    names = [state.name for state in dynamics.free_states]
    floats = [[as_float(entry) for entry in row] for row in matrix]
    factors, neutral = [], 0
    eigenvalues: list[complex] = []
    for block in matrices.blocks([[not entry.is_zero() for entry in row] for row in matrix]):
        polynomial = flint.arb_mat(matrices.submatrix(matrix, block)).charpoly().coeffs()[::-1]
        roots = sorted(_eigenvalues(matrices.submatrix(matrix, block)), key=abs)
        zeros = 0
        while neutral + zeros < family and polynomial[-1 - zeros].contains(0):
            zeros += 1
        neutral += zeros
        roots[:zeros] = [0] * zeros
        eigenvalues += map(complex, roots)
        kept = polynomial[: len(polynomial) - zeros]
        column = routh_column(kept)
        minors = [math.prod(column[: i + 1], start=flint.arb(1)) for i in range(len(column))]
        factors.append(
            Factor(
                tuple(names[index] for index in block),
                tuple(map(as_float, polynomial)),
                tuple(map(as_float, minors)),
                _verdict(kept, column, max(root.real for root in map(complex, roots))),
            )
        )
    verdicts = {factor.stable for factor in factors}
    return LocalStability(
        False if False in verdicts else None if None in verdicts else True,
        tuple(names),
        tuple(map(tuple, floats)),
        tuple(sorted(eigenvalues, key=lambda root: (-root.real, -root.imag))),
        tuple(factors),
        neutral,
    )


def _eigenvalues(matrix: list[list[flint.arb]]) -> list[complex]:
    """Eigenvalues in high precision, as doubles split repeated roots and blur slow ones."""
    if len(matrix) > _MOST_PRECISE:
        return [*np.linalg.eigvals(np.array([[*map(as_float, row)] for row in matrix]))]
    roots = map(complex, flint.acb_mat(flint.arb_mat(matrix).mid()).eig(algorithm="approx"))
    return [complex(z.real, z.imag if abs(z.imag) > 1e-12 * abs(z) else 0) for z in roots]


def routh_column(coefficients: Sequence[flint.arb]) -> list[flint.arb]:
    """Routh's first column below the leading 1. Its running products are Hurwitz's determinants."""
    upper, lower = list(coefficients[::2]), list(coefficients[1::2])
    column = []
    while lower:
        column.append(lower[0])
        if lower[0].contains(0):
            break
        shifted = [*lower[1:], flint.arb(0)]
        ratio = upper[0] / lower[0]
        upper, lower = lower, [a - ratio * b for a, b in zip(upper[1:], shifted, strict=False)]
    return column


def _verdict(coefficients: list[flint.arb], column: list[flint.arb], growth: float) -> bool | None:
    if all(entry > 0 for entry in column):
        return True
    if any(entry < 0 for entry in (*column, *coefficients)):
        return False
    if growth > 0:
        # A zero in the column hides the answer. Moving the axis toward the suspect root shows it.
        shifted = flint.arb_poly(coefficients[::-1])(flint.arb_poly([0.37 * growth, 1]))
        if any(entry < 0 for entry in routh_column(shifted.coeffs()[::-1])):
            return False
    return None
