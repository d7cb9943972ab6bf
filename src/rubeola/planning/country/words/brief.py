"""The two pages for a programme manager."""

import math
from collections.abc import Iterator, Sequence

from rubeola.planning.country.backtest import FORECASTERS
from rubeola.planning.country.cohorts import OVERLAPS
from rubeola.planning.country.comparison import PlanEffect, Ranking
from rubeola.planning.country.months import first_day
from rubeola.planning.country.parts import Figures
from rubeola.planning.country.words.numbers import ages_in_words, amount, chance, ranged, rough
from rubeola.results.blocks import Block, Paragraph, Section, Table
from rubeola.results.numbers import listing, number
from rubeola.results.uncertain import Spread, written

KEYS = ("immunity", "outlook", "plans", "backtest")
_SURVIVES = 0.9
_REACHES = dict(
    zip(
        OVERLAPS,
        ("children whatever doses they had", "first those who already had a dose"),
        strict=True,
    )
)
_DOSES = {"first_dose": "first", "second_dose": "second"}


def verdict(found: Figures) -> list[str]:
    outbreak, campaign = found.outbreak, found.campaign
    sentences = [
        *_surge(found),
        f"The chance of a large outbreak in the {outbreak.months} months from "
        f"{found.forecast[0].start:%B %Y} is {chance(outbreak.chance)}. Large means "
        f"{math.ceil(outbreak.threshold):,} reported cases or more.",
        _due(found),
        *_listed_ahead(found),
        f"A further campaign in {campaign.start:%B %Y}, reaching {100 * campaign.coverage:g}% of those "
        f"{ages_in_words(found._basis.ages)} with {rough(campaign.doses)} doses, would avert "
        f"{written(campaign.share_averted_ten_years, 100, '%')} of the infections of the next ten years.",
        *_best_plan(found),
    ]
    if coverage := found._basis.settings.coverage:
        doses = listing(
            [f"{100 * x:g}% for the {_DOSES[kind]} dose" for kind, x in coverage.items()]
        )
        capped = ", where the second cannot exceed the first" * found._basis.programme.is_capped
        sentences.append(f"All this is with routine coverage set from now on to {doses}{capped}.")
    if found._basis.column:
        sentences.append(f"Reported cases are those under “{found.data.column}”.")
    return [*sentences, *_trust(found)]


def _surge(found: Figures) -> Iterator[str]:
    if found.surge:
        cases = sum(period.value or 0 for period in found.data.periods[-3:])
        yield (
            f"There is a surge: {cases:,.0f} cases were reported in the last three months, over four times "
            "what was forecast six months ago. The outlook follows these counts."
        )


def _due(found: Figures) -> str:
    now, due = first_day(found._basis.programme.now), found.campaign_due
    level = (
        f"The children under five whom no dose protects come to {found.susceptible_cohorts:.2f} years "
        "of births"
    )
    if due is None:
        return f"No campaign is due in the next ten years. {level}, and stay below 1."
    if due == now:
        return f"A campaign is due now. {level}, and one is due at 1."
    return f"The next campaign is due in {due:%B %Y}. {level}, and reach 1 then."


def _listed_ahead(found: Figures) -> Iterator[str]:
    programme = found._basis.programme
    if ahead := sorted({each.month for each in programme.campaigns if each.month > programme.now}):
        months = listing([f"{first_day(month):%B %Y}" for month in ahead])
        yield f"The outlook already counts the campaigns that are listed for {months}."


def _best_plan(found: Figures) -> Iterator[str]:
    averting = {plan.name for plan in found.plans if plan.cases_averted.value > 0}
    for ranking in (each for each in found._basis.rankings if not each.by.startswith("deaths")):
        if ranking.names[0] in averting and tuple(ranking.names[:2]) in ranking.ties:
            yield f"Of the plans, {_quoted(ranking.names[:2])} tie for the most {ranking.by}."
        elif ranking.names[0] in averting:
            holds = (
                "That holds" if ranking.first_holds >= _SURVIVES else "That does not always hold"
            )
            yield (
                f"Of the plans, “{ranking.names[0]}” has the most {ranking.by}. {holds} over the ranges "
                "of the assumptions."
            )


def _trust(found: Figures) -> Iterator[str]:
    if found.backtest:
        factor = math.exp(found.backtest.errors["model"])
        yield (
            "Past forecasts for this country, up to a year ahead, were typically out by a factor of "
            f"{factor:.1f}.{' See the cautions below.' if found._basis.doubts else ''}"
        )
    else:
        yield "The series is too short to show how good this outlook is."


def sections(found: Figures) -> list[Section]:
    titles = (
        "Who is unprotected",
        f"The outlook for {found.name}",
        "The plans side by side",
        "How past forecasts did",
    )
    parts = (_immunity(found), _outlook(found), _plans(found), _backtest(found))
    every = zip(KEYS, titles, map(list, parts), strict=True)
    opening = Section("verdict", "In brief", [Paragraph(each) for each in verdict(found)])
    return [opening, *(Section(key, title, blocks) for key, title, blocks in every if blocks)]


