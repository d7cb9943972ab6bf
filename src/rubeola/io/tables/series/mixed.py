"""Periods of several lengths in one table, such as years among months."""

import bisect
from collections import defaultdict
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.cases import period_name
from rubeola.io.tables.dates import UNITS, span_around, unit_of
from rubeola.io.tables.kind.decision import Kind, Reading
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.coarsening import merged
from rubeola.io.tables.words import says

_Key = tuple[str, ...]


def without_overlaps(
    records: list[Record], reading: Reading, per: str | None, remarks: Remarks
) -> list[Record]:
    """A longer period beside its own shorter ones is their total. Any other is kept, or named."""
    lengths = {record.end and record.end - record.start for record in records}
    if reading.times.end is not None or len({each and unit_of(each.days) for each in lengths}) < 2:
        return records
    by_unit = defaultdict[str, list[Record]](list)
    for record in records:
        by_unit[record.unit].append(record)
    kept, *longer = (by_unit[unit] for unit in UNITS if unit in by_unit)
    for group in longer:
        if reading.kind is Kind.LINE_LIST:
            kept = _with_vague_cases(kept, group, per, remarks)
        else:
            kept = _with_longer(kept, group, reading, per, remarks)
    return kept


def _with_vague_cases(
    exact: list[Record], vague: list[Record], per: str | None, remarks: Remarks
) -> list[Record]:
    unit = vague[0].unit
    if per in UNITS[UNITS.index(unit) :]:
        return exact + vague
    rows = [record.rows[0] for record in vague]
    remarks.leave_out(rows, f"only its {unit} is given")
    remarks.warnings.append(
        f"{len(vague):,} of the cases have only a {unit}, and are left out: {remarks.lines(rows)}. "
        f"To count them, add {argument('per', unit)}."
    )
    return exact


def _with_longer(
    short: list[Record], long: list[Record], reading: Reading, per: str | None, remarks: Remarks
) -> list[Record]:
    unit, keys, spanned = long[0].unit, _series(short, long, reading), short[0].end is not None
    if per == unit and reading.kind is Kind.COUNTS and spanned:
        return _by_the_longer(short, long, keys, remarks)
    days = defaultdict[_Key | None, list[Any]](list)  # under None, those of every series
    for record in sorted(short, key=lambda record: record.day):
        days[keys[record.rows[0]]].append(record.day)
        days[None].append(record.day)

    def has_parts(record: Record, key: _Key | None) -> bool:
        return bisect.bisect_left(days[key], record.end) > bisect.bisect_left(
            days[key], record.start
        )

    alone, clashing = list[Record](), list[Record]()
    for record in long:
        if has_parts(record, keys[record.rows[0]]):
            remarks.leave_out(record.rows, f"a {unit}'s total beside its own periods")
        elif record.value is None:
            remarks.leave_out(record.rows, "no count")
        elif spanned and not has_parts(record, None):
            alone.append(record)
        else:
            remarks.leave_out(record.rows, f"a {unit} among shorter periods")
            clashing.append(record)
    if alone:
        remarks.warnings.append(
            f"The periods differ in length, as these have only a count for the {unit}: {_names(alone)}. "
            f"For one length, add {argument('per', unit)}, or {argument('first')} and {argument('last')}."
        )
    if clashing:
        remarks.warnings.append(
            f"Counts for a whole {unit} are left out, though no shorter periods stand for them: "
            f"{_names(clashing)} ({remarks.lines(r.rows[0] for r in clashing)}). "
            f"To read them, choose their rows with {argument('where')} or {argument('exclude')}."
        )
    return short + alone


def _by_the_longer(
    short: list[Record], long: list[Record], keys: dict[int, _Key], remarks: Remarks
) -> list[Record]:
    """Where a series has a count for the very period that is asked for, that count is taken."""
    unit, known = long[0].unit, [record for record in long if record.value is not None]
    remarks.leave_out((record.rows[0] for record in long if record.value is None), "no count")
    own = {(keys[record.rows[0]], record.start) for record in known}
    groups = defaultdict[tuple[_Key, Any], list[Record]](list)
    for record in sorted(short, key=lambda record: record.day):
        groups[keys[record.rows[0]], span_around(record.day, unit, "iso")[0]].append(record)
    for (key, start), parts in groups.items():
        if (key, start) in own:
            remarks.leave_out((r.rows[0] for r in parts), f"part of a {unit} that has its own row")
        else:
            known.append(merged(parts, span_around(start, unit, "iso")))
    return known


def _series(short: list[Record], long: list[Record], reading: Reading) -> dict[int, _Key]:
    """Each row's labels, less any such as "annual" that just tell the two lengths apart."""
    table, columns = reading.table, []
    for column in reading.label_columns:
        labels = table.labels(column)
        of_short, of_long = ({labels[record.rows[0]] for record in each} for each in (short, long))
        if of_short & of_long or says(table.names[column], "place"):
            columns.append(labels)
    return {row: tuple(labels[row] for labels in columns) for row in table.body}


def _names(records: list[Record]) -> str:
    return first_few(sorted({period_name(record.start, record.end) for record in records}))
