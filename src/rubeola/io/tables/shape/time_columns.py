"""Which columns of a table hold the time."""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from rubeola.errors import InputError, argument
from rubeola.io.tables.cells import is_compact_date, is_date, month_number, part_number, year_of
from rubeola.io.tables.dates import DAY, span_of
from rubeola.io.tables.grids import Cell, shown
from rubeola.io.tables.numbers import is_number, read_number
from rubeola.io.tables.seasons import season_of
from rubeola.io.tables.shape.agreement import fit_of, label_of
from rubeola.io.tables.table import Table
from rubeola.io.tables.words import says, says_age, says_time

SERIALS = (20_000, 60_000)  # Excel's day numbers, from 1954 to 2064
_JOINED = (("year", "month", "day"), ("year", "week"), ("year", "month"), ("year", "quarter"))


@dataclass(frozen=True)
class TimeColumns:
    """`parts` maps "year", "month", "week", "quarter" and "day" to columns, or "whole" to one."""

    parts: dict[str, int]
    end: int | None = None
    doubt: str | None = None
    copies: tuple[int, ...] = ()  # columns that give the same times again
    marks: str | None = None  # "start" or "end", where other columns show which the dates are

    @property
    def columns(self) -> list[int]:
        return [column for column in (*self.parts.values(), self.end) if column is not None]


def mostly(table: Table, column: int, test: Callable[[Cell], object]) -> bool:
    cells = table.samples[column]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def is_index(table: Table, column: int) -> bool:
    """Whether it is headed as pandas and R head their row labels: with nothing, or next to it."""
    name = table.names[column]
    unnamed = not table.aliases[column] or name == "index" or name.startswith("Unnamed: ")
    return bool(table.header) and unnamed


def time_columns(table: Table, named: str | None, counts: str | None = None) -> TimeColumns:
    """`named` is the user's choice, and `counts` their choice of the counts, which are no time."""
    if named is None:
        side = [
            c
            for c in table.down
            if c < min(table.across, default=c + 1) or not any(map(str.isdigit, table.names[c]))
        ]
        columns = [c for c in side if not _is_about_birth(table.names[c])]
        return _found(table, columns, _parts(table, columns), None, counts)
    names = [named] if table.find(named) is not None else named.split(",")
    columns = [table.column(name) for name in names]
    parts = _parts(table, columns)
    if len(columns) == 2:
        parts = _by_their_numbers(table, [c for c in columns if c not in parts.values()], parts)
    found = _found(table, columns, parts, named, counts)
    is_whole = "whole" in found.parts and mostly(table, found.parts["whole"], is_date)
    for column in () if is_whole else set(columns) - set(found.columns):
        what = f"does not show which part of a time `{table.names[column]}` is"
        raise InputError(what, "Head it year, quarter, month, week or day.", table.whole)
    return found


def _by_their_numbers(table: Table, others: list[int], parts: dict[str, int]) -> dict[str, int]:
    """Of columns that the user named, in a language that is not known here."""
    found = dict(parts)
    for column in others:
        numbers = {part_number(cell) for cell in set(table.cells(column))} - {None}
        if mostly(table, column, year_of):
            found.setdefault("year", column)
        elif numbers == set(range(1, 13)):
            found.setdefault("month", column)
        elif numbers & {51, 52} and numbers <= set(range(1, 54)):
            found.setdefault("week", column)
    return found


def _found(
    table: Table, columns: list[int], parts: dict[str, int], named: str | None, counts: str | None
) -> TimeColumns:
    if table.across or parts.keys() & {"month", "week"}:
        seasons = [c for c in columns if mostly(table, c, season_of)]
        if seasons and "year" not in parts:
            parts, columns = {"year": seasons[0], **parts}, [c for c in columns if c != seasons[0]]
    if table.across:
        return TimeColumns(parts)
    dated = [column for column in columns if _is_dated(table, column)]
    # A date that never changes says when the file was made.
    varying = [c for c in dated if len({shown(cell) for cell in table.samples[c]}) > 1]
    joined = next(
        ({p: parts[p] for p in each} for each in _JOINED if parts.keys() >= set(each)), None
    )
    own = [column for column in varying if not says(table.names[column], "other date")]
    if named is None and (own or joined or parts.keys() & {"week", "month"}):
        varying, dated = own, [c for c in dated if not says(table.names[c], "other date")]
    if varying or (dated and not parts and (len(table.body) < 3 or len(columns) < 3)):
        return _among_dates(table, varying or dated, joined, named is not None)
    if joined:
        return TimeColumns(joined, doubt=_fiscal_doubt(table, joined["year"]))
    if "month" in parts and mostly(table, parts["month"], month_number):
        return TimeColumns({"month": parts["month"]})
    plain = [c for c in columns if mostly(table, c, lambda x: is_number(x) or part_number(x))]
    timed = [
        c
        for c in plain
        if says_time(table.names[c])
        and not says(table.names[c], "count", "cumulative", "population")
    ]
    if len(timed) > 1:
        raise _several(table, timed)
    if chosen := timed or dated or (plain if named else []):
        return TimeColumns({"whole": chosen[0]})
    meant = [c for c in columns if table.samples[c] and (named or says_time(table.names[c]))]
    meant = [column for column in meant if column not in plain]
    taken = None if counts is None else table.find(counts)
    if len(plain) > 1 and (found := _unnamed(table, [c for c in plain if c != taken])):
        return found
    raise _no_time(table, meant)


