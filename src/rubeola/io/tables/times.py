"""The times of a table's rows. Where they can be read in two ways, this stops and says so."""

import datetime
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from rubeola.errors import InputError, Place, argument
from rubeola.io.tables.cases import Moment
from rubeola.io.tables.dates import Label, compact_label, day_label, read_label, span_of
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import decimal_mark, read_number
from rubeola.io.tables.roles import SERIALS, TimeColumns, part_number
from rubeola.io.tables.seasons import opening, run_on, season_of
from rubeola.io.tables.table import Table, filled, year_of
from rubeola.io.tables.words import says

DATE_ORDERS, WEEK_SYSTEMS = ("day-first", "month-first"), ("iso", "mmwr")
_EXCEL_ZERO = datetime.date(1899, 12, 30)
Stamp = Label | float | None


@dataclass
class Calendar:
    """How this table's dates are read. `notes` say what was assumed, and `warnings` what was guessed."""

    order: str | None = None
    weeks: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def week_system(self) -> str:
        return self.weeks or "iso"

    def settle(self, stamps: Sequence[Stamp], heading: str, place: Place) -> None:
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
            self.notes.append(self.order.replace("-", " "))
        if weeks := [label for label in labels if label.unit == "week"]:
            self.weeks = self.weeks or self._weeks(weeks, heading)
            self.notes.append(f"{self.weeks.upper()} weeks")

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
            s for s in WEEK_SYSTEMS if all(Calendar(weeks=s).span(label) for label in long_years)
        ]
        if len(possible) == 1 or not says(heading, "epi"):
            return possible[0] if possible else "iso"
        self.warnings.append(
            "Epidemiological weeks are taken as MMWR's, from Sunday. "
            f"For weeks from Monday, add {argument('weeks', 'iso')}."
        )
        return "mmwr"

    def span(self, stamp: Stamp) -> tuple[Moment, Moment | None] | None:
        """The start, and the end if the label itself gives one. None if there is no such time."""
        if not isinstance(stamp, Label):
            return None if stamp is None else (stamp, None)
        if stamp.either and self.order == "day-first":
            stamp = stamp._replace(number=stamp.day, day=stamp.number)
        try:
            start, end = span_of(stamp, self.week_system)
        except ValueError:
            return None
        return start, None if stamp.unit == "day" else end


def whole_stamps(
    cells: Sequence[Cell], name: str, separator: str | None, calendar: Calendar
) -> list[Stamp]:
    """A column in which each cell is a whole time. Bare numbers mean what most of the column does."""
    distinct = list(dict.fromkeys(cells))
    labels = {
        cell: read_label(cell)
        if isinstance(cell, str)
        else None
        if isinstance(cell, float)
        else day_label(cell)
        for cell in distinct
    }
    mark = decimal_mark(distinct, None)[0] or "."
    if separator == ";" and any("," in str(cell) for cell in distinct):
        mark = ","
    numbers = {
        cell: x
        for cell in distinct
        if not labels[cell] and (x := read_number(cell, mark)) is not None
    }
    dated = any(labels.values()) or says(name, "date")
    compact = {cell: compact_label(x) for cell, x in numbers.items()}
    units = {label.unit for label in compact.values() if label}
    stamps: dict[Cell, Stamp] = dict(labels)
    if all(compact.values()) and (
        units != {"year"} or not (says(name, "day") or says(name, "week") or any(labels.values()))
    ):
        stamps |= compact
        if units == {"year"} and says(name, "time") and not (dated or says(name, "year")):
            calendar.warnings.append(
                f"The numbers under “{name}” are taken as calendar years, each from 1 January. If they "
                "are values of t, head the column “day” or “week”. To confirm them, head it “year”."
            )
    elif (
        numbers
        and all(SERIALS[0] <= x <= SERIALS[1] for x in numbers.values())
        and (dated or not says(name, "time"))
    ):
        stamps |= {
            cell: day_label(_EXCEL_ZERO + datetime.timedelta(int(x))) for cell, x in numbers.items()
        }
        calendar.notes.append("Excel's day numbers")
    elif not any(labels.values()):
        counted = {cell: part_number(cell) for cell in distinct}
        stamps |= {cell: float(n) for cell, n in counted.items() if n is not None} | numbers
        unit = "week" if says(name, "week") else "month" if says(name, "month") else ""
        if all(counted[cell] for cell in numbers) and opening(counted.values(), unit):
            stamps |= zip(counted, counted_on([*counted.values()], unit, calendar), strict=True)
    monthly = {
        cell: s
        for cell, s in stamps.items()
        if isinstance(s, Label) and s.unit == "month" and not re.search("[a-zA-Z]", str(cell))
    }
    if (
        says(name, "week")
        or calendar.weeks
        or sum(label.number > 12 for label in monthly.values()) > 1
    ):
        stamps |= {cell: label._replace(unit="week") for cell, label in monthly.items()}
    return [stamps[cell] for cell in cells]


