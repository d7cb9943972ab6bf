"""Commands for WHO's and the World Bank's files of countries."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rubeola.cli.options import Json, Output, Plot, Seed, Settings, open_model
from rubeola.cli.output import Destination, FailedResultError
from rubeola.errors import InputError, Place, printable
from rubeola.io import library

if TYPE_CHECKING:
    from rubeola.model.core import Model


def _file(about: str) -> Any:
    return Option(metavar="FILE", help=about)


CaseFile = Annotated[str, _file("WHO's monthly cases.")]
Coverage = Annotated[str, _file("WHO's measles coverage, with the WUENIC rows.")]
Births = Annotated[str, _file("The World Bank's crude birth rate.")]
Population = Annotated[str, _file("The World Bank's total population.")]
Campaigns = Annotated[str, _file("WHO's summary of campaigns.")]
Ages = Annotated[list[str] | None, _file("The UN's population by age; repeatable, and added up.")]
Last = Annotated[str | None, Option("--to", metavar="D", help="The last month of cases to use.")]
Column = Annotated[
    str | None, Option(metavar="C", help="The column of cases. [default: the measles total]")
]
Overlap = Annotated[
    str, Option(metavar="HOW", help="Whom a campaign reaches: independent or vaccinated-first.")
]
ModelFile = Annotated[str, _file("An altered copy of the built-in model.")]


def _inputs(model: "Model", names: Iterable[str]) -> list[Path | None]:
    return [*model.files, *(library.locate("data", name) for name in names)]


def country(
    iso3: Annotated[str, Argument(metavar="ISO3", help="The country's code, such as PAK.")],
    cases: CaseFile,
    coverage: Coverage,
    births: Births,
    population: Population,
    campaigns: Campaigns,
    last: Last = None,
    horizon: Annotated[int, Option(metavar="MONTHS", help="The length of the outlook.")] = 24,
    campaign_at: Annotated[
        str | None,
        Option(metavar="MONTH", help="Of a further campaign. [default: the outlook's fourth]"),
    ] = None,
    campaign_coverage: Annotated[
        float, Option(metavar="SHARE", help="Of those of the campaign's ages.")
    ] = 0.9,
    campaign_ages: Annotated[
        str | None, Option(metavar="RANGE", help="Such as 9m-14y or 5-9y. [default: 9-59m]")
    ] = None,
    plans: Annotated[Path | None, _file("Plans to compare over ten years.")] = None,
    overlap: Overlap = "independent",
    ages: Ages = None,
    column: Column = None,
    model: ModelFile = "country",
    seed: Seed = 0,
    settings: Settings = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Who is unprotected in a country, its outlook, and which plan to follow."""
    loaded = open_model(model, settings)
    inputs = _inputs(loaded, (cases, coverage, births, population, campaigns, *(ages or ())))
    destination = Destination(as_json, output, plot, [*inputs, plans])
    from rubeola.api.country import country

    destination.send(
        country(
            iso3,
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
            model=loaded,
            seed=seed,
            campaign_ages=campaign_ages,
            plans=plans,
            overlap=overlap,
            ages=ages,
        )
    )


def countries(
    cases: CaseFile,
    coverage: Coverage,
    births: Births,
    population: Population,
    campaigns: Campaigns,
    iso3: Annotated[
        list[str] | None, Argument(metavar="[ISO3]...", help="Codes. [default: every country]")
    ] = None,
    last: Last = None,
    overlap: Overlap = "independent",
    ages: Ages = None,
    column: Column = None,
    model: ModelFile = "country",
    seed: Seed = 0,
    settings: Settings = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Countries ranked by their chance of a large outbreak."""
    loaded = open_model(model, settings)
    inputs = _inputs(loaded, (cases, coverage, births, population, campaigns, *(ages or ())))
    destination = Destination(as_json, output, None, inputs)
    if output and output.suffix.lower() not in (".csv", ".json", ".html"):
        remedy = "End its name with .csv, .json or .html."
        raise InputError("a list of countries has no figure", remedy, Place(str(output)))
    from rubeola.api.country import countries

    result = countries(
        iso3 or [],
        cases=cases,
        coverage=coverage,
        births=births,
        population=population,
        campaigns=campaigns,
        last=last,
        column=column,
        model=loaded,
        seed=seed,
        overlap=overlap,
        ages=ages,
    )
    if not all(each.error for each in result.countries):
        destination.send(result)
        return
    reasons = "".join(
        f"\n  {each.iso3}: {printable(each.error or '')}" for each in result.countries
    )
    raise FailedResultError(f"no country has an outlook{reasons}", result.to_dict())
