"""The papers' methods for Caputo derivatives, side by side."""

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.model.orders import Order
from rubeola.studies import comparison
from rubeola.studies.comparison import MethodComparison


@checked
def compare_methods(
    model: ModelLike,
    until: float,
    *,
    order: Order | None = None,
    step: float | None = None,
    tolerance: float = 0.01,
) -> MethodComparison:
    """Run every fixed-step method on a model, beside the adaptive one.

    Args:
        model: A `Model`, the path of a model file, or a built-in name. It may have no campaigns.
        until: How long to run from the start, in the model's unit of time.
        order: A Caputo order for all states, or a dict of orders by state.
        step: The step of the fixed-step methods. By default there are 2,000 steps.
        tolerance: How near the equilibrium counts as settled, as a share of each state's largest value.

    Returns:
        Each method's error, observed order, run time and settling time.
    """
    return comparison.compare_methods(
        load(model).with_order(order), until, step=step, tolerance=tolerance
    )
