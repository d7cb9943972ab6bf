"""One look for every figure, and saving it."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from rubeola.errors import printable
from rubeola.model.core import Model
from rubeola.results.numbers import literal
from rubeola.results.typeset import GREEK, name_parts

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
COLOURS = (BLUE, RED, GREEN, ORANGE, PINK, SKY)
INK, GREY = "#1c2430", "#7a8391"
WIDTH = 6.8
MOST_PANELS = 24

_STYLE: Any = {
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e6e9ee",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "svg.hashsalt": "rubeola",
    "text.usetex": False,
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Picture(Figure):
    """A figure that a notebook shows whether or not pyplot has been loaded."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return rendered(self, "png"), {"width": round(100 * self.get_figwidth())}


@contextmanager
def picture(height: float) -> Iterator[Picture]:
    with mpl.rc_context(_STYLE):
        yield Picture(figsize=(WIDTH, height), layout="constrained")


@contextmanager
def panels(count: int, across: str, extra: float = 0) -> Iterator[tuple[Picture, list[Axes]]]:
    """A grid of up to `MOST_PANELS` axes, with one label below. `extra` is room for a legend."""
    count = min(count, MOST_PANELS)
    columns = _columns(count)
    rows = math.ceil(count / columns)
    with picture(0.5 + extra + (1.7 if rows > 1 else 2.2 if count > 1 else 2.7) * rows) as figure:
        grid = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
        for axes in grid:
            axes.locator_params(nbins=4 if count > 1 else 7)
            axes.margins(x=0)
            readable_ticks(axes.xaxis)
            readable_ticks(axes.yaxis)
        figure.supxlabel(across, fontsize=10)
        yield figure, grid


def _columns(panels: int) -> int:
    return 2 if panels == 4 else min(3, panels)


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=160, metadata=undated)
    return buffer.getvalue()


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


def panel_title(text: str, count: int) -> str:
    """In the lines that fit over one of `count` panels."""
    return textwrap.fill(text, 70 // _columns(count) - 2, max_lines=2, placeholder="…")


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
