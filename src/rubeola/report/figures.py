"""`plot`: the figure that goes with each kind of result."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from rubeola.errors import InputError, Place, suggestion
from rubeola.model.core import as_names
from rubeola.report.branches import bifurcation_figure
from rubeola.report.courses import simulation_figure
from rubeola.report.fits import cases_figure, fit_figure
from rubeola.report.fractional import comparison_figure, wedge_figure
from rubeola.report.plans import outbreak_figure, outlook_figure, scenarios_figure
from rubeola.report.studies import sensitivity_figure, sweep_figure
from rubeola.report.style import (
    BLUE,
    GREY,
    RED,
    labelled,
    picture,
)
from rubeola.results.base import Result
from rubeola.results.numbers import literal

if TYPE_CHECKING:
    from rubeola.analysis.result import Analysis
    from rubeola.engine.simulation import Simulation

_MOST_BARS = 16


def plot(
    result: Result | Mapping[str, "Simulation"],
    *,
    states: Sequence[str] | None = None,
    against: str | None = None,
) -> Figure:
    """Draw a result, as a matplotlib figure to show, change or save.

    Simulations given by label are drawn together. `states` chooses what a simulation, a bifurcation
    diagram or a comparison of methods shows. `against` puts a state in place of time: a phase plane.
    """
    names = as_names(states)
    # By name, so that drawing one kind of result does not load the code of all the others.
    kind = type(result).__name__
    if isinstance(result, Mapping) or kind == "Simulation":
        return _simulations(result if isinstance(result, Mapping) else {"": result}, names, against)
    if kind not in _DRAWERS:
        remedy = f"Give one of these results: {', '.join(_DRAWERS)}, Simulation."
        raise InputError(f"a {kind} has no figure", remedy)
    if against is not None:
        raise InputError("only a simulation has a phase plane", "Leave it out.", Place("against"))
    if not names:
        return _DRAWERS[kind](result)
    if kind != "MethodComparison" and not getattr(result, "bifurcation", None):
        raise InputError("this figure shows no states", "Leave it out.", Place("states"))
    _check_states(names, result.model.states, "states")  # type: ignore[attr-defined]
    return _DRAWERS[kind](result, names)


def _simulations(runs: Mapping[str, Any], names: list[str], against: str | None) -> Figure:
    if {type(run).__name__ for run in runs.values()} != {"Simulation"}:
        remedy = 'Give them by label, as in {"before": run, "after": other}.'
        raise InputError("only simulations can be drawn together", remedy)
    _check_states(names, [name for run in runs.values() for name in run.states], "states")
    for run in runs.values():
        _check_states([] if against is None else [against], run.states, "against")
        if [*run.states] == [against] and not names:
            raise InputError("a phase plane needs two states", "Leave it out.", Place("against"))
    return simulation_figure(runs, names, against)


def _check_states(names: Sequence[str], known: Collection[str], argument: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"`{name}` is not a state", suggestion(name, known), Place(argument))


def analysis_figure(analysis: "Analysis", states: Sequence[str] = ()) -> Figure:
    if analysis.bifurcation:
        return bifurcation_figure(analysis.model, analysis.bifurcation, states)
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


_DRAWERS: dict[str, Callable[..., Figure]] = {
    "Analysis": analysis_figure,
    "Cases": cases_figure,
    "Fit": fit_figure,
    "MethodComparison": comparison_figure,
    "Outbreak": outbreak_figure,
    "Outlook": outlook_figure,
    "Scenarios": scenarios_figure,
    "Sensitivity": sensitivity_figure,
    "Sweep": sweep_figure,
}
