"""Where a grid's header is, and whether its times run down or across."""

from collections import Counter
from dataclasses import replace

from rubeola.errors import InputError, argument
from rubeola.io.tables.cells import is_date, is_datum, is_word, month_number, part_number, year_of
from rubeola.io.tables.grids import Cell, Grid, shown
from rubeola.io.tables.numbers import is_missing, is_number
from rubeola.io.tables.seasons import opening, season_of
from rubeola.io.tables.shape.across import Across, any_times, times_across
from rubeola.io.tables.table import SAMPLE, Table, filled
from rubeola.io.tables.words import says_only, says_time

_HEADER_WITHIN = 60
_ROWS_JUDGED = 20
_Rows = list[list[Cell]]


def find_table(grid: Grid, line: int | None = None, layout: str | None = None) -> Table:
    """`line` is the header's, or 0 for none, and `layout` is "long" or "wide", if the user says."""
    given = None if line is None else _row_at(grid, line)
    tried = range(min(_HEADER_WITHIN, len(grid.rows) - 1)) if given is None else given
    for index in () if layout == "long" else tried:
        if wide := _wide(grid, index, forced=False):
            return wide
    header = _header(grid.rows) if given is None else given
    if layout != "wide":
        return _table(grid, header, {})
    for index in tried:
        if wide := _wide(grid, index, forced=True):
            return wide
    remedy = f"Give that row's number with {argument('header')}, or leave out {argument('layout')}."
    raise InputError("has no row of times as its header", remedy, grid.whole)


def _row_at(grid: Grid, line: int) -> tuple[int, ...]:
    if line and line not in grid.lines[:-1]:
        remedy = (
            f"Give {argument('header')} the number of a row that has data below it, or 0 for none."
        )
        raise InputError(f"has no header in row {line}", remedy, grid.whole)
    return (grid.lines.index(line),) if line else ()


def _wide(grid: Grid, index: int, forced: bool) -> Table | None:
    rows = grid.rows
    titles = [cell for row in rows[max(index - 3, 0) : index] for cell in row if cell != ""]
    # "Week" above a place's name says what the headings are. Above a number it names its column.
    corner = [
        cell for cell, below in zip(rows[index], rows[index + 1], strict=False) if is_word(below)
    ]
    across = (any_times if forced else times_across)(
        rows[index], [*titles, *filter(is_word, corner)]
    )
    if len(across) < 2:
        return None
    first = min(across)
    if all(map(year_of, across.values())):
        below = times_across(rows[index + 1])
        if below and not any(map(year_of, below.values())) and not is_date(below[min(below)]):
            return _under_years(grid, index + 1, below)
    if paired := _with_measures(grid, index, across):
        return paired
    if not forced and not _heads_counts(rows, index, across):
        return None
    if index and any(map(year_of, rows[index - 1][first : first + 1])) and _lacks_years(across):
        return _under_years(grid, index, across)
    return _table(
        grid, (index - 1, index) if _has_corner_above(rows, index, first) else (index,), across
    )


def _has_corner_above(rows: _Rows, index: int, first: int) -> bool:
    """A cross table may name its side and its headings in a row of their own."""
    above = rows[index - 1][: first + 1] if index and first else []
    return len(above) > first and all(map(is_word, above)) and set(rows[index][:first]) == {""}


def _lacks_years(across: Across) -> bool:
    return not any(is_date(time) or is_number(time) or year_of(time) for time in across.values())


def _under_years(grid: Grid, index: int, across: Across) -> Table | None:
    """Months or weeks, each run of them under its year."""
    if not _lacks_years(across):
        return None
    years = filled(
        [*(str(year_of(cell) or "") for cell in grid.rows[index - 1]), *[""] * max(across)]
    )
    under_first = [
        part_number(time) for c, time in across.items() if years[c] == years[min(across)]
    ]
    unit = "month" if month_number(across[min(across)]) else "week"
    if opening(under_first, unit):
        what = f"has {unit}s that run past New Year under the one year {years[min(across)]}"
        raise InputError(what, f"Write the next year above its first {unit}.", grid.whole)
    dated = {column: f"{years[column]} {time}" for column, time in across.items()}
    return _table(grid, (index - 1, index), dated)


def _heads_counts(rows: _Rows, index: int, across: Across) -> bool:
    """Whether numbers stand below these times, and nothing shows that this is a row like those."""
    below = rows[index + 1 : index + 1 + _ROWS_JUDGED]
    cells = [row[c] for row in below for c in across if c < len(row) and not is_missing(row[c])]
    if 2 * sum(map(is_number, cells)) < len(cells):
        return False
    may_be_names = all(map(_is_count, across.values())) or (
        _lacks_years(across) and len(across) < 5
    )
    are_days = list(across.values())[-1] == "31" and any(
        says_only(shown(cell), "month") for cell in rows[index]
    )
    if (
        may_be_names
        and not are_days
        and any(_holds_times(rows[index][c], below, c) for c in range(min(across)))
    ):
        return False
    return not _continues_a_table(rows, index, across)


def _holds_times(heading: Cell, below: _Rows, column: int) -> bool:
    """Times down the side make headings such as March or 12 the names of places."""
    side = {row[column] for row in below if column < len(row)}
    dates = [cell for cell in side if is_date(cell) and not season_of(cell)]
    numbered = says_only(shown(heading), "week", "month", "time", "epi", "filler")
    return len(side) > 1 and (2 * len(dates) > len(side) or (numbered and all(map(is_datum, side))))


def _is_count(time: str) -> bool:
    return time.isdigit() and len(time) < 4


def _continues_a_table(rows: _Rows, index: int, across: Across) -> bool:
    """Counts can look like times by chance. Then a header, or more counts, stand just above."""
    if not index or not all(is_number(rows[index][column]) for column in across):
        return False
    above = [rows[index - 1][c] if c < len(rows[index - 1]) else "" for c in across]
    return "" not in above and len(set(above)) > 1


