"""Which kind of table it is, and where its header and its times are."""

import pandas as pd
import pytest
from support import CASES, values, warned

import rubeola

DAYS = ["2024-03-04", "2024-03-06", "2024-03-07", "2024-03-12", "2024-03-15", "2024-03-23"]


def listed(header, *columns, days=DAYS):
    return "\n".join(
        [header, *(",".join(map(str, row)) for row in zip(days, *columns, strict=True))]
    )


IDS, SEXES, NUMBERS = [f"A{k}" for k in range(6)], "FMFMMF", [4, 12, 3, 26, 7, 1]


@pytest.mark.parametrize("name", ["line-list-code.csv", "line-list-age.csv"])
def test_codes_and_ages_are_no_counts(table, name):
    cases = table(name)
    assert (sum(values(cases)), cases.layout, cases.warnings) == (7, "line list", ())
    assert values(table(name, count_rows=True, per="week")) == [3, 2, 2]


def test_a_line_list_in_spanish(table):
    assert values(table("line-list-spanish.csv", per="day")) == [2, 1, 0, 2, 2]
    assert sum(values(table("line-list-spanish.csv", repeats="sum"))) == 7


@pytest.mark.parametrize(
    "text",
    [
        listed("onset,EPID Number,Gender,wt_kg", IDS, SEXES, NUMBERS),
        listed("onset,PatientID,AgeYears", range(101, 107), NUMBERS),
        listed("DT_SIN_PRI,CS_SEXO,CLASSI_FIN", SEXES, [1, 2, 1, 9, 1, 1]),
        listed("date,case,x", range(1, 7), SEXES),
        listed("début,âge_mois,sexe", NUMBERS, SEXES),
        listed("onset,dob,case_no", ["2019-01-0" + str(k) for k in range(1, 7)], range(1, 7)),
        listed("onset,first name,mother", ["April", "May", "June"] * 2, ["May", "June", "Ann"] * 2),
        listed("onset", days=DAYS),
    ],
)
def test_other_line_lists(table, text):
    cases = table(text)
    assert (sum(values(cases)), cases.periods[0].start.isoformat()) == (6, DAYS[0])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (listed("onset,case_id,sex,confirmed", IDS, SEXES, [1, 0, 1, 1, 0, 1]), "confirmed"),
        (listed("onset,case_id,sex,ct_value", IDS, SEXES, NUMBERS), "ct_value"),
        (listed("onset,sex,weight", SEXES, NUMBERS), "weight"),
        (listed("onset,status", [1, 2, 1, 3, 1, 2], days=[DAYS[0], *DAYS[:-1]]), "status"),
    ],
)
def test_where_two_readings_fit_both_are_named(cli, write, text, name):
    file = write(text, "cases.csv")
    outcome = cli("data", file)
    assert outcome.status == 2
    assert "--count-rows" in outcome.err
    assert f'--column "{name}"' in outcome.err
    counted = cli("data", file, "--count-rows", "--json").json
    assert (sum(period["value"] for period in counted["periods"]), counted["warnings"]) == (6, [])


@pytest.mark.parametrize("heading", ["cases", "Lahore", "number", "AnzahlFall", "confirmed"])
@pytest.mark.parametrize("per", [None, "week"])
def test_counts_by_sex_are_not_a_line_list(table, heading, per):
    rows = [
        f"2024-01-0{day},{sex},{day + extra}"
        for day in range(1, 8)
        for sex, extra in (("F", 0), ("M", 3))
    ]
    cases = table("\n".join([f"date,sex,{heading}", *rows]), repeats="sum", per=per)
    assert (sum(values(cases)), cases.layout) == (2 * 28 + 21, "long")


def test_counts_headed_number_beside_a_place(table):
    assert values(table(listed("date,district,number", "XXXXXX", NUMBERS))) == NUMBERS


def test_rows_counted_by_plain_days(table):
    assert values(table("day,age\n1,4\n1,7\n4,2", count_rows=True)) == [2, 0, 0, 1]


def test_a_list_by_week_counted_by_month(table):
    text = "year,week,sex\n2024,4,F\n2024,5,M\n2024,5,M\n2024,10,F"
    assert values(table(text, per="month")) == [1, 2, 1]
    with pytest.raises(rubeola.InputError, match="listed by week"):
        table(text, per="day")


