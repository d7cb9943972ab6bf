"""Names, titles and ticks, as a reader would write them."""

from matplotlib import dates
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from rubeola.errors import printable
from rubeola.model.core import Model
from rubeola.results.numbers import literal
from rubeola.results.typeset import GREEK, name_parts

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def plain(text: str, longest: int = 60) -> str:
    """Users' text as matplotlib must have it so as not to read it as mathematics."""
    text = printable(text.replace("\n", " "))
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def letter(name: str) -> str:
    """`sigma1` as σ₁."""
    base, index, _ = name_parts(name)
    if index and not index.isdigit():
        return f"{GREEK.get(base, base)}_{index}"
    return GREEK.get(base, base) + index.translate(_SUBSCRIPTS) if "_star" not in name else name


def labelled(model: Model, name: str, longest: int = 45) -> str:
    about = model.declared[name].about if name in model.declared else model.meanings.get(name)
    return plain(f"{letter(name)}: {about}" if about else letter(name), longest)


def time_label(model: Model) -> str:
    return f"Time ({model.time_unit}s)" if model.time_unit else "Time"


def readable_ticks(axis: Axis) -> None:
    """Whole values on each tick, as in 200 M, with no offset or factor to look for."""

    def tick(value: float, _: int) -> str:
        largest = max(map(abs, axis.get_view_interval()))
        for size, suffix in ((1e12, None), (1e9, " bn"), (1e6, " M")):
            if largest >= size and value:
                return f"{value / size:.9g}{suffix}" if suffix else literal(value, 9)
        return (f"{value:,.9g}" if largest >= 1e-3 else literal(value, 9)).replace("-", "−")

    axis.set_major_formatter(FuncFormatter(tick))


def date_ticks(axis: Axis) -> None:
    locator = dates.AutoDateLocator(maxticks=10)  # type: ignore[no-untyped-call]
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
