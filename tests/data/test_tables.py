import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import rubeola

MONTHS = [
    ("2019-01-01", "2019-02-01", 1237),
    ("2019-02-01", "2019-03-01", None),
    ("2019-03-01", "2019-04-01", 0),
    ("2019-04-01", "2019-05-01", 39),
]


@pytest.fixture
def read(write):
    def periods(content, **options):
        source = write(content, "cases.csv") if isinstance(content, str | bytes) else content
        return [
            tuple(p.values()) for p in rubeola.read_cases(source, **options).to_dict()["periods"]
        ]

    return periods


def rows(*times, header="month,cases", values=("1237", "NA", "0", "39"), joint=","):
    return "\n".join(
        [header, *(f"{time}{joint}{value}" for time, value in zip(times, values, strict=True))]
    )


ISO = ("2019-01", "2019-02", "2019-03", "2019-04")
LAYOUTS = {
    "iso": rows(*ISO),
    "no header": rows(*ISO, header=""),
    "absent and unordered": "month,cases\n2019-04,39\n2019-01,1237\n2019-03,0",
    "compact": rows(201901, 201902, 201903, 201904, header="period,n"),
    "short": rows("Jan-19", "Feb-19", "Mar-19", "Apr-19"),
    "month ends": rows("31/01/2019", "28/02/2019", "31/03/2019", "30/04/2019"),
    "time zone": rows(*(f"{month}-01T23:30:00-05:00" for month in ISO)),
    "serials": rows(43466, 43497, 43525, 43556, header="date,cases"),
    "French": rows(
        "janv. 2019",
        "février 2019",
        "mars 2019",
        "avr. 2019",
        header="mois;cas",
        values=("1\u202f237", "-", "0", "39"),
        joint=";",
    ),
    "Spanish": rows(
        "2019\tEnero", "\tFebrero", "\tMarzo", "\tAbril", header="Año\tMes\tCasos", joint="\t"
    ).encode("cp1252"),
    "Portuguese": rows(
        "jan/2019",
        "fev/2019",
        "março de 2019",
        "abr/2019",
        header="mês;casos",
        values=("1.237", "", "0", "39"),
        joint=";",
    ).encode("utf-16"),
    "decimal comma": rows(
        *ISO, header="sep=;\nmonth;cases", values=("1.237,0", "", "0,0", "39,0"), joint=";"
    ),
    "quoted thousands": rows(*ISO, values=('"1,237"', "", "0", "39")),
    "spaces": rows(*ISO, header="month   cases", joint="   "),
    "two columns": rows("1,2019", "2,2019", "3,2019", "4,2019", header="Month,Year,Cases"),
    "row numbers": rows(*(f"{i},{month}" for i, month in enumerate(ISO)), header=",month,cases"),
    "clutter": "Measles, by month\nUpdated,2020-05-01\n\n"
    + rows(*ISO)
    + "\n\nTotal,1276\nSource: a ministry, 2020,\n",
    "bare total": rows(*ISO) + "\n,1276",
    "units row": rows(*ISO, header="month,cases\n(date),(people)"),
    "wide": "Country,Year,Jan,Feb,Mar,Apr,Total\nX,2019,1237,,0,39,1276",
    "wide, year in title": "Cases in 2019\nJanuary,February,March,April\n1237,,0,39",
    "wide, year above": ",2019,,,\nPlace,Jan,Feb,Mar,Apr\nX,1237,,0,39",
    "wide, dates": "Place," + ",".join(ISO) + "\nX,1237,,0,39",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_months_in_many_layouts(read, layout):
    assert read(LAYOUTS[layout]) == MONTHS


def test_years_as_columns(read):
    found = read("Month,2018,2019\nJan,1,3\nFeb,2,4\nTotal,3,7", first="2018-02", last="2019-01")
    assert [value for _, _, value in found] == [2, *[None] * 10, 3]


def test_a_header_of_two_rows_and_names_in_any_case(read):
    text = (
        ",,Measles,,Rubella,\nPlace,Month,Lab,Total,Lab,Total\nCôte  "
        "d'Ivoire,2019-01,1,2,3,4\nMali,2019-01,5,6,7,8"
    )
    assert read(text, column="rubella_TOTAL", where={" place": "cote d'ivoire"})[0][2] == 4


def test_a_legacy_code_page(read):
    text = "Область,Месяц,Случаи кори\nМосковская область,2019-01,5\nТверская область,2019-01,6\n"
    assert read(text.encode("cp1251"), where={"Область": "тверская область"})[0][2] == 6


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_workbooks(read, tmp_path, kind):
    path = tmp_path / f"book.{kind}"
    frame = pd.DataFrame(
        {"Month": pd.date_range("2019-01", periods=4, freq="MS"), "Cases": [1237, None, 0, 39]}
    )
    if kind == "xls":
        book = xlwt.Workbook()
        book.add_sheet("Read Me").write(0, 0, "Notes")
        sheet = book.add_sheet("Data")
        for row, (month, cases) in enumerate([("Month", "Cases"), *frame.fillna(-1).values], 2):
            sheet.write(row, 1, month, xlwt.easyxf(num_format_str="D-MMM-YY"))
            sheet.write(row, 2, "" if cases == -1 else cases)
        book.save(path)
    else:
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Notes": ["As of", "2025-09"]}).to_excel(
                book, sheet_name="Read Me", index=False
            )
            frame.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    assert read(path) == MONTHS
    assert (rubeola.read_cases(path).sheet, rubeola.read_cases(path).header_row) == ("Data", 3)


