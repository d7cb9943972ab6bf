"""The periods that a series of records covers, with those that have no row filled in."""

import datetime
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rubeola.errors import InputError, argument
from rubeola.io.tables.dates import DAY, months_later
from rubeola.io.tables.rows.records import Record

MOST_PERIODS = 1_000_000
_FEW = 3  # dates, which may share a weekday by chance


@dataclass(frozen=True)
class Series:
    periods: list[Record]  # one with no rows was absent from the table
    marked_at_end: bool = False
    uneven: bool = False  # whether lengths had to be taken from the gaps between rows


@dataclass(frozen=True)
class _Ruler:
    """Counts times in days, months or plain numbers."""

    measure: Callable[[Any], float]
    time_at: Callable[[float], Any]


def _days_from(first: datetime.date) -> _Ruler:
    return _Ruler(lambda d: (d - first).days, lambda x: first + datetime.timedelta(round(x)))


def _months_from(first: datetime.date) -> _Ruler:
    return _Ruler(
        lambda d: 12 * (d.year - first.year) + d.month - first.month,
        lambda x: months_later(first, round(x)),
    )


def _ruler(times: Sequence[Any]) -> _Ruler:
    first = times[0]
    if not isinstance(first, datetime.date):
        return _Ruler(float, lambda x: float(f"{x:.14g}"))
    monthly = first.day <= 28 and all(time.day == first.day for time in times)
    return (_months_from if monthly and (len(times) > 1 or first.day == 1) else _days_from)(first)


def too_many(first: Any, last: Any) -> InputError:
    what = f"the times from {first} to {last} span more than {MOST_PERIODS:,} periods"
    return InputError(what, "Look for a mistyped time.")


def series_of(
    records: list[Record], marks: str | None, others: Sequence[Any] | None = None
) -> Series:
    """`marks` says whether each time is the "start" or the "end" of its period, if that is known.

    With `others`, which are the times in all the table's rows, periods are even however sparse.
    """
    if all(record.end is not None for record in records):
        return Series(_with_gaps(records))
    times = [record.start for record in records]
    dated, evidence = isinstance(times[0], datetime.date), times
    if others is not None and len(times) <= _FEW:
        evidence = list(others)
    at_end = marks == "end" if marks else _marks_ends(evidence)
    if dated and at_end:
        times, evidence = ([time + DAY for time in each] for each in (times, evidence))
    if others is None:
        ruler = _ruler(times)
        step, regular = _usual_step([*map(ruler.measure, times)], dated)
    else:
        (ruler, step), regular = _even_step(times[0], evidence), True
    places = [*map(ruler.measure, times)]
    if regular and (places[-1] - places[0]) / step > MOST_PERIODS:
        raise too_many(times[0], times[-1])
    edges, counts = [times[0]], [records[0]]
    for k, (place, following) in enumerate(itertools.pairwise(places), 1):
        for absent in range(1, round((following - place) / step) if regular else 0):
            edges.append(ruler.time_at(place + absent * step))
            counts.append(Record(None, None, None, ()))
        edges.append(times[k])
        counts.append(records[k])
    if at_end:
        edges.insert(0, ruler.time_at(places[0] - step))
    else:
        edges.append(ruler.time_at(places[-1] + step))
    spans = zip(itertools.pairwise(edges), counts, strict=True)
    periods = [Record(start, end, count.value, count.rows) for (start, end), count in spans]
    return Series(periods, at_end and not dated, not regular)


def _marks_ends(times: list[Any]) -> bool:
    if isinstance(times[0], datetime.date):
        return len(times) > 1 and all((time + DAY).day == 1 for time in times)
    return bool(times[0] != 0)


def _usual_step(places: list[float], dated: bool) -> tuple[float, bool]:
    """The commonest gap, and whether most gaps are that and the rest are multiples of it."""
    counts = Counter[float]()
    for gap, count in Counter(b - a for a, b in itertools.pairwise(places)).items():
        counts[float(f"{gap:.9g}")] += count
    alone = 1 if dated else abs(places[0]) or 1
    usual = min(counts, key=lambda gap: (-counts[gap], gap), default=alone)
    return usual, _on_grid(counts, usual) and 2 * counts[usual] >= counts.total()


def _on_grid(gaps: Iterable[float], step: float) -> bool:
    return all(
        math.isclose(gap / step, round(gap / step), abs_tol=0.02) and gap > 0.9 * step
        for gap in gaps
    )


def _even_step(first: Any, times: Sequence[Any]) -> tuple[_Ruler, float]:
    """Months if every date is the first of one, weeks if all fall on one weekday, or else days."""
    if isinstance(first, datetime.date):
        if all(time.day == 1 for time in times):
            return _months_from(first), 1
        weekly = len(times) > 1 and len({time.weekday() for time in times}) == 1
        return _days_from(first), 7 if weekly else 1
    gaps = {b - a for a, b in itertools.pairwise(times)} or {1}
    step = min(gaps) if any(gap % 1 for gap in gaps) else math.gcd(*map(int, gaps))
    if not _on_grid(gaps, step):
        what = "the times are not in even steps, so there is no telling which periods have no row"
        raise InputError(what, f"Leave out {argument('absent')}.")
    return _ruler([first]), step


def _with_gaps(periods: list[Record]) -> list[Record]:
    ruler, result = _ruler([edge for period in periods for edge in period[:2]]), periods[:1]
    for before, period in itertools.pairwise(periods):
        if before.end != period.start:
            start, end, following = map(ruler.measure, (before.start, before.end, period.start))
            if following < end:
                what = f"the periods that start at {before.start} and {period.start} overlap"
                raise InputError(what, f"Keep one kind of period, with {argument('where')}.")
            count = (following - end) / (end - start)
            if len(result) + count > MOST_PERIODS:
                raise too_many(periods[0].start, periods[-1].start)
            steps = (
                [end + k * (end - start) for k in range(int(count))] if count % 1 == 0 else [end]
            )
            edges = map(ruler.time_at, [*steps, following])
            result += [Record(a, b, None, ()) for a, b in itertools.pairwise(edges)]
        result.append(period)
    return result


def with_zeros(series: Series, earliest: Any = None, latest: Any = None) -> Series:
    """Periods with no row have no cases, and more are added at the ends to reach these times."""
    periods = [p if p.rows else Record(p.start, p.end, 0.0, ()) for p in series.periods]
    ruler = _ruler([edge for period in periods for edge in period[:2]])

    def onward(period: Record, sign: int, goal: Any) -> list[Record]:
        start, end = map(ruler.measure, period[:2])
        mark, step = end if series.marked_at_end else start, sign * (end - start)
        count = 0 if goal is None else int((ruler.measure(goal) - mark) / step + 1e-9)
        if count > MOST_PERIODS:
            raise too_many(period.start, goal)
        shifts = (k * step for k in range(1, count + 1))
        return [Record(ruler.time_at(start + x), ruler.time_at(end + x), 0.0, ()) for x in shifts]

    before, after = onward(periods[0], -1, earliest), onward(periods[-1], 1, latest)
    return replace(series, periods=[*reversed(before), *periods, *after])
