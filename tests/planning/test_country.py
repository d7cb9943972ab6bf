"""A country's outlook, its alarms, and the ranking of many."""

import json

import numpy as np
import pytest
from planning.testland import SEASON, medians, options
from support import CASES, SHARED, needs_real_files, warned

import rubeola

WITHOUT_AGES = CASES / "country-without-ages.toml"


def test_a_steady_season_is_forecast_and_plans_lower_it(files):
    plain = rubeola.country("aaa", **files())
    assert str(plain.forecast[0].start) == "2021-01-01"
    assert medians(plain) == pytest.approx(SEASON[:24], rel=0.35)
    assert all(
        month.interval[0] < truth < month.interval[1]
        for month, truth in zip(plain.forecast, SEASON, strict=False)
    )
    assert 0.2 < plain.campaign.share_averted.value < 0.9
    assert (medians(rubeola.country("AAA", **files(later=95))) < medians(plain)).all()
    planned = medians(
        rubeola.country(
            "AAA", **files(campaign="AAA,Testland,2021,MR,Oct-21,,Planned,3 000 000,,9-59 M")
        )
    )
    assert planned[:9].tolist() == medians(plain)[:9].tolist()
    assert (planned[10:] < 0.9 * medians(plain)[10:]).all()
    for told in ("same month last year", "2016-09", "births end in 2019"):
        assert any(told in warning for warning in plain.warnings)


def test_a_forecast_uses_no_later_cases(files):
    cut = rubeola.country("AAA", **files(), last="2018-12", horizon=12)
    whole = rubeola.country("AAA", **files(np.where(np.arange(72) < 48, SEASON, 9999)))
    assert cut.forecast == tuple(
        month for month in whole.past_forecasts if month.start.year == 2019
    )


def test_an_altered_model_and_a_report(cli, files, tmp_path):
    settings = [part for name in ("e0", "e1", "e2") for part in ("--set", f"{name}=0")]
    assert cli("new", "mine.toml", "--from", "country", *settings).status == 0
    found = cli(
        "country",
        "AAA",
        *options(files()),
        "--model",
        "mine.toml",
        "--horizon",
        6,
        "--json",
        "-o",
        "c.html",
    ).json
    assert found["campaign"]["share_averted"]["value"] == pytest.approx(0, abs=1e-3)
    assert list(found["forecast"][5]) == ["start", "median", "interval"]
    assert "How past forecasts did" in (tmp_path / "c.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "changes", "message"),
    [
        ("Testland", {}, "did you mean `AAA`"),
        ("AAA --to 2016-06", {}, "too short"),
        ("AAA --campaign-at 2030-01", {}, "outside the outlook"),
        ("AAA --campaign-coverage 1.2", {}, "120%"),
        ("AAA", {"later": 104}, "104%"),
        ("AAA --set doses=5", {}, "`doses` is worked out for each month"),
        ("AAA --set B=5", {}, "`B` is worked out for each month"),
        ("AAA --set rho=2", {}, "reporting fraction"),
        ("AAA --campaign-ages 14y-9m", {}, "`14y-9m` is backwards"),
        ("AAA --campaign-ages school", {}, "not a range of ages"),
        ("AAA --overlap vaccinated", {}, "vaccinated-first"),
        (
            f"AAA --model {WITHOUT_AGES} --campaign-ages 5-9y",
            {},
            "--campaign-ages needs a model with ages",
        ),
        (f"AAA --model {WITHOUT_AGES} --plans {CASES / 'plans.toml'}", {}, "--plans needs"),
        (f"AAA --model {WITHOUT_AGES} --overlap vaccinated-first", {}, "--overlap needs"),
        ("AAA --model seir", {}, "not a model of a country"),
    ],
)
def test_bad_input(cli, files, arguments, changes, message):
    outcome = cli("country", *arguments.split(), *options(files(**changes)))
    assert outcome.status == 2
    assert message in outcome.err


@needs_real_files
def test_the_real_campaigns_and_coverage():
    from rubeola.planning.country.sources import Sources

    sources = Sources("PAK")
    last = sources.campaigns(SHARED / "who/Summary_MR_SIA.csv", 12 * 2018 + 11)[-1]
    assert (last.first, last.months, last.doses) == (12 * 2018 + 9, 1, 37_131_230)
    assert sources.coverage(SHARED / "who/coverage.csv")[0][2019] == 0.81
    for name in ("404-table-web-epi-curve-data.xlsx", "measlescasesbycountrybymonth.xlsx"):
        assert Sources("PAK").cases(SHARED / "who" / name, None, "2019-01").periods[-1].value == 286


def test_a_model_file_without_ages_keeps_working(files):
    found = rubeola.country("AAA", **files(), model=WITHOUT_AGES)
    assert medians(found) == pytest.approx(SEASON[:24], rel=0.35)
    assert 0.2 < found.campaign.share_averted.value < 0.9
    idle = rubeola.load(WITHOUT_AGES).with_values(reach=0)
    assert rubeola.country("AAA", **files(), model=idle).campaign.share_averted.value == 0


