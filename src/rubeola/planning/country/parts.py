"""The parts of a country's outlook."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rubeola.io.tables.cases import Cases
from rubeola.model.core import Model
from rubeola.planning.country.backtest import Backtest
from rubeola.planning.country.cohorts import Programme
from rubeola.planning.country.comparison import PlanEffect, Ranking
from rubeola.planning.country.following import OutbreakChance
from rubeola.planning.country.immunity import Cohort, Profile
from rubeola.planning.country.plans import PlanFile
from rubeola.planning.country.settings import Settings
from rubeola.results.uncertain import Spread


@dataclass(frozen=True)
class Monthly:
    """An uncertain quantity in one month.

    Attributes:
        start: The first day of the month.
        median: The median over the ensemble of runs.
        interval: The 90% interval, from the 5% to the 95% quantile.
    """

    start: datetime.date
    median: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class WhatIf:
    """A further campaign among the children of some ages, and what it would change.

    Attributes:
        start: The first day of the campaign's month.
        coverage: The share of those children that it reaches.
        doses: The number of doses that this takes.
        share_averted: The share of reported cases that it averts, from its month to the end of
            the outlook: the median, with a 90% interval. It cannot rank months.
        forecast: Reported cases in each month of the outlook, with the campaign.
        share_averted_ten_years: The share of all infections in the ten years after the last count
            that it averts, whatever its month and the horizon.
    """

    start: datetime.date
    coverage: float
    doses: float
    share_averted: Spread
    forecast: tuple[Monthly, ...]
    share_averted_ten_years: Spread


@dataclass(frozen=True)
class Basis:
    """What the words and pictures need beyond the public figures."""

    model: Model  # with the inputs and estimates of the last month
    settings: Settings
    programme: Programme
    ages: tuple[int, int]  # of the further campaign
    profiles: Mapping[str, Profile]  # by overlap
    plans: PlanFile | None
    rankings: list[Ranking]
    doubts: list[str]  # the warnings that bear on trusting the outlook
    column: str | None  # of cases, if the user chose one


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Figures:
    """The fields of an `Outlook`, which documents them."""

    model: Model
    iso3: str
    name: str
    data: Cases
    forecast: tuple[Monthly, ...]
    susceptible: tuple[Monthly, ...]
    effective_r: tuple[Monthly, ...]
    reporting: Spread
    outbreak: OutbreakChance
    surge: bool
    immunity: tuple[Cohort, ...]
    susceptible_cohorts: float
    campaign_due: datetime.date | None
    campaign: WhatIf
    plans: tuple[PlanEffect, ...]
    backtest: Backtest | None
    past_forecasts: tuple[Monthly, ...]
    paths: tuple[Path | None, ...]
    seed: int
    _basis: Basis
