"""Rows that share a time: several places, their totals, or a mistake."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from rubeola.errors import InputError, argument
from rubeola.io.tables.advice import with_rows
from rubeola.io.tables.cases import Moment, label
from rubeola.io.tables.grids import MOST_CELLS, shown
from rubeola.io.tables.numbers import is_number
from rubeola.io.tables.records import Record
from rubeola.io.tables.table import Table, filled_down
from rubeola.io.tables.totals import Labels, not_parts
from rubeola.io.tables.words import key, says

_Groups = list[list[Record]]


def one_for_each_time(
    records: list[Record],
    table: Table,
    used: set[int | None],
    repeats: str | None,
    warnings: list[str],
) -> list[Record]:
    """In order of time. Stops at several places or a repeated time, unless `repeats` settles it."""
    groups = by_time(records)
    labels = [
        c
        for c, name in enumerate(table.names)
        if c not in used and c not in table.across
        if not all(map(is_number, table.samples[c])) or says(name, "trait")
    ]
    if repeats is None:
        _check_one_series(records, [group for group in groups if len(group) > 1], table, labels)
    if repeats != "sum":
        return [group[-1 if repeats == "last" else 0] for group in groups]
    series = _series_of_rows(groups, table, labels)
    if totals := _totals(groups, series):
        groups = [[r for r in group if series[r.row] not in totals] or group for group in groups]
        warnings.append(f"These look like totals or rates, and are not added: {_listed(totals)}.")
    warnings += _absences(groups, series)
    return [added(group) for group in groups]


def by_time(records: list[Record]) -> _Groups:
    groups: dict[Moment, list[Record]] = defaultdict(list)
    for record in records:
        groups[record.start].append(record)
    return [group for _, group in sorted(groups.items())]


def added(group: list[Record]) -> Record:
    """A sum with a part that is missing, or negative, is so too."""
    values = [record.value for record in group if record.value is not None]
    total = None if len(values) < len(group) else min(values) if min(values) < 0 else sum(values)
    return replace(group[0], value=total)


def _listed(series: set[Labels]) -> str:
    return _first_few(sorted(" ".join(labels).strip() for labels in series))


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:6]) + (", …" if len(names) > 6 else "")


def _series_of_rows(groups: _Groups, table: Table, labels: list[int]) -> dict[int, Labels]:
    """Each row's labels, in the columns that tell apart the rows of one time."""
    columns = [
        dict(zip(table.body, filled_down([*map(shown, table.cells(c))]), strict=True))
        for c in labels
    ]
    telling = [
        texts for texts in columns if any(len({texts[r.row] for r in g}) > 1 for g in groups)
    ]
    return {row: tuple(texts[row] for texts in telling) for row in table.body}


def _totals(groups: _Groups, series: dict[int, Labels]) -> set[Labels]:
    places = {name: index for index, name in enumerate(dict.fromkeys(series.values()))}
    if not 1 < len(places) <= MOST_CELLS / len(groups):
        return set()
    counts = np.zeros((len(places), len(groups)))
    for time, group in enumerate(groups):
        for record in group:
            counts[places[series[record.row]], time] += max(record.value or 0, 0)
    return not_parts(list(places), counts)


def _absences(groups: _Groups, series: dict[int, Labels]) -> list[str]:
    present = [{series[record.row] for record in group} for group in groups]
    every = set().union(*present)
    short = [
        (g, names) for g, names in zip(groups, present, strict=True) if len(names) < len(every)
    ]
    # Rows that never come twice are cases or reports, and not series.
    if not short or sum(map(len, present)) == len(every):
        return []
    return [
        f"At {len(short):,} of the {len(groups):,} times some series have no row, so the sum may "
        f"be too low. The first is {label(short[0][0][0].start)}, without "
        f"{_listed(every - short[0][1])}."
    ]


def _check_one_series(
    records: list[Record], repeated: list[list[Record]], table: Table, labels: list[int]
) -> None:
    def values(column: int, among: list[Record]) -> list[str]:
        texts = (shown(table.cell(record.row, column)) for record in among)
        return list({key(text): text for text in texts if text}.values())

    places = [c for c in labels if says(table.names[c], "place") and len(values(c, records)) > 1]
    largest = max(repeated, key=len, default=[])
    telling = (
        [c for c in labels if len(values(c, largest)) > 1]
        if len(repeated) > 1 or places or len(largest) == len(records)
        else []
    )
    if choices := telling or places:
        column = max(
            choices, key=lambda c: (len(values(c, largest or records)), -len(values(c, records)[0]))
        )
        name, found = table.names[column], values(column, records)
        raise InputError(
            f"holds {len(found)} series, told apart by `{name}`: {_first_few(found)}",
            f"Choose one, as in {with_rows(name, found[0])}, or add them up with "
            f"{argument('repeats', 'sum')}.",
            table.whole,
        )
    if repeated:
        first, second, *_ = repeated[0]
        raise InputError(
            f"the time {label(first.start)} is repeated from line {table.grid.lines[first.row]}",
            f"Choose rows with {argument('where')}, or say what to do with "
            f"{argument('repeats', 'sum')}, first or last. If each row is one case, add "
            f"{argument('per', 'day')}, week or month.",
            table.grid.place(second.row),
        )
