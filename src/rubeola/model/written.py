"""A model's dynamics as its author wrote them, and the system that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from rubeola.expr.indexed import element, subscripts_of, whole
from rubeola.expr.printing import formula
from rubeola.model import flows, indexed_system, infection
from rubeola.model.flows import Equations, Flow
from rubeola.model.flows.group_recovery import recovered, stated
from rubeola.model.flows.groups import Elements, ageing_of, net_rates, with_ageing
from rubeola.model.indexed_system import IndexedSystem
from rubeola.model.indexing import Indexing
from rubeola.model.system import System


@dataclass(frozen=True)
class Written:
    """It has either flows or equations."""

    elements: Elements
    flows: Sequence[Flow]
    equations: Equations
    infected: Sequence[sympy.Symbol] | None
    new_infections: Sequence[Flow] | None

    def system(
        self, values: Mapping[sympy.Symbol, Any], indexing: Indexing, **fields: Any
    ) -> System:
        """`values` has the parameters, and `TIME` at the start. `fields` are the system's others."""
        if indexing:
            return self._indexed(values, indexing=indexing, **fields)
        states = [*self.elements]
        if self.flows:
            equations = flows.equations_of(self.flows, states)
            processes = flows.elementary(self.flows, {*states})
        else:
            equations, processes = self.equations, flows.recover(self.equations, values)
        new = self.new_infections and {flow.target: flow.rate for flow in self.new_infections}
        found = infection.infer(states, processes, self.infected, new or None)
        return System(equations=equations, flows=tuple(processes), infection=found, **fields)

    def _indexed(self, values: Mapping[sympy.Symbol, Any], **fields: Any) -> System:
        elements, indices = (
            self.elements,
            {s: subscripts_of(own) for s, own in self.elements.items()},
        )
        if self.flows:
            rates, processes = net_rates(self.flows, elements), stated(self.flows, elements)
            readings = dict[sympy.Symbol, str]()
        else:
            rates = {state: element(self.equations[state], indices[state]) for state in elements}
            processes, readings = recovered(rates, elements, values)
        processes = with_ageing(processes, elements)
        return IndexedSystem(
            equations={
                s: whole(rates[s] + ageing_of(own), indices[s]) for s, own in elements.items()
            },
            flows=tuple(processes),
            infection=indexed_system.infer(elements, processes, self.infected, self.new_infections),
            readings=readings,
            **fields,
        )

    def net_flows(self) -> list[str]:
        """A warning for each flow that is the net of two."""
        states = [*self.elements.values()]
        return [
            f"The flow {f'{formula(flow.source)} ' if flow.source else ''}-> {formula(flow.target)} also "
            "runs backward. The course over time is right, but R0, `new` and runs with chance need it "
            "written as two flows."
            for flow in self.flows
            if flow.target
            and (flow.runs_backward if flow.source else flow.drains_its_target(states))
        ]
