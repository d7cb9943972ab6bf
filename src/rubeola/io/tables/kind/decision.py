"""What kind of table this is. It is decided here alone, and where two kinds fit, this stops.

Headings that are times make a wide table. Otherwise the question is whether a row is one person or
one period. IDs, sexes and ages speak for people. A heading such as "cases", or the same labels at
each of a run of even times, speaks for periods.
"""

import enum
from dataclasses import dataclass, replace

from rubeola.errors import InputError, argument
from rubeola.io.tables.advice import with_column
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.columns import (
    Role,
    holds_annotated_counts,
    holds_codes,
    holds_numbers,
    numbers_cases,
    roles_of,
)
from rubeola.io.tables.kind.evidence import Evidence
from rubeola.io.tables.numbers import is_number
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.shape.time_columns import TimeColumns
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import key, says, says_age, says_only, says_time
from rubeola.results.numbers import listing

_MOST_CHOICES = 40


class Kind(enum.Enum):
    COUNTS = "counts by period"
    RUNNING_TOTALS = "running totals"
    LINE_LIST = "line list"


@dataclass(frozen=True)
class Reading:
    """A table, with what its rows and columns are taken to be."""

    table: Table  # with just the chosen rows, and in a wide table the chosen columns
    times: TimeColumns
    kind: Kind
    column: int | None  # of the counts. None in a line list or a wide table
    roles: dict[int, Role]
    measure: str  # what the table and the user's choices call the counts

    @property
    def layout(self) -> str:
        if self.kind is Kind.LINE_LIST:
            return "line list"
        return "wide" if self.table.across else "long"

    @property
    def name(self) -> str:
        """Of the counts."""
        if self.column is not None:
            return self.table.names[self.column]
        return "cases" if self.kind is Kind.LINE_LIST else "value"

    @property
    def heading(self) -> str:
        """Of the times."""
        return " ".join(self.table.names[column] for column in self.times.parts.values())

    @property
    def label_columns(self) -> list[int]:
        """Those that may tell series apart."""
        table = self.table
        return [
            column
            for column, role in self.roles.items()
            if column != self.column and role not in (Role.ROW_ID, Role.CASE_ID)
            if not all(map(is_number, table.samples[column]))
            or role in (Role.PERSON, Role.CODE)
            or (
                says(table.names[column], "trait", "place", "id", "measure")
                and role is not Role.COUNT
            )
        ]


def decide(
    table: Table, times: TimeColumns, options: Options, remarks: Remarks, by: int | None = None
) -> Reading:
    """The column `by` names groups, even if it does so with numbers."""
    roles = roles_of(table, times)
    if by is not None:
        is_count = roles.get(by) is Role.COUNT and not says_age(table.names[by])
        if by not in roles or is_count or (options.column and by == table.find(options.column)):
            what = f"has its times or its counts in `{table.names[by]}`"
            remedy = f"Give {argument('by')} the column whose values are ages or labels."
            raise InputError(what, remedy, table.whole)
        roles[by] = Role.PERSON if roles[by] is Role.PERSON else Role.LABEL
    if table.across:
        table, column = _chosen_times(table, options.column), None
    elif options.column is not None:
        column = _named_column(table, times, options.column)
    elif options.count_rows:
        column = None
    else:
        column = _Judge(
            Evidence(table, times, roles, options.weeks), options, remarks
        ).count_column()
    if column is None and not table.across:
        kind = Kind.LINE_LIST
    else:
        kind = Kind.RUNNING_TOTALS if options.cumulative else Kind.COUNTS
    names = [options.column or "", *map(str, (options.where or {}).values())]
    names.append("" if column is None else table.names[column])
    if sum(role in (Role.COUNT, Role.MENTION, Role.NUMBERS) for role in roles.values()) <= (
        not table.across
    ):
        names += [title for title in table.titles if says(title, "cumulative")]
    return Reading(table, times, kind, column, roles, " ".join(names))


