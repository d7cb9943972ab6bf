"""Commands that solve a model over time."""

from typing import Annotated

from typer import Option

from rubeola.cli.options import (
    RTOL,
    Json,
    ModelName,
    Orders,
    Output,
    Plot,
    Rtol,
    Settings,
    Until,
    open_model,
)
from rubeola.cli.output import Destination

Step = Annotated[float | None, Option(metavar="H", help="The step of a fixed-step method.")]


def simulate(
    model: ModelName,
    until: Until,
    every: Annotated[
        float | None, Option(metavar="DT", help="The time between rows. [default: T/200]")
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="M",
            help="With --step: rectangle, abm or grunwald-letnikov. To reproduce a paper only: "
            "generalized-euler, piecewise-constant or grunwald-letnikov-printed.",
        ),
    ] = "adaptive",
    step: Step = None,
    rtol: Rtol = RTOL,
    settings: Settings = None,
    orders: Orders = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Solve a model over time, and print it as CSV."""
    loaded = open_model(model, settings, orders)
    destination = Destination(as_json, output, plot, loaded.files)
    from rubeola.api.simulation import simulate

    run = simulate(loaded, until, every=every, method=method, step=step, rtol=rtol)
    destination.send(run, as_csv=True)


def compare(
    model: ModelName,
    until: Until,
    step: Step = None,
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="How near the equilibrium counts as settled.")
    ] = 0.01,
    settings: Settings = None,
    orders: Orders = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Compare the methods for Caputo derivatives on a model."""
    loaded = open_model(model, settings, orders)
    destination = Destination(as_json, output, plot, loaded.files)
    from rubeola.api.comparison import compare_methods

    destination.send(compare_methods(loaded, until, step=step, tolerance=tolerance))
