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
    """The outlook for `horizon` months after the cases up to `last`, with and without a campaign.

    The five tables are WHO's and the World Bank's, as they are downloaded.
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
