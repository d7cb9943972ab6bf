"""What a reading of a table has to say for itself: its choices, its doubts and the rows left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rubeola.errors import argument
from rubeola.io.tables.grids import Grid

_MOST_NAMED = 6


@dataclass
class Remarks:
    """`notes` say what the evidence settled, and `warnings` what may have been misread."""

    grid: Grid
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: dict[int, str] = field(default_factory=dict)  # the reason, by row of the grid

    def leave_out(self, rows: Iterable[int], reason: str) -> None:
        for row in rows:
            self.left_out.setdefault(row, reason)

    def no_effect(self, name: str, reason: str) -> None:
        self.warnings.append(f"{argument(name)} has no effect, as {reason}.")

    def lines(self, rows: Iterable[int]) -> str:
        """As in "line 4" or "lines 4, 9"."""
        lines = sorted({self.grid.lines[row] for row in rows})
        return f"line{'s' if len(lines) > 1 else ''} {first_few(map(str, lines))}"


def first_few(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _MOST_NAMED:,} more" if len(every) > _MOST_NAMED else ""
    return ", ".join(every[:_MOST_NAMED]) + more
