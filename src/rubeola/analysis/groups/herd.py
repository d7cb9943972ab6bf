"""Herd immunity, with each quantity as it is for a model with no dimensions."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from rubeola.analysis.groups.influence import R0, bounds_of
from rubeola.analysis.reproduction.herd import (
    GENERIC_EFFORT,
    IN_STEP,
    HerdImmunity,
    finite,
    immune_share,
    runs_out,
    share_of,
    textbook_coverage,
    with_several_doses,
)
from rubeola.analysis.reproduction.influence import crossings
from rubeola.analysis.steps import parameters_of, steps_of
from rubeola.caching import cached_property
from rubeola.engine.steady.links import marked, moved_among
from rubeola.expr.evaluate import Floats, evaluate
from rubeola.expr.indexed import name_of
from rubeola.model.core import Model

State = Callable[[Floats], Floats]  # the disease-free one, of a row of values. NaN if there is none


class _Doses:
    """The vaccination parameters raised together, each in proportion to its weight."""

    def __init__(self, model: Model, keys: list[str], weights: Floats, r0: R0) -> None:
        places = {key: place for place, key in enumerate(model.declared)}
        self._row, self.places = model.row, [places[key] for key in keys]
        self._highest = np.array([bounds_of(model, key)[1] for key in keys])
        self._weights, self.r0 = weights, cache(lambda effort: r0(self.row(effort)))

    def row(self, effort: float) -> Floats:
        row = self._row.copy()
        row[self.places] = np.minimum(effort * self._weights, self._highest)
        return row

    @cached_property
    def enough(self) -> tuple[float | None, bool]:
        """The least effort that was found to bring R0 to 1, and whether any brings it below."""
        moved = self._weights > 0
        most = min(float((self._highest[moved] / self._weights[moved]).max(initial=0)), 1e12)
        grid = [0.25, 0.5, 1, 1.5, 2, 4, 16, *np.logspace(2, 11, 10).tolist()]
        low = 0.0
        for high in [*(effort for effort in grid if effort < most), most]:
            if is_last := math.isnan(self.r0(high)):
                low, high = self._within_reach(low, high)
            if self.r0(high) <= 1:
                roots = crossings(lambda effort: self.r0(effort) - 1, [low, high], 1e-11)
                # In a closed population, any rate of vaccination reaches everyone in the end.
                return next((x for x in roots if abs(self.r0(x) - 1) < 1e-6), None), True
            if is_last:
                break
            low = high
        return None, False

    def _within_reach(self, low: float, high: float) -> tuple[float, float]:
        """A share can run out between two efforts. Bisect until R0 is below 1, or to that end."""
        for _ in range(30):
            if self.r0(middle := (low + high) / 2) <= 1:
                return low, middle
            low, high = (low, middle) if math.isnan(self.r0(middle)) else (middle, high)
        return low, low


def herd_immunity(model: Model, r0: R0, state: State) -> HerdImmunity | str:
    """The thresholds, or the reason why they are undecided."""
    vaccination = model.system.vaccination
    assert vaccination
    keys = [each.name for each in vaccination.parameters]
    efficacy = evaluate(vaccination.efficacy, model.values)
    if not 0 <= efficacy <= 1:
        return f"the efficacy is {efficacy:g}, and must be from 0 to 1"
    if parameters_of(steps_of(model)) & {*map(model.symbol_of, keys)}:
        return IN_STEP
    own = np.array([model.parameters[key] for key in keys])
    doses = scaled = _Doses(model, keys, own if own.any() else np.ones(len(own)), r0)
    if math.isnan(without := doses.r0(0.0)):
        return "without vaccination the model has no R0"
    effort, reachable = (0.0, True) if without <= 1 else doses.enough
    needed = None if effort is None else doses.row(effort)[doses.places].tolist()
    if not reachable and own.any() and not own.all():
        wider = _Doses(model, keys, np.where(own != 0, own, 1), r0)
        if wider.enough[1]:
            scaled, (effort, reachable) = wider, wider.enough
    is_untried = not reachable and runs_out(doses.r0, own.tolist())
    trial = scaled.row(GENERIC_EFFORT)
    counted, coverage = _coverage(model, efficacy, state(doses.row(0)), state(trial))
    follows = without <= 0 or all(
        abs(r0(row) / without - 1 + efficacy * coverage(state(row))) < 1e-7
        for row in ([model.row, trial] if without > 1 else [model.row])
    )
    critical = textbook_coverage(without, efficacy)
    if without > 1 and not follows:
        critical = math.nan if effort is None else coverage(state(scaled.row(effort)))
    herd = HerdImmunity(
        r0_unvaccinated=without,
        efficacy=efficacy,
        coverage=finite(coverage(state(model.row))),
        critical_coverage=finite(critical),
        reachable=None if is_untried else reachable and not critical > 1,
        follows_textbook=follows,
        vaccinated=tuple(model.states[place] for place in np.flatnonzero(counted)),
        immune_share_needed=immune_share(without),
        dose_coverage_needed=None if needed is None else dict(zip(keys, needed, strict=True)),
        _raised=tuple(key for key in keys if scaled is not doses and not model.parameters[key]),
    )
    values = [] if effort is None else scaled.row(effort)[scaled.places].tolist()
    return with_several_doses(herd, model, r0(model.row), dict(zip(keys, values, strict=False)))


def _coverage(
    model: Model, efficacy: float, without: Floats, with_some: Floats
) -> tuple[np.ndarray, Callable[[Floats], float]]:
    """The states that count as covered, and coverage as a function of the disease-free state."""
    system, packing = model.system, model.system.packing
    assert system.vaccination
    healthy = ~packing.mask(system.infection.states) & np.isfinite(without)
    sources = [flow.source for flow in system.infection.new]
    if system.infection.new_declared:
        infected = system.infection.states
        sources = [flow.source for flow in system.flows if name_of(flow.target) in infected]
    exposed = marked(system, sources) & healthy

    def population(members: np.ndarray) -> np.ndarray:
        """The hosts, not the vectors. Newborns may be vaccinated with no flow from the rest."""
        names = (name for name, span in packing.spans.items() if members[span].any())
        linked = packing.mask(moved_among(system, names)) & healthy
        return linked if (linked & exposed).any() else healthy

    counted = np.isin(model.states, [each.name for each in system.vaccination.vaccinated]) & healthy
    added = (
        healthy & (without <= 1e-12 * np.nansum(without)) & (with_some > 1e-12 * np.nansum(without))
    )
    if not counted.any() and (added & exposed).any():
        counted = added
    if counted.any():
        people = population(counted)
        return counted, lambda x: share_of(float(x[counted].sum()), float(x[people].sum()))
    # Those whom the vaccine failed stay among the susceptible, so only its effect can be seen.
    spared = exposed & ~np.isclose(with_some, without, rtol=1e-9, atol=0)
    susceptible = population(spared) & exposed
    before = float(without[susceptible].sum())
    return counted, lambda x: share_of(1 - share_of(float(x[susceptible].sum()), before), efficacy)
