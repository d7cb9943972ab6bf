"""Stages as loops in LLVM IR. The innermost takes several neighbouring groups at once."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import sympy

from rubeola.engine.codegen.formulas import Slots, Translator
from rubeola.engine.codegen.ir import NEIGHBOURS, Array, Code, Index, Span, Tally, Value
from rubeola.engine.codegen.stages import Indices, Stage
from rubeola.expr.indexed import At, Listed, Same, Subscript

Positions = Mapping[Subscript, Index | Span]
Shapes = Mapping[sympy.Symbol, Sequence[int]]

_MOST_SUMS = 32  # that are kept in registers while a loop runs over their terms


class Loops:
    def __init__(
        self,
        code: Code,
        places: Slots,
        known: Mapping[sympy.Symbol, Value],
        shapes: Shapes,
        states: Collection[sympy.Symbol] = (),
    ) -> None:
        """`shapes` has those of the arrays whose rows are padded."""
        self._code, self._shapes, self._setting = code, shapes, (code, places, known, states)

    def at(self, positions: Positions) -> "_Element":
        return _Element(*self._setting, self._shapes, positions)

    def run(self, stages: Iterable[Stage]) -> None:
        for stage in stages:
            if stage.summed is None:
                self.run_together([stage])
            elif stage.indices:
                self._sums(stage, stage.summed)
            else:
                self._total(stage, stage.summed)

    def run_together(self, stages: Sequence[Stage]) -> None:
        """Those of one shape share a loop, and what they have in common. None may need another."""
        for indices in dict.fromkeys(stage.indices for stage in stages):
            for outer in self._nest(indices[:-1]):
                for span in self._code.spans(0, len(indices[-1].axis)) if indices else [None]:
                    here = self.at({**outer, indices[-1]: span} if span else {})
                    for stage in (each for each in stages if each.indices == indices):
                        here.store(stage, here(stage.body))

    def _nest(self, indices: Indices) -> Iterator[Positions]:
        if not indices:
            yield {}
            return
        for position in self._code.counted(0, len(indices[0].axis)):
            for inner in self._nest(indices[1:]):
                yield {indices[0]: position, **inner}

    def _sums(self, stage: Stage, summed: Subscript) -> None:
        """Neighbouring sums grow side by side, so that no addition waits for the one before."""
        code, last = self._code, stage.indices[-1]
        count = len(last.axis)
        width = NEIGHBOURS * math.ceil(count / math.ceil(count / _MOST_SUMS) / NEIGHBOURS)
        rest = count % width
        for outer in self._nest(stage.indices[:-1]):
            for first in code.counted(0, count - rest, width):
                self._block(stage, summed, [{**outer, last: x} for x in code.pieces(first, width)])
            if rest:
                self._block(
                    stage, summed, [{**outer, last: x} for x in code.pieces(count - rest, rest)]
                )

    def _block(self, stage: Stage, summed: Subscript, parts: list[dict[Subscript, Any]]) -> None:
        code, widths = self._code, [Span(0, part[stage.indices[-1]].width) for part in parts]
        sums = [code.array(span.width) for span in widths]
        for total, span in zip(sums, widths, strict=True):
            total[span] = 0
        for position in code.counted(0, len(summed.axis)):
            for total, span, part in zip(sums, widths, parts, strict=True):
                total[span] += self.at({**part, summed: position})(stage.body)
        for total, span, part in zip(sums, widths, parts, strict=True):
            self.at(part).store(stage, total[span])

    def _total(self, stage: Stage, summed: Subscript) -> None:
        total = Tally(self._code, True)
        for span in self._code.spans(0, len(summed.axis)):
            term = self.at({summed: span})(stage.body)
            total.add(term if term.width == span.width else term * span.width)
        self.at({}).store(stage, total.now)


class _Element(Translator):
    """Writes the code for the elements at some positions of the indices."""

    def __init__(
        self,
        code: Code,
        places: Slots,
        known: Mapping[sympy.Symbol, Value],
        states: Collection[sympy.Symbol],
        shapes: Shapes,
        positions: Positions,
    ) -> None:
        super().__init__(code, places, known, states)
        self._shapes, self._positions = shapes, positions

    def store(self, stage: Stage, value: Value) -> None:
        first = self._offset(stage.array, stage.indices)
        span = self._positions[stage.indices[-1]] if stage.indices else None
        self._array(stage.array)[Span(first, span.width) if isinstance(span, Span) else first] = (
            value
        )

    def _translate(self, expression: sympy.Expr) -> Value:
        if isinstance(expression, At):
            return self._load(expression.args[0], expression.args[1:])
        if isinstance(expression, Same):
            first, second = map(self._numbers, expression.args)
            return first.equals(second).choose(1, 0)
        return super()._translate(expression)

    def _array(self, name: sympy.Expr) -> Array:
        if isinstance(name, Listed):
            return self._code.table(name.values)
        array, offset = self._places[name]
        return array.skip(offset)

    def _span(self, subscript: Subscript) -> Span | None:
        position = self._positions.get(subscript.unshifted)
        return position if isinstance(position, Span) else None

    def _position(self, subscript: Subscript, lane: int) -> Index:
        position = self._positions.get(subscript.unshifted, 0)
        first, step = (position.first, lane) if isinstance(position, Span) else (position, 0)
        least = 0 if subscript.offset + step < 0 else None
        return self._code.position((first, 1), (subscript.offset + step, 1), least=least)

    def _offset(self, name: sympy.Expr, subscripts: Sequence[Subscript], lane: int = 0) -> Index:
        sizes = self._shapes.get(name) or [len(each.axis) for each in subscripts]
        strides = itertools.accumulate(reversed(sizes), lambda a, b: a * b, initial=1)
        positions = (self._position(each, lane) for each in reversed(subscripts))
        return self._code.position(*zip(positions, strides, strict=False))

    def _numbers(self, subscript: Subscript) -> Value:
        code, span = self._code, self._span(subscript)
        return code.per_lane(
            lambda lane: code.number(self._position(subscript, lane)).lane(0),
            span.width if span else 1,
        )

    def _load(self, name: sympy.Expr, subscripts: Sequence[Subscript]) -> Value:
        array, offset = self._array(name), partial(self._offset, name, subscripts)
        spans = [span for span in map(self._span, subscripts) if span]
        if not spans or spans[0].width == 1:
            return array[offset()]
        code, width, shift = self._code, spans[0].width, subscripts[-1].offset
        if len(spans) == 1 and self._span(subscripts[-1]) and shift == 0:
            return array[Span(offset(), width)]
        if len(spans) == 1 and self._span(subscripts[-1]) and shift == -1:
            # The youngest group has none below it, so the first lane is read by itself.
            own = array[Span(offset(1), width)]
            return own.after(array[offset()])
        return code.per_lane(lambda lane: array[offset(lane)].lane(0), width)
