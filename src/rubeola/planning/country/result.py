"""The result of `country`."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rubeola.io.tables.cases import Cases
from rubeola.model.core import Model
from rubeola.planning.country.backtest import FORECASTERS, Backtest
from rubeola.results.base import Result, by_column
from rubeola.results.blocks import Block, Heading, Paragraph, Section, Table
from rubeola.results.numbers import number
from rubeola.results.uncertain import Spread, written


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
    """A further campaign among children from 9 to 59 months, and what it would change.

    Attributes:
        start: The first day of the campaign's month.
        coverage: The share of those children that it reaches.
        doses: The number of doses that this takes.
        share_averted: The share of reported cases that it averts, from its month to the end of
            the outlook: the median, with a 90% interval.
        forecast: Reported cases in each month of the outlook, with the campaign.
    """

    start: datetime.date
    coverage: float
    doses: float
    share_averted: Spread
    forecast: tuple[Monthly, ...]


def _rough(value: float) -> str:
    return number(float(f"{value:.2g}") if value >= 10 else round(value))


def _ranged(month: Monthly) -> str:
    return "{} ({} to {})".format(*map(_rough, (month.median, *month.interval)))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outlook(Result):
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
        campaign: The further campaign, and what it would avert.
        backtest: How well past years were forecast. None if the series is too short to tell.
        past_forecasts: Reported cases in each month of the backtest, as forecast in its January.
        seed: The seed of the random numbers.
        warnings: Reasons to trust the outlook less, and what was assumed where the tables have gaps.
    """

    model: Model
    iso3: str
    name: str
    data: Cases
    forecast: tuple[Monthly, ...]
    susceptible: tuple[Monthly, ...]
    effective_r: tuple[Monthly, ...]
    campaign: WhatIf
    backtest: Backtest | None
    past_forecasts: tuple[Monthly, ...]
    paths: tuple[Path | None, ...]
    seed: int

    def _fields(self) -> dict[str, Any]:
        return self._named(
            "iso3 name forecast susceptible effective_r past_forecasts campaign backtest seed"
        )

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        pairs = zip(self.forecast, self.campaign.forecast, strict=True)
        rows = [
            (month.start, month.median, *month.interval, other.median) for month, other in pairs
        ]
        return by_column(("start", "median", "low", "high", "with_campaign"), rows)

    def _findings(self) -> list[str]:
        now = len(self.susceptible) - len(self.forecast) - 1
        peak, campaign = max(self.forecast, key=lambda month: month.median), self.campaign
        change = self.susceptible[-1].median / self.susceptible[now].median - 1
        r = self.effective_r[now]
        found = [
            f"From {self.forecast[0].start:%B %Y}, {self.name} can expect about "
            f"{_rough(sum(m.median for m in self.forecast) / len(self.forecast))} reported cases "
            f"a month. The highest month is {peak.start:%B %Y}, with {_ranged(peak)}.",
            f"The model has {_ranged(self.susceptible[now])} people susceptible now, and "
            f"{abs(change):.0%} {'more' if change > 0 else 'fewer'} in {len(self.forecast)} "
            f"months. Each case now causes {written(Spread(r.median, r.interval))} more.",
            f"A further campaign in {campaign.start:%B %Y}, reaching {campaign.coverage:.0%} of "
            f"children from 9 to 59 months with {_rough(campaign.doses)} doses, would avert "
            f"{written(campaign.share_averted, 100, '%')} of the cases from then on.",
        ]
        if self.backtest:
            factor = math.exp(self.backtest.errors["model"])
            found.append(
                "Past forecasts for this country, up to a year ahead, were typically out by a "
                f"factor of {factor:.1f}."
            )
        return found

    def _sections(self) -> list[Section]:
        pairs = zip(self.forecast, self.campaign.forecast, strict=True)
        rows = [
            [f"{month.start:%Y-%m}", _ranged(month), _rough(other.median)] for month, other in pairs
        ]
        blocks: list[Block] = [
            Paragraph(" ".join(self._findings())),
            Table(["Month", "Reported cases (90% interval)", "With the campaign"], rows, "lrr"),
            Paragraph(
                "The outlook is that of a seasonal transmission model with births, both routine "
                "doses and campaigns, drawn toward each month's count. No statistical forecast "
                "is mixed in, but the intervals for cases are widened to match the errors of "
                "past forecasts. Reporting is taken to be partial and to drift. The counts say "
                "little about how many are susceptible, or how much a campaign does: those rest "
                "mostly on the model's assumptions, and their intervals on its being right."
            ),
        ]
        if test := self.backtest:
            errors = [
                [FORECASTERS[name].capitalize(), f"{error:.2f}"]
                for name, error in sorted(test.errors.items(), key=lambda item: item[1])
            ]
            blocks += [
                Heading("How past forecasts did"),
                Paragraph(
                    f"Each year from {test.years[0]} to {test.years[-1]} was forecast from the "
                    f"cases before it. The 90% intervals held {test.held:.0%} of the "
                    f"{test.months} months."
                ),
                Table(["Forecast", "Mean error of log(1 + cases)"], errors, "lr"),
            ]
        return [Section("outlook", f"The outlook for {self.name}", blocks)]
