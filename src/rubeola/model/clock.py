"""Dates on a model's clock."""

import calendar
import datetime
import math

DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_MONTHS = {"month": 1, "year": 12}


def reading(date: datetime.date, unit: str) -> float:
    """From a fixed zero. Each calendar month is one month, and a twelfth of a year."""
    if unit not in _MONTHS:
        return date.toordinal() / DAYS[unit]
    part = (date.day - 1) / calendar.monthrange(date.year, date.month)[1]
    return (12 * date.year + date.month - 1 + part) / _MONTHS[unit]


def date_at(time: float, unit: str, origin: datetime.date) -> datetime.date:
    """The day in which a time falls."""
    moment = reading(origin, unit) + time
    if unit not in _MONTHS:
        return datetime.date.fromordinal(math.floor(moment * DAYS[unit] + 1e-6))
    months = moment * _MONTHS[unit] + 1e-8
    year, month = divmod(math.floor(months), 12)
    return datetime.date(
        year, month + 1, 1 + int(months % 1 * calendar.monthrange(year, month + 1)[1])
    )
