"""Months as whole numbers, with January of year 0 as 0."""

import datetime

TEN_YEARS = 120


def month_of(day: datetime.date) -> int:
    return 12 * day.year + day.month - 1


def first_day(month: int) -> datetime.date:
    return datetime.date(month // 12, month % 12 + 1, 1)
