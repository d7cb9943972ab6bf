"""Every row is used, filtered out, or left out with a reason."""

import io
import zipfile

import pytest
from support import CASES, values, warned

import rubeola

CLUTTERED = """Measles by month
# checked in May
area,month,cases
A,2024-01,5
B,2024-01,9

A,2024-02,NA
A,2024-03,-2
area,month,cases
A,2024-04,7
A,2024-05,3
A,unknown,2
A,Total,15
"""


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return packed.getvalue()


def test_the_tally(table):
    cases = table(CLUTTERED, exclude={"area": "B"}, last="2024-04")
    assert cases.to_dict()["rows"] == {
        "total": 11,
        "used": 2,
        "filtered": 2,
        "left_out": [
            {"reason": "a title or a note", "rows": [1]},
            {"reason": "a comment", "rows": [2]},
            {"reason": "no count", "rows": [7]},
            {"reason": "a negative count", "rows": [8]},
            {"reason": "the header again", "rows": [9]},
            {"reason": "no time", "rows": [12]},
            {"reason": "a total", "rows": [13]},
        ],
    }
    assert "line 12" in warned(cases)


def test_the_command_shows_the_tally_and_a_picture(cli, write):
    out = cli("data", write("month,n\n2024-01,8\n2024-02,\n2024-03,2\nTotal,10", "a.csv")).out
    assert [line.split() for line in out.splitlines() if "left out" in line] == [
        ["left", "out:", "no", "count", "1", "row", "3"],
        ["left", "out:", "a", "total", "1", "row", "5"],
    ]
    assert "  8 ████\n    ████\n    ████\n    ████    ████\n  0 ----????----\n" in out


def test_cases_with_no_date_are_named_and_notes_are_no_cases(table):
    text = (
        "id,onset,sex\nA1,2024-01-01,F\nA2,not known,M\nA3,,F\nA4,2024-01-02,F\nUpdated,2024-02-01"
    )
    cases = table(text + "\nCompiled by the district office")
    assert (values(cases), "2 of the cases have no date" in warned(cases)) == ([1, 1], True)
    assert [each.rows for each in cases.rows.left_out] == [(3, 4), (6, 7)]


def test_an_id_with_a_hash_is_no_comment(table):
    assert values(table("id,onset,sex\n#1,2024-01-01,F\n#2,2024-01-01,M\n#3,2024-01-02,M")) == [
        2,
        1,
    ]


def test_a_quote_that_swallows_rows_stops(table):
    with pytest.raises(rubeola.InputError, match="line 3: this row runs on"):
        table('onset,note\n2024-01-01,a\n2024-01-02,"b\n2024-01-03,c\n2024-01-07,d')
    assert (
        sum(values(table('onset,note\n2024-01-01,"two\nlines, here"\n2024-01-03,c', per="day")))
        == 2
    )


@pytest.mark.parametrize(
    "text",
    [
        "year,month,n\n2023,11,1\n2023,12,2\n,1,3\n2024,2,4",
        "month,n\n2023-01,12\n*2023-02,5\n2023-03,5",
        "month,n\n2O23-01,12\n2023-02,5\n2023-03,5",
        "month,n\n2023-01,12\n2023-0x,NA\n2023-03,5",
        "year,n\n2019,1\n2020,2\n221,3\n2022,4",
        "date,n\n20240101,1\n20240102,2\n2024013,3\n20240104,4",
        "start,end,n\n2024-01-01,2024-01-07,3\n2024-01-08,2024-01-41,4",
    ],
)
def test_a_damaged_time_stops(table, text):
    with pytest.raises(rubeola.InputError, match=r"line \d: "):
        table(text)


@pytest.mark.parametrize("name", ["births.zip", "births.xls"])
def test_the_world_banks_downloads(table, name):
    rows = {"where": {"Country Code": "XAB"}}
    cases = table(f"country/{name}", **rows)
    assert (cases.periods, cases.warnings) == (table("country/births.csv", **rows).periods, ())


def test_a_zip_of_several_tables(table):
    book = (CASES / "tables" / "text-thousands.xlsx").read_bytes()
    content = zipped(a_csv="t,n\n1,5\n2,6", b_xlsx=book, readme_pdf=b"\0")
    with pytest.raises(rubeola.InputError, match=r"`sheet`: .*a\.csv"):
        table(content)
    assert values(table(content, sheet="a")) == [5, 6]
    assert values(table(content, sheet="b.xlsx", decimal=","))[1] == 1450


def test_a_zip_has_the_limits_of_its_contents(table, monkeypatch):
    monkeypatch.setattr("rubeola.io.tables.grids.MOST_BYTES", 10**4)
    with pytest.raises(rubeola.InputError, match="unpacks to more"):
        table(zipped(a_csv="1,5\n" * 10**4))
    monkeypatch.setattr("rubeola.io.tables.grids.MOST_CELLS", 100)
    for content in (zipped(a_csv="1,5\n" * 60), zipped(a_csv="1,5\n" * 30, b_csv="1,5\n" * 30)):
        with pytest.raises(rubeola.InputError, match="more than 100 cells"):
            table(content)
    with pytest.raises(rubeola.InputError, match="no CSV file or workbook"):
        table(zipped(inner_zip=zipped(a_csv="t,n\n1,5")))


def test_running_out_of_memory_gives_a_plain_message(cli, write, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("rubeola.io.tables.reader.read_records", exhausted)
    outcome = cli("data", write("t,n\n1,5\n2,6", "a.csv"))
    assert (outcome.status, "a.csv: is too large for this computer's memory" in outcome.err) == (
        2,
        True,
    )
