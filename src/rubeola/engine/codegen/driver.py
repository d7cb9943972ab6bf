"""A whole table of solves as one generated function, which needs nothing but memory to run."""

from rubeola.engine import status
from rubeola.engine.codegen.dormand_prince import advance_functions
from rubeola.engine.codegen.ir import Array, Code, Function
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.stretches import stretch_functions

_ARGUMENTS = ("%work", "%table", "%times", "%out", "%ends")


def solver_functions(program: Program, width: int) -> list[Function]:
    """`void solve(work, table, times, out, ends)`, and all that it calls.

    `work` begins with the `Settings`. `table` has a row of parameter values for each set, and `times`
    ends with infinity. `out` takes the unknowns by set and time, with one spare time, and `ends` the
    status of each set. Both have room for a whole number of lanes.
    """
    code, problem, layout = Code(width), program.problem, program.layout
    work = program.work(code)
    _, table, times, out, ends = (Array(code, name) for name in _ARGUMENTS)
    sets = code.variable(code.per_lane(lambda lane: f"{lane}.0"))
    with code.loop(lambda: (sets.now < work.sets.now).any()):
        row = sets.now.at_most(work.sets.now - 1) * problem.inputs.size
        for column in code.each(problem.inputs.size):
            work[layout.parameters][column] = table.gather(row, column)
        code.invoke("begin", work.memory)
        work.out_at.set(sets.now * (work.rows.now + 1) * problem.size)
        for i in code.each(problem.size):
            out.scatter(work.out_at.now, i, work[layout.state][i])
        work.row.set(times.gather(code.constant(0)).equals(0).choose(1, 0))

        def has_another_stretch() -> str:
            code.invoke("next_stretch", work.memory)
            return work.status.now.equals(status.RUNNING).any()

        with code.loop(has_another_stretch):
            code.invoke("advance", work.memory, work[layout.constants], times, out)
        ends.scatter(sets.now, 0, work.status.now)
        sets.set(sets.now + width)
    solve = code.function("solve", ", ".join(f"ptr {name}" for name in _ARGUMENTS))
    return [*stretch_functions(program, width), *advance_functions(program, width), solve]
