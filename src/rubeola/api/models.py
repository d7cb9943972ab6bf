"""Reading and writing models."""

import os
import warnings
from pathlib import Path

from rubeola import files
from rubeola.api.arguments import checked
from rubeola.api.rules import solved
from rubeola.errors import InputError, Place
from rubeola.io import models
from rubeola.io.toml.reader import read_text
from rubeola.model.core import Model

ModelLike = Model | str | os.PathLike[str]


def load(model: ModelLike) -> Model:
    """Read a model from a file, or take a built-in one by its name.

    Args:
        model: The path of a model file or of an SBML file (`.xml` or `.sbml`), or a name that
            `rubeola models` lists. A `Model` is returned as it is.

    Returns:
        The model, checked at the file's values.

    Raises:
        InputError: The file cannot be used. The message lists every fault with its line.
    """
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(
            f"a {type(model).__name__} is not a model", "Give a path, a built-in name or a Model."
        )
    return solved(models.open_model(model))


@checked
def loads(text: str) -> Model:
    """Read a model from the text of a model file.

    Args:
        text: The TOML text, with `[equations]` or `flows`.

    Returns:
        The model, checked at the text's values.

    Raises:
        InputError: The text cannot be used. The message lists every fault with its line.
    """
    return solved(read_text(text))


@checked
def export(model: ModelLike, output: files.PathLike) -> Path:
    """Write a model as a model file, as SBML, or as LaTeX with its analysis.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        output: The file to write. Its ending chooses the format: `.toml`, `.xml` or `.tex`.

    Returns:
        The path that was written. A model file and SBML keep a saved fit's draws. LaTeX does not,
        and a `UserWarning` says so. One also names what SBML does not keep of a model with
        dimensions, which it has written out for each group.

    Raises:
        InputError: The format cannot hold a part of the model, which the message names.
    """
    path, losses = write_model(load(model), output)
    for loss in losses:
        warnings.warn(loss, stacklevel=3)  # past `checked`
    return path


def write_model(model: Model, output: files.PathLike) -> tuple[Path, list[str]]:
    """As `export`, with a warning for what the file does not keep."""
    target = files.check_output(output, model.files)
    writers = {".tex": _manuscript, **models.WRITERS}
    if target.suffix.lower() not in writers:
        remedy = f"End its name with one of {', '.join(writers)}."
        raise InputError("is not a kind of file to export to", remedy, Place(str(target)))
    text, losses = writers[target.suffix.lower()](model)
    path = files.write_output(target, text, model.files)
    fitted = [name for name, draws in model.uncertainty.items() if not draws.is_held]
    if not fitted or target.suffix.lower() in models.WRITERS:
        return path, losses
    return path, [
        f"{path} does not keep the fit's draws of {', '.join(fitted)}, and shows no uncertainty. "
        "Export as .toml or .xml to keep them."
    ]


def _manuscript(model: Model) -> models.Written:
    from rubeola.report.formats.latex import manuscript

    return manuscript(model), []
