"""Figures of data and of fits."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rubeola.report.figures.canvas import MOST_PANELS, panel_title, picture
from rubeola.report.figures.labels import date_ticks, letter, plain, readable_ticks, time_label
from rubeola.report.figures.style import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from rubeola.inference.result import Fit
    from rubeola.io.tables.cases import Cases
    from rubeola.results.uncertain import Band


def _time_axis(axes: Axes, cases: "Cases", label: str) -> None:
    if cases.dated:
        date_ticks(axes.xaxis)
    else:
        axes.set_xlabel(label)


def cases_figure(cases: "Cases") -> Figure:
    with picture(3) as figure:
        axes = figure.add_subplot()
        values = [math.nan if period.value is None else period.value for period in cases.periods]
        axes.plot(np.array(cases.marks), values, "o-", color=BLUE, markersize=3, linewidth=1)
        axes.set_ylabel(plain(cases.column))
        axes.set_ylim(bottom=0)
        readable_ticks(axes.yaxis)
        _time_axis(axes, cases, "Time")
    return figure


def fit_figure(fit: "Fit") -> Figure:
    """The fit with its band, the residuals, the effective R, and the profiles if there are any."""
    if fit.groups:
        return _by_group(fit)
    marks = np.array(fit.data.marks)
    size = 5 if len(marks) < 60 else 2.5
    heights = [2.8, 1.1, 1.4] if fit.effective_r else [2.8, 1.1]
    rows = math.ceil(len(fit.profiles) / 4)
    with picture(sum(heights) + 0.5 + 1.8 * rows) as figure:
        parts: Any = (
            figure.subfigures(2, height_ratios=[sum(heights) + 0.5, 1.8 * rows])
            if rows
            else [figure]
        )
        top, middle, *rest = grid = parts[0].subplots(
            len(heights), sharex=True, height_ratios=heights
        )
        _fitted(top, marks, fit.observed, fit.band, fit.observe, size)
        top.set_ylabel(plain(fit.data.column, 30))
        top.legend()
        middle.axhline(0, color=GREY, linewidth=0.8)
        middle.vlines(marks, 0, np.nan_to_num(fit.residuals), color=GREY, linewidth=1)
        middle.plot(marks, fit.residuals, "o", color=INK, markersize=size)
        middle.set_ylabel("Residual")
        middle.margins(y=0.15)
        if fit.effective_r:
            rest[0].axhline(1, color=GREY, linewidth=0.8, linestyle="--")
            rest[0].plot(marks, fit.effective_r.value, color=BLUE)
            rest[0].fill_between(
                marks, fit.effective_r.low, fit.effective_r.high, color=BLUE, alpha=0.2, lw=0
            )
            rest[0].set_ylabel("Effective R")
            rest[0].set_ylim(bottom=0)
        for axes in grid:
            readable_ticks(axes.yaxis)
        _time_axis(grid[-1], fit.data, time_label(fit.model))
        _profiles(parts[-1], fit)
    return figure


def _by_group(fit: "Fit") -> Figure:
    """The total and each series on its own scale, or those with the most cases if there are many."""
    largest = sorted(fit.groups, key=lambda name: -np.nansum(fit.groups[name].observed))
    names = [name for name in fit.groups if name in largest[: MOST_PANELS - 1]]
    series = [("Total", fit.time, fit.observed, fit.band)]
    series += [(n, (each := fit.groups[n]).time, each.observed, each._band) for n in names]
    columns = 2 if len(series) <= 4 else 3
    rows = math.ceil(len(series) / columns)
    heights = [1 + 1.7 * rows, 1.8 * math.ceil(len(fit.profiles) / 4)]
    with picture(sum(heights)) as figure:
        parts: Any = figure.subfigures(2, height_ratios=heights) if fit.profiles else [figure]
        grid: list[Axes] = []
        for place, (name, time, observed, band) in enumerate(series, 1):
            axes = parts[0].add_subplot(rows, columns, place, sharex=grid[0] if grid else None)
            grid.append(axes)
            _fitted(axes, np.array(time), observed, band, fit.observe, 2.5)
            axes.set_title(panel_title(plain(name), len(series)))
            _small_axes(axes, fit.data.dated)
        some = f"The {len(names)} largest of {len(largest)} series" * (len(names) < len(largest))
        below = filter(None, ["" if fit.data.dated else time_label(fit.model), some])
        parts[0].supxlabel(". ".join(below), fontsize=10)
        parts[0].supylabel(plain(fit.data.column, 30), fontsize=10)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        _profiles(parts[-1], fit)
    return figure


def _small_axes(axes: Axes, dated: bool) -> None:
    axes.locator_params(axis="y", nbins=4)
    readable_ticks(axes.yaxis)
    if dated:
        locator = dates.AutoDateLocator(minticks=2, maxticks=5)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        axes.locator_params(axis="x", nbins=4)


def _fitted(
    axes: Axes, marks: np.ndarray, observed: np.ndarray, band: "Band", observe: str, size: float
) -> None:
    axes.plot(marks, observed, "o", color=INK, markersize=size, label="Observed", zorder=3)
    axes.plot(marks, band.value, color=RED, label=plain(f"Fitted {observe}"))
    axes.fill_between(
        marks, band.low, band.high, color=RED, alpha=0.18, lw=0, label="95% prediction band"
    )
    axes.set_ylim(bottom=min(0, np.nanmin(band.value)))


def _profiles(part: Any, fit: "Fit") -> None:
    rows, columns = math.ceil(len(fit.profiles) / 4), min(4, len(fit.profiles))
    for position, name in enumerate(fit.profiles):
        _profile(part.add_subplot(rows, columns, position + 1), fit, name, position % 4 == 0)


def _profile(axes: Axes, fit: "Fit", name: str, first: bool) -> None:
    profile = fit.profiles[name]
    depth = fit.log_likelihood - profile.cutoff
    axes.plot(profile.values, profile.log_likelihood - fit.log_likelihood, color=BLUE)
    axes.plot(fit.estimates[name].value, 0, "o", color=INK, markersize=4)
    axes.axhline(-depth, color=GREY, linewidth=0.8, linestyle="--")
    axes.set_ylim(-1.4 * depth, 0.1 * depth)
    axes.set_xlabel(plain(letter(name)))
    if 0 < 30 * profile.values.min() < profile.values.max():
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter("")
        axes.locator_params(axis="x", numticks=3)
    else:
        axes.locator_params(axis="x", nbins=3)
        readable_ticks(axes.xaxis)
    axes.tick_params(labelleft=first, labelsize=9)
    if first:
        axes.set_ylabel("Log-likelihood")
