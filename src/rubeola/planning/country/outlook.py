"""`country`: where measles in a country is heading, and what could be done."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from rubeola.engine.progress import progress
from rubeola.errors import InputError, Place, argument, check_choice, check_seed
from rubeola.expr.evaluate import Floats
from rubeola.files import PathLike
from rubeola.io.tables.times.calendar import read_bound
from rubeola.model.core import Model
from rubeola.planning.country import comparison, plans
from rubeola.planning.country.backtest import FORECASTERS, Backtest, Record
from rubeola.planning.country.cohorts import OVERLAPS, Campaign
from rubeola.planning.country.following import YEAR, Followed, with_coverage
from rubeola.planning.country.history import FIRST_MONTHS, Files, History, read_history
from rubeola.planning.country.immunity import profile
from rubeola.planning.country.months import first_day, month_of
from rubeola.planning.country.parts import Basis, Monthly, WhatIf
from rubeola.planning.country.result import Outlook
from rubeola.planning.country.settings import COPY, Settings, read_settings
from rubeola.planning.country.stepping import Stepper
from rubeola.planning.country.tracking import Month
from rubeola.results.numbers import listing

_LONGEST = 36


@dataclass(frozen=True)
class Request:
    """The arguments of `rubeola.country` that say what to look at."""

    last: object
    horizon: int
    campaign_at: object
    campaign_coverage: float
    campaign_ages: str | None
    plans: PathLike | None
    overlap: str


def country(iso3: str, files: Files, request: Request, model: Model, seed: int) -> Outlook:
    """The work of `rubeola.country`, which documents the arguments."""
    check_seed(seed)
    settings, ages = read_settings(model), _checked_ages(request)
    refuse_without_ages(
        settings, request.overlap, campaign_ages=request.campaign_ages, plans=request.plans
    )
    history = read_history(iso3, files, request.last, request.overlap, settings.has_ages)
    history = with_coverage(history, settings)
    programme, horizon = history.programme, request.horizon
    when = _campaign_month(
        request.campaign_at, range(programme.now + 1, programme.now + 1 + horizon)
    )
    file = None if request.plans is None else plans.read_plans(request.plans, programme.now)
    with progress("Following the cases", len(history.counts)) as advance:
        followed = Followed(history, Stepper(model, settings), settings, seed, advance)
    now, record = followed.now, backtested(followed)
    (ahead, logs), surges = followed.forecast(now, max(horizon, YEAR)), followed.surges(now)
    effects, rankings = comparison.compared(followed, file) if file else ([], [])
    profiles = {each: profile(replace(programme, overlap=each)) for each in OVERLAPS}
    immunity, course = profiles[programme.overlap], [*followed.past, *ahead[:horizon]]
    backtest = record.scored(np.arange(history.first, programme.now + 1) // 12)
    tested = np.flatnonzero(np.isfinite(record.bands[0]))
    campaign = Campaign(when, ages, coverage=request.campaign_coverage)
    doubts = [*_doubts(followed, backtest)]
    read = [*model.file_warnings, *(file.warnings if file else ())]
    return Outlook(
        model=model,
        iso3=history.iso3,
        name=history.name,
        data=history.data,
        forecast=_forecast(followed, record, logs[:horizon], surges),
        susceptible=_band(history, [month.susceptible for month in course]),
        effective_r=_band(history, [month.effective_r for month in course]),
        reporting=comparison.central(followed.reporting(followed.past[-1])),
        outbreak=followed.outbreak(now, ahead),
        surge=surges,
        immunity=immunity.cohorts,
        susceptible_cohorts=immunity.build_up[0],
        campaign_due=immunity.due,
        campaign=_what_if(followed, campaign, ahead[:horizon], record, surges),
        plans=tuple(effects),
        backtest=backtest,
        past_forecasts=_monthly(history.first + tested, np.expm1(record.bands[:, tested])),
        paths=(*history.paths, *([file.path] if file else [])),
        seed=seed,
        warnings=tuple(dict.fromkeys([*doubts, *settings.warnings, *read, *history.warnings])),
        _basis=Basis(
            _as_it_stands(followed),
            settings,
            programme,
            ages,
            profiles,
            file,
            rankings,
            doubts,
            files.column,
        ),
    )


def refuse_without_ages(settings: Settings, overlap: str, **options: object) -> None:
    check_choice(overlap, OVERLAPS, "overlap")
    options["overlap"] = None if overlap == OVERLAPS[0] else overlap
    for name in (name for name, given in options.items() if given is not None):
        if not settings.has_ages:
            raise InputError(f"{argument(name)} needs a model with ages, and this has none", COPY)


def _checked_ages(request: Request) -> tuple[int, int]:
    if not 1 <= request.horizon <= _LONGEST:
        what = f"an outlook of {request.horizon} months cannot be given"
        raise InputError(what, f"Choose from 1 to {_LONGEST}.", Place(argument("horizon")))
    if not 0 <= request.campaign_coverage <= 1:
        what = f"a campaign cannot reach {100 * request.campaign_coverage:g}% of children"
        remedy = "Give a share from 0 to 1, as in 0.9 for 90%."
        raise InputError(what, remedy, Place(argument("campaign_coverage")))
    try:
        return plans.campaign_ages(
            plans.AGES if request.campaign_ages is None else request.campaign_ages
        )
    except InputError as error:
        fault = error.problems[0]
        raise InputError(fault.what, fault.remedy, Place(argument("campaign_ages"))) from None


def _campaign_month(given: object, outlook: range) -> int:
    if given is None:
        return outlook[min(3, len(outlook) - 1)]
    day: Any = read_bound(given, "campaign_at", True)[0]
    if month_of(day) not in outlook:
        remedy = (
            f"Choose a month from {first_day(outlook[0]):%Y-%m} to {first_day(outlook[-1]):%Y-%m}, "
            f"or a longer {argument('horizon')}."
        )
        what = f"a campaign in {day:%Y-%m} is outside the outlook"
        raise InputError(what, remedy, Place(argument("campaign_at")))
    return month_of(day)


def backtested(followed: Followed) -> Record:
    """Every January forecasts its year, from what was known by then."""
    record = Record(np.log1p(followed.history.counts), followed.settings.widening)
    for place in range(FIRST_MONTHS, followed.now):
        if (followed.history.first + place) % 12 == 0:
            logs = followed.forecast(place, min(YEAR, followed.now - place))[1]
            record.add(place, logs, followed.surges(place))
    return record


def _forecast(
    followed: Followed, record: Record, logs: Floats, surges: bool
) -> tuple[Monthly, ...]:
    months = followed.history.programme.now + 1 + np.arange(len(logs))
    return _monthly(months, np.expm1(record.band(followed.now, logs, surges)))


def _what_if(
    followed: Followed, campaign: Campaign, ahead: Sequence[Month], record: Record, surges: bool
) -> WhatIf:
    programme = followed.history.programme
    cohorts, drivers = followed.under(programme.with_campaigns([campaign]))
    helped, logs = followed.forecast(followed.now, len(ahead), drivers)
    without, left = (
        np.sum(
            [np.expm1(month.reported) for month in run[campaign.month - programme.now - 1 :]],
            axis=0,
        )
        for run in (ahead, helped)
    )
    return WhatIf(
        start=first_day(campaign.month),
        coverage=campaign.coverage or 0.0,
        doses=next(each.doses for each in cohorts.reached if each.campaign is campaign),
        share_averted=comparison.central(1 - left / np.maximum(without, 1e-300)),
        forecast=_forecast(followed, record, logs, surges),
        share_averted_ten_years=comparison.share_averted(followed, drivers),
    )


def _band(history: History, values: list[Floats]) -> tuple[Monthly, ...]:
    months = history.first + np.arange(len(values))
    return _monthly(months, np.quantile(values, [0.5, 0.05, 0.95], axis=1))


def _monthly(months: np.ndarray, bands: Floats) -> tuple[Monthly, ...]:
    return tuple(
        Monthly(first_day(month), middle, (low, high))
        for month, (middle, low, high) in zip(months.tolist(), bands.T.tolist(), strict=True)
    )


def _as_it_stands(followed: Followed) -> Model:
    """With the last month's inputs, and the middle of the ensemble's estimates and states."""
    model, tracker = followed.stepper.model, followed.tracker
    row = followed.stepper.row(followed.drivers, followed.months(followed.now - 1, 1).start)
    middle = np.median(tracker.values(followed.past[-1].members), axis=1)
    values = dict(
        zip([*model.declared, *tracker.names], [*row.tolist(), *middle.tolist()], strict=True)
    )
    start = {key: sympy.Float(values[key]) for key in model.states}
    plain = {
        model.symbol_of(key): x for key, x in start.items() if model.indexing.family(key) == key
    }
    last: datetime.date = first_day(followed.history.programme.now)
    return replace(
        model,
        name=f"Measles in {followed.history.name}",
        about=f"The outlook from the cases reported up to {last:%B %Y}.",
        source="",
        declared={key: replace(each, value=values[key]) for key, each in model.declared.items()},
        start_rules={**model.start_rules, **plain},
        start_elements={key: x for key, x in start.items() if model.indexing.family(key) != key},
    )


def _doubts(followed: Followed, backtest: Backtest | None) -> Iterator[str]:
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
    if followed.settings.coverage and followed.history.programme.is_capped:
        yield "The second dose goes only to those who had the first, so its coverage stops at the first's."
    yield from followed.history.slips
    if followed.is_quiet:
        yield (
            "Most months have hardly any cases. The model assumes that measles circulates and "
            "goes largely unreported, so its susceptibles, effective R and campaign effect do "
            "not apply where spread has been stopped."
        )
    if unmet := followed.unmet():
        first = first_day(followed.history.first + unmet[0])
        yield (
            f"In {len(unmet)} of the months, from {first:%B %Y} on, the cases cannot well be met with a "
            "reporting fraction of at most 1: the files leave too few people unprotected. Coverage may "
            "be overstated, or the cases may not all be measles."
        )
