"""One solve of a model."""

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.engine import simulation
from rubeola.engine.simulation import Simulation
from rubeola.model.orders import Order


@checked
def simulate(
    model: ModelLike,
    until: float,
    *,
    every: float | None = None,
    order: Order | None = None,
    method: str = "adaptive",
    step: float | None = None,
    rtol: float = 1e-8,
) -> Simulation:
    """Solve a model over time, with its changes and campaigns.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        until: How long to run from the start, in the model's unit of time.
        every: The time between rows of output. By default there are 201 rows.
        order: A Caputo order for all states, or a dict of orders by state.
        method: "adaptive" controls its own error. The fixed-step methods of the papers are
            "rectangle", "abm" and "grunwald-letnikov", and, only to reproduce a published figure,
            "generalized-euler", "piecewise-constant" and "grunwald-letnikov-printed".
        step: The step of a fixed-step method.
        rtol: The adaptive solver's relative tolerance, from 1e-14 to 0.01.

    Returns:
        Each state at each time of output.

    Raises:
        ComputationError: The solve failed. The message says when, and in which state.
    """
    return simulation.simulate(
        load(model).with_order(order), until, every=every, method=method, step=step, rtol=rtol
    )
