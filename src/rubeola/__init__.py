"""Type a measles model as it stands in a paper and get checked answers.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from rubeola.analysis.claims.result import Check, check
    from rubeola.analysis.result import Analysis, analyze
    from rubeola.data.cases import Cases
    from rubeola.data.reader import read_cases
    from rubeola.engine.simulation import Simulation, simulate
    from rubeola.errors import ComputationError, InputError, RubeolaError
    from rubeola.inference.fitting import fit
    from rubeola.inference.result import Fit
    from rubeola.model.core import Model
    from rubeola.model.reader import load, loads
    from rubeola.planning.country.outlook import country
    from rubeola.planning.country.result import Outlook
    from rubeola.planning.outbreak import outbreak
    from rubeola.planning.outbreak_result import Outbreak
    from rubeola.planning.scenarios import Scenarios, scenarios
    from rubeola.report.exporting import export
    from rubeola.report.figures import plot
    from rubeola.report.page import write_report
    from rubeola.studies.comparison import MethodComparison, compare_methods
    from rubeola.studies.sensitivity import sensitivity
    from rubeola.studies.sensitivity_result import Sensitivity
    from rubeola.studies.sweep import Sweep, sweep

# Imported on first use, so that `import rubeola` and `rubeola --help` cost next to nothing.
_HOMES = {
    "Analysis": "analysis.result",
    "Cases": "data.cases",
    "Check": "analysis.claims.result",
    "ComputationError": "errors",
    "Fit": "inference.result",
    "InputError": "errors",
    "MethodComparison": "studies.comparison",
    "Model": "model.core",
    "Outbreak": "planning.outbreak_result",
    "Outlook": "planning.country.result",
    "RubeolaError": "errors",
    "Scenarios": "planning.scenarios",
    "Sensitivity": "studies.sensitivity_result",
    "Simulation": "engine.simulation",
    "Sweep": "studies.sweep",
    "analyze": "analysis.result",
    "check": "analysis.claims.result",
    "compare_methods": "studies.comparison",
    "country": "planning.country.outlook",
    "export": "report.exporting",
    "fit": "inference.fitting",
    "load": "model.reader",
    "loads": "model.reader",
    "outbreak": "planning.outbreak",
    "plot": "report.figures",
    "read_cases": "data.reader",
    "scenarios": "planning.scenarios",
    "sensitivity": "studies.sensitivity",
    "simulate": "engine.simulation",
    "sweep": "studies.sweep",
    "write_report": "report.page",
}

__all__ = [
    "Analysis",
    "Cases",
    "Check",
    "ComputationError",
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
