"""Times as they stand in a table, and the periods that they mean."""

import datetime
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence

from rubeola.data.cases import Moment

_DATE = re.compile(r"(\d{4})[-/](\d\d?)(?:[-/](\d\d?))?(?:[ T]00:00(?::00)?)?")
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(?:(\d\d)(\d\d)?)?")


def read_moment(text: str) -> Moment | None:
    """A date with its year first, or a plain number."""
    try:
        if match := _DATE.fullmatch(text) or _COMPACT.fullmatch(text):
            return datetime.date(*(int(part or 1) for part in match.groups()))
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def stretches(moments: Sequence[Moment]) -> tuple[list[tuple[Moment, Moment]], bool]:
    """The period of each of some rising moments, and whether they mark the periods' ends."""
    dates = [moment for moment in moments if isinstance(moment, datetime.date)]
    if dates:
        return list(zip(dates, _ends(dates), strict=True)), False
    times = [moment for moment in moments if not isinstance(moment, datetime.date)]
    usual = _usual([b - a for a, b in itertools.pairwise(times)], times[0] or 1.0)
    edges = [*times, times[-1] + usual] if times[0] == 0 else [times[0] - usual, *times]
    gaps = list(itertools.pairwise(edges))
    if all(math.isclose((b - a) / usual, round((b - a) / usual)) for a, b in gaps):
        # On a regular grid, a wider gap is a row left out and not a longer period.
        gaps = [
            (a, min(b, a + usual)) if times[0] == 0 else (max(a, b - usual), b) for a, b in gaps
        ]
    return list(gaps), times[0] != 0


def _usual(gaps: Sequence[float], otherwise: float) -> float:
    counts = Counter(float(f"{gap:.12g}") for gap in gaps)
    return min(counts, key=lambda gap: (-counts[gap], gap), default=otherwise)


def _ends(dates: Sequence[datetime.date]) -> list[datetime.date]:
    if all(date.day == 1 for date in dates):
        months = [12 * date.year + date.month - 1 for date in dates]
        step = math.gcd(*(b - a for a, b in itertools.pairwise(months))) or 1
        return [datetime.date((m + step) // 12, (m + step) % 12 + 1, 1) for m in months]
    gaps = [(b - a).days for a, b in itertools.pairwise(dates)]
    usual = datetime.timedelta(_usual(gaps, 1))
    if all(gap % usual.days == 0 for gap in gaps):
        return [date + usual for date in dates]
    return [*dates[1:], dates[-1] + usual]
