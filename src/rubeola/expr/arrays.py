"""Subscripts and sums on NumPy arrays.

An expression's value has a last axis for each of its indices, after those of the sets and times.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from rubeola.expr.indexed import At, Listed, Over, Same, Subscript, Whole, indices_of

Indices = Sequence[Subscript]
Step = tuple[Callable[..., Any], Sequence[sympy.Expr]]  # an operation, and its operands


def aligned(
    operation: Callable[..., Any], part: sympy.Expr, operands: Sequence[sympy.Expr]
) -> Step:
    """The operation of an expression with indices, whose operands may each have fewer."""
    aligners = [_aligner(indices_of(each), indices_of(part)) for each in operands]
    return lambda *xs: operation(*(f(x) for f, x in zip(aligners, xs, strict=True))), operands


def indexed_step(part: sympy.Expr) -> Step | None:
    """None for a part that is not about subscripts."""
    own = indices_of(part)
    if isinstance(part, Listed):
        return lambda: part.values, ()
    if isinstance(part, At):
        places = [_positions(each, own) for each in part.args[1:]]
        return lambda array: np.asarray(array)[..., *places], part.args[:1]
    if isinstance(part, Same):
        first, second = (_positions(each, own) for each in part.args)
        return lambda: np.equal(first, second).astype(float), ()
    if not isinstance(part, Over | Whole):
        return None
    body, *bound = part.args
    align, shape = _aligner(indices_of(body), (*own, *bound)), [len(i.axis) for i in bound]
    if isinstance(part, Over):
        return lambda x: align(x).sum(axis=-1), [body]
    return lambda x: align(x) * np.ones(shape), [body]


def _positions(subscript: Subscript, among: Indices) -> Any:
    if not subscript.index:
        return subscript.offset
    shape = [-1 if index == subscript.unshifted else 1 for index in among]
    return np.maximum(np.arange(len(subscript.axis)) + subscript.offset, 0).reshape(shape)


def _aligner(given: Indices, wanted: Indices) -> Callable[[Any], Any]:
    order = [given.index(index) - len(given) for index in wanted if index in given]
    places = [slice(None) if index in given else None for index in wanted]
    return lambda x: np.moveaxis(np.asarray(x), order, range(-len(given), 0))[..., *places]
