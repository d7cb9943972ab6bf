"""The table within a grid: what its columns are called, and which rows are its."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from rubeola.caching import cached_property
from rubeola.errors import InputError, Place, suggestion
from rubeola.io.tables.cells import is_word, starts_note
from rubeola.io.tables.grids import Cell, Grid, shown
from rubeola.io.tables.numbers import is_missing, read_number
from rubeola.io.tables.words import key, says

SAMPLE = 300
_OUTER_COLUMNS = 4


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: tuple[int, ...]  # its rows in the grid
    names: list[str]
    aliases: list[list[str]]  # the parts of each name, where the header has several rows
    body: list[int]
    # In a wide table, the columns that are times, each with its time as a cell would give it.
    across: Mapping[int, str] = field(default_factory=dict)
    # Those columns, by a heading that stands under each time.
    measures: Mapping[str, tuple[int, ...]] | None = None

    @property
    def whole(self) -> Place:
        return self.grid.whole

    @property
    def every_row(self) -> range:
        """Below the header, whether chosen or not."""
        return range(self.header[-1] + 1 if self.header else 0, len(self.grid.rows))

    @property
    def titles(self) -> list[str]:
        """What stands above the header."""
        rows = self.grid.rows[: self.header[0]] if self.header else []
        return [shown(cell) for row in rows for cell in row if cell != ""]

    @property
    def down(self) -> list[int]:
        """The columns whose headings are not times."""
        timed = {column for each in (self.measures or {}).values() for column in each}
        return [c for c in range(len(self.names)) if c not in self.across and c not in timed]

    def cell(self, row: int, column: int) -> Cell:
        cells = self.grid.rows[row]
        return cells[column] if column < len(cells) else ""

    def cells(self, column: int) -> list[Cell]:
        return [self.cell(row, column) for row in self.body]

    def labels(self, column: int) -> dict[int, str]:
        """By row. One that stands once above its rows, as a merged cell does, belongs to them all."""
        texts, first = self._texts(column), self.every_row.start
        labels = filled(texts) if self._stands_above(texts, column) else texts
        return {row: labels[row - first] for row in self.body}

    def is_merged(self, column: int) -> bool:
        return self._stands_above(self._texts(column), column)

    def blanks_below(self, name: str, values: object) -> list[int]:
        """The rows that would have one of these labels too, if the column's cells were merged."""
        column, first = self.column(name), self.every_row.start
        texts = self._texts(column)
        if column >= _OUTER_COLUMNS or not texts[0] or self.is_merged(column):
            return []
        if any(a and a == b for a, b in itertools.pairwise(texts)):
            return []
        chosen = {
            texts[row - first] for each in _each(values) for row in self._matching(name, each)
        }
        above = filled(texts)
        return [
            row
            for row in self.body
            if not texts[row - first]
            and above[row - first] in chosen
            and not self._may_be_clutter(row)
        ]

    def _stands_above(self, texts: list[str], column: int) -> bool:
        """A column of remarks, or of provinces beside whole countries, can be as empty."""
        if column >= _OUTER_COLUMNS:
            return False
        if not (_has_runs(texts) or _holds_the_same(texts, self._texts(column + 1))):
            return False
        if (
            any(says(name, "sex", "onset") for name in self.names)
            and not any(says(n, "tally") for n in self.names)
            and not self.across
        ):
            return False  # a list of cases has no merged cells
        inner = self.names[column + 1 : column + 2]
        if says(self.names[column], "province") and any(says(name, "country") for name in inner):
            return False
        return column == 0 or sum(map(bool, texts)) > 1

    def _texts(self, column: int) -> list[str]:
        cells = [self.cell(row, column) for row in self.every_row]
        texts = {cell: shown(cell) for cell in set(cells)}
        return [texts[cell] for cell in cells]

    @cached_property
    def samples(self) -> list[list[Cell]]:
        """Of each column, some cells that are not missing, from rows that seem to hold data."""
        rows = self.body[:: max(1, len(self.body) // SAMPLE)]
        rows = [row for row in rows if not self._may_be_clutter(row)] or rows
        columns = ([self.cell(row, column) for row in rows] for column in range(len(self.names)))
        return [[cell for cell in column if not is_missing(cell)] for column in columns]

    def _may_be_clutter(self, row: int) -> bool:
        """A total, a note, or the header again."""
        cells = [cell for cell in self.grid.rows[row] if cell != ""]
        words = [cell for cell in cells if is_word(cell)]
        if len(words) == len(cells) or starts_note(cells[0]):
            return True
        return is_word(cells[0]) and says_total(cells[0])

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
        """With just the rows that have these values."""
        table = self
        for name, wanted in conditions.items():
            table = replace(table, body=table._matching(name, wanted))
        return table

    def without(self, conditions: Mapping[str, object]) -> "Table":
        """Less the rows that have any of these values. A column may have several."""
        dropped = {
            row
            for name, values in conditions.items()
            for value in _each(values)
            for row in self._matching(name, value)
        }
        return replace(self, body=[row for row in self.body if row not in dropped])

    def _matching(self, name: str, wanted: object) -> list[int]:
        labels = self.labels(self.column(name))
        found, number = set(labels.values()), read_number(str(wanted))
        same = {text for text in found if key(text) == key(str(wanted))}
        if number is not None and (not same or number % 1 == 0):  # 07 is 7, but 1.10 may be a code
            same |= {text for text in found if read_number(text) == number}
        if not same:
            remedy = suggestion(str(wanted), sorted(found - {""}))
            raise InputError(f"has no row with {name} = {wanted}", remedy, self.whole)
        return [row for row, text in labels.items() if text in same]


def says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 40 and says(cell, "total")


def _each(values: object) -> Iterable[object]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _has_runs(texts: list[str]) -> bool:
    """Whether each label comes once, and most are followed by blanks."""
    places = [k for k, text in enumerate(texts) if text]
    if not texts[0] or len({texts[k] for k in places}) < len(places):
        return False
    runs = sum(b > a + 1 for a, b in itertools.pairwise([*places, len(texts)]))
    return runs > len(places) / 2 or (runs > 0 and 2 * len(places) <= len(texts))


def _holds_the_same(outer: list[str], inner: list[str]) -> bool:
    """Whether labels come back, as in each month's block, and always stand over the same rows."""
    given = [text for text in outer if text]
    if (
        not outer[0]
        or len(given) == len(outer)
        or any(a == b for a, b in itertools.pairwise(given))
    ):
        return False
    pairs = {pair for pair in zip(filled(outer), inner, strict=True) if pair[1]}
    names = {name for _, name in pairs if not says_total(name)}
    within = Counter(label for label, name in pairs if name in names)
    is_nested = len(names) == within.total() and all(map(is_word, names))
    return is_nested and 2 * sum(count > 1 for count in within.values()) > len(within) > 1


def filled(texts: Sequence[str]) -> list[str]:
    result = list(texts)
    for index in range(1, len(result)):
        result[index] = result[index] or result[index - 1]
    return result
