"""Commands that answer a health officer's questions."""

from typing import Annotated

from typer import Argument, Option

from rubeola.cli.options import (
    RTOL,
    Details,
    Horizon,
    Json,
    ModelName,
    Orders,
    Output,
    Plot,
    Rtol,
    Seed,
    Settings,
    Until,
    Workers,
    open_model,
)
from rubeola.cli.output import Destination
from rubeola.io import library


def scenarios(
    model: ModelName,
    file: Annotated[
        str, Argument(metavar="SCENARIOS", help="A scenarios file, or a built-in name.")
    ],
    until: Horizon = None,
    seed: Seed = 0,
    rtol: Rtol = RTOL,
    settings: Settings = None,
    orders: Orders = None,
    details: Details = False,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """What each alternative would avert, the least coverage needed, and the best month."""
    loaded = open_model(model, settings, orders)
    destination = Destination(
        as_json, output, plot, [loaded.path, library.locate("scenarios", file)], details
    )
    from rubeola.api.planning import scenarios

    destination.send(scenarios(loaded, file, until=until, seed=seed, rtol=rtol))


def outbreak(
    model: ModelName,
    until: Until,
    observe: Annotated[
        str | None, Option(metavar="WHAT", help="What to count. [default: new infections]")
    ] = None,
    runs: Annotated[int, Option(metavar="N", help="How many outbreaks to simulate.")] = 10_000,
    method: Annotated[
        str, Option(metavar="M", help="exact, tau, or auto to choose by size.")
    ] = "auto",
    small: Annotated[
        float, Option(metavar="N", help="The largest size that counts as dying out.")
    ] = 10,
    sooner: Annotated[
        float | None,
        Option(metavar="T", help="Also try the response this much sooner. [default: a week]"),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    settings: Settings = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """How large an outbreak can get, with whole people and chance."""
    loaded = open_model(model, settings)
    destination = Destination(as_json, output, plot, loaded.files)
    from rubeola.api.planning import outbreak

    destination.send(
        outbreak(
            loaded,
            until,
            observe=observe,
            runs=runs,
            method=method,
            small=small,
            sooner=sooner,
            seed=seed,
            workers=workers,
        )
    )
