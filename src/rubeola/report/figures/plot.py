"""`plot`: the figure that goes with each kind of result."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from rubeola.errors import InputError, Place, argument, suggestion
from rubeola.model.core import as_names
from rubeola.report.figures.bifurcation import bifurcation_figure
from rubeola.report.figures.country import outlook_figure
from rubeola.report.figures.elasticities import elasticity_figure
from rubeola.report.figures.fits import cases_figure, fit_figure
from rubeola.report.figures.fractional import comparison_figure, wedge_figure
from rubeola.report.figures.plans import outbreak_figure, scenarios_figure
from rubeola.report.figures.simulations import simulation_figure
from rubeola.report.figures.studies import sensitivity_figure, sweep_figure
from rubeola.results.base import Result

if TYPE_CHECKING:
    from rubeola.analysis.result import Analysis
    from rubeola.engine.simulation import Simulation


def plot(
    result: Result | Mapping[str, "Simulation"],
    *,
    states: Sequence[str] | None = None,
    against: str | None = None,
) -> Figure:
    """The work of `rubeola.plot`, which documents the arguments."""
    names = as_names(states)
    # By name, so that drawing one kind of result does not load the code of all the others.
    kind = type(result).__name__
    if isinstance(result, Mapping) or kind == "Simulation":
        return _simulations(result if isinstance(result, Mapping) else {"": result}, names, against)
    if kind not in _DRAWERS:
        remedy = f"Give one of these results: {', '.join(_DRAWERS)}, Simulation."
        raise InputError(f"a {kind} has no figure", remedy)
    if against is not None:
        raise InputError(
            "only a simulation has a phase plane", "Leave it out.", Place(argument("against"))
        )
    if not names:
        return _DRAWERS[kind](result)
    if kind != "MethodComparison" and not getattr(result, "bifurcation", None):
        raise InputError("this figure shows no states", "Leave it out.", Place(argument("states")))
    model = result.model  # type: ignore[attr-defined]
    names = [*map(model.indexing.spelt, names)]
    _check_states(model.keys_of(names), {*model.states}, "states")
    return _DRAWERS[kind](result, names)


def _simulations(runs: Mapping[str, Any], names: list[str], against: str | None) -> Figure:
    if {type(run).__name__ for run in runs.values()} != {"Simulation"}:
        remedy = 'Give them by label, as in {"before": run, "after": other}.'
        raise InputError("only simulations can be drawn together", remedy)
    indexing = next(iter(runs.values())).model.indexing
    names, against = [*map(indexing.spelt, names)], against and indexing.spelt(against)
    _check_states(names, {name: None for run in runs.values() for name in _names(run)}, "states")
    for run in runs.values():
        _check_states([] if against is None else [against], _names(run), "against")
        if [*map(str, run.model.system.states)] == [against] and not names:
            raise InputError(
                "a phase plane needs two states", "Leave it out.", Place(argument("against"))
            )
    return simulation_figure(runs, names, against)


def _names(run: "Simulation") -> list[str]:
    """Of its states, each of which stands for its total, and of their elements."""
    return [*dict.fromkeys([*map(str, run.model.system.states), *run.states])]


def _check_states(names: Sequence[str], known: Collection[str], given_as: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"`{name}` is not a state", suggestion(name, known), Place(argument(given_as))
            )


def analysis_figure(analysis: "Analysis", states: Sequence[str] = ()) -> Figure:
    if analysis.bifurcation:
        return bifurcation_figure(analysis.model, analysis.bifurcation, states)
    return wedge_figure(analysis) if analysis.model.is_fractional else elasticity_figure(analysis)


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
