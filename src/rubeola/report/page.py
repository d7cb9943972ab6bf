"""`write_report`: everything about a model, and its fit to data, in one HTML file."""

import base64
import hashlib
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

import rubeola
from rubeola import files, library
from rubeola.analysis.claims.result import check
from rubeola.analysis.explain.model import model_section
from rubeola.analysis.result import Analysis, whole_analysis
from rubeola.engine.simulation import Simulation
from rubeola.errors import ComputationError, RubeolaError, printable
from rubeola.model.core import Model
from rubeola.model.reader import ModelLike, load
from rubeola.report import figures
from rubeola.report.diagram import flow_diagram
from rubeola.report.findings import caveats, findings
from rubeola.report.fractional import wedge_figure
from rubeola.report.horizon import telling_simulation
from rubeola.report.style import rendered
from rubeola.results.blocks import Section
from rubeola.results.html import blocks_html
from rubeola.studies.sensitivity import Sensitivity, sensitivity

if TYPE_CHECKING:
    from rubeola.inference.result import Fit


@dataclass(frozen=True)
class _Image:
    svg: bytes
    caption: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@dataclass(frozen=True)
class Contents:
    model: Model
    fit: "Fit | None"
    until: float | None
    vary: str | None
    limits: tuple[float, float] | None
    claims: files.PathLike | None


@dataclass(frozen=True)
class Written:
    path: Path
    findings: list[str]
    warnings: list[str]


def write_report(
    model: ModelLike,
    output: files.PathLike,
    *,
    fit: "Fit | None" = None,
    until: float | None = None,
    vary: str | None = None,
    range: tuple[float, float] | None = None,
    claims: files.PathLike | None = None,
) -> Path:
    """Write one HTML file that needs no network. `fit` is a result of `rubeola.fit` to include.

    `until` is how far the time series runs. By default it runs until its pattern is clear.
    `vary` and `range` choose the bifurcation diagram, and `claims` is a claims file to check.
    """
    return write(Contents(load(model), fit, until, vary, range, claims), output).path


def write(contents: Contents, output: files.PathLike, command: Sequence[str] = ()) -> Written:
    model, fit, until = contents.model, contents.fit, contents.until
    checked = check(model, contents.claims) if contents.claims else None
    inputs = [model.path, fit.data.path if fit else None, checked.path if checked else None]
    files.check_output(output, inputs)
    analysis = whole_analysis(model, contents.vary, contents.limits)
    found, notes = findings(analysis, fit), caveats(analysis, fit)
    found += [checked._summary()] if checked else []
    try:
        simulation = telling_simulation(model, until)
        notes[-1:-1] = [warning for warning in simulation.warnings if warning not in notes]
    except ComputationError as error:
        simulation = None
        notes.insert(0, f"There is no time series, because {error.problems[0].what}.")
    ranged = _sensitivity(analysis)
    sections: list[Section] = [model_section(model)]
    for result in filter(None, (checked, analysis, ranged, simulation, fit)):
        sections += result._sections()
    images = dict(_images(analysis, simulation, fit))
    if ranged:
        caption = " ".join(
            ["How steadily R0 follows each parameter.", *ranged.warnings[len(model.warnings) :]]
        )
        images["sensitivity"] = _Image(rendered(figures.plot(ranged), "svg"), caption)
    environment = jinja2.Environment(autoescape=True, finalize=_safe_text, trim_blocks=True)
    here = resources.files(__package__)
    page = environment.from_string((here / "page.html").read_text("utf-8")).render(
        style=Markup((here / "page.css").read_text("utf-8")),
        model=model,
        findings=found,
        caveats=notes,
        sections=[(s, Markup(blocks_html(s.blocks)), images.get(s.key)) for s in sections],
        record=list(_record(model, fit, command)),
    )
    return Written(files.write_output(output, page, inputs), found, notes[:-1])


def _sensitivity(analysis: Analysis) -> Sensitivity | None:
    """Of R0, to the parameters that it depends on. None where that cannot be had."""
    names = [name for name, elasticity in analysis.elasticities.items() if elasticity]
    try:
        return sensitivity(analysis.model, params=names) if names else None
    except RubeolaError:
        return None


def _safe_text(value: object) -> object:
    return printable(value) if type(value) is str else value


def _images(
    analysis: Analysis, simulation: Simulation | None, fit: "Fit | None"
) -> Iterator[tuple[str, _Image]]:
    def image(figure: Figure, caption: str) -> _Image:
        return _Image(rendered(figure, "svg"), caption)

    if diagram := flow_diagram(analysis.model):
        caption = "Flows between the states. Infected states and new infections are orange."
        yield "model", _Image(diagram, caption)
    if any(analysis.elasticities.values()):
        caption = "The elasticities of R0. Orange parameters raise it, and blue ones lower it."
        yield "elasticities", image(figures.elasticity_figure(analysis), caption)
    if analysis.model.is_fractional and analysis.equilibria:
        caption = "The eigenvalues at each equilibrium, with distance on a logarithmic scale."
        yield "fractional", image(wedge_figure(analysis), caption)
    if analysis.bifurcation:
        caption = "The equilibria as one parameter varies, with the others at the model's values."
        yield "bifurcation", image(figures.analysis_figure(analysis), caption)
    if simulation:
        caption = "Each state over time, on its own scale, at the model file's values."
        yield "simulation", image(figures.simulation_figure(simulation), caption)
    if fit:
        caption = "The fit and its residuals."
        caption += " Infection grows while the effective R is above 1." * bool(fit.effective_r)
        caption += (
            " Last, how well each value of a parameter can fit: its interval is above the dashed line."
            * bool(fit.profiles)
        )
        yield "fit", image(figures.plot(fit), caption)


def _record(model: Model, fit: "Fit | None", command: Sequence[str]) -> Iterator[tuple[str, str]]:
    """What it takes to repeat the run."""
    yield "Version", f"rubeola {rubeola.__version__}"
    if command:
        yield "Command", shlex.join(["rubeola", *command])
    yield "Model", _identified(model.path, "models", model.text.encode())
    if model.changes:
        yield (
            "Values set",
            ", ".join(f"{name} = {value!r}" for name, value in model.changes.items()),
        )
    if fit:
        path = fit.data.path
        yield (
            "Data",
            _identified(path, "data", path.read_bytes() if path and path.is_file() else b""),
        )
        yield (
            "Data read as",
            ", ".join([fit.data.column, f"period {fit.data.spacing}", *fit.data.notes]),
        )
        yield "Fit", f"seed {fit.seed}, {fit.starts} starting points, solver tolerance {fit.rtol:g}"


def _identified(path: Path | None, shelf: library.Shelf, content: bytes) -> str:
    name = "given in Python" if path is None else path.name
    if path in library.entries(shelf).values():
        name = f"{Path(name).stem} (built in)"
    return f"{name}, SHA-256 {hashlib.sha256(content).hexdigest()[:16]}…" if content else name
