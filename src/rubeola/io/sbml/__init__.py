"""SBML, through libSBML. A file is read by turning it into a model file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rubeola.errors import InputError

# What SBML has no place for, such as bounds and [vaccination], is kept in an annotation.
NAMESPACE = "urn:rubeola:model:1"
REMEDY = "Remove it, or write the model as a model file: see `rubeola new`."


class UnsupportedError(Exception):
    """A feature that has no equal in a model file, with its line once that is known."""

    def __init__(self, feature: str, remedy: str = REMEDY) -> None:
        super().__init__(feature)
        self.feature, self.remedy = feature, remedy
        self.line: int | None = None


@contextmanager
def located(element: Any) -> Iterator[None]:
    """Give a refusal the line of this element, unless it has that of one within."""
    try:
        yield
    except UnsupportedError as error:
        error.line = error.line or element.getLine() or None
        raise


def library() -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "SBML needs libSBML", 'Install it with: pip install "rubeola[sbml]".'
        ) from None
    return libsbml
