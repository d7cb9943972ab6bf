"""Numbers as people read them."""

import math


def number(value: float | None, digits: int = 6) -> str:
    """To `digits` significant digits, but with a count of people written out in full."""
    if value is None or math.isnan(value):
        return "undefined"
    if 10 ** min(digits, 4) <= abs(value) < 1e12:
        places = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{places}f}"
        return text.rstrip("0").rstrip(".") if places else text
    return literal(value, digits)


def span(low: float, high: float) -> str:
    """To four digits, and one more for each that the two ends share, as calendar years do."""
    ratio = max(abs(low), abs(high)) / (high - low) if low < high else 1
    digits = 4 + (math.floor(math.log10(ratio)) if 1 < ratio < 1e12 else 0)
    return f"{number(low, digits)} to {number(high, digits)}"


def literal(value: float, digits: int = 6) -> str:
    """In model-file syntax, for use inside a formula."""
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def percent(share: float) -> str:
    """To one decimal, or to as many as tell it from 0% and 100%."""
    for places in range(1, 7):
        text = f"{100 * share:.{places}f}"
        if share in (0, 1) or float(text) not in (0, 100):
            break
    return f"{text}%"


def listing(words: list[str] | tuple[str, ...], joiner: str = "and") -> str:
    """As in "S, E and I"."""
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def supported(value: float, low: float | None, high: float | None) -> tuple[str, str, str]:
    """A value and its interval, to the digits that the interval supports. A missing end is ""."""

    def text(x: float | None) -> str:
        if x is None:
            return ""
        if not x or not math.isfinite(x):
            return number(x)
        magnitude = math.floor(math.log10(abs(x)))
        digits = 2
        if low is not None and high is not None:
            width = max(high - low, 1e-6 * abs(x))
            digits = max(magnitude - math.floor(math.log10(width / 5)) + 1, 2)
        if not -4 <= magnitude < 12:
            mantissa, _, exponent = f"{x:.{digits - 1}e}".partition("e")
            return f"{mantissa}e{int(exponent)}"
        places = digits - 1 - magnitude
        return f"{round(x, places):,.{max(places, 0)}f}"

    return text(value), text(low), text(high)
