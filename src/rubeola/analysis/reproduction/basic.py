"""The basic reproduction number of a model with constant rates, or the reason why it has none."""

import math
from dataclasses import dataclass

from rubeola.analysis.equilibria.disease_free import DiseaseFree, disease_free
from rubeola.analysis.reduction import ReducedModel
from rubeola.analysis.reproduction.next_generation import NextGeneration


@dataclass(frozen=True, eq=False)
class Reproduction:
    reduced: ReducedModel
    disease_free: DiseaseFree
    linearised: NextGeneration | None  # F and V, whether or not they meet the method's conditions
    why_no_r0: str | None

    @property
    def generation(self) -> NextGeneration | None:
        """F and V where they give an R0, which is their `value`."""
        return None if self.why_no_r0 else self.linearised


def basic_reproduction(reduced: ReducedModel) -> Reproduction:
    """Find the disease-free state, and linearise the infected states there."""
    healthy = disease_free(reduced)
    if not reduced.infected:
        reason = (
            "no state is infected, as no term moves people by contact into a state that "
            'leads back to that contact. If that is wrong, add infected = ["…"] and '
            "[new_infections] to the model file"
        )
        return Reproduction(reduced, healthy, None, reason)
    if healthy.absence:
        return Reproduction(reduced, healthy, None, healthy.absence)
    linearised = NextGeneration(reduced, healthy)
    return Reproduction(reduced, healthy, linearised, _objection(linearised))


def _objection(linearised: NextGeneration) -> str | None:
    if not linearised.reduced.model.system.infection.new:
        return "no term is a new infection. Name them in a [new_infections] table"
    if math.isnan(linearised.value):
        failed = [a.statement for a in linearised.assumptions if a.holds is False]
        return (
            "the next-generation method needs that "
            f"{failed[0] if failed else 'R0 is finite'}, which is not so here. Check "
            "`infected`, [new_infections] and the signs of the rates"
        )
    return None