def test_pandas(read):
    counts = pd.Series(
        [1237, pd.NA, 0, 39], pd.period_range("2019-01", periods=4, freq="M"), "Int64", "cases"
    )
    late = pd.date_range("2019-01-01 00:30", periods=4, freq="MS", tz="Asia/Karachi")
    for table in (
        counts,
        counts.to_frame().reset_index(),
        pd.DataFrame({"cases": counts.values, "date": late}),
    ):
        assert read(table) == MONTHS


@pytest.mark.parametrize(
    ("text", "options", "first", "last"),
    [
        ("week,n\n2020W52,1\n2020-W53,1\n2021W1,1", {}, "2020-12-21", "2021-01-11"),
        ("year,week,n\n2022,52,1\n2023,1,1", {}, "2022-12-26", "2023-01-09"),
        ("year,week,n\n2022,52,1\n2023,1,1", {"weeks": "mmwr"}, "2022-12-25", "2023-01-08"),
        ("MMWR week,n\n202301,1\n202302,1", {}, "2023-01-01", "2023-01-15"),
        ("week,n\n2014W53,1\n2015W1,1", {}, "2014-12-28", "2015-01-11"),
        ("week_ending,n\n2024-01-06,1\n2024-01-13,1", {}, "2023-12-31", "2024-01-14"),
        ("date,n\n2024-01-03,1\n2024-01-10,1", {}, "2024-01-03", "2024-01-17"),
        ("date,n\n1/12/24,1\n1/13/24,1", {}, "2024-01-12", "2024-01-14"),
        ("date,n\n01/02/2024,1\n02/02/2024,1", {"dates": "day-first"}, "2024-02-01", "2024-02-03"),
        ("year,n\n2001,5\n2002,1", {}, "2001-01-01", "2003-01-01"),
        ("day,n\n1,5\n2,1", {}, 0, 2),
        ("t,n\n0,5\n0.5,1", {}, 0, 1),
        ("day,n\n2000,5\n2001,1", {}, 1999, 2001),
    ],
)
def test_times(read, text, options, first, last):
    found = read(text, **options)
    assert (found[0][0], found[-1][1]) == (first, last)
    assert None not in [value for _, _, value in found]


@pytest.mark.parametrize(("weeks", "start"), [("iso", "2022-12-26"), ("mmwr", "2023-01-01")])
def test_a_line_list(read, weeks, start):
    text = "case_id,onset,age,sex\n1,2023-01-01,4,f\n2,2023-01-19,30,m\n3,,1,m\n4,2023-01-01,2,f"
    assert [value for _, _, value in read(text)] == [2, *[0] * 17, 1]
    assert read(text, per="week", weeks=weeks)[0][::2] == (start, 2)


def test_running_totals(read, write):
    text = "date,n\n2025-03-04,159\n2025-03-07,198\n2025-03-11,\n2025-03-18,250\n2025-03-21,249"
    assert read(text, cumulative=True) == [
        ("2025-03-04", "2025-03-07", 39),
        ("2025-03-07", "2025-03-18", 52),
        ("2025-03-18", "2025-03-21", None),
    ]
    assert read("month,n\n2019-01,5\n2019-02,8", cumulative=True) == [
        ("2019-02-01", "2019-03-01", 3)
    ]
    rising = write("t,n\n" + "".join(f"{t},{t * t}\n" for t in range(1, 9)), "r.csv")
    assert "looks cumulative" in rubeola.read_cases(rising).warnings[0]


