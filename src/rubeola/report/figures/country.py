"""Figures of a country's outlook and its immunity."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import date_ticks, readable_ticks
from rubeola.report.figures.style import BLUE, GREEN, GREY, INK, ORANGE, RED

if TYPE_CHECKING:
    from rubeola.planning.country.parts import Monthly
    from rubeola.planning.country.result import Outlook

_NARROW = 5.2  # inches, so that the text of the brief's figures can be read on a phone
_RECENT = 60  # months of cases in the brief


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


def _cases(axes: Axes, result: "Outlook", months: int) -> None:
    marks, periods = result.data.marks[-months:], result.data.periods[-months:]
    counts = [np.nan if period.value is None else period.value for period in periods]
    axes.plot(np.array(marks), counts, "o", color=INK, markersize=2.5, label="Reported", zorder=3)
    past = [month for month in result.past_forecasts if month.start in marks]
    for index, (_, year) in enumerate(itertools.groupby(past, lambda month: month.start.year)):
        _band(axes, list(year), GREY, None if index else "Past forecasts")
    _band(axes, result.forecast, RED, "Outlook")
    helped = [month for month in result.campaign.forecast if month.start >= result.campaign.start]
    dates: Any = [month.start for month in helped]
    axes.plot(dates, [month.median for month in helped], "--", color=GREEN, label="With a campaign")
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(ylabel="Cases a month", ylim=(0, None))


def _mark_now(axes: Axes, result: "Outlook") -> None:
    now: Any = result.forecast[0].start
    axes.axvline(now, color=GREY, linewidth=0.8, linestyle=":")
    axes.margins(x=0.01)


def outlook_figure(result: "Outlook") -> Figure:
    with picture(6.4) as figure:
        top, middle, bottom = grid = figure.subplots(3, sharex=True, height_ratios=[2.2, 1, 1])
        _cases(top, result, len(result.data.periods))
        _band(middle, result.susceptible, BLUE)
        middle.set(ylabel="Susceptible", ylim=(0, None))
        readable_ticks(middle.yaxis)
        _band(bottom, result.effective_r, BLUE)
        bottom.axhline(1, color=GREY, linewidth=0.8, linestyle="--")
        bottom.set_ylabel("Effective R")
        for axes in grid:
            _mark_now(axes, result)
        date_ticks(bottom.xaxis)
        figure.legend(loc="outside upper center", ncols=4)
    return figure


def cases_figure(result: "Outlook") -> Figure:
    with picture(2.6) as figure:
        figure.set_figwidth(_NARROW)
        _cases(axes := figure.subplots(), result, _RECENT)
        _mark_now(axes, result)
        date_ticks(axes.xaxis)
        figure.legend(loc="outside upper center", ncols=4, fontsize=8.5, columnspacing=1)
    return figure


def cohorts_figure(result: "Outlook") -> Figure:
    cohorts = result.immunity
    with picture(2.3) as figure:
        figure.set_figwidth(_NARROW)
        axes, years = figure.subplots(), [cohort.born for cohort in cohorts]
        shares = [100 * cohort.susceptible_share for cohort in cohorts]
        bars = axes.bar(years, shares, color=[ORANGE if years[-1] - y < 5 else BLUE for y in years])
        axes.bar_label(bars, [f"{share:.0f}" for share in shares], fontsize=7.5, padding=1)
        axes.set(xlabel="Year of birth", ylabel="Unprotected (%)", xticks=years[::-1][::3])
        axes.grid(axis="x", visible=False)
        axes.margins(x=0.01, y=0.12)
    return figure
