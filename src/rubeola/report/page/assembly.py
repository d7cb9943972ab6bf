"""The report on a model, or on one result alone."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

from rubeola.analysis.explain.model import model_section
from rubeola.analysis.result import Analysis, whole_analysis
from rubeola.errors import ComputationError, InputError, RubeolaError
from rubeola.model.core import Model
from rubeola.report.formats.html import Illustrated
from rubeola.report.groups.burden import Burden, burdens
from rubeola.report.page.brief import outlook_page
from rubeola.report.page.contents import Page
from rubeola.report.page.groups import burden_sections, matrix_sections
from rubeola.report.page.horizon import stands_still, telling_simulation
from rubeola.report.page.images import analysis_images, diagram_images
from rubeola.report.text.burden import burden_finding
from rubeola.report.text.caveats import caveats
from rubeola.report.text.findings import findings
from rubeola.results.base import Result
from rubeola.studies.sensitivity import sensitivity
from rubeola.studies.sensitivity_result import Sensitivity

if TYPE_CHECKING:
    from rubeola.inference.result import Fit
    from rubeola.planning.country.result import Outlook

_MOST_STATES = 100  # beyond which the thousands of values of R0 in a sensitivity take minutes


def result_page(result: Result) -> Page:
    model = getattr(result, "model", None)
    if model is None:
        raise InputError(
            f"{type(result).__name__} make no report alone", "Give a model, and a fit to them."
        )
    if isinstance(result, Analysis):
        return _analysed(result, None, None)
    # By name, so that other reports do not load the code of an outlook.
    if type(result).__name__ == "Outlook":
        page = outlook_page(cast("Outlook", result))
    else:
        page = Page(model, [], [], [], []).including([result])
    return replace(page, sections=[*page.sections, *_model_sections(page.model)])


def _model_sections(model: Model) -> list[Illustrated]:
    return [(model_section(model), diagram_images(model)), *matrix_sections(model)]


def model_page(
    model: Model,
    fit: "Fit | None",
    until: float | None,
    vary: str | None,
    limits: tuple[float, float] | None,
) -> Page:
    return _analysed(whole_analysis(model, vary, limits), fit, until)


def _analysed(analysis: Analysis, fit: "Fit | None", until: float | None) -> Page:
    model, notes = analysis.model, caveats(analysis)
    images = {key: [image] for key, image in analysis_images(analysis)}
    run, by_group = None, list[Burden]()
    try:
        run = telling_simulation(model, until)
    except ComputationError as error:
        notes.insert(0, f"There is no time series, because {error.problems[0].what}.")
    try:
        course = telling_simulation(fit.model, until) if fit and model.indexing else run
        by_group = burdens(course) if course else []
    except RubeolaError as error:
        notes.insert(0, f"There are no cases by group, because {error.problems[0].what}.")
    if fit:
        fitted = "The fit and the cases by group are" if by_group else "The fit is"
        notes.append(
            f"{fitted} at the fitted values, as any scenarios are. The analysis and the time series are at "
            "the model file's. To have those too at the fitted values, report on a saved fit."
        )
    sections = [
        *_model_sections(model),
        *burden_sections(by_group),
        *((s, images.get(s.key, [])) for s in analysis._sections()),
    ]
    is_slow = bool(model.indexing) and len(model.states) > _MOST_STATES
    if is_slow and any(analysis.elasticities.values()):
        notes.append(
            f"With over {_MOST_STATES} states, a report gives the elasticities of R0, and not its "
            "sensitivity over whole ranges. The command `rubeola sensitivity` gives that."
        )
    is_flat = until is None and stands_still(model)
    results: list[Result | None] = [
        None if is_slow else _sensitivity(analysis),
        None if is_flat else run,
        fit,
    ]
    page = Page(model, [], notes, sections, []).including(filter(None, results))
    of_groups = [*filter(None, map(burden_finding, by_group))]
    return replace(page, findings=findings(analysis, fit, of_groups))


def _sensitivity(analysis: Analysis) -> Sensitivity | None:
    """Of R0, to the parameters that it depends on. None where that cannot be had."""
    names = [name for name, elasticity in analysis.elasticities.items() if elasticity]
    try:
        found = sensitivity(analysis.model, params=names) if names else None
    except RubeolaError:
        return None
    # Its table shows any range that a bound has cut, which is no caveat for the top of the page.
    return replace(found, warnings=()) if found and not found.failed else found
