"""The calendar, as the manual defines it."""

import calendar
from datetime import date, timedelta

DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12, "year": 365.25}


def position(day, unit):
    """Where a date lies, in units of time from a fixed zero. In years it is the calendar year."""
    if unit == "year":
        length = 366 if calendar.isleap(day.year) else 365
        return day.year + (day - date(day.year, 1, 1)).days / length
    if unit == "month":
        length = calendar.monthrange(day.year, day.month)[1]
        return 12 * day.year + day.month + (day.day - 1) / length
    return (day - date(2020, 1, 1)).days / DAYS[unit]


def roughly_after(day, length, unit):
    return day + timedelta(days=round(length * DAYS[unit]))


def first_of_month(day, months_later):
    year, month = divmod(12 * day.year + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)
