"""Short periods added up into longer ones."""

import itertools
from collections import defaultdict
from dataclasses import replace

from rubeola.errors import InputError, argument
from rubeola.io.tables.cases import WHOLE_WEEKS
from rubeola.io.tables.dates import DAY, WEEK, Span, middle_day, span_around, unit_of
from rubeola.io.tables.remarks import Remarks
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series


def coarsened(
    series: Series, unit: str, weeks: str, remarks: Remarks, *, are_totals: bool = False
) -> Series:
    """One that is not wholly known is missing."""
    lengths = {(p.end - p.start).days for p in series.periods if p.rows}
    usual = min(lengths)
    if unit == "week" and lengths == {7}:
        return series  # whichever day they start on
    # Weeks may follow months or years. Reports that are seven days apart by chance are no weeks.
    weekly = (
        usual == 7
        and unit not in ("day", "week")
        and (not series.uneven or all(days % 7 == 0 for days in lengths))
    )
    if weekly and unit != "year":
        remarks.notes.append(WHOLE_WEEKS)
    is_even = unit_of(usual) is not None and not series.uneven
    groups = defaultdict[Span, list[Record]](list)
    for period in series.periods:
        first, last = period.start, period.end - DAY
        if weekly and (period.end - period.start).days % 7 == 0:
            first, last = middle_day(period.start), middle_day(period.end - WEEK)
        span = span_around(first, unit, weeks)
        if last < span[1]:
            groups[span].append(period)
        elif not period.rows or (
            is_even
            and 1.5 * usual < min((period.end - period.start).days, (span[1] - span[0]).days)
        ):
            # A gap, or what a missing running total left, cannot be shared out.
            while span[0] <= last:
                groups[span].append(period._replace(value=None))
                span = span_around(span[1], unit, weeks)
        else:
            raise _too_long(period, unit, series.uneven, are_totals)
    return replace(series, periods=[merged(parts, span) for span, parts in groups.items()])


def _too_long(period: Record, unit: str, uneven: bool, are_totals: bool) -> InputError:
    remedy = f"Leave out {argument('per')}, or choose a longer period."
    if uneven and are_totals:
        remedy = (
            f"Leave out {argument('per')}. To count cases on the day that they were reported, add "
            f"{argument('absent', 'zero')}."
        )
    elif uneven:
        remedy += f" If a day with no row had no cases, add {argument('absent', 'zero')}."
    return InputError(f"the period from {period.start} does not lie within one {unit}", remedy)


def merged(parts: list[Record], span: Span) -> Record:
    """`parts` are in order."""
    values = [part.value for part in parts if part.value is not None and part.value >= 0]
    known = len(values) == len(parts) and _fill(parts, span)
    rows = tuple(row for part in parts for row in part.rows)
    return Record(*span, sum(values) if known else None, rows)


def _fill(parts: list[Record], span: Span) -> bool:
    """Weeks fill a month if no further week has its middle day there."""
    if any(a.end != b.start for a, b in itertools.pairwise(parts)):
        return False
    start, end = parts[0].start, parts[-1].end
    if all((part.end - part.start).days % 7 == 0 for part in parts):
        return middle_day(start - WEEK) < span[0] and middle_day(end) >= span[1]
    return (start, end) == span
