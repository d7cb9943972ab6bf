"""SBML, through libSBML. A file is read by turning it into a model file."""

from typing import Any

from rubeola.errors import InputError

# What SBML has no place for, such as bounds and [vaccination], is kept in an annotation.
NAMESPACE = "urn:rubeola:model:1"


def library() -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "SBML needs libSBML", 'Install it with: pip install "rubeola[sbml]".'
        ) from None
    return libsbml
