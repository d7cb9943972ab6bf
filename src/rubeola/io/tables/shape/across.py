"""Whether a row of headings is a row of times, as in a wide table."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from rubeola.io.tables.cells import WEEK_NUMBER, is_date, is_word, month_number, year_of
from rubeola.io.tables.dates import compact_label
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import is_number, read_number
from rubeola.io.tables.words import folded, key, says, says_time

Across = dict[int, str]  # by column, its time as a cell would give it
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
_FEWEST_COUNTED = 4


def times_across(row: list[Cell], captions: Sequence[Cell] = ()) -> Across:
    """`captions` may say what they are. What stands below the row is for the caller to judge."""
    numbers = {c: x for c, cell in enumerate(row) if (x := _plain_number(cell)) is not None}
    if numbers:
        return _compact(numbers) or _counted(numbers, row, captions)
    columns = _months(row) or _weeks(row) or _dates(row) or _years(row)
    return {column: shown(row[column]) for column in columns} or _prefixed(row)


def any_times(row: list[Cell], captions: Sequence[Cell]) -> Across:
    """For a row that the user says is one of times."""
    found = times_across(row, captions) or {
        column: shown(cell)
        for column, cell in enumerate(row)
        if cell != "" and (not is_word(cell) or year_of(cell) or _is_week(cell))
    }
    return (
        found if 2 * len({*found.values()}) > len(found) else {}
    )  # counts repeat, and times do not


def _plain_number(cell: Cell) -> float | None:
    if not is_number(cell) or year_of(cell):
        return None
    return read_number(cell) or read_number(cell, ",") or 0.0


def _is_week(cell: Cell) -> bool:
    return WEEK_NUMBER.fullmatch(folded(shown(cell))) is not None


def _months(row: list[Cell]) -> list[int]:
    months = {c: month for c, cell in enumerate(row) if (month := month_number(cell))}
    run = list(dict.fromkeys(months.values()))
    # Two towns or people may be called March and May.
    is_run = len(run) > 2 or (len(run) == 2 and (run[1] - run[0]) % 12 in (1, 11))
    alone = len(run) == 2 and sum(map(is_word, row[min(months) :])) == 0
    return list(months) if is_run or alone else []


def _weeks(row: list[Cell]) -> list[int]:
    weeks = [column for column, cell in enumerate(row) if _is_week(cell)]
    return weeks if len(weeks) > 2 else []


def _dates(row: list[Cell]) -> list[int]:
    dates = [column for column, cell in enumerate(row) if is_date(cell)]
    if len({key(shown(row[column])) for column in dates}) < 2:
        return []
    between = sum(cell != "" for cell in row[dates[0] : dates[-1]]) + 1 - len(dates)
    return dates if 3 * between < len(dates) else []


def _years(row: list[Cell]) -> list[int]:
    years = {column: year for column, cell in enumerate(row) if (year := year_of(cell))}
    run = list(years.values())
    if len(set(run)) < max(2, len(run)) or any(is_date(c) or month_number(c) for c in row):
        return []
    has_words = any(map(is_word, row)) or row[0] == ""
    is_even = len(run) > 2 and len({b - a for a, b in itertools.pairwise(run)}) == 1
    in_a_run = max(run) - min(run) < 2 * len(run) or (is_even and abs(run[1] - run[0]) in (5, 10))
    return list(years) if in_a_run and (has_words or len(run) > 2) else []


def _prefixed(row: list[Cell]) -> Across:
    """The same words before each time, as in "Measles cases January 2022"."""
    by_prefix = defaultdict[str, Across](dict)
    for column, cell in enumerate(row):
        text = shown(cell)
        cuts = (found.end() for found in re.finditer(r"[ _]|^X(?=\d)", text[:200]))
        if cut := next((cut for cut in cuts if is_date(text[cut:])), None):
            # R puts X before a heading such as 3/1/24, and dots for its slashes.
            by_prefix[text[:cut]][column] = (
                text[cut:].replace(".", "/") if text[:cut] == "X" else text[cut:]
            )
    times = [*by_prefix.values()]
    return times[0] if len(times) == 1 and len({*times[0].values()}) > 2 else {}


def _compact(numbers: dict[int, float]) -> Across:
    """Such as 202007 and 20200209. Counts of that size do not rise by ones."""
    labels = [compact_label(number) for number in numbers.values()]
    if len(labels) < 2 or not all(label and 0 < label.number <= 53 for label in labels):
        return {}
    steps = [b - a for a, b in itertools.pairwise(numbers.values())]
    steady = sum(abs(step) in (1, 7, 100) for step in steps)
    one_way = min(steps) > 0 or max(steps) < 0
    if not one_way or 2 * steady < len(steps):
        return {}
    return {column: f"{number:.0f}" for column, number in numbers.items()}


def _counted(numbers: dict[int, float], row: list[Cell], captions: Sequence[Cell]) -> Across:
    """Headings 1, 2, 3 and so on, which are weeks or months if anything says so."""
    run, corner = list(numbers.values()), row[: min(numbers)]
    in_order = all(b == a + 1 or (b == 1 and a in (12, 52, 53)) for a, b in itertools.pairwise(run))
    if len(run) < _FEWEST_COUNTED or not in_order or run[0] % 1 or not 0 <= run[0] <= 53:
        return {}
    if not corner or not all(cell == "" or is_word(cell) for cell in corner):
        return {}
    unit, context = (" ".join(map(shown, cells)) for cells in (captions, corner))
    if run[0] and (max(run) in (52, 53) or (says(unit, "week") and max(run) <= 53)):
        return {column: f"W{number:.0f}" for column, number in numbers.items()}
    if (
        run[0]
        and max(run) <= 12
        and (says(unit, "month") or (len(run) == 12 and says(context, "year")))
    ):
        return {column: _MONTHS[int(number) - 1] for column, number in numbers.items()}
    if len(run) > 5 or says_time(f"{unit} {context}"):
        return {column: f"{number:.0f}" for column, number in numbers.items()}
    return {}
