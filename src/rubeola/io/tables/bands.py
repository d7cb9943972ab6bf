"""Bands of ages, as tables label them."""

import itertools
import math
import re
from collections.abc import Iterable

from rubeola.io.tables.words import folded

_BELOW = re.compile(r"(?:<|under|less than|moins de|menor(?:es)? de) ?(\d+)")
_BETWEEN = re.compile(r"(\d+) ?(?:-|–|to|a) ?<? ?(\d+)")
_ABOVE = re.compile(r"(\d+) ?(?:\+|and (?:over|older|above)|et plus|y mas)|(?:>=?|≥) ?(\d+)")
_MONTHS = re.compile(r"\d ?(?:m\b|mo|mes)")
_OLDEST = 120


def overlapping(labels: Iterable[str]) -> tuple[str, str] | None:
    """Two that share some ages, the one that may be a total first. 0-5 and 5-10 are taken to meet."""
    bands = sorted((band, label) for label in labels if (band := band_of(label)))
    for ((low, end), first), ((start, high), second) in itertools.pairwise(bands):
        if start < end:
            return (second, first) if start == low and high > end else (first, second)
    return None


def band_of(label: str) -> tuple[float, float] | None:
    """In years."""
    text = folded(label)
    if len(re.findall(r"\d+", text)) > 2 or any(
        int(x) > _OLDEST for x in re.findall(r"\d{1,9}", text)
    ):
        return None
    unit = 1 / 12 if _MONTHS.search(text) else 1
    if found := _BETWEEN.search(text):
        return int(found[1]) * unit, int(found[2]) * unit
    if found := _BELOW.search(text):
        return 0, int(found[1]) * unit
    found = _ABOVE.search(text)
    return (int(found[1] or found[2]) * unit, math.inf) if found else None
