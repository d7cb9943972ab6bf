"""Commands on tables of case counts."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rubeola import files
from rubeola.cli.options import (
    RTOL,
    By,
    Details,
    Free,
    Json,
    ModelName,
    NoiseName,
    Observe,
    Orders,
    Origin,
    Output,
    Plot,
    Posterior,
    Rtol,
    Seed,
    Settings,
    open_model,
)
from rubeola.cli.output import Destination, say
from rubeola.cli.tables import DataName, Reader, reads_a_table
from rubeola.errors import InputError, Place


@reads_a_table
def data(
    file: DataName, read: Reader, output: Output = None, plot: Plot = None, as_json: Json = False
) -> None:
    """Show how a table of counts is understood."""
    cases = read(file)
    Destination(as_json, output, plot, [cases.path]).send(cases)


@reads_a_table
def fit(
    model: ModelName,
    file: DataName,
    read: Reader,
    observe: Observe = None,
    free: Free = None,
    by: By = None,
    noise: NoiseName = None,
    profile: Annotated[
        bool, Option("--profile", help="Take intervals from the profile likelihood.")
    ] = False,
    posterior: Posterior = False,
    origin: Origin = None,
    starts: Annotated[int, Option(metavar="N", help="Starting points of the search.")] = 16,
    seed: Seed = 0,
    rtol: Rtol = RTOL,
    settings: Settings = None,
    orders: Orders = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write the fitted model, as a model file.")
    ] = None,
    details: Details = False,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Estimate parameters from case counts."""
    loaded = open_model(model, settings, orders)
    groups = None if by is None else read.by_group(file, by, loaded)
    cases = groups.total if groups else read(file)
    inputs = [*loaded.files, cases.path]
    destination = Destination(as_json, output, plot, inputs, details)
    if save:
        files.check_output(save, inputs)
        if save.suffix.lower() in (".xml", ".sbml"):
            remedy = "End its name with .toml. `rubeola export` then writes that file as SBML."
            raise InputError("a fit is saved as a model file", remedy, Place(str(save)))
    from rubeola.api.fitting import fit
    from rubeola.io.toml.writer import file_text

    result = fit(
        loaded,
        groups or cases,
        observe=observe,
        free=free,
        by=by,
        noise=noise,
        profile=profile,
        posterior=posterior,
        origin=origin,
        starts=starts,
        seed=seed,
        rtol=rtol,
    )
    if save:
        say(f"Wrote {files.write_output(save, file_text(result.model), inputs)}")
    destination.send(result)
