"""A reading must agree with the columns that it did not use, and give a series that could be true."""

import datetime
import random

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


def test_blanks_that_are_not_merged_cells(table):
    wide = (
        "Province,Country,3/13/20,3/14/20\nFaroe,DK,1,2\nGreenland,DK,0,1\n,DK,100,150\n,DJ,10,30"
    )
    assert values(table(wide, where={"Province": "Greenland"})) == [0, 1]
    rows = (
        f"{k},{place},2024-01-0{k},F" for k, place in enumerate(["PK", "", "", "YE", "", ""], 1)
    )
    assert values(table("\n".join(["id,travel,onset,sex", *rows]), where={"travel": "PK"})) == [1]


@pytest.mark.parametrize("numbers", [[1412, 1077, 1530, 1201, 1009, 1333], [1, 2, 3, 1, 2, 3]])
def test_case_numbers_are_neither_counts_nor_one_case(table, numbers):
    rows = (f"{n},202{k // 3}-01-0{k + 1},{k + 4},M" for k, n in enumerate(numbers))
    text = "\n".join(["Case No,date,Age,Sex", *rows])
    for repeats in (None, "sum", "first"):
        assert values(table(text, per="year", repeats=repeats)) == [3, 3]


def test_rows_that_are_no_places(table):
    places = "District,2021,2022,2023\nKano,10,20,33\nLagos,5,1,9\nOyo,15,9,3\n"
    assert values(table(places + "Average,10,10,15", repeats="sum")) == [30, 30, 45]
    assert "do not come to Total" in warned(
        table(places + "Total,30,30,45\nAlert,15,15,15", repeats="sum")
    )


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (
            "year,month,week,sex\n2024,1,1,M\n2024,12,52,M\n2024,12,1,F",
            {},
            "(line 4) may have the calendar year",
        ),
        (
            "district,year,n\nA,2020,1\nB,2020,2\nA,2021,3\nB,2021,4",
            {"repeats": "last"},
            "several places: A, B",
        ),
        ("Cumulative measles cases\nyear,n\n2020,52\n2021,92", {}, "looks cumulative"),
        ("t,n\n1,4\n2,9999\n3,7\n4,2\n5,9\n6,1", {}, "may be a code"),
        ("Place,Sep-24,Oct-24,Nov-24,Dce-24\nX,4,3,2,1", {}, "left out: Dce-24"),
    ],
)
def test_other_doubts(table, text, options, named):
    assert named in warned(table(text, **options))


def test_what_r_writes(table):
    assert values(table('"day" "I"\n"1" 0 5\n"2" 7 9\n"3" 14 4')) == [5, 9, 4]
    with pytest.raises(rubeola.InputError, match="the day or the month may be first"):
        table("District,X3.1.24,X3.2.24,X3.3.24\nA,1,5,2")


def test_what_only_looks_doubtful(table):
    assert table("year,month,week,sex\n2024,12,52,M\n2025,12,1,F\n2025,1,1,M").warnings == ()
    assert values(
        table("area,year,n\nMoyenne-Guinée,2020,3\nMeta,2020,4\nKindia,2020,9", repeats="sum")
    ) == [16]


def test_each_column_that_is_named_as_a_time_is_used(table):
    rows = [f"{year},{month},{month}" for year in (2022, 2023) for month in range(1, 13)]
    assert table("\n".join(["год,месяц,n", *rows]), time="год,месяц").spacing == "month"
    with pytest.raises(rubeola.InputError, match="which part of a time `biweek` is"):
        table("year,biweek,n\n1990,18,4\n1990,19,5\n1991,18,3", time="year,biweek", repeats="sum")


def test_a_code_is_not_taken_for_the_time(table):
    with pytest.raises(rubeola.InputError, match="no column of times"):
        table("x,y,z\n61,7,1\n61,3,2\n61,9,3", column="z", repeats="sum")


def test_dates_show_which_kind_of_week_it_is(table):
    text = "DT,SEM_PRI,SEXO\n2026-01-04,202601,F\n2026-01-07,202601,M\n2026-01-11,202602,M"
    assert str(table(text, time="SEM_PRI").periods[0].start) == "2026-01-04"


