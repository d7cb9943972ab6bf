"""Names, titles and ticks, as a reader would write them."""

from matplotlib import dates
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from rubeola.errors import printable
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.results.numbers import literal
from rubeola.results.typeset import GREEK, name_parts

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def plain(text: str, longest: int = 60) -> str:
    """Users' text as matplotlib must have it so as not to read it as mathematics."""
    text = printable(text.replace("\n", " "))
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def letter(name: str) -> str:
    """`sigma1` as σ₁, with any subscripts left in their brackets."""
    name, bracket, subscripts = name.partition("[")
    return _letter(name) + bracket + subscripts


def _letter(name: str) -> str:
    base, index, _ = name_parts(name)
    if index and not index.isdigit():
        return f"{GREEK.get(base, base)}_{index}"
    return GREEK.get(base, base) + index.translate(_SUBSCRIPTS) if "_star" not in name else name


def meaning_of(model: Model, name: str) -> str:
    """Of a parameter or a state, by its bare name or by the key of an element."""
    if (first := model.indexing.keys(name)[0]) in model.declared:
        return model.declared[first].about
    return model.meanings.get(name) or model.meanings.get(model.indexing.family(name), "")


def labelled(model: Model, name: str, longest: int = 45) -> str:
    about = meaning_of(model, name)
    return plain(f"{letter(name)}: {about}" if about else letter(name), longest)


def time_label(model: Model) -> str:
    return f"Time ({model.time_unit}s)" if model.time_unit else "Time"


def group_label(dimension: Dimension, whose: str = "") -> str:
    """The title of an axis along which the groups stand."""
    if not dimension.edges:
        return plain(f"{dimension.name[:1].upper()}{dimension.name[1:]}{whose}")
    months = any(edge % 12 for edge in dimension.edges)
    return f"Age{whose} (years{'; m for months' * months})"


def group_ticks(axis: Axis, dimension: Dimension, room: float) -> None:
    """With group k at k, on an axis that is `room` inches long. Labels that crowd are turned or left out."""
    labels = [plain(x.replace("-", "–"), 14) for x in dimension.labels]
    turned = 0.12 if dimension.edges or len(labels) <= 12 else 0.095  # inches across a line of text
    steps = (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)
    step = next(
        step for step in steps if len(labels) * (0.2 if step > 1 else turned) <= room * step
    )
    shown = labels[::step]
    axis.set_ticks(range(0, len(labels), step), shown, fontsize=8.5 if turned > 0.1 else 7)
    if axis.axis_name == "x" and len(shown) * (0.07 * max(map(len, shown)) + 0.04) > room:  # type: ignore[attr-defined]
        axis.set_tick_params(labelrotation=90)
    axis.grid(visible=False)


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
