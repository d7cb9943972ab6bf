"""The verdict on a claim about a model with dimensions, from numbers at its own values alone."""

import math
from graphlib import CycleError, TopologicalSorter

import numpy as np
import sympy

from rubeola.analysis.groups import influence
from rubeola.analysis.groups.branches import bifurcation
from rubeola.analysis.groups.findings import Findings
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.claims.comparison import compare_number
from rubeola.claims.reader import Claim, Printed
from rubeola.claims.truth import OF_SHARES, Truth
from rubeola.claims.verdict import Verdict, Word
from rubeola.errors import InputError
from rubeola.expr.indexed import name_of
from rubeola.model.core import Model
from rubeola.model.flows.groups import is_within

_NO_FORMULAS = "formulas are not checked for a model with [dimensions]. Give the printed number"
_Judgement = tuple[Word, float | str | None, str]


def judge(claim: Claim, found: Findings) -> Verdict:
    if isinstance(claim.printed, str):
        word, computed, reason = (_sign if claim.kind == "sign" else _direction)(claim, found)
    elif isinstance(claim.printed, Printed):
        word, computed, reason = compare_number(claim.printed, _truth(claim, found))
    else:
        values = [value for value, _ in _truth(claim, found).values]
        word, computed, reason = "undecided", values[-1] if values else None, _NO_FORMULAS
    if word == "refuted" and found.in_shares:
        word, reason = "undecided", f"{OF_SHARES}, and the paper's may be for numbers of people"
    return Verdict(claim.what, word, claim.text, computed, reason, where=claim.where)


def _truth(claim: Claim, found: Findings) -> Truth:
    model, reproduction = found.model, found.reproduction
    if claim.kind in ("endemic", "disease_free"):
        return _state(claim, found)
    if isinstance(reproduction, str):
        return Truth(doubt=f"R0 is undecided: {reproduction}")
    if claim.kind == "R0":
        seasonal = isinstance(reproduction, PeriodicR0)
        value = reproduction.value if isinstance(reproduction, PeriodicR0) else reproduction.r0
        printed = claim.printed
        same_side = isinstance(printed, Printed) and (printed.value > 1) == (value > 1)
        doubt = (
            "it may be the R0 of another choice of new infections. Name them in [new_infections]"
        )
        return Truth(
            [(value, None)],
            doubt if same_side and _has_other_splits(model) else None,
            tolerance=1e-6 if seasonal else 1e-8,
        )
    if isinstance(reproduction, PeriodicR0):
        return Truth(doubt="the rates depend on time")
    if claim.kind == "herd_immunity":
        herd = found.herd or "the model file has no [vaccination] table"
        if isinstance(herd, HerdImmunity) and (share := getattr(herd, claim.subject)) is not None:
            return Truth([(share, None)], tolerance=1e-8)
        return Truth(doubt=herd if isinstance(herd, str) else "it is undecided for this model")
    if claim.kind == "threshold":
        roots = influence.thresholds(found.r0_at, model, claim.subject)
        doubt = "the values at which R0 = 1 were searched for numerically"
        return Truth([(root, None) for root in roots], doubt, tolerance=1e-8)
    if (elasticity := _elasticity(claim.subject, found)) is None:
        return Truth(doubt="R0 has no elasticity at these values")
    return Truth([(elasticity, None)], tolerance=1e-6)


def _places(model: Model, name: str) -> slice:
    keys = model.indexing.keys(name)
    first = [*model.declared].index(keys[0])
    return slice(first, first + len(keys))


def _elasticity(name: str, found: Findings) -> float | None:
    return influence.elasticity(found.r0_at, found.model.row, _places(found.model, name))


def _state(claim: Claim, found: Findings) -> Truth:
    """A bare name is the sum over its groups."""
    points = found.endemic if claim.kind == "endemic" else found.disease_free
    if isinstance(points, str):
        return Truth(doubt=points)
    points = points if isinstance(points, list) else [points]
    chosen = np.isin(found.model.states, found.model.indexing.keys(claim.subject))
    values = [float(point.state[chosen].sum()) for point in points]
    if any(map(math.isnan, values)):
        return Truth(doubt=f"{claim.subject} is a running count, which has no steady value")
    is_alone = len(points) == 1 and found.attraction[points[0]].verdict == "proved"
    doubt = None if is_alone else "the search for equilibria was numerical, so there may be others"
    if claim.kind == "disease_free":
        assert not isinstance(found.steady, str)
        if points[0].local.neutral:
            doubt = "the disease-free states form a continuum"
        elif found.steady.healthy.is_linear:
            doubt = None
    return Truth([(value, None) for value in values], doubt, tolerance=1e-8)


def _has_other_splits(model: Model) -> bool:
    """Whether anything enters an infected state but one kind of new infection, and its later stages."""
    system = model.system
    infection = system.infection
    if infection.new_declared:
        return False
    earlier = {state: set[sympy.Symbol]() for state in infection.states}
    for flow in system.flows:
        if name_of(flow.target) in earlier and flow not in infection.new and not is_within(flow):
            if name_of(flow.source) not in earlier:
                return True
            earlier[name_of(flow.target)].add(name_of(flow.source))
    try:
        TopologicalSorter(earlier).prepare()
    except CycleError:
        return True
    return len(system.infection_targets) > 1


def _sign(claim: Claim, found: Findings) -> _Judgement:
    values = found.model.row[_places(found.model, claim.subject)]
    slope = _elasticity(claim.subject, found) if found.generation else None
    if not slope or abs(slope) < 1e-7 or values.min() < 0 < values.max():
        return "undecided", None, f"R0 has no clear slope in {claim.subject} at these values"
    computed = "positive" if slope * values.sum() > 0 else "negative"
    return "holds" if computed == claim.printed else "refuted", computed, "at these values"


def _direction(claim: Claim, found: Findings) -> _Judgement:
    try:
        diagram = bifurcation(found, claim.subject, None)
    except InputError as error:
        return "undecided", None, error.problems[0].what
    if diagram.direction is None:
        return "undecided", None, "no branch of endemic states was followed to R0 = 1"
    word: Word = "holds" if diagram.direction == claim.printed else "refuted"
    return word, diagram.direction, f"at {claim.subject} = {diagram.threshold:.6g}"
