"""Figures of scenarios, outbreaks and a country's outlook."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import date_ticks, plain, readable_ticks, time_label
from rubeola.report.figures.style import BLUE, COLOURS, GREEN, GREY, INK, RED

if TYPE_CHECKING:
    from rubeola.planning.country.result import Monthly, Outlook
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


def _band(axes: Axes, months: Sequence["Monthly"], colour: str, label: str | None = None) -> None:
    dates: Any = [month.start for month in months]
    axes.plot(dates, [month.median for month in months], color=colour, label=label, lw=1.5)
    axes.fill_between(
        dates,
        [m.interval[0] for m in months],
        [m.interval[1] for m in months],
        color=colour,
        alpha=0.18,
        lw=0,
    )


def outlook_figure(result: "Outlook") -> Figure:
    with picture(6.4) as figure:
        top, middle, bottom = grid = figure.subplots(3, sharex=True, height_ratios=[2.2, 1, 1])
        counts = [
            np.nan if period.value is None else period.value for period in result.data.periods
        ]
        top.plot(
            np.array(result.data.marks),
            counts,
            "o",
            color=INK,
            markersize=2.5,
            label="Reported",
            zorder=3,
        )
        for index, (_, year) in enumerate(
            itertools.groupby(result.past_forecasts, lambda month: month.start.year)
        ):
            _band(top, list(year), GREY, None if index else "Past forecasts")
        _band(top, result.forecast, RED, "Outlook")
        helped = [
            month for month in result.campaign.forecast if month.start >= result.campaign.start
        ]
        top.plot(
            [m.start for m in helped],
            [m.median for m in helped],
            "--",
            color=GREEN,
            label="With a campaign",
        )
        top.set_yscale("symlog", linthresh=1, linscale=0.4)
        top.yaxis.set_major_formatter("{x:,.0f}")
        top.set(ylabel="Cases a month", ylim=(0, None))
        _band(middle, result.susceptible, BLUE)
        middle.set(ylabel="Susceptible", ylim=(0, None))
        readable_ticks(middle.yaxis)
        _band(bottom, result.effective_r, BLUE)
        bottom.axhline(1, color=GREY, linewidth=0.8, linestyle="--")
        bottom.set_ylabel("Effective R")
        for axes in grid:
            axes.axvline(result.forecast[0].start, color=GREY, linewidth=0.8, linestyle=":")
            axes.margins(x=0.01)
        date_ticks(bottom.xaxis)
        figure.legend(loc="outside upper center", ncols=4)
    return figure
