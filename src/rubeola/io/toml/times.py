"""A file's time axis and its times. Where a number could be a year, a warning says how it was read."""

import datetime
import itertools
import re
from collections.abc import Mapping
from fractions import Fraction

import sympy

from rubeola.errors import suggestion
from rubeola.expr.symbolic import exact
from rubeola.io.toml.expressions import is_number
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.time_axis import UNITS, YEARS, TimeAxis, decimal

_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)([ T]\d\d:\d\d(?::\d\d)?)?)?)?")
_NUMBER = re.compile(r"-?\d{1,15}(\.\d{1,15})?")
# A table by year has a key this near the start, and no longer gap between its keys.
_NEAR, _LONGEST_GAP = 15, 30
_USUAL_YEARS = range(1900, 2101)


def read_time_axis(file: TomlFile) -> TimeAxis:
    given = file.get(("time_unit",), str)
    unit = given and given.strip().lower().removesuffix("s")
    if given is not None and unit not in UNITS:
        file.complain(("time_unit",), f"unknown time unit `{given}`", suggestion(given, UNITS))
    return TimeAxis(
        unit if unit in UNITS else None, _date(file, ("start_date",)), _start_time(file)
    )


def _start_time(file: TomlFile) -> Fraction:
    entry = file.raw(("start_time",))
    if is_number(entry) and abs(entry) < 1e15:
        # A fit may have saved a whole number of days, which in weeks or years has no decimal form.
        simple = decimal(entry).limit_denominator(10**6)
        return simple if float(simple) == entry else decimal(entry)
    if entry is not None:
        remedy = "Give a number, as in start_time = -22."
        file.complain(("start_time",), "this is not a time", remedy)
    return Fraction(0)


def _date(file: TomlFile, key: Key) -> datetime.date | None:
    entry = file.raw(key)
    date = _as_date(entry, years=True)
    if entry is not None and date is None:
        file.complain(key, "this is not a date", "Write it as 2024-01-31.")
    return date


def _as_date(entry: object, *, years: bool) -> datetime.date | None:
    """A bare year is a date only where `years` says so."""
    if isinstance(entry, datetime.datetime):
        return entry.date() if entry.time() == datetime.time() else entry.replace(tzinfo=None)
    if isinstance(entry, datetime.date):
        return entry
    match = _DATE.fullmatch(str(entry).strip())
    try:
        if match and match[4]:
            return _as_date(datetime.datetime.fromisoformat(match[0]), years=False)
        if match and (match[2] or (years and int(match[1]) in YEARS)):
            return datetime.date(*(int(part or 1) for part in match.groups()[:3]))
    except ValueError:
        pass
    return None


def is_date(entry: object) -> bool:
    """Whether it is meant as a date, even if there is no such day."""
    match = _DATE.fullmatch(str(entry).strip())
    return isinstance(entry, datetime.date) or bool(match and match[2])


def read_dated_time(file: TomlFile, key: Key, axis: TimeAxis) -> sympy.Expr | None:
    """The value of t on the date at `key`."""
    date = _date(file, key)
    return None if date is None else _t_of(file, key, axis, date)


def _t_of(file: TomlFile, key: Key, axis: TimeAxis, date: datetime.date) -> sympy.Expr | None:
    if axis.has_calendar:
        return exact(axis.t_of(date))
    remedy = 'Add start_date = 2024-01-01 and time_unit = "day" at the top of the model file.'
    file.complain(key, "a date needs to know when the model starts", remedy)
    return None


def warn_of_year(file: TomlFile, key: Key, entry: object, axis: TimeAxis) -> None:
    """For a time that is read as a value of t. With a decimal point it is plainly one."""
    if not re.fullmatch(r"\d{4}", text := str(entry).strip()) or int(text) not in _USUAL_YEARS:
        return
    if axis.has_calendar and abs(axis.t_of(datetime.date(int(text), 1, 1)) - int(text)) >= 1:
        remedy = f"For the year, write {text}-01-01."
    elif axis.unit == "year" and not axis.has_calendar:
        remedy = "For the year, give the year in which the model starts as start_time."
    else:
        return
    file.warn(
        key,
        f"{text} is read as the time t = {text}, and not as a year. {remedy} To keep this reading "
        f"without this warning, write {text}.0.",
    )


def read_table_times(file: TomlFile, key: Key, axis: TimeAxis) -> Mapping[str, sympy.Expr | None]:
    """The value of t for each key of a table. With a calendar, keys that could all be years are."""
    names = list(file.raw(key))
    bare = sorted(int(n) for n in names if _as_date(n, years=True) and not is_date(n))
    could_be_years = all(_as_date(name, years=True) for name in names)
    years = could_be_years and axis.has_calendar
    if bare and could_be_years:
        _warn_of_keys(file, key, axis, bare)
    times: dict[str, sympy.Expr | None] = {}
    for name in names:
        if date := _as_date(name, years=years):
            times[name] = _t_of(file, key, axis, date)
        elif _NUMBER.fullmatch(name) and not isinstance(file.raw((*key, name)), dict):
            times[name] = sympy.Rational(name)
            if not could_be_years:
                warn_of_year(file, (*key, name), name, axis)
        else:
            remedy = 'Write a year, a date or a number, in quotes if it has a point: "2.5" = 0.9.'
            file.complain((*key, name), f"`{name}` is not a time", remedy, of_name=True)
    return times


def _warn_of_keys(file: TomlFile, key: Key, axis: TimeAxis, keys: list[int]) -> None:
    """Where the reading that is taken is not the one that the keys suggest."""
    close = all(later - earlier <= _LONGEST_GAP for earlier, later in itertools.pairwise(keys))
    quoted = ", ".join(map(str, keys[:3])) + (", …" if len(keys) > 3 else "")
    if axis.has_calendar:
        start = axis.date_at(0).year
        if not (axis.counts_years or (close and min(abs(k - start) for k in keys) <= _NEAR)):
            file.warn(
                key,
                f"the table's keys ({quoted}) are read as years, though the model starts in {start}. "
                f'If they are times, write them as "{keys[0]}.0", and if years, as "{keys[0]}-01".',
            )
    elif close and keys[0] in _USUAL_YEARS:
        file.warn(
            key,
            f"the table's keys ({quoted}) are read as values of t, and not as years, which need "
            f'start_date and time_unit. To keep this reading without this warning, write "{keys[0]}.0".',
        )
