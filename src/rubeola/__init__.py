"""Type a measles model as it stands in a paper and get checked answers.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from rubeola.errors import ComputationError, InputError, RubeolaError
    from rubeola.model.core import Model
    from rubeola.model.reader import load, loads

# Imported on first use, so that `import rubeola` and `rubeola --help` cost next to nothing.
_HOMES = {
    "ComputationError": "errors",
    "InputError": "errors",
    "Model": "model.core",
    "RubeolaError": "errors",
    "load": "model.reader",
    "loads": "model.reader",
}

__all__ = [
    "ComputationError",
    "InputError",
    "Model",
    "RubeolaError",
    "load",
    "loads",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rubeola' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"rubeola.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
