"""Weeks, totals for the year to date, periods of mixed lengths, and stray dates."""

import datetime

import epiweeks
import pandas as pd
import pytest
from support import values, warned

import rubeola
from rubeola.io.tables.dates import Label, span_of


@pytest.mark.parametrize(("ours", "theirs"), [("iso", "iso"), ("mmwr", "cdc")])
def test_weeks_agree_with_epiweeks(ours, theirs):
    for year in range(1990, 2050):
        weeks = [*epiweeks.Year(year, theirs).iterweeks()]
        for week in weeks:
            assert span_of(Label("week", year, week.week), ours)[0] == week.startdate()
        with pytest.raises(ValueError, match="no week"):
            span_of(Label("week", year, len(weeks) + 1), ours)


@pytest.mark.parametrize(
    ("day", "start"), [("Sun", "01-28"), ("Wed", "01-31"), ("Thu", "02-01"), ("Sat", "01-27")]
)
def test_dhis2_weeks(table, day, start):
    for per in (None, "week"):
        cases = table(f"period,value\n2024{day}W5,3\n2024{day}W6,5\n2024{day}W7,8", per=per)
        assert (str(cases.periods[0].start), cases.spacing) == (f"2024-{start}", "week")
        assert (values(cases), cases.warnings) == ([3, 5, 8], ())


def test_half_years_are_not_read_as_weeks(table):
    with pytest.raises(rubeola.InputError, match="weeks or half-years"):
        table("period,value\n2023S1,3\n2023S2,5\n2024S1,8")


def test_a_week_belongs_to_the_month_of_its_middle_day(table):
    cases = table("weeks.csv", per="month")
    assert values(cases) == [29, 110, 21, None]
    assert [period.start.day for period in cases.periods] == [1] * 4
    assert values(table("weeks.csv", per="quarter")) == [160, None]
    assert values(table("weeks.csv", per="month", exclude={"week": "2024-W06"}))[:3] == [
        29,
        None,
        21,
    ]


def test_dates_may_be_said_to_end_their_weeks(table):
    cases = table("date,n\n2024-01-06,1\n2024-01-13,2", marks="end")
    assert str(cases.periods[0].start) == "2023-12-31"


def test_totals_for_the_year_to_date(table):
    assert values(table("year-to-date.csv", column="#5", cumulative=True)) == [4, 3, 2, 5, 8]
    assert values(table("year-to-date-rising.csv", cumulative=True)) == [2, 1, 9, 11, 6]
    assert values(table("year-to-date-rising.csv", cumulative=True, restart="never")) == [
        2,
        1,
        5,
        11,
        6,
    ]
    assert "looks cumulative" in warned(table("year-to-date-rising.csv"))


def monthly(totals, heading="n", first=10):
    months = (divmod(first + k, 12) for k in range(len(totals)))
    rows = (f"{2022 + y}-{m + 1:02},{n}" for (y, m), n in zip(months, totals, strict=True))
    return "\n".join([f"month,{heading}", *rows])


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (monthly([40, 50, 3, 9]), [10, 3, 6]),
        (monthly([40, 50, 53, 59]), [10, 3, 6]),
        (monthly([40, 50, 3, 9, 8, 12]), [10, 3, 6, None, 4]),
        (monthly([3, 9, 10], "year to date", first=0), [3, 6, 1]),
        (monthly([3, 9, 10], first=0), [6, 1]),
        (monthly([40, "", "", 9]), [None, 9]),
        ("date,ytd\n2023-12-12,40\n2023-12-20,45\n2024-01-09,4\n2024-01-12,6", [5, None, 4, 2]),
        ("date,ytd\n2024-12-19,40\n2024-12-26,45\n2025-01-02,47\n2025-01-09,3", [5, 2, 3]),
    ],
)
def test_which_totals_restart(table, text, counts):
    assert values(table(text, cumulative=True)) == counts


def test_a_restart_in_doubt_is_named(table):
    assert "restart='never'" in warned(table(monthly([480, 500, 498, 520]), cumulative=True))
    sometimes = monthly([40, 50, *range(1, 13), 20])
    assert "restart='year'" in warned(table(sometimes, cumulative=True))
    assert values(table(sometimes, cumulative=True, restart="year"))[-1] == 20


