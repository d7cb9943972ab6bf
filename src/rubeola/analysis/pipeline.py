"""The steps of a whole analysis, in order. A caller that needs less calls the steps themselves."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from rubeola.analysis.equilibria.closed_forms import ClosedForm, closed_forms
from rubeola.analysis.equilibria.points import Point
from rubeola.analysis.equilibria.steady_states import SteadyStates, endemic_states
from rubeola.analysis.reduction import ReducedModel
from rubeola.analysis.reproduction.basic import Reproduction
from rubeola.analysis.reproduction.formula import R0Formula, r0_formula
from rubeola.analysis.reproduction.herd import HerdImmunity, herd_immunity
from rubeola.analysis.reproduction.influence import Influence, influences
from rubeola.analysis.reproduction.periodic import periodic_r0
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.analysis.stability.finders.region import FoundRegion
from rubeola.analysis.stability.fixed_points import FixedPoint, fixed_points
from rubeola.analysis.stability.prover import Prover
from rubeola.analysis.stability.verdict import GlobalStability, global_stability
from rubeola.model.core import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Derivation:
    """What each step found, from which the result and its explanation are written."""

    model: Model
    reduced: ReducedModel
    reproduction: Reproduction
    periodic: PeriodicR0 | None
    formula: R0Formula | None
    influences: Mapping[sympy.Symbol, Influence]
    herd: HerdImmunity | str | None  # a string is the reason why it is undecided
    endemic: SteadyStates
    fixed_points: tuple[FixedPoint, ...]
    forms: Mapping[Point, ClosedForm | None]
    region: FoundRegion | None  # None if the search used up its budget
    attraction: Mapping[FixedPoint, GlobalStability]


def derive(reproduction: Reproduction) -> Derivation:
    """Run every step after `reduced_model` and `basic_reproduction`, but for bifurcations."""
    reduced, generation = reproduction.reduced, reproduction.generation
    formula = r0_formula(generation) if generation else None
    endemic = endemic_states(reduced)
    equilibria = fixed_points(reduced, reproduction.disease_free, endemic)
    forms = closed_forms(reduced, endemic.points)
    complete = not (reproduction.disease_free.doubt or endemic.doubt)
    prover = Prover(reduced, formula)
    return Derivation(
        model=reduced.model,
        reduced=reduced,
        reproduction=reproduction,
        periodic=periodic_r0(reduced),
        formula=formula,
        influences=influences(generation, formula) if generation else {},
        herd=herd_immunity(reproduction),
        endemic=endemic,
        fixed_points=equilibria,
        forms=forms,
        region=prover.widest_region,
        attraction=global_stability(prover, reproduction, equilibria, forms, complete),
    )
