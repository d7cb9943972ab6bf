"""Tables that a plain reading would get wrong without a word."""

import pandas as pd
import pytest

import rubeola

SEASON = "Year,Nov,Dec,Jan,Feb\n{},1,2,3,4\n{},5,6,7,8"


@pytest.fixture
def read(write):
    return lambda text, **options: rubeola.read_cases(write(text, "cases.csv"), **options)


def known(cases):
    return {str(p.start): p.value for p in cases.periods if p.value is not None}


def districts(**series):
    rows = (
        f"2024-W0{k},{name},{n}" for name, counts in series.items() for k, n in enumerate(counts, 1)
    )
    return "\n".join(["Week,District,Cases", *rows])


def test_daily_counts_under_any_heading_are_added_and_not_counted(read):
    text = "Date,Lahore\n" + "".join(f"2024-01-{day:02},{day}\n" for day in range(1, 15))
    assert known(read(text, per="week")) == {"2024-01-01": 28, "2024-01-08": 77}


def test_a_line_list_names_what_it_may_have_miscounted(read):
    text = "Onset,Fever,Class\n2024-01-01,39,Confirmed\n2024-01-01,40,Discarded\n2024-01-04,38,Confirmed"
    cases = read(text, per="week")
    assert known(cases) == {"2024-01-01": 3}
    assert "column='Fever'" in cases.warnings[0]
    assert "1 rows with Class = Discarded" in cases.warnings[1]


@pytest.mark.parametrize("name", ["Total", "All districts", "National", "Testland"])
def test_a_total_is_not_added_to_its_parts(read, name):
    cases = read(districts(A=[1, 2, 3], B=[10, 20, 30], **{name: [11, 22, 33]}), repeats="sum")
    assert list(known(cases).values()) == [11, 22, 33]
    assert name in cases.warnings[0]


def test_a_place_is_not_taken_for_a_total(read):
    text = districts(A=[5, 5, 5], B=[0, 0, 0], C=[5, 5, 5], **{"All Saints": [0, 0, 0]})
    cases = read(text, repeats="sum")
    assert (list(known(cases).values()), cases.warnings) == ([10, 10, 10], ())


def test_a_place_with_no_row_is_mentioned(read):
    cases = read(districts(North=[1, 2, 3], South=[10, 20]), repeats="sum")
    assert "2024-01-15, without South" in cases.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        SEASON.format("2022/23", "2023/24"),
        "Season,Month,n\n2022-23,Nov,1\n,Dec,2\n,Jan,3\n,Feb,4\n2023-24,Nov,5\n,Dec,6\n,Jan,7\n,Feb,8",
    ],
)
def test_seasons_pass_new_year(read, text):
    months = [
        "2022-11",
        "2022-12",
        "2023-01",
        "2023-02",
        "2023-11",
        "2023-12",
        "2024-01",
        "2024-02",
    ]
    assert known(read(text)) == {f"{month}-01": n for n, month in enumerate(months, 1)}


def test_a_season_under_one_year_stops(read):
    with pytest.raises(rubeola.InputError, match="past New Year"):
        read(SEASON.format(2022, 2023))


@pytest.mark.parametrize(
    "text", ["Week,n\n51,4\n52,3\n1,2\n2,1", "Month,n\nNov,4\nDec,3\nJan,2\nFeb,1"]
)
def test_with_no_year_the_order_is_kept(read, text):
    assert [period.value for period in read(text).periods] == [4, 3, 2, 1]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("W/E", "2024-02-04", "2024-02-11"),
        ("Woche", "2024-KW05", "2024-KW06"),
        ("period", "Week 5 2024-01-29 - 2024-02-04", "Week 6 2024-02-05 - 2024-02-11"),
        ("Week", "29 Jan - 4 Feb 2024", "5-11 Feb 2024"),
    ],
)
def test_ways_to_write_a_week(read, heading, first, second):
    assert known(read(f"{heading},n\n{first},3\n{second},5")) == {"2024-01-29": 3, "2024-02-05": 5}


def test_a_time_that_cannot_be_read_is_quoted(read):
    with pytest.raises(rubeola.InputError, match="`first week`"):
        read("Woche,n\nfirst week,3\nsecond week,5", time="Woche")


def test_weeks_from_resample():
    weekly = pd.Series(1, pd.date_range("2024-01-01", periods=14)).resample("W").sum()
    assert "to_period" in rubeola.read_cases(weekly).warnings[0]
    assert known(rubeola.read_cases(weekly.to_period("W"))) == {"2024-01-01": 7, "2024-01-08": 7}