def test_one_overlap_does_not_make_every_end_exclusive(table):
    rows = "2017-11-01,2017-11-30,7\n"
    rows += "2017-12-01,2017-12-31,6\n2017-12-31,2018-01-06,2\n2018-01-07,2018-01-13,5"
    with pytest.raises(rubeola.InputError, match="2017-12-01 and 2017-12-31 overlap"):
        table("start,end,n\n" + rows)


def test_series_that_only_a_code_tells_apart(table):
    chance, rows, totals = random.Random(0), [], []
    for day in range(1, 9):
        parts = [chance.randrange(5, 60) for _ in range(6)]
        rows.append(f",,,2020-04-0{day},{sum(parts)}")
        for k, state in enumerate(["RO", "PR"]):
            own = parts[3 * k : 3 * k + 3]
            cells = [
                ("", "", sum(own)),
                *zip(["", f"A{k}", f"B{k}"], range(100 * k + 100, 999), own, strict=False),
            ]
            rows += [f"{state},{town},{code},2020-04-0{day},{n}" for town, code, n in cells]
        totals.append(sum(parts))
    text = "\n".join(["estado,municipio,codmun,data,casosNovos", *rows])
    assert values(table(text, column="casosNovos", repeats="sum")) == totals


def test_several_ways_to_count_the_same_cases(table):
    chance, rows = random.Random(1), []
    for day in [*range(1, 29)] * 2:
        place, local, imported = (
            f"P{chance.randrange(40)}",
            chance.randrange(1, 9),
            chance.randrange(3),
        )
        counts = {
            "lab": local + imported,
            "local": local,
            "imported": imported,
            "unvaccinated": chance.randrange(local),
        }
        rows += [f"{place},2025-04-{day:02},{kind},{n}" for kind, n in counts.items() if n]
    text = "\n".join(["county,date,kind,value", *rows])
    assert "do not come to lab" in warned(table(text, repeats="sum", absent="zero"))
    assert "case_a, case_b" in warned(
        table("year,kind,n\n2020,case_a,1\n2020,case_b,4", repeats="sum")
    )


def test_zeros_do_not_run_past_the_table(table):
    assert values(
        table("month,n\n2023-12,1\n2024-01,5\n2024-03,4\n2024-04,2", per="quarter", absent="zero")
    ) == [None, 9, None]
    terry = table("sparse-counties.csv", where={"county": "Terry"}, absent="zero", per="week")
    assert values(terry) == [1, 5]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("MMWR_week,onset,sex\n2,2025-01-05,F\n2,2025-01-08,M", {"per": "week"}, "weeks='mmwr'"),
        (
            "code,ending,n\n202101,2021-01-09,5\n202102,2021-01-16,9\n202103,2021-01-23,7",
            {"time": "code"},
            "fit weeks",
        ),
        (
            "start,end,n\n2012-01-01,2012-12-31,9\n2013-01-01,2013-01-31,2",
            {"time": "start"},
            "differ in length",
        ),
    ],
)
def test_what_other_columns_show_of_the_periods(table, text, options, named):
    assert named in warned(table(text, **options))


@pytest.mark.parametrize("form", ["{:02}.2021", "2021.{:02}"])
def test_months_with_a_dot(table, form):
    cases = table(
        "Month;Cases\n" + "".join(f"{form.format(month)};{month}\n" for month in (9, 10, 11))
    )
    assert [(period.start.month, period.value) for period in cases.periods] == [
        (9, 9),
        (10, 10),
        (11, 11),
    ]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (
            "year,class,n\n2020,Confirmed,9\n2020,Discarded,4",
            {"repeats": "sum"},
            "Confirmed, Discarded",
        ),
        (
            "Date_reported,New,Cumulative\n2023-01-22,10,110\n2023-01-29,5,115",
            {"column": "New"},
            "marks='end'",
        ),
        ("onset,SE,sex\n2020-03-01,10,F\n2020-03-03,10,M", {"per": "week"}, "start on Sunday"),
        ("year,week,n\n2015,51,4\n2015,52,2\n2016,1,3", {}, "2015 lacks their week 53"),
        (
            "year,week,date,sex\n2024,1,2024-12-30,F\n2024,9,2024-02-28,M",
            {"time": "year,week"},
            "(line 2) may have",
        ),
    ],
)
def test_more_doubts(table, text, options, named):
    assert named in warned(table(text, **options))


