"""`plot`: the figure that goes with each kind of result."""

from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from rubeola.errors import InputError
from rubeola.report.branches import bifurcation_figure
from rubeola.report.fits import cases_figure, fit_figure
from rubeola.report.fractional import comparison_figure, wedge_figure
from rubeola.report.plans import outbreak_figure, outlook_figure, scenarios_figure
from rubeola.report.studies import sensitivity_figure, sweep_figure
from rubeola.report.style import (
    BLUE,
    GREY,
    MOST_PANELS,
    RED,
    labelled,
    panels,
    picture,
    time_label,
)
from rubeola.results.base import Result
from rubeola.results.numbers import literal

if TYPE_CHECKING:
    from rubeola.analysis.result import Analysis
    from rubeola.engine.simulation import Simulation

_MOST_BARS = 16


def plot(result: Result) -> Figure:
    """Draw a result, as a matplotlib figure to show, change or save."""
    # By name, so that drawing one kind of result does not load the code of all the others.
    drawers: dict[str, Any] = {
        "Analysis": analysis_figure,
        "Cases": cases_figure,
        "Fit": fit_figure,
        "MethodComparison": comparison_figure,
        "Sensitivity": sensitivity_figure,
        "Sweep": sweep_figure,
        "Outbreak": outbreak_figure,
        "Outlook": outlook_figure,
        "Scenarios": scenarios_figure,
        "Simulation": simulation_figure,
    }
    if type(result).__name__ not in drawers:
        raise InputError(
            f"a {type(result).__name__} has no figure",
            f"Give one of these results: {', '.join(drawers)}.",
        )
    figure: Figure = drawers[type(result).__name__](result)
    return figure


def simulation_figure(simulation: "Simulation") -> Figure:
    """A panel for each state, because they differ by many orders of magnitude."""
    model = simulation.model
    names = sorted(model.states, key=lambda name: name not in model.infected)[:MOST_PANELS]
    names = [name for name in model.states if name in names]
    with panels(len(names), time_label(model)) as (figure, grid):
        for axes, name in zip(grid, names, strict=True):
            values = simulation.states[name]
            axes.plot(simulation.time, values, color=RED if name in model.infected else BLUE)
            axes.set_title(labelled(model, name, 78 // min(3, len(names))))
            if values.min() >= 0:
                axes.set_ylim(0, 1.05 * values.max() or 1)
        if len(names) < len(model.states):
            figure.suptitle(f"{len(names)} of the {len(model.states)} states", fontsize=10)
    return figure


def analysis_figure(analysis: "Analysis") -> Figure:
    if analysis.bifurcation:
        return bifurcation_figure(analysis.model, analysis.bifurcation)
    return wedge_figure(analysis) if analysis.model.is_fractional else elasticity_figure(analysis)


def elasticity_figure(analysis: "Analysis") -> Figure:
    known = {name: value for name, value in analysis.elasticities.items() if value}
    if not known:
        raise InputError("this analysis has no elasticities to draw", "See its warnings for why.")
    names = sorted(known, key=lambda name: -round(abs(known[name]), 9))[:_MOST_BARS]
    values = [known[name] for name in names]
    with picture(0.8 + 0.3 * len(names)) as figure:
        axes = figure.add_subplot()
        bars = axes.barh(
            range(len(names)), values, 0.65, color=[RED if v > 0 else BLUE for v in values]
        )
        axes.bar_label(bars, [literal(v, 3).replace("-", "−") for v in values], padding=3)
        axes.set_yticks(range(len(names)), [labelled(analysis.model, name) for name in names])
        reach = max(*values, 0) - min(*values, 0)
        axes.set_xlim(
            min(*values, 0) - 0.22 * reach * (min(values) < 0), max(*values, 0) + 0.22 * reach
        )
        axes.invert_yaxis()
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.grid(axis="y", visible=False)
        axes.spines["left"].set_visible(False)
        axes.tick_params(left=False)
        axes.set_xlabel("Change in R₀ (%) for a rise of 1%")
    return figure
