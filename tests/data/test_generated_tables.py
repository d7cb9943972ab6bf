"""A known series, written in many layouts, reads back as itself or is refused."""

import csv
import datetime
import io
import itertools
import zipfile
from dataclasses import dataclass, field

import openpyxl
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rubeola

DAY = datetime.timedelta(1)
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.".split()  # noqa: SIM905
# By unit, the headings and the cells of each way to write a time.
WAYS = {
    "year": [(["Year"], lambda d: [d.year]), ([""], lambda d: [d.year])],
    "month": [
        (["Month"], lambda d: [f"{d:%Y-%m}"]),
        (["period"], lambda d: [f"{d:%Y%m}"]),
        (["Date"], lambda d: [(d - datetime.date(1899, 12, 30)).days]),
        (["Mois"], lambda d: [f"{FRENCH[d.month - 1]} {d.year}"]),
        (["Year", "Month"], lambda d: [d.year, MONTHS[d.month - 1]]),
        (["mes", "año"], lambda d: [d.month, d.year]),
    ],
    "week": [
        (["Week"], lambda d: [f"{d:%G-W%V}"]),
        (["Semana"], lambda d: [f"{d:%G%V}"]),
        (["Year", "Week"], lambda d: d.isocalendar()[:2]),
        (["date"], lambda d: [f"{d:%d/%m/%Y}"]),
        (["date"], lambda d: [f"{d.month}/{d.day}/{d:%y}"]),
        (["Week ending"], lambda d: [d + 6 * DAY]),
    ],
    "day": [
        (["date"], lambda d: [d]),
        (["Fecha"], lambda d: [f"{d:%d.%m.%Y}"]),
        (["date"], lambda d: [f"{d:%Y%m%d}"]),
        (["onset"], lambda d: [f"{d.day} {MONTHS[d.month - 1]} {d.year}"]),
    ],
}
ACROSS = {
    "year": ["%Y"],
    "month": ["%Y-%m", "%Y%m"],
    "week": ["%G-W%V", "%Y-%m-%d"],
    "day": ["%Y-%m-%d", "%Y%m%d"],
}
PLACES = ["Bo", "March", "All Saints", "Kono", "May", "Côte Est"]


@dataclass
class Written:
    header: list
    rows: list
    expected: dict  # by each period's start
    options: dict = field(default_factory=dict)
    lists_cases: bool = False


