"""How a table's dates and weeks are read. Where that can be in two ways, this stops and says so."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

from rubeola.errors import InputError, Place, argument
from rubeola.io.tables.cases import Moment
from rubeola.io.tables.dates import Label, compact_label, day_label, read_label, span_of
from rubeola.io.tables.numbers import read_number
from rubeola.io.tables.options import DATE_ORDERS, WEEK_SYSTEMS
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.words import says

Stamp = Label | float | None
Extent = tuple[Moment, Moment | None]  # a start, and the end if the label itself gives one


@dataclass
class Calendar:
    """How this table's dates are read."""

    remarks: Remarks
    order: str | None = None
    weeks: str | None = None
    has_weeks: bool = False  # whether any label needed `weeks`
    has_bare_weeks: bool = False  # as 2024-07, with no W

    @property
    def week_system(self) -> str:
        return self.weeks or "iso"

    def settle(self, stamps: Iterable[Stamp], heading: str, place: Place) -> None:
        labels = [stamp for stamp in dict.fromkeys(stamps) if isinstance(stamp, Label)]
        short = [label for label in labels if label.short]
        months = [12 * label.year + label.number for label in short]
        if len(short) > 2 and self.order is None and 4 * len(short) < max(months) - min(months):
            remedy = (
                f"If those are years, add {argument('dates', 'month-first')}. "
                "If they are days, add the year to each."
            )
            raise InputError(
                "has dates such as Oct-23 whose number may be a day or a year", remedy, place
            )
        if either := [label for label in labels if label.either]:
            self.order = self.order or self._order(either, place)
            self.remarks.notes.append(self.order.replace("-", " "))
        elif self.order and not short:
            self.remarks.no_effect("dates", "no date here can be read in two ways")
        if weeks := [label for label in labels if label.unit == "week" and label.weekday is None]:
            self.weeks, self.has_weeks = self.weeks or self._weeks(weeks, heading), True
            self.remarks.notes.append(f"{self.weeks.upper()} weeks")

    def _order(self, labels: list[Label], place: Place) -> str:
        day_first = [label for label in labels if label.number > 12 >= label.day]
        month_first = [label for label in labels if label.day > 12 >= label.number]
        if bool(day_first) != bool(month_first):
            return DATE_ORDERS[not day_first]
        if not day_first:
            if all(label.either == "." or label.number == label.day for label in labels):
                return "day-first"
            # Twelve days at the start of each year are no rival to twelve months of each.
            for order, same in zip(
                DATE_ORDERS, ({x.number for x in labels}, {x.day for x in labels}), strict=True
            ):
                if len(same) == 1 and len(labels) > 12:
                    return order
        example = next(label for label in day_first or labels if label.number != label.day)
        written = example.either.join(
            f"{part:02}" for part in (example.number, example.day, example.year)
        )
        what = (
            "has some dates with the day first and some with the month first"
            if day_first
            else f"has dates such as {written}, in which the day or the month may be first"
        )
        choices = " or ".join(argument("dates", order) for order in DATE_ORDERS)
        raise InputError(what, f"Say which with {choices}.", place)

    def _weeks(self, labels: list[Label], heading: str) -> str:
        if says(heading, "mmwr") or says(heading, "iso"):
            return "mmwr" if says(heading, "mmwr") else "iso"
        long_years = [label for label in labels if label.number == 53]
        possible = [
            system
            for system in WEEK_SYSTEMS
            if all(map(Calendar(self.remarks, weeks=system).span, long_years))
        ]
        if len(possible) > 1 and not says(heading, "epi"):
            self._warn_of_short_years(labels)
        if len(possible) == 1 or not says(heading, "epi"):
            return possible[0] if possible else "iso"
        self.remarks.warnings.append(
            "Epidemiological weeks are taken as MMWR's, from Sunday. "
            f"For weeks from Monday, add {argument('weeks', 'iso')}."
        )
        return "mmwr"

    def _warn_of_short_years(self, labels: list[Label]) -> None:
        """A year that ISO gives 53 weeks and the table 52 suggests MMWR's."""
        weeks = {(label.year, label.number) for label in labels}
        for year, number in sorted(weeks):
            is_long = Calendar(self.remarks, weeks="iso").span(Label("week", year, 53))
            if number == 52 and is_long and (year, 53) not in weeks and (year + 1, 1) in weeks:
                self.remarks.warnings.append(
                    f"The weeks are taken as ISO's, but {year} lacks their week 53. If they are MMWR's, "
                    f"add {argument('weeks', 'mmwr')}."
                )
                return

    def span(self, stamp: Stamp) -> Extent | None:
        """None if there is no such time."""
        if not isinstance(stamp, Label):
            return None if stamp is None else (stamp, None)
        if stamp.either and self.order == "day-first":
            stamp = stamp._replace(number=stamp.day, day=stamp.number)
        try:
            start, end = span_of(stamp, self.week_system)
        except (ValueError, OverflowError):
            return None
        return start, None if stamp.unit == "day" else end

    def positions(self, stamps: Iterable[Stamp]) -> list[float]:
        """In order, in days or plain units. It needs no settling, and is as good as a guess."""
        stamps = list(stamps)
        if any(isinstance(s, Label) and s.either and s.number > 12 for s in stamps):
            self.order = self.order or "day-first"
        return sorted({position(span[0]) for span in map(self.span, stamps) if span})


def position(time: Moment) -> float:
    return time.toordinal() if isinstance(time, datetime.date) else time


def read_bound(given: object, name: str, dated: bool, weeks: str = "iso") -> tuple[Moment, Moment]:
    """The start and end of a number, day, week, month or year, given as the argument `name`."""
    text = str(given).strip()
    number = read_number(text)
    if not dated and number is not None:
        return number, number
    label = (
        day_label(given)
        if isinstance(given, datetime.date)
        else read_label(text) or (None if number is None else compact_label(number))
    )
    try:
        if dated and label and not label.either:
            return span_of(label, weeks)
    except (ValueError, OverflowError):
        pass
    remedy = (
        "Give a date as 2019-01-31, 2019-01 or 2019."
        if dated
        else "Give a number, as the data's times are."
    )
    raise InputError(f"`{text}` is not a time of this kind", remedy, Place(argument(name)))
