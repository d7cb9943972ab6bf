"""Expressions with subscripts, which stand for one expression for each group.

An index that a sum or a whole array binds is numbered by how deeply others nest inside it. So two
expressions that differ only in the letters of their bound indices are equal.
"""

import hashlib
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from rubeola.caching import cached_property

_BOUND = "#"
_OPENED = itertools.count()


@dataclass(frozen=True)
class Axis:
    """A way to split a population into groups."""

    name: str
    indices: tuple[str, ...]
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def identity(self) -> str:
        return f"{self.name} {hashlib.sha256(repr(self).encode()).hexdigest()[:16]}"

    def index(self, name: str) -> "Subscript":
        return Subscript(self, name, 0)

    def at(self, position: int) -> "Subscript":
        return Subscript(self, "", position)


class Subscript(sympy.AtomicExpr):  # type: ignore[misc]
    """The group `offset` places from `index`, or with no index from the first. None is before that."""

    is_commutative = is_real = True
    axis: Axis
    index: str
    offset: int

    def __new__(cls, axis: Axis, index: str, offset: int) -> "Subscript":
        new: Subscript = super().__new__(cls)
        new.axis, new.index, new.offset = axis, index, offset if index else max(offset, 0)
        return new

    def __getnewargs__(self) -> tuple[Axis, str, int]:
        return self.axis, self.index, self.offset

    def _hashable_content(self) -> tuple[str, str, int]:
        return self.axis.identity, self.index, self.offset

    def _sympystr(self, _: Any) -> str:
        if not self.index:
            return self.axis.labels[self.offset]
        return self.index + (f"{self.offset:+}" if self.offset else "")

    def shifted(self, places: int) -> "Subscript":
        return Subscript(self.axis, self.index, self.offset + places)

    @property
    def unshifted(self) -> "Subscript":
        return self.axis.index(self.index)


class Listed(sympy.AtomicExpr):  # type: ignore[misc]
    """An array of numbers. `spelling` is how a model file gives an element, with {} for the index."""

    is_commutative = is_real = True
    values: NDArray[np.float64]
    spelling: str
    _digest: str

    def __new__(cls, values: ArrayLike, spelling: str = "") -> "Listed":
        new: Listed = super().__new__(cls)
        new.values, new.spelling = np.array(values, dtype=float, order="C"), spelling
        new.values.setflags(write=False)
        new._digest = hashlib.sha256(new.values.tobytes()).hexdigest()[:24]
        return new

    def __getnewargs__(self) -> tuple[NDArray[np.float64], str]:
        return self.values, self.spelling

    def _hashable_content(self) -> tuple[str, str, tuple[int, ...]]:
        return self._digest, self.spelling, self.values.shape

    def _sympystr(self, _: Any) -> str:
        return f"list_{self._digest}"


class _Node(sympy.Function):  # type: ignore[misc]
    is_real = True

    def _eval_derivative(self, _: sympy.Symbol) -> sympy.Expr:
        """By a name with no subscripts."""
        return sympy.S.Zero


class At(_Node):
    """At(X, a, b) is X[a, b]. A number in place of X stands for an array that is full of it."""

    @classmethod
    def eval(cls, base: sympy.Expr, *subscripts: Subscript) -> sympy.Expr | None:
        if isinstance(base, Whole):
            return substituted(base.args[0], dict(zip(base.args[1:], subscripts, strict=True)))
        if isinstance(base, Listed) and not any(each.index for each in subscripts):
            value = base.values[tuple(each.offset for each in subscripts)]
            return sympy.Rational(repr(float(value)))
        return base if base.is_Number else None


class Same(_Node):
    """1 where two subscripts name one group, and 0 elsewhere."""

    @classmethod
    def eval(cls, first: Subscript, second: Subscript) -> sympy.Expr | None:
        if first == second or not (first.index or second.index):
            return sympy.Integer(first == second)
        return cls(second, first) if first.index < second.index else None


class Over(_Node):
    """Over(body, a) is the sum over a. Make one with `summed`."""

    @classmethod
    def eval(cls, body: sympy.Expr, index: Subscript) -> sympy.Expr | None:
        return None if index in indices_of(body) else len(index.axis) * body

    def _eval_derivative(self, variable: sympy.Symbol) -> sympy.Expr:
        body, (index,) = opened(self)
        return summed(body.diff(variable), index)


class Whole(_Node):
    """Whole(body, a, b) is the array of `body` for each a and b. Make one with `whole`."""


