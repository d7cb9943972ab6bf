"""The sections that a model with dimensions adds to its report."""

from collections.abc import Iterator, Sequence

from rubeola.expr.indexed import count_of
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.report.figures.burden import burden_figure
from rubeola.report.figures.labels import meaning_of
from rubeola.report.figures.matrices import (
    MOST_SLICES,
    is_of_contacts,
    matrices_of,
    matrix_figure,
    twice,
)
from rubeola.report.formats.html import Illustrated
from rubeola.report.groups.burden import Burden
from rubeola.report.page.images import image_of
from rubeola.report.text.burden import burden_section
from rubeola.results.blocks import Paragraph, Section
from rubeola.results.numbers import listing

_MOST_MATRICES = 8


def matrix_sections(model: Model) -> Iterator[Illustrated]:
    every = matrices_of(model)
    if names := every[:_MOST_MATRICES]:
        title = "Contacts" if all(is_of_contacts(model, x) for x in names) else "Between the groups"
        images = [
            image_of(matrix_figure(model, name), _matrix_caption(model, name)) for name in names
        ]
        left = every[_MOST_MATRICES:]
        blocks = [Paragraph(f"This leaves out {listing(left)}.")] if left else []
        yield Section("matrices", title, blocks), images


def _matrix_caption(model: Model, name: str) -> str:
    (dimension, first, second), indexing = twice(model, name), model.indexing
    row, column = (indexing.indices_for(name)[place].index for place in (first, second))
    about = meaning_of(model, name)
    if not about and is_of_contacts(model, name):
        about = f"the contacts of one person in group {row} with people in group {column}"
    text = f"{indexing.heading(name)}{f': {about}' if about else ''}".rstrip(".")
    text += f". There is a row for each {row}, and a column for each {column}."
    if len({high - low for low, high in dimension.bands[:-1]}) > 1:
        text += " The groups differ in width, and the cells do not."
    if (count := count_of(indexing.axes[name]) // len(dimension) ** 2) > MOST_SLICES:
        text += f" These are the first {MOST_SLICES} of its {count:,} matrices."
    return text + " These are its values outside any change." * (
        symbol(name) in model.schedule.changed
    )


def burden_sections(found: Sequence[Burden]) -> Iterator[Illustrated]:
    for burden in found:
        people, caption = burden.people, "New infections in each group."
        if people.protected:
            caption = (
                f"Above, the states that each group is in, with the immune ({listing(people.protected)}) "
                "at the foot of each bar. Below, its new infections."
            )
        if len({high - low for low, high in burden.dimension.bands[:-1]}) > 1:
            caption += (
                " The groups differ in width, so the count is divided by it. The open group's count is "
                "in the table."
            )
        yield burden_section(burden), [image_of(burden_figure(burden), caption)]
