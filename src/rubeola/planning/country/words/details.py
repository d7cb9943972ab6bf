"""The tables behind the brief, and what it assumes."""

from collections.abc import Iterator

from rubeola.planning.country.cohorts import EFFICACY, FIRST_DOSE, MOST_COVERAGE, SECOND_DOSE
from rubeola.planning.country.comparison import DOUBT
from rubeola.planning.country.parts import Basis, Figures
from rubeola.planning.country.words.numbers import ranged, rough
from rubeola.results.blocks import Paragraph, Section, Table
from rubeola.results.numbers import listing, number

_OWN = "rubeola's own choice"
_FATALITY_AGES = ("under 1", "from 1 to 4", "from 5 to 9", "from 10")


def sections(found: Figures) -> list[Section]:
    pairs = zip(found.forecast, found.campaign.forecast, strict=True)
    months = [
        [f"{month.start:%Y-%m}", ranged(month), rough(other.median)] for month, other in pairs
    ]
    cohorts = [
        [
            str(each.born),
            f"{each.children:,.0f}",
            f"{each.susceptible:,.0f}",
            f"{each.susceptible_share:.1%}",
        ]
        for each in found.immunity
    ]
    method = Paragraph(
        "The outlook is that of a seasonal transmission model with births, both routine doses and "
        "campaigns, drawn toward each month's count. No statistical forecast is mixed in, but the "
        "intervals for cases, and the chance of an outbreak, allow for the errors of past forecasts. "
        "Reporting is taken to be partial and to drift. The counts say little about how many are "
        "susceptible or infected: those rest mostly on coverage and births, and their intervals on the "
        "model's being right."
    )
    by_month = Table(["Month", "Reported cases (90% interval)", "With the campaign"], months, "lrr")
    by_cohort = Table(["Born", "Children", "Protected by no dose", "Share"], cohorts, "lrrr")
    assumed = Table(
        ["Assumption", "Value", "Where it is from"], [*_assumptions(found._basis)], "lll"
    )
    return [
        Section("months", "Month by month", [method, by_month]),
        Section("cohorts", "Immunity by year of birth", [by_cohort]),
        Section("assumptions", "What is assumed", [_ranges(found._basis), assumed]),
    ]


def _ranges(basis: Basis) -> Paragraph:
    lead = "Cases, coverage, campaigns, births and population are from your files. The rest is assumed."
    if not basis.rankings:
        return Paragraph(lead)
    ranges = [
        f"{name} from {low:g} to {high:g}" for name, (low, high) in basis.settings.ranges.items()
    ]
    ranges += [f"each cost and fatality from 1/{DOUBT} to {DOUBT} times its value", "both overlaps"]
    return Paragraph(
        f"{lead} To test the order of the plans, the ten years were run again with {listing(ranges)}. "
        f"Those ranges are {_OWN}."
    )


def _assumptions(basis: Basis) -> Iterator[list[str]]:
    efficacies = "{:.0%} under 9 months, {:.0%} up to a year, then {:.0%}".format(
        *EFFICACY[[0, 9, 12]]
    )
    yield [
        "Efficacy in the cohorts",
        efficacies,
        "the manual of the R package mipR, at second hand",
    ]
    yield ["Ages of routine doses", f"{FIRST_DOSE} and {SECOND_DOSE} months", _OWN]
    yield [
        "Coverage of a listed campaign",
        f"its doses over the children, up to {MOST_COVERAGE:.0%}",
        _OWN,
    ]
    yield [
        "Whom campaigns reach",
        basis.programme.overlap,
        "Li, Goodson and Perry (2024), at second hand, who call vaccinated-first the cautious choice",
    ]
    sizes = "scaled to the files of ages" if basis.programme.census else "births, with no deaths"
    yield ["Size of each cohort", sizes, "your files"]
    for name in basis.settings.ranges:
        parameter = basis.model.declared[name]
        yield [
            f"{name}: {parameter.about}".removesuffix(": "),
            number(parameter.value),
            "the model file",
        ]
    for name, value in basis.model.values_set.items():
        yield [name, number(value), "set for this run"]
    if file := basis.plans:
        costs = f"{file.cost['campaign']:g} in a campaign, {file.cost['routine']:g} in routine"
        rounded = "US$1 is a round figure near that of Gandhi and Lydon (2014), at second hand"
        yield ["Cost of a dose", costs, "the plans file" if "cost" in file.given else rounded]
        shares = zip(file.fatality, _FATALITY_AGES, strict=True)
        yield [
            "Deaths for each infection",
            ", ".join(f"{100 * share:.3g}% {ages}" for share, ages in shares),
            "the plans file"
            if "fatality" in file.given
            else "Sbarra and others (2023), at second hand",
        ]
