"""Which of a table's series must not be added to the rest: totals, and rows that are no counts."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rubeola.io.tables.numbers import is_missing
from rubeola.io.tables.sums.strata import Groups, Labels, Strata
from rubeola.io.tables.sums.subtotals import Counts, are_the_same, find_sums
from rubeola.io.tables.words import key, says, says_only

_MOST_TIMES, _MOST_COUNTS = 200, 5_000_000  # the busiest times are evidence enough
_BAND = re.compile(r"\D*[1-9]\d? ?(?:-|to|a) ?\d\d?\D*")  # of ages, and not from birth
_FEWEST_CASES = 10
_MOSTLY = 0.8  # of the times
_NEARLY, _UNLISTED = 0.05, 0.5  # how far a nation may be above its listed places, as a share
_EVEN_BY_CHANCE = 12  # times


@dataclass(frozen=True)
class Totals:
    """By the numbers of the strata."""

    certain: set[int]
    possible: set[int]
    parts: dict[int, set[int]]  # of those that were found by their numbers
    doubled: bool  # whether totals seem to be left that could not be found
    unmet: int | None  # a total that the other rows do not add up to

    def __or__(self, other: "Totals") -> "Totals":
        """What two searches found. The second has the last word on what is left."""
        certain = self.certain | other.certain
        possible = (self.possible | other.possible) - certain
        doubled = other.doubled and not certain
        return Totals(certain, possible, self.parts | other.parts, doubled, other.unmet)


def find_totals(groups: Groups, strata: Strata, running: bool) -> Totals:
    """A nation may be reported for only some of the times, or its districts may."""
    found = _totals(_busiest(groups, strata, running), strata)
    shared = _when_both_levels_report(groups, strata)
    if 1 < len(shared) < len(groups):
        found |= _totals(_busiest(shared, strata, running), strata)
    return found


def find_copies(groups: Groups, strata: Strata, running: bool) -> list[int]:
    """Three or more series that are all the same, the first of them first.

    Two may be a nation and its districts, and the search for totals finds those.
    """
    counts = np.nan_to_num(_busiest(groups, strata, running))
    present = np.flatnonzero(counts.any(axis=1)).tolist()
    if len(present) < 3 or not all(
        are_the_same(counts[present[0]], counts[k]) for k in present[1:]
    ):
        return []
    return [*present]


def _when_both_levels_report(groups: Groups, strata: Strata) -> Groups:
    """The times that have a row for the largest series, and for most of the others."""
    sums, rows = defaultdict[int, float](float), Counter[int]()
    for record in itertools.chain.from_iterable(groups):
        sums[strata.of(record)] += record.value or 0
        rows[strata.of(record)] += 1
    largest = max(rows, key=lambda index: sums[index] / rows[index])
    with_it = [group for group in groups if largest in map(strata.of, group)]
    most = max(map(len, with_it))
    return [group for group in with_it if len(group) >= 0.8 * most]


def _totals(counts: Counts, strata: Strata) -> Totals:
    labelled = _labelled(strata.labels, np.nan_to_num(counts))
    left = [index for index in range(len(counts)) if index not in labelled]
    sure, likely, parts_of = find_sums(counts[left])
    certain, possible = labelled | {left[k] for k in sure}, {left[k] for k in likely}
    parts = {left[whole]: {left[k] for k in each} for whole, each in parts_of.items()}
    left = [index for index in left if index not in certain]
    known = counts[left][:, ~np.isnan(counts[left]).any(axis=0)]
    if known.shape[1] < 2:
        known = np.nan_to_num(counts[left])
    largest = int(known.sum(axis=1).argmax())
    # Where a total of all is known, one of its parts may well be half of it.
    sizes = np.nansum(counts, axis=1)
    is_settled = any(abs(sizes[k] - sizes[left].sum()) <= _NEARLY * sizes[k] for k in certain)
    is_settled |= bool(_BAND.fullmatch(" ".join(strata.labels[left[largest]])))
    excess = np.inf if is_settled else _excess(known[largest], np.delete(known, largest, axis=0))
    if excess <= _UNLISTED:
        is_close = excess <= _NEARLY and known.shape[1] > 2
        (certain if is_close else possible).add(left[largest])
    possible |= _unnamed_above(strata.labels, np.nan_to_num(counts), left)
    doubled = excess > _UNLISTED and not possible and _is_doubled(known)
    unmet = _unmet(counts, strata.labels, certain)
    return Totals(certain, possible - certain, parts, doubled, unmet)


def _unmet(counts: Counts, labels: list[Labels], certain: set[int]) -> int | None:
    sums = [index for index in certain if not any(map(_says_no_count, labels[index]))]
    sizes = np.nansum(counts, axis=1)
    largest = max(sums, key=sizes.__getitem__, default=None)
    added = sizes.sum() - sizes[[*certain]].sum()
    if largest is None:
        return None
    is_over = len(sums) == 1 and added > (1 + _NEARLY) * sizes[largest] and counts[largest].all()
    return largest if is_over or sizes[largest] > (1 + _NEARLY) * added else None


def _says_no_count(text: str) -> bool:
    return _says_rate(text) or says(text, "cumulative")


def _busiest(groups: Groups, strata: Strata, running: bool) -> Counts:
    """A count that is given as missing is NaN, and one with no row is 0.

    Running totals are turned into their steps, as one total is much like the last.
    """
    sums = np.array([sum(record.value or 0 for record in group) for group in groups])
    most = max(1, min(_MOST_TIMES, _MOST_COUNTS // len(strata.labels)))
    times = np.sort(
        np.argsort(-(np.diff(sums, prepend=0) if running else sums), kind="stable")[:most]
    )
    counts = np.zeros((len(strata.labels), len(times)))
    for column, time in enumerate(times):
        values = [np.nan if r.value is None else r.value for r in groups[time]]
        np.add.at(counts[:, column], [*map(strata.of, groups[time])], values)
    counts = np.diff(counts, prepend=0) if running else counts
    return np.where(counts < 0, np.nan, counts)


def _labelled(labels: list[Labels], counts: Counts) -> set[int]:
    """A label counts only where other rows lack it, since every row may be of "total cases"."""
    found = set[int]()
    for k in range(len(labels[0])):
        for test in (_says_rate, _says_sum):
            marked = {index for index, texts in enumerate(labels) if test(texts[k])}
            found |= marked if len(marked | found) < len(labels) else set()
    for k in range(len(labels[0])):
        for siblings in _siblings(labels, k, set(range(len(labels))) - found):
            for index in [i for i in siblings if not labels[i][k] and len(siblings) > 2]:
                # With no district, a row is its region's total, or else the cases of no known district.
                rest = counts[[*siblings - {index}]].sum()
                found |= {index} if 0 < 0.9 * rest <= counts[index].sum() <= 1.5 * rest else set()
            for index in [i for i in siblings if says(labels[i][k], "total", "nation")][:3]:
                others = siblings - {index} or set(range(len(labels))) - found - {index}
                highest = counts[[*others]].max(axis=0, initial=0)
                if highest.any() and (counts[index] >= highest).all():  # unlike All Saints
                    found.add(index)
    return found if len(found) < len(labels) else set()


def _siblings(labels: list[Labels], column: int, among: Iterable[int]) -> Iterable[set[int]]:
    """A total stands beside the rows that differ from it in one column alone."""
    beside = defaultdict[Labels, set[int]](set)
    for index in among:
        beside[labels[index][:column] + labels[index][column + 1 :]].add(index)
    return beside.values()


def _unnamed_above(labels: list[Labels], counts: Counts, among: list[int]) -> set[int]:
    """A state's row has no city, and is above the cities that are listed, however few those are."""
    found = set[int]()
    for k in range(len(labels[0])):
        for siblings in _siblings(labels, k, among):
            for index in (i for i in siblings if is_missing(labels[i][k])):
                rest = counts[[*siblings - {index}]].sum(axis=0)
                if rest.any() and (counts[index] >= rest)[rest > 0].mean() >= _MOSTLY:
                    found.add(index)
    return found