def test_a_repeated_id_is_named_and_can_be_settled(table):
    cases = table("repeated-id.csv", per="week")
    assert (values(cases), "A5 (lines 6, 7)" in warned(cases)) == ([3, 3, 1], True)
    once = table("repeated-id.csv", per="week", repeats="first")
    assert (values(once), once.warnings, once.rows.left_out[0].rows) == ([3, 2, 1], (), (7,))
    assert table("repeated-id.csv", per="week", repeats="all").warnings == ()


def test_a_time_with_no_heading(table):
    cases = table("unnamed-time.csv", column="I")
    assert [(p.end, p.value) for p in cases.periods] == [(7, 40), (14, 120), (21, 180), (28, 150)]
    years = table("unnamed-years.csv", column="cases")
    assert (values(years), years.periods[0].start.year) == ([990, 950, 310, 600], 2018)
    assert cases.warnings == years.warnings == ()


def test_an_index_of_times_in_pandas():
    frame = pd.DataFrame({"S": [950, 800, 600], "I": [40, 120, 180]}, index=[7, 14, 21])
    cases = rubeola.read_cases(frame, column="#2")
    assert [(p.end, p.value) for p in cases.periods] == [(7, 40), (14, 120), (21, 180)]


@pytest.mark.parametrize("heading", ["time", "x"])
def test_row_numbers_are_no_time_beside_one(table, heading):
    cases = table(f'"",{heading},I\n1,0,5\n2,7,9\n3,14,4', column="I")
    assert ([p.start for p in cases.periods], cases.warnings) == ([0, 7, 14], ())


def test_a_state_is_not_taken_for_the_time(table):
    with pytest.raises(rubeola.InputError, match="no column of times"):
        table("S,I\n950,40\n800,120\n600,180\n470,150", column="I")


def test_places_called_as_months_or_by_numbers(table):
    assert values(table("town-called-march.csv", column="Ely")) == [4, 6, 2, 1]
    assert values(table("town-called-march.csv", column="March")) == [3, 5, 8, 9]
    for names in ("April,May,June,Ely", "1,2,3,4", "101,205,310,412"):
        text = f"week,{names}\n2024-W01,4,3,1,0\n2024-W02,6,5,0,0\n2024-W03,2,8,2,1"
        assert values(table(text, column=names.split(",")[1])) == [3, 5, 8]


def test_weeks_across_in_six_digits(table):
    cases = table("weeks-across.csv", where={"Comuna": "Arica"}, weeks="mmwr")
    assert (values(cases), str(cases.periods[0].start)) == (
        [0, 0, 1, 2, 5, 9, 14, 20],
        "2020-02-09",
    )


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("Place,2024-01,2024-02,2024-03,2024-04\nX,3,1,4,1", "2024-01-01"),
        ("Place,20240101,20240108,20240115,20240122\nX,3,1,4,1", "2024-01-01"),
        ("Cases by week in 2024\nPlace,1,2,3,4\nX,3,1,4,1", "2024-01-01"),
        ("Year,W1,W2,W3,W4\n2021,3,1,4,1", "2021-01-04"),
        (",2023,,2024,\nPlace,W51,W52,W1,W2\nX,3,1,4,1", "2023-12-18"),
        ("Place,2024SunW5,2024SunW6,2024SunW7,2024SunW8\nX,3,1,4,1\nSource: DHIS2", "2024-01-28"),
        (
            "unit,"
            + ",".join(f"Measles cases {m} 2022" for m in ("March", "April", "May", "June"))
            + "\nX,3,1,4,1",
            "2022-03-01",
        ),
        (
            "Place,"
            + ",".join(f"Week ending 2024-01-{d:02}" for d in (7, 14, 21, 28))
            + "\nX,3,1,4,1",
            "2024-01-01",
        ),
        (
            ",Week ending\nPlace,2024-01-07,2024-01-14,2024-01-21,2024-01-28\nX,3,1,4,1",
            "2024-01-01",
        ),
        ("Year,Month,1,2,3,4\n2024,March,3,1,4,1", "2024-03-01"),
    ],
)
def test_other_times_across(table, text, start):
    cases = table(text)
    assert (values(cases), str(cases.periods[0].start)) == ([3, 1, 4, 1], start)
    assert (cases.layout, cases.warnings) == ("wide", ())


