"""The record at the foot of a report: its version, inputs and seeds."""

import hashlib
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from rubeola.io import library
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.version import __version__


def run_record(
    model: Model, results: Sequence[Result], command: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """What it takes to repeat the run."""
    yield "Version", f"rubeola {__version__}"
    if command:
        yield "Command", shlex.join(["rubeola", *command])
    yield "Model", _identified(model.path, model.document.encode())
    if model.values_set:
        yield "Values set", ", ".join(_settings(model))
    inputs = [*model.data_files, *(path for result in results for path in result._inputs() if path)]
    for path in dict.fromkeys(inputs):
        yield "Input", _identified(path, path.read_bytes() if path.is_file() else b"")
    for result in results:
        settings = [
            f"{name} {getattr(result, name)}"
            for name in ("seed", "starts", "rtol")
            if hasattr(result, name)
        ]
        if settings:
            yield type(result).__name__, ", ".join(settings)


def _settings(model: Model) -> Iterator[str]:
    """With a bare name where all its elements were set to one number."""
    families = defaultdict[str, dict[str, float]](dict)
    for key, value in model.values_set.items():
        families[model.indexing.family(key)][key] = value
    for name, elements in families.items():
        values = {*elements.values()}
        if len(values) == 1 and len(elements) == len(model.indexing.keys(name)):
            yield f"{name} = {values.pop()!r}"
        else:
            yield from (f"{key} = {value!r}" for key, value in elements.items())


def _identified(path: Path | None, content: bytes) -> str:
    name = "given in Python" if path is None else path.name
    if path and path.parents[1:2] == (Path(library.__file__).parent,):
        name = f"{Path(name).stem} (built in)"
    return f"{name}, SHA-256 {hashlib.sha256(content).hexdigest()[:16]}…" if content else name
