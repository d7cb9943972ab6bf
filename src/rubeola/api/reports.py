"""Figures and reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from rubeola import files
from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.report import figures
from rubeola.results.base import Result

if TYPE_CHECKING:
    from rubeola.engine.simulation import Simulation
    from rubeola.inference.result import Fit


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
    return figures.plot(result, states=states, against=against)


@checked
def write_report(
    subject: ModelLike | Result,
    output: files.PathLike,
    *,
    fit: "Fit | None" = None,
    include: Sequence[Result] = (),
    until: float | None = None,
    vary: str | None = None,
    range: tuple[float, float] | None = None,
) -> Path:
    """Write one HTML file that needs no network: all about a model, or about one result alone.

    `fit` and `include` are further results to show. `until` is how far the time series runs, and
    `vary` and `range` choose the bifurcation diagram.
    """
    from rubeola.report.page import check_page, model_page, result_page

    check_page(output)
    if isinstance(subject, Result):
        return result_page(subject).including([*filter(None, [fit]), *include]).write(output)
    return model_page(load(subject), fit, until, vary, range).including(include).write(output)
