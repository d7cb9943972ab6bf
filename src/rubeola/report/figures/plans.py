"""Figures of scenarios and outbreaks."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import plain, readable_ticks, time_label
from rubeola.report.figures.style import BLUE, COLOURS, INK, RED

if TYPE_CHECKING:
    from rubeola.planning.outbreak.result import Outbreak
    from rubeola.planning.scenarios.result import Scenarios

_MOST_BINS = 60


def scenarios_figure(result: "Scenarios") -> Figure:
    monthly = [each for each in result.scenarios if each.search and each.search.months][:2]
    with picture(3.4 + 0.2 * (len(result.scenarios) // 2) + 2 * len(monthly)) as figure:
        top, *rest = figure.subplots(
            1 + len(monthly), squeeze=False, height_ratios=[3, *[2] * len(monthly)]
        )[:, 0]
        styles = itertools.product(("-", "--", ":", "-.", "-"), (INK, *COLOURS))
        for each, (style, colour) in zip(result.scenarios, styles, strict=False):
            top.plot(
                result.time,
                each.cases.value,
                style,
                color=colour,
                label=plain(f" {each.name}", 40),
            )
            top.fill_between(
                result.time, each.cases.low, each.cases.high, color=colour, alpha=0.15, lw=0
            )
        top.set(xlabel=time_label(result.model), ylabel="Cases so far", xlim=(0, result.time[-1]))
        figure.legend(loc="outside upper center", ncols=2)
        for axes, each in zip(rest, monthly, strict=True):
            months = (each.search and each.search.months) or {}
            values = np.array([x.value for x in months.values()])
            ends = np.array([x.interval or (x.value, x.value) for x in months.values()]).T
            axes.bar(
                [name.removeprefix("month ") for name in months],
                values,
                yerr=np.abs(ends - values),
                color=BLUE,
                ecolor=INK,
            )
            axes.set(title=plain(each.name), xlabel="Month of the campaign", ylabel="Cases averted")
            axes.tick_params(axis="x", labelrotation=45 if result.model.start_date else 0)
        for axes in (top, *rest):
            readable_ticks(axes.yaxis)
    return figure


def outbreak_figure(result: "Outbreak") -> Figure:
    versions = [
        ("As planned", result.final_sizes, BLUE),
        (result._earlier, result.sooner_sizes, RED),
    ]
    drawn = [
        (name, np.sort(sizes[np.isfinite(sizes)]), colour)
        for name, sizes, colour in versions
        if sizes is not None
    ]
    low, high = (
        min(s.min(initial=0) for _, s, _ in drawn),
        max(s.max(initial=1) for _, s, _ in drawn),
    )
    width = np.ceil((high - low) / _MOST_BINS)
    with picture(3.2) as figure:
        left, right = figure.subplots(1, 2)
        for name, sizes, colour in drawn:
            weights = np.full(len(sizes), 100 / max(len(sizes), 1))
            left.hist(
                sizes,
                np.arange(low - 0.5, high + width, width),
                weights=weights,
                color=colour,
                alpha=0.55,
                label=name,
            )
            levels, first = np.unique(sizes, return_index=True)
            right.step(levels, 100 * (1 - first / len(sizes)), color=colour)
        left.set_ylabel("Share of runs (%)")
        right.set(ylabel="Chance of this or more (%)", ylim=(0, 102))
        for axes in (left, right):
            axes.locator_params(axis="x", nbins=5)
            readable_ticks(axes.xaxis)
        figure.supxlabel(plain(f"Final size: {result.observe}"), fontsize=10)
        if len(drawn) > 1:
            figure.legend(loc="outside upper center", ncols=2)
    return figure