def test_months_and_then_weeks(table):
    weeks = (datetime.date(2024, 1, 28) + datetime.timedelta(7 * k) for k in range(6))
    rows = (f"{day},{day + datetime.timedelta(6)},2" for day in weeks)
    cases = table("\n".join(["start,end,n", "2023-12-01,2023-12-31,9", *rows]), per="month")
    assert values(cases) == [9, None, 8, None]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("date,cases_last_7_days\n2024-01-01,9\n2024-01-02,7", {}, "rolling figure"),
        (
            "as_of,date,n\n2024-02-05,2024-01-01,9\n2024-02-12,2024-01-01,7",
            {"time": "date", "repeats": "sum"},
            "versions",
        ),
        (
            "Date,Year,Month,n\n2023-01-15,2023,1,9\n2023-02-15,2023,2,2\n2023-03-15,2023,3,5",
            {},
            "time='Year,Month'",
        ),
        ("Place,2024W1,2024W2,2024W3 (provisional)\nA,1,2,40", {}, "2024W3 (provisional)"),
        (
            "Year,Week 1,Week 2,Week 3,Week 4 (provisional)\n2024,1,2,3,40",
            {},
            "Week 4 (provisional)",
        ),
    ],
)
def test_counts_that_are_not_what_they_seem(table, text, options, named):
    assert named in warned(table(text, **options))


def test_sums_over_the_period_itself_and_weeks_with_a_dot(table):
    assert table("week,cases in 7 days\n2024-W01,9\n2024-W02,7").warnings == ()
    assert table("date,cases 9-11 months\n2024-01-01,9\n2024-01-02,7").warnings == ()
    assert table("Year.Week,n\n2023.51,4\n2023.52,2\n2024.01,3").spacing == "week"


def test_deaths_are_not_read_for_cases_that_are_blank(table):
    with pytest.raises(rubeola.InputError, match="deaths, cases"):
        table("year,cases,deaths\n2020,,1\n2021,NA,0")


def test_versions_in_another_order_and_a_bound_that_may_be_a_week(table):
    text = "week,as_of,n\n2024-W01,2024-02-12,36\n2024-W01,2024-02-05,34"
    assert "these are in another: lines 2, 3" in warned(table(text, time="week", repeats="last"))
    weeks = "week,n\n" + "".join(f"2020-{week:02},{week % 3}\n" for week in range(1, 30))
    assert "first='2020-W05'" in warned(table(weeks, first="2020-05"))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Report date,Cases since last report\n2024-01-08,10\n2024-01-15,25", "marks='end'"),
        ("Year ending June,Cases\n2021,84\n2022,83", "“year ending”"),
        ("Cases by financial year\nYear,Cases\n2021,84\n2022,83", "“financial year”"),
        ("Measles year to date\nMonth,Cases\n2024-01,5\n2024-02,12\n2024-03,20", "cumulative=True"),
        ("Month,Cases\n2026-01-23,5\n2026-02-23,2\n2026-03-23,7", "not the calendar's months"),
        ("Quarter ending,Cases\nMar 2022,5\nJun 2022,2\nSep 2022,7", "not the calendar's quarters"),
        ("Year,Month,Cases\n2080,1,5\n2080,2,2", "another calendar"),
    ],
)
def test_words_that_the_periods_do_not_bear_out(table, text, named):
    assert named in " ".join(table(text).warnings)


def test_a_filtered_line_list_has_zeros_as_far_as_its_other_rows(table):
    text = "onset,district\n2024-01-20,Kono\n2024-02-03,Bo\n2024-02-09,Bo\n2024-04-02,Kono"
    options = {"per": "month", "where": {"district": "Bo"}, "first": "2023-01", "last": "2024-12"}
    cases = table(text, count_rows=True, absent="zero", **options)
    assert [period.value for period in cases.periods] == [0, 2, 0, 0]


@pytest.mark.parametrize(
    ("heading", "more"), [("Cases (deaths)", ""), ("Cases (confirmed),Deaths", ",1")]
)
def test_counts_with_a_remark_in_every_cell_are_not_passed_over(table, heading, more):
    with pytest.raises(rubeola.InputError, match=r"44 \(1\)|several columns"):
        table(f"Week,{heading}\n2024W1,44 (1){more}\n2024W2,37 (0){more}\n2024W3,20 (2){more}")


