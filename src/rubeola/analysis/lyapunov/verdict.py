"""Whether an equilibrium attracts everything that it could."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from rubeola.algebra import budget
from rubeola.algebra.laurent import NotRationalError
from rubeola.analysis.lyapunov.comparison import comparison_proof
from rubeola.analysis.lyapunov.core import core_of
from rubeola.analysis.lyapunov.general import generalised
from rubeola.analysis.lyapunov.proofs import Proof
from rubeola.analysis.lyapunov.quadratic import quadratic_proof
from rubeola.analysis.lyapunov.volterra import proof_of, weighting

if TYPE_CHECKING:
    from rubeola.analysis.study import Rest, Study

_SECONDS = 4.0
_GENERAL_SECONDS = 1.5
_DEAD_ENDS = (NotRationalError, ZeroDivisionError)


@dataclass(frozen=True)
class Global:
    verdict: Literal["proved", "no", "undecided"]
    reason: str = ""
    proof: Proof | None = None
    rival: "Rest | None" = None  # another equilibrium, whose own solution is the witness


def global_stability(study: "Study", rest: "Rest") -> Global:
    if against := _witness(study, rest):
        return against
    if study.model.is_fractional:
        return Global("undecided", "LaSalle's principle, on which the proofs rest, needs order 1")
    if rest.point.exact is None:
        return Global("undecided", "the equilibrium is known only numerically")
    reason = "no Lyapunov function of the forms tried could be confirmed"
    try:
        with budget.within(_SECONDS):
            for proof in filter(None, _proofs(study, rest)):
                if proof.scope != "values" or not study.setting.dynamics.numeric.rounded:
                    return Global("proved", proof=proof)
                reason = "a proof was found only with an irrational constant rounded"
    except budget.OverBudgetError:
        reason = f"the search for a Lyapunov function passed its budget of {_SECONDS:g} s"
    return Global("undecided", reason)


def _witness(study: "Study", rest: "Rest") -> Global | None:
    if study.breaks_laws:
        return None
    if rest.local.stable is False:
        return Global("no", "it is not even locally stable")
    if not rest.endemic and study.disease_free.family:
        return Global("no", "a solution that starts at a neighbouring equilibrium stays there")
    for other in study.rests:
        if other is rest:
            continue
        if other.local.stable and not other.local.neutral:
            return Global("no", "solutions that start near it go there", rival=other)
        if other.point.support >= rest.point.support or (other.endemic and not rest.endemic):
            return Global("no", "a solution that starts there stays there", rival=other)
    return None


def _proofs(study: "Study", rest: "Rest") -> Iterator[Proof | None]:
    setting, exact = study.setting, rest.point.exact or {}
    core = core_of(setting.dynamics.numeric, setting.infected, {})
    if not exact:
        return
    narrow = wide = None
    with suppress(*_DEAD_ENDS):
        if found := weighting(core, exact):
            narrow = proof_of(found, core, setting.infected)
            with suppress(budget.OverBudgetError), budget.within(_GENERAL_SECONDS):
                wide = generalised(narrow, found, study, rest) if found.choices else None
    yield wide or narrow
    with suppress(*_DEAD_ENDS):
        yield quadratic_proof(core, exact, setting.infected)
    with suppress(*_DEAD_ENDS):
        yield None if rest.endemic else comparison_proof(study, rest)
