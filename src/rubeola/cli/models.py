"""Commands on a model alone."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rubeola import files
from rubeola.cli.options import (
    Details,
    Json,
    ModelName,
    Orders,
    Output,
    Plot,
    Range,
    Settings,
    Vary,
    limits,
    open_model,
)
from rubeola.cli.output import REFUTED, Destination, print_json, say
from rubeola.errors import InputError, Place, printable
from rubeola.io import library


def models(as_json: Json = False) -> None:
    """List the built-in models, claims, scenarios and data."""
    import tomllib

    listed = []
    for name, path in library.entries("models").items():
        content = tomllib.loads(path.read_text("utf-8"))
        listed.append(
            {"name": name, "title": content["name"], **{k: content[k] for k in ("about", "source")}}
        )
    others = {shelf: list(library.entries(shelf)) for shelf in ("claims", "scenarios", "data")}
    if as_json:
        print_json({"models": listed, **others, "warnings": []})
        return
    for entry in listed:
        print(f"{entry['name']}: {entry['title']}\n  {entry['about']}\n  {entry['source']}\n")
    for shelf, names in others.items():
        print(f"Built-in {shelf}: {', '.join(names)}")


def new(
    file: Annotated[Path, Argument(metavar="[FILE]", help="The file to write.")] = Path(
        "model.toml"
    ),
    template: Annotated[
        str, Option("--from", metavar="MODEL", help="The model to start from.")
    ] = "seir",
    settings: Settings = None,
    orders: Orders = None,
    as_json: Json = False,
) -> None:
    """Write a commented model file to edit."""
    from rubeola.io.toml.writer import commented_copy

    if str(file) in library.entries("models"):
        template = str(file)
    if not file.suffix and file.name:
        file = file.with_suffix(".toml")
    model = open_model(template, settings, orders)
    if files.check_output(file).exists():
        raise InputError(
            "exists already, and is left as it is", "Choose another name.", Place(str(file))
        )
    files.write_output(file, commented_copy(model))
    if as_json:
        print_json({"path": str(file), "warnings": model.warnings})
    else:
        print(printable(f"Wrote {file}"))
        say(f"Edit it, then run: rubeola analyze {file}")


def analyze(
    model: ModelName,
    vary: Vary = None,
    span: Range = None,
    settings: Settings = None,
    orders: Orders = None,
    details: Details = False,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """R0, equilibria, stability, herd immunity and what matters most."""
    from rubeola.api.analysis import analyze

    loaded = open_model(model, settings, orders)
    destination = Destination(as_json, output, plot, loaded.files, details)
    destination.send(analyze(loaded, vary=vary, range=limits(span)))


def check(
    model: ModelName,
    claims: Annotated[str, Argument(metavar="CLAIMS", help="A claims file, or a built-in name.")],
    settings: Settings = None,
    orders: Orders = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Check what a paper prints. The exit status is 1 if a claim is refuted."""
    from rubeola.api.analysis import check

    loaded = open_model(model, settings, orders)
    destination = Destination(
        as_json, output, None, [*loaded.files, library.locate("claims", claims)]
    )
    result = check(loaded, claims)
    destination.send(result)
    if result.refuted:
        raise Exit(REFUTED)