def test_a_column_of_another_year_or_of_other_ages_is_named(table):
    text = "Year,Week,Cases 2024,Cases 2023\n2024,1,44,70\n2024,2,37,80"
    assert "another year" in table(text, column="Cases 2023").warnings[0]
    assert not table(text, column="Cases 2024").warnings
    assert "other ages" in table("Week,Cases <5,>=5 years\n2024W1,44,70\n2024W2,37,80").warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (
            "Week,District,Total\n2024W1,A,10\n2024W1,Bo,90\n2024W2,A,12\n2024W2,Bo MC,95",
            {"column": "Total", "cumulative": True, "repeats": "sum"},
            "Bo MC joins",
        ),
        (
            "Month,Cases\n2024-01,5\n2024-02,6\n2024-03,9",
            {"exclude": {"Month": "2024-02"}},
            "only excluded",
        ),
        (
            "Month,Area,Cases\n2024-01,Kano,5\n2024-02,Kano State,7\n2024-03,Kano,9",
            {"where": {"Area": "Kano"}},
            "also has Kano State",
        ),
        (
            "Week starting,Cases\n2024-01-01,5\n2024-01-08,6\n2024-01-16,9",
            {},
            "not all on one weekday",
        ),
        (
            "Start,End,Cases\n2024-01-01,2024-01-07,5\n2024-01-08,2024-01-21,6\n2024-01-22,2024-01-28,9",
            {"time": "Start"},
            "differ in length",
        ),
        ("Year,Quarter,Cases\nFY2022,Q4,5\nFY2023,Q1,6", {}, "FY2022 cannot be read"),
    ],
)
def test_zeros_and_times_that_the_table_speaks_against(table, text, options, named):
    assert named in " ".join(table(text, absent="zero", **options).warnings)


def test_the_ends_of_periods_in_french(table):
    cases = table("Du,Au,Cas\n2024-01-01,2024-01-07,5\n2024-01-08,2024-01-14,6")
    assert [str(period.start) for period in cases.periods] == ["2024-01-01", "2024-01-08"]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (
            "Year,Week,Cases,Year,Week,Cases\n2024,1,31,2024,9,25\n2024,2,78,2024,10,54",
            {"column": "#6"},
            "#5",
        ),
        (
            "Area,2024W1,2024W2\nBo,12,30\nKono,25,14\nSame week last year,4,9",
            {"repeats": "sum"},
            "no part",
        ),
        (
            "Area,2024W1,2024W2\nBo,12,30\nKono,25,14\nFacilities reporting,4,9",
            {"repeats": "sum"},
            "no part",
        ),
        ("Year,Week,Cases previous MMWR year\n2024,1,10\n2024,2,3", {}, "another year"),
        ("ID,Year,Week\nA,2024,1\nB,2024,30\nC,2024,52\nD,2024,1", {"count_rows": True}, "line 5"),
        (
            "Extracted 15 January 2025\nMonth,Cases\nOct,5\nNov,9\nDec,4",
            {},
            "when the table was made",
        ),
        ("Period,Value\n2021April,120\n2022April,340", {}, "April alone"),
    ],
)
def test_rows_and_columns_of_another_time_are_named(table, text, options, named):
    assert named in " ".join(table(text, **options).warnings)


WEEKLY = [3, 7, 6, 12, 11, 21]


def bulletin(header, row):
    return "\n".join([header, *(row.format(week=k + 1, n=n) for k, n in enumerate(WEEKLY))])


@pytest.mark.parametrize("heading", ["This week", "Current week"])
def test_a_bulletin_has_its_counts_under_this_week(table, heading):
    text = bulletin(f"District,Year,Week,{heading},Remarks", "Dala,2025,{week},{n},")
    cases = table(text.replace(",3,\n", ",3,late\n"))
    assert (values(cases), cases.warnings) == (WEEKLY, ())
    with pytest.raises(rubeola.InputError, match=f"{heading}, Deaths"):
        table(bulletin(f"Year,Week,{heading},Deaths", "2025,{week},{n},0"))


