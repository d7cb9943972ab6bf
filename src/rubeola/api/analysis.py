"""What can be derived from a model's equations, and whether a paper has it right."""

from rubeola.analysis import result
from rubeola.analysis.result import Analysis
from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.claims import result as claims_result
from rubeola.claims.result import Check
from rubeola.files import PathLike
from rubeola.model.orders import Order


@checked
def analyze(
    model: ModelLike,
    *,
    vary: str | None = None,
    range: tuple[float, float] | None = None,
    order: Order | None = None,
) -> Analysis:
    """Derive R0, the equilibria, their stability, elasticities and herd immunity.

    The analysis is of the model at its parameters' own values, without its changes and campaigns.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        vary: A parameter along which to follow the equilibria and find bifurcations.
        range: The lowest and highest value of `vary`. By default it runs a factor of 3 beyond the
            current value and the threshold.
        order: A Caputo order for all states, or a dict of orders by state. Stability is then that
            of the fractional model.

    Returns:
        The analysis. Whatever is undecided is None, and a warning says why.
    """
    return result.analyze(load(model).with_order(order), vary=vary, range=range)


@checked
def check(model: ModelLike, claims: PathLike) -> Check:
    """Judge whether each thing that a paper prints holds, is refuted, or is undecided.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        claims: The path of a claims file, or a built-in name.

    Returns:
        A verdict for each claim, in the file's order.
    """
    return claims_result.check(load(model), claims)