@st.composite
def series(draw, units=tuple(WAYS), most=10**5):
    unit, year = draw(st.sampled_from(units)), draw(st.integers(1990, 2015))
    first, length = draw(st.integers(0, 11 if unit == "year" else 60)), draw(st.integers(8, 24))
    start_of = {
        "year": lambda k: datetime.date(year + k - first, 1, 1),
        "month": lambda k: datetime.date(year + k // 12, k % 12 + 1, 1),
        "week": lambda k: datetime.date.fromisocalendar(year, 1, 1) + 7 * k * DAY,
        "day": lambda k: datetime.date(year, 11, 20) + k * DAY,
    }[unit]
    counts = draw(
        st.lists(st.integers(0, 30) | st.integers(0, most), min_size=length, max_size=length)
    )
    return unit, {start_of(first + k): count for k, count in enumerate(counts)}


@st.composite
def long_tables(draw):
    unit, counts = draw(series())
    headings, cells = draw(st.sampled_from(WAYS[unit]))
    blank, absent = draw(
        st.lists(st.sampled_from([*counts][1:-1]), min_size=2, max_size=2, unique=True)
    )
    grouping, missing = (
        draw(st.sampled_from(["", ",", " "])),
        draw(st.sampled_from(["", "NA", "-"])),
    )
    texts = {day: f"{n:,}".replace(",", grouping) for day, n in counts.items()} | {blank: missing}
    rows = [[*cells(day), text] for day, text in texts.items() if day != absent]
    zero = unit != "year" and draw(st.booleans())
    name = draw(st.sampled_from(["Cases", "casos", "value", "Lahore"]))
    expected = counts | {blank: None, absent: 0 if zero else None}
    return Written([*headings, name], rows, expected, {"absent": "zero"} if zero else {})


@st.composite
def wide_tables(draw):
    unit, counts = draw(series())
    form, place = draw(st.sampled_from(ACROSS[unit])), draw(st.sampled_from(PLACES))
    rows = [[place, *counts.values()], ["Elsewhere", *[3] * len(counts)]]
    header = ["District", *(day.strftime(form) for day in counts)]
    if draw(st.booleans()):
        header, rows = [*header, "Total"], [[*row, sum(row[1:])] for row in rows]
    return Written(header, rows, counts, {"where": {"District": place}})


@st.composite
def tables_of_places(draw):
    unit, counts = draw(series(most=30))
    headings, cells = draw(st.sampled_from(WAYS[unit]))
    chance = draw(st.randoms(use_true_random=True))
    places = {
        name: [chance.randrange(5, 60) for _ in counts]
        for name in PLACES[: draw(st.integers(4, 6))]
    }
    parts = [*places.values()]
    total = [*map(sum, zip(*parts, strict=True))]
    if draw(st.booleans()):
        for k, name in enumerate(["North", "South"]):
            places[name] = [*map(sum, zip(*parts[k::2], strict=True))]
    places |= dict.fromkeys(draw(st.sampled_from([[], ["Total"], ["Examplia"]])), total)
    rows = [
        [*cells(day), name, each[k]]
        for name, each in places.items()
        for k, day in enumerate(counts)
    ]
    return Written(
        [*headings, "Area", "Cases"],
        rows,
        dict(zip(counts, total, strict=True)),
        {"repeats": "sum"},
    )


@st.composite
def running_totals(draw):
    unit, counts = draw(series(units=("month", "week", "day")))
    own_periods = [way for way in WAYS[unit] if unit == "day" or way[0][0].lower() != "date"]
    headings, cells = draw(st.sampled_from(own_periods))
    yearly = draw(st.booleans())

    def year(day):
        return (day + 3 * DAY * (unit == "week")).year * yearly

    totals = {
        day: sum(n for d, n in counts.items() if d <= day and year(d) == year(day))
        for day in counts
    }
    first = min(counts)
    opens = year(first - {"month": 28, "week": 7, "day": 1}[unit] * DAY) < year(first)
    expected = {day: n for day, n in counts.items() if opens or day != first}
    header = [*headings, "Cases YTD" if yearly else "Cumulative cases"]
    return Written(
        header, [[*cells(day), n] for day, n in totals.items()], expected, {"cumulative": True}
    )


@st.composite
def line_lists(draw):
    _, counts = draw(series(units=("day",), most=4))
    counts = {day: n % 4 for day, n in counts.items()} | {min(counts): 1, max(counts): 2}
    headings, cells = draw(st.sampled_from(WAYS["day"]))
    chance, ids = draw(st.randoms(use_true_random=True)), itertools.count(1)
    traits = {
        "case_id": lambda: f"A{next(ids)}",
        "SEXO": lambda: chance.choice("FM"),
        "ageyrs": lambda: chance.randrange(40),
        "final_classification": lambda: chance.randint(1, 3),
        "district": lambda: chance.choice(PLACES),
    }
    chosen = draw(st.lists(st.sampled_from([*traits]), unique=True))
    rows = [
        [*cells(day), *(traits[name]() for name in chosen)]
        for day, n in counts.items()
        for _ in range(n)
    ]
    return Written([*headings, *chosen], rows, counts, lists_cases=True)


@st.composite
def files(draw, tables):
    written = draw(tables)
    rows = draw(st.sampled_from([written.rows, written.rows[::-1]]) | st.permutations(written.rows))
    title = draw(st.sampled_from([[], [["Measles"], []], [["Cases notified to the ministry"]]]))
    rows = [*title, written.header, *rows, *draw(st.sampled_from([[], [["Source: a ministry"]]]))]
    kind, content = draw(st.sampled_from(["text", "text", "zip", "xlsx"])), io.BytesIO()
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(content)
        return written, content.getvalue()
    csv.writer(text := io.StringIO(), delimiter=draw(st.sampled_from(",\t|"))).writerows(rows)
    encoded = text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )
    if kind == "text":
        return written, encoded
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("cases.csv", encoded)
    return written, content.getvalue()


@settings(
    max_examples=500, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(files(long_tables() | wide_tables() | tables_of_places() | running_totals() | line_lists()))
def test_a_series_reads_back(table, file):
    written, content = file
    try:
        cases = table(content, **written.options)
    except rubeola.InputError as error:
        # Only a line list may be refused, and the option that is named must then settle it.
        if "count_rows=True" not in str(error) or not written.lists_cases:
            raise
        cases = table(content, count_rows=True)
    assert {period.start: period.value for period in cases.periods} == written.expected
