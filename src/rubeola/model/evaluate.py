"""The floating-point value of an expression, by walking it. No code is generated."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from rubeola.model.extremes import Max, Min

# A dummy, because a model may declare a parameter of its own called `t`.
TIME = sympy.Dummy("t", real=True)

_OPERATIONS: dict[Any, Callable[..., float]] = {
    sympy.Add: lambda *terms: math.fsum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    sympy.exp: math.exp,
    sympy.log: math.log,
    sympy.sin: math.sin,
    sympy.cos: math.cos,
    sympy.gamma: math.gamma,
    sympy.Abs: abs,
    Min: min,
    Max: max,
    # The rest arise as derivatives of those above.
    sympy.sign: lambda x: math.copysign(1, x) if x else math.nan,
    sympy.Heaviside: lambda x, _: float(x > 0) if x else math.nan,
    sympy.DiracDelta: lambda x, *_: 0.0 if x else math.nan,
    sympy.polygamma: lambda order, x: float(sympy.polygamma(int(order), x)),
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
    if not expression.args or expression.func not in _OPERATIONS:
        return float(expression)
    arguments = [_walk(argument, values) for argument in expression.args]
    return math.nan if any(map(math.isnan, arguments)) else _OPERATIONS[expression.func](*arguments)
