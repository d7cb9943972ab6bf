"""The formats of a model, each chosen by the ending of a file's name."""

from collections.abc import Callable
from pathlib import Path

from rubeola.files import PathLike
from rubeola.io import library
from rubeola.io.toml.file import TomlFile
from rubeola.io.toml.reader import read_model
from rubeola.model.core import Model

Written = tuple[str, list[str]]  # a file's text, and a warning for each thing that it does not keep


def open_model(name: PathLike) -> Model:
    """From a user's file, or else the built-in one of that name."""
    path = library.locate("models", name)
    return READERS.get(path.suffix.lower(), _read_toml)(path)


def _read_toml(path: Path) -> Model:
    return read_model(TomlFile.read(path), path)


def _read_sbml(path: Path) -> Model:
    from rubeola.io.sbml.reader import read_sbml

    return read_sbml(path)


def _write_toml(model: Model) -> Written:
    from rubeola.io.toml.writer import file_text

    return file_text(model), _lost_rule(model)


def _write_sbml(model: Model) -> Written:
    from rubeola.io.sbml.writer import as_sbml

    text, losses = as_sbml(model)
    return text, [*_lost_rule(model), *losses]


def _lost_rule(model: Model) -> list[str]:
    if not model.r0_rule:
        return []
    name, r0 = model.r0_rule
    return [
        f"The file has {name} = {model.parameters[name]:.6g} in place of r0 = {r0:g}, so {name} no "
        "longer follows other values that are set."
    ]


READERS: dict[str, Callable[[Path], Model]] = {".xml": _read_sbml, ".sbml": _read_sbml}
WRITERS: dict[str, Callable[[Model], Written]] = {".toml": _write_toml, ".xml": _write_sbml}
