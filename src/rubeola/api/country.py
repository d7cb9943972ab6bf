"""The outlook for a country."""

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.io.tables.opening import CasesLike
from rubeola.planning.country import outlook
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
) -> Outlook:
    """Forecast a country's reported measles cases, with and without a further campaign.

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
        campaign_coverage: The share of children from 9 to 59 months that the campaign reaches.
        column: The column of `cases` to use. By default, the measles total.
        model: An altered copy of the built-in model "country", as a `Model` or a path. It needs a
            `[country]` table.
        seed: The same seed gives the same result.

    Returns:
        The forecast, the campaign's effect, and how well past years would have been forecast.

    Raises:
        InputError: A table lacks the country or is not the one wanted, or the series is too short.
        ComputationError: The model could not be solved.
    """
    return outlook.country(
        iso3,
        model=load(model),
        cases=cases,
        coverage=coverage,
        births=births,
        population=population,
        campaigns=campaigns,
        last=last,
        horizon=horizon,
        campaign_at=campaign_at,
        campaign_coverage=campaign_coverage,
        column=column,
        seed=seed,
    )
