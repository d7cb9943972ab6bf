"""Commands on tables of case counts."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from rubeola.cli.options import (
    RTOL,
    Column,
    Details,
    Free,
    Json,
    ModelName,
    Observe,
    Orders,
    Origin,
    Output,
    Plot,
    Rtol,
    Seed,
    Settings,
    open_model,
)
from rubeola.cli.output import Destination

DataName = Annotated[str, Argument(metavar="DATA", help="A table of counts, or a built-in name.")]


class Noise(StrEnum):
    LEAST_SQUARES = "least-squares"


def data(
    file: DataName,
    column: Column = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Show how a table of counts is understood."""
    from rubeola.data.reader import read_cases

    cases = read_cases(file, column=column)
    Destination(as_json, output, plot, [cases.path]).send(cases)


def fit(
    model: ModelName,
    file: DataName,
    observe: Observe = None,
    free: Free = None,
    noise: Annotated[Noise, Option(help="How the data scatter.")] = Noise.LEAST_SQUARES,
    column: Column = None,
    origin: Origin = None,
    starts: Annotated[int, Option(metavar="N", help="Starting points of the search.")] = 16,
    seed: Seed = 0,
    rtol: Rtol = RTOL,
    settings: Settings = None,
    orders: Orders = None,
    details: Details = False,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Estimate parameters from case counts."""
    from rubeola.data.reader import read_cases

    loaded, cases = open_model(model, settings, orders), read_cases(file, column=column)
    destination = Destination(as_json, output, plot, [loaded.path, cases.path], details)
    from rubeola.inference.fitting import fit

    destination.send(
        fit(
            loaded,
            cases,
            observe=observe,
            free=free,
            origin=origin,
            starts=starts,
            seed=seed,
            rtol=rtol,
        )
    )
