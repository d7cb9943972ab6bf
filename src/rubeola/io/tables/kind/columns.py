"""What each column beside the time seems to hold, by its heading and its cells."""

import enum
import itertools
import re

from rubeola.io.tables.cells import is_date
from rubeola.io.tables.grids import shown
from rubeola.io.tables.numbers import is_number, read_number
from rubeola.io.tables.shape.time_columns import TimeColumns, is_index, mostly
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import (
    key,
    says,
    says_age,
    says_only,
    says_own_period,
    says_time,
    words_of,
)

_SEXES = frozenset(
    "m f h male female man woman boy girl masculino femenino feminino masculin feminin "  # noqa: SIM905
    "hombre mujer homme femme".split()
)
_LARGEST_CODE = 9
_UNKNOWN_CODES = (88, 97, 98, 99, 999)
_ANNOTATED = re.compile(r"\d[\d,.]*(?: ?[(/\[*]| \D)")
_CODE_LIKE = re.compile(r"#?[^\W\d_]*[-/_\w]*\d")


class Role(enum.Enum):
    COUNT = "numbers whose heading says that they are counts"
    MENTION = 'numbers whose heading speaks of cases, as "confirmed" may of one person'
    NUMBERS = "numbers under some other heading, such as a place's name"
    CODE = "small whole numbers that stand for a class or an outcome"
    CASE_ID = "tells cases apart"
    ROW_ID = "tells rows apart"
    PERSON = "a sex, a single age or a date of birth"
    TRAIT = "numbers that are no cases, such as a population"
    LABEL = "text"


def roles_of(table: Table, times: TimeColumns) -> dict[int, Role]:
    roles = {c: _role(table, c) for c in table.down if c not in (*times.columns, *times.copies)}
    if Role.PERSON in roles.values() and len(table.body) > 3:
        # Beside a sex or an age, 1, 2, 3 under "N" numbers the cases.
        counts = (c for c, role in roles.items() if role in (Role.COUNT, Role.MENTION))
        roles |= {
            c: Role.CASE_ID for c in counts if numbers_cases(table, c) or _is_serial(table, c)
        }
    return roles


def _is_serial(table: Table, column: int) -> bool:
    cells = table.samples[column]
    return _rises(table, column, by_ones=True) and 2 * len(set(cells)) > len(cells)


def numbers_cases(table: Table, column: int) -> bool:
    """Whether "Case No" has each number once, or counts up again for each place or year."""
    name, cells = table.names[column], table.samples[column]
    is_named = says(name, "number") and says(name, "person") and says_only(name, "person", "number")
    if not is_named or says(name, "tally"):
        return False
    steps = [
        (read_number(b) or 0) - (read_number(a) or 0)
        for a, b in itertools.pairwise(table.cells(column))
    ]
    return len(set(cells)) == len(cells) or 2 * steps.count(1) > len(steps)


def holds_numbers(table: Table, column: int) -> bool:
    if table.samples[column]:
        return mostly(table, column, is_number)
    return any(map(is_number, table.cells(column)))


def holds_annotated_counts(table: Table, column: int) -> bool:
    name = table.names[column]
    is_named = says(name, "cases") and not says(name, "id", "number", "code", "other case")
    return is_named and mostly(
        table, column, lambda cell: _ANNOTATED.match(shown(cell)) and not is_date(cell)
    )


def _role(table: Table, column: int) -> Role:
    name, numeric = table.names[column], holds_numbers(table, column)
    if numeric and _names_counts(name):
        return Role.COUNT
    if identity := _identity(table, column, numeric):
        return identity
    if _describes_a_person(table, column, numeric):
        return Role.PERSON
    if not numeric:
        return Role.LABEL
    if says(name, "code") and holds_codes(table, column):
        return Role.CODE
    if says(name, "count", "cumulative") and not says(name, "id"):
        return Role.MENTION
    if says_own_period(name) and not _rises(table, column, by_ones=True):
        return Role.NUMBERS
    return Role.TRAIT if says(name, "trait", "id") or says_time(name) else Role.NUMBERS


def _names_counts(name: str) -> bool:
    if says(name, "id") or words_of(name)[-2:] in (("cas", "no"), ("cas", "numero")):
        return False
    only_counts = says_only(name, "count", "filler", "cumulative")
    return says(name, "cases") or (only_counts and says(name, "tally"))


def _identity(table: Table, column: int, numeric: bool) -> Role | None:
    name, cells = table.names[column], [shown(cell) for cell in table.samples[column]]
    if not cells or says(name, "place") or mostly(table, column, is_date):
        return None
    distinct = len(set(cells)) / len(cells)
    of_a_case = says(name, "person") and not says(name, "code", "other case")
    if of_a_case and says(name, "id"):
        return Role.CASE_ID
    if distinct < 0.75:
        return None
    # "Case number" heads counts too, and then its numbers go up and down.
    counts_up = not numeric or _rises(table, column)
    if counts_up and of_a_case and (says(name, "number") or "#" in name):
        return Role.CASE_ID
    if numeric and says_only(name, "person") and _rises(table, column, by_ones=True):
        return Role.CASE_ID
    numbered = says_only(name, "number") or not words_of(name) or is_index(table, column)
    if says(name, "id") or (numeric and numbered and counts_up):
        return Role.ROW_ID
    coded = (
        not numeric
        and len(cells) > 3
        and mostly(table, column, lambda c: _CODE_LIKE.fullmatch(shown(c)))
    )
    return Role.ROW_ID if coded and column == 0 else None


def _rises(table: Table, column: int, by_ones: bool = False) -> bool:
    numbers = [x for cell in table.cells(column) if (x := read_number(cell)) is not None]
    steps = [b - a for a, b in itertools.pairwise(numbers)]
    rising = sum(step == 1 if by_ones else step > 0 for step in steps)
    return len(steps) > 1 and rising >= 0.8 * len(steps)


def _describes_a_person(table: Table, column: int, numeric: bool) -> bool:
    name = table.names[column]
    if says(name, "sex") or (says(name, "birth") and mostly(table, column, is_date)):
        return True
    if says_age(name):
        return numeric  # bands of ages head counts as often as they describe cases
    return mostly(table, column, lambda cell: key(shown(cell)) in _SEXES)


def holds_codes(table: Table, column: int) -> bool:
    numbers = {read_number(cell) for cell in table.samples[column]} - {None}
    return numbers <= {*range(_LARGEST_CODE + 1), *_UNKNOWN_CODES}
