"""The height and time of a peak, for many sets at once.

A grid of times finds the tops roughly, finer grids close in on the highest, and a parabola gives the
last digits. The grid has both sides of every break, and no parabola reaches across one.
"""

import numpy as np

from rubeola.engine.breaks import breaks_of
from rubeola.engine.observer import Observed, Observer, Periods
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy
from rubeola.expr.evaluate import Floats, needed

# The even steps of a grid. One that is too coarse to rank several tops gives way to the next.
_GRIDS = (1000, 8000, 64_000)
_MOST_VALUES = 2_000_000  # on a grid, at one time
_CLOSER_TIMES = 101
_MOST_ZOOMS = 3
_CANDIDATES = 3  # tops that get a closer look
# As shares of the highest value: the fall to its neighbours within which a top's parabola is trusted,
# and that within which it is good enough to rank the tops.
_FLAT, _ROUGH = 1e-5, 2e-2
# As shares of the whole time: how far from a break its two sides are, and the nearest other time.
_SIDE, _CLEARANCE = 1e-11, 1e-6


class Peaks:
    """Called with a table of sets, it gives the height and the time of each as its two values."""

    def __init__(self, problem: Problem, until: float, accuracy: Accuracy) -> None:
        self._problem, self._until, self._accuracy = problem, until, accuracy
        timing = [*problem.timetable.times, *problem.forcing.in_stretch]
        timing += needed(timing, problem.timetable.definitions).values()
        used = set().union(*(each.free_symbols for each in timing))
        self._moves_breaks = problem.values.mask(used & {*problem.parameters})

    def __call__(self, table: Floats) -> Observed:
        out = Observed(np.empty((len(table), 2)), np.empty(len(table), dtype=bool))
        groups = np.unique(table[:, self._moves_breaks], axis=0, return_inverse=True)[1].ravel()
        for group in range(groups.max() + 1):
            rows = groups == group
            breaks = np.append(0.0, breaks_of(self._problem, table[rows][0], self._until))
            found = self._on_grid(breaks, table[rows], 0)
            time = found.values[:, 1]
            nearest = breaks[np.searchsorted((breaks[:-1] + breaks[1:]) / 2, time)]
            at_break = np.abs(time - nearest) <= 2 * _SIDE * self._until
            time[at_break] = [float(f"{each:.13g}") for each in nearest[at_break]]
            out.values[rows], out.negative[rows] = found
        return out

    def _grid(self, steps: int, breaks: Floats) -> Floats:
        """Even steps; ever shorter ones before them, as a first outbreak may be brief; and the breaks."""
        grid = self._until * np.union1d(
            np.linspace(0, 1, steps + 1), np.geomspace(1e-5, 49 / steps, 400)
        )
        clearance, side = _CLEARANCE * self._until, _SIDE * self._until
        before, after = (np.searchsorted(breaks, grid + x) for x in (-clearance, clearance))
        times = [grid[before == after], breaks - side, breaks + side, [self._until]]
        return np.unique(np.clip(np.concatenate(times), 0, self._until))

    def _observe(self, times: Floats, table: Floats) -> Observed:
        found = Observer(self._problem, Periods.up_to(times), self._accuracy).observe(table)
        return Observed(found.values[:, :, 0], found.negative)

    def _on_grid(self, breaks: Floats, table: Floats, level: int) -> Observed:
        times = self._grid(_GRIDS[level], breaks)
        values, negative = self._observe(times, table)
        rows, around = _tops(values, np.searchsorted(breaks, times))
        heights = values[rows[:, None], around]
        highest = values.max(axis=1)[rows]
        is_rough = (np.diff(around) == 1).all(axis=1) & (
            np.ptp(heights, axis=1) > _ROUGH * np.abs(highest)
        )
        several = np.bincount(rows, minlength=len(table)) > 1
        coarse = several & (np.bincount(rows, is_rough, len(table)) > 0) & (level + 1 < len(_GRIDS))
        near = ~coarse[rows] & ~(heights[:, 1] < highest - _ROUGH * np.abs(highest))
        rows, around, heights = rows[near], around[near], heights[near]
        best = _best(rows, _vertex(times[around], heights)[:, 0], _CANDIDATES)
        rows, found = (
            rows[best],
            self._refined(times, around[best], heights[best], table[rows[best]], 0),
        )
        out, best = np.empty((len(table), 2)), _best(rows, found[:, 0], 1)
        out[rows[best]] = found[best]
        if coarse.any():
            parts = -(-coarse.sum() * _GRIDS[level + 1] // _MOST_VALUES)
            for part in np.array_split(np.flatnonzero(coarse), parts):
                out[part] = self._on_grid(breaks, table[part], level + 1).values
        return Observed(out, negative)

    def _refined(
        self, times: Floats, around: np.ndarray, heights: Floats, table: Floats, zooms: int
    ) -> Floats:
        """The height and time of each top, from the places and heights of it and its two neighbours."""
        found, width = _vertex(times[around], heights), around[:, 2] - around[:, 0]
        is_sharp = np.ptp(heights, axis=1) > _FLAT * np.abs(heights[:, 1])
        # At the end of a stretch, one closer look shows whether the top lies just inside it.
        closer = np.where(width == 2, is_sharp & (zooms < _MOST_ZOOMS), (width == 1) & (zooms == 0))
        for place in np.unique(around[closer, 1]):
            rows = np.flatnonzero(closer & (around[:, 1] == place))
            first, _, last = times[around[rows[0]]]
            finer = np.linspace(first, last, _CLOSER_TIMES)
            values = self._observe(finer, table[rows]).values
            inner = _neighbours(_highest(values), np.zeros(len(finer)))
            tops = np.take_along_axis(values, inner, axis=1)
            found[rows] = self._refined(finer, inner, tops, table[rows], zooms + 1)
        return found


def _highest(values: Floats) -> np.ndarray:
    """The place in each row, or that of a NaN, so that a set that failed stays failed."""
    return np.asarray(np.nan_to_num(values, nan=np.inf).argmax(axis=1))


def _neighbours(places: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """Each place between its two neighbours. It stands in for one that lies across a break."""
    around = np.clip(places[:, None] + [-1, 0, 1], 0, len(stretches) - 1)
    return np.where(stretches[around] == stretches[places, None], around, places[:, None])


def _tops(values: Floats, stretches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each local maximum within a stretch: its row, and its place between its neighbours."""
    rises, joined = values[:, 1:] > values[:, :-1], stretches[1:] == stretches[:-1]
    is_top = np.ones(values.shape, dtype=bool)
    is_top[:, 1:] &= rises | ~joined
    is_top[:, :-1] &= ~(rises & joined)
    is_top[:, 0] = False  # the start is alone in its stretch, and counts only if it is the highest
    is_top[np.arange(len(values)), _highest(values)] = True
    rows, places = np.nonzero(is_top)
    return rows, _neighbours(places, stretches)


def _best(rows: np.ndarray, heights: Floats, count: int) -> np.ndarray:
    """The positions of the highest few in each row. Of equal ones the earliest comes first."""
    order = np.lexsort((-np.nan_to_num(heights, nan=np.inf), rows))
    return np.asarray(
        order[np.arange(len(rows)) - np.searchsorted(rows[order], rows[order]) < count]
    )


def _vertex(times: Floats, heights: Floats) -> Floats:
    """Of the parabola through each three points, or the middle point where there is none."""
    with np.errstate(all="ignore"):
        before, after = (np.diff(heights) / np.diff(times)).T
        bend = (after - before) / (times[:, 2] - times[:, 0])
        slope = before + bend * (times[:, 1] - times[:, 0])
        shift = np.where(bend < 0, -slope / (2 * bend), 0)
        height = heights[:, 1] + np.where(bend < 0, slope * shift / 2, 0)
    return np.column_stack([height, times[:, 1] + shift + 0 * height])
