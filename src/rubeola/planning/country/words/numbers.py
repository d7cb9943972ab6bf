"""Figures to the digits that an outlook supports."""

import math

from rubeola.planning.country.parts import Monthly
from rubeola.results.numbers import number
from rubeola.results.uncertain import Spread


def rough(value: float) -> str:
    if not math.isfinite(value):
        return "no limit"
    if abs(value) >= 1e6:
        return f"{number(float(f'{value / 1e6:.3g}'))} million"
    return number(float(f"{value:.2g}") if abs(value) >= 10 else round(value))


def ranged(month: Monthly) -> str:
    return "{} ({} to {})".format(*map(rough, (month.median, *month.interval)))


def amount(spread: Spread) -> str:
    middle, *ends = map(rough, (spread.value, *(spread.interval or ())))
    if len({middle, *ends}) == 1:
        return middle
    if all(text.endswith(" million") for text in (middle, *ends)):
        ends = [text.removesuffix(" million") for text in ends]
    return "{} ({} to {})".format(middle, *ends)


def chance(share: float) -> str:
    """A backtest of some hundreds of years cannot tell the odds beyond these."""
    return "under 2%" if share < 0.02 else "over 98%" if share > 0.98 else f"{share:.0%}"


def ages_in_words(ages: tuple[int, int]) -> str:
    low, high = ages
    if high <= 60 or high % 12:
        return f"from {low} to {high - 1} months"
    first = f"{low} months" if low % 12 or not low else str(low // 12)
    return f"from {first} to {high // 12 - 1} years"
