"""The report on a country, which opens with two pages for a programme manager."""

from typing import TYPE_CHECKING

from rubeola.report.figures.country import cases_figure, cohorts_figure
from rubeola.report.page.contents import Page
from rubeola.report.page.images import image_of, result_images
from rubeola.results.blocks import Paragraph, Section

if TYPE_CHECKING:
    from rubeola.planning.country.result import Outlook


def outlook_page(result: "Outlook") -> Page:
    from rubeola.planning.country.words.brief import KEYS

    cohorts = (
        "The share of each year's children whom no dose protects. The last five years are orange."
    )
    cases = "Reported cases on a logarithmic scale. Bands are 90% intervals."
    images = {
        "immunity": [image_of(cohorts_figure(result), cohorts)],
        "outlook": [image_of(cases_figure(result), cases)],
        "months": result_images(result),
    }
    sections = [(each, images.get(each.key, [])) for each in result._sections()[1:]]
    brief, doubts = [each for each in sections if each[0].key in KEYS], result._basis.doubts
    if doubts:
        brief.insert(0, (Section("cautions", "Cautions", [*map(Paragraph, doubts)]), []))
    return Page(
        result._basis.model,
        result._findings(),
        [warning for warning in result.warnings if warning not in doubts],
        [each for each in sections if each[0].key not in KEYS],
        [result],
        brief,
    )