def _immunity(found: Figures) -> Iterator[Block]:
    basis, most = found._basis, max(found.immunity, key=lambda cohort: cohort.susceptible)
    now, dues = first_day(basis.programme.now), []
    for overlap, profile in basis.profiles.items():
        when = (
            "now"
            if profile.due == now
            else f"in {profile.due:%B %Y}"
            if profile.due
            else "in none of the next ten years"
        )
        own = ", as in this run" if overlap == basis.programme.overlap else ""
        dues.append(f"{when} if campaigns reach {_REACHES[overlap]}{own}")
    yield Paragraph(
        f"Of those born since {found.immunity[0].born}, "
        f"{rough(sum(cohort.susceptible for cohort in found.immunity))} are protected by no dose. The "
        f"most are of {most.born}, at {most.susceptible_share:.0%} of that year's children. A campaign is "
        f"due {dues[0]}, and {dues[1]}. These figures count doses alone, with no deaths and no immunity "
        "from infection, and take children under six months as protected. They "
        "use the standard efficacies, whatever the model has."
    )


def _outlook(found: Figures) -> Iterator[Block]:
    now, campaign = len(found.susceptible) - len(found.forecast) - 1, found.campaign
    peak, r = max(found.forecast, key=lambda month: month.median), found.effective_r[now]
    change = found.susceptible[-1].median / found.susceptible[now].median - 1
    yield Paragraph(
        f"From {found.forecast[0].start:%B %Y}, {found.name} can expect about "
        f"{rough(sum(month.median for month in found.forecast) / len(found.forecast))} reported cases a "
        f"month, as a mean of {len(found.forecast)} months. "
        f"The highest month is {peak.start:%B %Y}, with {ranged(peak)}. The further campaign would "
        f"avert {written(campaign.share_averted, 100, '%')} of those from its month to "
        f"{found.forecast[-1].start:%B %Y}, though some are only delayed."
    )
    yield Paragraph(
        f"The model has {ranged(found.susceptible[now])} people of all ages susceptible now, and "
        f"{abs(change):.0%} {'more' if change > 0 else 'fewer'} in {len(found.forecast)} months. Each case "
        f"now causes {written(Spread(r.median, r.interval))} more, and "
        f"{written(found.reporting, 100, '%')} of infections are reported. Brackets hold 90% intervals."
    )


def _plans(found: Figures) -> Iterator[Block]:
    if not found.plans:
        return
    yield Paragraph(
        "Each is compared with no further campaign, over ten years. Cases are infections, reported or not, "
        "and costs are in the unit of the plans file, or else in US$."
    )
    header = ["Plan", "Doses", "Cases averted", "Deaths averted", "Cost", "Doses for each case"]
    yield Table(header, [*map(_plan_row, found.plans)], "lrrrrr")
    basis = found._basis
    for plan in basis.plans.plans if basis.plans else ():
        if plan.routine and plan.applied(basis.programme).is_capped:
            yield Paragraph(
                f"In “{plan.name}”, the second dose stops at the coverage of the first."
            )
    yield from (Paragraph(_ranked(each)) for each in found._basis.rankings)


def _plan_row(plan: PlanEffect) -> list[str]:
    each = plan.doses_per_case_averted
    ends = (number(x, 2) if math.isfinite(x) else "no limit" for x in each.interval or ())
    return [
        plan.name,
        *map(amount, (plan.doses, plan.cases_averted, plan.deaths_averted, plan.cost)),
        "{} ({} to {})".format(number(each.value, 2), *ends) if each.interval else "none averted",
    ]


def _ranked(ranking: Ranking) -> str:
    survives = "survives" if ranking.holds >= _SURVIVES else "does not survive"
    return (
        f"By {ranking.by}, the order is {_quoted(ranking.names)}. It {survives} "
        f"the ranges of the assumptions, and holds in {ranking.holds:.0%} of the runs."
    ) + "".join(f" {_quoted(pair)} tie." for pair in ranking.ties)


def _quoted(names: Sequence[str]) -> str:
    return listing([f"“{name}”" for name in names])


def _backtest(found: Figures) -> Iterator[Block]:
    if test := found.backtest:
        errors = sorted(test.errors.items(), key=lambda item: item[1])
        factors = listing(
            [f"{math.exp(error):.1f} for {FORECASTERS[name]}" for name, error in errors]
        )
        yield Paragraph(
            f"Each year from {test.years[0]} to {test.years[-1]} was forecast from the cases before it. "
            f"The 90% intervals held {test.held:.0%} of the {test.months} months. The typical error was a "
            f"factor of {factors}."
        )
