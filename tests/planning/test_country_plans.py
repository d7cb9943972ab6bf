"""Immunity by cohort and the plans, against children followed one month at a time."""

import collections
import json
import random

import numpy as np
import pytest
from planning.testland import options
from support import CASES, SHARED, needs_real_files, warned

import rubeola
from rubeola.planning.country.cohorts import OVERLAPS, Campaign, Cohorts, Programme
from rubeola.planning.country.history import Files, read_history
from rubeola.planning.country.immunity import profile

BIRTHS = 700_000 / 12
REAL = {
    "cases": SHARED / "who/cases_month.csv",
    "coverage": SHARED / "who/coverage.csv",
    "births": SHARED / "worldbank/birth-rate.csv",
    "population": SHARED / "worldbank/population.csv",
    "campaigns": SHARED / "who/Summary_MR_SIA.csv",
}


def followed(born, programme):
    """The chance to be susceptible, from the shares by (had any dose, had the first, is protected)."""
    shares = {(False, False, False): 1.0}

    def dose(reach, efficacy, is_first=False):
        after = collections.Counter()
        for (had, first, protected), share in shares.items():
            given = share * reach(had, first)
            after[had, first, protected] += share - given
            after[True, first or is_first, True] += given * efficacy
            after[True, first or is_first, protected] += given * (1 - efficacy)
        return after

    for age, month in enumerate(range(born, programme.now + 1)):
        efficacy = 0.58 if age < 9 else 0.84 if age < 12 else 0.95
        if age == 9:
            shares = dose(lambda *_, c=programme.first_dose[month]: c, efficacy, True)
        if age == 15:
            c = min(programme.second_dose[month] / programme.first_dose[born + 9], 1)
            shares = dose(lambda had, first, c=c: c * first, efficacy)
        for each in programme.campaigns:
            if each.month == month and each.ages[0] <= age < each.ages[1]:
                target = programme.births[month - each.ages[1] + 1 : month - each.ages[0] + 1].sum()
                c, d = min(each.doses / target, 0.95), sum(x for k, x in shares.items() if k[0])
                reach = {True: c, False: c}
                if programme.overlap == "vaccinated-first":
                    reach = {True: min(c / d, 1) if d else 0, False: max(c - d, 0) / (1 - d)}
                shares = dose(lambda had, first, reach=reach: reach[had], efficacy)
    return sum(share for key, share in shares.items() if not key[2]) * (programme.now - born >= 6)


@pytest.mark.parametrize("seed", range(12))
def test_random_programmes_against_each_child(seed):
    chance, rng = random.Random(seed), np.random.default_rng(seed)
    campaigns = [
        Campaign(
            month, (low := chance.choice([0, 6, 9, 12, 60]), low + chance.randint(1, 120)), doses
        )
        for month in sorted(chance.sample(range(1300, 1400), 4))
        for doses in [chance.uniform(10, 100)]
    ]
    births, first, second = rng.uniform(0.3, 0.99, (3, 1420))
    programme = Programme(
        range(1420), births, first, second, campaigns, OVERLAPS[seed % 2], {}, 1400
    )
    right = [followed(1400 - age, programme) for age in range(200)]
    assert Cohorts(programme).advance(1400).susceptible()[:200] == pytest.approx(right, abs=1e-12)


def test_a_steady_programme_by_hand(files):
    found = rubeola.country("AAA", **files())
    left = 1 - 0.7 * 0.84
    assert [cohort.born for cohort in found.immunity] == [*range(2001, 2021)]
    assert found.immunity[-2].children == pytest.approx(12 * BIRTHS)
    assert found.immunity[-2].susceptible_share == pytest.approx(left)
    assert found.immunity[-1].susceptible_share == pytest.approx((3 + 3 * left) / 12)
    assert found.susceptible_cohorts == pytest.approx((3 + 51 * left) / 12)
    assert str(found.campaign_due) == "2020-12-01"


def by_age(write, name, sex, thousands):
    rows = (f"1\t{name}\t{5 * k}-{5 * k + 4}\t{thousands}\t{thousands + k}" for k in range(20))
    return write("\n".join(["country_code\tname\tage\t2015\t2020", *rows]), f"pop{sex}.txt")


