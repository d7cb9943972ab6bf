"""A report's contents, which grow by one result at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from rubeola import files
from rubeola.model.core import Model
from rubeola.report.formats.html import Illustrated, as_page, check_page
from rubeola.report.page.images import result_images
from rubeola.report.page.record import run_record
from rubeola.report.text.caveats import LAST_CAVEAT
from rubeola.results.base import Result
from rubeola.results.blocks import Bars, Paragraph, Section


@dataclass(frozen=True)
class Page:
    model: Model
    findings: list[str]
    caveats: list[str]
    sections: list[Illustrated]
    results: list[Result]
    brief: Sequence[Illustrated] = ()  # sections that go with the findings, before the caveats

    def including(self, results: Iterable[Result]) -> "Page":
        """With each result's findings at the top, and its sections after the model's own."""
        page = self
        for result in results:
            images = result_images(result)
            page = Page(
                page.model,
                [*page.findings, *result._findings()],
                [*dict.fromkeys([*page.caveats, *result.warnings])],
                [
                    *page.sections,
                    *(
                        (_trimmed(section, result), [] if place else images)
                        for place, section in enumerate(result._sections())
                    ),
                ],
                [*page.results, result],
                page.brief,
            )
        return page

    def write(self, output: files.PathLike, command: Sequence[str] = ()) -> Path:
        check_page(output)
        record = list(run_record(self.model, self.results, command))
        text = as_page(
            self.model,
            self.findings,
            [*self.caveats, LAST_CAVEAT],
            self.sections,
            record,
            self.brief,
        )
        inputs = [
            *self.model.files,
            *(path for result in self.results for path in result._inputs()),
        ]
        return files.write_output(output, text, inputs)


def _trimmed(section: Section, result: Result) -> Section:
    """Without the findings, which a page has at its top, or small pictures, as it has figures."""
    findings = result._findings()
    repeated = [*map(Paragraph, (" ".join(findings), *findings))]
    blocks = [
        block for block in section.blocks if block not in repeated and not isinstance(block, Bars)
    ]
    return replace(section, blocks=blocks)
