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
from rubeola.analysis.pipeline import Derivation
from rubeola.results.blocks import Section

__all__ = ["new_infections", "sections", "warnings"]


def sections(derivation: Derivation, bifurcation: Bifurcation | None) -> list[Section]:
    written = [
        region_section(derivation),
        r0_section(derivation),
        equilibria_section(derivation),
        fractional_section(derivation),
        global_section(derivation),
        bifurcation_section(derivation, bifurcation) if bifurcation else None,
        herd_section(derivation),
        influence_section(derivation),
    ]
    return [section for section in written if section]
