"""The signs that a factor with no state in it takes over time, found by sampling."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import sympy

from rubeola.expr.evaluate import TIME, ArrayFunction, Floats, evaluate
from rubeola.expr.functions import Max, Min
from rubeola.model.flows.flow import Values
from rubeola.model.flows.monomials import Budget

_OFFSETS = np.geomspace(1e-4, 1e5, 271)
_MOST_LANDMARKS = 200
_ROUNDING = 1e-9


class Probe:
    """Samples from the start on, and closely about each time at which a function turns."""

    def __init__(self, values: Values, budget: Budget) -> None:
        self._values, self._budget = values, budget

    def signs(self, factor: sympy.Expr) -> list[int]:
        """Each sign that it takes, the earliest first. Empty if that cannot be told.

        A factor that is zero throughout has the signs that earlier times or other values would give it.
        """
        names = factor.free_symbols - {TIME}
        if not names <= self._values.keys():
            return []
        found = self.signs_along(factor, TIME)
        if not found and factor.has(TIME):
            earlier = {**self._values, TIME: self._values.get(TIME, 0.0) - _OFFSETS[-1]}
            found = Probe(earlier, self._budget).signs_along(factor, TIME)
        if not found:
            for name in sorted(names, key=str):
                found += self.signs_along(factor, name)
        return list(dict.fromkeys(found))

    def signs_along(self, factor: sympy.Expr, variable: sympy.Symbol) -> list[int]:
        total, size = self._sampled((factor, _uncancelled(factor)), variable)
        clear = abs(total) > _ROUNDING * size
        return list(dict.fromkeys(np.sign(total[clear]).astype(int).tolist()))

    def coincide(self, first: sympy.Expr, second: sympy.Expr) -> bool:
        """Whether two factors are equal, and not zero, over a stretch of time."""
        one, other = self._sampled((first, second), TIME)
        with np.errstate(all="ignore"):
            equal = abs(one - other) < _ROUNDING * abs(one)
        return bool(np.convolve(equal, np.ones(20)).max() >= 20)

    def _sampled(self, parts: tuple[sympy.Expr, ...], variable: sympy.Symbol) -> Floats:
        whole = sympy.Tuple(*parts)
        self._budget.spend(20 * len(parts))
        point = {name: self._values.get(name, math.nan) for name in whole.free_symbols}
        point[TIME] = self._values.get(TIME, 0.0)
        grid = _grid(whole, variable, point) if whole.has(variable) else np.zeros(1)
        arrays = {name: np.float64(value) for name, value in point.items()} | {variable: grid}
        found = ArrayFunction(parts, list(arrays))(list(arrays.values()))
        return np.array([np.broadcast_to(each, grid.shape) for each in found], dtype=float)


def _uncancelled(factor: sympy.Expr) -> sympy.Expr:
    """The scale of its rounding error, to first order. The errors of a product's factors add."""
    size = sympy.Abs(factor, evaluate=False)
    if factor.is_Add:
        return sympy.Add(*map(_uncancelled, factor.args), evaluate=False)
    if not factor.is_Mul:
        return size
    errors = []
    for index, part in enumerate(factor.args):
        if part.is_Add:
            others = sympy.Mul(*factor.args[:index], *factor.args[index + 1 :])
            errors.append(
                sympy.Mul(_uncancelled(part), sympy.Abs(others, evaluate=False), evaluate=False)
            )
    return sympy.Add(size, *errors, evaluate=False)


def _grid(whole: sympy.Basic, variable: sympy.Symbol, point: Values) -> Floats:
    zeros = {_zero(each, variable, point) for each in _arguments(whole) if each.has(variable)}
    first = point[TIME] if variable == TIME else 0.0
    marks = np.array(sorted({first, *filter(math.isfinite, zeros)})[:_MOST_LANDMARKS])
    near = marks[:, None] + np.concatenate([-_OFFSETS, _OFFSETS])
    grid = np.unique(np.concatenate([near.ravel(), (marks[1:] + marks[:-1]) / 2]))
    # At a jump itself, step(t - 3) and step(3 - t) are both 1.
    return np.asarray(grid[(grid > first) & ~np.isin(grid, marks)])


def _arguments(whole: sympy.Basic) -> Iterator[sympy.Expr]:
    """The expressions at whose zeros something happens."""
    for part in whole.atoms(sympy.Function, sympy.Pow, sympy.Add, Min, Max):
        if isinstance(part, Min | Max):
            yield from (first - second for first, second in combinations(part.args, 2))
        elif part.is_Add:
            yield part
        else:
            yield from part.args


def _zero(argument: sympy.Expr, variable: sympy.Symbol, point: Values) -> float:
    """Exact for a line, and the vertex of a parabola. For other curves it is one more sample."""
    before, at, after = (evaluate(argument, {**point, variable: x}) for x in (-1.0, 0.0, 1.0))
    slope, bend = (after - before) / 2, after - 2 * at + before
    if abs(bend) > 1e-12 * (abs(before) + abs(after)):
        return -slope / bend
    return -at / slope if slope else math.nan
