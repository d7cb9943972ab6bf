"""The times of a table's rows. Where they can be read in two ways, this stops and says so."""

import datetime
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rubeola.errors import InputError, Place, argument
from rubeola.io.tables.cases import Moment
from rubeola.io.tables.cells import part_number, year_of
from rubeola.io.tables.dates import Label, compact_label, day_label, read_label, span_of
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import decimal_mark, read_number
from rubeola.io.tables.options import DATE_ORDERS, WEEK_SYSTEMS
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.seasons import opening, run_on, season_of
from rubeola.io.tables.table import Table, filled
from rubeola.io.tables.time_columns import SERIALS, TimeColumns
from rubeola.io.tables.words import key, says

_EXCEL_ZERO = datetime.date(1899, 12, 30)
_HALF_YEAR = re.compile(r"(?i)(?<![a-z])s(?:em)?[ -]?[12](?!\d)")
Stamp = Label | float | None
Extent = tuple[Moment, Moment | None]  # a start, and the end if the label itself gives one


@dataclass
class Calendar:
    """How this table's dates are read."""

    remarks: Remarks
    order: str | None = None
    weeks: str | None = None
    has_weeks: bool = False  # whether any label needed `weeks`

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
        if len(possible) == 1 or not says(heading, "epi"):
            return possible[0] if possible else "iso"
        self.remarks.warnings.append(
            "Epidemiological weeks are taken as MMWR's, from Sunday. "
            f"For weeks from Monday, add {argument('weeks', 'iso')}."
        )
        return "mmwr"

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


def row_stamps(table: Table, times: TimeColumns, calendar: Calendar) -> list[Stamp]:
    """The time of each row of a long table."""
    if "whole" not in times.parts:
        return joined_in_order(part_cells(table, times, calendar), calendar, table)
    column = times.parts["whole"]
    return whole_stamps(table.cells(column), table.names[column], table.grid.separator, calendar)


def whole_stamps(
    cells: Sequence[Cell], name: str, separator: str | None, calendar: Calendar
) -> list[Stamp]:
    """A column in which each cell is a whole time. Bare numbers mean what most of the column does."""
    stamps: dict[Cell, Stamp] = {cell: _own_label(cell) for cell in dict.fromkeys(cells)}
    bare = [cell for cell, stamp in stamps.items() if stamp is None]
    has_commas = separator == ";" and any("," in str(cell) for cell in bare)
    mark = "," if has_commas else decimal_mark(bare, None)[0] or "."
    numbers = {cell: x for cell in bare if (x := read_number(cell, mark)) is not None}
    if len(bare) < len(stamps):
        stamps |= {cell: compact_label(x) or _serial_day(x) for cell, x in numbers.items()}
    else:
        stamps |= _calendar_numbers(numbers, name, calendar) or _plain(
            bare, numbers, name, calendar
        )
    stamps |= _as_weeks(stamps, name, calendar)
    _check_half_years(stamps, name, calendar)
    return [stamps[cell] for cell in cells]


def _check_half_years(stamps: dict[Cell, Stamp], name: str, calendar: Calendar) -> None:
    """2024S1 is the first week in French, and the first half-year in DHIS2."""
    labels = {cell: stamp for cell, stamp in stamps.items() if isinstance(stamp, Label)}
    if not labels or calendar.weeks or says(name, "week"):
        return
    if all(label.unit == "week" and _HALF_YEAR.search(str(cell)) for cell, label in labels.items()):
        what = f"has times such as `{next(iter(labels))}`, which may be weeks or half-years"
        remedy = (
            f"For weeks, add {argument('weeks', 'iso')}. For half-years, give their first days."
        )
        raise InputError(what, remedy, calendar.remarks.grid.whole)


def _own_label(cell: Cell) -> Label | None:
    if isinstance(cell, float):
        return None
    return read_label(cell) if isinstance(cell, str) else day_label(cell)


def _serial_day(number: float) -> Label | None:
    if not SERIALS[0] <= number <= SERIALS[1]:
        return None
    return day_label(_EXCEL_ZERO + datetime.timedelta(int(number)))


