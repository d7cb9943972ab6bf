"""Who is unprotected in each birth cohort, and when the next campaign is due."""

import datetime
from dataclasses import dataclass

import numpy as np

from rubeola.planning.country.cohorts import Cohorts, Programme
from rubeola.planning.country.months import TEN_YEARS, first_day

_YEARS, _UNDER_FIVE = 20, 60


@dataclass(frozen=True)
class Cohort:
    """Those born in one year, at the end of the last month of cases.

    It counts doses alone. Nobody has died, infection has given no immunity, and children under six
    months are protected.

    Attributes:
        born: The year.
        children: How many were born in it, so far.
        susceptible: How many of them no dose has protected.
        susceptible_share: Their share, from 0 to 1.
    """

    born: int
    children: float
    susceptible: float
    susceptible_share: float


@dataclass(frozen=True)
class Profile:
    cohorts: tuple[Cohort, ...]
    build_up: list[float]  # the susceptible under five, in years of births, from now on by month
    due: datetime.date | None


def profile(programme: Programme) -> Profile:
    now, cohorts = programme.now, Cohorts(programme).advance(programme.now)
    children = programme.children(now)
    susceptible, born = children * cohorts.susceptible(), (now - np.arange(len(children))) // 12
    years = []
    for year in range(now // 12 - _YEARS + 1, now // 12 + 1):
        size, unprotected = (float(each[born == year].sum()) for each in (children, susceptible))
        years.append(Cohort(year, size, unprotected, unprotected / size))
    months = range(now, now + TEN_YEARS + 1)
    build_up = [_in_years_of_births(cohorts.advance(month)) for month in months]
    due = (first_day(month) for month, level in zip(months, build_up, strict=True) if level >= 1)
    return Profile(tuple(years), build_up, next(due, None))


def _in_years_of_births(cohorts: Cohorts) -> float:
    children = cohorts.programme.children(cohorts.month)
    return float((children * cohorts.susceptible())[:_UNDER_FIVE].sum() / (12 * children[0]))
