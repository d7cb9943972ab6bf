"""`analyze`, and what it returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from rubeola.analysis import explain
from rubeola.analysis.bifurcation.diagram import Bifurcation, bifurcation, usual_parameter
from rubeola.analysis.explain.model import model_section
from rubeola.analysis.explain.proofs import global_reason
from rubeola.analysis.explain.starts import upper_bounds, within
from rubeola.analysis.explain.theorems import lyapunov_function, reason, scope
from rubeola.analysis.groups import caveats, text
from rubeola.analysis.groups.entry import each_element, new_infections
from rubeola.analysis.groups.equilibria import SteadyPoint
from rubeola.analysis.groups.findings import Findings
from rubeola.analysis.pipeline import Derivation, derive
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.floquet import PeriodicR0
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.errors import InputError, Place, argument
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import name_of
from rubeola.expr.printing import formula
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Section

_INCOMPLETE = (
    "The bifurcation diagram may lack branches, folds or Hopf points: the search for them was "
    "numerical, or used up its budget."
)


@dataclass(frozen=True)
class ReproductionNumber:
    """The number of cases that one case causes in a population without infection.

    Attributes:
        value: R0 at the model's values. Infection can invade where it is above 1.
        expression: Its formula in model-file syntax, or None where there is no short closed form.
        kind: "basic" for constant rates, or "periodic" for seasonal ones.
        period: The period of seasonal rates, in the model's unit of time. Otherwise None.
    """

    value: float
    expression: str | None
    kind: Literal["basic", "periodic"] = "basic"
    period: float | None = None


@dataclass(frozen=True)
class SpecialCase:
    """A proof of global stability for other values than the model's.

    Attributes:
        scope: The conditions on the parameters under which it holds, as in `Equilibrium`.
        reason: The same in words, with the starts for which it holds.
    """

    scope: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Equilibrium:
    """A state at which the model stands still, and its stability.

    Attributes:
        kind: "endemic" if some infected state is positive, and otherwise "disease-free".
        state: The value of each state. It is None for a running count that keeps growing.
        stable: Whether it is locally stable at the model's orders. None is undecided.
        eigenvalues: Those of the Jacobian with conservation laws removed, the largest real part
            first.
        critical_order: It is stable at any common Caputo order below this one. None is undecided.
        global_: Whether it is globally stable: "proved", "no" or "undecided". The JSON key is
            "global".
        global_reason: The values and starts for which the proof holds, or why there is no proof.
        lyapunov: The function that proves it, in model-file syntax. None if there is no proof, or
            if the proof has no function that falls all over the invariant region.
        scope: With the parameters' bounds, all that the proof assumes of them, as conditions in
            model-file syntax. The model's own values meet them. None if there is no proof.
        special_cases: What was proved for other values, where the verdict is "undecided".
        mean_age_of_infection: In years: the age groups' midpoints weighted by new infections, with
            the open group at its lower edge. None unless it is endemic and the model has ages.
    """

    kind: Literal["disease-free", "endemic"]
    state: Mapping[str, float | None]
    stable: bool | None
    eigenvalues: tuple[complex, ...]
    critical_order: float | None
    global_: Literal["proved", "no", "undecided"]
    global_reason: str
    lyapunov: str | None
    scope: tuple[str, ...] | None = None
    special_cases: tuple[SpecialCase, ...] = ()
    mean_age_of_infection: float | None = None


@dataclass(frozen=True, eq=False)
class NextGenerationMatrix:
    """Who infects whom where infection is rare, in a model with dimensions.

    Attributes:
        entry: The formula of an entry, in which each state has its disease-free value. A row has
            each dimension's first index, and a column its second. None where the infected age or
            move between groups, or there is no short formula.
        groups: The label of each row and column, such as "5-14,city". Where new infections enter
            several states, it is the key of the element.
        values: By row and column, the new infections in the first that one in the second causes.
        contributions: Each group's share of R0, which is the elasticity of R0 to its row. None if
            R0 is 0, or several parts reach it by themselves.
    """

    entry: str | None
    groups: tuple[str, ...]
    values: Floats
    contributions: Floats | None


@dataclass(frozen=True)
class InvariantRegion:
    """What is proved of every solution that starts non-negative, and as `within` says.

    Attributes:
        nonnegative: True if no state can become negative. None is undecided.
        bounded: True if no state can grow without bound. None is undecided.
        bounds: For each total of states, a limit that it cannot rise above. Both are in
            model-file syntax.
        within: What else a start must meet, such as "I + R <= N", in model-file syntax. Every
            solution from such a start goes on meeting it.
    """

    nonnegative: bool | None
    bounded: bool | None
    bounds: Mapping[str, str]
    within: tuple[str, ...] = ()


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
    found = Findings(model)
    if vary:
        raise InputError("branches", "x", Place(argument("vary")))
    r0, matrix, form = None, None, found.form
    if generation := found.generation:
        r0 = ReproductionNumber(generation.r0, None)
        entry = formula(found.entry[0], model.system.states) if found.entry else None
        matrix = NextGenerationMatrix(entry, found.groups, generation.matrix, found.contributions)
    elif isinstance(seasonal := found.reproduction, PeriodicR0):
        r0 = ReproductionNumber(seasonal.value, None, "periodic", seasonal.period)
    return Analysis(
        model=model,
        infected=model.infected,
        new_infections={} if isinstance(found.rates, str) else _new_by_key(model),
        r0=r0,
        next_generation=matrix,
        equilibria=tuple(_of_point(found, point) for point in found.points),
        equilibria_complete=False,
        elasticities=found.elasticities,
        elasticity_formulas=dict.fromkeys(found.elasticities),
        thresholds=found.thresholds,
        herd_immunity=found.herd if isinstance(found.herd, HerdImmunity) else None,
        region=InvariantRegion(None, None, {})
        if isinstance(form, str)
        else InvariantRegion(True, form.is_bounded or None, {}),
        bifurcation=None,
        warnings=(*model.warnings, *caveats.warnings(found)),
        _derivation=text.sections(found, None),
        _opens_with_model=True,
    )


def _new_by_key(model: Model) -> dict[str, str]:
    return {
        key: formula(each, model.system.states)
        for own, rate in new_infections(model).items()
        for key, each in zip(
            model.keys_of([name_of(own).name]), each_element(own, rate), strict=True
        )
        if each != 0
    }


def _of_point(found: Findings, point: SteadyPoint) -> Equilibrium:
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
