"""Times that are given in parts, such as a year in one column and a month in another."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from rubeola.errors import InputError
from rubeola.io.tables.cells import part_number, starts_note, year_of
from rubeola.io.tables.dates import Label, read_label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.seasons import opening, run_on, season_of
from rubeola.io.tables.shape.time_columns import TimeColumns
from rubeola.io.tables.table import Table, filled
from rubeola.io.tables.times import mishaps
from rubeola.io.tables.times.calendar import Calendar, Stamp
from rubeola.io.tables.words import key, says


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
            remedy = f"Give a whole season's {unit}s in order, or give each its calendar year."
            raise InputError(
                f"has seasons, but not the {unit} that they start in", remedy, table.whole
            )
        years = [season_of(row["year"]) for row in rows]
        return [
            _joined({**row, "year": str(year + (number < first))}) if year and number else None
            for row, year, number in zip(rows, years, numbers, strict=True)
        ]
    _check_years(rows, numbers, unit, table)
    stamps = list(map(_joined, rows))
    if odd := mishaps.weeks_of_another_year(stamps):
        calendar.remarks.warnings.append(
            f"Week {odd[0].number} of {odd[0].year} stands at the turn of another year, so its rows may "
            "have the calendar year and not the week's own. They are read as written. If that is "
            "wrong, correct their year."
        )
    return stamps


def _check_years(
    rows: list[dict[str, Cell]], numbers: list[int | None], unit: str, table: Table
) -> None:
    """A fiscal year or a season may be known by either of its calendar years."""
    by_year = defaultdict[Cell, list[int | None]](list)
    for row, number in zip(rows, numbers, strict=True):
        by_year[row["year"]].append(number)
    passing = [year for year, each in by_year.items() if opening(each, unit)]
    # In a short list that is not in order, December may come before January by chance.
    telling = [year for year in passing if len(set(by_year[year])) > 5]
    if telling or (passing and (table.across or len(passing) == len(by_year))):
        raise InputError(
            f"has {unit}s that run past New Year under the one year {shown(passing[0])}",
            f"For a season, write both years, as 2022/23. Otherwise give each {unit} the year that its "
            "middle day is in.",
            table.whole,
        )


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
    elif columns.keys() == {"month"} and not table.across and any(map(year_of, columns["month"])):
        columns = _outline(table, times.parts["month"])
    elif "year" not in columns and (year := _year_in_headings(table)):
        columns["year"] = _years_by_title(table, year)
        calendar.remarks.notes.append(f"the year {year}, from above the table")
        if stamped := [
            x for x in table.titles if str(year) in x and says(x, "other date", "aside")
        ]:
            calendar.remarks.warnings.append(
                f"The year is taken from “{stamped[0]}”, which may only say when the table was made. If the "
                "cases are of another, give the table a column of years."
            )
    rows = zip(*columns.values(), strict=True) if columns else itertools.repeat((), len(table.body))
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _outline(table: Table, column: int) -> dict[str, Sequence[Cell]]:
    """A pivot table has each year, with its total, above its quarters and months in one column."""
    rows = table.every_row
    cells = [shown(table.cell(row, column)) for row in rows]
    years = filled([cell if year_of(cell) else "" for cell in cells])
    is_sum = [year_of(cell) or re.fullmatch(r"(?i)(?:qtr|trim\.?|q) ?\d", cell) for cell in cells]
    places = [row - rows.start for row in table.body]
    return {
        "year": [years[k] for k in places],
        "month": ["" if is_sum[k] else cells[k] for k in places],
    }


def _years_filled(table: Table, times: TimeColumns) -> list[str]:
    """A year that stands once, above its months, belongs to them all. One left out by mistake does not."""
    rows = table.every_row
    years = [shown(table.cell(row, times.parts["year"])) for row in rows]
    if 3 * years.count("") >= len(years):
        years = filled(years)
    return [years[row - rows.start] for row in table.body]


def _year_in_headings(table: Table) -> str | None:
    """Not that in which a form was revised, or the sheet was last updated."""
    above = table.grid.rows[: table.header[-1] + 1] if table.header else []
    texts = [shown(cell) for row in above if not starts_note(row[0]) for cell in row]
    clauses = (
        clause for text in texts if not read_label(text) for clause in re.split(r"[(,;]", text)
    )
    own = [each for each in clauses if not starts_note(each.strip()) and not says(each, "aside")]
    return _lone_year(" ".join([table.grid.sheet or "", *own]))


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
