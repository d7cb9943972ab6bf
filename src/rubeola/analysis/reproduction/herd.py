"""Herd immunity: the coverage reached, and the coverage at which R0 falls to 1."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import sympy

from rubeola.analysis.equilibria.disease_free import disease_free
from rubeola.analysis.reduction import ReducedModel, reduced_model
from rubeola.analysis.reproduction.basic import Reproduction
from rubeola.analysis.reproduction.influence import crossings
from rubeola.analysis.reproduction.next_generation import NextGeneration, Values
from rubeola.analysis.steps import parameters_of, steps_of
from rubeola.caching import cached_property
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import evaluate
from rubeola.model.core import Model
from rubeola.model.signs import counted_by
from rubeola.model.system import Vaccination

State = dict[sympy.Symbol, float]
GENERIC_EFFORT = 0.37  # an effort that is not special
IN_STEP = "a vaccination parameter is inside `step`, where coverage can jump"


@dataclass(frozen=True)
class HerdImmunity:
    """The vaccination coverage that a model reaches, and the coverage that would stop spread.

    Attributes:
        r0_unvaccinated: R0 with every vaccination parameter at 0.
        efficacy: The share of the vaccinated who are protected, from 0 to 1.
        coverage: The share vaccinated at the disease-free state. None is undecided.
        critical_coverage: The share at which R0 falls to 1. Above 1, no coverage is enough. None
            if it is undecided or never reached.
        reachable: Whether any amount of this vaccination brings R0 below 1. None is undecided.
        follows_textbook: Whether R0 = r0_unvaccinated*(1 - efficacy*coverage) in this model.
        vaccinated: The states counted as covered. It is empty where coverage was worked out from
            the fall in susceptibles.
        immune_share_needed: 1 - 1/r0_unvaccinated, or 0 if that is less. It is the share that must
            be immune, were it the same in all groups.
        dose_coverage_needed: The vaccination parameters at which R0 = 1, as they are scaled
            together from their own values, or from equal ones if all are 0. Each stops at its
            upper bound. None if no such values were found.
    """

    r0_unvaccinated: float
    efficacy: float
    coverage: float | None
    critical_coverage: float | None
    reachable: bool | None
    follows_textbook: bool
    vaccinated: tuple[str, ...]
    immune_share_needed: float = 0.0
    dose_coverage_needed: Mapping[str, float] | None = field(default=None, hash=False)
    # The parameters that are 0, if the critical coverage is reached only by raising those too.
    _raised: tuple[str, ...] = field(default=(), repr=False)


class _UndecidedError(Exception):
    """Herd immunity cannot be worked out, for the reason in the message."""


def immune_share(r0: float) -> float:
    return 1 - 1 / r0 if r0 > 1 else 0.0


def textbook_coverage(r0: float, efficacy: float) -> float:
    return 0.0 if r0 <= 1 else (1 - 1 / r0) / efficacy if efficacy > 0 else math.inf


@dataclass(frozen=True)
class _ScaledVaccination:
    """The vaccination parameters raised together, each in proportion to its weight."""

    generation: NextGeneration
    weights: Values

    def values(self, effort: float) -> Values:
        return _raised(self.generation.reduced, self.weights, effort)

    def r0(self, effort: float) -> float:
        return self.generation.at(self.values(effort))

    def state(self, effort: float) -> State:
        numbers = self.generation.state_at(self.values(effort)).tolist()
        return dict(zip(self.generation.reduced.disease_free.states, numbers, strict=True))

    @cached_property
    def enough(self) -> tuple[float | None, bool]:
        """The least effort at which R0 passes 1, and whether any brings it below."""
        r0, grid = cache(self.r0), [0, *np.logspace(-9, 12, 85).tolist()]
        last = max(
            (index for index, effort in enumerate(grid) if math.isfinite(r0(effort))), default=0
        )
        if last + 1 < len(grid):  # a share can run out between two points of the grid
            low, high = grid[last : last + 2]
            for _ in range(50):
                middle = (low + high) / 2
                low, high = (middle, high) if math.isfinite(r0(middle)) else (low, middle)
            grid = [*grid[: last + 1], low]
        efforts = crossings(lambda effort: r0(effort) - 1, grid)
        return next(iter(efforts), None), bool(efforts) or r0(grid[-1]) < 1


def _raised(reduced: ReducedModel, weights: Values, effort: float) -> Values:
    raised = {name: min(effort * each, reduced.bounds[name][1]) for name, each in weights.items()}
    return {**reduced.dynamics.values, **raised}


def _scaled_vaccination(
    generation: NextGeneration, vaccination: Vaccination
) -> _ScaledVaccination | None:
    """Scale the vaccination parameters that are positive, or all if those are not enough."""
    reduced, found = generation.reduced, []
    own = {name: reduced.dynamics.values[name] for name in vaccination.parameters}
    choices = [own] if any(own.values()) else []
    if 0 in own.values():
        choices.append({name: x or 1 for name, x in own.items()})
    for weights in choices:
        moved = {name for name, each in weights.items() if each}
        special = moved & reduced.fixed.keys()
        varied = (
            _generation_at(reduced, _raised(reduced, weights, GENERIC_EFFORT))
            if special
            else generation
        )
        if varied and not moved & varied.reduced.fixed.keys():
            found.append(_ScaledVaccination(varied, weights))
    return next((each for each in found if each.enough[1]), found[0] if found else None)


def herd_immunity(reproduction: Reproduction) -> HerdImmunity | str | None:
    """The thresholds, or the reason why they are undecided. None for a model with no vaccination."""
    vaccination = reproduction.reduced.model.system.vaccination
    if vaccination is None:
        return None
    if reproduction.generation is None:
        timed = reproduction.reduced.depends_on_time
        return "the rates depend on time" if timed else "the model has no R0"
    try:
        return _herd_immunity(reproduction.generation, vaccination)
    except _UndecidedError as reason:
        return str(reason)


def _herd_immunity(generation: NextGeneration, vaccination: Vaccination) -> HerdImmunity:
    reduced = generation.reduced
    values = reduced.dynamics.values
    efficacy = evaluate(vaccination.efficacy, values)
    if not 0 <= efficacy <= 1:
        raise _UndecidedError(f"the efficacy is {efficacy:g}, and must be from 0 to 1")
    if parameters_of(steps_of(reduced.model)) & set(vaccination.parameters):
        raise _UndecidedError(IN_STEP)
    r0_without, state_without = _unvaccinated(reduced, vaccination)

    now = generation.disease_free.points[0].floats
    scaled = _scaled_vaccination(generation, vaccination)
    trial = scaled.state(GENERIC_EFFORT) if scaled else now
    counted, coverage_of = _coverage(reduced, vaccination, efficacy, state_without, trial)

    def is_textbook(r0: float, state: State) -> bool:
        return abs(r0 / r0_without - 1 + efficacy * coverage_of(state)) < 1e-7

    follows = r0_without <= 0 or is_textbook(generation.value, now)
    critical, reachable = textbook_coverage(r0_without, efficacy), None
    if r0_without <= 1:
        reachable = True
    elif scaled:
        effort, reachable = scaled.enough
        if not reachable and runs_out(scaled.r0, [*scaled.weights.values()]):
            reachable = None
        follows &= is_textbook(scaled.r0(GENERIC_EFFORT), trial)
        if not follows:
            critical = math.nan if effort is None else coverage_of(scaled.state(effort))
    elif not (follows and coverage_of(now)):
        critical = math.nan
    herd = HerdImmunity(
        r0_unvaccinated=r0_without,
        efficacy=efficacy,
        coverage=finite(coverage_of(now)),
        critical_coverage=finite(critical),
        reachable=False if critical > 1 else reachable,
        follows_textbook=follows,
        vaccinated=tuple(state.name for state in counted),
        immune_share_needed=immune_share(r0_without),
        dose_coverage_needed=_doses(vaccination, values, scaled, r0_without),
        _raised=_from_zero(values, scaled) if scaled and r0_without > 1 else (),
    )
    doses = None
    if scaled and (effort := scaled.enough[0]) is not None:
        doses = {name.name: scaled.values(effort)[name] for name in vaccination.parameters}
    return with_several_doses(herd, reduced.model, generation.value, doses)


def with_several_doses(
    herd: HerdImmunity, model: Model, r0: float, doses: Mapping[str, float] | None
) -> HerdImmunity:
    """Two doses protect more than one dose's efficacy allows, so no one share stands for them.

    `doses` are values that bring R0 to 1, if need be by raising those that are 0.
    """
    if (herd.coverage or 0) > 1 + 1e-9:
        herd = replace(herd, coverage=None)
    if not (herd.critical_coverage or 0) > 1:
        return herd
    assert model.system.vaccination
    highest = [model.declared[each.name].bounds[1] for each in model.system.vaccination.parameters]
    are_shares = len(highest) > 1 or max(highest) <= 1
    if r0 < 1 or (doses and are_shares and max(doses.values()) <= 1):
        return replace(herd, critical_coverage=None, reachable=True)
    # With no bound to stop one dose at, the others were not tried in full.
    is_untried = len(highest) > 1 and max(highest) > 1 and (not doses or min(doses.values()) < 1)
    if is_untried and not herd.vaccinated:
        return replace(herd, critical_coverage=None, reachable=None)
    return herd


def runs_out(r0: Callable[[float], float], weights: Sequence[float]) -> bool:
    """Whether a share with no bound takes the model past sense while the others could still rise."""
    return len({*weights}) > 1 and math.isnan(r0(1.5 / max(weights)))


def _from_zero(own: Values, scaled: _ScaledVaccination) -> tuple[str, ...]:
    zeros = tuple(name.name for name, weight in scaled.weights.items() if weight and not own[name])
    return zeros if len(zeros) < len(scaled.weights) else ()


def _doses(
    vaccination: Vaccination, own: Values, scaled: _ScaledVaccination | None, r0_without: float
) -> dict[str, float] | None:
    names = vaccination.parameters
    if r0_without <= 1:
        return {name.name: 0.0 for name in names}
    if scaled is None or (effort := scaled.enough[0]) is None:
        return None
    # Raising a parameter from 0 beside others is no scaling of their own values.
    if any(own[name] for name in names) and any(scaled.weights[x] != own[x] for x in names):
        return None
    values = scaled.values(effort)
    is_root = abs(scaled.r0(effort) - 1) < 1e-6
    return {name.name: float(values[name]) for name in names} if is_root else None


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _generation_at(reduced: ReducedModel, changes: Values) -> NextGeneration | None:
    """Derive F and V anew, as a closed population settles elsewhere without vaccination."""
    try:
        other = reduced_model(reduced.model, changes)
    except ComputationError:
        return None
    healthy = disease_free(other)
    return None if healthy.absence else NextGeneration(other, healthy)


def _unvaccinated(reduced: ReducedModel, vaccination: Vaccination) -> tuple[float, State]:
    without = _generation_at(reduced, dict.fromkeys(vaccination.parameters, 0.0))
    if without is None or math.isnan(r0 := without.value):
        raise _UndecidedError("without vaccination the model has no R0")
    return r0, without.disease_free.points[0].floats


def _coverage(
    reduced: ReducedModel,
    vaccination: Vaccination,
    efficacy: float,
    without: State,
    with_some: State,
) -> tuple[list[sympy.Symbol], Callable[[State], float]]:
    """The states that count as covered, and coverage as a function of the disease-free state."""
    healthy = reduced.disease_free.states
    exposed = {flow.source for flow in reduced.new_infections}
    added = [s for s in healthy if not without.get(s) and with_some[s] > 0]
    counted = [s for s in vaccination.vaccinated if s in healthy]
    counted = counted or (added if exposed.intersection(added) else [])
    if counted:
        people = _population(reduced, counted)
        return counted, lambda x: share_of(sum(x[s] for s in counted), sum(x[s] for s in people))
    # Those whom the vaccine failed stay among the susceptible, so only its effect can be seen.
    spared = [s for s in healthy if s in exposed and not math.isclose(with_some[s], without[s])]
    susceptible = [s for s in _population(reduced, spared) if s in exposed]
    susceptible = susceptible or [s for s in healthy if s in exposed]
    before = sum(without[s] for s in susceptible)
    return [], lambda x: share_of(1 - share_of(sum(x[s] for s in susceptible), before), efficacy)


def share_of(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def _population(reduced: ReducedModel, members: list[sympy.Symbol]) -> list[sympy.Symbol]:
    """The uninfected states that people move among with `members`: the hosts, not the vectors."""
    dynamics = reduced.dynamics
    linked = set(members)
    for _ in dynamics.states:
        for flow in dynamics.flows:
            ends = {flow.source, flow.target} - {None}
            if linked & ends:
                linked |= ends
    # Newborns may enter a vaccinated state directly, with no flow that links it to the rest.
    exposed = {flow.source for flow in reduced.new_infections}
    if members and not linked & exposed:
        linked |= {
            state
            for state in dynamics.states
            if state in exposed or counted_by(state, dynamics.rates, dynamics.values) is None
        }
    return [state for state in reduced.disease_free.states if state in linked]
