"""`write_report`: everything about a model, and its fit to data, in one HTML file."""

import base64
import hashlib
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from rubeola import files
from rubeola.analysis.explain.model import model_section
from rubeola.analysis.result import Analysis, whole_analysis
from rubeola.errors import ComputationError, InputError, Place, RubeolaError, printable
from rubeola.io import library
from rubeola.model.core import Model
from rubeola.report import figures
from rubeola.report.diagram import flow_diagram
from rubeola.report.findings import caveats, findings
from rubeola.report.fractional import wedge_figure
from rubeola.report.horizon import telling_simulation
from rubeola.report.style import rendered
from rubeola.results.base import Result
from rubeola.results.blocks import Paragraph, Section
from rubeola.results.html import blocks_html
from rubeola.studies.sensitivity import sensitivity
from rubeola.studies.sensitivity_result import Sensitivity
from rubeola.version import __version__

if TYPE_CHECKING:
    from rubeola.inference.result import Fit


_LAST_CAVEAT = (
    "These are statements about a model. They hold as far as its equations and values do."
)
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


@dataclass(frozen=True)
class _Image:
    svg: bytes
    caption: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@dataclass(frozen=True)
class Page:
    model: Model
    findings: list[str]
    caveats: list[str]
    sections: list[tuple[Section, _Image | None]]
    results: list[Result]

    def including(self, results: Iterable[Result]) -> "Page":
        """With each result's findings at the top, and its sections after the model's own."""
        page = self
        for result in results:
            image = None
            if caption := _CAPTIONS.get(type(result).__name__):
                image = _Image(rendered(figures.plot(result), "svg"), caption)
            page = Page(
                page.model,
                [*page.findings, *result._findings()],
                [*dict.fromkeys([*page.caveats, *result.warnings])],
                [
                    *page.sections,
                    *((_trimmed(section, result), image) for section in result._sections()),
                ],
                [*page.results, result],
            )
        return page

    def write(self, output: files.PathLike, command: Sequence[str] = ()) -> Path:
        check_page(output)
        environment = jinja2.Environment(autoescape=True, finalize=_safe_text, trim_blocks=True)
        here = resources.files(__package__)
        text = environment.from_string((here / "page.html").read_text("utf-8")).render(
            style=Markup((here / "page.css").read_text("utf-8")),
            model=self.model,
            findings=self.findings,
            caveats=[*self.caveats, _LAST_CAVEAT],
            sections=[(s, Markup(blocks_html(s.blocks)), image) for s, image in self.sections],
            record=list(_record(self.model, self.results, command)),
        )
        inputs = [self.model.path, *(path for result in self.results for path in result._inputs())]
        return files.write_output(output, text, inputs)


def check_page(output: files.PathLike, inputs: Sequence[Path | None] = ()) -> None:
    if files.check_output(output, inputs).suffix.lower() not in (".html", ".htm", ""):
        remedy = "End its name with .html. For a PDF, print that from a browser."
        raise InputError("a report is a web page", remedy, Place(str(output)))


def _trimmed(section: Section, result: Result) -> Section:
    """Without the findings, which a page has at its top."""
    repeated = Paragraph(" ".join(result._findings()))
    return replace(section, blocks=[block for block in section.blocks if block != repeated])


def result_page(result: Result) -> Page:
    model = getattr(result, "model", None)
    if model is None:
        raise InputError(
            f"{type(result).__name__} make no report alone", "Give a model, and a fit to them."
        )
    if isinstance(result, Analysis):
        return _analysed(result, None, None)
    page = Page(model, [], [], [], []).including([result])
    return replace(page, sections=[*page.sections, (model_section(model), _diagram(model))])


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
    images = dict(_images(analysis))
    sections = [
        (model_section(model), _diagram(model)),
        *((s, images.get(s.key)) for s in analysis._sections()),
    ]
    results: list[Result | None] = [_sensitivity(analysis), None, fit]
    try:
        results[1] = telling_simulation(model, until)
    except ComputationError as error:
        notes.insert(0, f"There is no time series, because {error.problems[0].what}.")
    page = Page(model, [], notes, sections, []).including(filter(None, results))
    return replace(page, findings=findings(analysis, fit))


def _diagram(model: Model) -> _Image | None:
    caption = "Flows between the states. Infected states and new infections are orange."
    return _Image(drawing, caption) if (drawing := flow_diagram(model)) else None


def _sensitivity(analysis: Analysis) -> Sensitivity | None:
    """Of R0, to the parameters that it depends on. None where that cannot be had."""
    names = [name for name, elasticity in analysis.elasticities.items() if elasticity]
    try:
        found = sensitivity(analysis.model, params=names) if names else None
    except RubeolaError:
        return None
    # Its table shows any range that a bound has cut, which is no caveat for the top of the page.
    return replace(found, warnings=()) if found and not found.failed else found


def _safe_text(value: object) -> object:
    return printable(value) if type(value) is str else value


def _images(analysis: Analysis) -> Iterator[tuple[str, _Image]]:
    def image(figure: Figure, caption: str) -> _Image:
        return _Image(rendered(figure, "svg"), caption)

    if any(analysis.elasticities.values()):
        caption = "The elasticities of R0. Orange parameters raise it, and blue ones lower it."
        yield "elasticities", image(figures.elasticity_figure(analysis), caption)
    if analysis.model.is_fractional and analysis.equilibria:
        caption = "The eigenvalues at each equilibrium, with distance on a logarithmic scale."
        yield "fractional", image(wedge_figure(analysis), caption)
    if analysis.bifurcation:
        caption = "The equilibria as one parameter varies, with the others at the model's values."
        yield "bifurcation", image(figures.analysis_figure(analysis), caption)


def _record(
    model: Model, results: Sequence[Result], command: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """What it takes to repeat the run."""
    yield "Version", f"rubeola {__version__}"
    if command:
        yield "Command", shlex.join(["rubeola", *command])
    yield "Model", _identified(model.path, model.text.encode())
    if model.changes:
        yield (
            "Values set",
            ", ".join(f"{name} = {value!r}" for name, value in model.changes.items()),
        )
    for path in dict.fromkeys(path for result in results for path in result._inputs() if path):
        yield "Input", _identified(path, path.read_bytes() if path.is_file() else b"")
    for result in results:
        settings = [
            f"{name} {getattr(result, name)}"
            for name in ("seed", "starts", "rtol")
            if hasattr(result, name)
        ]
        if settings:
            yield type(result).__name__, ", ".join(settings)


def _identified(path: Path | None, content: bytes) -> str:
    name = "given in Python" if path is None else path.name
    if path and path.parents[1:2] == (Path(library.__file__).parent,):
        name = f"{Path(name).stem} (built in)"
    return f"{name}, SHA-256 {hashlib.sha256(content).hexdigest()[:16]}…" if content else name