def test_totals_that_restart_look_cumulative_with_no_heading(table):
    assert "looks cumulative" in warned(
        table(monthly([*range(5, 65, 5), *range(2, 26, 2)], first=0))
    )


def test_a_missing_total_spoils_only_its_own_weeks(table):
    days = [datetime.date(2023, 12, 31) + datetime.timedelta(k) for k in range(22)]
    rows = (f"{day},{'' if k == 7 else 2 * k}" for k, day in enumerate(days))
    assert values(table("\n".join(["date,n", *rows]), cumulative=True, per="week")) == [
        None,
        None,
        14,
    ]


def test_years_that_no_month_covers_are_kept_and_named(table):
    cases = table("years-among-months.csv")
    assert values(cases) == [480, 615, 40, 52, 61, 38]
    assert (len(cases.warnings), "2021, 2022" in warned(cases)) == (1, True)
    assert values(table("years-among-months.csv", first="2023")) == [40, 52, 61, 38]
    assert values(table("years-among-months.csv", per="year")) == [480, 615, None]


@pytest.mark.parametrize(
    "text",
    [
        "Time,n\n2023,12\n2023-01,5\n2023-02,7",
        "Time,n\n2023-Q1,12\n2023-01,5\n2023-02,7",
        "Year,Month,n\n2023,Total,12\n2023,1,5\n2023,2,7",
        "Time,Kind,n\n2023,annual,12\n2023-01,monthly,5\n2023-02,monthly,7",
    ],
)
def test_a_total_beside_its_own_months_is_just_left_out(table, text):
    cases = table(text)
    assert (values(cases), cases.warnings, cases.rows.left_out[0].rows) == ([5, 7], (), (2,))


def test_a_place_with_only_a_yearly_count_is_named(table):
    text = "country,time,n\nA,2023-01,5\nA,2023-02,7\nB,2023,90"
    assert "2023 (line 4)" in warned(table(text, repeats="sum"))


def test_a_month_among_days_is_not_put_on_the_first(table):
    text = "onset,sex\n2024-03-04,F\n2024-03,M\n2024-03-05,M"
    cases = table(text)
    assert (values(cases), "line 3" in warned(cases)) == ([1, 1], True)
    assert values(table(text, per="month")) == [3]


def test_a_mistyped_month_is_no_total(table):
    with pytest.raises(rubeola.InputError, match="line 4: `2023-13`"):
        table("mistyped-month.csv")
    assert values(table("mistyped-month.csv", exclude={"Time": "2023-13"})) == [40, 52, None, 38]


def test_a_stray_year_is_named(table):
    assert "2042-03-07 (line 4)" in warned(table("stray-year-list.csv", per="week"))
    assert "1924-03-03 (line 4)" in warned(table("stray-year-counts.csv"))
    assert values(table("stray-year-list.csv", per="week", last="2024-03-24")) == [2, 2, 2]


def test_last_year_typed_in_january(table):
    days = [datetime.date(2023, 11, 1) + datetime.timedelta(3 * k) for k in range(60)]
    days[22] = days[22].replace(year=2023)
    assert "2023-01-06 (line 24)" in warned(
        table("\n".join(["onset", *map(str, days)]), per="week")
    )


def test_a_stray_that_is_left_out_does_not_spoil_the_weeks(table):
    text = "date,n\n2024-01-01,1\n2024-01-08,2\n1924-01-16,3\n2024-01-22,4\n2024-01-29,5"
    assert values(table(text, first="2024")) == [1, 2, None, 4, 5]


def test_sporadic_cases_are_no_strays(table):
    days = ["2011-05-02", "2012-09-14", "2015-01-20", "2015-02-03", "2017-06-30", "2019-04-11"]
    assert table("\n".join(["onset", *days]), per="year").warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{heading},n\n2024-01-07,3\n2024-01-14,1"
            for heading in ("weekendingdate", "WE date", "Semaine finissant le")
        ),
        "year,week,date,n\n2024,1,2024-01-07,3\n2024,2,2024-01-14,1",
        "week,n\nW1 2024-01-01 - 2024-01-07,3\nW2 2024-01-08 - 2024-01-14,1",
        "week,n\n01 Jan - 07 Jan 2024,3\n08 Jan - 14 Jan 2024,1",
    ],
)
def test_more_ways_to_give_a_week(table, text):
    assert [str(period.start) for period in table(text).periods] == ["2024-01-01", "2024-01-08"]