def _says_rate(text: str) -> bool:
    words = re.sub(r"\d", "", text)  # Moyenne-Guinée is a place, and "5-year median" is not
    is_benchmark = says(words, "benchmark") and says_only(
        words, "benchmark", "of a benchmark", "year", "filler", "cases"
    )
    return "%" in text or says(text, "ratio") or is_benchmark


def _says_sum(text: str) -> bool:
    return key(text) in ("all", "both", "allages", "bothsexes") or says(text, "sum", "cumulative")


def _excess(whole: Counts, parts: Counts) -> float:
    """How far one series is above the sum of all others, if it follows them as a total would."""
    rest, telling = parts.sum(axis=0), ((parts > 0).sum(axis=0) > 1).sum()
    if telling < 2 or whole.sum() < _FEWEST_CASES or (whole < rest / (1 + _NEARLY)).any():
        return np.inf
    if parts.sum(axis=1).max() > 0.9 * rest.sum():  # as men match women and those of no known sex
        return np.inf
    if np.allclose(rest, whole, rtol=_NEARLY + 1e-9):
        return _NEARLY
    steady = (whole <= 2 * rest + 3).all() and (
        telling > 2 or (len(parts) > 2 and (whole <= 1.25 * rest).all())
    )
    return max(float(whole.sum() / rest.sum() - 1), 2 * _NEARLY) if steady else np.inf


def _is_doubled(counts: Counts) -> bool:
    distinct = np.unique(counts, axis=1)
    odd = (distinct % 2 == 1).any(axis=0)
    return bool(odd.sum() >= _EVEN_BY_CHANCE and not (distinct.sum(axis=0) % 2).any())
