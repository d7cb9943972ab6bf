"""The equations of a model with dimensions. Each state is an array, and each equation a whole one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from rubeola.caching import cached_property
from rubeola.expr.indexed import element, name_of, subscripts_of, whole
from rubeola.model import infection
from rubeola.model.flows import Equations, Flow
from rubeola.model.flows.groups import (
    Elements,
    ageing_counts,
    flow_of_one_group,
    gains,
    is_within,
    net_rates,
)
from rubeola.model.indexing import Indexing
from rubeola.model.infection import Infection
from rubeola.model.system import NEW_INFECTIONS, System


@dataclass(frozen=True, eq=False)
class IndexedSystem(System):
    """The ends of its flows are elements, such as S[a]. Its equations and flows include ageing."""

    readings: Mapping[sympy.Symbol, str] = field(default_factory=dict)  # its `ambiguities`
    # As the author wrote them. Written out, their sums may need more indices than there are.
    typed_initial: Mapping[str, Any] = field(default_factory=dict)
    typed_new_infections: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def elements(self) -> Elements:
        return elements_of(self.states, self.indexing)

    @cached_property
    def ambiguities(self) -> Mapping[sympy.Symbol, str]:
        return self.readings

    @cached_property
    def doubts_of_r0(self) -> list[str]:
        states = () if self.infection.new_declared else self.infection.states or self.states
        return [self.readings[state] for state in states if state in self.readings]

    def inflow(self, state: sympy.Symbol) -> sympy.Expr:
        return gains(self.flows, self.elements[state])

    def infection_rate(self, state: sympy.Symbol) -> sympy.Expr:
        return gains(self.infection.new, self.elements[state])

    @property
    def ageing_counts(self) -> list[sympy.Symbol]:
        return ageing_counts(self.flows, self.elements)

    def infection_effects(self) -> Equations:
        rates = net_rates(self.infection.new, self.elements)
        return {
            state: whole(rates[state], subscripts_of(own)) for state, own in self.elements.items()
        }

    def new_cases(self) -> str:
        targets = [*dict.fromkeys(name_of(flow.target) for flow in self._new_flows())]
        if all(self.inflow(state) == self.infection_rate(state) for state in targets):
            return " + ".join(f"new({target})" for target in targets)
        return NEW_INFECTIONS


def elements_of(states: Sequence[sympy.Symbol], indexing: Indexing) -> Elements:
    return {state: element(state, indexing.indices_for(state.name)) for state in states}


def infer(
    elements: Elements,
    flows: Sequence[Flow],
    declared: Sequence[sympy.Symbol] | None,
    declared_new: Sequence[Flow] | None,
) -> Infection:
    """As `infection.infer`, of the model in which all groups are one."""
    origins = defaultdict(list)
    for flow in (each for each in flows if not is_within(each)):
        origins[flow_of_one_group(flow)].append(flow)
    rates = {name_of(flow.target): flow_of_one_group(flow).rate for flow in declared_new or ()}
    found = infection.infer([*elements], [*origins], declared, rates or None)
    if declared_new:
        return replace(found, new=tuple(declared_new))

    def with_source(flow: Flow, source: sympy.Symbol | None) -> Flow:
        """In a rescaled model, only the new infections name their source."""
        is_unnamed = flow.source is None and source is not None
        fits = is_unnamed and subscripts_of(elements[source]) == subscripts_of(flow.target)
        return replace(flow, source=elements[source]) if fits else flow

    sources = {(flow.target, flow.rate): flow.source for flow in found.new}
    new = (
        with_source(flow, sources[one.target, one.rate])
        for one, alike in origins.items()
        for flow in alike
        if (one.target, one.rate) in sources
    )
    return replace(found, new=tuple(new))
