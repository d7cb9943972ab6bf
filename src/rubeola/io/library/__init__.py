"""Built-in models, claims and example data, kept as plain files beside this one."""

import os
from pathlib import Path
from typing import Literal

from rubeola.errors import InputError, Place, closest

Shelf = Literal["models", "claims", "scenarios", "data"]


def entries(shelf: Shelf) -> dict[str, Path]:
    files = (Path(__file__).parent / shelf).iterdir()
    return {path.stem: path for path in sorted(files, key=lambda path: path.stem)}


def locate(shelf: Shelf, name: str | os.PathLike[str]) -> Path:
    """The user's file if there is one of that name, or else the built-in one."""
    text = os.fspath(name)
    built_in = entries(shelf)
    # Unlike Path's, these tests answer no for a name that the system rejects outright.
    if text in built_in and not os.path.isfile(text):  # noqa: PTH113
        return built_in[text]
    if os.path.exists(text):  # noqa: PTH110
        return Path(text)
    match = closest(text, [*_neighbours(Path(text)), *built_in])
    remedy = f"did you mean `{match}`? " if match else "Check the path. "
    raise InputError(
        "there is no such file, and nothing built in has that name",
        f"{remedy}Built-in {shelf}: {', '.join(built_in)}.",
        Place(text[:200]),
    )


def _neighbours(path: Path) -> list[str]:
    try:
        return [str(other) for other in path.parent.iterdir() if other.stem[:2] == path.stem[:2]]
    except (OSError, ValueError):
        return []
