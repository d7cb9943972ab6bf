"""Totals taken out of a table that is split in one way or in several, such as by place and by age.

A total is one label of one dimension, as "Germany" or "all ages" is. So each dimension is searched
by itself, with the others added up. That has more cases to go by than any one series has.
"""

import itertools
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.sums.strata import Groups, Strata, by_time, strata_of
from rubeola.io.tables.sums.totals import Totals, find_copies, find_totals

_MOST_BREAKDOWNS = 12


def without_totals(
    groups: Groups, strata: Strata, reading: Reading, excluded: list[Record], remarks: Remarks
) -> tuple[Groups, set[int]]:
    """The `excluded` records are not added, but still show which rows are totals.

    With the groups come the rows of the totals that are kept, since their parts have no rows.
    """
    every = by_time([*itertools.chain.from_iterable(groups), *excluded]) if excluded else []
    if excluded:
        body = sorted({*reading.table.body, *(record.rows[0] for record in excluded)})
        strata = strata_of(every, replace(reading, table=replace(reading.table, body=body)))
    dimensions, running = strata.dimensions(), reading.kind is Kind.RUNNING_TOTALS
    alone = set[int]()
    for dimension in dimensions:
        groups = _one_breakdown(groups, dimension, running, remarks)
        others = [each for each in dimensions if each is not dimension]
        found = Totals(set(), set(), {}, False, None)
        for view in (*(_slices(every, others) if every else ()), *_slices(groups, others)):
            found |= find_totals(view, dimension, running)
        parts = ([r for r in group if dimension.of(r) not in found.certain] for group in every)
        every = [group for group in parts if group]
        present = {dimension.of(record) for group in groups for record in group}
        unwanted = [r for group in every for r in group if dimension.of(r) not in present]
        found = _among(found, present)
        if found.certain:
            places = None if dimension is dimensions[0] else dimensions[0]
            groups = _parts(groups, found.certain, dimension, places, unwanted, remarks)
        kept = {
            r.rows[0] for g in groups for r in g if dimension.of(r) in found.certain and r.value
        }
        _remark(replace(found, unmet=None) if excluded else found, dimension, kept, remarks)
        alone |= kept
    return groups, alone


def _one_breakdown(groups: Groups, dimension: Strata, running: bool, remarks: Remarks) -> Groups:
    """The same cases may be given by age, and again by sex, with a column that says which."""
    for column in range(len(dimension.columns)):
        outer = dimension.projected([column])
        if len(outer.labels) == len(dimension.labels) or len(outer.labels) > _MOST_BREAKDOWNS:
            continue
        if copies := find_copies(groups, outer, running):
            remarks.warnings.append(
                f"These give the same cases as {outer.named(copies[:1])} again, and are not added: "
                f"{outer.named(copies[1:])}. To add every row, give {argument('repeats', 'all')}."
            )
            rows = (r.rows[0] for group in groups for r in group if outer.of(r) in copies[1:])
            remarks.leave_out(rows, "the same cases, split another way")
            kept = ([r for r in group if outer.of(r) not in copies[1:]] for group in groups)
            return [
                own or [group[0]._replace(value=None)]
                for own, group in zip(kept, groups, strict=True)
            ]
    return groups


def _slices(groups: Groups, others: list[Strata]) -> list[Groups]:
    """All the rows, and before that the largest slice, since a nation may be given for all ages alone."""
    if not others:
        return [groups]
    keys = {r.rows[0]: tuple(each.of(r) for each in others) for group in groups for r in group}
    sizes = Counter[tuple[int, ...]]()
    for record in itertools.chain.from_iterable(groups):
        sizes[keys[record.rows[0]]] += round(record.value or 0)
    largest = sizes.most_common(1)[0][0]
    inside = ([record for record in group if keys[record.rows[0]] == largest] for group in groups)
    return [[group for group in inside if group], groups]


def _among(found: Totals, present: set[int]) -> Totals:
    """A total with none of its parts beside it was chosen in their place."""

    def has_a_part(whole: int, seen: frozenset[int] = frozenset()) -> bool:
        if whole not in found.parts:
            return bool(present - found.certain - {whole})
        parts = found.parts[whole] - seen
        inner = (part for part in parts if part in found.parts)
        return bool(parts & present) or any(has_a_part(part, seen | {whole}) for part in inner)

    certain, possible = (
        {*filter(has_a_part, each & present)} for each in (found.certain, found.possible)
    )
    return replace(
        found,
        certain=certain,
        possible=possible,
        unmet=found.unmet if found.unmet in certain else None,
    )


def _parts(
    groups: Groups,
    totals: set[int],
    dimension: Strata,
    places: Strata | None,
    unwanted: list[Record],
    remarks: Remarks,
) -> Groups:
    """A total stays where it is all that is known, of that time or of its place.

    It cannot if some of its parts are `unwanted`. Where those are its only parts, the others have
    no row. Where it has no parts at all, there is no telling how much of it is wanted.
    """

    def cell(record: Record) -> tuple[Any, int]:
        return record.start, places.of(record) if places else 0

    cells, explained = defaultdict[tuple[Any, int], list[Record]](list), {*map(cell, unwanted)}
    for record in itertools.chain.from_iterable(groups):
        cells[cell(record)].append(record)
    kept = []
    for where, records in cells.items():
        parts = [record for record in records if dimension.of(record) not in totals]
        if not parts and not unwanted and len({*map(dimension.of, records)}) == 1:
            kept += records
            continue
        remarks.leave_out(
            (r.rows[0] for r in records if dimension.of(r) in totals), "a total or a rate"
        )
        if parts or where in explained:
            kept += parts
        else:
            kept.append(
                records[0]._replace(value=None if any(r.value != 0 for r in records) else 0.0)
            )
    return by_time(kept)


def _remark(found: Totals, strata: Strata, kept: set[int], remarks: Remarks) -> None:
    everything, choosing = (
        argument("repeats", "all"),
        f"{argument('where')} or {argument('exclude')}",
    )
    if found.certain:
        but = (
            f" One is counted where its parts have no rows: {remarks.lines(sorted(kept))}."
            if kept
            else ""
        )
        remarks.warnings.append(
            f"These look like totals or rates, and are not added: {strata.named(found.certain)}.{but} "
            f"To add every row, give {everything}."
        )
    if found.unmet is not None:
        remarks.warnings.append(
            f"The rows that are added do not come to {strata.named({found.unmet})}. If that is the count "
            f"that you want, or some rows are no part of it, choose with {choosing}."
        )
    if found.possible:
        remarks.warnings.append(
            f"These may be totals of other rows, but are added: {strata.named(found.possible)}. To leave "
            f"one out, add {strata.without(min(found.possible))}. If they are not, give {everything}."
        )
    if found.doubled:
        remarks.warnings.append(
            "Every sum is even, as if each case were in two rows, such as its district's and its "
            f"region's. If so, choose one level with {choosing}."
        )
