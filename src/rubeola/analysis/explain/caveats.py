"""What a reader must know before trusting an analysis."""

import math
from collections.abc import Iterator

from rubeola.analysis.assumptions import analysis_caveats
from rubeola.analysis.explain.control import herd_verdict
from rubeola.analysis.explain.starts import faces_of, within
from rubeola.analysis.pipeline import Derivation
from rubeola.analysis.reproduction.head_count import head_count_threshold
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.reproduction.next_generation import NextGeneration
from rubeola.expr.evaluate import evaluate
from rubeola.expr.printing import formula
from rubeola.model.core import Model
from rubeola.results.numbers import listing, number

NOT_COVERED = "The initial state is not among the starts that the proofs cover"
NO_EQUILIBRIA = (
    "The rates depend on time, so there are no equilibria, and R0 is the periodic R0 over one whole "
    "period."
)
NOT_ATTRACTING = (
    "The disease-free state is not shown to be stable even without infection, so R0 alone does not "
    "decide what happens."
)
PERSISTS = (
    "R0 is below 1, and yet there is a stable endemic state: infection that is already established "
    "can persist."
)


def warnings(derivation: Derivation) -> Iterator[str]:
    reduced, healthy, herd = (
        derivation.reduced,
        derivation.reproduction.disease_free,
        derivation.herd,
    )
    yield from analysis_caveats(derivation.model, reduced)
    if driven := derivation.model.sbml.driven:
        yield (
            f"A rate rule makes {listing(driven)} a state, so R0 and the equilibria are taken where that "
            "comes to rest, and not at its initial value."
        )
    if derivation.periodic:
        yield NO_EQUILIBRIA
    elif derivation.reproduction.why_no_r0:
        yield f"R0 is undecided: {derivation.reproduction.why_no_r0}."
    if fixed := [name for name in reduced.fixed if name.name not in reduced.model.sbml.working]:
        assumed = listing([f"{name} = {formula(reduced.fixed[name])}" for name in fixed])
        yield f"The formulas assume {assumed}: other values would change the model's structure."
    if steps := reduced.dynamics.steps:
        yield (
            f"R0 and the equilibria can jump with {listing([formula(step) for step in steps])}. "
            "An elasticity or a threshold does not show a jump."
        )
    if reduced.tallies:
        yield running_count_warning([state.name for state in reduced.tallies])
    if doubt := healthy.doubt or derivation.endemic.doubt:
        yield f"The list of equilibria may be incomplete: {doubt}."
    if derivation.reduced.breaks_laws:
        yield (
            "With these orders the population's total is not conserved, so equilibria exist at "
            "other totals too. Those listed keep the initial one, and their stability is "
            "undecided."
        )
    if generation := derivation.reproduction.generation:
        threshold = head_count_threshold(generation, reduced.dynamics.values)
        yield from head_count_warning(reduced.model, generation.value, threshold)
        yield from _put_back(generation)
        if healthy.attracts is not True:
            yield NOT_ATTRACTING
        if healthy.rivals:
            yield "There are several stable disease-free states. R0 is taken at the most populous."
        if generation.value < 1 and any(
            r.endemic and r.local.stable for r in derivation.fixed_points
        ):
            yield PERSISTS
    yield from _uncovered(derivation)
    for against in (each for found in derivation.attraction.values() for each in found.conflicts):
        yield (
            f"A proof of global stability was withdrawn, because numbers contradict it: {against}. "
            "This is a fault in rubeola. Please send a bug report with the model file."
        )
    if isinstance(herd, str):
        yield f"Herd immunity is undecided: {herd}."
    elif isinstance(herd, HerdImmunity) and (herd.reachable is False or herd._raised):
        yield herd_verdict(herd)


def running_count_warning(names: list[str]) -> str:
    return (
        f"Nothing depends on the running count in {listing(names)}, so it is left out of the "
        "equilibria."
    )


def head_count_warning(model: Model, r0: float, threshold: float) -> Iterator[str]:
    if not math.isfinite(threshold):
        return
    text = f"The threshold for the number infected is {number(threshold, 4)}, in place of R0."
    if r0 < 1 < threshold:
        text += " So their number grows, although their share falls."
    elif threshold < 1 < r0:
        text += " So their number falls, although their share grows."
    if model.system.vaccination:
        text += " The coverage for herd immunity is that which stops their share from growing."
    yield text


def _put_back(generation: NextGeneration) -> Iterator[str]:
    reduced = generation.reduced
    moves = [
        f"from {state} to {origins.chosen(reduced.dynamics.values)}"
        for state, origins in reduced.rival_origins.items()
    ]
    if moves:
        yield (
            f"R0 is taken with those infected at the start put back {listing(moves)}, where the "
            "risk for each person is highest. Its formula and thresholds assume that this stays so."
        )


def _uncovered(derivation: Derivation) -> Iterator[str]:
    """A start without infection is taken to stand for one with a little."""
    reduced = derivation.reduced
    start = {s: evaluate(x, reduced.dynamics.values) for s, x in reduced.dynamics.start.items()}
    if broken := [
        each.words for each in within(derivation) if not each.holds_at_start and each.sign != "=="
    ]:
        yield f"{NOT_COVERED}: it does not have {listing(broken)}, so `region` says nothing of it."
        return
    infected = any(start[state] for state in reduced.infected)
    for proof in (found.proof for found in derivation.attraction.values() if found.proof):
        needs = proof.statement.needs
        absent = [s.name for s in needs if not start[s] and (infected or s not in reduced.infected)]
        if proof.statement.quantifier == "any" and len(absent) < len(needs):
            absent = []
        faces = faces_of(proof.theorem.region.region, proof.setting, derivation)
        lacking = [
            *(f"{name} > 0" for name in absent),
            *(f.words for f in faces if not f.holds_at_start),
        ]
        if lacking and any(start.values()):
            yield f"{NOT_COVERED}: it does not have {listing(lacking)}."
