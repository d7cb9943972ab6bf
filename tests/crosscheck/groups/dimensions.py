"""Ages and places, with their labels and ranges. Ages are in months."""

import itertools
import math
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Dimension:
    name: str
    indices: tuple[str, str]
    labels: tuple[str, ...]
    edges: tuple[int, ...] = ()

    def __len__(self):
        return len(self.labels)

    @property
    def bands(self):
        return bands_of(self.edges)

    def weights(self, chosen):
        """The share of each group that a range, a label or a list of them takes, if it takes any."""
        if isinstance(chosen, list):
            return {group: w for one in chosen for group, w in self.weights(one).items()}
        if not self.edges:
            return {self.labels.index(chosen): 1}
        first, last = read_range(chosen)
        return {
            group: (min(high, last) - max(low, first)) / (high - low) if high < math.inf else 1
            for group, (low, high) in enumerate(self.bands)
            if max(low, first) < min(high, last)
        }

    def marked(self, text):
        """The group of an indicator."""
        return self.edges.index(months(text)) if self.edges else self.labels.index(text)


def bands_of(edges):
    return list(itertools.pairwise([*edges, math.inf]))


def months(text, unit="y"):
    number, own = re.fullmatch(r"(\d+)([my]?)", text).groups()
    return int(number) * (1 if (own or unit) == "m" else 12)


def read_range(text):
    if text.endswith("+"):
        return months(text[:-1]), math.inf
    first, _, last = text.partition("-")
    last = last or first
    unit = "m" if last.endswith("m") else "y"
    return months(first, unit), months(last) + months("1", unit)


def label_of(low, high):
    in_years = low % 12 == 0 and (high == math.inf or high % 12 == 0)
    size, unit = (12, "") if in_years else (1, "m")
    if high == math.inf:
        return f"{low // size}{unit}+"
    first, last = low // size, high // size - 1
    return f"{first}{unit}" if first == last else f"{first}-{last}{unit}"


def edge_text(edge):
    return f"{edge}m" if edge % 12 else edge // 12


def groups_of(axes):
    """Each combination of groups, with the last running fastest."""
    return itertools.product(*(range(len(axis)) for axis in axes))


def key_of(name, axes, groups):
    labels = [axis.labels[group] for axis, group in zip(axes, groups, strict=True)]
    return f"{name}[{','.join(labels)}]" if axes else name


def parts_of(text):
    """The name and the subscripts of such as S[a, p]."""
    name, _, rest = text.partition("[")
    return name, [part.strip() for part in rest[:-1].split(",")] if rest else []