def test_files_of_ages_are_added_up_and_scale_the_cohorts(files, write):
    ages = [by_age(write, "The Testland", "F", 480), by_age(write, "Testland", "M", 500)]
    cohorts = rubeola.country("AAA", **files(), ages=ages).immunity
    assert sum(cohort.children for cohort in cohorts[-5:]) == pytest.approx(980_000)
    assert sum(cohort.children for cohort in cohorts[:5]) == pytest.approx(986_000)
    assert "Give both sexes" in warned(rubeola.country("AAA", **files(), ages=ages[0]))
    with pytest.raises(rubeola.InputError, match="given twice"):
        rubeola.country("AAA", **files(), ages=ages[:1] * 2)
    with pytest.raises(rubeola.InputError, match="no country called `Testland`"):
        rubeola.country("AAA", **files(), ages=by_age(write, "Elsewhere", "F", 480))


def campaign(name, *rounds):
    return f'[[plan]]\nname = "{name}"\n' + "".join(
        f"[[plan.campaign]]\n{each}\n" for each in rounds
    )


def test_plans_against_the_balance_of_people(files, write):
    first = 'month = "2022-03"\n'
    text = (
        "cost = { campaign = 2 }\nfatality = [0.01, 0.01, 0.01, 0.01]\n"
        + campaign("half", f"{first}coverage = 0.45")
        + campaign("usual", first)
        + campaign("wide", f'{first}ages = "9m-14y"')
        + campaign("twice", first, "month = 2025-03-15")
        + '[[plan]]\nname = "none"\nmcv1 = 0\n[[plan]]\nname = "later"\nmcv1 = { 2026 = 0.9 }\n[[plan]]\n'
    )
    found = rubeola.country("AAA", **files(), plans=write(text, "plans.toml"))
    half, usual, wide, twice, none, later, same = found.plans
    doses = [0.45 * 51, 0.9 * 51, 0.9 * 171, 1.8 * 51, -0.7 * 120, 0.2 * 60, 0]
    assert [plan.doses.value for plan in found.plans] == pytest.approx(BIRTHS * np.array(doses))
    assert (usual.cost.value, none.cost.value) == (2 * usual.doses.value, none.doses.value)
    averted = [plan.cases_averted.value for plan in (half, usual, wide)]
    assert averted == sorted(averted)
    assert twice.cases_averted.value > usual.cases_averted.value
    assert usual.deaths_averted.value == pytest.approx(0.01 * usual.cases_averted.value, rel=1e-6)
    # Where measles circulates, nearly all who lose their protection catch it.
    assert 0.75 < none.cases_averted.value / (0.84 * none.doses.value) < 1
    assert 1 / 0.84 < later.doses_per_case_averted.value < 2.5
    plain, given = rubeola.country("AAA", **files()).to_dict(), found.to_dict()
    assert given["plans"][-1]["doses_per_case_averted"] == {"value": None, "interval": None}
    assert (same.name, same.cases_averted.interval) == ("Plan 7", (0, 0))
    assert {**given, "plans": []} == plain
    assert "By cases averted for the cost, the order is “later”" in " ".join(str(found).split())


def test_a_campaign_that_reaches_the_vaccinated_first_averts_less(files):
    shares = [
        rubeola.country("AAA", **files(), overlap=overlap, campaign_coverage=0.7).campaign
        for overlap in OVERLAPS
    ]
    independent, cautious = (each.share_averted_ten_years.value for each in shares)
    # It then reaches only those whose dose failed, who are 0.112 of the 0.412 who are susceptible.
    assert cautious / independent == pytest.approx(0.112 / (0.7 * 0.412), abs=0.12)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("[[plan]]\nmvc1 = 0.9", "did you mean `mcv1`"),
        ("[[plan]]\nmcv1 = 95", "`95` is not a share"),
        ("[[plan]]\nmcv2 = { 2040 = 0.5 }", "`2040` is not a year"),
        (campaign("x", 'month = "2031-01"'), "`2031-01` is outside the ten years"),
        (campaign("x", 'month = "2020-12"'), "from 2021-01 to 2030-12"),
        (campaign("x", "coverage = 0.5"), "has no month"),
        (campaign("x", 'month = "2022-01"\nages = "14y-9m"'), "`14y-9m` is backwards"),
        (campaign("x", 'month = "2022-01"\ncoverage = 1.2'), "`1.2` is not a share"),
        (campaign("x") + campaign("x"), "the name `x` is taken"),
        ("fatality = [0.1]\n[[plan]]", "has 1 values"),
        ("cost = { routine = -1 }\n[[plan]]", "`-1` is not an amount"),
        ("[[plan]]\n[plan.campaign]", "[[plan.campaign]]"),
        ("", "no list of plans"),
    ],
)
def test_faults_in_a_plans_file(cli, files, write, text, named):
    outcome = cli("country", "AAA", *options(files()), "--plans", write(text, "plans.toml"))
    assert (outcome.status, named in outcome.err) == (2, True)


