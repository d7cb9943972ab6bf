"""Each month's births, followed through routine doses and campaigns.

This is the immunity profile of Li, Goodson and Perry (Vaccines 2024, 12:937). Nobody dies, and
infection gives no immunity.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rubeola.caching import cached_property
from rubeola.expr.evaluate import Floats
from rubeola.planning.country.census import WIDTH, Census

LIFE = 1200  # months of age that are followed
PROTECTED, FIRST_DOSE, SECOND_DOSE = 6, 9, 15  # months of age
MOST_COVERAGE = 0.95  # of a campaign whose doses are known
OVERLAPS = ("independent", "vaccinated-first")
_AGES = np.arange(LIFE)
EFFICACY = np.select([_AGES < 9, _AGES < 12], [0.58, 0.84], 0.95)


@dataclass(frozen=True)
class Campaign:
    """It has its doses or its coverage."""

    month: int
    ages: tuple[int, int]  # in months, up to but not including the second
    doses: float | None = None
    coverage: float | None = None
    timing: Mapping[int, float] = field(default_factory=dict)  # shares by month, if not all at once


@dataclass(frozen=True)
class Programme:
    """Births and vaccination. Each array has a value for each of `months`."""

    months: range
    births: Floats
    first_dose: Floats
    second_dose: Floats
    campaigns: Sequence[Campaign]
    overlap: str
    census: Census
    now: int  # the last month with cases

    def with_campaigns(self, more: Sequence[Campaign]) -> "Programme":
        return replace(self, campaigns=[*self.campaigns, *more])

    @property
    def is_capped(self) -> bool:
        """Whether the second dose's coverage ahead is above that of the first, which it cannot reach."""
        ahead = slice(self.now + 1 - self.months.start, None)
        return bool((self.second_dose[ahead] > self.first_dose[ahead]).any())

    @cached_property
    def infants(self) -> Floats:
        """The births, scaled as the youngest group is in the last month with cases."""
        if not self.census:
            return self.births
        return np.asarray(
            self.births * self.children(self.now)[0] / self.by_age(self.births, self.now)[0]
        )

    def by_age(self, values: Floats, month: int) -> Floats:
        """A view of what `values` has for each month of birth, by months of age."""
        at = month - self.months.start + 1
        return values[at - LIFE : at][::-1]

    def children(self, month: int) -> Floats:
        """By months of age, at the end of that month."""
        born = self.by_age(self.births, month)
        if not self.census:
            return born
        known = min(month, self.now)
        year = min(self.census, key=lambda each: abs(each - known // 12))
        scale = self.census[year] / self.by_age(self.births, known).reshape(-1, WIDTH).sum(axis=1)
        return np.asarray(born * np.repeat(np.nan_to_num(scale, nan=1), WIDTH))


class Reach(NamedTuple):
    """Of one campaign. The arrays are by months of age."""

    campaign: Campaign
    doses: float
    undosed: Floats  # children who had no dose before it
    dosed: Floats
    of_undosed: Floats  # the share of those that it reaches
    of_dosed: Floats


class Cohorts:
    """Shares of each month's births, as they stand at the end of `month`."""

    def __init__(self, programme: Programme) -> None:
        self.programme, size = programme, len(programme.months)
        self.month = programme.months.start - 1
        self.reached: list[Reach] = []
        # Of those with no dose, with a campaign's alone, and with the first routine one.
        self._share, self._susceptible = np.zeros((2, 3, size))
        self._share[0] = self._susceptible[0] = 1
        self.routine_doses = np.zeros(size)  # by month
        self._due = sorted(programme.campaigns, key=lambda each: each.month, reverse=True)

    def advance(self, month: int) -> "Cohorts":
        while self._due and self._due[-1].month <= month:
            self._routine(self._due[-1].month)
            self._campaign(self._due.pop())
        self._routine(month)
        return self

    def susceptible(self) -> Floats:
        """The share by months of age."""
        shares = self.programme.by_age(self._susceptible.sum(axis=0), self.month)
        return np.where(_AGES < PROTECTED, 0, shares)

    def _routine(self, month: int) -> None:
        programme, share, susceptible = self.programme, self._share, self._susceptible
        first, last = (each - programme.months.start + 1 for each in (self.month, month))
        self.month = month
        born, given = _cohorts(first, last, FIRST_DOSE)
        coverage = programme.first_dose[given]
        share[2, born] = coverage
        susceptible[2, born] = coverage * susceptible[:2, born].sum(axis=0)
        susceptible[2, born] *= 1 - EFFICACY[FIRST_DOSE]
        share[:2, born] *= 1 - coverage
        susceptible[:2, born] *= 1 - coverage
        self.routine_doses[given] += coverage * programme.infants[born]
        born, given = _cohorts(first, last, SECOND_DOSE)
        coverage = np.minimum(programme.second_dose[given], share[2, born])
        susceptible[2, born] *= 1 - EFFICACY[SECOND_DOSE] * _ratio(coverage, share[2, born])
        self.routine_doses[given] += coverage * programme.infants[born]

    def _campaign(self, campaign: Campaign) -> None:
        programme, ages = self.programme, slice(*campaign.ages)
        children, coverage = programme.children(self.month), np.zeros(LIFE)
        target = float(children[ages].sum())
        if campaign.coverage is None:
            coverage[ages] = min((campaign.doses or 0) / max(target, 1), MOST_COVERAGE)
        else:
            coverage[ages] = campaign.coverage
        share, susceptible = (
            [programme.by_age(row, self.month) for row in each]
            for each in (self._share, self._susceptible)
        )
        dosed, of_undosed, of_dosed = 1 - share[0], coverage, coverage
        if programme.overlap == "vaccinated-first":
            of_dosed = np.minimum(_ratio(coverage, dosed), 1)
            of_undosed = _ratio(np.maximum(coverage - dosed, 0), share[0])
        doses = campaign.doses or target * (campaign.coverage or 0)
        self.reached.append(
            Reach(campaign, doses, children * share[0], children * dosed, of_undosed, of_dosed)
        )
        new = of_undosed * share[0]
        for row in susceptible[1:]:
            row *= 1 - of_dosed * EFFICACY
        susceptible[1] += new * (1 - EFFICACY)
        share[1] += new
        share[0] -= new
        susceptible[0] -= new


def _cohorts(first: int, last: int, age: int) -> tuple[slice, slice]:
    """Those that reach an age from one place in the months up to another, and when they do."""
    first, last = max(first, age), max(last, age)
    return slice(first - age, last - age), slice(first, last)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0))