def _with_measures(grid: Grid, index: int, across: Across) -> Table | None:
    """Where each time spans several columns, such as cases and deaths."""
    times = list(across.values())
    firsts = [
        c for c, time, before in zip(across, times, ["", *times], strict=False) if time != before
    ]
    if len(firsts) < 2:
        return None
    span, below = firsts[1] - firsts[0], [shown(cell) for cell in grid.rows[index + 1]]
    blocks = {tuple(below[first : first + span]) for first in firsts}
    if len(blocks) > 1 or len(block := blocks.pop()) < span:
        return None
    if not all(is_word(text) and not is_missing(text) for text in block):
        return None
    measures = {text: tuple(first + k for first in firsts) for k, text in enumerate(block)}
    spread = {first + k: across[first] for first in firsts for k in range(span)}
    table = _table(grid, (index, index + 1), spread)
    names = [spread.get(column, name) for column, name in enumerate(table.names)]
    return replace(table, names=names, measures=measures)


def _kind(cell: Cell) -> str | None:
    if not is_datum(cell):
        return None
    return "month" if month_number(cell) else "date" if is_date(cell) else "number"


def _typed_columns(rows: _Rows) -> dict[int, str | None]:
    """Those that mostly hold numbers, dates or months, each with which."""
    sample = rows[:: max(1, len(rows) // SAMPLE)]
    kinds = [Counter[str | None]() for _ in range(max(map(len, sample), default=0))]
    for row in sample:
        for column, cell in enumerate(row):
            if kind := _kind(cell):
                kinds[column][kind] += 1
    most = max((each.total() for each in kinds), default=0)
    return {
        c: each.most_common(1)[0][0] for c, each in enumerate(kinds) if 2 * each.total() >= most > 0
    }


def _fullness(row: list[Cell], typed: dict[int, str | None]) -> int:
    """How many headings it would give. None, if it has data where the other rows do."""
    cells = {column: row[column] for column in typed if column < len(row)}
    data = [
        column
        for column, cell in cells.items()
        if _kind(cell) and (_kind(cell) != "month" or typed[column] == "month")
    ]
    # Places may be known by numbers, but only a header has "week" where the weeks stand.
    named = any(
        typed[c] == "date" and is_word(cell) and _is_time_name(cell) for c, cell in cells.items()
    )
    if (data and not named) or all(map(is_missing, cells.values())):
        return 0
    has_an_index = row[0] == "" and "" not in row[1:]  # which pandas and R leave with no heading
    return sum(cell != "" for cell in row) + has_an_index


def _is_time_name(cell: Cell) -> bool:
    return says_time(shown(cell)) and says_only(
        shown(cell), "date", "week", "month", "epi", "start", "end"
    )


def _header(rows: _Rows) -> tuple[int, ...]:
    """The fullest rows near the top that hold words where the other rows hold numbers and dates."""
    if rows[:1] in ([["", "0"]], [["", 0.0]]):  # as pandas saves a series with no name
        return (0,)
    typed = _typed_columns(rows)
    top = [_fullness(row, typed) for row in rows[: min(len(rows) - 1, _HEADER_WITHIN)]]
    with_data = [i for i, row in enumerate(rows[: _HEADER_WITHIN + 1]) if any(map(is_datum, row))]
    # A header has more of the data below it than above, which sets it apart from a footnote.
    candidates = [
        i
        for i, full in enumerate(top)
        if full and 2 * sum(j < i for j in with_data) < len(with_data)
    ]
    if not candidates:
        return ()
    one_column = max(map(len, rows[:_HEADER_WITHIN])) == 1
    last = first = max(candidates, key=lambda index: (top[index], index if one_column else -index))
    while last + 1 < len(top) and top[last + 1] and _is_subheading(rows, last + 1, typed):
        last += 1
    while first and last - first < 2 and _spans_headings(rows[first - 1], top[first - 1]):
        first -= 1
    return tuple(range(first, last + 1))


def _is_subheading(rows: _Rows, index: int, typed: dict[int, str | None]) -> bool:
    """Not a first row of data whose date is mistyped, or given as "not known"."""
    cells = [shown(cell) for column, cell in enumerate(rows[index]) if column in typed]
    if any(cell[:1].isdigit() and sum(map(str.isdigit, cell)) > 4 for cell in cells):
        return False
    others = [(c, cell) for c, cell in enumerate(rows[index]) if c not in typed and cell != ""]
    below = rows[index + 1 : index + 1 + _ROWS_JUDGED]
    return not any(
        row[c : c + 1] == [cell] for row in below for c, cell in others if any(map(is_datum, row))
    )


def _spans_headings(row: list[Cell], fullness: int) -> bool:
    return fullness > 1 or (row[0] == "" and not any(map(is_datum, row)))


def _table(grid: Grid, header: tuple[int, ...], across: Across) -> Table:
    body = list(range(header[-1] + 1 if header else 0, len(grid.rows)))
    width = max((len(grid.rows[row]) for row in header or body), default=0)
    levels = [[*map(shown, grid.rows[row]), *[""] * width][:width] for row in header]
    for level in levels[:-1]:
        # A heading that spans several columns stands in the first of them alone.
        if across or sum(map(bool, level)) < sum(map(bool, levels[-1])):
            level[:] = [
                spread if below else text
                for text, spread, below in zip(level, filled(level), levels[-1], strict=True)
            ]
    aliases = [[level[column] for level in levels if level[column]] for column in range(width)]
    names = [" ".join(parts) or f"#{column + 1}" for column, parts in enumerate(aliases)]
    return Table(grid, header, names, aliases, body, across)