@needs_real_files
def test_the_known_profiles():
    real = Files(**REAL)
    for known in json.loads((SHARED.parent / "cases/country/answers.json").read_text()):
        found = profile(
            read_history(known["iso3"], real, known["to"], known["overlap"], True).programme
        )
        shares = {str(cohort.born): cohort.susceptible_share for cohort in found.cohorts}
        assert shares == pytest.approx(known["susceptible_share"], abs=1e-4)
        assert found.build_up[0] == pytest.approx(known["susceptible_cohorts"], abs=1e-3)
        assert str(found.due) == known["campaign_due"]


@needs_real_files
def test_pakistans_plans_against_published_models():
    found = rubeola.country("PAK", **REAL, last="2023-12", plans=CASES / "plans.toml")
    follow_up, _, routine, none, _ = found.plans
    doses = [plan.doses.value / 1e6 for plan in found.plans]
    assert doses == pytest.approx([24.7, 81.6, 7.5, -104.5, 0], abs=0.06)
    assert found.outbreak.threshold == pytest.approx(4716.5, abs=0.05)
    own = follow_up.doses_per_case_averted, routine.doses_per_case_averted, none.cases_averted
    for value, anchor in zip(
        (*own, none.deaths_averted), (6.02, 1.41, -48.8e6, -1.14e6), strict=True
    ):
        assert 1 / 3 < value.value / anchor < 3


def test_plans_that_tie_are_named(files, write):
    plans = write("[[plan]]\nmcv1 = 0.9\n[[plan]]\nmcv1 = { 2019 = 0.9 }", "plans.toml")
    text = " ".join(str(rubeola.country("AAA", **files(), plans=plans)).split())
    assert "“Plan 1” and “Plan 2” tie for the most cases averted." in text


def test_a_free_plan_comes_first_and_routine_doses_follow_the_files_of_ages(files, write):
    text = "cost.campaign = 0\n[[plan]]\nmcv1 = 0.9\n" + campaign("free", 'month = "2022-01"')
    ages = by_age(write, "Testland", "F", 1750)
    found = rubeola.country("AAA", **files(), ages=ages, plans=write(text, "plans.toml"))
    # The file has half as many under five as were born.
    assert [plan.doses.value for plan in found.plans] == pytest.approx(
        [12 * BIRTHS, 22.95 * BIRTHS]
    )
    assert "for the cost, the order is “free” and “Plan 1”" in " ".join(str(found).split())


def test_months_past_the_counts_and_listed_campaigns_are_named(files):
    row = "AAA,Testland,2021,MR,10/15/2021,10/20/2021,Planned,2 000 000,,9-59 M"
    tables = files(campaign=row)
    with tables["cases"].open("a") as cases:
        cases.write("\nAFR,Testland,AAA,2021,1,,,\nAFR,Testland,AAA,2021,2,,,")
    found = rubeola.country("AAA", **tables, last="2021-02")
    assert "The last count is of December 2020" in warned(found)
    assert "listed for October 2021" in " ".join(str(found).split())
    later = rubeola.country("AAA", **files(), last="2023-05", column="measles_suspect")
    assert "The outlook starts in January 2021" in warned(later)
    assert "those under “measles_suspect”" in " ".join(str(later).split())
    with pytest.raises(rubeola.InputError, match="looks like months"):
        rubeola.country("AAA", **tables, campaign_ages="9-59")
