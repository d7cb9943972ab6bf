"""Commands that solve a model over time."""

from typing import Annotated

from typer import Option

from rubeola.cli.options import RTOL, Json, ModelName, Output, Plot, Rtol, Settings, open_model
from rubeola.cli.output import Destination


def simulate(
    model: ModelName,
    until: Annotated[float, Option(metavar="T", help="The time to stop at.")],
    every: Annotated[
        float | None, Option(metavar="DT", help="The time between rows. [default: T/200]")
    ] = None,
    rtol: Rtol = RTOL,
    settings: Settings = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Solve a model over time, and print it as CSV."""
    loaded = open_model(model, settings)
    destination = Destination(as_json, output, plot, [loaded.path])
    from rubeola.engine.simulation import simulate

    destination.send(simulate(loaded, until, every=every, rtol=rtol), as_csv=True)
