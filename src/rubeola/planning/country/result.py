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
    """`interval` runs from 5% to 95%."""

    start: datetime.date
    median: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class WhatIf:
    """A further campaign. `share_averted` is of the cases from its month to the end of the outlook."""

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
    """`forecast` is of reported cases. `susceptible` and `effective_r` cover the past too."""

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