@pytest.mark.parametrize("heading", ["Measles all ages", "No.", "Code 105-EP08"])
def test_deaths_are_not_read_in_silence_beside_other_numbers(table, heading):
    text = bulletin(f"Year,Week,{heading},Deaths", "2025,{week},{n},1")
    assert f"not from “{heading}”" in warned(table(text))
    assert table(text, column="Deaths").warnings == ()


def test_a_line_list_with_as_many_cases_in_every_period(table):
    text = bulletin("Sex,Year,Week", "F,2025,{week}")
    assert "gives 1 in every period" in warned(table(text))
    assert table(text, count_rows=True).warnings == ()


def test_totals_to_date_that_do_not_fall_in_january(table):
    text = "Month,Cases YTD\n2023-10,28\n2023-11,39\n2023-12,60\n2024-01,82\n2024-02,121"
    assert "do not fall in 2024" in warned(table(text, cumulative=True))
    assert values(table(text, cumulative=True, restart="never")) == [11, 21, 22, 39]


@pytest.mark.parametrize(
    ("other", "is_named"),
    [
        ("Gwale.", True),
        ("Gwalle", True),
        ("Gwale LGA", True),
        ("Dala", False),
        ("Not Gwale", False),
    ],
)
def test_another_spelling_of_what_is_chosen(table, other, is_named):
    text = f"ID,District,Onset\n1,Gwale,2024-01-04\n2,{other},2024-01-05\n3,Gwale,2024-01-05"
    assert (other in warned(table(text, where={"District": "Gwale"}))) == is_named


def test_places_with_like_names_at_the_same_times_are_two(table):
    text = "Country,Year,Cases\nGuinea,2020,5\nGuinea-Bissau,2020,7\nGuinea,2021,2"
    assert table(text, where={"Country": "Guinea"}).warnings == ()


def test_rows_that_were_pasted_twice(table):
    rows = ["Ada,2,F,2024-01-04", "Bo,3,M,2024-01-04", "Ada,4,F,2024-01-05", "Cy,1,M,2024-01-05"]
    text = "\n".join(["Name,Age,Sex,Onset", *rows, rows[-1]])
    assert "repeated, and each row is counted: Cy" in warned(table(text))
    assert values(table(text, repeats="first")) == [2, 2]
    text = "Week,Cases\n2024-W01,3\n2024-W02,7\n2024-W03,6\n2024-W02,7\n2024-W03,6"
    assert "are copies" in warned(table(text, repeats="sum"))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Quarter,Cases\n2024Q1,1.43\n2024Q2,980\n2024Q3,1.205", "may be 1,430"),
        ("Week,Cases,Remarks\n2024-W01,3,\n2024-W02,0,No report received", "Zeros beside"),
        ("Year,Cases (x100)\n2000,286\n2001,259", "not scaled"),
        ("Year,Cases (thousands)\n2000,286\n2001,259", "not scaled"),
    ],
)
def test_counts_that_the_table_itself_puts_in_doubt(table, text, named):
    assert named in warned(table(text))


def test_a_year_that_is_marked_as_provisional(table):
    cases = table("Year,Nov,Dec\n2023,5,6\n2024*,7,8", first="2024-11")
    assert (values(cases), str(cases.periods[0].start)) == ([7, 8], "2024-11-01")
    assert values(table("Country,2022,2023,2024*\nX,20,30,400")) == [20, 30, 400]


def test_a_sheet_for_the_whole_year_that_is_filled_in_so_far(table):
    text = "Week,Dala,Fagge,Total\n2024-W01,1,2,3\n2024-W02,0,0,0\n2024-W03,,,0"
    assert "all empty: line 4" in warned(table(text, column="Total"))
    assert table(text, column="Total", last="2024-W02").warnings == ()
    wide = "Area,2024W1,2024W2,2024W3,2024W4,2024W5\nBo,12,{},0,0,0"
    assert "fall from 30 to 0" in warned(table(wide.format(30)))
    assert table(wide.format(2)).warnings == ()


