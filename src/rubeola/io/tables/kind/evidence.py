"""What a long table's rows show of whether each is one person or one period."""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import Any

from rubeola.caching import cached_property
from rubeola.io.tables.kind.columns import Role, holds_numbers
from rubeola.io.tables.numbers import is_missing, is_number
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.shape.time_columns import TimeColumns, is_index
from rubeola.io.tables.table import Table
from rubeola.io.tables.times.calendar import Calendar
from rubeola.io.tables.times.stamps import row_stamps
from rubeola.io.tables.words import says, says_only

_FULL = 0.8  # the share of a panel's rows that must be there


@dataclass(frozen=True)
class Evidence:
    table: Table
    times: TimeColumns
    roles: dict[int, Role]
    weeks: str | None

    def columns_with(self, *roles: Role) -> list[int]:
        return [column for column, role in self.roles.items() if role in roles]

    @property
    def names_each_case(self) -> bool:
        """Whether IDs stand beside what describes people. Any table may have plain row numbers."""
        coded = [c for c in self.columns_with(Role.ROW_ID) if not holds_numbers(self.table, c)]
        return bool((self.columns_with(Role.CASE_ID) or coded) and self.columns_with(Role.PERSON))

    @property
    def repeats_times(self) -> bool:
        return len({row[0] for row in self._rows}) < len(self._rows)

    @cached_property
    def tells_rows_apart(self) -> bool:
        """Whether no two rows have the same time and labels, as two cases often would."""
        return len(set(self._rows)) == len(self._rows)

    @cached_property
    def is_panel(self) -> bool:
        """Whether the same labels come once at each of a run of even times."""
        stamps, series = {row[0] for row in self._rows}, {row[1:] for row in self._rows}
        if not self.tells_rows_apart or len(self._rows) < _FULL * len(stamps) * len(series):
            return False
        gaps = (b - a for a, b in itertools.pairwise(self._calendar().positions(stamps)))
        steps = Counter(30 * round(gap / 30.4) if gap >= 28 else gap for gap in gaps)  # months too
        return 3 * max(steps.values(), default=0) >= 2 * steps.total()

    def last_resort(self) -> list[int]:
        """A column that holds the counts if no other does."""
        # An empty or mistyped column of counts must be reported as such, and not make a line list.
        spoilt = [c for c in self.columns_with(Role.LABEL) if self._is_spoilt(c)]
        numbers = [c for c in self.columns_with(Role.TRAIT, Role.ROW_ID) if self._may_count(c)]
        return (spoilt or numbers)[:1]

    def _is_spoilt(self, column: int) -> bool:
        name, cells = self.table.names[column], self.table.samples[column]
        is_named = says(name, "count") and not says(name, "id", "code")
        return is_named and (all(map(is_missing, cells)) or any(map(is_number, cells)))

    def _may_count(self, column: int) -> bool:
        table, name = self.table, self.table.names[column]
        if not holds_numbers(table, column) or says(name, "id", "code"):
            return False
        if self.roles[column] is Role.ROW_ID:
            return len(self.roles) == 1 and not is_index(table, column)
        return len(self.roles) == 1 or (
            says(name, "number") and says_only(name, "number", "filler", "people")
        )

    @cached_property
    def _rows(self) -> list[tuple[Any, ...]]:
        """Of each row that has a time, that time and then its labels."""
        table = self.table
        coded = [
            c for c in self.columns_with(Role.TRAIT) if says(table.names[c], "id", "place", "code")
        ]
        columns = (*self.columns_with(Role.LABEL, Role.PERSON), *coded)
        labels = (table.labels(column).values() for column in columns)
        stamps = row_stamps(table, self.times, self._calendar())
        return [row for row in zip(stamps, *labels, strict=True) if row[0] is not None]

    def _calendar(self) -> Calendar:
        """One whose remarks go nowhere, as the times are read again once the kind is known."""
        return Calendar(Remarks(self.table.grid), weeks=self.weeks)
