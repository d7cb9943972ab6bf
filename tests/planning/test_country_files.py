"""The five files of an outlook, as the portals give them."""

import pytest
from support import CASES

import rubeola
from rubeola.planning.country.campaigns import ages_of
from rubeola.planning.country.sources import BIRTH_RATE, Sources, monthly

FOLDER = CASES / "tables" / "country"
FILES = {
    name: FOLDER / f"{name}.csv"
    for name in ("cases", "coverage", "births", "population", "campaigns")
}
JANUARY = 12 * 2022


def outlook(**others):
    return rubeola.country("XAA", **(FILES | others), horizon=12)


@pytest.fixture(scope="module")
def usual():
    return outlook()


@pytest.mark.parametrize(
    "name", ["coverage-mmr2.csv", "births.zip", "births.xls", "campaigns-current.csv"]
)
def test_other_downloads_give_the_same_outlook(usual, name):
    other = outlook(**{name.partition(".")[0].partition("-")[0]: FOLDER / name})
    assert other.to_dict() == usual.to_dict()


def test_no_second_dose_is_named(usual):
    lacking = outlook(coverage=FOLDER / "coverage-no-mcv2.csv")
    assert [warning for warning in lacking.warnings if "no WUENIC estimates of MCV2" in warning]
    assert lacking.forecast != usual.forecast


def test_years_with_no_figure_are_named():
    sources, given = Sources("XAA"), {2019: 0.5, 2021: 0.7}
    sources.note_gaps(given, range(2018, 2023), "MCV2")
    found = monthly(given, range(12 * 2018, 12 * 2023, 12), starts_at_zero=True)
    assert found.tolist() == [0, 0.5, 0.5, 0.7, 0.7]
    assert [note.split()[4:7] for note in sources.notes] == [
        ["start", "in", "2019,"],
        ["lack", "2020,", "and"],
        ["end", "in", "2021,"],
    ]


def test_campaigns_that_need_an_assumption_are_named(write):
    text = """COUNTRY,YEAR,START_DATE,END_DATE,STATUS,TARGET,DOSES
XAA,2021,2021-12-20,2022-01-10,Done,,200
XAA,2022,2022-03-01,,Cancelled,900,
XAA,2022,spring,,Done,,1.200
XAA,,,,Done,,500
"""
    sources = Sources("XAA")
    listed = sources.campaigns(write(text, "campaigns.csv"), JANUARY + 11)
    assert [(x.first - JANUARY, x.months, x.doses) for x in listed] == [(-1, 2, 200), (6, 1, 1200)]
    assert [note.rpartition(": ")[2] for note in sources.notes] == ["line 3.", "line 4.", "line 5."]
    other = Sources("XAB")
    assert not other.campaigns(write(text, "campaigns.csv"), JANUARY + 11)
    assert "none for this country" in other.notes[0]


def test_another_indicator_is_refused(write):
    deaths = FILES["births"].read_text(encoding="utf-8").replace("CBRT", "CDRT")
    with pytest.raises(rubeola.InputError, match=r"SP\.DYN\.CBRT\.IN"):
        Sources("XAA").indicator(write(deaths, "deaths.csv"), BIRTH_RATE)


def test_no_remedy_is_an_option_that_the_command_lacks(cli, write):
    dates = "ISO code,Year,Start date,End date,Target,Doses\nXAA,2022,03/04/2022,05/04/2022,9,9"
    files = FILES | {"campaigns": write(dates, "campaigns.csv")}
    outcome = cli(
        "country", "XAA", *(part for name, path in files.items() for part in (f"--{name}", path))
    )
    assert (outcome.status, "2019-01-31" in outcome.err, "--dates" in outcome.err) == (
        2,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("9 M-14 Y", (9, 180)),
        ("9-59 M", (9, 60)),
        ("<5 Y", (0, 60)),
        ("6 Y", (72, 84)),
        ("6 M-< 5 Y", (6, 60)),
        ("1-<7 Y", (12, 84)),
        *((text, None) for text in ("School-age", "6 M+", "", "9-5 Y", "9-59", "2-7 Y or 1-6 Y")),
    ],
)
def test_the_ages_of_a_campaign(text, months):
    assert ages_of(text) == months


def test_a_file_of_one_country_whose_code_is_a_month(usual, write):
    files = {
        name: write(path.read_text(encoding="utf-8").replace("XAA", "MAR"), path.name)
        for name, path in FILES.items()
    }
    assert rubeola.country("MAR", **files, horizon=12).forecast == usual.forecast
