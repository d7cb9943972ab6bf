"""The height and time of a peak, for many sets at once.

A grid of times finds it roughly, finer grids close in, and a parabola gives the top. The grid has
both sides of every break, and no parabola reaches across one.
"""

import numpy as np

from rubeola.engine.breaks import breaks_of
from rubeola.engine.observer import Observed, Observer, Periods
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy
from rubeola.expr.evaluate import Floats, needed

_CLOSER_TIMES = 101
_MOST_ZOOMS = 3
_FLAT = 2e-3  # a parabola is trusted where the neighbours are within this share of the top
# As shares of the whole time: how far from a break its two sides are, and the nearest other time.
_SIDE, _CLEARANCE = 1e-11, 1e-6


class Peaks:
    """Called with a table of sets, it gives the height and the time of each as its two values."""

    def __init__(self, problem: Problem, until: float, accuracy: Accuracy) -> None:
        self._problem, self._until, self._accuracy = problem, until, accuracy
        # Even steps, and before them ever shorter ones, as a first outbreak may be brief.
        self._grid = until * np.union1d(np.linspace(0, 1, 1001), np.geomspace(1e-5, 0.049, 400))
        timing = [*problem.timetable.times, *problem.forcing.in_stretch]
        timing += needed(timing, problem.timetable.definitions).values()
        used = set().union(*(each.free_symbols for each in timing))
        self._moves_breaks = [name in used for name in problem.parameters]

    def __call__(self, table: Floats) -> Observed:
        out = Observed(np.empty((len(table), 2)), np.empty(len(table), dtype=bool))
        groups = np.unique(table[:, self._moves_breaks], axis=0, return_inverse=True)[1].ravel()
        for group in range(groups.max() + 1):
            rows = groups == group
            breaks = np.append(0.0, breaks_of(self._problem, table[rows][0], self._until))
            found = self._within(self._around(breaks), breaks, table[rows], 0)
            time = found.values[:, 1]
            nearest = breaks[np.searchsorted((breaks[:-1] + breaks[1:]) / 2, time)]
            at_break = np.abs(time - nearest) <= 2 * _SIDE * self._until
            time[at_break] = [float(f"{each:.13g}") for each in nearest[at_break]]
            out.values[rows], out.negative[rows] = found
        return out

    def _around(self, breaks: Floats) -> Floats:
        """The grid, with the two sides of each break in place of the times nearest to it."""
        clearance, side = _CLEARANCE * self._until, _SIDE * self._until
        before, after = (np.searchsorted(breaks, self._grid + x) for x in (-clearance, clearance))
        times = [self._grid[before == after], breaks - side, breaks + side, [self._until]]
        return np.unique(np.clip(np.concatenate(times), 0, self._until))

    def _within(self, times: Floats, breaks: Floats, table: Floats, zooms: int) -> Observed:
        observer = Observer(self._problem, Periods.up_to(times), self._accuracy)
        values, negative = observer.observe(table)
        top = np.nan_to_num(values[:, :, 0], nan=np.inf).argmax(axis=1)
        stretches = np.searchsorted(breaks, times)
        around = np.clip(top[:, None] + [-1, 0, 1], 0, len(times) - 1)
        around = np.where(stretches[around] == stretches[top, None], around, top[:, None])
        heights = np.take_along_axis(values[:, :, 0], around, axis=1)
        found = _vertex(times[around], heights)
        # At the end of a stretch, one closer look shows whether the top lies just inside it.
        width = around[:, 2] - around[:, 0]
        is_sharp = np.ptp(heights, axis=1) > _FLAT * np.abs(heights[:, 1])
        closer = np.where(width == 2, is_sharp & (zooms < _MOST_ZOOMS), (width == 1) & (zooms == 0))
        for place in np.unique(top[closer]):
            rows = np.flatnonzero(closer & (top == place))
            first, _, last = times[around[rows[0]]]
            finer = np.linspace(first, last, _CLOSER_TIMES)
            found[rows] = self._within(finer, breaks, table[rows], zooms + 1).values
        return Observed(found, negative)


def _vertex(times: Floats, heights: Floats) -> Floats:
    """Of the parabola through each three points, or the middle point where there is none."""
    with np.errstate(all="ignore"):
        before, after = (np.diff(heights) / np.diff(times)).T
        bend = (after - before) / (times[:, 2] - times[:, 0])
        slope = before + bend * (times[:, 1] - times[:, 0])
        shift = np.where(bend < 0, -slope / (2 * bend), 0)
        height = heights[:, 1] + np.where(bend < 0, slope * shift / 2, 0)
    return np.column_stack([height, times[:, 1] + shift + 0 * height])
