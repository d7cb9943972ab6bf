"""The floating-point value of an expression, at one point or at many. No code is generated."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.expr.functions import BY_CLASS

Floats = NDArray[np.float64]


def reserved(name: str, number: int) -> sympy.Symbol:
    """A symbol that no declared name can equal, and that is the same in every process."""
    return sympy.Dummy(name, real=True, dummy_index=number)


TIME = reserved("t", 1)

_ON_SCALARS: dict[Any, Callable[..., float]] = {
    sympy.Add: lambda *terms: math.fsum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    **{kind: function.scalar for kind, function in BY_CLASS.items()},
}
_ON_ARRAYS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: operator.pow,
    **{kind: function.array for kind, function in BY_CLASS.items()},
}


def evaluate(expression: sympy.Expr, values: Mapping[sympy.Symbol, float]) -> float:
    """The value, or NaN where there is none: a division by zero, a kink, an overflow."""
    try:
        return float(_walk(expression, values))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _walk(expression: sympy.Expr, values: Mapping[sympy.Symbol, float]) -> float:
    if expression.is_Symbol:
        return float(values[expression])
    if expression.is_Rational:
        return float(expression.p / expression.q)
    if not expression.args or expression.func not in _ON_SCALARS:
        return float(expression)
    arguments = [_walk(argument, values) for argument in expression.args]
    if any(math.isnan(x) for x in arguments[: 1 if expression.func is sympy.Heaviside else None]):
        return math.nan
    return _ON_SCALARS[expression.func](*arguments)


class ArrayFunction:
    """Expressions as a function of one array for each variable. The arrays broadcast.

    A part that several expressions share is worked out once.
    """

    def __init__(self, expressions: Sequence[sympy.Expr], variables: Sequence[sympy.Symbol]):
        places = {variable: place for place, variable in enumerate(variables)}
        self._steps: list[tuple[Callable[..., Any], list[int]]] = []

        def place_of(part: sympy.Expr) -> int:
            if part not in places:
                if part.args and part.func in _ON_ARRAYS:
                    step = _ON_ARRAYS[part.func], [place_of(each) for each in part.args]
                else:
                    number = np.float64(evaluate(part, {}) if not part.args else math.nan)
                    step = (lambda: number), []
                places[part] = len(variables) + len(self._steps)
                self._steps.append(step)
            return places[part]

        self._results = [place_of(sympy.S(expression)) for expression in expressions]

    def __call__(self, arrays: Sequence[Any]) -> list[Any]:
        """One array or number for each expression. NaN or infinity stands where there is no value."""
        known = list(arrays)
        with np.errstate(all="ignore"):
            for operation, places in self._steps:
                known.append(operation(*[known[place] for place in places]))
        return [known[place] for place in self._results]


def columnwise(
    expressions: Sequence[Any], variables: Sequence[sympy.Symbol]
) -> Callable[[Floats], Floats]:
    """A list or matrix of expressions, at each row of a table of the variables."""
    table = np.array(expressions, dtype=object)
    function = ArrayFunction(list(table.flat), variables)

    def call(rows: Floats) -> Floats:
        out = np.empty((table.size, len(rows)))
        for index, column in enumerate(function(list(rows.T))):
            out[index] = column
        return out.T.reshape(len(rows), *table.shape)

    return call
