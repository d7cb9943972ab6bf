"""A table with one row for each case."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from rubeola.errors import InputError, argument
from rubeola.io.tables.advice import without_rows
from rubeola.io.tables.cases import CODED
from rubeola.io.tables.dates import UNITS, span_around
from rubeola.io.tables.grids import shown
from rubeola.io.tables.kind.decision import Reading
from rubeola.io.tables.numbers import is_missing, is_number
from rubeola.io.tables.options import Options
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.identities import once_each
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import MOST_PERIODS, Series, series_of, too_many, with_zeros
from rubeola.io.tables.words import says


def count_cases(
    records: list[Record], reading: Reading, options: Options, weeks: str, remarks: Remarks
) -> Series:
    """A line list has every case, so a period with no row has none."""
    if options.absent == "missing":
        remarks.no_effect("absent", "a line list has every case")
    _warn_of_discarded(reading, options, remarks)
    records = once_each(records, reading, options.repeats, remarks)
    if not isinstance(records[0].start, datetime.date):
        return _by_plain_times(records, reading, options)
    examples = {record[:2]: record for record in records}
    spans = {time: _period(record, options.per, weeks) for time, record in examples.items()}
    rows = defaultdict[tuple[Any, Any], list[int]](list)
    for record in records:
        rows[spans[record[:2]]] += record.rows
    counts = [Record(*span, float(len(each)), tuple(each)) for span, each in sorted(rows.items())]
    return with_zeros(series_of(counts, None))


def _period(record: Record, per: str | None, weeks: str) -> tuple[Any, Any]:
    if record.end is not None and per in (None, record.unit):
        return record.start, record.end
    if per in UNITS[: UNITS.index(record.unit)]:
        what = f"the cases are listed by {record.unit}, so they cannot be counted by {per}"
        raise InputError(what, f"Leave out {argument('per')}, or choose a longer period.")
    return span_around(record.day, per or "day", weeks)


def _by_plain_times(records: list[Record], reading: Reading, options: Options) -> Series:
    if not options.count_rows or any(record.start % 1 for record in records):
        remedy = (
            f"Name a column of counts with {argument('column')}. If each row is one case, and the "
            f"times are whole numbers, add {argument('count_rows', True)}."
        )
        raise InputError("has no dates to count cases by", remedy, reading.table.whole)
    rows = defaultdict[int, list[int]](list)
    for record in records:
        rows[int(record.start)] += record.rows
    if max(rows) - min(rows) > MOST_PERIODS:
        raise too_many(min(rows), max(rows))
    times = range(min(rows), max(rows) + 1)
    counts = [Record(float(t), None, float(len(rows[t])), tuple(rows[t])) for t in times]
    return series_of(counts, options.marks, [0, 1] if len(counts) == 1 else None)


def _warn_of_discarded(reading: Reading, options: Options, remarks: Remarks) -> None:
    table = reading.table
    chosen = {table.column(name) for name in (*(options.where or ()), *(options.exclude or ()))}
    for column in reading.roles:
        name, cells = table.names[column], Counter(table.cells(column))
        texts = {shown(cell): count for cell, count in cells.items() if not is_missing(cell)}
        if len(texts) >= 20:
            continue
        if says(name, "classification") and len(texts) > 1 and all(map(is_number, texts)):
            said = remarks.warnings if says(name, "discarded") else remarks.notes
            if column not in chosen:
                said.append(
                    f"{CODED} under “{name}”. If one marks those that are "
                    f"no cases, leave it out, as in {without_rows(name, max(texts))}."
                )
            continue
        for text in (text for text in texts if _is_no_case(text, name, texts)):
            remarks.warnings.append(
                f"{texts[text]:,} rows with {name} = {text} are counted as cases. "
                f"To leave them out, add {without_rows(name, text)}."
            )


def _is_no_case(text: str, heading: str, values: Collection[str]) -> bool:
    """A classification has more words for that than can be listed, so there it is what is not known."""
    if len(text) >= 30 or says(text, "discarded"):
        return len(text) < 30
    if says(text, "denial") and says(text, "measles", "count"):
        return True
    if says(heading, "classification", "code") and any(says(each, "kept") for each in values):
        return says(text, "denial") or not says(text, "kept")
    beside_measles = says(heading, "disease") and any(says(each, "measles") for each in values)
    is_other = beside_measles or (says(text, "other disease") and len(values) > 1)
    return is_other and not says(text, "measles")