def onsets(*extra):
    days = (datetime.date(2024, 1, 1) + datetime.timedelta(3 * k) for k in range(30))
    rows = (f"A{k},F,{k % 7},{day:%d/%m/%Y}" for k, day in enumerate(days))
    return "\n".join(["ID,Sex,Age,Onset", *rows, *extra])


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        (["B1,M,3,02/09/2024", "B2,M,3,01/11/2024"], "day and month swapped"),
        (["Prepared by: the officer,,Date:,05/04/2024"], "signatures: line 32"),
        ([",,,05/03/2024"], "signatures: line 32"),
    ],
)
def test_rows_of_a_line_list_that_are_unlike_the_rest(table, extra, named):
    assert table(onsets()).warnings == ()
    assert named in warned(table(onsets(*extra)))


def test_a_ditto_mark_is_the_label_above(table):
    text = "District,Week,Cases\nDala,2024-W01,3\n〃,2024-W02,7\nBo,2024-W01,1\n〃,2024-W02,2"
    assert values(table(text, where={"District": "Dala"})) == [3, 7]


def test_a_scale_in_the_title(table):
    assert "not scaled" in warned(table("Measles (thousands)\nYear,Cases\n1960,442\n1961,424"))


def test_the_last_row_of_each_time_among_places_under_any_heading(table):
    text = "Period,Woreda,Cases\n2024W1,Ada,1\n2024W1,Bole,2\n2024W2,Ada,3\n2024W2,Bole,4"
    assert "several places: Ada, Bole" in warned(table(text, repeats="last"))


def test_running_totals_with_one_case_discarded(table):
    rows = (f"2024-W{k + 1:02},{n}" for k, n in enumerate([3, 10, 16, 28, 39, 60, 82, 81]))
    assert "looks cumulative" in warned(table("\n".join(["Week,Total cases", *rows])))


@pytest.mark.parametrize(
    ("heading", "usual", "other"),
    [
        ("Disease", "Measles", "Lassa"),
        ("Final classification", "Lab confirmed", "Rubella"),
        ("Remarks", "seen", "duplicate - removed"),
        ("Case status", "Confirmed", "Not a case"),
        ("Classification", "Epi-linked", "Withdrawn"),
        ("Result", "positive", "Non-measles"),
    ],
)
def test_rows_of_a_line_list_that_are_no_cases_of_measles(table, heading, usual, other):
    text = f"ID,{heading},Onset\n1,{usual},2024-01-04\n2,{other},2024-01-05\n3,{usual},2024-01-05"
    assert f"{heading} = {other} are counted" in warned(table(text))
    assert table(text, where={heading: usual}).warnings == ()


def test_labels_that_say_what_the_numbers_cannot(table):
    text = "Area,2024W1,2024W2\nBo,12,30\nKono,25,14\nBo city (included above),4,9"
    assert "Bo city" in warned(table(text, repeats="sum"))
    assert "another calendar" in warned(table("Year (E.C.),Month,Cases\n2016,1,5\n2016,2,7"))
    ending = table("Semaine au,Cas\n2024-01-07,5\n2024-01-14,7")
    assert str(ending.periods[0].start) == "2024-01-01"


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Sex,Class (4=Discarded),Onset\nF,1,2024-01-04\nF,4,2024-01-04", "whatever its code"),
        (
            "Week,Cases\n2024-W01,300\n2024-W02,99\n2024-W03,250\n99 = not reported,",
            "99 is read as",
        ),
        ("Week,Male cases,Total cases\n2024-W01,3,\n2024-W02,4,", "“Total cases” is empty"),
    ],
)
def test_codes_and_formulas_that_cannot_be_read(table, text, named):
    assert named in warned(table(text))


def test_codes_beside_ids_are_not_taken_for_counts(table):
    text = "ID,Final classification,Onset\nA1,1,2024-01-04\nA2,4,2024-01-05"
    with pytest.raises(rubeola.InputError, match="IDs and codes"):
        table(text)
    assert "whatever its code" in " ".join(table(text, count_rows=True).notes)


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("Onset,Sex,Discarded\n2024-01-04,F,No\n2024-01-05,M,Yes", {}, "Discarded = Yes"),
        ("Onset,Sex,Confirmed\n2024-01-04,F,No\n2024-01-05,M,Yes", {}, "Confirmed = No"),
        ("Onset,Sex,Status\n2024-01-04,F,Case\n2024-01-05,M,Contact", {}, "Status = Contact"),
        ("Onset,Sex\n2024-01-04,F\nLATER FOUND NEGATIVE,\n2024-01-05,M", {}, "below “LATER FOUND"),
        ("Week,Cases\n2024-W01,3\nRubella,\n2024-W01,5", {"repeats": "sum"}, "below “Rubella”"),
        ("Measles per million people\nArea,2022,2023\nBo,12,30", {}, "are rates"),
        ("Onset,Sex\n23376,F\n23377,M", {}, "as in Stata"),
        (
            "Week,Cases,Week,Cases\n2024-W01,3,2024-W03,5\n2024-W02,4,2024-W04,6",
            {"time": "#1", "column": "#2"},
            "goes on from column #3",
        ),
    ],
)
def test_what_is_not_read_but_may_matter(table, text, options, named):
    assert named in warned(table(text, **options))


