"""`country`: where measles in a country is heading."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rubeola.engine.progress import progress
from rubeola.errors import InputError, Place, argument, check_seed
from rubeola.expr.evaluate import Floats
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.dates import months_later
from rubeola.io.tables.opening import CasesLike
from rubeola.io.tables.times.calendar import read_bound
from rubeola.model.core import Model
from rubeola.planning.country.backtest import FORECASTERS, Backtest, Record
from rubeola.planning.country.result import Monthly, Outlook, WhatIf
from rubeola.planning.country.settings import read_settings
from rubeola.planning.country.sources import BIRTH_RATE, POPULATION, Sources
from rubeola.planning.country.tracking import Month, Tracker
from rubeola.results.numbers import listing
from rubeola.results.uncertain import spread_of

_FIRST_MONTHS, _FEWEST_KNOWN = 36, 24
_LONGEST = 36
_COHORTS = (60 - 9) / 12  # of children from 9 to 59 months
_FEW_CASES = 4  # in the median month


def country(
    iso3: str,
    *,
    cases: CasesLike,
    coverage: CasesLike,
    births: CasesLike,
    population: CasesLike,
    campaigns: CasesLike,
    last: object,
    horizon: int,
    campaign_at: object,
    campaign_coverage: float,
    column: str | None,
    model: Model,
    seed: int,
) -> Outlook:
    """The work of `rubeola.country`, which documents the arguments."""
    check_seed(seed)
    _check_plan(horizon, campaign_coverage)
    sources = Sources(iso3.strip().upper())
    settings = read_settings(model)
    data = _trimmed(sources.cases(cases, column, last), keep_end=last is not None)
    counts = np.array([np.nan if period.value is None else period.value for period in data.periods])
    first: Any = data.periods[0].start
    months, now = [months_later(first, k) for k in range(len(counts) + horizon)], len(counts)
    when = _campaign_month(campaign_at, months[now:])
    inputs = _inputs(sources, months, coverage, births, population, campaigns)
    tracker, record = Tracker(model, settings, inputs), Record(np.log1p(counts))
    past = list(_tracked(tracker, record, counts, months, seed))
    ahead, logs = tracker.forecast(past[-1].members, now, horizon, seed)
    doses = campaign_coverage * _COHORTS * 12 * inputs["births"][now + when]
    more = {"campaign_doses": inputs["campaign_doses"].copy()}
    more["campaign_doses"][now + when] += doses
    helped, helped_logs = tracker.forecast(past[-1].members, now, horizon, seed, more)
    without, left = (
        sum(np.expm1(month.reported) for month in run[when:]) for run in (ahead, helped)
    )
    averted = np.asarray(1 - left / np.maximum(without, 1e-300))
    backtest = record.scored(np.array([month.year for month in months[:now]]))
    row, tested = (
        tracker.names.index(settings.susceptible),
        np.flatnonzero(np.isfinite(record.bands[0])),
    )

    def band(values: list[Floats]) -> tuple[Monthly, ...]:
        return _monthly(months, np.quantile(values, [0.5, 0.05, 0.95], axis=1))

    return Outlook(
        model=model,
        iso3=sources.iso3,
        name=sources.name,
        data=data,
        forecast=_monthly(months[now:], np.expm1(record.band(now, logs))),
        susceptible=band([tracker.values(month.members)[row] for month in (*past, *ahead)]),
        effective_r=band([month.effective_r for month in (*past, *ahead)]),
        campaign=WhatIf(
            months[now + when],
            campaign_coverage,
            float(doses),
            spread_of(float(np.median(averted)), averted, 0.9),
            _monthly(months[now:], np.expm1(record.band(now, helped_logs))),
        ),
        backtest=backtest,
        past_forecasts=_monthly(
            [months[index] for index in tested], np.expm1(record.bands[:, tested])
        ),
        paths=tuple(sources.paths),
        seed=seed,
        warnings=(*_doubts(backtest, counts), *sources.notes),
    )


def _check_plan(horizon: int, campaign_coverage: float) -> None:
    if not 1 <= horizon <= _LONGEST:
        raise InputError(
            f"an outlook of {horizon} months cannot be given",
            f"Choose from 1 to {_LONGEST}.",
            Place(argument("horizon")),
        )
    if not 0 <= campaign_coverage <= 1:
        what = f"a campaign cannot reach {100 * campaign_coverage:g}% of children"
        raise InputError(
            what,
            "Give a share from 0 to 1, as in 0.9 for 90%.",
            Place(argument("campaign_coverage")),
        )


def _inputs(
    sources: Sources,
    months: list[datetime.date],
    coverage: CasesLike,
    births: CasesLike,
    population: CasesLike,
    campaigns: CasesLike,
) -> dict[str, Floats]:
    """What drives the model in each month."""
    first_dose, second_dose = sources.coverage(coverage)
    people = sources.monthly(sources.indicator(population, POPULATION), months, "population")
    birth_rate = sources.indicator(births, BIRTH_RATE)
    return {
        "births": sources.monthly(birth_rate, months, "births") * people / 12_000,
        "population": people,
        "first_dose": sources.monthly(first_dose, months, "the first dose (MCV1)"),
        "second_dose": sources.monthly(
            second_dose, months, "the second dose (MCV2)", starts_at_zero=True
        ),
        "campaign_doses": sources.campaigns(campaigns, months),
        "month": np.array([month.month - 0.5 for month in months]),
    }


def _trimmed(data: Cases, keep_end: bool) -> Cases:
    known = [index for index, period in enumerate(data.periods) if period.value is not None] or [0]
    periods = data.periods[known[0] : None if keep_end else known[-1] + 1]
    if len(periods) < _FIRST_MONTHS or len(known) < _FEWEST_KNOWN:
        raise InputError(
            f"the series is too short: {len(periods)} months, {len(known)} of them with a count",
            f"An outlook needs {_FIRST_MONTHS} months, {_FEWEST_KNOWN} with counts. Give a later "
            f"{argument('last')}, or a longer file.",
            Place(data.source),
        )
    return replace(data, periods=periods)


def _campaign_month(given: object, outlook: list[datetime.date]) -> int:
    if given is None:
        return min(3, len(outlook) - 1)
    day: Any = read_bound(given, "campaign_at", True)[0]
    if day.replace(day=1) not in outlook:
        remedy = (
            f"Choose a month from {outlook[0]:%Y-%m} to {outlook[-1]:%Y-%m}, "
            f"or a longer {argument('horizon')}."
        )
        raise InputError(
            f"a campaign in {day:%Y-%m} is outside the outlook",
            remedy,
            Place(argument("campaign_at")),
        )
    return outlook.index(day.replace(day=1))


def _tracked(
    tracker: Tracker, record: Record, counts: Floats, months: list[datetime.date], seed: int
) -> Iterator[Month]:
    """Each month as its count leaves it. Every January also forecasts its year."""
    members, rng = tracker.start(counts[:_FIRST_MONTHS], seed), np.random.default_rng(seed)
    with progress("Following the cases", len(counts)) as advance:
        for index, count in enumerate(counts):
            if index >= _FIRST_MONTHS and months[index].month == 1:
                record.add(
                    index, tracker.forecast(members, index, min(12, len(counts) - index), seed)[1]
                )
            month = tracker.updated(tracker.advance(members, index, rng), count)
            members = month.members
            advance(index)
            yield month


def _monthly(months: list[datetime.date], bands: Floats) -> tuple[Monthly, ...]:
    return tuple(
        Monthly(month, middle, (low, high))
        for month, (middle, low, high) in zip(months, bands.T.tolist(), strict=True)
    )


def _doubts(backtest: Backtest | None, counts: Floats) -> Iterator[str]:
    if backtest is None:
        yield "The series is too short for a backtest, so nothing shows how good this outlook is."
    elif better := [
        FORECASTERS[name]
        for name, error in backtest.errors.items()
        if error < backtest.errors["model"]
    ]:
        yield (
            f"For this country, {listing(better)} would have forecast past years better than the "
            "model did. Give its outlook less weight."
        )
    recent = counts[np.isfinite(counts)][-_FIRST_MONTHS:]
    if np.median(recent) < _FEW_CASES:
        yield (
            "Most months have hardly any cases. The model assumes that measles circulates and "
            "goes largely unreported, so its susceptibles, effective R and campaign effect do "
            "not apply where spread has been stopped."
        )
