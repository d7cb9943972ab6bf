"""Commands that write a document."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

import rubeola
from rubeola.cli.options import (
    By,
    Free,
    Horizon,
    Json,
    ModelName,
    NoiseName,
    Observe,
    Orders,
    Origin,
    Posterior,
    Range,
    Seed,
    Settings,
    Vary,
    limits,
    open_model,
)
from rubeola.cli.output import print_json, warn
from rubeola.cli.tables import Reader, reads_a_table
from rubeola.errors import InputError, Place, printable

if TYPE_CHECKING:
    from rubeola.results.base import Result


@reads_a_table
def report(
    context: Context,
    model: ModelName,
    read: Reader,
    file: Annotated[str | None, Argument(metavar="[DATA]", help="Case counts to fit.")] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="[default: MODEL-report.html]"),
    ] = None,
    until: Horizon = None,
    vary: Vary = None,
    span: Range = None,
    claims: Annotated[
        str | None, Option("--claims", metavar="CLAIMS", help="A claims file to check.")
    ] = None,
    scenarios: Annotated[
        str | None,
        Option(metavar="FILE", help="Scenarios to run, on the fitted model if there are data."),
    ] = None,
    observe: Observe = None,
    free: Free = None,
    by: By = None,
    noise: NoiseName = None,
    posterior: Posterior = False,
    origin: Origin = None,
    seed: Seed = 0,
    settings: Settings = None,
    orders: Orders = None,
    as_json: Json = False,
) -> None:
    """Write the analysis, the time series and a fit as one HTML file."""
    loaded = open_model(model, settings, orders)
    if by is not None and not file:
        raise InputError(
            "there are no data to part into series", "Add a table of counts.", Place("--by")
        )
    groups = read.by_group(file, by, loaded) if file and by is not None else None
    cases = groups.total if groups else read(file) if file else None
    output = output or Path(f"{Path(model).stem}-report.html")
    from rubeola.report.formats.html import check_page
    from rubeola.report.page.assembly import model_page

    check_page(output, [*loaded.files, cases.path if cases else None])
    fitted = None
    results: list[Result] = [rubeola.check(loaded, claims)] if claims else []
    if cases:
        from rubeola.api.fitting import fit

        fitted = fit(
            loaded,
            groups or cases,
            observe=observe,
            free=free,
            by=by,
            noise=noise,
            profile=True,
            posterior=posterior,
            origin=origin,
            seed=seed,
        )
    if scenarios:
        results.append(rubeola.scenarios(fitted.model if fitted else loaded, scenarios, seed=seed))
    page = model_page(loaded, fitted, until, vary, limits(span)).including(results)
    path = page.write(output, context.obj).resolve()
    if as_json:
        print_json({"path": str(path), "findings": page.findings, "warnings": page.caveats})
    else:
        print(printable("\n".join(f"- {finding}" for finding in page.findings)), flush=True)
        warn(page.caveats)
        print(printable(f"\nThe report is in {path}"))


def export(
    model: ModelName,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .tex, .xml or .toml file.")
    ],
    settings: Settings = None,
    orders: Orders = None,
    as_json: Json = False,
) -> None:
    """Write the model and its analysis as LaTeX, or the model as SBML or a model file."""
    from rubeola.api.models import write_model

    loaded = open_model(model, settings, orders)
    path, losses = write_model(loaded, output)
    if as_json:
        print_json({"path": str(path), "warnings": [*loaded.warnings, *losses]})
    else:
        print(printable(f"Wrote {path}"), flush=True)
        warn([*loaded.file_warnings, *losses])
