"""States that have an element for each group, added up to what a reader can take in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.model.dimensions import Dimension, age_label, bands_of
from rubeola.model.indexing import Indexing

_MOST_AGES = 20
_JOINED = (1, 2, 5, 10, 20, 50, 100, 1000, 10_000)


def total(indexing: Indexing, states: Mapping[str, Any], names: Iterable[str]) -> Floats:
    """Of these states or elements, over all groups."""
    return np.asarray(sum(states[key] for name in names for key in indexing.keys(name)), float)


def by_group(
    indexing: Indexing, states: Mapping[str, Any], names: Iterable[str], kept: Dimension
) -> Floats:
    """As `total`, with a first axis for the groups of one dimension, which each state must have."""
    sums: list[Any] = [0.0] * len(kept)
    for name in names:
        axes = indexing.axes[name]
        groups = np.indices([*map(len, axes)])[axes.index(kept)].ravel()
        for key, group in zip(indexing.keys(name), groups, strict=True):
            sums[group] = sums[group] + states[key]
    return np.array(sums)


def having(indexing: Indexing, names: Iterable[str], dimension: Dimension) -> list[str]:
    return [name for name in names if dimension in indexing.axes.get(name, ())]


def banded(dimension: Dimension, values: Floats) -> tuple[Sequence[str], Floats]:
    """The labels and the values by group, with neighbouring ages added up if they are many."""
    if not dimension.edges:
        return dimension.labels, values
    step = next(step for step in _JOINED if len(dimension) <= _MOST_AGES * step)
    labels = [*map(age_label, bands_of(dimension.edges[::step]))]
    return labels, np.add.reduceat(values, range(0, len(dimension), step))
