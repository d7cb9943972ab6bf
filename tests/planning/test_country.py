"""On small files in the layouts of WHO's and the World Bank's."""

import numpy as np
import pytest
from support import SHARED, needs_real_files

import rubeola

SEASON = 300 * np.exp(0.8 * np.cos(2 * np.pi * (np.arange(72) - 2) / 12))
SIA = """Summary of activities,,,,,,,,
ISO code,Country,Year,Intervention,Start date,End date,Status,Target population,Reached population
BBB,Other,2016,MR,4/21/2016,5/19/2016,Done,7 642 739,7 226 105
"""


@pytest.fixture
def files(write, monkeypatch):
    monkeypatch.setattr("rubeola.planning.country.tracking.MEMBERS", 400)

    def bank(name, value):
        years = ",".join(f'"{year}"' for year in range(2010, 2020))
        head = f'"Data Source","WDI",\n\n"Country Name","Country Code","Indicator Name",{years},\n'
        return write(f'{head}"Testland","AAA","{name}",{f"{value}," * 10}\n', f"{name}.csv")

    def tables(counts=SEASON, later=70, campaign=""):
        rows = [
            f"AFR,Testland,AAA,{2015 + k // 12},{k % 12 + 1},9,{n:.0f},1"
            for k, n in enumerate(counts)
            if k != 20
        ]
        estimates = [
            f"COUNTRIES,AAA,{year},MCV1,{kind},{percent}"
            for year in range(2014, 2023)
            for kind, percent in (("ADMIN", 120), ("WUENIC", 70 if year < 2021 else later))
        ]
        return {
            "cases": write(
                "\n".join(
                    [
                        "region,country,iso3,year,month,measles_suspect,measles_total,rubella_total",
                        *rows,
                    ]
                ),
                "cases.csv",
            ),
            "coverage": write(
                "\n".join(
                    [
                        "GROUP,CODE,YEAR,ANTIGEN,COVERAGE_CATEGORY,COVERAGE",
                        *estimates,
                        "Exported: 2023,,,,,",
                    ]
                ),
                "coverage.csv",
            ),
            "births": bank("births", 35),
            "population": bank("population", 20_000_000),
            "campaigns": write(SIA + campaign, "sia.csv"),
        }

    return tables


def medians(outlook):
    return np.array([month.median for month in outlook.forecast])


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
        rubeola.country("AAA", **files(campaign="AAA,Testland,2021,MR,Oct-21,,Planned,3 000 000,"))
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


def options(tables):
    return [part for name, path in tables.items() for part in (f"--{name}", path)]


def test_an_altered_model_and_a_report(cli, files, tmp_path):
    assert cli("new", "mine.toml", "--from", "country", "--set", "reach=0").status == 0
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
    assert found["campaign"]["share_averted"]["value"] == 0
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
        ("AAA --model seir", {}, "not a model of a country"),
    ],
)
def test_bad_input(cli, files, arguments, changes, message):
    outcome = cli("country", *arguments.split(), *options(files(**changes)))
    assert outcome.status == 2
    assert message in outcome.err


@needs_real_files
def test_the_real_campaigns_and_coverage():
    import datetime

    from rubeola.planning.country.sources import Sources

    sources = Sources("PAK")
    months = [datetime.date(2018, month, 1) for month in (9, 10, 11)]
    assert sources.campaigns(SHARED / "who/Summary_MR_SIA.csv", months).tolist() == [
        0,
        37_131_230,
        0,
    ]
    assert sources.coverage(SHARED / "who/coverage.csv")[0][2019] == 0.81
    for name in ("404-table-web-epi-curve-data.xlsx", "measlescasesbycountrybymonth.xlsx"):
        assert sources.cases(SHARED / "who" / name, None, "2019-01").periods[-1].value == 286
