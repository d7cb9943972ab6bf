"""Months and weeks that run on past New Year, in a table that gives each no year of its own."""

import itertools
import re
from collections.abc import Iterable

from rubeola.io.tables.grids import Cell, shown

_LONGEST = {"month": 12, "week": 52}


def season_of(cell: Cell) -> int | None:
    """The first year of 2022/23 or 2022-2023."""
    found = re.fullmatch(r"(?:FY ?)?((?:19|20)\d\d) ?[-/–] ?(\d\d|\d{4})", shown(cell))
    return int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def opening(numbers: Iterable[int | None], unit: str) -> int | None:
    """The month or week that the run starts with, if it is in order and passes New Year."""
    run = [number for number in dict.fromkeys(numbers) if number is not None and number != 53]
    if unit not in _LONGEST or not run or run[-1] > run[0]:
        return None
    falls = [a - b for a, b in itertools.pairwise(run) if b < a]
    passes = len(falls) == 1 and _LONGEST[unit] * 0.75 < falls[0] and max(run) <= _LONGEST[unit] + 1
    return run[0] if passes else None


def run_on(numbers: list[int | None], unit: str) -> list[int | None]:
    """With those after New Year counted on, so that January after December is 13."""
    first = opening(numbers, unit)
    length = max([_LONGEST.get(unit, 0), *filter(None, numbers)])
    return [n + length if first and n is not None and n < first else n for n in numbers]
