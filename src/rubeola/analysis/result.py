"""`analyze`, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rubeola.analysis import explain
from rubeola.analysis.bifurcation.diagram import Bifurcation, bifurcation, usual_parameter
from rubeola.analysis.explain.proofs import lyapunov_function, scope, starts
from rubeola.analysis.herd import HerdImmunity
from rubeola.analysis.study import Rest, Study
from rubeola.errors import InputError, Place, argument
from rubeola.expr.printing import formula
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Section

_INCOMPLETE = (
    "The bifurcation diagram may lack branches, folds or Hopf points: the search for them was "
    "numerical, or ran out of time."
)


@dataclass(frozen=True)
class ReproductionNumber:
    """`expression` is in model-file syntax, and None where there is no short closed form."""

    value: float
    expression: str | None
    kind: Literal["basic", "periodic"] = "basic"
    period: float | None = None


@dataclass(frozen=True)
class Equilibrium:
    """A running count has no steady value, and is None in `state`. So is an undecided `stable`.

    `global_` is "global" in the JSON. Where it is "proved", `lyapunov` is the proving function in
    model-file syntax, and `global_reason` says for which values and starts the proof holds.
    """

    kind: Literal["disease-free", "endemic"]
    state: Mapping[str, float | None]
    stable: bool | None
    eigenvalues: tuple[complex, ...]
    critical_order: float | None
    global_: Literal["proved", "no", "undecided"]
    global_reason: str
    lyapunov: str | None


@dataclass(frozen=True)
class InvariantRegion:
    """What is proved of all solutions. None is undecided. `bounds` are in model-file syntax."""

    nonnegative: bool | None
    bounded: bool | None
    bounds: Mapping[str, str]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """What a model's equations say at its values. Where `r0` is None, a warning says why."""

    model: Model
    infected: tuple[str, ...]
    new_infections: Mapping[str, str]
    r0: ReproductionNumber | None
    equilibria: tuple[Equilibrium, ...]
    equilibria_complete: bool
    elasticities: Mapping[str, float | None]
    elasticity_formulas: Mapping[str, str | None]
    thresholds: Mapping[str, tuple[float, ...]]
    herd_immunity: HerdImmunity | None
    region: InvariantRegion
    bifurcation: Bifurcation | None
    _study: Study

    def _fields(self) -> dict[str, Any]:
        fields = self._named(
            "infected new_infections r0 equilibria equilibria_complete elasticities "
            "elasticity_formulas thresholds herd_immunity region"
            + " bifurcation"
            * bool(self.bifurcation)
        )
        fields["equilibria"] = [
            {name.removesuffix("_"): entry for name, entry in vars(each).items()}
            for each in self.equilibria
        ]
        return fields

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        return {
            "parameter": list(self.elasticities),
            "value": [self.model.parameters[name] for name in self.elasticities],
            "elasticity": list(self.elasticities.values()),
            "threshold": [found[0] if found else None for found in self.thresholds.values()],
        }

    def _sections(self) -> list[Section]:
        return explain.sections(self._study, self.bifurcation)


def analyze(
    model: Model,
    *,
    vary: str | None = None,
    range: tuple[float, float] | None = None,
) -> Analysis:
    """R0, equilibria, their stability, elasticities and herd immunity, from the equations alone.

    With `vary`, also the bifurcations as that parameter runs over `range`. With `order`, stability
    is that of the Caputo model.
    """
    if range is not None and vary is None:
        raise InputError(
            "a range needs a parameter to vary", "Add --vary.", Place(argument("range"))
        )
    study = Study(model)
    return _analysis(study, None if vary is None else bifurcation(study, vary, range))


def whole_analysis(
    model: Model, vary: str | None = None, limits: tuple[float, float] | None = None
) -> Analysis:
    """For a document, which has a bifurcation diagram even if none was asked for."""
    if vary or limits:
        return analyze(model, vary=vary, range=limits)
    study = Study(model)
    usual = None if study.disease_free.family or study.mixed_orders else usual_parameter(study)
    return _analysis(study, bifurcation(study, usual, None) if usual else None)


def _analysis(study: Study, varied: Bifurcation | None) -> Analysis:
    region = study.regions[0]
    doubts = [_INCOMPLETE] if varied and not varied.complete else []
    r0 = None
    if study.generation:
        expression = formula(study.formula.expression) if study.formula else None
        r0 = ReproductionNumber(study.generation.value, expression)
    elif study.periodic:
        r0 = ReproductionNumber(study.periodic.value, None, "periodic", study.periodic.period)
    influences = {name.name: influence for name, influence in study.influences.items()}
    return Analysis(
        model=study.model,
        infected=study.model.infected,
        new_infections=explain.new_infections(study),
        r0=r0,
        equilibria=tuple(_equilibrium(study, rest) for rest in study.rests),
        equilibria_complete=not (
            study.disease_free.doubt
            or study.endemic.doubt
            or study.breaks_laws
            or study.setting.depends_on_time
        ),
        elasticities={name: each.elasticity for name, each in influences.items()},
        elasticity_formulas={
            name: None if each.formula is None else formula(each.formula)
            for name, each in influences.items()
        },
        thresholds={name: each.thresholds for name, each in influences.items()},
        herd_immunity=study.herd if isinstance(study.herd, HerdImmunity) else None,
        region=InvariantRegion(
            region.nonnegative or None,
            region.bounded or None,
            {
                formula(each.total, study.model.system.states): formula(each.limit)
                for each in region.ceilings
            },
        ),
        bifurcation=varied,
        warnings=(*study.model.warnings, *explain.warnings(study), *doubts),
        _study=study,
    )


def _equilibrium(study: Study, rest: Rest) -> Equilibrium:
    found = study.attraction[rest]
    proof, reason = found.proof, found.reason
    if proof:
        reason = f"for {scope(proof, rest)}, from {starts(proof, study)}"
    elif found.rival:
        reason = f"equilibrium {study.rests.index(found.rival) + 1} is another, and {reason}"
    return Equilibrium(
        "endemic" if rest.endemic else "disease-free",
        study.state_of(rest),
        rest.local.stable,
        rest.local.eigenvalues,
        rest.critical_order,
        found.verdict,
        reason,
        lyapunov_function(proof, study) if proof else None,
    )
