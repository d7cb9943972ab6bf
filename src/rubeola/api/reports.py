"""Figures and reports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from rubeola import files
from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.report.figures.plot import plot as draw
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

    It does not use pyplot, leaves matplotlib's settings as they were, and may be called from
    several threads.

    Args:
        result: Any result but a `Check`, or simulations by label, to draw together. An `Analysis`
            gives its bifurcation diagram if it has one, else its eigenvalues if the order is
            fractional, else the elasticities of R0.
        states: The states to show, for a simulation, a bifurcation diagram or a comparison of
            methods. By default a simulation shows all, a diagram the sum of the infected ones, and
            a comparison the last infected one. With dimensions, a bare name is a state's total, and
            a key such as "I[5-14]" one element. A single simulation also shows the named states
            together, or else the infected ones, along each dimension.
        against: A state to put in place of time, which makes a simulation's figure a phase plane.

    Returns:
        The figure. A notebook shows it, and its `savefig` writes it to a file.

    Raises:
        InputError: The result has no figure, or none with these states.
    """
    return draw(result, states=states, against=against)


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

    Args:
        subject: A `Model`, the path of a model file or a built-in name, for a report with the
            model's analysis, sensitivity and time series. Or a result, for a report on that alone.
        output: The file to write. Its name ends in `.html`.
        fit: A fit to show too. A model's report sums it up among the findings.
        include: Further results to show, each with its findings and its figure.
        until: How far a model's time series runs. By default, until the first wave is well over
            or the states have settled.
        vary: The parameter of a model's bifurcation diagram, as for `analyze`.
        range: The lowest and highest value of that parameter.

    Returns:
        The path that was written.

    Raises:
        InputError: `output` is not the name of a web page, or is one of the report's own inputs.
    """
    from rubeola.report.formats.html import check_page
    from rubeola.report.page.assembly import model_page, result_page

    check_page(output)
    if isinstance(subject, Result):
        return result_page(subject).including([*filter(None, [fit]), *include]).write(output)
    return model_page(load(subject), fit, until, vary, range).including(include).write(output)
