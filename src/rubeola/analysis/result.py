"""`analyze`, and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from rubeola.analysis import explain
from rubeola.analysis.herd import HerdImmunity
from rubeola.analysis.study import Rest, Study
from rubeola.model.core import Model
from rubeola.model.printing import formula
from rubeola.model.reader import ModelLike, load
from rubeola.results.base import Result
from rubeola.results.blocks import Section


@dataclass(frozen=True)
class ReproductionNumber:
    """`expression` is in model-file syntax, and None where there is no short closed form."""

    value: float
    expression: str | None


@dataclass(frozen=True)
class Equilibrium:
    """A running count has no steady value, and is None in `state`. So is an undecided `stable`."""

    kind: Literal["disease-free", "endemic"]
    state: Mapping[str, float | None]
    stable: bool | None
    eigenvalues: tuple[complex, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """What a model's equations say at its values. Where `r0` is None, a warning says why."""

    model: Model
    infected: tuple[str, ...]
    r0: ReproductionNumber | None
    equilibria: tuple[Equilibrium, ...]
    equilibria_complete: bool
    elasticities: Mapping[str, float | None]
    elasticity_formulas: Mapping[str, str | None]
    thresholds: Mapping[str, tuple[float, ...]]
    herd_immunity: HerdImmunity | None
    _study: Study

    def _fields(self) -> dict[str, Any]:
        return {
            "infected": self.infected,
            "new_infections": explain.new_infections(self._study),
            "r0": self.r0 and asdict(self.r0),
            "equilibria": [
                {
                    "kind": each.kind,
                    "state": each.state,
                    "stable": each.stable,
                    "eigenvalues": [(root.real, root.imag) for root in each.eigenvalues],
                }
                for each in self.equilibria
            ],
            "equilibria_complete": self.equilibria_complete,
            "elasticities": self.elasticities,
            "elasticity_formulas": self.elasticity_formulas,
            "thresholds": self.thresholds,
            "herd_immunity": self.herd_immunity and asdict(self.herd_immunity),
        }

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        return {
            "parameter": list(self.elasticities),
            "value": [self.model.parameters[name] for name in self.elasticities],
            "elasticity": list(self.elasticities.values()),
            "threshold": [found[0] if found else None for found in self.thresholds.values()],
        }

    def _sections(self) -> list[Section]:
        return explain.sections(self._study)


def analyze(model: ModelLike) -> Analysis:
    """R0, equilibria, their stability, elasticities and herd immunity, from the equations alone."""
    study = Study(load(model))
    r0 = None
    if study.generation:
        expression = formula(study.formula.expression) if study.formula else None
        r0 = ReproductionNumber(study.generation.value, expression)
    influences = {name.name: influence for name, influence in study.influences.items()}
    return Analysis(
        model=study.model,
        infected=study.model.infected,
        r0=r0,
        equilibria=tuple(_equilibrium(study, rest) for rest in study.rests),
        equilibria_complete=not (study.disease_free.doubt or study.endemic.doubt),
        elasticities={name: each.elasticity for name, each in influences.items()},
        elasticity_formulas={
            name: None if each.formula is None else formula(each.formula)
            for name, each in influences.items()
        },
        thresholds={name: each.thresholds for name, each in influences.items()},
        herd_immunity=study.herd if isinstance(study.herd, HerdImmunity) else None,
        warnings=(*study.model.warnings, *explain.warnings(study)),
        _study=study,
    )


def _equilibrium(study: Study, rest: Rest) -> Equilibrium:
    return Equilibrium(
        "endemic" if rest.endemic else "disease-free",
        study.state_of(rest),
        rest.local.stable,
        rest.local.eigenvalues,
    )