def joined_in_order(rows: list[dict[str, Cell]], calendar: Calendar, table: Table) -> list[Stamp]:
    """Times from their parts, where the months or weeks of one year or season may pass New Year."""
    unit = next(
        (unit for unit in ("week", "month") if rows and all(unit in row for row in rows)), None
    )
    if unit is None:
        return list(map(_joined, rows))
    numbers = [part_number(row[unit]) for row in rows]
    if "year" not in rows[0]:
        return counted_on(numbers, unit, calendar)
    first = opening(numbers, unit)
    if any(season_of(row["year"]) for row in rows):
        if first is None:
            remedy = f"Put the {unit}s in the season's order, or give each its calendar year."
            raise InputError(
                f"has seasons, but not the {unit} that they start in", remedy, table.whole
            )
        years = [season_of(row["year"]) for row in rows]
        return [
            _joined({**row, "year": str(year + (number < first))}) if year and number else None
            for row, year, number in zip(rows, years, numbers, strict=True)
        ]
    earliest = [n for row, n in zip(rows, numbers, strict=True) if row["year"] == rows[0]["year"]]
    if opening(earliest, unit) and (table.across or len(earliest) == len(rows)):
        raise InputError(
            f"has {unit}s that run past New Year under the one year {shown(rows[0]['year'])}",
            f"Write both years, as 2022/23, in a column of years. Or give each {unit} its own.",
            table.whole,
        )
    return list(map(_joined, rows))


def counted_on(numbers: list[int | None], unit: str, calendar: Calendar) -> list[Stamp]:
    onward = run_on(numbers, unit)
    if onward != numbers:
        calendar.warnings.append(
            f"The {unit}s run past New Year, so they are counted on to "
            f"{max(filter(None, onward))}. Add a column of years to have dates."
        )
    return [None if number is None else float(number) for number in onward]


def _joined(parts: dict[str, Cell]) -> Stamp:
    """A time from its year and its month, week or quarter. With no year, it is just a number."""
    numbers = {part: part_number(cell) for part, cell in parts.items() if part != "year"}
    year = year_of(parts["year"]) if "year" in parts else 0
    if year is None or None in numbers.values():
        return None
    for unit in ("week", "month", "quarter"):
        if (number := numbers.get(unit)) is not None:
            if not year:
                return float(number)
            day = numbers.get("day")
            return Label(unit, year, number) if day is None else Label("day", year, number, day)
    return Label("year", year)


def part_cells(table: Table, times: TimeColumns) -> list[dict[str, Cell]]:
    """For each row. A year that stands once, above its months, belongs to them all."""
    columns: dict[str, Sequence[Cell]] = {
        part: table.cells(column) for part, column in times.parts.items()
    }
    if "year" in columns and not (table.across and len(columns) == 1):
        columns["year"] = filled([shown(cell) for cell in columns["year"]])
    elif "year" not in columns and (year := _year_in_headings(table)):
        columns["year"] = _years_by_title(table, year)
    rows = zip(*columns.values(), strict=True) if columns else itertools.repeat((), len(table.body))
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _year_in_headings(table: Table) -> str | None:
    above = table.grid.rows[: table.header[-1] + 1] if table.header else []
    text = " ".join(
        [
            table.grid.sheet or "",
            *(shown(cell) for row in above for cell in row if not read_label(shown(cell))),
        ]
    )
    return _lone_year(text)


def _years_by_title(table: Table, year: str) -> list[str]:
    """Blocks may stand one above another, each under a title with its year."""
    first = table.header[-1] + 1
    rows = ([cell for cell in row if cell != ""] for row in table.grid.rows[first:])
    titled = (len(cells) == 1 and _lone_year(shown(cells[0])) for cells in rows)
    years = filled([year, *(each or "" for each in titled)])
    return [years[row - first + 1] for row in table.body]


def _lone_year(text: str) -> str | None:
    years = set(re.findall(r"(?<![\d/-])(?:19|20)\d\d(?![\d/-])", text))
    return years.pop() if len(years) == 1 else None


def read_bound(given: object, name: str, dated: bool) -> tuple[Moment, Moment]:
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
            return span_of(label)
    except ValueError:
        pass
    remedy = (
        "Give a date as 2019-01-31, 2019-01 or 2019."
        if dated
        else "Give a number, as the data's times are."
    )
    raise InputError(f"`{text}` is not a time of this kind", remedy, Place(argument(name)))
