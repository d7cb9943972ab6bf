"""Tables as analysts hand them over, parted into series."""

import datetime

import pandas
import pytest

import rubeola
from rubeola import InputError
from rubeola.io.tables.groups import as_groups, read_groups
from rubeola.io.tables.options import Options


@pytest.fixture
def read(example, write):
    indexing = rubeola.load(example("places.toml")).indexing

    def groups(rows, by="age", **options):
        path = write(rows.replace(" | ", "\n") + "\n", "cases.csv")
        found = read_groups(path, Options(**options), by, indexing)
        tally = found.total.rows
        assert tally.total == tally.used + tally.filtered + sum(len(x.rows) for x in tally.left_out)
        return found

    return groups


def panel(*labels, heading="age"):
    rows = (f"{t},{label},{t + k}" for t in (1, 2, 3) for k, label in enumerate(labels))
    return " | ".join([f"time,{heading},cases", *rows])


def said(groups):
    return " ".join(groups.total.warnings)


def totals(groups):
    return [period.value for period in groups.total.periods]


@pytest.mark.parametrize(
    ("labels", "subscripts", "warning"),
    [
        (["<1", "1-4 years", "5 to 14", "15 and over"], ["0", "1-4", "5-14", "15+"], ""),
        (["0-8 months", "9-59 months", "≥5"], ["0-8m", "9-59m", "5+"], ""),
        (["0-5", "5-15", "15+"], ["0-4", "5-14", "15+"], "taken to meet"),
        (["0", "5"], ["0", "5"], "no series for ages 1-4, ages 6+"),
        (["0-4", "5+", "All ages"], ["0-4", "5+"], "They come to 12, and the groups to 15"),
        (["0-4", "5+", "Unknown"], ["0-4", "5+"], "hold 12 cases, beside 15"),
        (["0-4", "5+", ""], ["0-4", "5+"], "a blank"),
    ],
)
def test_labels(read, labels, subscripts, warning):
    groups = read(panel(*labels))
    assert [*groups.subscripts.values()] == subscripts
    assert groups.counts[labels[1]] == [2, 3, 4]
    assert totals(groups)[0] == sum(range(1, len(subscripts) + 1))
    assert warning in said(groups) if warning else not said(groups)


def test_a_heading_can_give_the_unit(read):
    groups = read(panel("0-8", "9-59", "60+", heading="age_months"), "age_months")
    assert [*groups.subscripts.values()] == ["0-8m", "9-59m", "5+"]


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["0-4", "0-14", "15+"], "“0-14” under `age` overlaps “0-4”"),
        (["0-14", "15-24", "25+"], "cuts the group 15"),
        (["0-4", "adults"], "“adults” under `age` is not a range of ages or a label"),
        (["0-4", "14-5"], "backwards"),
        (["city", "0-4"], "no label of place"),
        (["city", "twon"], "did you mean `town`"),
        (["Total", "Unknown"], "no range of ages and no label"),
    ],
)
def test_labels_that_are_refused(read, labels, words):
    with pytest.raises(InputError, match=words):
        read(panel(*labels))


def test_an_overlap_can_be_excluded(read):
    groups = read(panel("0-4", "0-14", "5+"), exclude={"age": "0-14"})
    assert groups.counts == {"0-4": [1, 2, 3], "5+": [3, 4, 5]}


def test_two_spellings_are_one_series(read):
    groups = read("time,age,cases | 1,0-4,1 | 2,0-4 years,2 | 1,5+,3 | 2,5+,4")
    assert groups.counts == {"0-4": [1, 2], "5+": [3, 4]}


@pytest.mark.parametrize(("absent", "gap"), [(None, None), ("zero", 0)])
def test_a_sparse_series_has_the_periods_of_the_table(read, absent, gap):
    rows = " | ".join(
        ["day,age,cases", *(f"{t},0-4,5" for t in range(0, 35, 7)), "7,5+,1 | 21,5+,2"]
    )
    groups = read(rows, absent=absent)
    assert [(p.start, p.end) for p in groups.total.periods] == [(t, t + 7) for t in range(0, 35, 7)]
    assert groups.counts["5+"] == [gap, 1, gap, 2, gap]
    assert ("For 5+: Counts are missing" in said(groups)) == (absent is None)


