"""The time of each row, from a column in which each cell is a whole time."""

import datetime
import re
from collections.abc import Sequence

from rubeola.io.tables.cells import part_number
from rubeola.io.tables.dates import Label, compact_label, day_label, read_label
from rubeola.io.tables.grids import Cell
from rubeola.io.tables.numbers import decimal_mark, read_number
from rubeola.io.tables.seasons import opening
from rubeola.io.tables.shape.time_columns import SERIALS, TimeColumns
from rubeola.io.tables.table import Table
from rubeola.io.tables.times import mishaps
from rubeola.io.tables.times.calendar import Calendar, Stamp
from rubeola.io.tables.times.parts import counted_on, joined_in_order, part_cells
from rubeola.io.tables.words import says, says_only

_DOTTED = re.compile(r"(?:0[1-9]|1[0-2])\.(?:19|20)\d\d|(?:19|20)\d\d\.(?:0[1-9]|1[0-2])")
_DOTTED_WEEK = re.compile(r"(?:19|20)\d\d\.[0-5]\d")
_STATA = 29_221  # 1980 in Excel, and 2040 in Stata
_EXCEL_ZERO = datetime.date(1899, 12, 30)


def row_stamps(table: Table, times: TimeColumns, calendar: Calendar) -> list[Stamp]:
    """The time of each row of a long table."""
    if "whole" not in times.parts:
        return joined_in_order(part_cells(table, times, calendar), calendar, table)
    column = times.parts["whole"]
    name, others = table.names[column], " ".join([*table.names, *table.titles])
    if (
        says_only(name, "period")
        and says(others, "weekly")
        and not says(others, "monthly", "month")
    ):
        name = "week"  # so that 2024-07 is one
    return whole_stamps(table.cells(column), name, table.grid.separator, calendar)


def whole_stamps(
    cells: Sequence[Cell], name: str, separator: str | None, calendar: Calendar
) -> list[Stamp]:
    """A column in which each cell is a whole time. Bare numbers mean what most of the column does."""
    stamps: dict[Cell, Stamp] = {cell: _own_label(cell) for cell in dict.fromkeys(cells)}
    stamps |= _dotted(stamps, says(name, "week") or bool(calendar.weeks), says(name, "month"))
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
    mishaps.check_look_alikes(stamps, name, calendar)
    mishaps.warn_of_utc(stamps, calendar)
    stamps |= mishaps.swapped_back(stamps, calendar)
    return [stamps[cell] for cell in cells]


def _dotted(stamps: dict[Cell, Stamp], by_week: bool, by_month: bool) -> dict[Cell, Stamp]:
    """01.2021 or 2021.01, which one by one are numbers too, and which a spreadsheet keeps as such."""
    texts: dict[Cell, str] = {c: c for c in stamps if isinstance(c, str) and c[:1].isdigit()}
    if by_week or by_month:
        if any(text[4:6] == ".0" for text in texts.values()):  # then 2024.1 was 2024.10
            texts = {cell: text.ljust(7, "0") for cell, text in texts.items()}
        numbers = [cell for cell in stamps if isinstance(cell, float)]
        texts |= {x: f"{x:.2f}" if round(x, 2) == x else str(x) for x in numbers}
    form = _DOTTED_WEEK if by_week else _DOTTED
    if len(texts) < 3 or not all(map(form.fullmatch, texts.values())):
        return {}
    labels = {cell: read_label(text.replace(".", "-")) for cell, text in texts.items()}
    return dict(labels) if all(label and label.number for label in labels.values()) else {}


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
        if max(numbers.values()) < _STATA:
            calendar.remarks.warnings.append(
                "The times are read as Excel's day numbers, which puts them before 1980. If they count from "
                "1960 or 1970, as in Stata or R, write them as 2019-01-31."
            )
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
        calendar.has_bare_weeks |= bool(monthly)
        return {cell: label._replace(unit="week") for cell, label in monthly.items()}
    return {}
