"""A model's equations, with all that stays the same when its values change."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from rubeola.caching import cached_property
from rubeola.errors import InputError
from rubeola.expr.evaluate import TIME
from rubeola.expr.indexed import name_of
from rubeola.expr.packing import Packing
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import Scope
from rubeola.model.flows import Equations, Flow, ambiguities, equations_of
from rubeola.model.indexing import PLAIN, Indexing
from rubeola.model.infection import Infection
from rubeola.model.record import Record

NEW_INFECTIONS = "new infections"  # to be observed, where no short formula gives them


@dataclass(frozen=True)
class Vaccination:
    """With dimensions, each name is that of one element."""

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
    indexing: Indexing = PLAIN  # empty unless this is an `IndexedSystem`

    @cached_property
    def states(self) -> tuple[sympy.Symbol, ...]:
        return tuple(self.equations)

    @cached_property
    def packing(self) -> Packing:
        """Of the states."""
        return Packing.of(self.states, self.indexing.axes)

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
        new, ends = self.infection.new, [(name_of(f.source), name_of(f.target)) for f in self.flows]
        susceptible = {name_of(flow.source) for flow in new} - {None}
        zero = sympy.S.Zero
        infectious = {s for s in self.states if any(f.rate.xreplace({s: zero}) == 0 for f in new)}
        onward = {
            source for source, target in ends if target in {*self.infection.states} - {source}
        }
        return [
            f"Cases count all who enter {source}, though some go from there back to {target} and are "
            "never infectious. If those are no cases, say what to count, as new(…) of a later state."
            for source, target in dict.fromkeys(ends)
            if source in {*self.infection_targets} & onward - infectious and target in susceptible
        ]

    def infection_rate(self, state: sympy.Symbol) -> sympy.Expr:
        """The part of the inflow that is new infections."""
        return sympy.Add(*(flow.rate for flow in self.infection.new if flow.target == state))

    @property
    def ageing_counts(self) -> list[sympy.Symbol]:
        """Running counts, which only their own ageing reads."""
        return []

    def infection_effects(self) -> Equations:
        """What new infections add to each state's equation."""
        return equations_of(self.infection.new, self.states)

    @property
    def infection_targets(self) -> list[sympy.Symbol]:
        return [*dict.fromkeys(name_of(flow.target) for flow in self.infection.new)]

    def _new_flows(self) -> tuple[Flow, ...]:
        if not self.infection.new:
            raise InputError(
                "the model has no new infections to count",
                'Say what to count, as in cases = "new(I)" under [outcomes].',
            )
        return self.infection.new

    def new_cases(self) -> str:
        """What to observe to count every new infection."""
        new = self._new_flows()
        targets = list(dict.fromkeys(flow.target for flow in new))
        if all(self.inflow(target) == self.infection_rate(target) for target in targets):
            return " + ".join(f"new({target})" for target in targets)
        return f"total({formula(sympy.Add(*(flow.rate for flow in new)), self.states)})"