def test_all_that_is_not_read_is_shown(table):
    notes = table("Line list of Bo\nOnset,Sex,IgM\n2024-01-04,F,+\n2024-01-05,M,2").notes
    assert {"titles and notes: “Line list of Bo”", "no row is chosen by `Sex`, `IgM`"} <= {*notes}


@pytest.mark.parametrize(
    ("header", "rows", "named"),
    [
        (
            "Reporting month,Date submitted",
            ["Jan,2024-02-05", "Feb,2024-03-05", "Mar,2024-04-05"],
            "after the months",
        ),
        (
            "Epi week,Date submitted",
            ["1,2024-01-08", "2,2024-01-15", "3,2024-01-22"],
            "after the weeks",
        ),
        ("Epi week,Date", ["1,2024-01-01", "2,2024-01-08", "3,2024-01-15"], None),
        ("Date", ["24/03/01", "24/03/02", "24/03/03", "24/03/04"], "with the year last"),
    ],
)
def test_dates_that_are_not_those_of_the_counts(table, header, rows, named):
    cases = table("\n".join([f"{header},Cases", *(f"{row},5" for row in rows)]))
    assert named in warned(cases) if named else not cases.warnings


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("Onset,Sex,IgM\n2024-01-04,F,Pos\n2024-01-05,M,Neg", {}, "IgM = Neg"),
        ("Onset,Sex,Is case\n2024-01-04,F,No\n2024-01-05,M,Yes", {}, "Is case = No"),
        ("Year,Total cases\n2021,3\n2022,10\n2023,16\n2024,28", {}, "looks cumulative"),
        ("Week,Cases\n2024.1,3\n2024.2,7\n2024.3,6", {}, "as decimal numbers"),
        (
            "Year,C/D,Total\n2023,C,30\n2023,D,2\n2024,C,50\n2024,D,1",
            {"repeats": "sum"},
            "measures",
        ),
    ],
)
def test_the_shorthand_of_field_sheets(table, text, options, named):
    assert named in warned(table(text, **options))


@pytest.mark.parametrize("small", ["<5", "nil", "3 (0)"])
def test_counts_that_are_mostly_text_are_not_passed_over_in_silence(table, small):
    rows = (f"2024-0{k + 1},{small if k < 4 else 22},{k % 3}" for k in range(6))
    assert "not from “Measles”" in warned(table("\n".join(["Month,Measles,Rubella", *rows])))


def test_a_revision_or_a_second_source_in_a_sum(table):
    def summed(heading, *labels):
        rows = (
            f"2024-0{month},{name},{7 * month + 3**k}"
            for month in (1, 2, 3)
            for k, name in enumerate(labels)
        )
        return table("\n".join([f"Month,{heading},Cases", *rows]), repeats="sum")

    assert "Both North and North (revised)" in warned(
        summed("District", "North", "South", "North (revised)")
    )
    assert "Different measures" in warned(summed("System", "IDSR", "HMIS"))
    plain = summed("District", "North", "North-East", "South (rural)")
    assert (plain.warnings, "added up: North, North-East" in str(plain)) == ((), True)


def test_the_first_running_total_is_named_unless_it_is_counted(table):
    text = "Month,{}\n2024-01,12\n2024-02,30\n2024-03,45"
    assert "the first total, 12," in str(table(text.format("Cumulative"), cumulative=True))
    counted = table(text.format("YTD"), cumulative=True)
    assert (values(counted), "first total" in str(counted)) == ([12, 18, 15], False)
