"""A small document model. A result says what it found once, and each medium renders that."""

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
class Details:
    """Working that most readers skip: folded on a page, and left out of a terminal unless asked."""

    summary: str
    blocks: Sequence["Block"]


Block = Heading | Paragraph | Bullets | Equations | Matrix | Table | Details


@dataclass(frozen=True)
class Section:
    """`key` is stable, so that a report can put a figure beside the text."""

    key: str
    title: str
    blocks: Sequence[Block]
