"""The ways in which a model splits its people, such as by age and by place."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rubeola.caching import cached_property
from rubeola.errors import InputError, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import Axis, Listed

Ages = tuple[float, float]  # in months, from one birthday up to another

_RANGE = re.compile(r"(\d{1,4})([ym]?)(?:(\+)|[-–−](\d{1,4})([ym]?))?")


@dataclass(frozen=True)
class Dimension(Axis):
    edges: tuple[int, ...] = ()  # the lower ones, in months. Empty unless the groups are ages
    month: float = 0.0  # in the model's unit of time, if people age. Otherwise 0

    __hash__ = Axis.__hash__

    @classmethod
    def of_ages(
        cls, name: str, indices: Sequence[str], edges: Sequence[int], month: float
    ) -> "Dimension":
        labels = tuple(map(age_label, bands_of(edges)))
        return cls(name, tuple(indices), labels, tuple(edges), month)

    @cached_property
    def bands(self) -> list[Ages]:
        return bands_of(self.edges)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    def position(self, text: str) -> int | None:
        """Of the one group that a label, or a range of ages, names whole."""
        if text in self._positions or not self.edges or not (ages := read_ages(text)):
            return self._positions.get(text)
        return self._positions.get(age_label(ages)) if ages[0] < ages[1] else None

    def starting_at(self, text: str) -> int | None:
        """Of the group whose label or lower edge this is."""
        found = _RANGE.fullmatch(text)
        if self.edges and found and not (found[3] or found[4]):
            edge = int(found[1]) * (1 if found[2] == "m" else 12)
            return self.edges.index(edge) if edge in self.edges else None
        return self.position(text)

    def takes(self, text: str) -> bool:
        """Whether it is one of the labels, or looks like a range where the groups are ages."""
        return text in self._positions or bool(self.edges and read_ages(text))

    def shares(self, text: str) -> Floats:
        """Of each group, how much a label or a range of ages takes in. Raises `InputError`."""
        if (position := self.position(text)) is not None:
            return np.eye(1, len(self), position).ravel()
        if not self.edges:
            raise InputError(f"`{text}` is no label of {self.name}", suggestion(text, self.labels))
        if not (ages := read_ages(text)):
            raise InputError(
                f"`{text}` is not a range of ages", "Write 5-14, 9-59m, 9m-14y or 15+."
            )
        (low, high), last = ages, self.edges[-1]
        if low >= high:
            raise InputError(f"the range `{text}` is backwards", "Put the younger age first.")
        if low < self.edges[0]:
            what = f"the range `{text}` begins below the youngest group, {self.labels[0]}"
            raise InputError(what, "Start it later, or add a younger group.")
        if low > last or last < high < math.inf:
            what = (
                f"the range `{text}` cuts the group {self.labels[-1]}, which has no width to share"
            )
            raise InputError(what, "Take that group whole or not at all, or add an edge to `ages`.")
        return overlaps([ages], self.bands).ravel()

    def check_apart(self, texts: Sequence[str]) -> None:
        """That no age is in two of these ranges."""
        ranges = sorted((ages, text) for text in texts if self.edges and (ages := read_ages(text)))
        for (before, first), (after, second) in itertools.pairwise(ranges):
            if after[0] < before[1]:
                raise InputError(
                    f"the ranges `{first}` and `{second}` overlap", "Join them in one."
                )

    def cut_warnings(self, text: str, shares: Floats) -> list[str]:
        return [
            f"{text} cuts the group {label}, and takes {share:.1%} of it, by width."
            for label, share in zip(self.labels, shares, strict=True)
            if 0 < share < 1
        ]

    @cached_property
    def ageing(self) -> Listed:
        """The rate at which people leave each group for the next."""
        return Listed([1 / (self.month * (high - low)) for low, high in self.bands], "ageing({})")

    @cached_property
    def ageing_below(self) -> Listed:
        return Listed([0, *self.ageing.values[:-1]], "ageing({} - 1)")

    @property
    def midpoints(self) -> Floats:
        """In years. The open group counts at its lower edge."""
        return np.array(
            [(low + (high if high < math.inf else low)) / 24 for low, high in self.bands]
        )


def bands_of(edges: Sequence[float]) -> list[Ages]:
    return list(zip(edges, [*edges[1:], math.inf], strict=False))


def read_ages(text: str) -> Ages | None:
    """A range includes both its ends, so 9m-14y runs to the 15th birthday."""
    if not (found := _RANGE.fullmatch(text)):
        return None
    first, first_unit, is_open, last, last_unit = found.groups()
    if last is None:
        last, last_unit = first, first_unit
    months = {"m": 1, "y": 12, "": 12}
    low = int(first) * months[first_unit or last_unit]
    return low, math.inf if is_open else (int(last) + 1) * months[last_unit]


def age_label(ages: Ages) -> str:
    low, high = ages
    months, unit = (12, "") if low % 12 == 0 and (high == math.inf or high % 12 == 0) else (1, "m")
    first = int(low // months)
    if high == math.inf:
        return f"{first}{unit}+"
    last = int(high // months) - 1
    return f"{first}{unit}" if first == last else f"{first}-{last}{unit}"


def overlaps(ranges: Sequence[Ages], bands: Sequence[Ages]) -> Floats:
    """By range and band, the share of the band's width that lies in the range.

    An open band counts as wholly inside a range that has no end either and begins no later.
    """
    (low, high), (start, end) = np.array(ranges, float).T[:, :, None], np.array(bands, float).T
    with np.errstate(invalid="ignore"):
        shares = np.maximum(np.minimum(high, end) - np.maximum(low, start), 0) / (end - start)
    return np.asarray(np.where(np.isinf(end), np.isinf(high) & (low <= start), shares))