def test_subtotals_and_rates_are_known_by_their_numbers_and_labels(read):
    south = {"South": [5, 6, 5], "C": [4, 5, 5], "D": [1, 1, 0]}
    rest = {"Land": [16, 27, 38], "Complete (%)": [80, 90, 95]}
    cases = read(
        districts(A=[1, 2, 3], B=[10, 20, 30], North=[11, 22, 33], **south, **rest), repeats="sum"
    )
    assert list(known(cases).values()) == [16, 28, 38]


def test_each_block_has_the_year_of_its_title(read):
    block = "Measles {}\nPlace,Month,Cases\nA,Jan,{}\nB,Jan,7\nA,Feb,2\n"
    cases = read(block.format(2023, 1) + block.format(2024, 9), where={"Place": "A"})
    assert known(cases) == {"2023-01-01": 1, "2023-02-01": 2, "2024-01-01": 9, "2024-02-01": 2}


def test_cases_and_deaths_under_each_month(read):
    text = "Year,Jan,,Feb,\n,Cases,Deaths,Cases,Deaths\n2024,10,1,20,2"
    assert known(read(text, column="deaths")) == {"2024-01-01": 1, "2024-02-01": 2}
    with pytest.raises(rubeola.InputError, match="`column`: Cases, Deaths"):
        read(text)


MERGED = "Month,Province,District,Cases\n" + "".join(
    f"2024-0{m},North,A,{5 * m}\n2024-0{m},,B,7\n2024-0{m},South,C,4\n2024-0{m},,D,{m}\n"
    for m in (1, 2)
)


@pytest.mark.parametrize(("option", "expected"), [("where", [12, 17]), ("exclude", [5, 6])])
def test_merged_labels_that_come_back_in_each_block(read, option, expected):
    cases = read(MERGED, repeats="sum", **{option: {"province": "North"}})
    assert [*known(cases).values()] == expected


def test_blanks_that_may_be_merged_cells_are_named(read):
    text = "Province,District,2022,2023\nNorth,A,1,2\n,B,3,4\nSouth,C,5,6"
    cases = read(text, repeats="sum", where={"province": "North"})
    assert "not taken to have the label above it: line 3" in cases.warnings[0]


def test_a_running_total_that_falls_inside_a_sum_is_named(read):
    cases = read(districts(A=[10, 40, 80, 110], B=[20, 25, 0, 32]), repeats="sum", cumulative=True)
    assert "The largest fall is 25, of B" in " ".join(cases.warnings)


def test_totals_too_low_to_show_whether_they_restart(read):
    text = "Month,Cumulative cases\n2022-11,1\n2022-12,2\n2023-01,5\n2023-02,14"
    assert "start again each year" in read(text, cumulative=True).warnings[0]


def test_a_range_of_dates_that_ends_early_is_named(read):
    text = "Period,Cases\n1-31 Jan 2024,5\n1-29 Feb 2024,9\n1-31 Mar 2024,7\n1-{} Apr 2024,2"
    assert "line 5" in read(text.format(10)).warnings[0]
    assert not read(text.format(30)).warnings


@pytest.mark.parametrize(("heading", "last"), [("Week", "2024-03-04"), ("Month", "2024-10-01")])
def test_year_and_part_kept_as_a_spreadsheet_number(tmp_path, heading, last):
    frame = pd.DataFrame({heading: [2024.08, 2024.09, 2024.10], "Cases": [1, 5, 3]})
    frame.to_excel(tmp_path / "cases.xlsx", index=False)
    assert known(rubeola.read_cases(tmp_path / "cases.xlsx"))[last] == 3


def test_year_to_date_totals_as_of_the_first_of_a_month(read):
    text = "{},Cases YTD\n2023-12-01,130\n2024-01-01,160\n2024-02-01,40\n2024-03-01,50"
    expected = {"2023-12-01": 30, "2024-01-01": 40, "2024-02-01": 10}
    assert known(read(text.format("As of"), cumulative=True)) == expected
    assert "stands for its month" in read(text.format("Date"), cumulative=True).notes[0]


def test_a_place_with_two_kinds_of_apostrophe(read):
    text = "Country,Month,Cases\nCote d'Ivoire,2024-01,5\nCôte d’Ivoire,2024-02,6\nMali,2024-02,1"
    assert [*known(read(text, where={"country": "Cote d'Ivoire"})).values()] == [5, 6]


def test_a_week_that_lost_its_last_zero(read):
    assert known(read("Week,Cases\n2024.08,5\n2024.09,9\n2024.1,4\n2024.11,7"))["2024-03-04"] == 4
