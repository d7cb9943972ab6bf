"""Global stability: a Lyapunov proof, a counterexample, or undecided."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from rubeola.algebra import budget
from rubeola.algebra.laurent import NotRationalError
from rubeola.analysis.stability.fixed_points import FixedPoint
from rubeola.analysis.stability.lyapunov.comparison import comparison_proof
from rubeola.analysis.stability.lyapunov.core import core_of
from rubeola.analysis.stability.lyapunov.general import generalised
from rubeola.analysis.stability.lyapunov.premises import Premises
from rubeola.analysis.stability.lyapunov.proofs import Proof
from rubeola.analysis.stability.lyapunov.quadratic import quadratic_proof
from rubeola.analysis.stability.lyapunov.volterra import proof_of, weighting

_SECONDS = 4.0
_GENERAL_SECONDS = 1.5
_DEAD_ENDS = (NotRationalError, ZeroDivisionError)


@dataclass(frozen=True)
class GlobalStability:
    verdict: Literal["proved", "no", "undecided"]
    reason: str = ""
    proof: Proof | None = None
    rival: FixedPoint | None = None  # another equilibrium, whose own solution is the witness


def global_stability(premises: Premises, equilibrium: FixedPoint) -> GlobalStability:
    if against := _counterexample(premises, equilibrium):
        return against
    if premises.reduced.model.is_fractional:
        return GlobalStability(
            "undecided", "LaSalle's principle, on which the proofs rest, needs order 1"
        )
    if equilibrium.point.exact is None:
        return GlobalStability("undecided", "the equilibrium is known only numerically")
    reason = "no Lyapunov function of the forms tried could be confirmed"
    try:
        with budget.within(_SECONDS):
            for proof in filter(None, _proofs(premises, equilibrium)):
                if proof.scope != "values" or not premises.reduced.dynamics.numeric.rounded:
                    return GlobalStability("proved", proof=proof)
                reason = "a proof was found only with an irrational constant rounded"
    except budget.OverBudgetError:
        reason = f"the search for a Lyapunov function passed its budget of {_SECONDS:g} s"
    return GlobalStability("undecided", reason)


def _counterexample(premises: Premises, equilibrium: FixedPoint) -> GlobalStability | None:
    if premises.reduced.breaks_laws:
        return None
    if equilibrium.local.stable is False:
        return GlobalStability("no", "it is not even locally stable")
    if not equilibrium.endemic and premises.reproduction.disease_free.family:
        return GlobalStability(
            "no", "a solution that starts at a neighbouring equilibrium stays there"
        )
    for other in premises.fixed_points:
        if other is equilibrium:
            continue
        if other.local.stable and not other.local.neutral:
            return GlobalStability("no", "solutions that start near it go there", rival=other)
        if other.point.support >= equilibrium.point.support or (
            other.endemic and not equilibrium.endemic
        ):
            return GlobalStability("no", "a solution that starts there stays there", rival=other)
    return None


def _proofs(premises: Premises, equilibrium: FixedPoint) -> Iterator[Proof | None]:
    reduced, exact = premises.reduced, equilibrium.point.exact or {}
    core = core_of(reduced.dynamics.numeric, reduced.infected, {})
    if not exact:
        return
    narrow = wide = None
    with suppress(*_DEAD_ENDS):
        if found := weighting(core, exact):
            narrow = proof_of(found, core, reduced.infected)
            with suppress(budget.OverBudgetError), budget.within(_GENERAL_SECONDS):
                wide = (
                    generalised(narrow, found, premises, equilibrium) if found.constraints else None
                )
    yield wide or narrow
    with suppress(*_DEAD_ENDS):
        yield quadratic_proof(core, exact, reduced.infected)
    with suppress(*_DEAD_ENDS):
        yield None if equilibrium.endemic else comparison_proof(premises, equilibrium)
