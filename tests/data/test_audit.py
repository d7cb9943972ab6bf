"""A reading must agree with the columns that it did not use, and give a series that could be true."""

import datetime

import pytest
from support import values, warned

import rubeola

MONTHS = ["Jan", "Feb", "Mar", "Apr"]


@pytest.mark.parametrize("header", ["Month,Cases\n", ""])
def test_a_month_and_a_count_are_not_one_date(table, header):
    cases = table(header + "Jan-24,12\nFeb-24,30\nMar-24,25\nApr-24,18")
    assert (values(cases), cases.spacing) == ([12, 30, 25, 18], "month")
    assert values(table("Month,Cases\nJanuary,12\nFebruary,30\nMarch,2025")) == [12, 30, 2025]
    assert values(table("onset\nJan 5, 2024\nJan 5, 2024\nJan 7, 2024")) == [2, 0, 1]


def test_a_day_that_is_taken_for_the_year(table):
    days = (datetime.date(2024, 1, 1) + datetime.timedelta(3 * k) for k in range(30))
    assert "scatters them" in warned(
        table("\n".join(["onset", *(f"{day:%y-%m-%d}" for day in days)]), per="year")
    )


def test_weeks_that_are_numbered_within_the_month(table):
    rows = (f"2023,{month},{week},5" for month in MONTHS for week in (1, 2, 3, 4))
    text = "\n".join(["Year,Month,Week,Cases", *rows])
    assert "“Month” puts some rows in another month" in warned(
        table(text, repeats="sum", per="month")
    )
    right = table(text, repeats="sum", time="Year,Month")
    assert (values(right), right.warnings) == ([20] * 4, ())
    assert table("Year,Month,Week,n\n2024,Jan,4,3\n2024,Jan,5,1\n2024,Feb,6,2").warnings == ()


def totals(header, *columns):
    times = ["2023-09", "2023-10", "2023-11", "2023-12", "2024-01", "2024-02"]
    return "\n".join(
        [header, *(",".join(map(str, row)) for row in zip(times, *columns, strict=True))]
    )


def test_a_restart_that_the_table_contradicts(table):
    steady = [0, 10, 20, 30, 40, 50]
    assert "restart='never'" in warned(table(totals("month,YTD", steady), cumulative=True))
    assert values(table(totals("month,Fiscal YTD", steady), cumulative=True)) == [10] * 5
    text = totals("month,Cumulative,New", [0, 0, 1, 2, 9, 29], [0, 0, 1, 1, 9, 20])
    assert "restart='year'" in warned(table(text, cumulative=True, column="Cumulative"))
    assert table("year-to-date-rising.csv", cumulative=True).warnings == ()


def test_each_column_of_a_line_list_is_explained(table):
    rows = "\n2024-01-01,3,M,2\n2024-01-02,4,F,5\n2024-01-02,1,F,1\n2024-01-09,2,M,2"
    with pytest.raises(rubeola.InputError, match="counts under `Number`"):
        table("Date,Age,Sex,Number" + rows)
    assert "“No. affected”" in warned(table("Date,Age,Sex,No. affected" + rows, per="week"))


def test_serial_numbers_beside_ids_and_a_dated_footer(table):
    rows = [f"{k},2024-01-0{k},NIE-{name},H{k // 2},F" for k, name in enumerate([1, 2, 3, 2, 4], 1)]
    text = "\n".join(["S/N,onset,EPID number,Household ID,Sex", *rows, "Printed on,2024-01-25"])
    assert "NIE-2" in warned(table(text))
    assert values(table(text, repeats="first")) == [1, 1, 1, 0, 1]


def test_which_year_above_a_table_is_its_own(table):
    below = "\nDistrict,Jan,Feb,Mar\nA,9,4,12"
    assert "no year" in warned(table("Monthly report (Form 105, revised 2019)" + below))
    assert table("Cases in 2023\nData as of 5 January 2024" + below).periods[0].start.year == 2023


@pytest.mark.parametrize(
    "text",
    [
        "Cases by week ending date\nDate,n\n2024-01-07,3\n2024-01-14,5",
        "Period,Weekly cases\n2024-01,3\n2024-02,5",
        ",0\n2024-01-01,3\n2024-01-08,5",
    ],
)
def test_weeks_that_only_other_cells_show(table, text):
    assert [(str(p.start), p.value) for p in table(text).periods] == [
        ("2024-01-01", 3),
        ("2024-01-08", 5),
    ]