@lru_cache(maxsize=50_000)
def indices_of(expression: sympy.Expr) -> tuple[Subscript, ...]:
    """Those that nothing in it binds, in the order in which they first stand."""
    if isinstance(expression, Subscript):
        return (expression.unshifted,) if expression.index else ()
    if isinstance(expression, Over | Whole):
        body, *bound = expression.args
        return tuple(index for index in indices_of(body) if index not in bound)
    return tuple(dict.fromkeys(itertools.chain.from_iterable(map(indices_of, expression.args))))


def substituted(expression: sympy.Expr, meanings: Mapping[Subscript, Subscript]) -> sympy.Expr:
    """With other subscripts in place of some indices."""
    done: dict[sympy.Expr, sympy.Expr] = {}

    def visit(part: sympy.Expr) -> sympy.Expr:
        if meanings.keys().isdisjoint(indices_of(part)):
            return part
        if isinstance(part, Subscript):
            return meanings[part.unshifted].shifted(part.offset)
        if part not in done and isinstance(part, Over):
            body, index = part.args
            # In one pass, as opening each of several nested sums first would take exponential time.
            inner = substituted(body, {**meanings, index: (stand_in := fresh(index.axis))})
            done[part] = summed(inner, stand_in)
        elif part not in done:
            done[part] = part.func(*map(visit, part.args))
        return done[part]

    return visit(expression)


def fresh(axis: Axis) -> Subscript:
    """An index that is in no expression yet."""
    return axis.index(f"~{next(_OPENED)}")


def opened(expression: sympy.Expr) -> tuple[sympy.Expr, tuple[Subscript, ...]]:
    """The body of a sum or of a whole array, and the indices that it bound. Any other has none."""
    if not isinstance(expression, Over | Whole):
        return expression, ()
    body, *bound = expression.args
    indices = tuple(fresh(index.axis) for index in bound)
    return substituted(body, dict(zip(bound, indices, strict=True))), indices


def _closed(body: sympy.Expr, indices: Sequence[Subscript]) -> list[sympy.Expr]:
    """The body and the indices, numbered above every one that is in the body."""
    present = body.atoms(Subscript)
    depth = max((int(each.index[1:]) for each in present if each.index[:1] == _BOUND), default=0)
    bound = {index: index.axis.index(f"{_BOUND}{depth + k}") for k, index in enumerate(indices, 1)}
    renamed = {s: bound[s.unshifted].shifted(s.offset) for s in present if s.unshifted in bound}
    return [body.xreplace(renamed), *bound.values()]


def summed(body: sympy.Expr, *indices: Subscript) -> sympy.Expr:
    """With the factors that do not depend on an index outside its sum."""
    for index in indices:
        inside, outside = sympy.sift(
            sympy.Mul.make_args(body), lambda f, i=index: i in indices_of(f), binary=True
        )
        total = Over(*_closed(sympy.Mul(*inside), [index]))
        body = sympy.Mul(*outside, total)
    return body


def whole(body: sympy.Expr, indices: Sequence[Subscript]) -> sympy.Expr:
    """With no indices, the body itself."""
    return Whole(*_closed(sympy.S(body), indices)) if indices else body


def element(array: sympy.Expr, subscripts: Sequence[Subscript]) -> sympy.Expr:
    """With no subscripts, the array itself."""
    return At(array, *subscripts) if subscripts else array


def name_of(end: sympy.Expr | None) -> Any:
    """X of X[a], or of X."""
    return end.args[0] if isinstance(end, At) else end


def subscripts_of(end: sympy.Expr | None) -> tuple[Subscript, ...]:
    return tuple(end.args[1:]) if isinstance(end, At) else ()


def axes_of(expression: sympy.Expr) -> tuple[Axis, ...]:
    """Of a whole array. Any other expression has none."""
    bound = expression.args[1:] if isinstance(expression, Whole) else ()
    return tuple(index.axis for index in bound)


def count_of(axes: Iterable[Axis]) -> int:
    return math.prod(map(len, axes))


def positions(axes: Sequence[Axis]) -> Iterator[tuple[Subscript, ...]]:
    """Every element's subscripts, with the last running fastest."""
    return itertools.product(*([axis.at(k) for k in range(len(axis))] for axis in axes))


def each_group(expression: sympy.Expr) -> Iterator[sympy.Expr]:
    """For each value of its indices."""
    indices = indices_of(expression)
    for labels in positions([index.axis for index in indices]):
        yield substituted(expression, dict(zip(indices, labels, strict=True)))


def keys_of(name: str, axes: Sequence[Axis]) -> list[str]:
    """Such as S[5-14,city], with the last index running fastest."""
    labels = itertools.product(*(axis.labels for axis in axes))
    return [f"{name}[{','.join(each)}]" for each in labels] if axes else [name]
