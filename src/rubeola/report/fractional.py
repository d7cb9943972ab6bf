"""Figures for fractional orders: Matignon's wedge, and the methods side by side."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from rubeola.report.style import (
    COLOURS,
    GREY,
    INK,
    RED,
    labelled,
    picture,
    readable_ticks,
    time_label,
)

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
        axes.set_rlabel_position(135)  # type: ignore[attr-defined]
        axes.set_xticks(np.arange(4) * math.pi / 2, ["Re", "Im", "", ""])
        figure.legend(loc="outside right center", title="Eigenvalues")
    return figure


def comparison_figure(comparison: "MethodComparison") -> Figure:
    model = comparison.model
    name = (model.infected or model.states)[-1]
    with picture(4) as figure:
        axes = figure.add_subplot()
        for run, colour in zip(comparison.methods, (INK, *COLOURS), strict=False):
            if run.states and run.error is not None and run.error < 10:
                style = "-" if colour == INK else "--" if run.converges else ":"
                axes.plot(comparison.time, run.states[name], style, color=colour, label=run.method)
        axes.set_xlabel(time_label(model))
        axes.set_ylabel(labelled(model, name))
        readable_ticks(axes.yaxis)
        figure.legend(loc="outside upper center", ncols=3)
    return figure
