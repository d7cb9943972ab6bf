"""The figures of a report, each with its caption."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from rubeola.analysis.result import Analysis
from rubeola.model.core import Model
from rubeola.report.figures.canvas import rendered
from rubeola.report.figures.elasticities import elasticity_figure
from rubeola.report.figures.flow_diagram import flow_diagram
from rubeola.report.figures.fractional import wedge_figure
from rubeola.report.figures.plot import analysis_figure, plot
from rubeola.report.formats.html import Image
from rubeola.results.base import Result

_CAPTIONS = {
    "Cases": "The counts.",
    "Fit": "The fit and its residuals. Infection grows while the effective R is above 1. A profile shows "
    "how well each value of a parameter can fit, and its interval is above the dashed line.",
    "MethodComparison": "The solution by each method.",
    "Outbreak": "How often each final size came up.",
    "Outlook": "Reported cases on a logarithmic scale, and the model behind them. Bands are 90% intervals.",
    "Scenarios": "The cases so far in each scenario.",
    "Sensitivity": "How much each parameter matters over its range.",
    "Simulation": "Each state over time, on its own scale, at the model file's values.",
    "Sweep": "The output over the values swept.",
}
_WITH_GROUPS = {
    "Fit": "The fit. A profile shows how well each value of a parameter can fit, and its interval is "
    "above the dashed line.",
    "Simulation": "Each state over time, on its own scale, and below that the groups, on one scale.",
}


def image_of(figure: Figure, caption: str) -> Image:
    return Image(rendered(figure, "svg"), caption)


def result_images(result: Result) -> list[Image]:
    has_groups = getattr(getattr(result, "model", None), "indexing", None)
    caption = (_CAPTIONS | _WITH_GROUPS if has_groups else _CAPTIONS).get(type(result).__name__)
    return [image_of(plot(result), caption)] if caption else []


def diagram_images(model: Model) -> list[Image]:
    caption = "Flows between the states. Infected states and new infections are orange."
    if model.indexing:
        caption = (
            "Flows between the states of one group. Infected states and new infections are orange."
        )
    return [Image(drawing, caption)] if (drawing := flow_diagram(model)) else []


def analysis_images(analysis: Analysis) -> Iterator[tuple[str, Image]]:
    """Each with the key of the section that it belongs to."""
    if any(analysis.elasticities.values()):
        caption = "The elasticities of R0. Orange parameters raise it, and blue ones lower it."
        yield "elasticities", image_of(elasticity_figure(analysis), caption)
    if analysis.model.is_fractional and any(each.eigenvalues for each in analysis.equilibria):
        caption = "The eigenvalues at each equilibrium, with distance on a logarithmic scale."
        yield "fractional", image_of(wedge_figure(analysis), caption)
    if analysis.bifurcation:
        caption = "The equilibria as one parameter varies, with the others at the model's values."
        yield "bifurcation", image_of(analysis_figure(analysis), caption)
