"""One solve of a model, ordinary or fractional."""

import numpy as np

from rubeola.engine import control
from rubeola.engine.jit import Floats
from rubeola.engine.ode import solver as ode
from rubeola.engine.program import Program
from rubeola.errors import ComputationError
from rubeola.model.orders import LOWEST

_COLLOCATION_COST = 100  # of one step, in explicit steps


def solve(
    program: Program,
    parameters: Floats,
    times: Floats,
    rtol: float = ode.RTOL,
    most_steps: int = ode.MOST_STEPS,
) -> ode.Solution:
    """The states at `times`, which rise from 0 or later. Raises `ComputationError` on failure."""
    if program.has_orders:
        orders = program.prepared(parameters)[program.orders_at : program.start_at].tolist()
        if not all(LOWEST <= order <= 1 for order in orders):
            raise ComputationError(
                f"an order is outside {LOWEST} to 1", "Give its parameter those bounds."
            )
        if min(orders) < 1 and times[-1] > 0:
            return collocated(program, parameters, times, rtol, most_steps // _COLLOCATION_COST)
    return ode.solve(program, parameters, times, rtol, most_steps)


def collocated(
    program: Program, parameters: Floats, times: Floats, rtol: float, most_steps: int
) -> ode.Solution:
    from rubeola.engine.fractional.collocation import collocate
    from rubeola.engine.fractional.weights import ladder_table

    prepared, y = np.empty(program.prepared_size), np.empty(program.size)
    out = np.empty((len(times), program.size))
    status, t, steps = collocate(
        program.prepare, program.rates, program.jacobian, parameters, prepared, program.orders_at,
        ladder_table(), times, out, y, rtol, 4 * ode.longest_step(program, times), most_steps,
    )  # fmt: skip
    if status != control.DONE:
        raise ode.failure(program, status, t, y, prepared)
    ode.clear_noise(out, rtol, control.noise_floor(prepared[program.start_at :][: program.size]))
    return ode.Solution(out, "Radau collocation", steps)
