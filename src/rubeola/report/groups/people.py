"""Which states hold living people, and which of those can be infected, from the flows alone."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.expr.indexed import name_of
from rubeola.model.core import Model
from rubeola.model.flows.groups import as_one_group, is_within

Ends = list[tuple[sympy.Symbol | None, sympy.Symbol | None]]


@dataclass(frozen=True)
class People:
    """The names of states. Running counts, the dead and a pathogen outside people are in none."""

    susceptible: tuple[str, ...] = ()  # new infections come from these, at whatever rate
    infected: tuple[str, ...] = ()
    protected: tuple[str, ...] = ()  # the rest
    may_hold_dead: bool = False  # the equations do not tell the recovered from the dead

    @property
    def everyone(self) -> tuple[str, ...]:
        return (*self.susceptible, *self.infected, *self.protected)


def people_of(model: Model) -> People:
    """It is empty unless the model follows people from before infection to after it."""
    system, infected = model.system, {*model.system.infection.states}
    ends = [(name_of(f.source), name_of(f.target)) for f in system.flows if not is_within(f)]
    sources = _sources(model)
    # The dead are in a state that nobody leaves, and that the population leaves out.
    final, population = (
        {*system.states} - {source for source, _ in ends},
        _population(model, sources),
    )
    living = _joined(sources, ends) - (final - population if population else set())
    if not any(source in infected and target in living - infected for source, target in ends):
        return People()  # those who recover leave the model, so no share of it is one of people

    def names(states: Collection[sympy.Symbol]) -> tuple[str, ...]:
        return tuple(state.name for state in system.states if state in states)

    protected = living - infected - sources
    is_unclear = not population and len(protected) > 1 and bool(protected & final)
    return People(names(sources), names(living & infected), names(protected), is_unclear)


def _sources(model: Model) -> set[sympy.Symbol]:
    """Less those whose infection is switched off by the values, as by an efficacy of 1."""
    system = model.system
    if not all(flow.source is not None for flow in system.infection.new):
        from rubeola.engine.steady.origins import origins_of  # loads the code generator

        return {each for state in system.infection_targets for each in origins_of(system, state)}
    uniform = {
        name: sympy.Rational(float(np.max(value)))
        for name, value in model.values.items()
        if not np.ptp(value) and name not in model.schedule.changed
    }
    acting = [f for f in system.infection.new if as_one_group(f.rate).xreplace(uniform) != 0]
    return {name_of(flow.source) for flow in acting or system.infection.new}


def _joined(states: set[sympy.Symbol], ends: Ends) -> set[sympy.Symbol]:
    """With every state that people pass between."""
    found = [*states]
    for state in found:
        found += {end for pair in ends if state in pair for end in pair} - {None, *found}
    return {*found}


def _population(model: Model, sources: set[sympy.Symbol]) -> set[sympy.Symbol]:
    """The names in the sum of states by which infection divides, if there is one."""
    system = model.system
    powers = (x for flow in system.infection.new for x in as_one_group(flow.rate).atoms(sympy.Pow))
    pools = [x.base.free_symbols for x in powers if x.exp.is_negative and x.base.has(*sources)]
    return set().union(*pools)
