"""How each parameter bears on R0, and how each group does."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import sympy
from scipy import linalg

from rubeola.analysis.reduction import shares_in
from rubeola.analysis.reproduction.influence import crossings
from rubeola.engine.steady.generation import Generation
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

R0 = Callable[[Floats], float]  # of a row of values. It is NaN where there is none

_STEP = 2e-5
# The values that are tried for a threshold, as powers of ten of the parameter's own.
_DECADES, _FEW_DECADES = (-9, -5, -3, -2, -1, -0.5, 0.5, 1, 2, 3, 5, 9), (-7, -3, -1, 1, 3, 7)
_MANY_STATES = 200


def contributions(generation: Generation) -> Floats | None:
    """The elasticity of R0 to each row of the matrix, which is also that to its column.

    None where R0 is 0, or is reached by several parts that do not infect one another.
    """
    if not generation.r0 > 0:
        return None
    roots, left, right = linalg.eig(generation.matrix, left=True)
    if (np.abs(roots - generation.r0) <= 1e-9 * generation.r0).sum() != 1:
        return None
    shares = np.abs(left * right)[:, roots.real.argmax()]
    return np.asarray(shares / shares.sum())


def elasticity(r0: R0, row: Floats, places: slice) -> float | None:
    """To these values scaled together, by differences. None where R0 has no derivative."""

    @cache
    def scaled(step: float) -> float:
        moved = row.copy()
        moved[places] *= 1 + step
        return r0(moved) / r0(row)

    def bend(step: float) -> float:
        return abs(scaled(step) + scaled(-step) - 2) / step

    def difference(step: float) -> float:
        slope = (scaled(step) - scaled(-step)) / (2 * step)
        for side in (-step, step):
            if math.isnan(slope):  # at a bound, only one side may be admissible
                slope = (4 * scaled(side) - scaled(2 * side) - 3) / (2 * side)
        return slope

    if not r0(row) > 0:
        return None
    if not row[places].any():
        return 0.0
    step = _STEP
    if bend(step) > 1e-3:
        # A curve bends less over a shorter step. A kink or a jump does not.
        if bend(step / 10) > 0.5 * bend(step):
            return None
        step /= 10
    slope = difference(step)
    is_plain = bend(_STEP) <= 1e-3
    if not (is_plain or math.isclose(slope, difference(step / 3), rel_tol=1e-3, abs_tol=1e-6)):
        return None
    if not math.isfinite(slope):
        return None
    return float(round(slope)) if abs(slope - round(slope)) < 3e-9 else slope


def bounds_of(model: Model, key: str) -> tuple[float, float]:
    """The admissible values of a parameter, or of one element."""
    low, high = model.declared[key].bounds
    return low, min(high, 1) if model.symbol_of(key) in shares_in(model) else high


def thresholds(r0: R0, model: Model, key: str) -> tuple[float, ...]:
    """The admissible values of one element that were found to give R0 = 1, the nearest first."""
    place, (low, high) = [*model.declared].index(key), bounds_of(model, key)
    own = float(model.row[place])

    def excess(value: float) -> float:
        row = model.row.copy()
        row[place] = value
        return r0(row) - 1

    is_large = len(model.states) > _MANY_STATES
    sizes = (abs(own) or 1.0) * 10.0 ** np.array(_FEW_DECADES if is_large else _DECADES)
    grid = [0, own, *sizes, *-sizes]
    if math.isfinite(high - low) and high - low <= 100 * (abs(own) or 1.0):
        grid = [own, *np.linspace(low, high, 4 if is_large else 9), sizes[1]]
    found = crossings(excess, sorted({*np.clip(grid, low, high).tolist()}), 1e-11)
    return tuple(sorted((x for x in found if abs(excess(x)) < 1e-6), key=lambda x: abs(x - own)))


def bearing(model: Model, *, with_start: bool) -> list[sympy.Symbol]:
    """The parameters of the equations, and those of the start if that fixes some totals."""
    parts = [*model.system.equations.values(), *(model.start.values() if with_start else ())]
    present = sympy.Tuple(*parts).free_symbols
    return [name for name in model.packing.names if name in present]
