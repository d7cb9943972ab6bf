"""An analysis in words and formulas, for the terminal, the notebook, the report and LaTeX."""

from rubeola.analysis.bifurcation.diagram import Bifurcation
from rubeola.analysis.explain.bifurcation import bifurcation_section
from rubeola.analysis.explain.caveats import warnings
from rubeola.analysis.explain.control import herd_section, influence_section
from rubeola.analysis.explain.equilibria import equilibria_section
from rubeola.analysis.explain.fractional import fractional_section
from rubeola.analysis.explain.proofs import global_section
from rubeola.analysis.explain.region import region_section
from rubeola.analysis.explain.reproduction import new_infections, r0_section
from rubeola.analysis.study import Study
from rubeola.results.blocks import Section

__all__ = ["new_infections", "sections", "warnings"]


def sections(study: Study, bifurcation: Bifurcation | None) -> list[Section]:
    written = [
        region_section(study),
        r0_section(study),
        equilibria_section(study),
        fractional_section(study),
        global_section(study),
        bifurcation_section(study, bifurcation) if bifurcation else None,
        herd_section(study),
        influence_section(study),
    ]
    return [section for section in written if section]
