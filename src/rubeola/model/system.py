"""A model's equations, with all that stays the same when its values change."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from rubeola.caching import cached_property
from rubeola.errors import InputError
from rubeola.expr.evaluate import TIME
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import Scope
from rubeola.model.flows import Equations, Flow, ambiguities
from rubeola.model.infection import Infection
from rubeola.model.record import Record


@dataclass(frozen=True)
class Vaccination:
    parameters: tuple[sympy.Symbol, ...]
    efficacy: sympy.Expr
    vaccinated: tuple[sympy.Symbol, ...]
    states_efficacy: bool


@dataclass(frozen=True, eq=False)
class System(Record):
    """Models that differ only in their values share one, and with it the work done on it."""

    equations: Equations  # with the definitions written out
    parameters: tuple[sympy.Symbol, ...]
    definitions: Scope
    flows: tuple[Flow, ...]  # one for each process
    infection: Infection
    vaccination: Vaccination | None
    # As the author wrote them, for display and for writing the model out.
    typed_equations: Mapping[str, str]
    typed_definitions: Mapping[str, str]
    typed_flows: tuple[str, ...] = ()  # empty where the flows were recovered from equations

    @cached_property
    def states(self) -> tuple[sympy.Symbol, ...]:
        return tuple(self.equations)

    @cached_property
    def scope(self) -> Scope:
        """What each declared name stands for."""
        return {**{s.name: s for s in (*self.states, *self.parameters)}, **self.definitions}

    @cached_property
    def depends_on_time(self) -> bool:
        return any(rate.has(TIME) for rate in self.equations.values())

    @cached_property
    def ambiguities(self) -> Mapping[sympy.Symbol, str]:
        """For each state whose inflow the equations do not settle, the reading that was taken."""
        return {} if self.typed_flows else ambiguities(self.equations, self.flows)

    @cached_property
    def doubts_of_r0(self) -> list[str]:
        """The ambiguities that bear on which flows are new infections."""
        if self.infection.new_declared or not self.ambiguities:
            return []
        found = ambiguities(self.equations, self.flows, of_r0=True)
        return [found[state] for state in self.infection.states or self.states if state in found]

    def inflow(self, state: sympy.Symbol) -> sympy.Expr:
        """The rate at which people enter a state, of which `new(X)` is the sum."""
        return sympy.Add(*(flow.rate for flow in self.flows if flow.target == state))

    def doubts_of_cases(self) -> list[str]:
        """A warning for each state, such as quarantine, that some leave without having been infected."""
        new = self.infection.new
        susceptible = {flow.source for flow in new} - {None}
        infectious = {s for s in self.states if any(f.rate.xreplace({s: 0}) == 0 for f in new)}
        entered = {flow.target for flow in new} - infectious
        return [
            f"Cases count all who enter {flow.source}, though some go from there back to {flow.target} and "
            "are never infectious. If those are no cases, say what to count, as new(…) of a later state."
            for flow in self.flows
            if flow.source in entered
            and flow.target in susceptible
            and any(
                f.source == flow.source and f.target in self.infection.states for f in self.flows
            )
        ]

    def new_cases(self) -> str:
        """What to observe to count every new infection."""
        new = self.infection.new
        if not new:
            raise InputError(
                "the model has no new infections to count",
                'Say what to count, as in cases = "new(I)" under [outcomes].',
            )
        targets = list(dict.fromkeys(flow.target for flow in new))
        if all(
            self.inflow(t) == sympy.Add(*(f.rate for f in new if f.target == t)) for t in targets
        ):
            return " + ".join(f"new({target})" for target in targets)
        return f"total({formula(sympy.Add(*(flow.rate for flow in new)), self.states)})"
