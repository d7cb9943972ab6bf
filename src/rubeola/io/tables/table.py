"""The table within a grid: where its header is, what its columns are called, and which rows are its."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rubeola.caching import cached_property
from rubeola.errors import InputError, Place, suggestion
from rubeola.io.tables.dates import compact_label, read_label
from rubeola.io.tables.grids import Cell, Grid, shown
from rubeola.io.tables.numbers import is_missing, is_number, read_number
from rubeola.io.tables.words import MONTHS, folded, key, says

_HEADER_WITHIN = 60
_SAMPLE = 300
_NOTE = re.compile(
    r"[*†]|(?:sources?|notes?|notas?|fuente|fonte|exported|(?:last )?updated|data as of)\b"
)
WEEK_NUMBER = re.compile(r"(?:w|wk|kw|week|s|se|sem|semaine|semana)[ _.-]?(\d\d?)")


def month_number(cell: Cell) -> int | None:
    return MONTHS.get(folded(cell).rstrip(".")) if isinstance(cell, str) else None


def is_date(cell: Cell) -> bool:
    return not isinstance(cell, float) and (
        not isinstance(cell, str) or read_label(cell) is not None
    )


def _is_datum(cell: Cell) -> bool:
    return cell != "" and (is_number(cell) or is_date(cell) or month_number(cell) is not None)


def year_of(cell: Cell) -> int | None:
    found = re.fullmatch(r"[xy]?(\d{4})(?:\.0+| \[yr\d{4}\])?", folded(shown(cell)))
    return int(found[1]) if found and 1800 <= int(found[1]) <= 2200 else None


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: tuple[int, ...]  # its rows in the grid
    names: list[str]
    aliases: list[list[str]]  # the parts of each name, where the header has several rows
    body: list[int]
    across: tuple[int, ...] = ()  # in a wide table, the columns that are times
    measures: Mapping[str, tuple[int, ...]] | None = (
        None  # those columns, by a heading under each time
    )

    @property
    def whole(self) -> Place:
        sheet = self.grid.sheet
        return Place(self.grid.source if sheet is None else f"{self.grid.source}, sheet {sheet}")

    def cell(self, row: int, column: int) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if column < len(cells) else ""

    def cells(self, column: int) -> list[Cell]:
        return [self.cell(row, column) for row in self.body]

    @cached_property
    def samples(self) -> list[list[Cell]]:
        """Of each column, some cells that are not missing, from rows that are not totals."""
        rows = self.body[:: max(1, len(self.body) // _SAMPLE)]
        rows = [row for row in rows if not self.is_aside(row)] or rows
        columns = ([self.cell(row, column) for row in rows] for column in range(len(self.names)))
        return [[cell for cell in column if not is_missing(cell)] for column in columns]

    def is_aside(self, row: int) -> bool:
        """A total, a note, or the header again."""
        cells = [cell for cell in self.grid.rows[row] if cell != ""]
        words = [cell for cell in cells if isinstance(cell, str) and not _is_datum(cell)]
        if len(words) == len(cells) or _NOTE.match(folded(shown(cells[0]))):
            return True
        return any(says(word, "total") and len(word) < 40 for word in words)

    def find(self, name: str) -> int | None:
        """A column by its name, whatever its case and spacing."""
        for names in ([[each] for each in self.names], self.aliases):
            for same in (str.strip, key, lambda text: re.sub(r"\W", "", key(text))):
                found = [
                    i
                    for i, parts in enumerate(names)
                    if same(name) and same(name) in map(same, parts)
                ]
                if len(found) > 1:
                    remedy = (
                        "Give its whole name, or its place: "
                        f"{' or '.join(f'#{i + 1} ({self.names[i]})' for i in found)}."
                    )
                    raise InputError(
                        f"has {len(found)} columns called `{name}`", remedy, self.whole
                    )
                if found:
                    return found[0]
        place = re.fullmatch(r"#(\d{1,5})", name.strip())
        return int(place[1]) - 1 if place and 0 < int(place[1]) <= len(self.names) else None

    def column(self, name: str) -> int:
        if (found := self.find(name)) is None:
            raise InputError(f"has no column `{name}`", suggestion(name, self.names), self.whole)
        return found

    def where(self, conditions: Mapping[str, object]) -> "Table":
        kept = set(self.body)
        for name, wanted in conditions.items():
            texts = filled_down([shown(cell) for cell in self.cells(self.column(name))])
            number = read_number(str(wanted))
            same = {
                t
                for t in set(texts)
                if key(t) == key(str(wanted)) or (number is not None and read_number(t) == number)
            }
            others = sorted(
                {text for row, text in zip(self.body, texts, strict=True) if row in kept} - {""}
            )
            kept &= {row for row, text in zip(self.body, texts, strict=True) if text in same}
            if not kept:
                raise InputError(
                    f"has no row with {name} = {wanted}",
                    suggestion(str(wanted), others),
                    self.whole,
                )
        return replace(self, body=[row for row in self.body if row in kept])


def filled_down(texts: list[str]) -> list[str]:
    """A label that stands once above its rows, as a merged cell does, belongs to them all."""
    labels = [text for text in texts if text]
    if not texts[0] or len(set(labels)) < len(labels) or 2 * len(labels) > len(texts):
        return texts
    return filled(texts)


def filled(texts: Sequence[str]) -> list[str]:
    result = list(texts)
    for index in range(1, len(result)):
        result[index] = result[index] or result[index - 1]
    return result


def find_table(grid: Grid) -> Table:
    rows = grid.rows
    for index, row in enumerate(rows[: min(_HEADER_WITHIN, len(rows) - 1)]):
        if across := _times_across(row):
            following = _times_across(rows[index + 1])
            if (
                following
                and all(year_of(row[column]) for column in across)
                and month_number(rows[index + 1][following[0]])
            ):
                return _table(grid, (index, index + 1), following)
            if paired := _with_measures(grid, index, across):
                return paired
            years_above = (
                index
                and month_number(row[across[0]])
                and any(map(year_of, rows[index - 1][across[0] : across[0] + 1]))
            )
            return _table(grid, (index - 1, index) if years_above else (index,), across)
    return _table(grid, _header(rows), ())


def _with_measures(grid: Grid, index: int, across: tuple[int, ...]) -> Table | None:
    """Where each time spans several columns, such as cases and deaths."""
    span, below = across[1] - across[0], [shown(cell) for cell in grid.rows[index + 1]]
    blocks = {tuple(below[first : first + span]) for first in across}
    if len(blocks) > 1 or len(block := blocks.pop()) < span:
        return None
    if not all(text and not _is_datum(text) and not is_missing(text) for text in block):
        return None
    measures = {text: tuple(first + k for first in across) for k, text in enumerate(block)}
    columns = tuple(sorted(column for each in measures.values() for column in each))
    table = _table(grid, (index, index + 1), columns)
    names = list(table.names)
    for first in across:
        names[first : first + span] = [shown(grid.rows[index][first])] * span
    return replace(table, names=names, measures=measures)


def _times_across(row: list[Cell]) -> tuple[int, ...]:
    months = tuple(i for i, cell in enumerate(row) if month_number(cell))
    dates = tuple(i for i, cell in enumerate(row) if is_date(cell))
    weeks = tuple(i for i, cell in enumerate(row) if WEEK_NUMBER.fullmatch(folded(shown(cell))))
    years = {i: year for i, cell in enumerate(row) if (year := year_of(cell))}
    in_a_run = len({*years.values()}) == len(years) > 1 and max(years.values()) - min(
        years.values()
    ) < 2 * len(years)
    if any(is_number(cell) and not year_of(cell) for cell in row):
        return ()
    has_words = any(cell != "" and not _is_datum(cell) for cell in row) or row[0] == ""
    if len({month_number(row[i]) for i in months}) > 1 or len(weeks) > 2:
        return months if len(months) > 1 else weeks
    if (
        len(dates) > 3
        and 2 * len(dates) >= sum(cell != "" for cell in row)
        and not any(row[i] != "" for i in range(dates[0], dates[-1]) if i not in dates)
    ):
        texts = [key(shown(row[i])) for i in dates]
        return dates if len(set(texts)) == len(texts) and (len(dates) > 5 or has_words) else ()
    return (
        tuple(years)
        if in_a_run and (has_words or len(years) > 2) and not dates and not months
        else ()
    )


def _header(rows: list[list[Cell]]) -> tuple[int, ...]:
    """The fullest rows near the top that hold words where the other rows hold numbers and dates."""
    sample = rows[:: max(1, len(rows) // _SAMPLE)]
    counts = [0] * max(map(len, sample), default=0)
    for row in sample:
        for column, cell in enumerate(row):
            counts[column] += _is_datum(cell)
    typed = [column for column, count in enumerate(counts) if 2 * count >= max(counts) > 0]

    def fullness(index: int) -> int:
        cells = [rows[index][column] for column in typed if column < len(rows[index])]
        wordy = not any(map(_is_datum, cells)) and not all(map(is_missing, cells))
        return sum(cell != "" for cell in rows[index]) if wordy else 0

    top = [fullness(index) for index in range(min(len(rows) - 1, _HEADER_WITHIN))]
    with_data = [
        index
        for index in range(len(rows[: _HEADER_WITHIN + 1]))
        if any(map(_is_datum, rows[index]))
    ]
    # A header has more of the data below it than above, which sets it apart from a footnote.
    candidates = [
        i
        for i, full in enumerate(top)
        if full and 2 * sum(j < i for j in with_data) < len(with_data)
    ]
    if not candidates:
        return ()
    last = first = max(
        candidates, key=lambda index: (top[index], index if len(counts) == 1 else -index)
    )
    while last + 1 < len(top) and top[last + 1]:
        last += 1
    while (
        first
        and last - first < 2
        and (
            top[first - 1] > 1
            or (rows[first - 1][0] == "" and not any(map(_is_datum, rows[first - 1])))
        )
    ):
        first -= 1
    return tuple(range(first, last + 1))


def _table(grid: Grid, header: tuple[int, ...], across: tuple[int, ...]) -> Table:
    body = list(range(header[-1] + 1 if header else 0, len(grid.rows)))
    width = max((len(grid.rows[row]) for row in header or body), default=0)
    levels = [[*map(shown, grid.rows[row]), *[""] * width][:width] for row in header]
    # A heading that spans several columns stands in the first of them alone.
    levels = [
        [
            text
            or (
                spread
                if below and (across or sum(map(bool, level)) < sum(map(bool, levels[-1])))
                else ""
            )
            for text, spread, below in zip(level, filled(level), levels[-1], strict=True)
        ]
        for level in levels[:-1]
    ] + levels[-1:]
    aliases = [[level[column] for level in levels if level[column]] for column in range(width)]
    names = [" ".join(parts) or f"#{column + 1}" for column, parts in enumerate(aliases)]
    return Table(grid, header, names, aliases, body, across)


def is_compact_date(cell: Cell) -> bool:
    number = read_number(cell)
    return number is not None and compact_label(number) is not None
