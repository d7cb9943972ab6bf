"""A model and its analysis as a LaTeX document."""

from rubeola.analysis.explain.model import model_section
from rubeola.analysis.result import whole_analysis
from rubeola.model.core import Model
from rubeola.results.latex import as_latex


def manuscript(model: Model) -> str:
    sections = whole_analysis(model)._sections_and_warnings()
    return as_latex(model.name, [model_section(model), *sections])
