"""The tables that sum up a model's course over time."""

from collections.abc import Iterator, Mapping

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.results.blocks import Block, Inline, Math, Paragraph, Table
from rubeola.results.groups import banded, by_group, having, total
from rubeola.results.numbers import listing, number

MOST_ROWS = 32
_HEADER = ("Start", "End", "Largest output", "At time")


def course_blocks(model: Model, time: Floats, states: Mapping[str, Floats]) -> Iterator[Block]:
    """Each state in all groups together, and then the infected along each dimension."""
    indexing, names = model.indexing, [state.name for state in model.system.states]
    rows = [_row(Math(name), time, total(indexing, states, [name])) for name in names]
    yield Table(["State, in all groups" if indexing else "State", *_HEADER], rows, "lrrrr")
    for dimension in indexing.dimensions:
        if shown := telling_states(model, dimension):
            labels, values = banded(dimension, by_group(indexing, states, shown, dimension))
            kept = np.sort(np.argsort(-values.max(axis=1), kind="stable")[:MOST_ROWS])
            some = f", in the {len(kept)} of {len(labels):,} groups with the highest peaks"
            together = " together" * (len(shown) > 1)
            yield Paragraph(
                f"{listing(shown)}{together} by {dimension.name}{some * (len(kept) < len(labels))}:"
            )
            rows = [_row(labels[k], time, values[k]) for k in kept]
            yield Table([dimension.name, *_HEADER], rows, "lrrrr")


def telling_states(model: Model, dimension: Dimension) -> list[str]:
    """The infected states that have this dimension, or else the first state that has it."""
    system = model.system
    infected = having(model.indexing, map(str, system.infection.states), dimension)
    return infected or having(model.indexing, map(str, system.states), dimension)[:1]


def _row(name: Inline, time: Floats, values: Floats) -> list[Inline]:
    return [name, *map(number, (values[0], values[-1], values.max(), time[values.argmax()]))]
