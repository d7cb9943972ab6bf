"""Flows from equations, and stated flows in the same form, however either was spelt."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from itertools import permutations
from typing import Any

import sympy

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import is_negative
from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.births import stated_births
from rubeola.model.flows.canonical import Expansion, canonical_system
from rubeola.model.flows.flow import Equations, Flow, Values
from rubeola.model.flows.guards import contradicted
from rubeola.model.flows.matching import Move, Reading
from rubeola.model.flows.monomials import (
    Budget,
    Monomial,
    Sum,
    TooMuchWorkError,
    added,
    divides,
    negated,
)
from rubeola.model.flows.probes import Probe
from rubeola.model.flows.processes import Grouping, Holders, connected, leading
from rubeola.model.flows.profiles import Profiles
from rubeola.model.flows.writing import written, written_out
from rubeola.model.terms import as_term

# Steps on monomials. A model of 200 states in which all groups meet takes a tenth of them.
_MOST_STEPS = 1_500_000
_STEPS_TO_WRITE = 20
_LONGEST_QUOTED = 200


def recover(equations: Equations, values: Values) -> list[Flow]:
    """One flow for each process. They add up to the equations exactly.

    `values` has the parameters, and `TIME` at the start if that is not 0.
    """
    names = sympy.Tuple(*equations.values()).free_symbols
    values = {name: value for name, value in values.items() if name in names}
    try:
        atoms, reading = _read(equations, values)
        return _in_order([_flow(move, atoms, values) for move in reading.moves], atoms.states)
    except TooMuchWorkError:
        return _as_typed(equations)


def ambiguities(
    equations: Equations, flows: Iterable[Flow], *, of_r0: bool = False
) -> Mapping[sympy.Symbol, str]:
    """For each state whose gross inflow the equations do not settle, the reading that was taken.

    With `of_r0`, terms that only rescale shares are no cause for doubt, as R0 does not see them.
    """
    inflows = defaultdict(list)
    values: Values = {}
    for flow in flows:
        values = flow.read_at or values
        inflows[flow.target].append(flow.rate)
    try:
        unsettled = _unsettled(equations, inflows, values, of_r0)
        cause = "The equations do not settle"
    except TooMuchWorkError:
        unsettled = set(equations)
        cause = "The equations are too large to work out"
    sentences = {}
    for state in filter(unsettled.__contains__, equations):
        text = formula(sympy.Add(*inflows[state]), tuple(equations))
        quoted = text if len(text) <= _LONGEST_QUOTED else f"{text[:_LONGEST_QUOTED]}…"
        sentences[state] = (
            f"{cause} how many enter {state}, so the rate was taken to be {quoted}; "
            "write the model with `flows` to state it."
        )
    return sentences


def elementary(flows: Iterable[Flow], states: Set[sympy.Symbol]) -> list[Flow]:
    """Stated flows cut into one for each process, and written as recovered flows are."""
    atoms = Atoms(sorted(states, key=str), Budget(_MOST_STEPS))
    expansion, result = Expansion(atoms), []
    profiles = Profiles(atoms, Probe({}, atoms.budget))
    for flow in flows:
        try:
            (rate,) = profiles.sealed([expansion.canonical(flow.rate)])
            parts = _cut(rate, flow.target, atoms)
            rates = sorted((_rate(part, atoms) for part in parts), key=sympy.default_sort_key)
        except TooMuchWorkError:
            rates = [flow.rate]
        result += [Flow(flow.source, flow.target, rate) for rate in rates]
    return result


def _cut(rate: Sum, target: sympy.Symbol | None, atoms: Atoms) -> list[Sum]:
    if (
        len(rate) > 1
        and target is not None
        and stated_births(rate, atoms.states.index(target), atoms)
    ):
        return [rate]
    by_profile: dict[frozenset[int], Sum] = defaultdict(dict)
    for monomial, size in rate.items():
        by_profile[frozenset(atoms.signed.intersection(dict(monomial)))][monomial] = size
    parts: list[Sum] = []
    for profiles, terms in by_profile.items():
        # Only the values can tell the sign of these, so either may be the positive one.
        found = _gains(terms, atoms)
        if profiles and not found:
            found = [negated(part) for part in _gains(negated(terms), atoms)]
        if not found:
            return [rate]
        parts += found
    if not any(by_profile):
        return parts
    atoms.budget.spend(len(rate) ** 2 // 4)
    links = [
        (i, j)
        for (i, first), (j, second) in permutations(enumerate(parts), 2)
        if any(_may_lessen(term, base, atoms) for term in first for base in second)
    ]
    return [added(parts[i] for i in group) for group in connected(range(len(parts)), links)]


def _gains(rate: Sum, atoms: Atoms) -> list[Sum]:
    """Its processes, or none if one of them would run backwards."""
    parts = Grouping(rate, None, atoms, Holders([])).processes()
    is_gain = (any(size > 0 for size in leading(part, atoms).values()) for part in parts)
    return parts if all(is_gain) else []


def _may_lessen(term: Monomial, base: Monomial, atoms: Atoms) -> bool:
    is_akin = atoms.kernel(term) == atoms.kernel(base) or divides(base, term)
    return is_akin and not atoms.signed.isdisjoint(dict(term))


def _read(equations: Equations, values: Values, orient: bool = True) -> tuple[Atoms, Reading]:
    """Without `orient`, the values give only the signs of functions, and compare no rates."""
    atoms = Atoms(equations, Budget(_MOST_STEPS))
    point = {TIME: 0.0, **values}

    def value(total: Sum) -> float:
        atoms.budget.spend(_STEPS_TO_WRITE * len(total))
        return evaluate(written_out(total, atoms), point) if orient else math.nan

    rows = canonical_system(equations.values(), atoms)
    rows = Profiles(atoms, Probe(values, atoms.budget)).sealed(rows)
    return atoms, Reading(rows, atoms, value)


def _unsettled(
    equations: Equations,
    inflows: Mapping[sympy.Symbol | None, list[sympy.Expr]],
    values: Values,
    of_r0: bool,
) -> set[sympy.Symbol]:
    """The states in doubt, and those whose inflow is not the one that is read without values."""
    atoms, reading = _read(equations, values, orient=False)
    taken = _read(equations, values) if reading.oriented else (atoms, reading)
    doubtful = reading.doubtful | contradicted(taken[1].moves, taken[0], values)
    doubtful |= set() if of_r0 else reading.rescaled
    expected: dict[int | None, set[sympy.Symbol]] = defaultdict(set)
    for move in reading.moves:
        rate = _rate(move.rate, atoms)
        expected[move.target] |= rate.free_symbols
        if move.source is None or move.target is None:
            hidden = atoms.unexpanded.intersection(a for m in move.rate for a, _ in m)
            sums = (atoms.table[atom] for atom in hidden)
            if any(s.states or any(map(is_negative, s.expression.args)) for s in sums):
                doubtful.add(move.state)
    for state in reading.oriented:
        if expected[state] != sympy.Tuple(*inflows[atoms.states[state]]).free_symbols:
            doubtful.add(state)
    return {atoms.states[state] for state in doubtful}


def _rate(total: Sum, atoms: Atoms) -> sympy.Expr:
    atoms.budget.spend(_STEPS_TO_WRITE * len(total))
    return written(total, atoms)


def _flow(move: Move, atoms: Atoms, values: Values) -> Flow:
    source, target = (
        None if end is None else atoms.states[end] for end in (move.source, move.target)
    )
    return Flow(source, target, _rate(move.rate, atoms), values)


def _in_order(flows: list[Flow], states: list[sympy.Symbol]) -> list[Flow]:
    """Grouped by kernel, in the order of the states, so that a seed gives one run for any spelling."""
    place = {state: index for index, state in enumerate(states)}

    def first_met(flow: Flow) -> tuple[int, Any]:
        ends = (place[end] for end in (flow.source, flow.target) if end is not None)
        return min(ends), sympy.default_sort_key(flow.rate)

    def transfers_first(flow: Flow) -> tuple[bool, bool, int]:
        return flow.target is None, flow.source is None, place[flow.target or flow.source]

    by_kernel = defaultdict(list)
    for flow in sorted(flows, key=first_met):
        by_kernel[as_term(flow.rate, place.keys()).kernel].append(flow)
    return [flow for alike in by_kernel.values() for flow in sorted(alike, key=transfers_first)]


def _as_typed(equations: Equations) -> list[Flow]:
    """The last resort: a term is paired only with one that is spelt the same."""
    terms = [(s, t) for s, rate in equations.items() for t in sympy.Add.make_args(rate) if t != 0]
    losers = defaultdict(list)
    for state, term in terms:
        if is_negative(term):
            losers[-term].append(state)
    flows = [
        Flow(losers[term].pop(0) if losers[term] else None, state, term)
        for state, term in terms
        if not is_negative(term)
    ]
    return flows + [Flow(state, None, rate) for rate, left in losers.items() for state in left]
