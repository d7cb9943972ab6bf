"""Commands that write a document."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from rubeola import files
from rubeola.cli.options import (
    Free,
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
from rubeola.errors import printable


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
    until: Annotated[float | None, Option(metavar="T", help="The end of the time series.")] = None,
    vary: Vary = None,
    span: Range = None,
    claims: Annotated[
        str | None, Option("--claims", metavar="CLAIMS", help="A claims file to check.")
    ] = None,
    observe: Observe = None,
    free: Free = None,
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
    cases = read(file) if file else None
    output = output or Path(f"{Path(model).stem}-report.html")
    files.check_output(output, [loaded.path, cases.path if cases else None])
    fitted = None
    if cases:
        from rubeola.inference.fitting import fit

        fitted = fit(
            loaded,
            cases,
            observe=observe,
            free=free,
            noise=noise,
            profile=True,
            posterior=posterior,
            origin=origin,
            seed=seed,
        )
    from rubeola.report.page import Contents, write

    written = write(
        Contents(loaded, fitted, until, vary, limits(span), claims), output, context.obj
    )
    if as_json:
        path = str(written.path.resolve())
        print_json({"path": path, "findings": written.findings, "warnings": written.warnings})
    else:
        print(printable("\n".join(f"- {finding}" for finding in written.findings)), flush=True)
        warn(written.warnings)
        print(printable(f"\nThe report is in {written.path.resolve()}"))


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
    from rubeola.report.exporting import export

    loaded = open_model(model, settings, orders)
    path = export(loaded, output)
    if as_json:
        print_json({"path": str(path), "warnings": loaded.warnings})
    else:
        print(printable(f"Wrote {path}"))
