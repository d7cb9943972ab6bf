"""Figures of data and of fits."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import date_ticks, letter, plain, readable_ticks, time_label
from rubeola.report.figures.style import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from rubeola.inference.result import Fit
    from rubeola.io.tables.cases import Cases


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
        top.plot(marks, fit.observed, "o", color=INK, markersize=size, label="Observed", zorder=3)
        top.plot(marks, fit.predicted, color=RED, label=plain(f"Fitted {fit.observe}"))
        top.fill_between(
            marks,
            fit.band.low,
            fit.band.high,
            color=RED,
            alpha=0.18,
            lw=0,
            label="95% prediction band",
        )
        top.set_ylabel(plain(fit.data.column, 30))
        top.set_ylim(bottom=min(0, np.nanmin(fit.predicted)))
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
        for position, name in enumerate(fit.profiles):
            _profile(
                parts[1].add_subplot(rows, min(4, len(fit.profiles)), position + 1),
                fit,
                name,
                position % 4 == 0,
            )
    return figure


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
