"""The periods that a series of records covers, with those that have no row marked as missing."""

import datetime
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rubeola.errors import InputError, argument
from rubeola.io.tables.cases import Period
from rubeola.io.tables.dates import months_later, span_around
from rubeola.io.tables.records import Record

MOST_PERIODS = 1_000_000
_DAY = datetime.timedelta(1)


@dataclass(frozen=True)
class Series:
    periods: list[Period]
    marked_at_end: bool = False
    uneven: bool = False  # whether lengths had to be taken from the gaps between rows


@dataclass(frozen=True)
class _Ruler:
    """Counts times in days, months or plain numbers."""

    measure: Callable[[Any], float]
    time_at: Callable[[float], Any]


def _ruler(times: Sequence[Any]) -> _Ruler:
    first = times[0]
    if not isinstance(first, datetime.date):
        return _Ruler(float, lambda x: float(f"{x:.14g}"))
    if (
        first.day <= 28
        and all(time.day == first.day for time in times)
        and (len(times) > 1 or first.day == 1)
    ):
        return _Ruler(
            lambda d: 12 * (d.year - first.year) + d.month - first.month,
            lambda x: months_later(first, round(x)),
        )
    return _Ruler(lambda d: (d - first).days, lambda x: first + datetime.timedelta(round(x)))


def _too_many() -> InputError:
    return InputError(
        f"the data span more than {MOST_PERIODS:,} periods", "Look for a mistyped time."
    )


def series_of(records: list[Record], ending: bool) -> Series:
    """`ending` says that each date is the last day of its period."""
    if all(record.end is not None for record in records):
        return Series(_with_gaps([Period(r.start, r.end or r.start, r.value) for r in records]))
    times: list[Any] = [record.start for record in records]
    dated = isinstance(times[0], datetime.date)
    if dated and (ending or (len(times) > 1 and all((time + _DAY).day == 1 for time in times))):
        times, at_end = [time + _DAY for time in times], True
    else:
        at_end = not dated and times[0] != 0
    ruler = _ruler(times)
    marks = [ruler.measure(time) for time in times]
    gaps = [b - a for a, b in itertools.pairwise(marks)]
    counts = Counter(float(f"{gap:.9g}") for gap in gaps)
    usual = min(
        counts, key=lambda gap: (-counts[gap], gap), default=1 if dated else abs(marks[0]) or 1
    )
    on_grid = all(
        math.isclose(gap / usual, round(gap / usual), abs_tol=0.02) and gap > 0.9 * usual
        for gap in gaps
    )
    regular = on_grid and 2 * counts[usual] >= len(gaps)
    if regular and (marks[-1] - marks[0]) / usual > MOST_PERIODS:
        raise _too_many()
    edges, values = [times[0]], [records[0].value]
    for mark, gap, time, record in zip(marks, gaps, times[1:], records[1:], strict=False):
        absent = round(gap / usual) - 1 if regular else 0
        edges += [*(ruler.time_at(mark + usual * (k + 1)) for k in range(absent)), time]
        values += [*[None] * absent, record.value]
    edges = (
        [ruler.time_at(marks[0] - usual), *edges]
        if at_end
        else [*edges, ruler.time_at(marks[-1] + usual)]
    )
    periods = [
        Period(a, b, value) for (a, b), value in zip(itertools.pairwise(edges), values, strict=True)
    ]
    return Series(periods, at_end and not dated, not regular)


def _with_gaps(periods: list[Period]) -> list[Period]:
    edges: list[Any] = [edge for period in periods for edge in (period.start, period.end)]
    ruler, result = _ruler(edges), periods[:1]
    for before, period in itertools.pairwise(periods):
        start, end, following = map(ruler.measure, (before.start, before.end, period.start))
        if following < end:
            raise InputError(
                f"the periods that start at {before.start} and {period.start} overlap",
                f"Keep one kind of period, with {argument('where')}.",
            )
        count = (following - end) / (end - start)
        if len(result) + count > MOST_PERIODS:
            raise _too_many()
        steps = [end + k * (end - start) for k in range(int(count))] if count % 1 == 0 else [end]
        result += [
            Period(ruler.time_at(a), ruler.time_at(b), None)
            for a, b in itertools.pairwise([*steps, following])
        ]
        result.append(period)
    return result


def differenced(records: list[Record], ending: bool, starting: bool) -> Series:
    """New counts from running totals. The first total is no period's count.

    A total belongs to the end of its week or month where rows are such periods, and otherwise to
    the date of its report.
    """
    series = series_of(records, ending)
    daily = (
        not series.uneven and series.periods[0].end == records[0].start + _DAY
        if isinstance(records[0].start, datetime.date)
        else False
    )
    own = (
        records[0].end is not None
        or daily
        or starting
        or series.periods[0].start != records[0].start
    )
    totals = [(p.end if own else p.start, p.value) for p in series.periods if p.value is not None]
    periods = [
        Period(a, b, after - before) for (a, before), (b, after) in itertools.pairwise(totals)
    ]
    if not periods:
        raise InputError(
            "one running total gives no new counts",
            f"Give two or more, or leave out {argument('cumulative')}.",
        )
    return Series(periods, not isinstance(records[0].start, datetime.date))


def counted(records: list[Record], unit: str, weeks: str) -> Series:
    """A line list. It has every case, so a period with no row has none."""
    counts = Counter(span_around(record.start, unit, weeks)[0] for record in records)  # type: ignore[arg-type]
    periods, start = [], min(counts)
    if (last := max(counts)).year - start.year > 200:
        raise _too_many()
    while start <= last:
        end = span_around(start, unit, weeks)[1]
        periods.append(Period(start, end, float(counts[start])))
        start = end
    return Series(periods)


def coarsened(series: Series, unit: str, weeks: str) -> Series:
    """Summed into longer periods. One that is not wholly known is missing."""
    groups = defaultdict(list)
    for period in series.periods:
        groups[span_around(period.start, unit, weeks)].append(period)  # type: ignore[arg-type]
    periods = []
    for (start, end), parts in groups.items():
        if parts[-1].end > end:  # type: ignore[operator]
            what = f"the period from {parts[-1].start} does not lie within one {unit}"
            raise InputError(what, f"Leave out {argument('per')}, or choose a longer period.")
        values = [part.value for part in parts if part.value is not None and part.value >= 0]
        known = len(values) == len(parts) and (parts[0].start, parts[-1].end) == (start, end)
        periods.append(Period(start, end, sum(values) if known else None))
    return replace(series, periods=periods)
