"""The random events of a model with groups. As without them, a state that copies others has none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.engine.stochastic.elements import Elements
from rubeola.engine.stochastic.events import Events, drawn_apart, drifts, without_copies
from rubeola.expr.evaluate import TIME, array_of
from rubeola.expr.functions import BY_CLASS
from rubeola.expr.indexed import Same, element, name_of, positions, subscripts_of, summed, whole
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.flows.groups import as_one_group, is_within
from rubeola.model.observation import Observation
from rubeola.model.unrolled import as_product


def group_events_of(model: Model, observation: Observation) -> Events:
    system, flows = model.system, [_between_groups(flow) for flow in model.system.flows]
    counts, apart = _standing_apart(model, [flow for flow in flows if not is_within(flow)])
    warnings, copies = [*system.ambiguities.values()], {}
    for state in (s for s in apart if s not in system.infection.states):
        parts = [other for other in system.states if other != state and other not in counts]
        if (total := _as_total(model, state, parts)) is not None:
            copies[state] = total
            break
        if any(name_of(flow.source) == state and not flow.rate.has(state) for flow in flows):
            warnings.append(drifts(state))
    flows = [f for f in flows if copies.keys().isdisjoint(map(name_of, (f.source, f.target)))]
    real = [flow for flow in flows if name_of(flow.target) not in counts]
    entered = {total.entering for _, total in observation.sums}
    elements, followers, own = Elements(real, system.packing), [], []
    # A count that is not observed needs no events at all.
    for state in (
        s for s in counts if s in entered or sympy.Tuple(*observation.expressions).has(s)
    ):
        its = [flow for flow in flows if name_of(flow.target) == state]
        if (places := _follower(model, state, elements)) is None:
            warnings.append(drawn_apart(state))
            own += its
        else:
            followers.append(places)
            own += filter(is_within, its)
    return Events(
        [replace(flow, rate=flow.rate.xreplace(copies)) for flow in (*real, *own)],
        without_copies(observation, dict(observation.sums), copies),
        warnings,
        tuple(followers),
    )


def _between_groups(flow: Flow) -> Flow:
    """With no events that move a person from an element to itself."""
    if not is_within(flow):
        return flow
    same = sympy.Mul(*map(Same, subscripts_of(flow.source), subscripts_of(flow.target)))
    return replace(flow, rate=as_product(flow).rate * (1 - same))


def _standing_apart(
    model: Model, flows: Sequence[Flow]
) -> tuple[list[sympy.Symbol], list[sympy.Symbol]]:
    """Of the states that trade no people with others: the running counts, and the rest."""
    moved = {name_of(end) for f in flows if f.source and f.target for end in (f.source, f.target)}
    moved |= {end for c in model.schedule.campaigns for move in c.moves for end in move}
    used = {name_of(flow.source) for flow in flows}
    for flow in model.system.flows:
        used |= flow.rate.free_symbols - ({name_of(flow.source)} if is_within(flow) else set())
    apart = [state for state in model.system.states if state not in moved]
    return [s for s in apart if s not in used], [s for s in apart if s in used]


def _follower(model: Model, count: sympy.Symbol, elements: Elements) -> NDArray[np.int64] | None:
    """For each kind of event, the element of a running count that it adds to, or -1."""
    system, places = model.system, np.full(len(elements), -1)
    inflow, groups = system.inflow(count), positions(model.indexing.axes.get(count.name, ()))
    for place, labels in enumerate(groups, system.packing.spans[count].start):
        marks, rest = elements.counted(element(inflow, labels))
        if rest != 0 or (places[marks > 0] >= 0).any():
            return None
        places[marks > 0] = place
    return places


def _as_total(
    model: Model, total: sympy.Symbol, parts: Sequence[sympy.Symbol]
) -> sympy.Expr | None:
    """Their sum, if it starts as that and changes as that does at an arbitrary point."""
    system, rng = model.system, np.random.default_rng(0)
    own, terms = model.indexing.indices_for(total.name), []
    for part in parts:
        indices = model.indexing.indices_for(part.name)
        if not {*own} <= {*indices}:
            return None
        terms.append(summed(element(part, indices), *(i for i in indices if i not in own)))
    meaning, packing = whole(sympy.Add(*terms), own), system.packing
    start = packing.values(np.array([*model.initial.values()]))
    if not np.allclose(array_of(meaning, start), start[total], rtol=1e-9, atol=0):
        return None
    values = model.row * rng.uniform(0.5, 1, len(model.row))
    point = packing.values(rng.uniform(1, 9, packing.size))
    point |= {total: array_of(meaning, point), TIME: rng.random()}
    point |= model.packing.values(np.where(values == 0, 0.1, values))
    rates = _unswitched(model, sympy.Tuple(*system.equations.values()), rng)
    slopes = {s: array_of(rate, point) for s, rate in zip(system.states, rates, strict=True)}
    sizes = array_of(meaning, {state: np.abs(slope) for state, slope in slopes.items()})
    return (
        meaning if (abs(slopes[total] - array_of(meaning, slopes)) <= 1e-11 * sizes).all() else None
    )


def _unswitched(model: Model, rates: sympy.Tuple, rng: np.random.Generator) -> sympy.Tuple:
    """A step or a pulse is 0 at most times, and would hide the flow that it switches."""
    calls = (x for x in sympy.preorder_traversal(rates) if x.func in BY_CLASS)
    kinds = {call: as_one_group(call) for call in calls if not call.has(*model.system.states)}
    numbers = {kind: sympy.Float(rng.uniform(1, 2)) for kind in kinds.values()}
    return rates.xreplace({call: numbers[kind] for call, kind in kinds.items()})
