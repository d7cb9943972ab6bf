"""The result of `country`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rubeola.planning.country.parts import Figures
from rubeola.planning.country.words import brief, details
from rubeola.results.base import Result, by_column
from rubeola.results.blocks import Section


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outlook(Figures, Result):
    """Where measles in a country is heading. `country` gives it.

    `to_frame()` has a row for each month ahead, with `start`, `median`, `low`, `high` and
    `with_campaign`.

    Attributes:
        model: The transmission model that was used.
        iso3: The country's three-letter code.
        name: The country's name, as the tables give it.
        data: The monthly cases that the outlook follows from.
        forecast: Reported cases in each month ahead, without the further campaign.
        susceptible: The number of susceptible people in each month, past and ahead.
        effective_r: New infections for each one that ends, in each month, past and ahead.
        reporting: The share of infections that were reported in the last month, from 0 to 1.
        outbreak: The chance of a large outbreak in the next twelve months.
        surge: Whether the last three months hold 100 cases or more, and over four times what was
            forecast for them six months before the last.
        immunity: The 20 years of birth up to the last month, oldest first.
        susceptible_cohorts: The children under five whom no dose protects, in years of births.
        campaign_due: The first month, from the last count on, in which that reaches 1. None if it
            does not in ten years.
        campaign: The further campaign, and what it would avert.
        plans: What each plan of the plans file would avert and cost, in the file's order.
        backtest: How well past years were forecast. None if the series is too short to tell.
        past_forecasts: Reported cases in each month of the backtest, as forecast in its January.
        seed: The seed of the random numbers.
        warnings: Reasons to trust the outlook less, and what was assumed where the tables have gaps.
    """

    def _fields(self) -> dict[str, Any]:
        return self._named(
            "iso3 name forecast susceptible effective_r past_forecasts campaign backtest seed "
            "reporting outbreak surge immunity susceptible_cohorts campaign_due plans"
        )

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        pairs = zip(self.forecast, self.campaign.forecast, strict=True)
        rows = [
            (month.start, month.median, *month.interval, other.median) for month, other in pairs
        ]
        return by_column(("start", "median", "low", "high", "with_campaign"), rows)

    def _findings(self) -> list[str]:
        return brief.verdict(self)

    def _sections(self) -> list[Section]:
        return [*brief.sections(self), *details.sections(self)]
