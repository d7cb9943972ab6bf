"""`analyze`, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from rubeola.analysis import explain
from rubeola.analysis.bifurcation.diagram import Bifurcation, bifurcation, usual_parameter
from rubeola.analysis.explain.proofs import lyapunov_function, scope, starts
from rubeola.analysis.pipeline import Derivation, derive
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.stability.fixed_points import FixedPoint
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
    _derivation: Derivation | list[Section]  # in a copy, what was written from it

    def __getstate__(self) -> dict[str, Any]:
        # The derivation holds FLINT's numbers and generated functions, which cannot be pickled.
        return {**vars(self), "_derivation": self._sections()}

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
        if isinstance(self._derivation, list):
            return list(self._derivation)
        return explain.sections(self._derivation, self.bifurcation)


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
    reproduction = basic_reproduction(reduced_model(model))
    varied = None if vary is None else bifurcation(reproduction, vary, range)
    return _analysis(derive(reproduction), varied)


def whole_analysis(
    model: Model, vary: str | None = None, limits: tuple[float, float] | None = None
) -> Analysis:
    """For a document, which has a bifurcation diagram even if none was asked for."""
    if vary or limits:
        return analyze(model, vary=vary, range=limits)
    reproduction = basic_reproduction(reduced_model(model))
    derivation = derive(reproduction)
    usual = usual_parameter(reproduction, derivation.influences)
    return _analysis(derivation, bifurcation(reproduction, usual, None) if usual else None)


def _analysis(derivation: Derivation, varied: Bifurcation | None) -> Analysis:
    region = derivation.regions.shown
    doubts = [_INCOMPLETE] if varied and not varied.complete else []
    r0 = None
    if derivation.reproduction.generation:
        expression = formula(derivation.formula.expression) if derivation.formula else None
        r0 = ReproductionNumber(derivation.reproduction.generation.value, expression)
    elif derivation.periodic:
        r0 = ReproductionNumber(
            derivation.periodic.value, None, "periodic", derivation.periodic.period
        )
    influences = {name.name: influence for name, influence in derivation.influences.items()}
    return Analysis(
        model=derivation.model,
        infected=derivation.model.infected,
        new_infections=explain.new_infections(derivation),
        r0=r0,
        equilibria=tuple(_equilibrium(derivation, rest) for rest in derivation.fixed_points),
        equilibria_complete=not (
            derivation.reproduction.disease_free.doubt
            or derivation.endemic.doubt
            or derivation.reduced.breaks_laws
            or derivation.reduced.depends_on_time
        ),
        elasticities={name: each.elasticity for name, each in influences.items()},
        elasticity_formulas={
            name: None if each.formula is None else formula(each.formula)
            for name, each in influences.items()
        },
        thresholds={name: each.thresholds for name, each in influences.items()},
        herd_immunity=derivation.herd if isinstance(derivation.herd, HerdImmunity) else None,
        region=InvariantRegion(
            region.nonnegative or None,
            region.bounded or None,
            {
                formula(each.total, derivation.model.system.states): formula(each.limit)
                for each in region.ceilings
            },
        ),
        bifurcation=varied,
        warnings=(*derivation.model.warnings, *explain.warnings(derivation), *doubts),
        _derivation=derivation,
    )


def _equilibrium(derivation: Derivation, rest: FixedPoint) -> Equilibrium:
    found = derivation.attraction[rest]
    proof, reason = found.proof, found.reason
    if proof:
        reason = f"for {scope(proof, rest)}, from {starts(proof, derivation)}"
    elif found.rival:
        reason = (
            f"equilibrium {derivation.fixed_points.index(found.rival) + 1} is another, and {reason}"
        )
    return Equilibrium(
        "endemic" if rest.endemic else "disease-free",
        rest.state,
        rest.local.stable,
        rest.local.eigenvalues,
        rest.critical_order,
        found.verdict,
        reason,
        lyapunov_function(proof, derivation) if proof else None,
    )