def test_a_heading_that_is_not_read_as_a_time_is_named(table):
    assert "Febuary" in warned(table("Year,Jan,Febuary,Mar,Apr\n2024,1,2,3,4"))
    assert "Aprill" in warned(table("Year,Jan,Feb,Mar,Aprill\n2024,1,2,3,4"))
    assert table("Year,Jan,Feb,Mar,Q1,Apr,Total,Population\n2024,4,2,3,9,1,10,900").warnings == ()
    with pytest.raises(rubeola.InputError, match="2023-13"):
        table("Place,2023-10,2023-11,2023-12,2023-13\nX,1,2,3,4")


def test_a_second_block_of_years_is_not_added_as_a_place(table):
    with pytest.raises(rubeola.InputError, match="line 3: a second block"):
        table("Place,2019,2020,2021\nX,1,2,3\nPlace,2022,2023,2024\nY,4,5,6", repeats="sum")


def test_the_header_and_the_layout_can_be_given(table):
    text = "Report,By,Office\nday,cases\n1,5\n2,7"
    assert table(text, header=2).time_columns == ("day",)
    assert values(table("1,5\n2,7", header=0)) == [5, 7]
    assert values(table("Place,0,7,14\nX,3,1,4", layout="wide")) == [3, 1, 4]
    assert values(table("day,2019,2020\n1,3,1\n2,4,1", layout="long", header=1, column="2019")) == [
        3,
        4,
    ]


def test_dhis2_gives_each_period_three_times(table):
    text = "periodid,periodname,periodcode,Cases\n202401,January 2024,202401,3\n202402,February 2024,202402,5"
    assert values(table(text)) == [3, 5]


def test_thousands_as_text_among_numbers(table):
    for source in ("text-thousands.xlsx", "mes,casos\n2024-01,1120\n2024-02,1.450"):
        with pytest.raises(rubeola.InputError, match="decimal"):
            table(source)
        assert values(table(source, decimal=","))[:2] == [1120, 1450]
    assert "1.12" in warned(table("mes\tcasos\n2024-01\t1.120\n2024-02\t1.450"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--count-rows", "--column", "sex"], "cannot go with it"),
        (["--count-rows", "--cumulative"], "cannot go with it"),
        (["--cumulative"], "no column of running totals"),
        (["--restart", "year"], "--cumulative"),
        (["--absent", "none"], "not a choice"),
        (["--header", "99"], "no header in row 99"),
        (["--exclude", "sex=X"], "no row with sex = X"),
    ],
)
def test_options_that_cannot_apply_stop(cli, options, message):
    outcome = cli("data", CASES / "tables" / "repeated-id.csv", *options)
    assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.parametrize("options", [{"dates": "day-first"}, {"weeks": "mmwr"}, {"marks": "end"}])
def test_an_option_with_no_effect_is_named(table, options):
    assert f"`{next(iter(options))}` has no effect" in warned(
        table("month,n\n2019-Jan,1\n2019-Feb,2", **options)
    )


def test_a_country_whose_code_spells_a_month(table):
    cases = table("iso3,year,month,cases\nMAR,2024,1,5\nMAR,2024,2,7")
    assert [(period.start.month, period.value) for period in cases.periods] == [(1, 5), (2, 7)]
    assert table("Code,2020,2021,2022\nAGO,1,2,3").spacing == "year"


def test_one_plain_fraction_settles_the_decimal_mark(table):
    cases = table("year;rate\n2020;45.749\n2021;45.76")
    assert (values(cases), cases.warnings) == ([45.749, 45.76], ())


MONTHLY = "\n2022,Jan,2022-02-05,80\n2022,Feb,2022-03-05,85\n2022,Mar,2022-04-05,72"


def test_times_that_disagree_stop(table):
    for text in (
        "Year,Month,Date submitted,Cases" + MONTHLY,
        "Period,Sent,n\n2022-01,2022-02-05,8\n2022-02,2022-03-07,5",
    ):
        with pytest.raises(rubeola.InputError, match="which do not agree"):
            table(text)
    assert (
        table("Year,Month,Date submitted,Cases" + MONTHLY, time="Year,Month").periods[0].start.month
        == 1
    )


