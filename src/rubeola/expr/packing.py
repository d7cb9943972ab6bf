"""Names that stand for numbers or for arrays, laid end to end in one row."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.expr.evaluate import ArrayFunction, Floats, columns_of
from rubeola.expr.indexed import Axis, axes_of, count_of, keys_of


@dataclass(frozen=True)
class Packing:
    names: tuple[sympy.Symbol, ...]
    axes: tuple[tuple[Axis, ...], ...]  # of each name

    @classmethod
    def of(cls, names: Iterable[sympy.Symbol], axes: Mapping[str, tuple[Axis, ...]]) -> "Packing":
        listed = tuple(names)
        return cls(listed, tuple(axes.get(name.name, ()) for name in listed))

    def __hash__(self) -> int:
        return hash(self.names)

    @cached_property
    def is_plain(self) -> bool:
        return not any(self.axes)

    @cached_property
    def spans(self) -> Mapping[sympy.Symbol, slice]:
        edges = itertools.accumulate(map(count_of, self.axes), initial=0)
        return dict(
            zip(self.names, itertools.starmap(slice, itertools.pairwise(edges)), strict=True)
        )

    @cached_property
    def size(self) -> int:
        return sum(map(count_of, self.axes))

    @cached_property
    def keys(self) -> tuple[str, ...]:
        pairs = zip(self.names, self.axes, strict=True)
        return tuple(key for name, axes in pairs for key in keys_of(name.name, axes))

    def mask(self, chosen: Iterable[sympy.Symbol]) -> np.ndarray:
        marks = np.zeros(self.size, dtype=bool)
        for name in chosen:
            marks[self.spans[name]] = True
        return marks

    def split(self, rows: Floats) -> list[Floats]:
        """Each name's part of the last axis, with that name's own axes in its place."""
        if self.is_plain:
            return [*rows.transpose(-1, *range(rows.ndim - 1))]
        return [
            rows[..., span].reshape((*rows.shape[:-1], *map(len, axes)))
            for span, axes in zip(self.spans.values(), self.axes, strict=True)
        ]

    def values(self, row: Floats) -> dict[sympy.Symbol, Any]:
        """A number for each name, or an array for one with subscripts."""
        parts = (x if x.ndim else float(x) for x in self.split(row))
        return dict(zip(self.names, parts, strict=True))

    def columns(self, table: Floats) -> list[Floats]:
        """As `split`, shaped to broadcast along rows. A name that does not vary has a single row."""
        if self.is_plain:
            return columns_of(table)
        return [x if (x != x[:1]).any() else x[:1] for x in self.split(table[:, None])]

    def function(
        self,
        expressions: Sequence[sympy.Expr],
        definitions: Mapping[sympy.Symbol, sympy.Expr] | None = None,
    ) -> Callable[[Floats], Floats]:
        """From a table of these names to one of the expressions, with each array laid out flat."""
        function = ArrayFunction(expressions, self.names, definitions)
        shapes = [tuple(map(len, axes_of(each))) for each in expressions]

        def call(table: Floats) -> Floats:
            parts = (
                np.broadcast_to(value, (len(table), *shape)).reshape(len(table), -1)
                for value, shape in zip(function(self.split(table)), shapes, strict=True)
            )
            return np.hstack([np.empty((len(table), 0)), *parts])

        return call
