"""A problem with dimensions, as loops. Its code is as long for any number of groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from rubeola.caching import cached_property
from rubeola.engine.codegen.formulas import Routine, Slots
from rubeola.engine.codegen.ir import NEIGHBOURS, Array, Value
from rubeola.engine.codegen.loops import Loops
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.stages import Scratch, Stage, Stages, tangents
from rubeola.engine.codegen.workspace import Layout, Work
from rubeola.engine.problem import Problem
from rubeola.expr.evaluate import TIME, Floats, needed
from rubeola.expr.indexed import Subscript
from rubeola.expr.packing import Packing
from rubeola.model.schedule import INSTANT

MOST_DENSE = 300  # unknowns, for which a solver builds the Jacobian

_Write = Callable[[Array, Value, Array, Array], None]


@dataclass(frozen=True)
class _Written(Routine):
    writer: _Write

    def write(self, out: Array, t: Value, y: Array, constants: Array) -> None:
        self.writer(out, t, y, constants)


@dataclass(frozen=True)
class _Outputs:
    """Arrays that are laid end to end, and the stages that come before them."""

    before: list[Stage]
    last: list[Stage]

    @classmethod
    def of(cls, stages: Stages, expressions: Sequence[sympy.Expr]) -> "_Outputs":
        last = [stages.stage(sympy.Dummy(), each, last=True) for each in expressions]
        return cls(stages.stages, last)

    @property
    def size(self) -> int:
        return sum(stage.size for stage in self.last)

    def places(self, out: Array) -> dict[sympy.Symbol, tuple[Array, int]]:
        found, offset = {}, 0
        for stage in self.last:
            found[stage.array] = out, offset
            offset += stage.size
        return found

    def run(self, loops: Loops) -> None:
        loops.run(self.before)
        loops.run_together(self.last)


class LoopProgram(Program):
    """The workspace's constants are followed by the arrays that the rates work in."""

    lanes, is_inlined = 1, False

    def __init__(self, problem: Problem, rates: Sequence[sympy.Expr], whole: bool) -> None:
        super().__init__(problem, whole)
        self._scratch = scratch = Scratch()
        timetable, axes = problem.timetable, (*problem.packing.axes, *problem.inputs.axes)
        bound = sympy.Tuple(*rates, *problem.start, *self._others(), *timetable.breakpoints)
        others = {each.axis for each in bound.atoms(Subscript)}
        order = [
            *dict.fromkeys(axis for each in sorted(axes, key=len, reverse=True) for axis in each)
        ]
        order += sorted(others - {*order}, key=lambda axis: axis.name)
        self._constant, self._changed = Stages(scratch, order), Stages(scratch, order)
        definitions = needed([*rates, *self._others()], timetable.definitions)
        self._aliases = {name: self._changed.array(value) for name, value in definitions.items()}

        def varying() -> Stages:
            return Stages(scratch, order, [*problem.states, TIME], self._constant)

        self._rates = _Outputs.of(varying(), rates)
        self._numbers = {each: _Outputs.of(varying(), [each]) for each in self._others()}
        starts = (problem.start, problem.orders, timetable.breakpoints)
        self._starts = [_Outputs.of(Stages(scratch, order), each) for each in starts]
        # For derivatives: a direction in the unknowns and the time, its image, and each stage's own.
        self._direction = scratch.take([problem.size + 1])
        self._image = scratch.take([self._rates.size])
        self._slopes = {stage.array: scratch.take(stage.shape) for stage in self._rates.before}
        self.layout, self.rates = (
            Layout(problem, scratch.size + NEIGHBOURS),
            _Written(self._write_rates),
        )
        # An implicit step costs as much as hundreds of explicit ones here.
        size = problem.size
        self.patience = 2000 + 100 * size if size <= MOST_DENSE else 10_000 + 3e7 / size

    def direction(self, constants: Floats) -> Floats:
        """Where among the constants `derivative` finds its direction, with that of the time last."""
        first = -constants.ctypes.data % 64 // 8 + self._scratch.offsets[self._direction]
        return constants[first : first + self.problem.size + 1]

    def _loops(
        self,
        constants: Array,
        more: Slots,
        known: Mapping[sympy.Symbol, Value],
        states: Sequence[sympy.Symbol] = (),
    ) -> Loops:
        first, scratch = constants.aligned(), self._scratch
        places = {name: (first, offset) for name, offset in scratch.offsets.items()}
        places |= {name: places[array] for name, array in self._aliases.items()}
        shapes = scratch.shapes | {name: scratch.shapes[x] for name, x in self._aliases.items()}
        return Loops(constants.code, {**places, **more}, known, shapes, states)

    def _of_parameters(self, work: Work, more: Slots) -> Loops:
        places = {**_packed(self.problem.inputs, work[self.layout.parameters]), **more}
        return self._loops(work[self.layout.constants], places, {INSTANT: work.instant.now})

    def write_start(self, work: Work) -> None:
        for (rows, _), outputs in zip(self._at_start(), self._starts, strict=True):
            outputs.run(self._of_parameters(work, outputs.places(work[rows])))

    def write_constants(self, work: Work) -> None:
        self._of_parameters(work, {}).run([*self._changed.stages, *self._constant.stages])

    def values(self, work: Work, t: Value, expressions: Sequence[sympy.Expr]) -> list[Value]:
        loops, found = self._loops(work[self.layout.constants], {}, {TIME: t}), []
        for outputs in map(self._numbers.__getitem__, expressions):
            loops.run(outputs.before)
            found.append(loops.at({})(outputs.last[0].body))
        return found

    def _of_states(self, t: Value, y: Array, constants: Array, more: Slots) -> Loops:
        places = {**_packed(self.problem.packing, y), **more}
        return self._loops(constants, places, {TIME: t}, self.problem.states)

    def _write_rates(self, out: Array, t: Value, y: Array, constants: Array) -> None:
        self._rates.run(self._of_states(t, y, constants, self._rates.places(out)))

    @cached_property
    def _tangent(self) -> tuple[_Outputs, Mapping[sympy.Symbol, int]]:
        """With the place of each state's direction among the constants."""
        spans, first = self.problem.packing.spans, self._scratch.offsets[self._direction]
        offsets = {**{s: spans[s].start for s in self.problem.states}, TIME: self.problem.size}
        own = {name: sympy.Dummy(f"d{offset:06}", real=True) for name, offset in offsets.items()}
        directions = dict(own)
        before = tangents(self._rates.before, directions, lambda stage: self._slopes[stage.array])
        last = tangents(self._rates.last, directions, lambda _: sympy.Dummy())
        return _Outputs(before, last), {own[name]: first + k for name, k in offsets.items()}

    def _write_tangent(self, out: Array, t: Value, y: Array, constants: Array) -> None:
        outputs, offsets = self._tangent
        places = {name: (constants.aligned(), offset) for name, offset in offsets.items()}
        outputs.run(self._of_states(t, y, constants, places | outputs.places(out)))

    def derivative(self) -> Routine:
        """The rates' derivative along `direction`, at the point at which they were last worked out."""
        return _Written(self._write_tangent)

    def jacobian(self) -> Routine:
        return _Written(self._write_jacobian)

    def _write_jacobian(self, out: Array, t: Value, y: Array, constants: Array) -> None:
        code, columns = t.code, self.problem.size + 1
        direction, image = (
            constants.aligned().skip(self._scratch.offsets[name])
            for name in (self._direction, self._image)
        )
        self._of_states(t, y, constants, {}).run(self._rates.before)
        for span in code.spans(0, columns):
            direction[span] = 0
        for column in code.counted(0, columns):
            direction[column] = 1
            self._write_tangent(image, t, y, constants)
            direction[column] = 0
            for row in code.counted(0, self._rates.size):
                out[code.position((row, columns), (column, 1))] = image[row]


def _packed(packing: Packing, array: Array) -> dict[sympy.Symbol, tuple[Array, int]]:
    return {name: (array, span.start) for name, span in packing.spans.items()}