def _named_column(table: Table, times: TimeColumns, name: str) -> int:
    if (column := table.column(name)) in times.parts.values():
        remedy = f"Name the column of counts, or that of the times with {argument('time')}."
        raise InputError(f"has its times in `{name}`", remedy, table.whole)
    return column


def _chosen_times(table: Table, name: str | None) -> Table:
    """In a wide table, `name` is a heading under each time, one of the times, or a row's label."""
    if table.measures:
        chosen = [each for each in table.measures if name is None or key(each) == key(name)]
        if len(chosen) != 1:
            remedy = f"Choose one with {argument('column')}: {', '.join(table.measures)}."
            raise InputError("has several columns under each time", remedy, table.whole)
        return replace(table, across={c: table.across[c] for c in table.measures[chosen[0]]})
    if name is None:
        return table
    if (found := table.find(name)) is not None and found in table.across:
        return replace(table, across={found: table.across[found]})
    for column in table.down:
        if key(name) in {key(shown(cell)) for cell in table.cells(column)}:
            return table.where({f"#{column + 1}": name})
    remedy = (
        f"Leave out {argument('column')}, and choose rows with {argument('where')}. "
        f"If the headings are not times, add {argument('layout', 'long')}."
    )
    raise InputError(f"has times as its columns, and no row called `{name}`", remedy, table.whole)


