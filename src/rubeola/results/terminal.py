"""Sections as plain text."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from rubeola.errors import printable
from rubeola.results.blocks import (
    Bars,
    Block,
    Bullets,
    Details,
    Equations,
    Heading,
    Inline,
    Matrix,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import number

_WIDEST = 100
_EIGHTHS, _BAR_LINES, _MOST_BARS = " ▁▂▃▄▅▆▇█", 4, 64


def as_text(sections: Iterable[Section], *, details: bool = False) -> str:
    width = max(40, min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST))
    parts = []
    for section in sections:
        title = _inline(section.title)
        body = _blocks(section.blocks, width, details)
        parts.append(f"{title}\n{'=' * min(cell_len(title), width)}\n{body}")
    return "\n\n".join(parts)


def _inline(*parts: Inline) -> str:
    text = "".join(part if isinstance(part, str) else part.text for part in parts)
    return printable(text.replace("\n", " "))


def _blocks(blocks: Iterable[Block], width: int, details: bool) -> str:
    return "\n\n".join(filter(None, (_block(block, width, details) for block in blocks)))


def _block(block: Block, width: int, details: bool) -> str:
    match block:
        case Heading(text=text):
            return f"{_inline(text)}\n{'-' * min(cell_len(text), width)}"
        case Paragraph(parts=parts):
            return _wrapped(_inline(*parts), width, "", "")
        case Bullets(items=items):
            return "\n".join(_wrapped(_inline(*item.parts), width, "- ", "  ") for item in items)
        case Equations(lines=lines):
            # Never wrapped, so that a formula can be copied whole.
            return "\n".join(f"  {_inline(left)} = {_inline(right)}" for left, right in lines)
        case Matrix(name=name, rows=rows):
            return f"  {_inline(name)} =\n" + "\n".join(f"    [ {row} ]" for row in _grid(rows, ""))
        case Table(header=header, rows=rows, align=align):
            return "\n".join(f"  {row}".rstrip() for row in _grid([header, *rows], align))
        case Bars():
            return "\n".join(f"  {line}".rstrip() for line in _bars(block, width))
        case Details(summary=summary, blocks=blocks):
            return f"{_inline(summary)}:\n\n{_blocks(blocks, width, details)}" if details else ""


def _wrapped(text: str, width: int, first: str, rest: str) -> str:
    return textwrap.fill(
        text,
        width,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _grid(rows: Sequence[Sequence[Inline]], align: str) -> list[str]:
    cells = [[_inline(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return gap + cell if align[column : column + 1] == "r" else cell + gap

    return ["  ".join(padded(cell, column) for column, cell in enumerate(row)) for row in cells]


def _bars(bars: Bars, width: int) -> list[str]:
    """A count above 0 always shows, and a missing one is a question mark on the axis."""
    room = min(_MOST_BARS, width - 16)
    heights = bars.heights(room)
    heights = [height for height in heights for _ in range(min(4, room // len(heights)))]
    top = max(height or 0 for height in heights)
    eighths = [math.ceil(8 * _BAR_LINES * ((height or 0) / (top or 1))) for height in heights]
    marks = _EIGHTHS if _can_print(_EIGHTHS) else " ....####"
    lines = [
        "".join(marks[min(max(size - 8 * line, 0), 8)] for size in eighths)
        for line in reversed(range(_BAR_LINES))
    ]
    lines.append("".join("?" if height is None else "-" for height in heights))
    lines.append(f"{bars.start}  {bars.end.rjust(len(heights) - len(bars.start) - 2)}")
    scale = [number(top, 4), *[""] * (_BAR_LINES - 1), "0", ""]
    return [f"{text:>{len(scale[0])}} {line}" for text, line in zip(scale, lines, strict=True)]


def _can_print(text: str) -> bool:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return "?" not in text.encode(encoding, "replace").decode(encoding)