def _calendar_numbers(
    numbers: dict[Cell, float], name: str, calendar: Calendar
) -> dict[Cell, Stamp]:
    """Years, dates such as 202401, or Excel's day numbers. Empty if they are none of those.

    A few that do not fit are mistyped, and must not turn the rest into plain numbers.
    """
    compact: dict[Cell, Stamp] = {cell: compact_label(x) for cell, x in numbers.items()}
    labels = [label for label in compact.values() if isinstance(label, Label)]
    if {label.unit for label in labels} == {"year"} and not says(name, "year"):
        fits = len(labels) == len(numbers) and not says(name, "day", "week")
        if fits and says(name, "time") and not says(name, "date"):
            calendar.remarks.warnings.append(
                f"The numbers under “{name}” are taken as calendar years, each from 1 January. If they "
                "are values of t, head the column “day” or “week”. To confirm them, head it “year”."
            )
    else:
        whole = not any(x % 1 for x in numbers.values())  # 1944.5 is a plain time
        fits = whole and 4 * len(labels) >= 3 * len(numbers) and not _counts_past(numbers, labels)
    if fits:
        return compact
    serials: dict[Cell, Stamp] = {cell: _serial_day(x) for cell, x in numbers.items()}
    share = sum(map(bool, serials.values())) / max(len(serials), 1)
    if (says(name, "date") and share >= 0.75) or (share == 1 and not says(name, "time")):
        calendar.remarks.notes.append("Excel's day numbers")
        return serials
    return {}


def _counts_past(numbers: dict[Cell, float], labels: list[Label]) -> bool:
    """Whether years run on beyond those of the calendar, as a long simulation's do."""
    others = {x for x in numbers.values() if not compact_label(x)}
    return bool(others & {label.year + step for label in labels for step in (-1, 1)})


def _plain(
    cells: list[Cell], numbers: dict[Cell, float], name: str, calendar: Calendar
) -> dict[Cell, Stamp]:
    unit = "week" if says(name, "week") else "month" if says(name, "month") else ""
    counted = {cell: part_number(cell) for cell in cells if unit or cell not in numbers}
    if unit and all(counted[cell] for cell in numbers) and opening(counted.values(), unit):
        return dict(zip(counted, counted_on([*counted.values()], unit, calendar), strict=True))
    return {**{cell: float(n) for cell, n in counted.items() if n is not None}, **numbers}


def _as_weeks(stamps: dict[Cell, Stamp], name: str, calendar: Calendar) -> dict[Cell, Stamp]:
    """202407 and 2024-07 are weeks if the heading, the user or several numbers above 12 say so."""
    monthly = {
        cell: stamp
        for cell, stamp in stamps.items()
        if isinstance(stamp, Label)
        and stamp.unit == "month"
        and not re.search("[a-zA-Z]", str(cell))
    }
    late = sum(label.number > 12 for label in monthly.values())
    # Weeks seldom skip from the 12th to the next year's first, and months always do.
    turns = {(label.year, label.number) for label in monthly.values()}
    wraps = any((year + 1, 1) in turns and (year, 52) not in turns for year, n in turns if n == 12)
    if says(name, "week") or calendar.weeks or (late > 1 and not wraps and not says(name, "month")):
        return {cell: label._replace(unit="week") for cell, label in monthly.items()}
    return {}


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
        calendar.remarks.warnings.append(
            f"The {unit}s run past New Year, so they are counted on to "
            f"{max(filter(None, onward))}. Add a column of years to have dates."
        )
    return [None if number is None else float(number) for number in onward]


def _joined(parts: dict[str, Cell]) -> Stamp:
    """A time from its year and its month, week or quarter. With no year, it is just a number."""
    numbers = {part: part_number(cell) for part, cell in parts.items() if part != "year"}
    year = year_of(parts["year"]) if "year" in parts else 0
    if year and len(numbers) == 1 and _is_whole_year(parts[next(iter(numbers))]):
        return Label("year", year)
    if year is None or None in numbers.values():
        return None
    for unit in ("week", "month", "quarter"):
        if (number := numbers.get(unit)) is not None:
            if not year:
                return float(number)
            day = numbers.get("day")
            if day is None or unit != "month":
                return Label(unit, year, number)
            return Label("day", year, number, day)
    return Label("year", year)


def _is_whole_year(month: Cell) -> bool:
    return month == "" or says(shown(month), "sum") or key(shown(month)) in ("all", "annual")


def part_cells(table: Table, times: TimeColumns, calendar: Calendar) -> list[dict[str, Cell]]:
    """For each row."""
    columns: dict[str, Sequence[Cell]] = {
        part: table.cells(column) for part, column in times.parts.items()
    }
    if "year" in columns and len(columns) > 1:
        columns["year"] = _years_filled(table, times)
    elif "year" not in columns and (year := _year_in_headings(table)):
        columns["year"] = _years_by_title(table, year)
        calendar.remarks.notes.append(f"the year {year}, from above the table")
    rows = zip(*columns.values(), strict=True) if columns else itertools.repeat((), len(table.body))
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _years_filled(table: Table, times: TimeColumns) -> list[str]:
    """A year that stands once, above its months, belongs to them all. One left out by mistake does not."""
    rows = table.every_row
    years = [shown(table.cell(row, times.parts["year"])) for row in rows]
    if 3 * years.count("") >= len(years):
        years = filled(years)
    return [years[row - rows.start] for row in table.body]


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
