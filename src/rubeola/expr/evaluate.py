"""The floating-point value of an expression, at one point or at many. No code is generated."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.expr import arrays
from rubeola.expr.functions import BY_CLASS, operands
from rubeola.expr.indexed import At, Over, indices_of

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
        return float(_walk(expression, values, {}))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _walk(
    expression: sympy.Expr, values: Mapping[sympy.Symbol, float], known: dict[sympy.Expr, float]
) -> float:
    """`known` has the parts done so far. A step reads its argument twice, and steps may nest."""
    if expression.is_Symbol:
        return float(values[expression])
    if expression.is_Rational:
        return float(expression.p / expression.q)
    if isinstance(expression, At | Over):
        return float(array_of(expression, values))
    if not expression.args or expression.func not in _ON_SCALARS:
        return float(expression)
    if expression not in known:
        arguments = [_walk(argument, values, known) for argument in operands(expression)]
        known[expression] = _applied(expression.func, arguments)
    return known[expression]


def array_of(expression: sympy.Expr, values: Mapping[sympy.Symbol, Any]) -> Floats:
    """The value of a whole array, or with an axis for each index that the expression has."""
    names = [*expression.free_symbols]
    (found,) = ArrayFunction([expression], names)([np.asarray(values[name]) for name in names])
    return np.asarray(found, dtype=float)


def _applied(function: Any, arguments: list[float]) -> float:
    if any(math.isnan(x) for x in arguments[: 1 if function is sympy.Heaviside else None]):
        return math.nan
    return _ON_SCALARS[function](*arguments)


class ArrayFunction:
    """Expressions as a function of one array for each variable. The arrays broadcast.

    `definitions` give further symbols, each in terms of those before it. A part that several
    expressions share is worked out once. A variable with subscripts has its own axes last.
    """

    def __init__(
        self,
        expressions: Sequence[sympy.Expr],
        variables: Sequence[sympy.Symbol],
        definitions: Mapping[sympy.Symbol, sympy.Expr] | None = None,
    ) -> None:
        places = {variable: place for place, variable in enumerate(variables)}
        self._steps: list[tuple[Callable[..., Any], list[int]]] = []

        def place_of(part: sympy.Expr) -> int:
            if part not in places:
                operation, arguments = _step(part)
                step = operation, [place_of(each) for each in arguments]
                places[part] = len(variables) + len(self._steps)
                self._steps.append(step)
            return places[part]

        wanted = [sympy.S(expression) for expression in expressions]
        for name, meaning in needed(wanted, definitions or {}).items():
            places[name] = place_of(meaning)
        self._results = [place_of(expression) for expression in wanted]

    def __call__(self, values: Sequence[Any]) -> list[Any]:
        """One array or number for each expression. NaN or infinity stands where there is no value."""
        known = list(values)
        with np.errstate(all="ignore"):
            for operation, places in self._steps:
                known.append(operation(*[known[place] for place in places]))
        return [known[place] for place in self._results]


def _step(part: sympy.Expr) -> arrays.Step:
    if part.args and part.func in _ON_ARRAYS:
        step = _ON_ARRAYS[part.func], operands(part)
        return arrays.aligned(step[0], part, step[1]) if indices_of(part) else step
    if indexed := arrays.indexed_step(part):
        return indexed
    number = np.float64(math.nan if part.args else evaluate(part, {}))
    return (lambda: number), ()


def needed(
    expressions: Iterable[sympy.Expr], definitions: Mapping[sympy.Symbol, sympy.Expr]
) -> dict[sympy.Symbol, sympy.Expr]:
    """The definitions that the expressions use, directly or through others, in their order."""
    used = set().union(*(each.free_symbols for each in expressions)) if definitions else set()
    for name in reversed([*definitions]):
        if name in used:
            used |= definitions[name].free_symbols
    return {name: meaning for name, meaning in definitions.items() if name in used}


def columns_of(table: Floats) -> list[Floats]:
    """Each column, shaped to broadcast along rows. One that does not vary has a single row."""
    varies = (table != table[:1]).any(axis=0).tolist()
    return [table[: None if moving else 1, j : j + 1] for j, moving in enumerate(varies)]


def columnwise(
    expressions: Sequence[Any],
    variables: Sequence[sympy.Symbol],
    definitions: Mapping[sympy.Symbol, sympy.Expr] | None = None,
) -> Callable[[Floats], Floats]:
    """A list or matrix of expressions, at each row of a table of the variables."""
    table = np.array(expressions, dtype=object)
    function = ArrayFunction(list(table.flat), variables, definitions)

    def call(rows: Floats) -> Floats:
        out = np.empty((table.size, len(rows)))
        for index, column in enumerate(function(list(rows.T))):
            out[index] = column
        return out.T.reshape(len(rows), *table.shape)

    return call