class _Judge:
    """Whether a long table is a line list, and if not, which column has its counts."""

    def __init__(self, evidence: Evidence, options: Options, remarks: Remarks) -> None:
        self._evidence, self._options, self._remarks = evidence, options, remarks
        self._table, self._with = evidence.table, evidence.columns_with

    def count_column(self) -> int | None:
        """None for a line list."""
        evidence = self._evidence
        numbers = self._with(Role.COUNT, Role.MENTION, Role.NUMBERS, Role.CODE)
        people = self._with(Role.CASE_ID, Role.PERSON)
        counts = self._with(Role.COUNT)
        # "Cases in the household" says something of one person.
        is_plain = any(says_only(self._table.names[c], "count", "filler") for c in counts)
        if counts and not is_plain and evidence.names_each_case and not self._options.cumulative:
            raise self._two_readings(f"it has {self._named(people)}", counts)
        if not any(says(self._table.names[c], "cases") for c in numbers):
            # Deaths must not be read in the place of cases that are blank or mistyped.
            numbers += [
                c
                for c in self._with(Role.LABEL)
                if numbers and says_only(self._table.names[c], "cases")
            ]
            # Nor may the rows be counted, where each cell is such as "44 (1)".
            annotated = [c for c in evidence.roles if holds_annotated_counts(self._table, c)]
            if annotated and not self._with(Role.CASE_ID):
                return self._only([*dict.fromkeys(numbers + annotated)])
        if counts or self._options.cumulative:
            return self._only(
                [c for c in numbers if c not in self._with(Role.CODE)]
                or numbers
                or evidence.last_resort()
            )
        if not people:
            return self._with_no_people(numbers)
        # Counts may be given by sex and age too, but then for every one of them at every time.
        if (
            not self._with(Role.CASE_ID)
            and (numbers or evidence.last_resort())
            and evidence.is_panel
        ):
            return self._only(numbers or evidence.last_resort())
        numbers += [c for c in evidence.last_resort() if c in self._with(Role.TRAIT)]
        return self._with_people(people, [c for c in numbers if c not in self._with(Role.CODE)])

    def _with_people(self, people: list[int], numbers: list[int]) -> int | None:
        evidence, mentions = self._evidence, self._with(Role.MENTION)
        if not mentions and (not numbers or evidence.names_each_case):
            self._remarks.notes.append(f"each row is one case, by its {self._named(people)}")
            names = {c: self._table.names[c] for c in self._with(Role.TRAIT)}
            self._warn_of(
                [c for c, name in names.items() if says(name, "number") and says(name, "people")]
            )
            return None
        # Single ages tell most cases apart, so then that shows nothing.
        has_ages = any(
            holds_numbers(self._table, c)
            for c in self._with(Role.PERSON)
            if says_age(self._table.names[c])
        )
        expected = (mentions or self._options.adds_repeats) and not has_ages
        if expected and not evidence.names_each_case and evidence.tells_rows_apart:
            return self._only(numbers)
        if not mentions and self._asks_for_rows():
            self._warn_of(numbers)
            return None
        raise self._two_readings(f"it has {self._named(people)}", mentions or numbers)

    def _with_no_people(self, numbers: list[int]) -> int | None:
        evidence = self._evidence
        if not (counts := numbers or evidence.last_resort()):
            if self._options.per is None and not self._with(Role.ROW_ID) and evidence.is_panel:
                raise self._no_counts()
            self._warn_of(self._with(Role.TRAIT))
            return None
        if (
            all(numbers_cases(self._table, column) for column in counts)
            and not evidence.is_panel
            and self._with(Role.LABEL)
        ):
            raise self._two_readings("it may number them", counts)
        coded = all(holds_codes(self._table, column) for column in counts)
        if (
            self._with(Role.MENTION)
            and coded
            and not evidence.tells_rows_apart
            and self._with(Role.LABEL, Role.ROW_ID)
        ):
            raise self._two_readings("rows with the same labels share a time", counts)
        if (
            counts == self._with(Role.CODE)
            and self._with(Role.ROW_ID)
            and not evidence.repeats_times
        ):
            raise self._two_readings("its rows have IDs and codes", counts)
        if self._with(Role.MENTION) or not evidence.repeats_times or evidence.is_panel:
            return self._only(counts)
        if counts == self._with(Role.CODE):
            raise self._two_readings("its times are repeated", counts)
        if self._asks_for_rows():
            self._warn_of(counts)
            return None
        return self._only(counts)

    def _asks_for_rows(self) -> bool:
        """Rows that share a time can only be put into periods by counting them, or by `repeats`."""
        return self._options.per is not None and self._options.repeats is None

    def _named(self, columns: list[int]) -> str:
        return listing([f"`{self._table.names[column]}`" for column in columns[:3]])

    def _only(self, columns: list[int]) -> int:
        if not columns:
            raise self._no_counts()
        if len(columns) > 1:
            choices = ", ".join(self._table.names[column] for column in columns[:_MOST_CHOICES])
            remedy = f"Choose one with {argument('column')}: {choices}."
            if not self._with(Role.COUNT) and not self._options.cumulative:
                remedy += f" {_if_cases()}"
            raise InputError("has several columns of counts", remedy, self._table.whole)
        return columns[0]

    def _warn_of(self, numbers: list[int]) -> None:
        """In a line list, of a column that might have held counts."""
        names = (self._table.names[column] for column in numbers)
        for name in sorted(names, key=lambda name: not says(name, "number")):
            if says(name, "number") or not (says(name, "trait", "id", "code") or says_time(name)):
                self._remarks.warnings.append(
                    f"Each row is counted as one case. If “{name}” holds counts, add "
                    f"{with_column(name)}. If not, add {argument('count_rows', True)}."
                )
                return

    def _no_counts(self) -> InputError:
        remedy = f"Name it with {argument('column')}."
        if self._options.cumulative:
            return InputError("has no column of running totals", remedy, self._table.whole)
        return InputError("has no column of counts", f"{remedy} {_if_cases()}", self._table.whole)

    def _two_readings(self, reason: str, counts: list[int]) -> InputError:
        name = self._table.names[counts[0]]
        return InputError(
            f"may list one case in each row, as {reason}, or may hold counts under `{name}`",
            f"{_if_cases()} If `{name}` holds counts, add {with_column(name)}.",
            self._table.whole,
        )


def _if_cases() -> str:
    return f"If each row is one case, add {argument('count_rows', True)}."
