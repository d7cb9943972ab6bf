"""All that the files say of one country."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from rubeola.caching import cached_property
from rubeola.errors import InputError, Place, argument
from rubeola.expr.evaluate import Floats
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.opening import CasesLike
from rubeola.io.tables.remarks import first_few
from rubeola.io.tables.times.calendar import read_bound
from rubeola.planning.country.campaigns import Listed
from rubeola.planning.country.census import AgeFiles, Census
from rubeola.planning.country.cohorts import LIFE, Campaign, Programme
from rubeola.planning.country.files import Tables
from rubeola.planning.country.months import TEN_YEARS, first_day, month_of
from rubeola.planning.country.sources import (
    BIRTH_RATE,
    POPULATION,
    ByYear,
    Sources,
    check_cases,
    monthly,
)

FIRST_MONTHS, _FEWEST_KNOWN = 36, 24
LEAD = 60  # months for which a model with ages runs before the first count


@dataclass(frozen=True, eq=False)
class Files:
    cases: CasesLike
    coverage: CasesLike
    births: CasesLike
    population: CasesLike
    campaigns: CasesLike
    ages: Sequence[CasesLike] = ()
    column: str | None = None
    tables: Tables = field(default_factory=Tables)

    @cached_property
    def by_age(self) -> AgeFiles:
        return AgeFiles(self.ages)

    def check(self, last: object) -> None:
        """For the faults that every country would have."""
        self.by_age  # noqa: B018
        if last is not None:
            read_bound(last, "last", True)

    def countries(self) -> list[str]:
        """Those that have cases."""
        self.tables.rows("cases", self.cases, "", check_cases)
        return self.tables.codes("cases")


@dataclass(frozen=True)
class History:
    iso3: str
    name: str
    data: Cases
    counts: Floats  # by month up to `programme.now`. NaN where missing
    programme: Programme
    population: Floats  # this and the next: for each of the programme's months
    campaign_doses: Floats  # whatever ages they were for
    paths: tuple[Path | None, ...]
    warnings: list[str]
    slips: list[str]  # those of the warnings that point to a mistake in the files

    @property
    def first(self) -> int:
        """The month of the first count."""
        return self.programme.now - len(self.counts) + 1


def read_history(iso3: str, files: Files, last: object, overlap: str, has_ages: bool) -> History:
    """`has_ages` says whether the model needs the ages of campaigns."""
    sources = Sources(iso3.strip().upper(), tables=files.tables)
    data = _trimmed(sources.cases(files.cases, files.column, last), keep_end=last is not None)
    counts = np.array([np.nan if period.value is None else period.value for period in data.periods])
    start: Any = data.periods[0].start
    first, now = month_of(start), month_of(start) + len(counts) - 1
    first_dose, second_dose = sources.coverage(files.coverage)
    population = sources.indicator(files.population, POPULATION)
    birth_rate = sources.indicator(files.births, BIRTH_RATE)
    years = range(first // 12, (now + TEN_YEARS) // 12 + 1)
    sources.note_gaps(population, years, "population")
    sources.note_gaps(birth_rate, years, "births")
    sources.note_gaps(first_dose, years, "the first dose (MCV1)")
    sources.note_gaps(second_dose, years, "the second dose (MCV2)", "as 0")
    listed = sources.campaigns(files.campaigns, now + TEN_YEARS)
    earliest = min([first - LEAD, *(each.first for each in listed)])
    months = range(earliest - LIFE, now + TEN_YEARS + 1)
    people, census = monthly(population, months), files.by_age.census(sources.names)
    programme = Programme(
        months,
        monthly(birth_rate, months) * people / 12_000,
        monthly(first_dose, months),
        monthly(second_dose, months, starts_at_zero=True),
        _campaigns(listed),
        overlap,
        census,
        now,
    )
    doses = np.zeros(len(months))
    for each in listed:
        doses[each.first - months.start :][: each.months] += each.doses / each.months
    warnings = [
        *sources.notes,
        *files.by_age.warnings,
        *_without_ages(listed, has_ages),
        *_late_phases(programme.campaigns, now),
    ]
    slips = [
        *_ends_early(counts, now, last),
        *_unlike(census, programme, people),
        *_shares(first_dose),
        *_shares(second_dose),
    ]
    warnings = [*slips, *warnings]
    paths = (*sources.paths, *files.by_age.paths)
    return History(
        sources.iso3, sources.name, data, counts, programme, people, doses, paths, warnings, slips
    )


def _trimmed(data: Cases, keep_end: bool) -> Cases:
    known = [index for index, period in enumerate(data.periods) if period.value is not None] or [0]
    periods = data.periods[known[0] : None if keep_end else known[-1] + 1]
    if len(periods) < FIRST_MONTHS or len(known) < _FEWEST_KNOWN:
        raise InputError(
            f"the series is too short: {len(periods)} months, {len(known)} of them with a count",
            f"An outlook needs {FIRST_MONTHS} months, {_FEWEST_KNOWN} with counts. Give a later "
            f"{argument('last')}, or a longer file.",
            Place(data.source),
        )
    return replace(data, periods=periods)


def _campaigns(listed: Sequence[Listed]) -> list[Campaign]:
    """Rows of one year and range of ages are the phases of one campaign."""
    phases = defaultdict[tuple[int, tuple[int, int]], list[Listed]](list)
    for each in listed:
        if each.ages:
            phases[each.year, each.ages].append(each)
    found = []
    for (_, ages), rows in phases.items():
        doses, timing = sum(each.doses for each in rows), defaultdict[int, float](float)
        for each in rows:
            for month in range(each.first, each.first + each.months):
                timing[month] += each.doses / each.months / doses
        found.append(Campaign(min(timing), ages, doses, timing=dict(timing)))
    return found


def _without_ages(listed: Sequence[Listed], has_ages: bool) -> list[str]:
    if not (rows := [each for each in listed if not each.ages]):
        return []
    return [
        f"{len(rows)} of the campaigns, with {sum(each.doses for each in rows):,.0f} doses, name no range "
        f"of ages, and are left out of the immunity by cohort{' and the outlook' if has_ages else ''}: "
        f"line{'s' if len(rows) > 1 else ''} {first_few(str(each.line) for each in rows)}. To count one, "
        "give it an `Age group` such as 9 M-14 Y."
    ]


def _ends_early(counts: Floats, now: int, last: object) -> list[str]:
    known = now - (len(counts) - 1 - int(np.flatnonzero(np.isfinite(counts))[-1]))
    asked: Any = first_day(now) if last is None else read_bound(last, "last", True)[0]
    if known >= max(now, month_of(asked)):
        return []
    return [
        f"The last count is of {first_day(known):%B %Y}, before {argument('last')}, so a later surge "
        f"cannot be seen. The outlook starts in {first_day(now + 1):%B %Y}."
    ]


def _shares(coverage: ByYear) -> list[str]:
    """A share among percentages is a hundred times too low."""
    falls = [
        year for year, x in coverage.items() if 0 < x <= 0.01 and coverage.get(year - 1, 0) > 0.2
    ]
    return [
        f"The coverage falls to {100 * coverage[year]:g}% in {year}. If that is a share, write it as a "
        "percentage."
        for year in falls[:1]
    ]


def _late_phases(campaigns: Sequence[Campaign], now: int) -> list[str]:
    return [
        f"The cohorts take all phases of the campaign of {first_day(each.month):%B %Y} in that month, "
        f"though they go on to {first_day(max(each.timing)):%B %Y}. To count a round apart, give it "
        "another `Year`."
        for each in campaigns
        if max(each.timing) > max(now, each.month + 2)
    ]


def _unlike(census: Census, programme: Programme, people: Floats) -> list[str]:
    """The file of one sex has half the people, and one that is not in thousands far too many."""
    if not census:
        return []
    year = min(census, key=lambda each: abs(each - programme.now // 12))
    at = int(np.clip(12 * year - programme.months.start, 0, len(people) - 1))
    if 0.7 < (total := np.nansum(census[year])) / people[at] < 1.4:
        return []
    return [
        f"The files of ages have {total:,.0f} people in {year}, and that of the population has "
        f"{people[at]:,.0f}. Give both sexes once each, in thousands."
    ]
