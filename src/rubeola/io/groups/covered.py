"""Which of a model's groups the counts of one series are of, as far as their table shows."""

from collections.abc import Iterator, Sequence

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.io.contacts.labels import band, tiled
from rubeola.io.tables import reader
from rubeola.io.tables.cases import Source
from rubeola.io.tables.kind.decision import Kind
from rubeola.io.tables.numbers import is_number
from rubeola.io.tables.table import Table, says_total
from rubeola.io.tables.words import key, says_age
from rubeola.model.dimensions import Dimension, overlaps

_MOST_VALUES = 2_000


def covered(
    source: Source, dimensions: Sequence[Dimension], by: str | None
) -> Iterator[tuple[Dimension, str, Floats]]:
    """A dimension, what in the table names its groups, and the share of each that is counted."""
    opened = reader.open_cases(*source, *filter(None, [by]))
    scan = reader.scanned(opened, source.options, opened.table.column(by) if by else None)
    whole, reading = scan.opened.table, scan.reading
    for column in reading.roles:
        every, name = {*whole.labels(column).values()} - {""}, whole.names[column]
        chosen = {*reading.table.labels(column).values()} - {""}
        # A line list may have no case in some group by chance.
        is_whole = reading.kind is Kind.LINE_LIST and not _is_filtered(source, column, whole)
        if column == reading.column or is_whole or len(every) > _MOST_VALUES:
            continue
        if all(map(is_number, every)) and not says_age(name):
            continue
        for dimension in dimensions:
            if 2 * sum(_names_one(dimension, text) for text in every) > len(every):
                yield dimension, name, _shares(dimension, chosen, every)
    for dimension in dimensions if reading.column is not None else ():
        if not is_number(reading.name) and _names_one(dimension, reading.name):
            yield dimension, reading.name, _shares(dimension, {reading.name}, {reading.name})


def _is_filtered(source: Source, column: int, table: Table) -> bool:
    names = (*(source.options.where or ()), *(source.options.exclude or ()))
    return column in map(table.column, names)


def _names_one(dimension: Dimension, text: str) -> bool:
    return bool(band(text)) if dimension.edges else key(text) in map(key, dimension.labels)


def _shares(dimension: Dimension, chosen: set[str], every: set[str]) -> Floats:
    if any(says_total(text) and not _names_one(dimension, text) for text in chosen):
        return np.ones(len(dimension))
    if not dimension.edges:
        return np.isin([*map(key, dimension.labels)], [*map(key, chosen)]).astype(float)
    written = sorted({found for text in every if (found := band(text))})
    met = tiled(written)
    meant = dict(zip(written, met if all(a < b for a, b in met) else written, strict=True))
    bands = [meant[found] for found in {*map(band, chosen)} if found]
    shares = overlaps(bands, dimension.bands).sum(axis=0) if bands else np.zeros(len(dimension))
    # Bands that part the open group have no share of it by width, and stand for all of it.
    shares[-1] = any(high > dimension.edges[-1] for _, high in bands)
    return np.asarray(np.minimum(shares, 1))
