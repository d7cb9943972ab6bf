"""`analyze`, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rubeola.analysis import explain
from rubeola.analysis.bifurcation.diagram import Bifurcation, bifurcation, usual_parameter
from rubeola.analysis.explain.model import model_section
from rubeola.analysis.explain.proofs import global_reason
from rubeola.analysis.explain.starts import upper_bounds, within
from rubeola.analysis.explain.theorems import lyapunov_function, reason, scope
from rubeola.analysis.parts import (
    Equilibrium,
    InvariantRegion,
    NextGenerationMatrix,
    ReproductionNumber,
    SpecialCase,
)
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

__all__ = [
    "Analysis",
    "Equilibrium",
    "InvariantRegion",
    "NextGenerationMatrix",
    "ReproductionNumber",
    "SpecialCase",
    "analyze",
    "whole_analysis",
]

_INCOMPLETE = (
    "The bifurcation diagram may lack branches, folds or Hopf points: the search for them was "
    "numerical, or used up its budget."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """What a model's equations say at its parameters' values. Print it to read the derivation.

    Attributes:
        model: The model that was analysed.
        parameters: The value used for each parameter, with a key for each element.
        infected: The names of the infected states.
        new_infections: The rate of new infections into each state, in model-file syntax.
        r0: The reproduction number. Where it is None, a warning says why.
        next_generation: The matrix whose largest eigenvalue is R0. None unless the model has
            dimensions and constant rates.
        equilibria: The non-negative equilibria, with the disease-free ones first.
        equilibria_complete: Whether it is certain that there are no others.
        elasticities: For each parameter, the percentage by which R0 changes when the parameter
            rises by 1%. It is None where R0 has no derivative. A parameter with subscripts is
            there once, for its elements scaled together.
        elasticity_formulas: The same in model-file syntax, or None where there is no formula.
        thresholds: For each parameter, the values within its bounds that were found to give
            R0 = 1 when it alone changes, the nearest first. One with subscripts is left out.
        herd_immunity: The coverage reached and needed. None if the model file has no
            [vaccination] table, or if it is undecided.
        region: Whether solutions stay non-negative and bounded.
        bifurcation: How the equilibria change with the parameter `vary`. None without one.
        warnings: What was assumed or left undecided, and why.
    """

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
    next_generation: NextGenerationMatrix | None = None
    _derivation: Derivation | list[Section]  # or what was written from it
    _opens_with_model: bool = False  # a report has its own place for that

    @property
    def parameters(self) -> Mapping[str, float]:
        """The value used for each parameter, with a key for each element."""
        return self.model.parameters

    def __getstate__(self) -> dict[str, Any]:
        # The derivation holds FLINT's numbers and generated functions, which cannot be pickled.
        return {**vars(self), "_derivation": self._sections()}

    def _fields(self) -> dict[str, Any]:
        fields = self._named(
            "infected new_infections r0 next_generation equilibria equilibria_complete elasticities "
            "elasticity_formulas thresholds herd_immunity region parameters"
        )
        if self.bifurcation:
            fields["bifurcation"] = self.bifurcation
        fields["equilibria"] = [
            {name.removesuffix("_"): entry for name, entry in vars(each).items()}
            for each in self.equilibria
        ]
        return fields

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        return {
            "parameter": list(self.elasticities),
            "value": [self.parameters.get(name) for name in self.elasticities],
            "elasticity": list(self.elasticities.values()),
            "threshold": [next(iter(self.thresholds.get(x, ())), None) for x in self.elasticities],
        }

    def _sections(self) -> list[Section]:
        if isinstance(self._derivation, list):
            return list(self._derivation)
        return explain.sections(self._derivation, self.bifurcation)

    def _sections_and_warnings(self) -> list[Section]:
        first = [model_section(self.model)] if self._opens_with_model else []
        return [*first, *super()._sections_and_warnings()]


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
            "a range needs a parameter to vary",
            f"Add {argument('vary')}.",
            Place(argument("range")),
        )
    if model.indexing:
        return _of_groups(model, vary, range)
    reproduction = basic_reproduction(reduced_model(model))
    varied = None if vary is None else bifurcation(reproduction, vary, range)
    return _analysis(derive(reproduction), varied)


def whole_analysis(
    model: Model, vary: str | None = None, limits: tuple[float, float] | None = None
) -> Analysis:
    """As `analyze`, but with a bifurcation diagram along the usual parameter if none is named."""
    if vary or limits or model.indexing:
        return replace(analyze(model, vary=vary, range=limits), _opens_with_model=False)
    reproduction = basic_reproduction(reduced_model(model))
    derivation = derive(reproduction)
    usual = usual_parameter(reproduction, derivation.influences)
    return _analysis(derivation, bifurcation(reproduction, usual, None) if usual else None)


def _analysis(derivation: Derivation, varied: Bifurcation | None) -> Analysis:
    region = derivation.region.checked if derivation.region else None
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
        equilibria=tuple(
            _equilibrium(derivation, equilibrium) for equilibrium in derivation.fixed_points
        ),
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
            True if region else None,
            True if region and region.bounded else None,
            upper_bounds(derivation),
            tuple(each.text for each in within(derivation)),
        ),
        bifurcation=varied,
        warnings=(*derivation.model.warnings, *explain.warnings(derivation), *doubts),
        _derivation=derivation,
    )


def _equilibrium(derivation: Derivation, equilibrium: FixedPoint) -> Equilibrium:
    found = derivation.attraction[equilibrium]
    proof = found.proof
    return Equilibrium(
        "endemic" if equilibrium.endemic else "disease-free",
        equilibrium.state,
        equilibrium.local.stable,
        equilibrium.local.eigenvalues,
        equilibrium.critical_order,
        found.verdict,
        global_reason(equilibrium, derivation),
        lyapunov_function(proof, derivation) if proof else None,
        scope(proof, derivation) if proof else None,
        tuple(
            SpecialCase(scope(each, derivation), reason(each, derivation))
            for each in found.special_cases
        ),
    )


def _of_groups(model: Model, vary: str | None, limits: tuple[float, float] | None) -> Analysis:
    # These load the compiler, which the exact analysis of a plain model does without.
    from rubeola.analysis.groups import branches, caveats, fields, text
    from rubeola.analysis.groups.findings import Findings

    found = Findings(model)
    varied = None if vary is None else branches.bifurcation(found, vary, limits)
    return Analysis(
        model=model,
        infected=model.infected,
        new_infections=fields.new_infections_by_key(found),
        r0=fields.reproduction_number(found),
        next_generation=fields.matrix(found),
        equilibria=tuple(fields.equilibrium(found, point) for point in found.points),
        equilibria_complete=False,
        elasticities=found.elasticities,
        elasticity_formulas=dict.fromkeys(found.elasticities),
        thresholds=found.thresholds,
        herd_immunity=found.herd if isinstance(found.herd, HerdImmunity) else None,
        region=fields.region(found),
        bifurcation=varied,
        warnings=(*model.warnings, *caveats.warnings(found), *([_INCOMPLETE] if varied else [])),
        _derivation=text.sections(found, varied),
        _opens_with_model=True,
    )
