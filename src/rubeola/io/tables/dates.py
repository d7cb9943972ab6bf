"""One cell as a day, a week, a month, a quarter or a year, and the dates that those span."""

import datetime
import re
from functools import lru_cache
from typing import Literal, NamedTuple

from rubeola.io.tables.words import MONTHS, folded

Unit = Literal["day", "week", "month", "quarter", "year"]
Span = tuple[datetime.date, datetime.date]
UNITS: tuple[Unit, ...] = ("day", "week", "month", "quarter", "year")
DAY, WEEK = datetime.timedelta(1), datetime.timedelta(7)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CENTURY_TURN = 40  # 39 is 2039, and 40 is 1940


class Label(NamedTuple):
    """For a day, `number` is the month. Where `either` is set, it and `day` may be swapped."""

    unit: Unit
    year: int
    number: int = 1
    day: int = 1
    either: str = ""  # the separator of a date such as 01/02/2024
    short: bool = False  # as Oct-23, whose number might be a day
    weekday: int | None = None  # on which a week starts, where its label says: Monday is 0
    opens_range: bool = False


_CLOCK = re.compile(
    r"(?:[ t]|, )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$"
)
_ISO_DAY = re.compile(r"([12]\d{3})-(\d\d)-(\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_WEEK = r"(?:w|wk|kw|week|s|se|ew|sem|semaine|semana) ?-?"
_QUARTERS = "jan.* mar|apr.* jun|jul.* sep|oct.* dec"
_FORMS: list[tuple[Unit, re.Pattern[str]]] = [
    (
        unit,
        re.compile(
            pattern.replace("Y", r"(?P<y>[12]\d{3})")
            .replace("N", r"(?P<n>\d\d?)")
            .replace("D", r"(?P<d>\d\d?)"),
            re.ASCII,
        ),
    )  # type: ignore[misc]
    for unit, pattern in (
        ("day", r"Y[-/. ]N[-/. ]D"),
        # Of a range, the first day.
        ("day", r"(?P<range>)(?:w(?:eek )?\d\d?:? )?Y-N-D(?:/| - | to )\d{4}-\d\d-\d\d"),
        ("day", r"(?P<range>)D ?- ?\d\d? (?P<name>[a-z]+),? Y"),
        ("day", r"(?P<range>)D (?P<name>[a-z]+) Y ?- ?\d\d? [a-z]+ \d{4}"),
        ("day", r"(?P<range>)D (?P<name>[a-z]+) ?- ?\d\d? (?P<last>[a-z]+),? Y"),
        ("day", r"N(?P<either>[-/.])D(?P=either)(?P<y>[12]\d{3}|\d\d)"),
        (
            "day",
            r"(?P<range>)N(?P<either>[-/.])D(?P=either)Y(?: ?- ?| to | au | al )\d\d?[-/.]\d\d?[-/.]\d{4}",
        ),
        ("quarter", rf"(?=(?:{_QUARTERS}))(?P<quarter>[a-z]{{3}})[a-z]* (?:-|to) [a-z]+ Y"),
        ("month", r"Y(?:[-/]|-?m)N"),
        ("month", r"N[-/]Y"),
        ("week", rf"Y[-/ ]*{_WEEK}N"),
        ("week", rf"{_WEEK}N[-/, ]+Y"),
        ("week", rf"Y(?P<weekday>{'|'.join(_WEEKDAYS)})wN"),  # as DHIS2 writes them
        ("quarter", r"Y[-/ ]?[qt](?P<n>[1-4])"),
        ("quarter", r"[qt](?P<n>[1-4])[-/ ]?Y"),
        ("day", r"D(?:st|nd|rd|th|er)?[-/. ]*(?P<name>[a-z]+)[-/., ]*(?P<y>[12]\d{3}|\d\d)"),
        ("day", r"(?P<name>[a-z]+)[-/. ]*D(?:st|nd|rd|th)?[-/, ]+(?P<y>[12]\d{3}|\d\d)"),
        ("day", r"Y[-/ ](?P<name>[a-z]+)[-/. ]+D"),
        ("month", r"(?P<name>[a-z]+)[-/.,' ]*(?P<y>[12]\d{3}|\d\d)"),
        ("month", r"Y[-/. ]*(?P<name>[a-z]+)\.?"),
    )
]


@lru_cache(maxsize=100_000)
def read_label(text: str) -> Label | None:
    """None for anything else, and for a bare number, whose meaning depends on its column."""
    if not 4 < len(text) < 60 or text.replace(".", "", 1).isdigit():
        return None
    if plain := _ISO_DAY.fullmatch(text):  # by far the commonest, so worth a short cut
        return Label("day", int(plain[1]), int(plain[2]), int(plain[3]))
    text = re.sub(r"[‐-―−]", "-", " ".join(folded(text).split())).lstrip("'")
    text = re.sub(r" del? ", " ", _WEEKDAY.sub("", _CLOCK.sub("", text)))
    text = re.sub("[年月]", "-", text).removesuffix("日").removesuffix("-")
    for unit, form in _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            if "name" in parts and parts["name"] not in MONTHS:
                continue
            year = int(parts["y"])
            if "quarter" in parts:
                return Label(unit, year, MONTHS[parts["quarter"]] // 3 + 1)
            if "last" in parts:  # the year is that of the range's end
                year -= MONTHS[parts["name"]] > MONTHS.get(parts["last"], 12)
            return Label(
                unit,
                year + (0 if year > 99 else 2000 if year < _CENTURY_TURN else 1900),
                MONTHS[parts["name"]] if "name" in parts else int(parts["n"]),
                int(parts.get("d", 1)),
                parts.get("either", ""),
                unit == "month" and year < 100,
                _WEEKDAYS.index(parts["weekday"]) if "weekday" in parts else None,
                "range" in parts,
            )
    return None


def compact_label(number: float) -> Label | None:
    """2024, 202401 or 20240131."""
    text = f"{number:.0f}"
    if number % 1 or len(text) not in (4, 6, 8) or not 1800 <= int(text[:4]) <= 2200:
        return None
    if len(text) == 4:
        return Label("year", int(text))
    return Label(
        "month" if len(text) == 6 else "day", int(text[:4]), int(text[4:6]), int(text[6:] or 1)
    )


def day_label(date: datetime.date) -> Label:
    return Label("day", date.year, date.month, date.day)


def months_later(date: datetime.date, months: int) -> datetime.date:
    """For a day that every month has."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    return datetime.date(year, month + 1, date.day)


def span_of(label: Label, weeks: str = "iso") -> Span:
    """The first day, and the day after the last. Raises `ValueError` if there is no such time."""
    if label.unit == "week":
        first = _week_start(
            label, _first_weekday(weeks) if label.weekday is None else label.weekday
        )
        return first, first + WEEK
    if label.unit == "day":
        first = datetime.date(label.year, label.number, label.day)
        return first, first + DAY
    months = {"month": 1, "quarter": 3, "year": 12}[label.unit]
    first = datetime.date(label.year, (label.number - 1) * months + 1, 1)
    return first, months_later(first, months)


def _first_weekday(weeks: str) -> int:
    return _WEEKDAYS.index("mon" if weeks == "iso" else "sun")


def _week_start(label: Label, weekday: int) -> datetime.date:
    """For ISO, MMWR and DHIS2 alike, week 1 is the one that holds 4 January."""
    fourth = datetime.date(label.year, 1, 4)
    first = fourth - (fourth.weekday() - weekday) % 7 * DAY + (label.number - 1) * WEEK
    if middle_day(first).year != label.year:
        raise ValueError(f"{label.year} has no week {label.number}")
    return first


def middle_day(week_start: datetime.date) -> datetime.date:
    """It decides the month and the year that a week belongs to."""
    return week_start + 3 * DAY


def span_around(date: datetime.date, unit: str, weeks: str) -> Span:
    """The day, week, month, quarter or year in which a date falls."""
    if unit == "week":
        first = date - (date.weekday() - _first_weekday(weeks)) % 7 * DAY
        return first, first + WEEK
    labels = {
        "day": day_label(date),
        "month": Label("month", date.year, date.month),
        "quarter": Label("quarter", date.year, (date.month + 2) // 3),
        "year": Label("year", date.year),
    }
    return span_of(labels[unit])


def unit_of(days: int) -> Unit | None:
    """The unit whose periods may have this length."""
    lengths = ((1, 1), (7, 7), (28, 31), (89, 92), (365, 366))
    fits = (unit for unit, (low, high) in zip(UNITS, lengths, strict=True) if low <= days <= high)
    return next(fits, None)