def _is_about_birth(name: str) -> bool:
    """A date of birth, or an age in months, is not when a case fell ill."""
    return says(name, "birth") or says_age(name)


def _no_time(table: Table, meant: list[int]) -> InputError:
    remedy = "Write dates as 2019-01-31, 2019-01 or 2019-W05, or give numbers."
    if meant:
        what = f"has times such as `{shown(table.samples[meant[0]][0])}`, which cannot be read"
        return InputError(what, remedy, table.whole)
    remedy = (
        f"Name it with {argument('time')}. {remedy} If the times are the headings, add "
        f"{argument('layout', 'wide')}."
    )
    return InputError("has no column of times or dates", remedy, table.whole)


def _parts(table: Table, columns: list[int]) -> dict[str, int]:
    found: dict[str, int] = {}
    for column in sorted(
        columns, key=lambda column: says(table.names[column], "count", "cumulative")
    ):
        name = table.names[column]
        if mostly(table, column, month_number):
            if not _only_spells_months(table, column):
                found.setdefault("month", column)
        elif mostly(table, column, year_of):
            is_other = says_time(name) or says(name, "count")
            if says(name, "year") or (column == columns[0] and not is_other):
                found.setdefault("year", column)
        elif mostly(table, column, part_number) and not says(name, "count"):
            numbers = sorted(part_number(cell) or 0 for cell in table.samples[column])
            for part, most in (("week", 53), ("month", 12), ("quarter", 4), ("day", 31)):
                if says(name, part) and numbers[len(numbers) * 3 // 4] <= most:
                    found.setdefault(part, column)
                    break
    return found


def _only_spells_months(table: Table, column: int) -> bool:
    """MAR is Morocco's code and AGO is Angola's, and people are called April and May."""
    name, varies = table.names[column], len(set(table.samples[column])) > 1
    if says_time(name) or not table.aliases[column]:
        return False
    return says(name, "place", "code", "name") or (not varies and len(table.body) > 1)


def _is_dated(table: Table, column: int) -> bool:
    name = table.names[column]
    if mostly(table, column, is_date):
        return True
    if says_time(name) and 5 * sum(map(is_date, table.samples[column])) > len(
        table.samples[column]
    ):
        return True  # months among years
    named = says_time(name) or (column == 0 and not says(name, "trait", "id"))
    compact = mostly(table, column, lambda cell: is_compact_date(cell) and not year_of(cell))
    serial = not says(name, "time") and mostly(table, column, _is_serial)
    return named and (compact or serial) and not (says(name, "count") and not says(name, "date"))


def _is_serial(cell: Cell) -> bool:
    return SERIALS[0] <= (read_number(cell) or 0) <= SERIALS[1]


def _several(table: Table, columns: list[int]) -> InputError:
    names = [table.names[column] for column in columns]
    choices = ", ".join(
        name if names.count(name) == 1 else f"#{c + 1}"
        for c, name in zip(columns, names, strict=True)
    )
    remedy = f"Choose one with {argument('time')}: {choices}."
    return InputError("has several columns of times", remedy, table.whole)


def _fiscal_doubt(table: Table, column: int) -> str | None:
    if not says(name := table.names[column], "fiscal") or mostly(table, column, season_of):
        return None
    return f"“{name}” is read as the calendar year. If it is not, write both years, as 2022/23."


def _among_dates(
    table: Table, dated: list[int], joined: dict[str, int] | None, named: bool
) -> TimeColumns:
    """The finest column, if the table's other times bear it out."""

    def is_day(cell: Cell) -> bool:
        return is_date(cell) and getattr(label_of(cell), "unit", None) == "day"

    days = [column for column in dated if mostly(table, column, is_day)] or dated
    ends = [column for column in days if says(table.names[column], "end")]
    if len(days) == 2 and len(ends) == 1:
        return TimeColumns({"whole": days[1 - days.index(ends[0])]}, ends[0])
    # DHIS2 gives each period three times: by its ID, its name and its code.
    if len(days) > 1 and len({tuple(map(label_of, table.cells(c))) for c in days}) > 1:
        raise _several(table, dated)
    chosen, name = days[0], table.names[days[0]]
    rivals = [{"whole": column} for column in dated if column not in days] + [joined or {}]
    fits = [fit_of(table, chosen, rival) for rival in rivals if rival]
    if "outside" in fits and not says(name, "onset"):
        choices = [",".join(table.names[c] for c in rival.values()) for rival in rivals if rival]
        remedy = f"Choose one with {argument('time')}: {'; '.join([*choices, name])}."
        raise InputError("has several columns of times, which do not agree", remedy, table.whole)
    doubt = None
    if "either" in fits and not says(name, "start", "end"):
        doubt = (
            f"The Sundays under “{name}” are taken to start their weeks, as MMWR's do. If they end ISO "
            f"weeks, add {argument('marks', 'end')}."
        )
    if (
        "inside" in fits
        and not says(name, "onset", "start", "end")
        and _has_one_offset(table, chosen)
    ):
        others = ",".join(table.names[column] for column in rivals[0].values())
        doubt = (
            f"Each date under “{name}” is taken to start its period, but lies within the one that other "
            f"columns give. To go by those, add {argument('time', others)}."
        )
    if says(name, "other date") and not named and any(says(each, "sex") for each in table.names):
        doubt = f"The dates under “{name}” are taken as those of the cases, as there are no others."
    marks = next((edge for edge in ("end", "start") if edge in fits), None)
    return TimeColumns(
        {"whole": chosen}, doubt=doubt, copies=tuple(c for c in dated if c != chosen), marks=marks
    )


def _has_one_offset(table: Table, column: int) -> bool:
    """Whether its dates are one to a week or a month, on the same day of each, and not the first or last."""
    labels = {label_of(cell) for cell in table.samples[column]}
    try:
        days = {span_of(label)[0] for label in labels if label and not label.either}
    except ValueError:
        return False
    if len(days) < 3 or all((day + DAY).day in (1, 2) for day in days):
        return False
    return len({day.day for day in days}) == 1 or {day.weekday() for day in days} in (
        {k} for k in range(1, 5)
    )


def _unnamed(table: Table, plain: list[int]) -> TimeColumns | None:
    """With no heading to go by, the time is a column whose numbers run as times do."""
    columns = [
        column
        for column in plain
        if is_index(table, column) or not says(table.names[column], "count", "trait", "id")
    ]
    index = next((column for column in columns if is_index(table, column)), None)
    first = next((column for column in columns if column != index), None)
    own, other = _course(table, index), _course(table, first)
    if index is not None and first is not None and own == other == "even":
        raise _several(table, [index, first])
    if index is not None and (own == "even" or (own and not other)):
        doubt = None
        if own == "numbered" and len(plain) > 2:
            doubt = _taken("The numbers of the rows")
        return TimeColumns({"whole": index}, doubt=doubt)
    if first is None or not other:
        return None
    doubt = None
    # A code repeats too, and may stand first.
    is_repeated = len(set(table.cells(first))) < len(table.body) / 2 + 1 and len(table.body) > 2
    if is_repeated or (own and other == "rising"):
        doubt = _taken(f"The numbers under “{table.names[first]}”")
    return TimeColumns({"whole": first}, doubt=doubt)


def _taken(what: str) -> str:
    return f"{what} are taken as the times. If that is wrong, name them with {argument('time')}."


def _course(table: Table, column: int | None) -> str | None:
    """ "numbered" for 1, 2, 3; "even" for other even steps, in any order; "rising"; or None."""
    cells = [] if column is None else table.cells(column)
    read = (read_number(cell) or read_number(cell, ",") or part_number(cell) for cell in cells)
    numbers = [number for number in read if number is not None]
    if not numbers or (len(numbers) > 1 and len(set(numbers)) == 1):
        return None
    if numbers[0] in (0, 1) and all(b == a + 1 for a, b in itertools.pairwise(numbers)):
        return "numbered"
    steps = Counter(f"{b - a:.3g}" for a, b in itertools.pairwise(sorted(set(numbers))))
    rising = numbers == sorted(numbers)
    usual = max(steps.values(), default=0)
    if 3 * usual >= 2 * steps.total() and (rising or usual > 1):
        return "even"
    return "rising" if rising else None
