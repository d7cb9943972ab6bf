"""Expressions with subscripts, cut into simple loops.

Each sum becomes an array of its own, and so does each part that has fewer indices than the loops
around it. So a force of infection costs one product of a matrix and a vector, however it was typed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from rubeola.engine.codegen.ir import NEIGHBOURS, padded
from rubeola.expr.indexed import (
    At,
    Axis,
    Listed,
    Over,
    Same,
    Subscript,
    axes_of,
    element,
    indices_of,
    substituted,
    whole,
)

Indices = tuple[Subscript, ...]


@dataclass(frozen=True)
class Stage:
    """array[indices] = body, summed over `summed` if there is one. The body has no sum in it."""

    array: sympy.Symbol
    indices: Indices
    body: sympy.Expr
    summed: Subscript | None = None

    @property
    def shape(self) -> list[int]:
        return [len(index.axis) for index in self.indices]

    @property
    def size(self) -> int:
        return math.prod(self.shape)


class Scratch:
    """Names for arrays that lie one after another in memory."""

    def __init__(self) -> None:
        self.offsets: dict[sympy.Symbol, int] = {}
        self.shapes: dict[sympy.Symbol, tuple[int, ...]] = {}  # with the padding of long rows
        self.size = 0

    def take(self, shape: Sequence[int]) -> sympy.Symbol:
        # Named by their place, so that the order of a sum's terms is the same in every run.
        name = sympy.Dummy(f"c{len(self.offsets):06}", real=True)
        rows = (*shape[:-1], *(padded(x) if x > NEIGHBOURS else x for x in shape[-1:]))
        self.offsets[name] = first = padded(self.size) if shape else self.size
        self.shapes[name], self.size = rows, first + math.prod(rows)
        return name


class Stages:
    """With `constant`, each part that has none of the `varying` names is left to that."""

    def __init__(
        self,
        scratch: Scratch,
        order: Sequence[Axis],
        varying: Collection[sympy.Symbol] = (),
        constant: "Stages | None" = None,
    ) -> None:
        """`order` is that of the axes in the arrays that it makes."""
        self._scratch, self._order = scratch, order
        self._varying, self._constant = frozenset(varying), constant
        self._arrays: dict[sympy.Expr, sympy.Symbol] = {}
        self.stages: list[Stage] = []

    def array(self, expression: sympy.Expr) -> sympy.Symbol:
        """The name of a whole array, or of a number, that the stages work out."""
        if expression not in self._arrays:
            name = self._scratch.take([*map(len, axes_of(expression))])
            self.stages.append(self.stage(name, expression))
            self._arrays[expression] = name
        return self._arrays[expression]

    def stage(self, name: sympy.Symbol, expression: sympy.Expr, *, last: bool = False) -> Stage:
        """The one that follows those which it needs. The `last` ones are no sums, and so share loops."""
        indices = tuple(axis.index(str(k)) for k, axis in enumerate(axes_of(expression)))
        body, along = element(expression, indices), indices[-1:]
        if last or (self._is_fixed(body) and not body.is_number):
            return Stage(name, indices, self._lifted(body, indices, along))
        if not isinstance(body, Over):
            return Stage(name, indices, self._inside(body, indices, along))
        term, bound = body.args
        summed = bound.axis.index("s")
        term = self._lifted(
            substituted(term, {bound: summed}), (*indices, summed), along or (summed,)
        )
        return Stage(name, indices, term, summed)

    def _is_fixed(self, part: sympy.Expr) -> bool:
        return self._constant is not None and self._varying.isdisjoint(part.free_symbols)

    def _lifted(self, part: sympy.Expr, loops: Indices, along: Indices) -> sympy.Expr:
        """`along` is the index whose neighbours the innermost loop takes at once."""
        own = indices_of(part)
        if part.is_number or (isinstance(part, At) and isinstance(part.args[0], Listed)):
            return part
        if self._constant and self._is_fixed(part):
            indices = sorted(own, key=lambda index: (index in along, self._order.index(index.axis)))
            return element(self._constant.array(whole(part, indices)), indices)
        if part.is_Symbol or isinstance(part, At | Same):
            return part
        if isinstance(part, Over) or len(own) < len(loops):
            indices = sorted(own, key=lambda index: self._order.index(index.axis))
            return element(self.array(whole(part, indices)), indices)
        return self._inside(part, loops, along)

    def _inside(self, part: sympy.Expr, loops: Indices, along: Indices) -> sympy.Expr:
        if not part.args or isinstance(part, At | Same):
            return part
        if not (part.is_Add or part.is_Mul):
            return part.func(*(self._lifted(x, loops, along) for x in part.args), evaluate=False)
        if part.is_Add and (collected := self._collected(part)) != part:
            return self._lifted(collected, loops, along)
        groups = self._grouped(part.args, len(loops))
        if len(groups) == 1:
            groups = [[each] for each in part.args]
        return part.func(*(self._lifted(part.func(*group), loops, along) for group in groups))

    def _collected(self, total: sympy.Expr) -> sympy.Expr:
        """With one term for each varying factor, so that -mu*I - gamma*I takes one product."""
        factors = defaultdict(list)
        for term in total.args:
            fixed, moving = sympy.sift(sympy.Mul.make_args(term), self._is_fixed, binary=True)
            factors[sympy.Mul(*moving)].append(sympy.Mul(*fixed))
        if len(factors) + len(factors.get(sympy.S.One, [0])) > len(total.args):
            return total
        return sympy.Add(*(sympy.Add(*each) * moving for moving, each in factors.items()))

    def _grouped(self, parts: Sequence[sympy.Expr], depth: int) -> list[list[sympy.Expr]]:
        """Those that can be joined outside the loops, without making a larger array than any is."""
        fixed, moving = sympy.sift(parts, self._is_fixed, binary=True)
        inner, outer = sympy.sift(moving, lambda x: len(indices_of(x)) == depth, binary=True)
        groups = _nested([[each] for each in outer])
        constants = _nested([[each] for each in fixed])
        for constant in [*constants]:
            if home := next((each for each in groups if _fits(constant, each)), None):
                home += constant
                constants.remove(constant)
        return [*([each] for each in inner), *groups, *constants]


def _fits(group: list[sympy.Expr], other: list[sympy.Expr]) -> bool:
    return {*indices_of(group[0])} <= {*indices_of(other[0])}


def _nested(groups: list[list[sympy.Expr]]) -> list[list[sympy.Expr]]:
    """Each joined to one that has all of its indices. The first of a group has them all."""
    found: list[list[sympy.Expr]] = []
    for group in sorted(groups, key=lambda each: -len(indices_of(each[0]))):
        if home := next((each for each in reversed(found) if _fits(group, each)), None):
            home += group
        else:
            found.append(group)
    return found


def tangents(
    stages: Iterable[Stage],
    directions: dict[sympy.Symbol, sympy.Symbol],
    name: Callable[[Stage], sympy.Symbol],
) -> list[Stage]:
    """The stages of a derivative along some direction. `directions` gains each array's own."""
    found = []
    for stage in stages:
        found.append(replace(stage, array=name(stage), body=_tangent(stage.body, directions)))
        directions[stage.array] = found[-1].array
    return found


def _tangent(part: sympy.Expr, directions: Mapping[sympy.Symbol, sympy.Symbol]) -> sympy.Expr:
    if part.free_symbols.isdisjoint(directions):
        return sympy.S.Zero
    if part.is_Symbol or isinstance(part, At):
        return part.xreplace(directions)
    slopes = [_tangent(each, directions) for each in part.args]
    if part.is_Add:
        return sympy.Add(*slopes)
    names = [
        sympy.Dummy(real=True) if slope != 0 else x
        for x, slope in zip(part.args, slopes, strict=True)
    ]
    outer, meanings = part.func(*names), dict(zip(names, part.args, strict=True))
    return sympy.Add(
        *(
            sympy.powsimp(outer.diff(name)).xreplace(meanings) * slope
            for name, slope in zip(names, slopes, strict=True)
            if slope != 0
        )
    )