def test_dates_of_something_else_are_passed_over(table):
    assert str(table("Year,Month,Last updated,Cases" + MONTHLY).periods[0].start) == "2022-01-01"
    text = (
        "ID,Year,Month,Date of last vaccination,Sex\nA1,2023,1,2021-05-03,F\nA2,2023,2,2022-08-09,M"
    )
    assert [str(period.start) for period in table(text).periods] == ["2023-01-01", "2023-02-01"]
    assert "vaccination" in warned(
        table("ID,Date of vaccination,Sex\nA1,2021-05-03,F\nA2,2021-05-09,M")
    )


@pytest.mark.parametrize("heading", ["N", "Cas N°", "Caso"])
def test_serial_numbers_are_no_counts(table, heading):
    assert sum(values(table(listed(f"date,{heading},sexe", range(1, 7), SEXES)))) == 6


def test_a_flag_beside_places_may_be_a_line_list(table):
    text = listed(
        "onset,district,Measles IgM", "AAABBB", [1, 2, 1, 1, 2, 1], days=[DAYS[0]] * 2 + DAYS[2:]
    )
    with pytest.raises(rubeola.InputError, match="count_rows"):
        table(text, repeats="sum")


def test_which_rows_are_one_case(table):
    ids = ["A1", "pending", "pending", "A2", "A3", "A3"]
    text = listed("onset,case_id,class", ids, [*["confirmed"] * 5, "discarded"])
    assert sum(values(table(text, repeats="first"))) == 5
    assert sum(values(table(text, repeats="last", exclude={"class": "discarded"}))) == 4
    by_district = table(listed("onset,case_id,district", [1, 2, 3] * 2, "AAABBB"), repeats="first")
    assert (sum(values(by_district)), by_district.warnings) == (6, ())


def test_a_cross_table_of_weeks_and_years(table):
    cases = table("Week of notification,Year of notification,\n,2022,2023\n01,5,7\n02,6,9")
    assert [(str(p.start), p.value) for p in cases.periods[-2:]] == [
        ("2023-01-02", 7),
        ("2023-01-09", 9),
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Area,Jan 2022,Feb 2022\nA,1,2\nArea,Jan 2023,Feb 2023\nB,7,8", {"where": {"Area": "B"}}),
        ("Month,Cases\n2024-01,100\nMonth,Deaths\n2024-01,1\n2024-02,2", {"repeats": "sum"}),
        ("Month,A,B\n2024-01,9,1\nMonth,B,A\n2024-02,2,8\n2024-03,2,8", {"column": "B"}),
    ],
)
def test_a_block_with_other_headings_stops_whatever_is_chosen(table, text, options):
    with pytest.raises(rubeola.InputError, match="line 3: a second block"):
        table(text, **options)


@pytest.mark.parametrize("last", ["2024 (provisional)", "2024 YTD"])
def test_a_year_with_a_note_is_named(table, last):
    assert last in warned(table(f"Country,2021,2022,2023,{last}\nX,10,20,30,400"))


def test_a_list_pasted_twice(table):
    rows = "".join(f"K-{k},{day},F\n" for k, day in enumerate(DAYS)) * 2
    assert "K-0, K-1" in warned(table("id,onset,sex\n" + rows))
    assert sum(values(table("id,onset,sex\n" + rows, repeats="first"))) == 6


def test_cases_in_the_household_are_no_counts(table):
    with pytest.raises(rubeola.InputError, match="count_rows"):
        table(listed("onset,EPID,sex,Cases in household", IDS, SEXES, NUMBERS), repeats="sum")


def test_a_pivot_table_with_years_above_their_months(table):
    cases = table(
        "Row Labels,Sum of Cases\n2022,12\nNov,5\nDec,7\n2023,7\nQtr1,7\nJan,3\nFeb,4\nGrand Total,19"
    )
    assert (values(cases), str(cases.periods[0].start), cases.warnings) == (
        [5, 7, 3, 4],
        "2022-11-01",
        (),
    )


def test_thousands_that_became_fractions_are_named():
    frame = pd.DataFrame({"month": ["2024-01", "2024-02", "2024-03"], "cases": [808, 1.004, 876]})
    assert "may be 1,004" in warned(rubeola.read_cases(frame))


def test_a_code_beside_cases_is_no_rival(table):
    assert values(table("code,year,cases\n1,2020,5\n2,2020,7", repeats="sum")) == [12]
