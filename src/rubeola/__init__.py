"""Type a measles model as it stands in a paper and get checked answers.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rubeola.version import __version__ as __version__

if TYPE_CHECKING:
    from rubeola.analysis.result import Analysis
    from rubeola.api.analysis import analyze, check
    from rubeola.api.comparison import compare_methods
    from rubeola.api.country import countries, country
    from rubeola.api.fitting import fit
    from rubeola.api.models import export, load, loads
    from rubeola.api.planning import outbreak, scenarios
    from rubeola.api.reports import plot, write_report
    from rubeola.api.simulation import simulate
    from rubeola.api.studies import sensitivity, sweep
    from rubeola.api.tables import read_cases
    from rubeola.claims.result import Check
    from rubeola.engine.simulation import Simulation
    from rubeola.errors import ComputationError, InputError, RubeolaError
    from rubeola.inference.result import Fit
    from rubeola.io.tables.cases import Cases
    from rubeola.model.core import Model
    from rubeola.planning.country.ranking import Countries
    from rubeola.planning.country.result import Outlook
    from rubeola.planning.outbreak.result import Outbreak
    from rubeola.planning.scenarios.result import Scenarios
    from rubeola.studies.comparison import MethodComparison
    from rubeola.studies.sensitivity_result import Sensitivity
    from rubeola.studies.sweep import Sweep

# Imported on first use, so that `import rubeola` and `rubeola --help` cost next to nothing.
_HOMES = {
    "Analysis": "analysis.result",
    "Cases": "io.tables.cases",
    "Check": "claims.result",
    "ComputationError": "errors",
    "Countries": "planning.country.ranking",
    "Fit": "inference.result",
    "InputError": "errors",
    "MethodComparison": "studies.comparison",
    "Model": "model.core",
    "Outbreak": "planning.outbreak.result",
    "Outlook": "planning.country.result",
    "RubeolaError": "errors",
    "Scenarios": "planning.scenarios.result",
    "Sensitivity": "studies.sensitivity_result",
    "Simulation": "engine.simulation",
    "Sweep": "studies.sweep",
    "analyze": "api.analysis",
    "check": "api.analysis",
    "compare_methods": "api.comparison",
    "countries": "api.country",
    "country": "api.country",
    "export": "api.models",
    "fit": "api.fitting",
    "load": "api.models",
    "loads": "api.models",
    "outbreak": "api.planning",
    "plot": "api.reports",
    "read_cases": "api.tables",
    "scenarios": "api.planning",
    "sensitivity": "api.studies",
    "simulate": "api.simulation",
    "sweep": "api.studies",
    "write_report": "api.reports",
}

__all__ = [
    "Analysis",
    "Cases",
    "Check",
    "ComputationError",
    "Countries",
    "Fit",
    "InputError",
    "MethodComparison",
    "Model",
    "Outbreak",
    "Outlook",
    "RubeolaError",
    "Scenarios",
    "Sensitivity",
    "Simulation",
    "Sweep",
    "analyze",
    "check",
    "compare_methods",
    "countries",
    "country",
    "export",
    "fit",
    "load",
    "loads",
    "outbreak",
    "plot",
    "read_cases",
    "scenarios",
    "sensitivity",
    "simulate",
    "sweep",
    "write_report",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rubeola' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"rubeola.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
