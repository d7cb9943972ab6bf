"""A solution along one dimension: lines for a few ages, a heat map for many, and a panel for each place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import matplotlib as mpl
import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import FigureBase

from rubeola.expr.evaluate import Floats
from rubeola.model.dimensions import Dimension
from rubeola.report.figures.labels import (
    group_label,
    group_ticks,
    letter,
    plain,
    readable_ticks,
    time_label,
)
from rubeola.report.figures.style import RED
from rubeola.report.groups.people import people_of
from rubeola.results.courses import telling_states
from rubeola.results.groups import by_group, having

if TYPE_CHECKING:
    from rubeola.engine.simulation import Simulation

_MOST_LINES = 6
_MOST_MULTIPLES = 36
_MOST_TIMES = 1000  # across a heat map


@dataclass(frozen=True)
class View:
    dimension: Dimension
    time: Floats
    values: Floats  # by group and time
    title: str
    unit: str
    across: str

    @property
    def _is_multiples(self) -> bool:
        return not self.dimension.edges and len(self.dimension) <= _MOST_MULTIPLES

    @property
    def _shape(self) -> tuple[int, int]:
        count = len(self.dimension)
        columns = count if count <= 4 else 3 if count in (5, 6, 9) else 4 if count <= 16 else 6
        return math.ceil(count / columns), columns

    @property
    def height(self) -> float:
        rows, columns = self._shape
        return 0.9 + rows * (0.8 if columns > 4 else 1.25) if self._is_multiples else 3.0

    def draw(self, figure: FigureBase) -> None:
        figure.suptitle(self.title, x=0.01, ha="left", fontsize=10, weight="bold")
        if self._is_multiples:
            self._multiples(figure)
        elif len(self.dimension) <= _MOST_LINES:
            self._lines(figure)
        else:
            self._heat_map(figure)

    def _lines(self, figure: FigureBase) -> None:
        axes = figure.add_subplot()
        colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(self.dimension)))
        for label, values, colour in zip(self.dimension.labels, self.values, colours, strict=True):
            axes.plot(self.time, values, color=colour, label=label.replace("-", "–"))
        axes.set(xlabel=self.across, ylabel=self.unit, xlim=self.time[[0, -1]], ylim=self._limits())
        axes.legend(title="Age", loc="upper left", bbox_to_anchor=(1, 1))
        readable_ticks(axes.xaxis)
        readable_ticks(axes.yaxis)

    def _limits(self) -> tuple[float, float]:
        known = self.values[np.isfinite(self.values)]
        return known.min(initial=0), 1.05 * known.max(initial=0) or 1

    def _heat_map(self, figure: FigureBase) -> None:
        axes, (low, high) = figure.add_subplot(), self._limits()
        # Each column is the highest of its times, so that no peak is lost.
        starts = np.arange(0, len(self.time), math.ceil(len(self.time) / _MOST_TIMES))
        mesh = axes.pcolormesh(
            self.time[starts],
            range(len(self.dimension)),
            np.fmax.reduceat(self.values, starts, axis=1),
            cmap="Oranges",
            norm=PowerNorm(0.5, low, high / 1.05),  # or the youngest would hide all the others
            rasterized=True,
        )
        axes.set(xlabel=self.across, ylabel=group_label(self.dimension), xlim=self.time[[0, -1]])
        axes.grid(visible=False)
        group_ticks(axes.yaxis, self.dimension, 2.1)
        readable_ticks(axes.xaxis)
        bar = figure.colorbar(mesh, label=f"{self.unit}\n(square-root scale)", pad=0.02)
        bar.outline.set_visible(False)
        readable_ticks(bar.ax.yaxis)

    def _multiples(self, figure: FigureBase) -> None:
        """All on one scale, to be compared."""
        (rows, columns), limits, count = self._shape, self._limits(), len(self.dimension)
        for place, (label, values) in enumerate(
            zip(self.dimension.labels, self.values, strict=True)
        ):
            axes = figure.add_subplot(rows, columns, place + 1)
            axes.plot(self.time, values, color=RED, lw=1.2)
            axes.fill_between(self.time, values, color=RED, alpha=0.15, lw=0)
            axes.set(xlim=self.time[[0, -1]], ylim=limits)
            axes.set_title(plain(label, 84 // columns), fontsize=8 if columns > 4 else 10, pad=3)
            axes.locator_params(nbins=2 if columns > 4 else 4)
            axes.tick_params(
                labelsize=8, labelleft=not place % columns, labelbottom=place + columns >= count
            )
            readable_ticks(axes.xaxis)
            readable_ticks(axes.yaxis)
        figure.supxlabel(self.across, fontsize=10)
        figure.supylabel(self.unit, fontsize=10)


def group_views(run: "Simulation", states: Sequence[str]) -> list[View]:
    """Of the named states together, or else of the infected. Groups differ in size, so as a rate."""
    model, views = run.model, []
    indexing = model.indexing
    everyone = people_of(model).everyone if indexing else ()
    for dimension in (each for each in indexing.dimensions if len(each) > 1):
        names = having(indexing, states, dimension) if states else telling_states(model, dimension)
        if not names:
            continue
        values, unit = by_group(indexing, run.states, names, dimension), "In the group"
        if {*names} <= {*everyone} and {*having(indexing, everyone, dimension)} == {*everyone}:
            people = by_group(indexing, run.states, everyone, dimension)
            values, unit = 1000 * values / np.where(people > 0, people, np.nan), "Per 1,000 people"
        title = plain(f"{' + '.join(map(letter, names))} by {dimension.name}")
        views.append(View(dimension, run.time, values, title, unit, time_label(model)))
    return views
