"""The one owner of time: dates, years and values of t, to time since the start and back.

The arithmetic is exact, so a campaign and a reporting period that name one date meet at one instant.
"""

import calendar
import datetime
import math
import numbers
from dataclasses import dataclass, replace
from fractions import Fraction

Moment = float | Fraction | datetime.date  # a value of t, or a date

# The mean length of each unit, in days.
UNITS = {
    "hour": Fraction(1, 24),
    "day": Fraction(1),
    "week": Fraction(7),
    "month": Fraction(1461, 48),
    "year": Fraction(1461, 4),
}
YEARS = range(1800, 2201)  # the numbers that can be read as a year
_MICROSECONDS = 86_400_000_000  # in a day


def decimal(number: float | Fraction) -> Fraction:
    """The decimal that the user wrote, and not its binary neighbour."""
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    return Fraction(repr(float(number)))


@dataclass(frozen=True)
class TimeAxis:
    """A model's initial state holds on `start_date`, when its t is `start_time`.

    Solvers and results count the time elapsed since then. Hours, days and weeks have fixed lengths.
    Each calendar month is one month and each calendar year one year, shared evenly among its days.
    """

    unit: str | None = None
    start_date: datetime.date | None = None  # a datetime if it is not at midnight
    start_time: Fraction = Fraction(0)

    @property
    def counts_years(self) -> bool:
        """Whether t is itself the calendar year, as with start_time = 2010 and no start date."""
        undated = self.unit == "year" and self.start_date is None
        return undated and math.floor(self.start_time) in YEARS

    @property
    def has_calendar(self) -> bool:
        """Whether dates have a place on this axis."""
        return self.counts_years or (self.unit is not None and self.start_date is not None)

    def t_of(self, moment: Moment) -> Fraction:
        """The value of t. A date needs `has_calendar`."""
        if not isinstance(moment, datetime.date):
            return decimal(moment)
        return self.start_time + self._reading(moment) - self._start_reading

    def elapsed(self, moment: Moment) -> float:
        """The time since the start."""
        return float(self.t_of(moment) - self.start_time)

    def date_at(self, elapsed: float | Fraction) -> datetime.date:
        """The inverse of `elapsed`: a date at midnight, and otherwise a datetime, to the second."""
        reading = self._start_reading + decimal(elapsed)
        if self.unit in ("month", "year"):
            first, length = self._period(math.floor(reading))
            days = first + reading % 1 * length
        else:
            days = reading * UNITS[str(self.unit)]
        seconds = round(days * 86_400)
        day = datetime.date.fromordinal(seconds // 86_400)
        midnight = datetime.datetime.combine(day, datetime.time())
        return midnight + datetime.timedelta(seconds=seconds % 86_400) if seconds % 86_400 else day

    def length_of(self, days: float | Fraction) -> float:
        """So many days in this axis's unit, which is taken as a day if there is none."""
        return float(decimal(days) / UNITS[self.unit or "day"])

    def monthly(self, first: float, count: int) -> dict[str, float]:
        """The times from `first` to the same day of each month on, or to its last if it has none such.

        They are by the name of the month, where there is a calendar.
        """
        if not self.has_calendar:
            return {f"month {k + 1}": k * self.length_of(UNITS["month"]) for k in range(count)}
        day = self.date_at(first)
        months = (divmod(12 * day.year + day.month - 1 + k, 12) for k in range(count))
        days = (
            day.replace(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
            for year, month in months
        )
        return {f"{each:%Y-%m}": float(self.t_of(each) - self.t_of(day)) for each in days}

    def dated_from(self, date: datetime.date) -> "TimeAxis":
        """With `date` as its start, if it has no calendar yet."""
        return self if self.has_calendar else replace(self, start_date=date)

    def starting_at(self, origin: Moment) -> "TimeAxis":
        """With another start. Every date keeps its value of t."""
        t, date = self.t_of(origin), self.start_date
        if isinstance(origin, datetime.date):
            date = origin
        elif self.has_calendar and date is not None:
            date = self.date_at(t - self.start_time)
        return TimeAxis(self.unit, date, t)

    @property
    def _start_reading(self) -> Fraction:
        return self.start_time if self.start_date is None else self._reading(self.start_date)

    def _reading(self, date: datetime.date) -> Fraction:
        """The date in this axis's unit, from a fixed zero."""
        days = Fraction(date.toordinal())
        if isinstance(date, datetime.datetime):
            seconds = 3600 * date.hour + 60 * date.minute + date.second
            days += Fraction(10**6 * seconds + date.microsecond, _MICROSECONDS)
        if self.unit not in ("month", "year"):
            return days / UNITS[str(self.unit)]
        number = date.year if self.unit == "year" else 12 * date.year + date.month - 1
        first, length = self._period(number)
        return number + (days - first) / length

    def _period(self, number: int) -> tuple[int, int]:
        """The ordinal of the first day of a year or a month, and its number of days."""
        if self.unit == "year":
            return datetime.date(number, 1, 1).toordinal(), 365 + calendar.isleap(number)
        year, month = number // 12, number % 12 + 1
        return datetime.date(year, month, 1).toordinal(), calendar.monthrange(year, month)[1]
