"""The explicit Runge-Kutta pair of order 5(4), with dense output of order 4, as generated code.

Dormand and Prince (1980). The step control and the stiffness test follow Hairer, Nørsett and
Wanner, Solving Ordinary Differential Equations I, section II.4, and volume II, section IV.2.

The whole loop is generated around one model's rates. Each SIMD lane is a solve of its own, with
its own time and step, and no lane's result depends on its neighbours.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import reduce

from rubeola.engine import status
from rubeola.engine.codegen.ir import (
    MOST_UNROLLED,
    Array,
    Code,
    Function,
    Index,
    Mask,
    Span,
    Tally,
    Value,
    Variable,
    padded,
)
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.workspace import DEEPEST, MOST_ON_STACK, NOISE, STAGE_ARRAYS

NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
DENSE = (
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)
_WATCHED = 8  # steps from one look at long arrays to the next


def advance_functions(program: Program, width: int) -> list[Function]:
    """`void advance(work, constants, times, out)` takes each running lane to the end of its stretch."""
    arguments = ", ".join(f"ptr noalias %{name}" for name in ("work", "constants", "times", "out"))
    functions = [_Solver(program, Code(width)).code.function("advance", arguments)]
    if not program.is_inlined:
        code = Code(width)
        out, t, y, constants = (Array(code, name) for name in ("%out", "%t", "%y", "%constants"))
        program.rates.write(out, t[0], y, constants)
        arguments = "ptr noalias %out, ptr %t, ptr noalias %y, ptr noalias %constants"
        functions.append(code.function("slope", arguments))
    return functions


def _mix(
    weights: Sequence[float | Value], slopes: Sequence[Array], i: Index | Span, *start: Value
) -> Value:
    terms = (k[i] * w for w, k in zip(weights, slopes, strict=False) if w != 0)
    return reduce(operator.add, (*start, *terms))


class _Solver:
    def __init__(self, program: Program, code: Code) -> None:
        self.code, self.rates, size = code, program.rates, program.problem.size
        self.size, self.regrowing = size, program.problem.regrowing
        self.is_inlined, self.patience = program.is_inlined, program.patience
        self.work = work = program.work(code)
        self.constants, self.times, self.out = (
            Array(code, name) for name in ("%constants", "%times", "%out")
        )
        self.rtol, self.floor, self.end = work.rtol.now, work.floor.now, work.end.now
        self.strict, self.phase = work.strict.now > 0, work[program.layout.phase]
        # With one lane, long arrays change places where short ones are copied.
        self.is_long = code.width == 1 and size > MOST_UNROLLED
        self.y, self.floors, *stages = self._arrays(work[program.layout.stages])
        self.k, self.points = stages[:7], stages[7:]
        if self.is_long:  # and only the last two points are kept, so that more fits in the cache
            self.points = [*self.points[:1] * 5, self.points[1]]
        # Copies of these can stay in registers.
        fields, state = (
            (work.time, work.row, work.steps, work.step, work.status),
            work[program.layout.state],
        )
        copies = [code.variable(field.now) for field in fields]
        self.t, self.row, self.steps, self.step, self.status = copies
        for i in self._unknowns():
            self.y[i] = state[i]
        self._run()
        for field, copy in zip(fields, copies, strict=True):
            field.set(copy.now)
        for i in self._unknowns():
            state[i] = self.y[i]

    def _arrays(self, spare: Array) -> list[Array]:
        """A thread's stack may be too small for a large model's."""
        code, size = self.code, padded(self.size)
        if not self.is_long:
            return [code.array(self.size) for _ in range(STAGE_ARRAYS)]
        first = spare.aligned() if self.size > MOST_ON_STACK else code.array(STAGE_ARRAYS * size)
        return [code.movable(first.skip(k * size)) for k in range(STAGE_ARRAYS)]

    def _unknowns(self) -> Iterator[Index | Span]:
        return self.code.across(slice(0, self.size))

    def _regrowing(self) -> Iterator[Index | Span]:
        for rows in self.regrowing:
            yield from self.code.across(rows, self.size)

    def _running(self) -> Mask:
        return self.status.now.equals(status.RUNNING)

    def _finish(self, ending: int, where: Mask) -> None:
        self.status.set(ending, where & self._running())

    def _slope(self, out: Array, t: Value, y: Array) -> None:
        if self.is_inlined:
            self.rates.write(out, t, y, self.constants)
        else:
            clock = self.code.array(1)
            clock[0] = t
            self.code.invoke("slope", out, clock, y, self.constants)

    def _run(self) -> None:
        code = self.code
        planned = self._first_step()
        planned.set(planned.now.at_least(self.step.now))
        self.due = code.variable(self.times.gather(self.row.now))
        last_log, growth, stiff_steps = code.variable(-13), code.variable(10), code.variable(0)
        with code.loop(lambda: self._running().any()):
            t = self.t.now
            self.steps.set(self.steps.now + 1, self._running())
            self._finish(status.TOO_MANY_STEPS, self.steps.now > self.work.most_steps.now)
            wanted = planned.now.at_most(self.work.longest.now)
            # A stretch may be only a few bits long, where two breaks all but meet.
            lands = t + 1.01 * wanted >= self.end * (1 - 1e-14)
            self._finish(status.STEP_TOO_SMALL, ~lands & ~(t + 0.1 * wanted > t))
            h, reached = lands.choose(self.end - t, wanted), lands.choose(self.end, t + wanted)

            squared_error, at_edge = self._attempt(t, h, reached)
            accepted = (squared_error <= 1) & self._running()
            self.step.set(wanted, accepted)
            self._interpolate(accepted, t, h, reached)
            self._accept(accepted)
            self.t.set(reached, accepted)

            log_error = 0.5 * squared_error.at_most(1e30).at_least(1e-20).rough_log2()
            change = accepted.choose(0.04 * last_log.now - 0.17 * log_error, -0.2 * log_error)
            following = h * (0.9 * change.rough_exp2()).at_most(growth.now).at_least(0.1)
            planned.set((accepted & lands).choose(following.at_least(wanted), following))
            last_log.set(log_error.at_least(-13), accepted)
            growth.set(accepted.choose(10, 1))

            with self._now_and_then(lands):
                self._watch_for_regrowth()
                gain = at_edge().choose(2, -1) * (_WATCHED if self.is_long else 1)
                stiff_steps.set((stiff_steps.now + gain).at_least(0), accepted)
            self._finish(status.DONE, self.t.now >= self.end)
            far_to_go = (self.work.horizon.now - t > h * self.patience) & (
                h < self.work.longest.now
            )
            self._finish(status.STIFF, (stiff_steps.now > 30) & far_to_go)

    def _now_and_then(self, lands: Mask) -> AbstractContextManager[None]:
        """For what changes slowly, and takes a pass over long arrays to look at."""
        turns = self.steps.now / _WATCHED
        return (
            self.code.when(lands | turns.equals(turns.call("floor")))
            if self.is_long
            else nullcontext()
        )

    def _accept(self, accepted: Mask) -> None:
        pairs = (self.y, self.points[-1]), (self.k[0], self.k[-1])
        if self.is_long:
            with self.code.when(accepted):
                for old, new in pairs:
                    old.swap(new)
            return
        for i in self._unknowns():
            for old, new in pairs:
                old[i] = accepted.choose(new[i], old[i])

    def _first_step(self) -> Variable:
        """A hundredth of the fastest time scale. The step control corrects it in a few steps."""
        self._slope(self.k[0], self.t.now, self.y)
        step, poison = self.code.variable(0.1 * (self.end - self.t.now)), self.code.variable(0)
        for i in self.code.each(self.size):
            scale = (abs(self.y[i]) + 1e3 * self.floor) / abs(self.k[0][i])
            step.set((0.01 * scale).at_most(step.now))
            poison.set(poison.now + 0 * self.y[i] + 0 * self.k[0][i])
            self.floors[i] = self.floor
        self._finish(status.BAD_START, ~poison.now.equals(0))
        self._finish(status.DONE, self.t.now >= self.end)
        return step

    def _attempt(self, t: Value, h: Value, reached: Value) -> tuple[Value, Callable[[], Mask]]:
        """The squared error against the tolerance, and a test of whether stability limits the step.

        For long arrays that test is of a step that has been accepted, and whose arrays have moved.
        """
        code, k, (before, after) = self.code, self.k, self.points[-2:]
        for node, weights, point, slope in zip(NODES, STAGES, self.points, k[1:], strict=True):
            scaled = [h * weight if weight else 0 for weight in weights]
            arrays = self._held(self.y, point, *k)
            for i in self._unknowns():
                arrays[1][i] = _mix(scaled, arrays[2:], i, arrays[0][i])
            self._slope(slope, reached if node == 1 else t + node * h, point)
        with code.when(self.strict) if self.is_long else nullcontext():
            for i in self._regrowing():
                # A state at exactly zero has no size of its own to be judged against.
                self.floors[i] = (self.strict & ~self.y[i].equals(0)).choose(DEEPEST, self.floor)
        strain = h * h * (1 / (self.rtol * self.rtol * self.size))
        # Stability ends at h*lambda = 3.3. A tight tolerance holds a stiff solve well inside that.
        edge = (self.steps.now < 20_000).choose(6, 0.1)
        if self.is_long:
            # An overflow makes the error NaN.
            (squares,) = self._squares(lambda i, k, new: [_mix(ERROR, k, i, 0 * new[i])])

            def at_edge() -> Mask:
                gaps = self._squares(lambda i, k, _: [k[0][i] - k[5][i], self.y[i] - before[i]], 2)
                return h * h * gaps[0] > edge * gaps[1]

            return (squares * strain).at_most(math.inf), at_edge
        squares, slope_gap, state_gap = self._squares(
            lambda i, k, _: [_mix(ERROR, k, i), k[6][i] - k[5][i], after[i] - before[i]], 3
        )
        # An overflow makes the gap between the last two points NaN, and so the error too.
        squared_error = (state_gap < math.inf).choose(squares * strain, math.inf)
        return squared_error, lambda: h * h * slope_gap > edge * state_gap

    def _held(self, *arrays: Array) -> list[Array]:
        """Where they are now, so that a loop need not look each one up again."""
        return [each.skip(0) for each in arrays]

    def _squares(
        self, gaps: Callable[[Index | Span, list[Array], Array], list[Value]], count: int = 1
    ) -> list[Value]:
        """Of each gap, as a share of its unknown's size. `gaps` gets the slopes and the new point."""
        totals = [Tally(self.code, self.is_long) for _ in range(count)]
        old, new, floors, *k = self._held(self.y, self.points[-1], self.floors, *self.k)
        for i in self._unknowns():
            is_fixed = isinstance(i, int) and not any(x.start <= i < x.stop for x in self.regrowing)
            weight = 1 / (
                abs(old[i]).at_least(abs(new[i])) + (self.floor if is_fixed else floors[i])
            )
            for total, gap in zip(totals, gaps(i, k, new), strict=True):
                weighed = gap * weight
                total.add(weighed * weighed)
        return [total.now for total in totals]

    def _interpolate(self, accepted: Mask, t: Value, h: Value, reached: Value) -> None:
        """A lane with nothing due writes into its next row, which is overwritten in its turn."""

        def owing() -> Mask:
            return accepted & (self.due.now <= reached)

        with self.code.loop(lambda: owing().any()):
            noise = -NOISE * self.rtol * self.floor
            s = (self.due.now - t) / h
            r = 1 - s
            # The cubic through both ends and their slopes, plus a quartic that vanishes there.
            quartic = h * s * s * r * r
            weights: list[float | Value] = [quartic * weight if weight else 0 for weight in DENSE]
            weights[0] += h * s * r * r
            weights[6] -= h * s * s * r
            blend = s * s * (3 - 2 * s)
            places = self.work.out_at.now + self.row.now * self.size
            old, new, *k = self._held(self.y, self.points[-1], *self.k)
            for i in self._unknowns():
                value = _mix(weights, k, i, old[i] + blend * (new[i] - old[i]))
                self.out.scatter(places, i, ((value < 0) & (value > noise)).choose(0, value))
            self.row.set(self.row.now + 1, owing())
            self.due.set(self.times.gather(self.row.now))

    def _watch_for_regrowth(self) -> None:
        """As `control.has_regrown`."""
        for i in self._regrowing():
            phase, size = self.phase[i], abs(self.y[i])
            above = size > self.floor
            self._finish(status.REGROWN, (above & phase.equals(2)).somewhere() & ~self.strict)
            sunk = (size < 0.1 * self.floor) & (phase > 0)
            self.phase[i] = above.choose(1, sunk.choose(2, phase))
