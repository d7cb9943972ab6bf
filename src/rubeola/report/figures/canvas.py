"""Empty figures to draw on, and finished ones as bytes."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from rubeola.report.figures.labels import readable_ticks
from rubeola.report.figures.style import styled

WIDTH = 6.8


MOST_PANELS = 24


class Picture(Figure):
    """A figure that a notebook shows whether or not pyplot has been loaded."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        # Saving makes further ticks, whose look must not depend on what other threads are drawing.
        with styled():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return rendered(self, "png"), {"width": round(100 * self.get_figwidth())}


@contextmanager
def picture(height: float) -> Iterator[Picture]:
    with styled():
        yield Picture(figsize=(WIDTH, height), layout="constrained")


@contextmanager
def panels(count: int, across: str, extra: float = 0) -> Iterator[tuple[Picture, list[Axes]]]:
    """A grid of up to `MOST_PANELS` axes, with one label below. `extra` is room for a legend."""
    count = min(count, MOST_PANELS)
    with picture(extra + panels_height(count)) as figure:
        yield figure, add_panels(figure, count, across)


def panels_height(count: int) -> float:
    rows = math.ceil(count / _columns(count))
    return 0.5 + (1.7 if rows > 1 else 2.2 if count > 1 else 2.7) * rows


def add_panels(figure: FigureBase, count: int, across: str) -> list[Axes]:
    columns = _columns(count)
    rows = math.ceil(count / columns)
    grid = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
    for axes in grid:
        axes.locator_params(nbins=4 if count > 1 else 7)
        axes.margins(x=0)
        readable_ticks(axes.xaxis)
        readable_ticks(axes.yaxis)
    figure.supxlabel(across, fontsize=10)
    return grid


def _columns(panels: int) -> int:
    return 2 if panels == 4 else min(3, panels)


def panel_title(text: str, count: int) -> str:
    """In the lines that fit over one of `count` panels."""
    return textwrap.fill(text, 70 // _columns(count) - 2, max_lines=2, placeholder="…")


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=160, metadata=undated)
    return buffer.getvalue()
