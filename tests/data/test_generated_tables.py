"""Any series, written in any usual way, reads back as itself."""

import csv
import datetime
import io
import random

import pytest

import rubeola

NAMES = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
]
MONTHS = [
    (["Month"], lambda d: [f"{d:%Y-%m}"]),
    (["period"], lambda d: [f"{d:%Y%m}"]),
    (["Date"], lambda d: [(d - datetime.date(1899, 12, 30)).days]),
    (["Mois"], lambda d: [f"{NAMES[1].split()[d.month - 1]} {d.year}"]),
    (["Year", "Month"], lambda d: [d.year, NAMES[0].split()[d.month - 1]]),
    (["mes", "año"], lambda d: [d.month, d.year]),
]
WEEKS = [
    (["Week"], lambda d: [f"{d:%G-W%V}"]),
    (["Year", "Week"], lambda d: d.isocalendar()[:2]),
    (["date"], lambda d: [f"{d:%d/%m/%Y}"]),
    (["date"], lambda d: [f"{d.month}/{d.day}/{d:%y}"]),
    (["Week ending"], lambda d: [d + datetime.timedelta(6)]),
]


@pytest.mark.parametrize("seed", range(200))
def test_a_series_reads_back(seed, write):
    chance = random.Random(seed)
    year, steps = chance.randint(1990, 2030), range(first := chance.randrange(52), first + 20)
    if monthly := chance.random() < 0.5:
        starts = [datetime.date(year + k // 12, k % 12 + 1, 1) for k in steps]
    else:
        starts = [
            datetime.date.fromisocalendar(year, 1, 1) + datetime.timedelta(7 * k) for k in steps
        ]
    counts = {day: chance.choice([0, 7, 312, chance.randrange(10**5)]) for day in starts}
    blank, absent = chance.sample(starts[1:-1], 2)
    counts |= {blank: None, absent: None}
    headings, cells = chance.choice(MONTHS if monthly else WEEKS)
    grouping, missing = chance.choice(["", ",", " "]), chance.choice(["", "NA", "-"])
    rows = [
        [*cells(day), missing if n is None else f"{n:,}".replace(",", grouping)]
        for day, n in counts.items()
        if day != absent
    ]
    rows = chance.choice([rows, rows[::-1], chance.sample(rows, len(rows))])
    title, note = (
        chance.choice([[], [["Measles"], []]]),
        chance.choice([[], [["Source: a ministry"]]]),
    )
    text = io.StringIO()
    csv.writer(text, delimiter=chance.choice(",\t|")).writerows(
        [*title, [*headings, "Cases"], *rows, *note]
    )
    file = write(
        text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"])), "cases.csv"
    )
    assert {period.start: period.value for period in rubeola.read_cases(file).periods} == counts