@pytest.mark.parametrize("absent", [None, "zero"])
def test_weeks_beside_months_are_refused_until_they_are_added_up(read, absent):
    weeks = pandas.date_range("2024-01-01", periods=26, freq="7D").date
    rows = [*(f"{day},0-4,1" for day in weeks), *(f"2024-0{k}-01,5+,{k}" for k in range(1, 7))]
    text = " | ".join(["date,age,cases", *rows])
    with pytest.raises(InputError, match="different periods"):
        read(text, absent=absent)
    groups = read(text, per="month", absent=absent)
    assert groups.counts == {"0-4": [4, 5, 4, 4, 5, 4], "5+": [1, 2, 3, 4, 5, 6]}


def test_running_totals_are_differenced_in_each_series(read):
    rows = "time,age,cases | 1,0-4,1 | 2,0-4,4 | 3,0-4,9 | 4,0-4,9 | 2,5+,2 | 4,5+,7"
    groups = read(rows, cumulative=True, absent="zero")
    assert {name: counts[-3:] for name, counts in groups.counts.items()} == {
        "0-4": [3, 5, 0],
        "5+": [2, 0, 5],
    }
    groups = read(rows + " | 3,5+,3", cumulative=True)
    assert groups.counts["5+"][-3:] == [None, 1, 4]


def test_another_column_is_chosen_from_or_added_up(read):
    rows = " | ".join(
        f"{t},{age},{place},{t * k * n}"
        for t in (1, 2, 3)
        for age, k in (("0-4", 1), ("5+", 10))
        for place, n in (("city", 1), ("camp", 2), ("Total", 3))
    )
    text = f"time,age,district,cases | {rows}"
    with pytest.raises(InputError, match="told apart by `district`"):
        read(text)
    assert read(text, where={"district": "camp"}).counts["5+"] == [20, 40, 60]
    assert read(text, repeats="sum").counts == {"0-4": [3, 6, 9], "5+": [30, 60, 90]}
    some = read(text, repeats="sum", exclude={"district": "camp"}, first=2)
    assert some.counts == {"0-4": [2, 3], "5+": [20, 30]}
    assert read(text, "district", repeats="sum").counts["camp"] == [22, 44, 66]


def test_a_wide_sheet(read):
    groups = read(
        "Age group,2024-01,2024-02,2024-03 | <5,1,2, | 5+,4,5,6 | Total,5,7,6", "age group"
    )
    assert groups.counts == {"<5": [1, 2, None], "5+": [4, 5, 6]}
    assert groups.total.periods[0].start == datetime.date(2024, 1, 1)


def test_the_order_of_dates_is_settled_by_all_the_rows(read):
    groups = read("date,age,cases | 11/01/2024,0-4,1 | 12/01/2024,0-4,1 | 13/01/2024,5+,1")
    assert groups.counts == {"0-4": [1, 1, None], "5+": [None, None, 1]}


def test_a_line_list_has_zeros_for_each_group_throughout(read):
    rows = "case id,onset,age | A1,2024-01-02,0-4 | A2,2024-01-03,0-4 | A3,2024-01-17,15+"
    groups = read(
        f"{rows} | A4,2024-01-24,unknown | A1,2024-01-18,15+", per="week", repeats="first"
    )
    assert groups.counts == {"0-4": [2, 0, 0, 0], "15+": [0, 0, 1, 0]}
    assert "no series for ages 5-14" in said(groups)
    assert "hold 1 case" in said(groups)


def test_the_ages_of_a_line_list_are_counted_in_the_models_groups(read):
    ages = ["0.5", "4", "15", "70", "", "999"]
    rows = (f"A{k},2024-01-0{k + 1},{age}" for k, age in enumerate(ages))
    groups = read(" | ".join(["case id,onset,age", *rows]), per="week")
    assert groups.counts == {"0-4": [2], "5-14": [0], "15+": [2]}
    assert "age in years" in said(groups)


def test_counts_that_were_read_are_read_again_unless_they_have_changed(example):
    indexing = rubeola.load(example("places.toml")).indexing
    frame = pandas.DataFrame(
        {"time": [1, 1, 2, 2], "age": ["0-4", "5+"] * 2, "cases": [1, 2, 4, 8]}
    )
    cases = rubeola.read_cases(frame, repeats="sum", first=2)
    assert as_groups(cases, "age", indexing).counts == {"0-4": [4], "5+": [8]}
    frame["cases"] *= 2
    with pytest.raises(InputError, match="has changed"):
        as_groups(cases, "age", indexing)
