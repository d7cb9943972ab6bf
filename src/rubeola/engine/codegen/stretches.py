"""The schedule as generated code. Every solver goes from one break to the next by these functions.

`begin(work)` starts a solve from the parameters. `next_stretch(work)` then takes each lane that has
finished a stretch, holds the campaigns that are due, finds where the next stretch ends, and works out
the constants that hold within it.
"""

import operator
from functools import reduce

from rubeola.engine import status
from rubeola.engine.codegen.campaigns import hold_rounds
from rubeola.engine.codegen.ir import Code, Function, Mask, Value
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.workspace import Work

# In the search for a change of sign: the first and the longest stride, as shares of the whole time,
# and the most of a wave's phase that one stride may cover.
_FIRST_STRIDE, _LONGEST_STRIDE, _RADIANS = 1e-12, 1 / 500, 0.3


def stretch_functions(program: Program, width: int) -> list[Function]:
    return [write(program, Code(width)) for write in (_begin, _refresh, _next_stretch)]


def _begin(program: Program, code: Code) -> Function:
    problem, layout, work = program.problem, program.layout, program.work(code)
    program.write_start(work)
    for rows in (layout.phase, layout.rounds, layout.due, layout.reached, layout.dosed):
        for row in code.each(rows.stop - rows.start):
            work[rows][row] = 0
    smallest = code.variable(1)
    for row in code.each(problem.size):
        size = abs(work[layout.state][row])
        smallest.set(size.at_most(smallest.now), size > 0)
    work.floor.set(1e-3 * smallest.now)
    for field in (work.time, work.end, work.instant, work.steps, work.step):
        field.set(0)
    work.status.set(status.DONE)
    return code.function("begin", "ptr %work")


def _refresh(program: Program, code: Code) -> Function:
    program.write_constants(program.work(code))
    return code.function("refresh", "ptr %work")


def _next_stretch(program: Program, code: Code) -> Function:
    problem, work = program.problem, program.work(code)
    t, end = work.time.now, code.variable(work.horizon.now)
    starting = work.status.now.equals(status.DONE) & (t < end.now)

    def look_up(instant: Value) -> None:
        work.instant.set(instant, starting)
        code.invoke("refresh", work.memory)

    with code.when(starting):
        if problem.timetable.campaigns:
            look_up(t)
            end.set(hold_rounds(program, work, starting).at_most(end.now))
        for row in code.each(len(problem.timetable.breakpoints)):
            time = work[program.layout.breaks][row]
            end.set(time, (time > t) & (time < end.now))
        look_up(0.5 * (t + end.now))
        for turns in problem.forcing.turns:
            first, spacing = program.values(work, t, turns)
            time = first + spacing * (((t - first) / spacing + 1e-9).call("floor") + 1)
            end.set(time, (time > t) & (time < end.now))
        if problem.forcing.indicators:
            end.set(_change_of_sign(program, work, starting, end.now))
        if problem.forcing.in_stretch:
            look_up(0.5 * (t + end.now))
        work.end.set(end.now, starting)
        work.status.set(status.RUNNING, starting)
    return code.function("next_stretch", "ptr %work")


def _change_of_sign(program: Program, work: Work, lanes: Mask, end: Value) -> Value:
    """The first time before `end` at which an indicator changes its sign, or else `end`.

    Strides grow from very short ones until a sign differs, and bisection then finds the time to the
    last bit. A part's slope is an indicator too, so two changes within one stride do not hide.
    """
    code, forcing, horizon = end.code, program.problem.forcing, work.horizon.now

    def signs(time: Value) -> list[Mask]:
        return [value >= 0 for value in program.values(work, time, forcing.indicators)]

    shortest = _FIRST_STRIDE * horizon
    stride, low, high = (code.variable(x) for x in (shortest, work.time.now + shortest, end))
    first, found = signs(low.now), code.variable(0)

    def middle() -> Value:
        return 0.5 * (low.now + high.now)

    def searching() -> Mask:
        return lanes & (low.now < middle()) & (middle() < high.now)

    with code.loop(lambda: searching().any()):
        active, longest = searching(), _LONGEST_STRIDE * horizon
        for frequency in program.values(work, low.now, forcing.frequencies):
            longest = (_RADIANS / abs(frequency)).at_most(longest)
        stride.set((4 * stride.now).at_most(longest).at_least(shortest))
        probe = (found.now > 0).choose(middle(), (low.now + stride.now).at_most(end))
        differs = reduce(operator.or_, map(operator.xor, first, signs(probe)))
        found.set(1, active & differs)
        high.set(probe, active & differs)
        low.set(probe, active & ~differs)
    return high.now