def test_uneven_periods_keep_their_lengths(read):
    assert read("t,n\n1,5\n3,6\n7,7\n8,1") == [(0, 1, 5), (1, 3, 6), (3, 7, 7), (7, 8, 1)]


def test_longer_periods_are_missing_unless_whole(read):
    days = "".join(f"{datetime.date(2024, 1, 3) + datetime.timedelta(k)},2\n" for k in range(14))
    assert [value for _, _, value in read(f"date,cases\n{days}", per="week")] == [None, 14, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,n\n01/02/2024,1\n02/02/2024,1\n03/02/2024,1", "--dates day-first"),
        ("date,n\n13/02/2024,1\n02/14/2024,1", "some with the month first"),
        ("date,n\nOct-21,1\nOct-22,1\nOct-23,1", "a day or a year"),
        ("month,cases,deaths\n2019-01,5,1", "--column: cases, deaths"),
        ("land,month,n\nA,2019-01,1\nB,2019-01,2", '--where "land=A"'),
        ("country,month,n\nA,2019-01,1\nB,2019-02,2", '--where "country=A"'),
        ("month,n\n2019-01,1\n2019-02,2\n2019-01,3", "--repeats"),
        ("onset,report\n2019-01-01,2019-01-03\n2019-01-02,2019-01-05", "--time: onset, report"),
        ("t;n\n1;1.234\n2;2.345", "--decimal"),
        ("month,n\n2019-01,1,237\n2019-02,5\n2019-03,5", "more cells"),
        ("month,n\n2019-01,12*\n2019-02,5\n2019-03,5", "line 2: `12*` is not a number"),
        ("month,n\n2019-01,12²\n2019-02,5\n2019-03,5", "is not a number"),
        ("date,n\n2019-02-28,1\n2019-02-30,5", "line 3: `2019-02-30`"),
        ("week,n\n2023W53,1", "2023W53"),
        ("month,cases\n2019-01,\n2019-02,", "no counts"),
        ("month\n2019-01\n2019-02", "no column of counts"),
        ("t,n\n1,1\n2,1\n3,1\n1e12,1", "1,000,000"),
        ("", "no counts"),
    ],
)
def test_what_cannot_be_read_in_one_way_stops(cli, write, text, message):
    outcome = cli("data", write(text, "cases.csv"))
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("date,n\n01/02/2024,1\n02/02/2024,1\n03/02/2024,1", {}, "dates='day-first'"),
        ("land,month,n\nA,2019-01,1\nB,2019-01,2", {}, "where={'land': 'A'}"),
        ("month,n\n2019-01,1\n2019-02,2\n2019-01,3", {}, "repeats='sum'"),
        ("t;n\n1;1.234\n2;2.345", {}, "decimal=','"),
        ("month,n\n2019-01,1\n2019-02,2", {"first": 2020}, "between `first` and `last`"),
        ("month,n\n2019-01,1\n2019-02,2", {"last": "soon"}, "`last`: `soon` is not a time"),
    ],
)
def test_in_python_an_error_names_the_argument(read, text, given, message):
    with pytest.raises(rubeola.InputError) as caught:
        read(text, **given)
    assert message in str(caught.value)
    assert "--" not in str(caught.value)


def test_workbooks_that_would_fill_the_memory(read, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD900000"] = 1, 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(rubeola.InputError, match="cells"):
        read(tmp_path / "far.xlsx")
    monkeypatch.setattr("rubeola.io.tables.grids.MOST_UNPACKED", 10**6)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", bytes(2 * 10**6))
    with pytest.raises(rubeola.InputError, match="unpacks"):
        read(packed.getvalue())
    with pytest.raises(rubeola.InputError, match="workbook"):
        read(packed.getvalue()[:200])


def test_each_calendar_month_is_one_unit():
    from rubeola.model.time_axis import TimeAxis

    cases = rubeola.read_cases("pakistan-2019")
    assert [period.value for period in cases.periods][:3] == [237, 252, 397]
    axis = TimeAxis("month", cases.periods[0].start)
    assert [axis.elapsed(period.start) for period in cases.periods] == list(range(10))
