"""A report as one HTML file that needs no network."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2
from markupsafe import Markup

from rubeola import files
from rubeola.errors import InputError, Place, printable
from rubeola.model.core import Model
from rubeola.results.blocks import Section
from rubeola.results.html import blocks_html


@dataclass(frozen=True)
class Image:
    svg: bytes
    caption: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


Illustrated = tuple[Section, Sequence[Image]]


def check_page(output: files.PathLike, inputs: Sequence[Path | None] = ()) -> None:
    if files.check_output(output, inputs).suffix.lower() not in (".html", ".htm", ""):
        remedy = "End its name with .html. For a PDF, print that from a browser."
        raise InputError("a report is a web page", remedy, Place(str(output)))


def as_page(
    model: Model,
    findings: Sequence[str],
    caveats: Sequence[str],
    sections: Sequence[Illustrated],
    record: Sequence[tuple[str, str]],
    brief: Sequence[Illustrated] = (),
) -> str:
    environment = jinja2.Environment(
        autoescape=True, finalize=_safe_text, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    here = resources.files(__package__)
    return environment.from_string((here / "page.html").read_text("utf-8")).render(
        style=Markup((here / "page.css").read_text("utf-8")),
        model=model,
        findings=findings,
        caveats=caveats,
        sections=[(s, Markup(blocks_html(s.blocks)), images) for s, images in sections],
        brief=[(s, Markup(blocks_html(s.blocks)), images) for s, images in brief],
        record=record,
    )


def _safe_text(value: object) -> object:
    return printable(value) if type(value) is str else value
