"""The default solver of ordinary models: Dormand-Prince, and Rodas from where a model turns stiff."""

from dataclasses import replace

import numpy as np

from rubeola.engine import status
from rubeola.engine.codegen.kernel import Kernel, Stepper, kernel_of
from rubeola.engine.codegen.loop_program import MOST_DENSE
from rubeola.engine.codegen.workspace import FIELDS
from rubeola.engine.failure import failure
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy, Feature, Solution, Solver
from rubeola.errors import InputError
from rubeola.expr.evaluate import Floats


class Adaptive(Solver):
    """A solve in which a state regrows from below the floor is done again, strictly."""

    supports = frozenset({Feature.CAMPAIGNS})

    def refusal(self, feature: Feature) -> InputError:
        return InputError("this solver takes ordinary derivatives only", "Use order 1.")

    def solve(
        self, problem: Problem, values: Floats, times: Floats, accuracy: Accuracy
    ) -> Solution:
        kernel, method = kernel_of(problem), "Dormand-Prince"
        table = values[None].copy()
        out, ends, memory = kernel.run_lanes(table, times, accuracy.settings(problem, times), 1)
        if (end := ends.item()) in (status.STIFF, status.STEP_TOO_SMALL):
            stepper = kernel.stepper(memory)
            method += (
                f", then Rodas from t = {stepper.header[0]['time']:.3g}, where the model is stiff"
            )
            end = _implicit(kernel, stepper, times, out[0])
        if end == status.DONE:
            return Solution(out[0, :-1], method, int(memory[FIELDS["steps"]]))
        if end == status.REGROWN:
            return self.solve(problem, values, times, replace(accuracy, strict=True))
        raise failure(problem, values, kernel.stepper(memory))

    def solve_many(
        self, problem: Problem, table: Floats, times: Floats, accuracy: Accuracy
    ) -> Floats:
        """In SIMD lanes. A set that is stiff, or fails there, goes on alone."""
        settings = accuracy.settings(problem, times, len(table))
        kernel = kernel_of(problem)
        lanes = kernel.run_lanes(np.ascontiguousarray(table), times, settings, kernel.program.lanes)
        out, ends = lanes.values[: len(table), :-1], lanes.ends[: len(table)]
        if not np.count_nonzero(ends != status.DONE):
            return out
        if (regrown := ends == status.REGROWN).any():
            strict = replace(accuracy, strict=True)
            out[regrown] = self.solve_many(problem, table[regrown], times, strict)
        if (alone := (ends != status.DONE) & ~regrown).any():
            out[alone] = super().solve_many(problem, table[alone], times, accuracy)
        return out


def _implicit(kernel: Kernel, stepper: Stepper, times: Floats, out: Floats) -> int:
    problem = kernel.program.problem
    regrowing = np.zeros(problem.size, dtype=bool)
    for rows in problem.regrowing:
        regrowing[rows] = True
    if problem.has_groups and problem.size > MOST_DENSE:
        from rubeola.engine.ode.krylov import KrylovRodas

        return KrylovRodas(kernel, stepper, regrowing).run(times, out)
    from rubeola.engine.ode.rodas import rodas  # which loads numba

    return rodas(stepper, kernel.jacobian, regrowing, times, out)
