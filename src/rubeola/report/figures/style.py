"""One look for every figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

from rubeola.report.figures.lock import DRAWING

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
FONT = "Helvetica,Arial,sans-serif"  # of diagrams
INK, GREY = "#1c2430", "#7a8391"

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


@contextmanager
def styled() -> Iterator[None]:
    """Hold this look in matplotlib's settings, and put back just those that it changed."""
    with DRAWING:
        before: Any = {name: mpl.rcParams[name] for name in _STYLE}
        try:
            mpl.rcParams.update(_STYLE)
            yield
        finally:
            mpl.rcParams.update(before)
