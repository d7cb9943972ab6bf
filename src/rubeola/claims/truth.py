"""The true value of whatever a claim is about, in one trial."""

import math
from dataclasses import dataclass, field, replace

import sympy

from rubeola.analysis.equilibria.points import Point
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.head_count import head_count_threshold
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.reproduction.influence import at_a_kink, elasticity_by_differences, thresholds
from rubeola.claims.baseline import Baseline
from rubeola.claims.reader import Claim, Printed
from rubeola.claims.trials import Trial
from rubeola.errors import RubeolaError
from rubeola.expr.symbolic import symbol

OF_SHARES = "the population does not settle at any size, so what is computed is for its shares"


@dataclass(frozen=True)
class Truth:
    """Each value that would be right, with the equilibrium that a formula's states refer to."""

    values: list[tuple[float, Point | None]] = field(default_factory=list)
    doubt: str | None = None  # why there may be others
    absence: str = ""  # what it means that there are none
    tolerance: float = 1e-10


def truth(claim: Claim, trial: Trial) -> Truth:
    reduced = trial.baseline.reduced
    if claim.kind != "endemic" and _ranks_risks_otherwise(trial):
        return Truth(doubt="which state is most at risk changes with the values")
    found = _truth(claim, trial)
    if reduced.in_shares and found.doubt is None:
        return replace(found, doubt=_may_be_of_numbers(claim, trial))
    return found


def _ranks_risks_otherwise(trial: Trial) -> bool:
    """Whether the infected of a closed population would be put back elsewhere in this trial."""
    reduced = trial.baseline.reduced
    return any(
        origins.chosen(trial.values) != origins.chosen(reduced.dynamics.values)
        for origins in reduced.rival_origins.values()
    )


def _may_be_of_numbers(claim: Claim, trial: Trial) -> str | None:
    """Why a claim that is false of the shares may be true of the numbers of people."""
    printed, generation = claim.printed, trial.baseline.reproduction.generation
    if claim.kind in ("endemic", "disease_free"):
        return OF_SHARES if isinstance(printed, Printed) and printed.value > 1 else None
    if claim.kind != "R0" or generation is None:
        return f"{OF_SHARES}, and the paper's may be for the number infected"
    threshold = head_count_threshold(generation, trial.values)
    if math.isnan(threshold):
        return f"{OF_SHARES}, and no threshold for the number infected was found"
    if isinstance(printed, Printed):
        gap = abs(float(printed.value) - threshold)
        agrees = gap < float(printed.unit) or gap <= 1e-10 * threshold
    else:
        point = next(iter(trial.disease_free.points), None)
        agrees = math.isclose(trial.value(printed, point), threshold, rel_tol=1e-8)
    return f"it is the threshold for the number infected, but {OF_SHARES}" if agrees else None


def _truth(claim: Claim, trial: Trial) -> Truth:
    baseline, name = trial.baseline, symbol(claim.subject)
    if claim.kind in ("endemic", "disease_free"):
        return _state(claim, trial)
    if (generation := baseline.reproduction.generation) is None:
        return Truth(doubt=f"R0 is undecided: {baseline.reproduction.why_no_r0}")
    needs_states = isinstance(claim.printed, sympy.Expr) and claim.printed.has(
        *baseline.reduced.model.system.states
    )
    point = next(iter(trial.disease_free.points), None) if needs_states else None
    if claim.kind == "R0":
        return Truth([(trial.r0, point)])
    if claim.kind == "herd_immunity":
        return _herd(claim.subject, trial, point)
    if name in baseline.reduced.fixed or name in baseline.reduced.fixed.values():
        return Truth(doubt=f"any change of {name} alters the model's structure")
    if claim.kind == "threshold":
        found, complete = thresholds(generation, name, trial.values)
        return Truth(
            [(value, point) for value in found],
            None if complete else "the values at which R0 = 1 were searched for numerically",
            f"no admissible value of {name} gives R0 = 1",
        )
    formula = baseline.influences[name].formula if name in baseline.influences else sympy.S.Zero
    if formula is not None and baseline.formula and len(baseline.formula.parts) == 1:
        value, tolerance = trial.value(formula, None), 1e-10
    else:
        value, tolerance = (
            elasticity_by_differences(generation, name, trial.values),
            1e-6,
        )
    if not (math.isfinite(value) and trial.r0 > 0) or at_a_kink(generation, name, trial.values):
        return Truth(doubt="R0 has no elasticity at these values")
    return Truth([(value, point)], tolerance=tolerance)


def _state(claim: Claim, trial: Trial) -> Truth:
    reduced, state = trial.baseline.reduced, symbol(claim.subject)
    if reduced.depends_on_time:
        return Truth(doubt="the rates depend on time, so there are no equilibria")
    if state in reduced.tallies:
        return Truth(doubt=f"{state} is a running count, which has no steady value")
    found = trial.endemic if claim.kind == "endemic" else trial.disease_free
    doubt = found.doubt
    if claim.kind == "disease_free" and trial.baseline.reproduction.disease_free.family:
        doubt = "the disease-free states form a continuum"
    return Truth(
        [(point.floats[state], point) for point in found.points],
        doubt,
        f"there is no {claim.kind.replace('_', '-')} equilibrium at these values",
    )


def _herd(quantity: str, trial: Trial, point: Point | None) -> Truth:
    baseline = trial.baseline
    if not trial.is_own:
        try:
            baseline = Baseline(
                reduced_model(
                    baseline.reduced.model.with_numbers(
                        {str(n): x for n, x in trial.values.items()}
                    )
                )
            )
        except RubeolaError:
            return Truth(doubt="the model cannot be analysed at the values tried")
    if not isinstance(baseline.herd, HerdImmunity) or getattr(baseline.herd, quantity) is None:
        reason = baseline.herd if isinstance(baseline.herd, str) else None
        missing = "the model file has no [vaccination] table" if baseline.herd is None else None
        return Truth(doubt=reason or missing or "it is undecided for this model")
    return Truth([(getattr(baseline.herd, quantity), point)], tolerance=1e-8)


def true_formula(claim: Claim, baseline: Baseline) -> sympy.Expr | None:
    name = symbol(claim.subject)
    if claim.kind == "R0" and baseline.formula:
        return baseline.formula.expression
    if claim.kind == "elasticity" and name in baseline.influences:
        return baseline.influences[name].formula
    if claim.kind == "disease_free" and baseline.reproduction.disease_free.form:
        explicit = baseline.reproduction.disease_free.form.explicit
        return None if explicit is None else explicit.get(name, sympy.S.Zero)
    if claim.kind == "endemic" and len(baseline.forms) == 1:
        (form,) = baseline.forms
        return form.explicit.get(name) if form and form.explicit else None
    return None
