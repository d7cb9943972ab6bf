"""The periods that several series of one table have in common.

Read alone, a series with few rows would get long periods, and one with no row at time 0 would have
its times at the other end of them.
"""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from rubeola.errors import InputError, Place, argument
from rubeola.io.tables.cases import label
from rubeola.io.tables.options import Options
from rubeola.io.tables.rows.records import Record
from rubeola.io.tables.series.periods import Series, series_of

# With so many rows, even spacing is no chance. It takes more where rows with no cases are dropped.
_EVEN, _EVEN_WITHOUT_ZEROS = 3, 6


def shared_times(records: Mapping[str, list[Record]], options: Options) -> dict[str, list[Record]]:
    """For each series, an empty record at each time of those that keep its pace."""
    every = _times(records.values())
    if any(record.end is not None for record in every):
        pairs = itertools.pairwise(every)
        are_apart = all(a.end is not None and a.end <= b.start for a, b in pairs)
        return {name: every if are_apart else [] for name in records}
    places = {record.start: place for place, record in enumerate(every)}
    fewest = _EVEN_WITHOUT_ZEROS if options.absent == "zero" else _EVEN
    apart = {name for name, own in records.items() if _own_pace(_times([own]), places, fewest)}
    rest = _times(own for name, own in records.items() if name not in apart)
    return {name: [] if name in apart else rest for name in records}


def _times(series: Iterable[list[Record]]) -> list[Record]:
    spans = {record[:2] for own in series for record in own}
    ordered = sorted(spans, key=lambda span: (span[0], span[1] or span[0]))
    return [Record(start, end, None, ()) for start, end in ordered]


def _own_pace(own: list[Record], places: Mapping[Any, int], fewest: int) -> bool:
    """Whether its times are evenly spaced, and others of the table fall within its periods."""
    if len(own) < fewest:
        return False
    series = series_of(own, None)
    if series.uneven or 5 * len(own) < 4 * len(series.periods):
        return False
    return places[own[-1].start] - places[own[0].start] >= len(series.periods)


def check_alike(series: Mapping[str, Series], heading: str) -> None:
    """That any two periods are the same or apart, as they must be to have a total."""
    owners = {period[:2]: name for name, each in series.items() for period in each.periods}
    spans = sorted(owners)
    clashes = [(a, b) for a, b in itertools.pairwise(spans) if b[0] < a[1]]
    if len(ends := {each.marked_at_end: each.periods[0][:2] for each in series.values()}) > 1:
        clashes.append((ends[True], ends[False]))
    for pair in clashes:
        first, second = (f"{owners[x]} has one from {label(x[0])} to {label(x[1])}" for x in pair)
        raise InputError(
            f"the series under `{heading}` have different periods: {first}, and {second}",
            f"Add dated ones up to the same length with {argument('per')}. If a series only lacks "
            "some rows, add those, with 0 or with an empty count.",
            Place(argument("by")),
        )