def test_each_parameter_of_the_model_without_ages_can_still_be_set(files):
    model = rubeola.load("country")
    assert {*rubeola.load(WITHOUT_AGES).parameters} <= {*model.parameters}
    found = rubeola.country("AAA", **files(), model=model.with_values(reach=0.5, rho=0.02, a=0.3))
    assert "reach no longer acts" in warned(found)
    assert (found.reporting.value, found.reporting.interval) == (0.02, (0.02, 0.02))


def test_coverage_that_is_set_holds_from_now_on(files):
    plain = rubeola.country("AAA", **files())
    found = rubeola.country("AAA", **files(), model=rubeola.load("country").with_values(mcv1=0.95))
    assert (found.past_forecasts, found.immunity) == (plain.past_forecasts, plain.immunity)
    assert found.forecast == rubeola.country("AAA", **files(later=95)).forecast
    assert "set from now on to 95% for the first dose" in " ".join(str(found).split())


def test_doses_act_on_the_susceptible_of_their_ages(files):
    row = "AAA,Testland,2021,MR,Feb-21,,Done,,2 500 000,{}"
    none, young, old = (
        medians(rubeola.country("AAA", **files(campaign=row.format(ages)))).sum()
        for ages in ("School-age", "9-59 M", "20-39 Y")
    )
    assert young < 0.7 * none < 0.9 * none < old < none


def test_the_share_of_ten_years_does_not_depend_on_the_horizon(files):
    short, long = (
        rubeola.country("AAA", **files(), horizon=n, campaign_at="2021-02") for n in (3, 36)
    )
    assert short.campaign.share_averted_ten_years == long.campaign.share_averted_ten_years
    assert short.outbreak == long.outbreak
    # 300 a month is nine times the threshold.
    assert (short.outbreak.threshold, short.outbreak.months) == (pytest.approx(400), 12)
    assert (
        short.outbreak.chance
        > 0.8
        > 0.2
        > rubeola.country("AAA", **files(SEASON / 100)).outbreak.chance
    )


def test_the_forecast_follows_a_surge(files):
    found = rubeola.country("AAA", **files([*SEASON[:69] / 100, 44, 2035, 6374]))
    assert found.surge
    assert found.forecast[0].median > 6374 / 3
    assert found.forecast[0].interval[1] > 6374
    assert not rubeola.country("AAA", **files([*SEASON[:69] / 100, 20, 30, 40])).surge
    assert not rubeola.country("AAA", **files()).surge


@pytest.mark.parametrize("model", ["country", WITHOUT_AGES])
def test_more_cases_than_births_cannot_be_met(files, model):
    found = rubeola.country("AAA", **files(300 * SEASON), model=model)
    assert found.reporting.interval[1] <= 1
    assert "cannot well be met with a reporting fraction of at most 1" in warned(found)


def test_the_report_has_the_runs_own_values(files, tmp_path):
    found = rubeola.country("AAA", **files())
    page = rubeola.write_report(found, tmp_path / "r.html").read_text()
    assert "20,000,000" in page
    assert "40,000,000" not in page
    assert (
        page.index("Who is unprotected</h2>")
        < page.index("Read with care")
        < page.index("The model</h2>")
    )


def test_countries_are_ranked_and_those_that_fail_come_last(cli, files):
    tables = files()
    for name in ("cases", "coverage", "births", "population"):
        lines = tables[name].read_text().splitlines()
        more = [line.replace("AAA", "AAB") for line in lines if "AAA" in line]
        more = [line.replace(",9,", ",9,1") for line in more]
        short = [line.replace("AAA", "AAC") for line in lines[1:9] if name == "cases"]
        tables[name].write_text("\n".join([*lines[:-1], *more, *short, lines[-1]]))
    found = cli("countries", *options(tables), "--json").json["countries"]
    assert [each["iso3"] for each in found] == ["AAB", "AAA", "AAC"]
    assert (found[2]["outbreak"], "too short" in found[2]["error"]) == (None, True)
    alone = rubeola.country("AAA", **tables).to_dict()
    assert found[1] == {key: alone.get(key) for key in found[1]}
    assert rubeola.countries("aaa", ["AAA"], **tables).to_dict()["countries"] == found[1:2]
    failed = cli("countries", "AAC", "ZZZ", *options(tables), "--json")
    assert (failed.status, len(json.loads(failed.out)["countries"])) == (2, 2)
    with pytest.raises(rubeola.InputError, match=r"none\.csv"):
        rubeola.countries(**tables | {"births": "none.csv"})


def test_settings_and_files_that_do_less_than_they_seem_to(files):
    model = rubeola.load("country").with_values(mcv2=0.95, e1=0.6)
    said = warned(rubeola.country("AAA", **files(), model=model))
    assert "its coverage stops at the first's" in said
    assert "e1 acts on the outlook and the plans" in said
    rounds = "\n".join(
        f"AAA,Testland,2021,MR,{m}-21,,Planned,900 000,,9-59 M" for m in ("Feb", "Nov")
    )
    assert "go on to November 2021" in warned(rubeola.country("AAA", **files(campaign=rounds)))
    assert "For AAA: The coverage falls to 0.9% in 2021" in warned(
        rubeola.countries(**files(later=0.9))
    )
