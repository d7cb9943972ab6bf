"""The outlook for a country."""

from collections.abc import Sequence
from typing import Any

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.files import PathLike
from rubeola.io.tables.opening import CasesLike
from rubeola.planning.country import outlook, ranking
from rubeola.planning.country.history import Files
from rubeola.planning.country.ranking import Countries
from rubeola.planning.country.result import Outlook


@checked
def country(
    iso3: str,
    *,
    cases: CasesLike,
    coverage: CasesLike,
    births: CasesLike,
    population: CasesLike,
    campaigns: CasesLike,
    last: object = None,
    horizon: int = 24,
    campaign_at: object = None,
    campaign_coverage: float = 0.9,
    column: str | None = None,
    model: ModelLike = "country",
    seed: int = 0,
    campaign_ages: str | None = None,
    plans: PathLike | None = None,
    overlap: str = "independent",
    ages: CasesLike = None,
) -> Outlook:
    """Forecast a country's reported measles cases, and compare what could be done.

    An ensemble Kalman filter carries a seasonal transmission model through the monthly counts, and
    the ensemble then runs on. The five tables are WHO's and the World Bank's, as they are
    downloaded. Each is a path or a pandas table.

    Args:
        iso3: The country's three-letter ISO code, such as "PAK".
        cases: WHO's provisional measles cases by country and month. The country needs 36 months,
            24 of them with a count.
        coverage: WHO's measles vaccination coverage, with the WUENIC rows for MCV1 and MCV2.
        births: The World Bank's crude birth rate, SP.DYN.CBRT.IN.
        population: The World Bank's total population, SP.POP.TOTL.
        campaigns: WHO's summary of measles and rubella supplementary immunization activities.
        last: The last month of cases to use, as a date or as text such as "2023-12". By default,
            the last that has a count.
        horizon: How many months to look ahead, from 1 to 36.
        campaign_at: The month of the further campaign, written like `last`. By default, the
            outlook's fourth month, or its last if it is shorter.
        campaign_coverage: The share of those of its ages that the campaign reaches.
        column: The column of `cases` to use. By default, the measles total.
        model: An altered copy of the built-in model "country", as a `Model` or a path. It needs a
            `[country]` table.
        seed: The same seed gives the same result.
        campaign_ages: The further campaign's ages, with both ends included, as in "9m-14y" or
            "5-9y". By default, "9-59m".
        plans: The path of a file of plans to compare over ten years.
        overlap: "independent" if a campaign reaches children whatever doses they had, or
            "vaccinated-first" if it reaches those with an earlier dose first.
        ages: The UN's population by five-year group, in thousands, to scale the cohorts to. A list
            of such tables, as of each sex, is added up.

    Returns:
        Immunity by cohort, the forecast, the effects of the campaign and the plans, and how well
        past years would have been forecast.

    Raises:
        InputError: A table lacks the country or is not the one wanted, or the series is too short.
        ComputationError: The model could not be solved.
    """
    files = Files(cases, coverage, births, population, campaigns, _listed(ages), column)
    request = outlook.Request(
        last, horizon, campaign_at, campaign_coverage, campaign_ages, plans, overlap
    )
    return outlook.country(iso3, files, request, load(model), seed)


@checked
def countries(
    *iso3: str | Sequence[str],
    cases: CasesLike,
    coverage: CasesLike,
    births: CasesLike,
    population: CasesLike,
    campaigns: CasesLike,
    last: object = None,
    column: str | None = None,
    model: ModelLike = "country",
    seed: int = 0,
    overlap: str = "independent",
    ages: CasesLike = None,
) -> Countries:
    """Rank countries by their chance of a large outbreak. Each file is read once.

    Args:
        *iso3: Three-letter ISO codes, or a list of them. With none, every country that has cases.
        cases: As for `country`.
        coverage: As for `country`.
        births: As for `country`.
        population: As for `country`.
        campaigns: As for `country`.
        last: The last month of cases to use. By default, each country's last that has a count.
        column: The column of `cases` to use. By default, the measles total.
        model: As for `country`.
        seed: The same seed gives the same result, and the same figures as `country` gives.
        overlap: As for `country`.
        ages: As for `country`.

    Returns:
        The countries, with the highest chance first. One that fails has its `error`, and comes last.

    Raises:
        InputError: A table cannot be read, or is not the one wanted.
    """
    files = Files(cases, coverage, births, population, campaigns, _listed(ages), column)
    codes = [str(code) for each in iso3 for code in _listed(each)]
    return ranking.countries(codes, files, last, overlap, load(model), seed)


def _listed(given: Any) -> list[Any]:
    return [] if given is None else [*given] if isinstance(given, list | tuple) else [given]
