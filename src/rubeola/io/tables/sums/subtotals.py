"""Series that are the sum of some others, or very nearly, wherever those stand in the table.

With many series and few times, some will add up by chance. So each sum that is found is weighed, in
bits: how unlikely its counts were to match, less how many ways there were to find a match.
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.float64]  # by series and time
_Chosen = NDArray[np.bool_]
_CERTAIN, _POSSIBLE = 8, 5  # bits
_BESIDE = 4  # bits more for the rows just above or below, as a person would lay a total out
_INEXACT = 4  # bits less for a sum that is out at any time
_RARELY = 0.15  # of the times
_MOST_TRIED = 400  # the largest series
_MOST_WORK = 2e9  # in steps of least squares, for the whole table
_MOST_ENUMERATED = 16  # parts


@dataclass(frozen=True)
class _Sum:
    whole: int
    parts: tuple[int, ...]
    bits: float
    exact: bool  # at nearly every time


def find_sums(counts: Counts) -> tuple[set[int], set[int], dict[int, tuple[int, ...]]]:
    """Those that are surely sums, those that may be, and the parts of each where those are known."""
    search = _Search(counts)
    sums = [found for whole in search.candidates() if (found := search.sum_for(whole))]
    parts_of = {each.whole: each.parts for each in sums}
    wholes, parts = set(parts_of), {part for each in sums for part in each.parts}
    several = [each for each in sums if len(each.parts) > 1]
    # Regions that between them hold every district bear each other out.
    cover = len(several) > 1 and search.nonzero <= wholes | parts
    if cover and sum(each.bits + 1 for each in several) >= _CERTAIN:
        return wholes, set(), parts_of
    # A copy of one series is a region with one district only if there are other regions.
    trusted = sums if any(each.bits >= _CERTAIN for each in several) else several
    certain = {each.whole for each in trusted if each.bits >= _CERTAIN and each.exact}
    possible = {each.whole for each in sums if each.bits >= _POSSIBLE}
    # Some regions may have been found already, or a nation alone.
    levels = (search.upper_level(set(without)) for without in {(), tuple(certain)})
    regions, bits = max(levels, key=lambda level: level[1])
    copies = {each.parts[0]: each.whole for each in sums if len(each.parts) == 1}
    if bits >= _POSSIBLE:
        (certain if bits >= _CERTAIN else possible).update(copies.get(k, k) for k in regions)
    return certain, possible - certain, parts_of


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
        fits = self._no_larger(counts, whole)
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
        is_nation = counts.size and _bits(counts.sum(axis=0) / 3, counts[0]) > _POSSIBLE
        nation = order[:1] if is_nation else []
        order, counts = order[len(nation) :], counts[len(nation) :]
        half, places = counts.sum(axis=0) / 2, np.count_nonzero(counts.any(axis=1))
        sizes = {
            min(size, len(order)) for size in (4, 8, _MOST_ENUMERATED, len(half), 2 * len(half))
        }
        best: tuple[list[int], float] = [], 0
        for size in sorted(sizes) if half.any() else ():
            chosen = self._subset(counts[:size], half)
            if 1 < chosen.sum() < places / 2:
                upper = counts[:size][chosen].sum(axis=0)
                bits = _bits(2 * half - upper, upper) - math.log2(
                    math.comb(size, int(chosen.sum()))
                )
                if bits > best[1]:
                    best = [*nation, *np.array(order[:size])[chosen].tolist()], bits
        return best

    def _no_larger(self, counts: Counts, whole: int) -> _Chosen:
        """Those that may be its parts. Of two copies, the later is the sum."""
        above = (counts > counts[whole] * (1 + 1e-9)).mean(axis=1)
        smaller = self._sizes < self._sizes[whole]
        smaller[:whole] |= self._sizes[:whole] == self._sizes[whole]
        return np.asarray((above <= _RARELY) & counts.any(axis=1) & smaller)

    def _at_known_times(self, whole: int) -> Counts:
        """A total may or may not hold a count that its part gives as missing."""
        times = self._all_known if self._all_known.mean() >= 0.5 else self._known[whole]
        return self._counts if times.all() else self._counts[:, times]

    def _beside(self, whole: int, counts: Counts) -> _Sum | None:
        sizes, found = counts.sum(axis=1), []
        for side in (np.arange(whole + 1, len(counts)), np.arange(whole - 1, -1, -1)):
            side = side[~self._is_part[side]]
            reach = np.abs(np.append(0, sizes[side].cumsum()) - sizes[whole]).argmin()
            if np.count_nonzero(sizes[side[:reach]]) > 1:
                odds = _BESIDE * (counts.shape[1] > 2) - self._tried - 1
                found.append(_weighed(whole, side[:reach], counts, odds))
        return max(found, key=lambda each: each.bits, default=None)

    def _among(self, whole: int, pool: _Chosen, counts: Counts) -> _Sum | None:
        indices, target = np.flatnonzero(pool), counts[whole]
        if counts[pool].sum() < 0.9 * target.sum():
            return None
        is_the_rest = np.count_nonzero(counts.any(axis=1) & ~self._is_part & ~pool) == 1
        if (
            len(indices) > 1
            and is_the_rest
            and (rest := _weighed(whole, indices, counts, 1)).bits > 0
        ):
            return rest
        if _bits(target, target) < self._tried + math.log2(len(indices)):
            return None
        chosen = indices[self._subset(counts[pool], target)]
        ways = math.log2(math.comb(len(indices), len(chosen)))
        return _weighed(whole, chosen, counts, -ways - self._tried) if len(chosen) else None

    def _subset(self, parts: Counts, target: Counts) -> _Chosen:
        """Least squares with no negative weights finds a sum of few parts, given enough times."""
        from scipy.optimize import nnls

        self._work += parts.size * min(parts.shape)
        scale, weights, residual = np.sqrt(target + 1), np.zeros(len(parts)), np.inf
        if self._work <= _MOST_WORK:
            with contextlib.suppress(RuntimeError):  # too many iterations
                weights, residual = nnls((parts / scale).T, target / scale)
        chosen = np.asarray(weights > 0.5)
        has_others = residual < 1e-6 * np.linalg.norm(scale) and len(parts) <= _MOST_ENUMERATED
        if not has_others or _agree(parts[chosen].sum(axis=0), target).all():
            return chosen
        every = (np.arange(2 ** len(parts))[:, None] >> np.arange(len(parts))) & 1
        close = every[_agree(every @ parts.sum(axis=1), target.sum())]
        exact = close[_agree(close @ parts, target).all(axis=1)]
        return exact[exact.sum(axis=1).argmin()] > 0 if len(exact) else chosen


def are_the_same(one: Counts, other: Counts) -> bool:
    return _bits(one, other) >= _CERTAIN


def _weighed(whole: int, parts: NDArray[np.intp], counts: Counts, odds: float) -> _Sum:
    """`odds` are the bits for these parts before their counts are looked at."""
    total = counts[parts].sum(axis=0)
    exact = _agree(total, counts[whole]).mean() >= 1 - _RARELY
    return _Sum(whole, tuple(parts.tolist()), _bits(total, counts[whole]) + odds, bool(exact))


def _agree(total: Counts, target: Counts) -> _Chosen:
    return np.isclose(total, target, rtol=1e-9)


def _bits(total: Counts, target: Counts) -> float:
    """How much likelier these counts are if one is meant as the other, than if they are unrelated.

    Two Poisson counts with the same mean m agree about once in √(4πm) times. A total that is kept
    by hand is right at some times, a little out at others, and now and then mistyped. A time whose
    counts repeat those of another shows nothing more.
    """
    total, target = np.unique([total, target], axis=1)
    telling = np.maximum(total, target) >= 1
    size, error = np.maximum(total, target)[telling], np.abs(total - target)[telling]
    chance, agree = 1 / np.sqrt(4 * np.pi * size), _agree(total, target)[telling]
    if agree.all():
        return float(-np.log2(chance).sum())
    slip = 1 + 0.01 * size
    meant = np.where(agree, 0.6, 0.35 * np.exp((1 - error) / slip) / (2 * slip + 1)) + 0.05 * chance
    return float(np.log2(meant / chance).sum()) - _INEXACT
