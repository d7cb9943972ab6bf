"""What each plan averts and costs over ten years, and whether their order rests on the assumptions."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rubeola.engine.progress import progress
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.model.dimensions import age_label, bands_of
from rubeola.planning.country.cohorts import OVERLAPS, Cohorts, Programme
from rubeola.planning.country.drivers import Drivers
from rubeola.planning.country.following import Followed
from rubeola.planning.country.months import TEN_YEARS
from rubeola.planning.country.plans import FATALITY_EDGES, PlanFile
from rubeola.planning.country.stepping import Stepper
from rubeola.planning.country.tracking import Tracker
from rubeola.results.uncertain import Spread, spread_of
from rubeola.studies.indices import design

DOUBT = 2  # each cost and fatality may be this many times higher or lower
_DRAWS, _DOUBTING_DRAWS = 100, 40


@dataclass(frozen=True)
class PlanEffect:
    """One plan less the outlook with no further campaign, over the 120 months after the last count.

    Each quantity is the median of the runs, with a 90% interval, and may be negative.

    Attributes:
        name: As the plans file has it.
        doses: The further doses, routine and campaign together.
        cases_averted: Infections, whether or not they would be reported.
        deaths_averted: From those and the fatality at each age.
        cost: Of the further doses, in the unit of the file's costs.
        doses_per_case_averted: NaN with no interval where none are averted.
    """

    name: str
    doses: Spread
    cases_averted: Spread
    deaths_averted: Spread
    cost: Spread
    doses_per_case_averted: Spread


class Ranking(NamedTuple):
    by: str
    names: list[str]  # the best first
    # With the assumptions drawn from their ranges: the share of runs with this order, and this best.
    holds: float
    first_holds: float
    ties: list[tuple[str, str]]  # neighbours in the order that cannot be told apart


class _Runs(NamedTuple):
    """Each is by plan first."""

    cases: Floats  # by draw
    by_age: Floats  # by band of fatality and draw
    doses: Floats  # of campaigns and routine


def central(draws: Floats) -> Spread:
    return spread_of(float(np.median(draws)) + 0.0, draws + 0.0, 0.9)


def share_averted(followed: Followed, other: Drivers) -> Spread:
    """Of all infections in the ten years."""
    without, left = _infections(followed, followed.tracker, [followed.drivers, other], _DRAWS, {})[
        :, 0
    ]
    return central(1 - left / np.maximum(without, 1e-300))


def compared(followed: Followed, file: PlanFile) -> tuple[list[PlanEffect], list[Ranking]]:
    model, programme = followed.stepper.model, followed.history.programme
    bands = _bands(model)
    stepper = Stepper(model, followed.settings, [*bands.values()])
    tracker = Tracker(stepper, followed.settings, followed.drivers)
    fatality, cost = np.array(file.fatality)[[*bands]], np.array([*file.cost.values()])
    ranges = followed.settings.ranges
    shares = design(
        "lhs", len(ranges) + len(fatality) + 2, 2 * _DOUBTING_DRAWS, followed.seed
    ).points
    doubted = []
    with progress("Comparing the plans", 3) as advance:
        runs = _runs(followed, tracker, file, programme, _DRAWS, {})
        for done, (overlap, own) in enumerate(zip(OVERLAPS, np.split(shares, 2), strict=True), 1):
            advance(done)
            given = {
                name: np.interp(own[:, k], [0, 1], ranges[name]) for k, name in enumerate(ranges)
            }
            other = _runs(
                followed, tracker, file, replace(programme, overlap=overlap), len(own), given
            )
            factors = DOUBT ** (2 * own[:, len(ranges) :].T - 1)
            doubted.append(
                _merits(other, fatality[:, None] * factors[2:], cost[:, None] * factors[:2])
            )
    merits = _merits(runs, fatality[:, None], cost[:, None] * np.ones(runs.cases.shape[1]))
    names = [plan.name for plan in file.plans]
    effects = [
        _effect(name, doses.sum(), *each)
        for name, doses, each in zip(names, runs.doses, np.swapaxes(merits, 0, 1), strict=True)
    ]
    return effects, _rankings(names, merits, np.concatenate(doubted, axis=-1))


def _bands(model: Model) -> dict[int, str]:
    """What to observe for the infections in each band of fatality that the model has."""
    assert model.indexing.ages
    youngest, targets = model.indexing.ages.edges[0], model.system.infection_targets
    labels = {
        place: age_label((max(low, youngest), high))
        for place, (low, high) in enumerate(bands_of(FATALITY_EDGES))
        if high > youngest
    }
    return {k: " + ".join(f"new({x}[{label}])" for x in targets) for k, label in labels.items()}


def _infections(
    followed: Followed,
    tracker: Tracker,
    drivers: Sequence[Drivers],
    draws: int,
    given: Mapping[str, Floats],
) -> Floats:
    members, months = followed.past[-1].members[:, :draws], followed.months(followed.now, TEN_YEARS)
    return tracker.infections(members, months, followed.seed, drivers, given)


def _runs(
    followed: Followed,
    tracker: Tracker,
    file: PlanFile,
    programme: Programme,
    draws: int,
    given: Mapping[str, Floats],
) -> _Runs:
    under = [*map(followed.under, (programme, *(plan.applied(programme) for plan in file.plans)))]
    infections = _infections(followed, tracker, [drivers for _, drivers in under], draws, given)
    averted, doses = infections[0] - infections[1:], np.array([_doses(each) for each, _ in under])
    return _Runs(averted[:, 0], averted[:, 1:], doses[1:] - doses[0])


def _doses(cohorts: Cohorts) -> Floats:
    further = sum(each.doses for each in cohorts.reached if each.campaign.doses is None)
    return np.array([further, cohorts.routine_doses[-TEN_YEARS:].sum()])


def _merits(runs: _Runs, fatality: Floats, cost: Floats) -> Floats:
    """Cases averted, deaths averted and cost, by plan and draw."""
    return np.array([runs.cases, (runs.by_age * fatality).sum(axis=1), runs.doses @ cost])


def _effect(name: str, doses: float, cases: Floats, deaths: Floats, cost: Floats) -> PlanEffect:
    each = Spread(math.nan, None)
    if (averted := central(cases)).value > 0:
        ends = (doses / end if end > 0 else math.inf for end in averted.interval or ())
        low, high = sorted(ends)
        each = Spread(doses / averted.value, (low, high))
    return PlanEffect(
        name, central(np.full(2, doses)), averted, central(deaths), central(cost), each
    )


def _scores(merits: Floats) -> list[Floats]:
    """A plan that averts cases at no further cost goes before all that have one."""
    cases, deaths, cost = merits
    return [cases, deaths, cases / np.maximum(cost, 1e-9)]


def _rankings(names: Sequence[str], merits: Floats, doubted: Floats) -> list[Ranking]:
    cases = np.median(merits[0], axis=-1)
    everyone, averting = np.arange(len(names)), np.flatnonzero(cases > 0)
    found = []
    kinds = ("cases averted", "deaths averted", "cases averted for the cost")
    every = zip(
        kinds, (everyone, everyone, averting), _scores(merits), _scores(doubted), strict=True
    )
    for by, among, own, other in every:
        if len(among) > 1:
            order = among[np.argsort(-np.median(own[among], axis=-1), kind="stable")]
            drawn = other[order]
            holds = (drawn[:-1] >= drawn[1:]).all(axis=0).mean()
            first_holds = (drawn[0] >= drawn).all(axis=0).mean()
            ordered, middle = [names[k] for k in order], np.median(own[order], axis=-1)
            is_tied = np.isclose(middle[:-1], middle[1:], rtol=1e-6, atol=0)
            ties = [*itertools.compress(itertools.pairwise(ordered), is_tied)]
            found.append(Ranking(by, ordered, float(holds), float(first_holds), ties))
    return found
