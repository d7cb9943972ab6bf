"""An analysis in words and formulas, for the terminal, the notebook, the report and LaTeX."""

from rubeola.analysis.explain.caveats import warnings
from rubeola.analysis.explain.control import herd_section, influence_section
from rubeola.analysis.explain.equilibria import equilibria_section
from rubeola.analysis.explain.reproduction import new_infections, r0_section
from rubeola.analysis.study import Study
from rubeola.results.blocks import Section

__all__ = ["new_infections", "sections", "warnings"]


def sections(study: Study) -> list[Section]:
    writers = (r0_section, equilibria_section, herd_section, influence_section)
    return [section for writer in writers if (section := writer(study))]
