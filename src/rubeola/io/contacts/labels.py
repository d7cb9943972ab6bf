"""Bands of ages, as files of contacts and of populations label them."""

import itertools
import math
import re
from collections.abc import Sequence

from rubeola.errors import InputError
from rubeola.io.tables.words import folded, words_of
from rubeola.model.dimensions import Ages, bands_of, read_ages

_HALF_OPEN = re.compile(r"\[(\d{1,3}),(\d{1,3}|inf)\)|x\.(\d{1,3})\.(\d{1,3}|inf)\.")
_NUMBERING = re.compile(r"[a-z.]{0,3}(\d{1,4})")
YEARS, MONTHS = r"(?:years?|yrs?|anos?|ans?|y)", r"(?:months?|meses|mes|mois|mths?|mos?|m)"
_SPELLINGS = (
    (r"^(?:aged|ages?)_?", ""),
    (r"(?:(?:and|or)(?:over|older|above|more)|etplus|ymas|emais|plus)$", "+"),
    (r"^(?:under|lessthan|moinsde|menor(?:es)?de)", "<"),
    (r"old(?=\+?$)", ""),
    (rf"(?<=[\d+]){YEARS}(?![a-z])|(?<=\d){YEARS}(?=to|a\d)", "y"),
    (rf"(?<=[\d+]){MONTHS}(?![a-z])|(?<=\d){MONTHS}(?=to|a\d)", "m"),
    (r"\+([ym])$", r"\1+"),
    (r"^(?:>=|≥)(\d+[ym]?)$|^x(\d+)\.$", r"\1\2+"),
    (r"(?<=[\dym])(?:to|a|_)(?=\d)", "-"),
)


def band(label: str) -> Ages | None:
    """Such as 5-9, 75+, socialmixr's [5,10), or what R makes of that as a column's name."""
    text = "".join(folded(label).split())
    if found := _HALF_OPEN.fullmatch(text):
        low, high = (x for x in found.groups() if x)
        return 12 * int(low), math.inf if high == "inf" else 12 * int(high)
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    text = re.sub(r"^(?:<=|≤)", "0-", text)
    if found := re.fullmatch(r"(?:(\d{1,3})([ym]?)(?:-|to))?<(\d{1,3})([ym]?)", text):
        low = int(found[1] or 0) * (1 if (found[2] or found[4]) == "m" else 12)
        return low, int(found[3]) * (1 if found[4] == "m" else 12)
    return read_ages(text)


def in_months(heading: str) -> bool:
    """Whether the heading gives that unit to numbers that have none."""
    words = " ".join(words_of(heading))
    if re.search(r"(?:\b|age)(?:days?|weeks?|wks?|jours|dias)\b", words):
        what = f"`{heading}` seems to have ages in days or weeks"
        raise InputError(what, "Give them in years or in months.")
    return re.search(r"(?:\b|age)(?:m|mos?|mths?|months?|mois|meses)\b", words) is not None


def with_unit(value: str, heading: str) -> str:
    is_bare = not re.search(r"[^\W\d]", value)
    return re.sub(r"(\d+)", r"\1m", value) if is_bare and in_months(heading) else value


def are_numbering(labels: Sequence[str]) -> bool:
    """As V1, V2 and so on from R, or 0, 1 and so on from pandas."""
    found = [_NUMBERING.fullmatch(label.lower()) for label in labels]
    numbers = [int(each[1]) for each in found if each]
    return any(numbers == [*range(first, first + len(labels))] for first in (0, 1))


def as_lower_edges(labels: Sequence[str]) -> list[Ages] | None:
    """If they are whole years that rise."""
    if not all(re.fullmatch(r"\d{1,3}", label, re.ASCII) for label in labels):
        return None
    edges = [12 * int(label) for label in labels]
    return bands_of(edges) if all(a < b for a, b in itertools.pairwise(edges)) else None


def tiled(bands: Sequence[Ages]) -> list[Ages]:
    """Where each begins in the last year of the one before, as 0-5 and 5-10 do, they are taken to meet."""
    ordered = sorted(bands)
    closed = [(a, b) for a, b in itertools.pairwise(ordered) if b[0] < math.inf]
    if closed and all(a[1] == b[0] + 12 for a, b in closed):
        return [(low, high - 12) for low, high in bands]
    return list(bands)