def test_a_range_across_new_year(table):
    assert (
        str(table("week,n\n30 Dec - 05 Jan 2025,3\n06 Jan - 12 Jan 2025,1").periods[0].start)
        == "2024-12-30"
    )


def test_fiscal_years_are_not_read_as_calendar_years(table):
    rows = (f"{year},{month % 12 + 1},5" for year in (2022, 2023) for month in range(6, 18))
    with pytest.raises(rubeola.InputError, match="past New Year under the one year 2022"):
        table("\n".join(["Year,Month,Cases", *rows]))
    assert "calendar year" in warned(table("Fiscal year,Month,n\n2022,1,5\n2022,2,3"))
    with pytest.raises(rubeola.InputError, match="seasons such as `2005-06`"):
        table("Year,n\n2005-06,4\n2006-07,2\n2007-08,9")


def test_a_week_with_its_days_calendar_year_is_named(table):
    text = "year,week,sex\n2024,51,F\n2024,52,M\n2024,1,F\n2025,1,F\n2025,2,M"
    assert "Week 1 of 2024" in warned(table(text))


def test_dates_that_a_spreadsheet_half_converted():
    days = [datetime.date(2024, 1, 3) + datetime.timedelta(5 * k) for k in range(12)]
    cells = [
        day.replace(month=day.day, day=day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"
        for day in days
    ]
    frame = pd.DataFrame({"onset": cells})
    with pytest.raises(rubeola.InputError, match="swapped days and months"):
        rubeola.read_cases(frame, per="month")
    assert values(rubeola.read_cases(frame, per="month", dates="day-first")) == [6, 6]


def test_midnight_in_utc_is_named(table):
    assert "a day early" in warned(table("date,n\n2021-12-31T21:00:00Z,4\n2022-01-31T21:00:00Z,2"))


def test_a_total_that_dips_and_comes_back(table):
    assert "too high by that fall: 2022-04" in warned(
        table(monthly([100, 130, 0, 190, 220], first=0), cumulative=True)
    )


@pytest.mark.parametrize("header", ["Month,Cumulative cases", "date,Cumulative YTD Current Year"])
def test_totals_by_month_that_are_dated_on_the_first(table, header):
    cases = table(f"{header}\n2024-02-01,10\n2024-03-01,30\n2024-04-01,60", cumulative=True)
    assert ([(p.start.month, p.value) for p in cases.periods], cases.warnings) == (
        [(3, 20), (4, 30)],
        (),
    )


def test_totals_on_the_first_with_nothing_to_tell_are_named(table):
    assert "marks='start'" in warned(table("date,n\n2024-02-01,10\n2024-03-01,30", cumulative=True))
    weekly = table("Year,Week,Date,n\n2024,1,2024-01-01,5\n2024,2,2024-01-08,9", cumulative=True)
    assert str(weekly.periods[0].start) == "2024-01-08"


@pytest.mark.parametrize(
    ("text", "start", "spacing"),
    [
        ("YearWeekISO,n\n2024-01,3\n2024-02,5", "2024-01-01", "week"),
        ("Weekly cases\nPlace,2024-01,2024-02\nX,3,5", "2024-01-01", "week"),
        ("Cases as of week 12\nPlace,2024-01,2024-02\nX,3,5", "2024-01-01", "month"),
        ("Cases by MMWR week\nYear,Week,n\n2024,1,3\n2024,2,5", "2023-12-31", "week"),
        ("period,n\n08/01/2024 - 14/01/2024,3\n15/01/2024 - 21/01/2024,5", "2024-01-08", "week"),
        ("period,n\nApril - June 2018,3\nJuly - September 2018,5", "2018-04-01", "quarter"),
    ],
)
def test_what_headings_and_titles_say_of_the_periods(table, text, start, spacing):
    cases = table(text)
    assert (str(cases.periods[0].start), cases.spacing, values(cases)) == (start, spacing, [3, 5])
