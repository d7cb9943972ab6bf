"""A table with one row for each case."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from rubeola.errors import InputError, argument
from rubeola.io.tables import periods
from rubeola.io.tables.advice import with_column, with_rows
from rubeola.io.tables.periods import Series
from rubeola.io.tables.records import Record
from rubeola.io.tables.repeats import added, by_time
from rubeola.io.tables.roles import TimeColumns, possible_counts
from rubeola.io.tables.table import Table
from rubeola.io.tables.times import Calendar
from rubeola.io.tables.words import says


def count_cases(records: list[Record], table: Table, per: str | None, calendar: Calendar) -> Series:
    starts = sorted({record.start for record in records})
    distinct = len(starts) == len(records)
    if (
        per is None
        and distinct
        and not periods.series_of(
            [replace(records[0], start=s, end=None) for s in starts], False
        ).uneven
    ):
        remedy = (
            f"Name it with {argument('column')}. If each row is one case, add "
            f"{argument('per', 'day')}, week or month."
        )
        raise InputError("has no column of counts", remedy, table.whole)
    if records[0].end is not None:
        ones = [added(group) for group in by_time(records)]
        series = Series(
            [replace(p, value=p.value or 0.0) for p in periods.series_of(ones, False).periods]
        )
        return periods.coarsened(series, per, calendar.week_system) if per else series
    if per == "week":
        calendar.notes.append(f"{calendar.week_system.upper()} weeks")
    return periods.counted(records, per or "day", calendar.week_system)


def line_list_doubts(table: Table, times: TimeColumns) -> Iterator[str]:
    if numeric := possible_counts(table, times):
        name = table.names[numeric[0]]
        yield f"Each row is counted as one case. If “{name}” holds counts, add {with_column(name)}."
    for column, name in enumerate(table.names):
        texts = Counter(cell for cell in table.cells(column) if isinstance(cell, str))
        for text in (t for t in texts if len(texts) < 20 and len(t) < 30 and says(t, "discarded")):
            yield (
                f"{texts[text]:,} rows with {name} = {text} are counted as cases. "
                f"To choose rows, add {with_rows(name, '…')}."
            )
