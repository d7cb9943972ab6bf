"""Times so far from the rest that their year is probably mistyped."""

import datetime
import itertools
from typing import Any

from rubeola.errors import argument
from rubeola.io.tables.cases import label
from rubeola.io.tables.remarks import Remarks, first_few
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.times.calendar import position
from rubeola.io.tables.times.window import Window

_NEARLY_A_YEAR, _AGES = 200, 15 * 365  # days
_MOST_STRAYS = 0.02  # at each end, as a share of the times, where that is more than two
_FEWEST_OTHERS = 3


def without_unwanted_strays(
    records: list[Record], window: Window, remarks: Remarks
) -> tuple[list[Record], list[Record]]:
    """A stray may be true, so it is named and kept. One outside the window is set apart at once,
    so that it does not spoil the spacing of the rest.
    """
    as_listed = _comparable_times(records)
    if not (strays := _strays(as_listed)):
        return records, []
    if wanted := {time for time in strays if window.holds(time)}:
        rows = [row for record in records if record.start in wanted for row in record.rows]
        others = [time for time in as_listed if time not in strays]
        low, high = label(min(others)), label(max(others))
        bounds = [argument("first", low)] if min(wanted) < min(others) else []
        bounds += [argument("last", high)] if max(wanted) > max(others) else []
        remarks.warnings.append(
            f"{first_few(map(label, sorted(wanted)))} ({remarks.lines(rows)}) may be mistyped, as the "
            f"other times run from {low} to {high}. To leave that out, add {' '.join(bounds)}."
        )
    unwanted = strays - wanted
    return [r for r in records if r.start not in unwanted], [
        r for r in records if r.start in unwanted
    ]


def _comparable_times(records: list[Record]) -> list[Any]:
    """Of the shortest periods alone, since years lie far from the months that follow them."""
    spans = dict.fromkeys(record[:2] for record in records)
    if any(isinstance(end, datetime.date) for _, end in spans):
        lengths = [1 if end is None else (end - start).days for start, end in spans]
        longest = 2 * min(lengths)
        return list(
            {span[0]: None for span, days in zip(spans, lengths, strict=True) if days <= longest}
        )
    return list(dict.fromkeys(start for start, _ in spans))


def _strays(as_listed: list[Any]) -> set[Any]:
    times = sorted(as_listed)
    most = min(max(2, int(_MOST_STRAYS * len(times))), len(times) - _FEWEST_OTHERS, len(times) // 3)
    if most < 1:
        return set()
    dated, places = isinstance(times[0], datetime.date), [*map(position, times)]
    gaps = [b - a for a, b in itertools.pairwise(places)]
    inner = sorted(gaps[most:-most])
    # A long gap near either end cuts off the candidates. Others like it make it usual.
    long = max(
        _NEARLY_A_YEAR * dated, 10 * sorted(gaps)[(len(gaps) - 1) // 2], 3 * max(inner, default=0)
    )
    low = max((k + 1 for k in range(most) if gaps[k] > long), default=0)
    high = min(
        (k + 1 for k in range(len(gaps) - most, len(gaps)) if gaps[k] > long), default=len(times)
    )
    if high - low < _FEWEST_OTHERS:
        return set()
    span, rest, strays = places[high - 1] - places[low], set(times[low:high]), set[Any]()
    for outer, gap in ((times[:low], low - 1), (times[high:], high - 1)):
        far = min(3 * span, _AGES) if dated else 100 * span
        if outer and (gaps[gap] > far or _breaks_the_order(as_listed, rest, set(outer))):
            strays.update(outer)
    return strays


def _breaks_the_order(as_listed: list[Any], rest: set[Any], outer: set[Any]) -> bool:
    """Whether the table is sorted but for these."""

    def is_sorted(times: list[Any]) -> bool:
        return sorted(times) in (times, times[::-1])

    others = [time for time in as_listed if time in rest]
    return is_sorted(others) and not is_sorted([t for t in as_listed if t in rest or t in outer])
