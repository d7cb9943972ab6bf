"""People and their contacts, moved from one set of age bands to another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rubeola.errors import InputError
from rubeola.expr.evaluate import Floats
from rubeola.io.tables.words import words_of
from rubeola.model.dimensions import Ages, age_label, overlaps


@dataclass(frozen=True)
class People:
    bands: Sequence[Ages]  # in order, with no gaps
    counts: Floats
    heading: str = ""  # of the counts

    @property
    def seem_to_be_shares(self) -> bool:
        """Or rates. Shares of the whole population add up as people do."""
        if {"per", "rate", "rates", "incidence", "mortality", "coverage"} & {
            *words_of(self.heading)
        }:
            return True
        is_whole = any(math.isclose(self.counts.sum(), x, rel_tol=2e-3) for x in (1, 100))
        return bool(self.counts.max() <= 100) and not is_whole

    def within(self, ranges: Sequence[Ages]) -> Floats:
        """A band that a range cuts is shared by width."""
        first, (last, end) = self.bands[0][0], self.bands[-1]
        for edge in (edge for low, high in ranges if low < high for edge in (low, high)):
            if last < edge < end == math.inf:
                raise InputError(
                    f"the edge at {_age(edge)} is inside the population's open group, "
                    f"{age_label(self.bands[-1])}",
                    "Give the people in finer groups, or merge the oldest.",
                )
        if (youngest := min(low for low, _ in ranges)) < first:
            what = f"the population begins at {_age(first)}, and is needed from {_age(youngest)}"
            raise InputError(what, "Give it for the youngest too.")
        is_real = np.array([low < high for low, high in ranges])
        return np.asarray(np.where(is_real, overlaps(ranges, self.bands) @ self.counts, 0))


def rebinned(matrix: Floats, own: Sequence[Ages], groups: Sequence[Ages], people: People) -> Floats:
    """Each row is the mean of its people's rows, and each column gets its people's share of contacts."""
    if own[0][0] > groups[0][0]:
        what = f"the matrix begins at {_age(own[0][0])}, after the youngest group does"
        raise InputError(what, "Start the model's ages there too.")
    both = [(max(a[0], b[0]), min(a[1], b[1])) for a in groups for b in own]
    shared = people.within(both).reshape(len(groups), len(own))
    known = [(max(low, people.bands[0][0]), high) for low, high in own]
    in_bands, in_groups = people.within(known), counted(people.within(groups), groups)
    columns = np.divide(shared, in_bands, out=np.zeros_like(shared), where=shared > 0)
    return np.asarray(shared / in_groups[:, None] @ matrix @ columns.T)


def counted(people: Floats, groups: Sequence[Ages] | Sequence[str]) -> Floats:
    """These people, if every group has some."""
    if not people.all():
        empty = groups[int(people.argmin())]
        name = empty if isinstance(empty, str) else age_label(empty)
        raise InputError(f"the population has nobody in the group {name}", "Merge it with another.")
    return people


def reciprocal(matrix: Floats, people: Floats) -> Floats:
    """So that a's contacts with b come to as many as b's with a."""
    totals = people[:, None] * matrix
    return np.asarray((totals + totals.T) / (2 * people[:, None]))


def mismatch(matrix: Floats, people: Floats) -> float:
    """The share of all contacts by which those of a with b differ from those of b with a."""
    totals = people[:, None] * matrix
    return float(np.abs(totals - totals.T).sum() / (2 * totals.sum() or 1))


def _age(months: float) -> str:
    return f"{months / 12:g} years" if months % 12 == 0 else f"{months:g} months"
