"""Reading tables of counts."""

from collections.abc import Mapping
from typing import Any

from rubeola.api.arguments import checked
from rubeola.io.tables import reader
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.opening import CasesLike
from rubeola.io.tables.options import Options


@checked
def read_cases(
    data: CasesLike,
    *,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    first: object = None,
    last: object = None,
    cumulative: bool = False,
    per: str | None = None,
    repeats: str | None = None,
    time: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    weeks: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    count_rows: bool = False,
    absent: str | None = None,
    exclude: Mapping[str, object] | None = None,
    restart: str | None = None,
    marks: str | None = None,
    header: int | None = None,
    layout: str | None = None,
) -> Cases:
    """Read counts from a text file, a workbook or a pandas table, or take built-in ones by name.

    The table may be long, wide (with times as its columns) or a line list (with a row for each
    case). Names and values ignore case, accents and spacing, and "#3" names the third column.

    Args:
        data: The path of a CSV or other separated text file, of an xlsx, xls or ods workbook,
            or of a zip of those; a pandas table or series; or a built-in name such as "pakistan-2019".
        column: The column of counts. It is needed only if there are several.
        where: The rows to keep, as a value for each of some columns: {"iso3": "PAK"}.
        first: The first period to keep: a date, text such as "2019-01-31", "2019-01" or "2019",
            or a number if the table has plain times.
        last: The last period to keep, written likewise. "2019" takes in all of that year.
        cumulative: Whether the counts are running totals. They are then turned into new counts,
            and the first total is no period's count, unless it opens a year from which they restart.
        per: Count a line list, or add up shorter periods, by "day", "week", "month", "quarter" or
            "year". A week belongs to the month of its middle day.
        repeats: What to do with rows that have the same time: "sum", "all", "first" or "last". A
            sum leaves out rows that are totals or rates, and names them in a warning, while "all"
            adds every row. In a line list, this is for rows that have the same ID.
        time: The column of times, or several joined by commas, as "year,month".
        sheet: The sheet of a workbook, or the file in a zip. It is needed only if several hold data.
        dates: "day-first" or "month-first", for dates such as 01/02/2024.
        weeks: How weeks are numbered: "iso" (from Monday) or "mmwr" (from Sunday). The default is
            "iso", unless the table shows otherwise.
        decimal: The decimal mark, "." or ",", for numbers such as 1.234.
        encoding: The code page of a text file, such as "cp1251". By default it is Unicode, or else
            is guessed, with a warning.
        count_rows: Whether each row is one case, whatever its columns hold.
        absent: What a period or a place with no row has: "missing", the default, or "zero". An
            empty cell is missing either way.
        exclude: The rows to leave out, as one value or a list for each of some columns:
            {"area": ["North", "South"]}.
        restart: Whether running totals start again each "year", or "never". By default they do if
            their heading says so, or if they fall at every new year.
        marks: Whether each time marks the "start" or the "end" of its period. By default the
            heading and the dates decide.
        header: The number of the header's row, counted from 1, or 0 if there is none.
        layout: "long" if the times run down a column, or "wide" if they are the headings.

    Returns:
        The counts by period, and how the table was understood. A missing count is None, never 0.

    Raises:
        InputError: The table cannot be read, or can be read in two ways. The message then names
            the argument that settles it.
    """
    options: dict[str, Any] = {name: value for name, value in locals().items() if name != "data"}
    return reader.read_cases(data, Options(**options))
