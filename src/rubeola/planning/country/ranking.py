"""`countries`: many countries, ranked by their chance of a large outbreak."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rubeola.engine.progress import progress
from rubeola.engine.workers import cores
from rubeola.errors import InputError, RubeolaError, check_seed
from rubeola.io.tables.remarks import first_few
from rubeola.model.core import Model
from rubeola.planning.country.following import YEAR, Followed, OutbreakChance, with_coverage
from rubeola.planning.country.history import Files, History, read_history
from rubeola.planning.country.immunity import profile
from rubeola.planning.country.months import first_day
from rubeola.planning.country.outlook import refuse_without_ages
from rubeola.planning.country.settings import Settings, read_settings
from rubeola.planning.country.stepping import Stepper
from rubeola.planning.country.words.numbers import chance
from rubeola.results.base import Result, by_column
from rubeola.results.blocks import Block, Bullets, Paragraph, Section, Table


@dataclass(frozen=True)
class Standing:
    """One country, with the figures that `country` gives for it. They are None if it failed.

    Attributes:
        iso3: Its three-letter code.
        outbreak: The chance of a large outbreak in the next twelve months.
        surge: Whether its cases are far above what was forecast.
        campaign_due: When its next campaign is due, or None if not in ten years.
        susceptible_cohorts: Its children under five whom no dose protects, in years of births.
        error: Why it has no outlook, or else None.
    """

    iso3: str
    outbreak: OutbreakChance | None = None
    surge: bool | None = None
    campaign_due: datetime.date | None = None
    susceptible_cohorts: float | None = None
    error: str | None = None
    _name: str = field(default="", repr=False)
    _last: datetime.date | None = field(default=None, repr=False)  # the month of its last count
    _is_doubted: bool = field(default=False, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Countries(Result):
    """Countries by their chance of a large outbreak. `countries` gives it.

    `to_frame()` has a row for each, with `iso3`, `chance`, `threshold`, `surge`, `campaign_due`,
    `susceptible_cohorts` and `error`.

    Attributes:
        model: The transmission model that was used.
        countries: The highest chance first, and those that failed last.
        seed: The seed of the random numbers.
        warnings: The countries whose figures deserve less trust.
    """

    model: Model
    countries: tuple[Standing, ...]
    paths: tuple[Path | None, ...]
    seed: int

    def _fields(self) -> dict[str, Any]:
        return self._named("countries seed")

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        names = "iso3 chance threshold surge campaign_due susceptible_cohorts error"
        rows = [
            (
                each.iso3,
                *(
                    (each.outbreak.chance, each.outbreak.threshold)
                    if each.outbreak
                    else (None, None)
                ),
                *(each.surge, each.campaign_due, each.susceptible_cohorts, each.error),
            )
            for each in self.countries
        ]
        return by_column(names.split(), rows)

    def _sections(self) -> list[Section]:
        header = ["Code", "Country", "Cases to", "Outbreak", "Surge", "Unprotected", "Campaign due"]
        words = Paragraph(
            "An outbreak is 20 reported cases or more for each million people in the next twelve months. "
            "The unprotected are the children under five whom no dose protects, in years of births, and a "
            "campaign is due when they reach 1."
        )
        rows = [*map(_row, (each for each in self.countries if each.outbreak))]
        blocks: list[Block] = [words, Table(header, rows, "lllrlrl")] if rows else []
        if failed := [Paragraph(f"{x.iso3}: {x.error}") for x in self.countries if x.error]:
            blocks += [Paragraph("These have no outlook:"), Bullets(failed)]
        return [Section("countries", "Countries by their chance of a large outbreak", blocks)]


def _row(each: Standing) -> list[str]:
    assert each.outbreak
    return [
        each.iso3,
        each._name,
        f"{each._last:%Y-%m}",
        chance(each.outbreak.chance),
        "yes" if each.surge else "",
        f"{each.susceptible_cohorts:.2f}",
        f"{each.campaign_due:%Y-%m}" if each.campaign_due else "later",
    ]


def countries(
    codes: Sequence[str], files: Files, last: object, overlap: str, model: Model, seed: int
) -> Countries:
    """The work of `rubeola.countries`, which documents the arguments."""
    check_seed(seed)
    settings = read_settings(model)
    refuse_without_ages(settings, overlap)
    files.check(last)
    codes = [*dict.fromkeys(code.strip().upper() for code in codes)] or files.countries()
    stand, found = partial(_standing, Stepper(model, settings), settings, seed), list[Standing]()
    paths: tuple[Path | None, ...] = ()
    slips: list[str] = []
    with ThreadPoolExecutor(cores()) as pool, progress("Countries", len(codes)) as advance:
        # A few at a time, so that Ctrl-C waits for no more than those.
        for first in range(0, len(codes), 2 * cores()):
            histories = []
            for code in codes[first : first + 2 * cores()]:
                try:
                    histories.append(read_history(code, files, last, overlap, settings.has_ages))
                    paths = histories[-1].paths
                    slips += (f"For {code}: {text}" for text in histories[-1].slips)
                except InputError as error:
                    if files.tables.fault:
                        raise
                    found.append(Standing(code, error=_reason(error)))
            found += pool.map(stand, histories)
            advance(len(found))
    found.sort(key=lambda each: (-each.outbreak.chance if each.outbreak else 1, each.iso3))
    warnings = (*slips, *settings.warnings, *model.file_warnings, *_doubts(found))
    return Countries(model=model, countries=tuple(found), paths=paths, seed=seed, warnings=warnings)


def _reason(error: RubeolaError) -> str:
    fault = error.problems[0]
    where = f"{fault.place.source}: " if fault.place else ""
    return f"{where}{fault.what}. {fault.remedy}".strip()


def _standing(stepper: Stepper, settings: Settings, seed: int, history: History) -> Standing:
    history = with_coverage(history, settings)
    try:
        followed = Followed(history, stepper, settings, seed)
        outbreak = followed.outbreak(followed.now, followed.forecast(followed.now, YEAR)[0])
        surge = followed.surges(followed.now)
    except RubeolaError as error:
        return Standing(history.iso3, error=_reason(error))
    immunity = profile(history.programme)
    last = first_day(history.first + int(np.flatnonzero(np.isfinite(history.counts))[-1]))
    is_doubted = followed.is_quiet or bool(followed.unmet())
    return Standing(
        *(history.iso3, outbreak, surge, immunity.due, immunity.build_up[0]),
        _name=history.name,
        _last=last,
        _is_doubted=is_doubted,
    )


def _doubts(found: Sequence[Standing]) -> Iterator[str]:
    latest = max((each._last for each in found if each._last), default=None)
    if early := [each.iso3 for each in found if each._last and each._last != latest]:
        yield f"The cases of {first_few(early)} end before {latest:%B %Y}, so their figures are older."
    if doubted := [each.iso3 for each in found if each._is_doubted]:
        yield (
            f"The model does not suit {first_few(doubted)}, where most months have hardly any cases, or some "
            "have more than the coverage allows."
        )
    if latest:
        yield (
            "Coverage, births and population are carried forward where the files end. Campaigns that are "
            "only planned are counted, and those with no range of ages are left out. `country` names each "
            "such gap for one country."
        )
