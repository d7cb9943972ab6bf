"""The height and time of a peak, for many sets at once."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from rubeola.engine.jit import Floats

Course = Callable[[Floats], Floats]  # from sets to values by set and time

_CLOSER_TIMES = 101
_MOST_ZOOMS = 3
_FLAT = 2e-3  # a parabola is trusted where the neighbours are within this share of the top


def first_times(until: float) -> Floats:
    """Even steps, and before them ever shorter ones, as a first outbreak may be brief."""
    return until * np.unique([*np.linspace(0, 1, 1001), *np.geomspace(1e-5, 0.049, 400)])


class Peaks:
    def __init__(self, course_at: Callable[[Floats], Course], until: float) -> None:
        self._times = first_times(until)
        self._course = lru_cache(maxsize=2000)(lambda times: course_at(np.array(times)))

    def __call__(self, table: Floats) -> Floats:
        """By set: the height and the time."""
        return self._within(self._times, table, 0)

    def _within(self, times: Floats, table: Floats, zooms: int) -> Floats:
        values = self._course(tuple(times))(table)
        top = np.nan_to_num(values, nan=np.inf).argmax(axis=1)
        around = np.clip(top[:, None] + [-1, 0, 1], 0, len(times) - 1)
        heights = np.take_along_axis(values, around, axis=1)
        found = _vertex(times[around], heights)
        sharp = np.ptp(heights, axis=1) > _FLAT * np.abs(heights[:, 1])
        sharp &= (top > 0) & (top < len(times) - 1) & (zooms < _MOST_ZOOMS)
        for place in np.unique(top[sharp]):
            rows = np.flatnonzero(sharp & (top == place))
            closer = np.linspace(times[place - 1], times[place + 1], _CLOSER_TIMES)
            found[rows] = self._within(closer, table[rows], zooms + 1)
        return found


def _vertex(times: Floats, heights: Floats) -> Floats:
    """Of the parabola through each three points, or the middle point where there is none."""
    with np.errstate(all="ignore"):
        before, after = (np.diff(heights) / np.diff(times)).T
        bend = (after - before) / (times[:, 2] - times[:, 0])
        slope = before + bend * (times[:, 1] - times[:, 0])
        shift = np.where(bend < 0, -slope / (2 * bend), 0)
        height = heights[:, 1] + np.where(bend < 0, slope * shift / 2, 0)
    return np.column_stack([height, times[:, 1] + shift + 0 * height])
