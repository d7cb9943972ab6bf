"""A small document model. A result says what it found once, and each medium renders that."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Math:
    """A formula in model-file syntax. `latex` is for notation beyond it, never for users' text."""

    text: str
    latex: str | None = None
    pieces: tuple[str, ...] = ()  # `latex`, cut where a narrow page may break the line


# A plain string is always shown as it is, whatever it holds.
Inline = str | Math


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True, init=False)
class Paragraph:
    parts: tuple[Inline, ...]

    def __init__(self, *parts: Inline) -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Paragraph]


@dataclass(frozen=True)
class Equations:
    """Displayed lines, each a left side and a right side, aligned at the equals sign."""

    lines: Sequence[tuple[Math, Math]]


@dataclass(frozen=True)
class Matrix:
    name: Math
    rows: Sequence[Sequence[Math]]


@dataclass(frozen=True)
class Table:
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    align: str = ""  # "l" or "r" for each column; left where none is given


@dataclass(frozen=True)
class Bars:
    """A small picture of a series, for a terminal or a notebook. A report has a figure in its place."""

    values: Sequence[float | None]  # None is missing
    start: str
    end: str

    def heights(self, most: int) -> list[float | None]:
        """At most so many, each the highest of its values, so that no peak is lost."""
        size = len(self.values)
        edges = [size * k // min(size, most) for k in range(min(size, most) + 1)]
        shares = (self.values[a:b] for a, b in itertools.pairwise(edges))
        return [max((x for x in share if x is not None), default=None) for share in shares]


@dataclass(frozen=True)
class Details:
    """Working that most readers skip: folded on a page, and left out of a terminal unless asked."""

    summary: str
    blocks: Sequence["Block"]


Block = Heading | Paragraph | Bullets | Equations | Matrix | Table | Bars | Details


@dataclass(frozen=True)
class Section:
    """`key` is stable, so that a report can put a figure beside the text."""

    key: str
    title: str
    blocks: Sequence[Block]
