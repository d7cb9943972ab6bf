"""Files as WHO, the World Bank and health departments publish them."""

import pytest
from support import SHARED, needs_real_files

pytestmark = needs_real_files
PAKISTAN = [286, 259, 264, 263, 248, 220, 119, 85, 68, 75, 81, 98]


@pytest.fixture
def data(cli):
    def read(name, *options):
        found = cli("data", SHARED / name, *options, "--json").json
        return [period["value"] for period in found["periods"]], found

    return read


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cases_month.csv", ["--column", "measles_total"]),
        ("404-table-web-epi-curve-data.xlsx", ["--column", "Measles total"]),
        ("measlescasesbycountrybymonth.xlsx", []),
    ],
)
def test_pakistan_in_2019(data, name, options):
    assert (
        data(
            f"who/{name}", *options, "--where", "iso3=PAK", "--from", "2019-01", "--to", "2019-12"
        )[0]
        == PAKISTAN
    )


def test_negative_totals(data):
    values, found = data(
        "who/cases_month.csv",
        "--column",
        "measles_total",
        "--where",
        "iso3=IDN",
        "--from",
        "2016-07",
        "--to",
        "2016-11",
    )
    assert [value is None for value in values] == [False, True, True, True, False]
    assert "2016-08 to 2016-10" in found["warnings"][0]


def test_coverage(data):
    rows = [
        part
        for pair in ("code=PAK", "antigen=MCV1", "coverage_category=WUENIC")
        for part in ("--where", pair)
    ]
    values, _ = data("who/coverage.csv", "--column", "coverage", *rows, "--from", 2012)
    assert (values[0], values[7], values[10]) == (63, 81, 82)


def test_texas(data):
    values, found = data(
        "outbreaks/measles-Texas-by-cases.csv", "--column", "cases_count", "--cumulative"
    )
    assert (sum(values), found["spacing"]) == (594, "3 to 7 days")


def test_weeks_by_onset(data):
    values, found = data("outbreaks/measles-USA-by-onset-date.csv")
    assert (len(values), sum(values), found["periods"][0]["start"]) == (113, 508, "2023-01-01")


def test_chicago(data):
    values, _ = data("outbreaks/chicago-2024.csv", "--column", "incident_observed_cases")
    assert (len(values), sum(values)) == (53, 52)
    assert (
        data("outbreaks/chicago-2024.csv", "--column", "observed_cases", "--cumulative")[0]
        == values[1:]
    )
