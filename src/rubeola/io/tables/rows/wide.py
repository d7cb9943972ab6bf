"""The times of a wide table's cells, and its rows and columns that are not what they seem."""

import re

from rubeola.errors import InputError, argument, closest
from rubeola.io.tables.cells import (
    WEEK_NUMBER,
    is_date,
    is_word,
    month_number,
    part_number,
    year_of,
)
from rubeola.io.tables.dates import Label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.kind.columns import holds_numbers
from rubeola.io.tables.numbers import is_number
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows import clutter
from rubeola.io.tables.shape.time_columns import TimeColumns
from rubeola.io.tables.table import Table, says_total
from rubeola.io.tables.times.calendar import Calendar, Stamp
from rubeola.io.tables.times.parts import joined_in_order, part_cells
from rubeola.io.tables.times.stamps import whole_stamps
from rubeola.io.tables.words import MONTHS, folded, says, words_of


def cell_stamps(table: Table, times: TimeColumns, calendar: Calendar) -> list[list[Stamp]]:
    """For each row, the time of each of its cells. Rows with the same times share one list."""
    headings = list(table.across.values())
    units = [_unit(heading, times) for heading in headings]
    if not all(units):
        name = "week" if _are_said_to_be_weeks(table) else "date"
        return [whole_stamps(headings, name, None, calendar)] * len(table.body)
    sides = [tuple(parts.items()) for parts in part_cells(table, times, calendar)]
    distinct = list(dict.fromkeys(sides))
    parts: list[dict[str, Cell]] = [
        {**dict(side), str(unit): heading}
        for side in distinct
        for unit, heading in zip(units, headings, strict=True)
    ]
    stamps, width = joined_in_order(parts, calendar, table), len(headings)
    by_side = {side: stamps[k * width : (k + 1) * width] for k, side in enumerate(distinct)}
    return [by_side[side] for side in sides]


def _unit(heading: str, times: TimeColumns) -> str | None:
    """Which part of a time a heading is. None if it is the whole."""
    if year_of(heading):
        return "year"
    if is_number(heading):
        return "day" if "month" in times.parts and len(heading) < 3 else None
    return "month" if month_number(heading) else "week" if part_number(heading) else None


def about_weeks(table: Table) -> str:
    """The titles and headings that speak of weeks, and so may say which kind."""
    texts = table.titles
    if table.across:
        texts += [*(table.names[column] for column in table.down), table.across[min(table.across)]]
    return " ".join(text for text in texts if says(text, "week") or "mmwr" in words_of(text))


def marks(table: Table) -> str | None:
    """As "week ending" says, above the dates or before each."""
    text = f"{about_weeks(table)} {table.names[min(table.across)] if table.across else ''}"
    text = re.sub(r"(?i)(?:as of|up to|through|to) (?:the )?week ending", "", text)
    if not table.across and re.search(r"\d", text):  # it dates the report, and not the rows
        return None
    words = [word for word in words_of(text) if word not in ("from", "to", "until")]
    return next((edge for edge in ("end", "start") if says(" ".join(words), edge)), None)


def _are_said_to_be_weeks(table: Table) -> bool:
    """Whether 202407 or 2024-07 is a week. "As of week 12" does not say so."""
    text = re.sub(r"(?i)week \d+", "", " ".join([*table.titles, about_weeks(table)]))
    return says(text, "week", "weekly") and not says(text, "month", "monthly")


def data_rows(table: Table, remarks: Remarks) -> list[int]:
    """Without the header again, titles and notes. In a wide table those have times like any row."""
    rows, empty, first = [], [], min(table.across)
    for row in table.body:
        cells = table.grid.rows[row]
        words = [*filter(is_word, cells[: first or 1])] if len(cells) - cells.count("") == 1 else []
        if cells[: len(table.names)] == table.grid.rows[table.header[-1]]:
            remarks.leave_out([row], clutter.HEADER)
        elif not words:
            rows.append(row)
        elif clutter.is_sentence(words[0]) or any(map(year_of, shown(words[0]).split())):
            remarks.leave_out([row], clutter.NOTE)
        else:
            remarks.leave_out([row], "no count")
            empty.append(shown(words[0]))
    if empty:
        remarks.warnings.append(f"These rows have no counts, and are left out: {first_few(empty)}.")
    return rows


def check_headings(table: Table, stamps: list[Stamp], calendar: Calendar) -> None:
    """A heading that is no time would take its column of counts with it."""
    for (column, heading), stamp in zip(table.across.items(), stamps, strict=True):
        is_part = year_of(heading) or part_number(heading) is not None
        if not is_part and not calendar.span(stamp):
            remedy = "Correct it."
            if isinstance(stamp, Label) and stamp.unit == "month":
                remedy += f" If the headings are weeks, add {argument('weeks')}."
            place = table.grid.place(table.header[-1], column)
            raise InputError(f"`{heading}` is not a time that exists", remedy, place)


def warn_of_unread_headings(table: Table, remarks: Remarks) -> None:
    first, last = min(table.across), max(table.across)
    names = [
        table.names[column]
        for column in table.down
        if column >= first - 1 and holds_numbers(table, column)
        if _may_be_a_time("".join(table.aliases[column][-1:]), first < column < last)
        or (
            _shape(table.names[column]) == _shape(table.names[last])
            and "9" in _shape(table.names[last])
        )
    ]
    if names:
        remarks.warnings.append(
            f"These headings are not read as times, so their columns are left out: {first_few(names)}. "
            "To read one, write its time as the others are written."
        )


def _may_be_a_time(text: str, among_times: bool) -> bool:
    opening = "".join(words_of(text)[:1])
    if (
        (year_of(opening) or month_number(opening))
        and not year_of(text)
        and not says(text, "sum", "ratio")
    ):
        return True  # with a note, as "2024 (provisional)"
    bare = text.partition("(")[0].strip()
    if bare != text and (is_date(bare) or WEEK_NUMBER.fullmatch(folded(bare))):
        return True
    if says_total(text) or says(text, "trait", "cumulative", "ratio", "year", "quarter"):
        return False
    if year_of(text) or (len(text) == 2 and text[0] in "QTS"):  # the total of a year or a quarter
        return False
    if among_times:
        return True
    month = closest(text, (name for name in MONTHS if len(name) > 4))
    is_month = month is not None and month[:2] == folded(text)[:2]
    return is_month or clutter.looks_like_a_time(text)


def _shape(text: str) -> str:
    """The same for Dec-24 and a mistyped Dce-24."""
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", text))
