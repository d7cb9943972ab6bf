"""The findings, as the parts of an `Analysis`."""

import math

from rubeola.analysis.groups.entry import each_element, new_infections
from rubeola.analysis.groups.equilibria import SteadyPoint
from rubeola.analysis.groups.findings import Findings
from rubeola.analysis.parts import (
    Equilibrium,
    InvariantRegion,
    NextGenerationMatrix,
    ReproductionNumber,
)
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.expr.indexed import name_of
from rubeola.expr.printing import formula


def reproduction_number(found: Findings) -> ReproductionNumber | None:
    if isinstance(seasonal := found.reproduction, PeriodicR0):
        return ReproductionNumber(seasonal.value, None, "periodic", seasonal.period)
    return ReproductionNumber(found.generation.r0, None) if found.generation else None


def matrix(found: Findings) -> NextGenerationMatrix | None:
    if found.generation is None:
        return None
    entry = formula(found.entry[0], found.model.system.states) if found.entry else None
    return NextGenerationMatrix(entry, found.groups, found.generation.matrix, found.contributions)


def region(found: Findings) -> InvariantRegion:
    if isinstance(found.form, str):
        return InvariantRegion(None, None, {})
    return InvariantRegion(True, found.form.is_bounded or None, {})


def new_infections_by_key(found: Findings) -> dict[str, str]:
    """Empty for a model that is too large to analyse."""
    if isinstance(found.rates, str):
        return {}
    model = found.model
    return {
        key: formula(each, model.system.states)
        for own, rate in new_infections(model).items()
        for key, each in zip(
            model.keys_of([name_of(own).name]), each_element(own, rate), strict=True
        )
        if each != 0
    }


def equilibrium(found: Findings, point: SteadyPoint) -> Equilibrium:
    model, attraction = found.model, found.attraction[point]
    values = (None if math.isnan(x) else x for x in point.state.tolist())
    held = None
    if attraction.verdict == "proved":
        keys = model.keys_of(name.name for name in found.bearing)
        held = tuple(f"{key} == {model.parameters[key]!r}" for key in keys)
    return Equilibrium(
        "endemic" if point.endemic else "disease-free",
        dict(zip(model.states, values, strict=True)),
        point.local.stable,
        point.local.eigenvalues,
        point.critical_order,
        attraction.verdict,
        " ".join((attraction.reason, *attraction.steps)),
        None,
        held,
        mean_age_of_infection=point.mean_age,
    )
