"""Series that are the exact sum of some others at every time, wherever those stand in the table.

With many series and few times, some will add up by chance. So each sum that is found is weighed, in
bits: how unlikely its counts were to match, less how many ways there were to find a match.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.float64]  # by series and time
_Chosen = NDArray[np.bool_]
_CERTAIN, _POSSIBLE = 8, 5  # bits
_BESIDE = 4  # bits more for the rows just above or below, as a person would lay a total out
_MOST_TRIED = 400  # the largest series
_MOST_WORK = 2e9  # in steps of least squares, for the whole table
_MOST_ENUMERATED = 16  # parts


@dataclass(frozen=True)
class _Sum:
    whole: int
    parts: tuple[int, ...]
    bits: float


def exact_sums(counts: Counts) -> tuple[set[int], set[int]]:
    """Those that are surely sums, and those that may be."""
    search = _Search(counts)
    sums = [found for whole in search.candidates() if (found := search.sum_for(whole))]
    wholes, parts = {each.whole for each in sums}, {part for each in sums for part in each.parts}
    several = [each for each in sums if len(each.parts) > 1]
    # Regions that between them hold every district bear each other out.
    cover = len(several) > 1 and search.nonzero <= wholes | parts
    if cover and sum(each.bits + 1 for each in several) >= _CERTAIN:
        return wholes, set()
    # A copy of one series is a region with one district only if there are other regions.
    trusted = sums if any(each.bits >= _CERTAIN for each in several) else several
    certain = {each.whole for each in trusted if each.bits >= _CERTAIN}
    possible = {each.whole for each in sums if each.bits >= _POSSIBLE}
    # Some regions may have been found already, or a nation alone.
    levels = (search.upper_level(set(without)) for without in {(), tuple(certain)})
    regions, bits = max(levels, key=lambda level: level[1])
    if bits >= _POSSIBLE:
        (certain if bits >= _CERTAIN else possible).update(regions)
    return certain, possible - certain


class _Search:
    """From the smaller to the larger, so that a nation is found as the sum of its regions."""

    def __init__(self, counts: Counts) -> None:
        self._known, self._counts = ~np.isnan(counts), np.nan_to_num(counts)
        self._all_known = np.asarray(self._known.all(axis=0))
        self._sizes = self._counts.sum(axis=1)
        self.nonzero = set(np.flatnonzero(self._sizes).tolist())
        self._tried = math.log2(min(len(self.nonzero) or 1, _MOST_TRIED))
        self._is_part = np.zeros(len(counts), bool)
        self._is_sum = np.zeros(len(counts), bool)
        self._work = 0.0

    def candidates(self) -> list[int]:
        order = np.argsort(self._sizes, kind="stable")[-_MOST_TRIED:]
        return [int(index) for index in order if self._sizes[index] > 0]

    def sum_for(self, whole: int) -> _Sum | None:
        counts = self._at_known_times(whole)
        if not counts[whole].any():
            return None
        fits = (counts <= counts[whole] * (1 + 1e-9)).all(axis=1) & counts.any(axis=1)
        fits[whole:] &= (
            self._sizes[whole:] != self._sizes[whole]
        )  # of two copies, the later is the sum
        pools = [fits & ~self._is_part]
        if self._is_part[fits].any():  # groups may overlap, as regions and incomes do
            pools.append(fits & ~self._is_sum)
        found = self._beside(whole, counts)
        for pool in pools:
            if found is None or found.bits < _CERTAIN:
                both = filter(None, (found, self._among(whole, pool, counts)))
                found = max(both, key=lambda each: each.bits, default=None)
        if found is None or found.bits < 0:
            return None
        self._is_sum[whole] = True
        self._is_part[list(found.parts)] = True
        return found

    def upper_level(self, without: set[int]) -> tuple[list[int], float]:
        """A few large series that add up to all the others, as regions do, and the bits for that.

        This needs fewer times than it takes to tell which districts each region holds.
        """
        order = [index for index in np.argsort(-self._sizes).tolist() if index not in without]
        counts = self._counts[order][:, self._all_known]
        nation = order[:1] if counts.size and _adds_up(counts, 3 * counts[0]) else []
        order, counts = order[len(nation) :], counts[len(nation) :]
        half = counts.sum(axis=0) / 2
        if not half.any() or ((half % 1).any() and not (counts % 1).any()):
            return [], 0
        for size in sorted({4, 8, _MOST_ENUMERATED, len(half), 2 * len(half)}):
            size = min(size, len(order))
            chosen = self._subset(counts[:size], half)
            if chosen is not None and 1 < chosen.sum() < np.count_nonzero(counts.any(axis=1)) / 2:
                bits = _bits(counts[:size][chosen], half) - math.log2(
                    math.comb(size, int(chosen.sum()))
                )
                return [*nation, *np.array(order[:size])[chosen].tolist()], bits
        return [], 0

    def _at_known_times(self, whole: int) -> Counts:
        """A total may or may not hold a count that its part gives as missing."""
        times = self._all_known if self._all_known.mean() >= 0.5 else self._known[whole]
        return self._counts if times.all() else self._counts[:, times]

    def _beside(self, whole: int, counts: Counts) -> _Sum | None:
        target, sizes = counts[whole], counts.sum(axis=1)
        for side in (np.arange(whole + 1, len(counts)), np.arange(whole - 1, -1, -1)):
            side = side[~self._is_part[side]]
            parts = side[: np.searchsorted(sizes[side].cumsum(), sizes[whole] * (1 - 1e-9)) + 1]
            if np.count_nonzero(sizes[parts]) > 1 and _adds_up(counts[parts], target):
                bits = _bits(counts[parts], target) - self._tried - 1 + _BESIDE * (len(target) > 2)
                return _Sum(whole, tuple(parts.tolist()), bits)
        return None

    def _among(self, whole: int, pool: _Chosen, counts: Counts) -> _Sum | None:
        indices, parts, target = np.flatnonzero(pool), counts[pool], counts[whole]
        if (parts.sum(axis=0) < target * (1 - 1e-9)).any():
            return None
        is_the_rest = np.count_nonzero(counts.any(axis=1) & ~self._is_part & ~pool) == 1
        if len(parts) > 1 and is_the_rest and _adds_up(parts, target):
            return _Sum(whole, tuple(indices.tolist()), _bits(parts, target) + 1)
        if _chance(target) < self._tried + math.log2(len(parts)):
            return None
        if (chosen := self._subset(parts, target)) is None:
            return None
        ways = math.log2(math.comb(len(parts), int(chosen.sum())))
        bits = _bits(parts[chosen], target) - ways - self._tried
        return _Sum(whole, tuple(indices[chosen].tolist()), bits)

    def _subset(self, parts: Counts, target: Counts) -> _Chosen | None:
        """Least squares with no negative weights finds a sum of few parts, given enough times."""
        from scipy.optimize import nnls

        self._work += parts.size * min(parts.shape)
        if self._work > _MOST_WORK:
            return None
        scale = np.sqrt(target + 1)
        try:
            weights, residual = nnls((parts / scale).T, target / scale)
        except RuntimeError:  # too many iterations
            return None
        if _adds_up(parts[weights > 0.5], target):
            return np.asarray(weights > 0.5)
        if residual > 1e-6 * np.linalg.norm(scale) or len(parts) > _MOST_ENUMERATED:
            return None
        every = (np.arange(2 ** len(parts))[:, None] >> np.arange(len(parts))) & 1
        close = every[np.isclose(every @ parts.sum(axis=1), target.sum(), rtol=1e-9)]
        exact = close[np.isclose(close @ parts, target, rtol=1e-9).all(axis=1)]
        return exact[exact.sum(axis=1).argmin()] > 0 if len(exact) else None


def _adds_up(parts: Counts, target: Counts) -> bool:
    return bool(np.allclose(parts.sum(axis=0), target, rtol=1e-9))


def _chance(target: Counts) -> float:
    """Two Poisson counts with the same mean m agree about once in √(4πm) times."""
    return float(np.log2(4 * np.pi * target[target >= 1]).sum() / 2)


def _bits(parts: Counts, target: Counts) -> float:
    """A time whose counts repeat those of another, as running totals do, shows nothing more."""
    return _chance(np.unique(np.vstack([target, parts]), axis=1)[0])
