"""Rows that hold no data: totals, notes, titles, and the header again.

A word such as "all" makes a total only where the rows of data do not have it too.
"""

from dataclasses import dataclass, field

from rubeola.io.tables.cells import is_word, starts_note
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.table import Table, says_total
from rubeola.io.tables.words import says

HEADER, NOTE, TOTAL = "the header again", "a title or a note", "a total"
_FOOT = 20  # rows at the end, where a note may have a date
_SENTENCE = 3  # words


@dataclass
class Clutter:
    table: Table
    timed: list[int]  # the rows that have a time
    _usual: dict[int, set[Cell]] = field(default_factory=dict)

    def reason(self, row: int, times: list[Cell]) -> str | None:
        """Why a row has no time in its cells `times`, if it is clutter."""
        filled = self._filled(row)
        if self._repeats_header(row):
            return HEADER
        if any(map(says_total, times)):
            return TOTAL
        first, *others = filled
        if others and any(map(looks_like_a_time, times)):
            return None
        is_starred_time = (
            filled[first] in times
            and shown(filled[first])[0] in "*†"
            and looks_like_a_time(filled[first])
        )
        if (
            starts_note(filled[first])
            and not is_starred_time
            and self._is_unusual(first, filled[first])
        ):
            return NOTE
        if any(says_total(cell) and self._is_unusual(c, cell) for c, cell in filled.items()):
            return TOTAL
        if others or not is_word(filled[first]) or len(self.table.names) == 1:
            return NOTE if not others and is_sentence(filled[first]) else None
        return NOTE if is_sentence(filled[first]) or filled[first] in times else None

    def dated_notes(self) -> list[int]:
        """Such as "Updated" with a date beside it, which in a list of cases would be one more."""
        foot = [row for row in self.timed[-_FOOT:] if len(self._filled(row)) == 2]
        usual = len(self._filled(self.timed[0])) if self.timed else 0
        firsts = {row: next(iter(self._filled(row).values())) for row in foot}
        notes = [
            row
            for row, cell in firsts.items()
            if starts_note(cell) or (usual > 2 and _is_phrase(cell))
        ]
        return notes if len(notes) < 4 and 2 * len(notes) < len(self.timed) else []

    def _repeats_header(self, row: int) -> bool:
        filled, table = self._filled(row), self.table
        return any(
            2 * sum(cell == table.cell(line, c) for c, cell in filled.items()) > len(filled)
            for line in table.header
        )

    def _filled(self, row: int) -> dict[int, Cell]:
        return {c: cell for c, cell in enumerate(self.table.grid.rows[row]) if cell != ""}

    def _is_unusual(self, column: int, cell: Cell) -> bool:
        if column not in self._usual:
            self._usual[column] = {self.table.cell(row, column) for row in self.timed}
        return cell not in self._usual[column]


def looks_like_a_time(cell: Cell) -> bool:
    text = shown(cell).replace(" ", "").strip("*†")
    return 2 * sum(map(str.isdigit, text)) >= len(text) > 0


def _is_phrase(cell: Cell) -> bool:
    text = shown(cell)
    return text.endswith(":") or (" " in text and says(text, "date", "report", "aside"))


def is_sentence(cell: Cell) -> bool:
    words = [word for word in shown(cell).split() if not word[0].isdigit()]
    return starts_note(cell) or len(words) >= _SENTENCE
