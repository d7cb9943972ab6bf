"""Herd immunity: the coverage reached, and the coverage at which R0 falls to 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.analysis.disease_free import disease_free
from rubeola.analysis.influence import crossings
from rubeola.analysis.next_generation import NextGeneration, Values
from rubeola.analysis.setting import Setting, setting_of
from rubeola.model.core import Vaccination
from rubeola.model.evaluate import evaluate
from rubeola.model.signs import counted_by

State = dict[sympy.Symbol, float]


@dataclass(frozen=True)
class HerdImmunity:
    """Coverages are fractions. `critical_coverage` may exceed 1, and then none is enough."""

    r0_unvaccinated: float
    efficacy: float
    coverage: float | None
    critical_coverage: float | None
    reachable: bool | None  # whether any amount of this vaccination brings R0 below 1
    follows_textbook: bool  # whether R0 = r0_unvaccinated*(1 - efficacy*coverage) in this model
    vaccinated: tuple[str, ...]  # the states counted as covered, if coverage was read from states


class NoHerdImmunityError(Exception):
    """With the reason as its message."""


def textbook_coverage(r0: float, efficacy: float) -> float:
    return 0.0 if r0 <= 1 else (1 - 1 / r0) / efficacy if efficacy > 0 else math.inf


def herd_immunity(generation: NextGeneration, vaccination: Vaccination) -> HerdImmunity:
    setting = generation.setting
    values = setting.dynamics.values
    efficacy = evaluate(vaccination.efficacy, values)
    if not 0 <= efficacy <= 1:
        raise NoHerdImmunityError(f"the efficacy is {efficacy:g}, and must be from 0 to 1")
    r0_without, state_without = _unvaccinated(setting, vaccination)

    def scaled(effort: float) -> Values:
        """The vaccination parameters raised together, from 1 if they are all off."""
        any_on = any(values[name] for name in vaccination.parameters)
        raised = {
            name: min(effort * (values[name] if any_on else 1), setting.bounds[name][1])
            for name in vaccination.parameters
        }
        return {**values, **raised}

    def state_at(effort: float) -> State:
        numbers = generation.state_at(scaled(effort)).tolist()
        return dict(zip(setting.disease_free.states, numbers, strict=True))

    now = generation.disease_free.points[0].floats
    can_vary = not any(name in setting.fixed for name in vaccination.parameters)
    trial = state_at(0.37) if can_vary else now
    counted, coverage_of = _coverage(setting, vaccination, efficacy, state_without, trial)

    def is_textbook(r0: float, state: State) -> bool:
        return abs(r0 / r0_without - 1 + efficacy * coverage_of(state)) < 1e-7

    follows = r0_without <= 0 or is_textbook(generation.value, now)
    critical, reachable = textbook_coverage(r0_without, efficacy), None
    if r0_without <= 1:
        reachable = True
    elif can_vary:
        grid = [0, *np.logspace(-9, 12, 85).tolist()]
        efforts = crossings(lambda effort: generation.at(scaled(effort)) - 1, grid)
        reachable = bool(efforts) or generation.at(scaled(grid[-1])) < 1
        follows &= is_textbook(generation.at(scaled(0.37)), trial)
        if not follows:
            critical = coverage_of(state_at(efforts[0])) if efforts else math.nan
    elif not follows:
        critical = math.nan
    return HerdImmunity(
        r0_unvaccinated=r0_without,
        efficacy=efficacy,
        coverage=_finite(coverage_of(now)),
        critical_coverage=_finite(critical),
        reachable=False if critical > 1 else reachable,
        follows_textbook=follows,
        vaccinated=tuple(state.name for state in counted),
    )


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _unvaccinated(setting: Setting, vaccination: Vaccination) -> tuple[float, State]:
    """Worked out afresh, because a closed population settles elsewhere without vaccination."""
    without = setting_of(setting.model, dict.fromkeys(vaccination.parameters, 0.0))
    healthy = disease_free(without)
    if healthy.absence or math.isnan(r0 := NextGeneration(without, healthy).value):
        raise NoHerdImmunityError("without vaccination the model has no R0")
    return r0, healthy.points[0].floats


def _coverage(
    setting: Setting, vaccination: Vaccination, efficacy: float, without: State, with_some: State
) -> tuple[list[sympy.Symbol], Callable[[State], float]]:
    """The states that count as covered, and coverage as a function of the disease-free state."""
    healthy = setting.disease_free.states
    exposed = {flow.source for flow in setting.new_infections}
    added = [s for s in healthy if not without.get(s) and with_some[s] > 0]
    counted = [s for s in vaccination.vaccinated if s in healthy]
    counted = counted or (added if exposed.intersection(added) else [])
    if counted:
        people = _population(setting, counted)
        return counted, lambda x: _share(sum(x[s] for s in counted), sum(x[s] for s in people))
    # Those whom the vaccine failed stay among the susceptible, so only its effect can be seen.
    spared = [s for s in healthy if s in exposed and not math.isclose(with_some[s], without[s])]
    susceptible = [s for s in _population(setting, spared) if s in exposed]
    susceptible = susceptible or [s for s in healthy if s in exposed]
    before = sum(without[s] for s in susceptible)
    return [], lambda x: _share(1 - _share(sum(x[s] for s in susceptible), before), efficacy)


def _share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def _population(setting: Setting, members: list[sympy.Symbol]) -> list[sympy.Symbol]:
    """The uninfected states that people move among with `members`: the hosts, not the vectors."""
    dynamics = setting.dynamics
    linked = set(members)
    for _ in dynamics.states:
        for flow in dynamics.flows:
            ends = {flow.source, flow.target} - {None}
            if linked & ends:
                linked |= ends
    # Newborns may enter a vaccinated state directly, with no flow that links it to the rest.
    exposed = {flow.source for flow in setting.new_infections}
    if members and not linked & exposed:
        linked |= {
            state
            for state in dynamics.states
            if state in exposed or counted_by(state, dynamics.rates, dynamics.values) is None
        }
    return [state for state in setting.disease_free.states if state in linked]
