"""Figures for fractional orders: Matignon's wedge, and the methods side by side."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from rubeola.report.figures.canvas import panel_title, panels, picture
from rubeola.report.figures.labels import labelled, time_label
from rubeola.report.figures.style import COLOURS, GREY, INK, RED
from rubeola.results.groups import total

if TYPE_CHECKING:
    from rubeola.analysis.result import Analysis
    from rubeola.studies.comparison import MethodComparison


def wedge_figure(analysis: "Analysis") -> Figure:
    """Distance is logarithmic, as eigenvalues span many decades and only their angle matters."""
    orders = sorted(set(analysis.model.orders.values()))
    sizes = [abs(root) for each in analysis.equilibria for root in each.eigenvalues if root] or [
        1.0
    ]
    low, high = math.floor(math.log10(min(sizes)) - 0.5), math.ceil(math.log10(max(sizes)) + 0.1)
    with picture(4) as figure:
        axes = figure.add_subplot(projection="polar")
        for order in orders:
            angles = np.linspace(-1, 1, 60) * order * math.pi / 2
            label = f"Unstable at order {order:.4g}"
            axes.fill_between(
                angles,
                low,
                high,
                color=RED,
                alpha=0.3 / (1 + orders.index(order)) / len(orders) ** 0.5,
                lw=0,
                label=label,
            )
        for index, each in enumerate(analysis.equilibria):
            roots = np.array([root for root in each.eigenvalues if root])
            name = f"{index + 1}. {each.kind.capitalize()}"
            style: dict[str, Any] = {
                "color": (INK, *COLOURS)[index % 7],
                "mfc": "none",
                "mew": 1.6,
                "ms": 8,
            }
            axes.plot(
                np.angle(roots), np.log10(np.abs(roots)), "osD^v"[index % 5], label=name, **style
            )
        decades = range(low + 1, high + 1, math.ceil((high - low) / 4))
        axes.set_ylim(low, high)
        axes.set_yticks(decades, [f"$10^{{{decade}}}$" for decade in decades], color=GREY)
        taken = [
            abs(np.angle(z, deg=True)) for each in analysis.equilibria for z in each.eigenvalues
        ]
        clear = max((100, 135, 160), key=lambda a: min((abs(a - b) for b in taken), default=0))
        axes.set_rlabel_position(clear)  # type: ignore[attr-defined]
        axes.set_xticks(np.arange(4) * math.pi / 2, ["Re", "Im", "", ""])
        figure.legend(loc="outside right center", title="Eigenvalues")
    return figure


def comparison_figure(comparison: "MethodComparison", states: Sequence[str] = ()) -> Figure:
    model = comparison.model
    names = states or [(model.system.infection.states or model.system.states)[-1].name]
    with panels(len(names), time_label(model), 0.6) as (figure, grid):
        for axes, name in zip(grid, names, strict=False):
            for run, colour in zip(comparison.methods, (INK, *COLOURS), strict=False):
                if run.states and run.error is not None and run.error < 10:
                    style = "-" if colour == INK else "--" if run.converges else ":"
                    values = total(model.indexing, run.states, [name])
                    axes.plot(comparison.time, values, style, color=colour, label=run.method)
            axes.set_title(panel_title(labelled(model, name), len(grid)))
        figure.legend(handles=grid[0].lines, loc="outside upper center", ncols=3)
    return figure
