"""The flows of equations with subscripts.

Moves from one group to another are matched first. What is left holds within each group, and there
the recovery of plain equations does the work, with a name standing for each element and each sum.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from rubeola.expr.evaluate import TIME, array_of
from rubeola.expr.indexed import (
    At,
    Over,
    Same,
    indices_of,
    name_of,
    opened,
    subscripts_of,
    substituted,
)
from rubeola.expr.printing import formula
from rubeola.model.flows.flow import Equations, Flow
from rubeola.model.flows.groups import Elements, at_end, terms_of
from rubeola.model.flows.recovery import ambiguities, elementary, recover


class _StandIns:
    """A plain name for each element and each sum, spelt as a model file would have it."""

    def __init__(self, states: Iterable[sympy.Symbol], named: Elements) -> None:
        self._states = tuple(states)
        self.names = {own: state for state, own in named.items()}

    def plain(self, rate: sympy.Expr) -> sympy.Expr:
        def hidden(part: sympy.Expr) -> sympy.Expr:
            if isinstance(part, At | Over | Same):
                if part not in self.names:
                    text, taken = formula(part), {name.name for name in self.names.values()}
                    while text in taken:
                        text += " "
                    self.names[part] = sympy.Symbol(text, real=True)
                return self.names[part]
            return part.func(*map(hidden, part.args)) if part.args else part

        return hidden(sympy.Add(*terms_of(rate, self._states)) if rate.has(Over) else rate)

    @property
    def varying(self) -> list[sympy.Symbol]:
        """Those that hold states. They count as states, so that each is a process of its own."""
        return [name for part, name in self.names.items() if part.has(*self._states)]

    def restored(self, expression: sympy.Expr | None) -> Any:
        meanings = {name: part for part, name in self.names.items()}
        return None if expression is None else expression.xreplace(meanings)

    def typical(self, values: Mapping[sympy.Symbol, Any]) -> dict[sympy.Symbol, float]:
        """The mean over the groups, by which the direction of a flow is read."""
        fixed = {name: part for part, name in self.names.items() if not part.has(*self._states)}
        means = {name: float(array_of(part, values).mean()) for name, part in fixed.items()}
        return {**{name: x for name, x in values.items() if np.ndim(x) == 0}, **means}


def stated(flows: Iterable[Flow], states: Iterable[sympy.Symbol]) -> list[Flow]:
    """Cut into one for each process."""
    names, found = tuple(states), []
    for flow in flows:
        stand_ins = _StandIns(names, {})
        source, target = (
            None if end is None else stand_ins.plain(end) for end in (flow.source, flow.target)
        )
        plain = Flow(source, target, stand_ins.plain(flow.rate))
        for part in elementary([plain], {*names, *stand_ins.varying}):
            found.append(replace(flow, rate=stand_ins.restored(part.rate)))
    return found


def recovered(
    rates: Equations, elements: Elements, values: Mapping[sympy.Symbol, Any]
) -> tuple[list[Flow], dict[sympy.Symbol, str]]:
    """With the reading that was taken for each state whose inflow is not settled.

    `rates` are in terms of each state's own indices. `values` has the parameters and `TIME`.
    """
    terms = {state: terms_of(rate, elements) for state, rate in rates.items()}
    flows, readings = [*_matched_moves(terms, elements)], dict[sympy.Symbol, str]()
    alike = defaultdict(list)
    for state, own in elements.items():
        alike[subscripts_of(own)].append(state)
    for states in alike.values():
        stand_ins = _StandIns(elements, {state: elements[state] for state in states})
        equations = {state: stand_ins.plain(sympy.Add(*terms[state])) for state in states}
        others = [name for name in (*stand_ins.varying, *elements) if name not in equations]
        used = sympy.Tuple(*equations.values()).free_symbols
        equations |= {name: sympy.S.Zero for name in others if name in used}
        plain = recover(equations, {TIME: 0.0, **stand_ins.typical(values)})
        readings |= {s: text for s, text in ambiguities(equations, plain).items() if s in states}
        for flow in plain:
            ends = (stand_ins.restored(end) for end in (flow.source, flow.target))
            flows.append(Flow(*ends, stand_ins.restored(flow.rate)))  # type: ignore[call-arg]
    return [part for flow in flows for part in _unmatched(flow, elements, readings)], readings


def _moves(gain: sympy.Expr, own: sympy.Expr, elements: Elements) -> Iterator[Flow]:
    """The ways to read a gain as people who come from another group."""
    factors, bound = list(sympy.Mul.make_args(gain)), set[sympy.Expr]()
    sums = [factor for factor in factors if isinstance(factor, Over) and factor.has(*elements)]
    while len(sums) == 1:
        factors.remove(sums[0])
        body, indices = opened(sums[0])
        bound, inner = bound | {*indices}, sympy.Mul.make_args(body)
        factors += inner
        sums = [factor for factor in inner if isinstance(factor, Over) and factor.has(*elements)]
    rate = sympy.Mul(*factors)
    for source in (factor for factor in factors if name_of(factor) in elements):
        subscripts = subscripts_of(source)
        is_shifted = any(each.index and each.offset for each in subscripts)
        if subscripts != subscripts_of(own) and bound <= {*subscripts} and not is_shifted:
            yield _lettered(Flow(source, own, rate), bound)


def _lettered(flow: Flow, bound: Iterable[Any]) -> Flow:
    """With the dimensions' own indices in place of those that a sum bound, where some are spare."""
    for index in bound:
        taken = {*indices_of(flow.source), *indices_of(flow.target)}
        for letter in [x for x in map(index.axis.index, index.axis.indices) if x not in taken][:1]:
            source, rate = (substituted(x, {index: letter}) for x in (flow.source, flow.rate))
            flow = Flow(source, flow.target, rate)
    return flow


def _matched_moves(
    terms: dict[sympy.Symbol, list[sympy.Expr]], elements: Elements
) -> Iterator[Flow]:
    """Each gain for which another group has just that loss. Both are taken out of `terms`."""
    for state, own in elements.items():
        for gain in [term for term in terms[state] if not term.could_extract_minus_sign()]:
            for move in _moves(gain, own, elements):
                source = name_of(move.source)
                # As a flow to nowhere from each pair of groups, since equations keep those who stay.
                leaving = Flow(move.source, At(sympy.Dummy(), *subscripts_of(own)), move.rate)
                loss = -at_end(leaving, move.source, subscripts_of(elements[source]))
                if loss in terms[source]:
                    terms[source].remove(loss)
                    terms[state].remove(gain)
                    yield move
                    break


def _unmatched(flow: Flow, elements: Elements, readings: dict[sympy.Symbol, str]) -> list[Flow]:
    """A gain in proportion to the same state in other places is taken to be people who moved.

    Their loss stays the flow out of the model that it was read as, so the source is left unnamed.
    """
    if flow.source is not None:
        return [flow]
    state, own = name_of(flow.target), subscripts_of(flow.target)
    for move in _moves(flow.rate, flow.target, elements):
        if name_of(move.source) == state and not (move.rate / move.source).has(*elements):
            pairs = zip(subscripts_of(move.source), own, strict=True)
            ages = any(a != b and getattr(a.axis, "edges", ()) for a, b in pairs)
            reading = "new arrivals" if ages else "people who move, and are not new"
            readings[state] = (
                f"The equations do not settle whether {formula(flow.rate)} enters {state} from its other "
                f"groups, so it was taken to be {reading}; write the model with `flows` to state it."
            )
            return [flow if ages else Flow(flow.target, flow.target, flow.rate)]
    return [flow]
