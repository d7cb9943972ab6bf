"""Sections as HTML, with formulas in MathML, which browsers set without scripts or a network."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from latex2mathml.converter import convert

from rubeola.errors import printable
from rubeola.results.blocks import (
    Bars,
    Block,
    Bullets,
    Details,
    Equations,
    Heading,
    Inline,
    Math,
    Matrix,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import number
from rubeola.results.typeset import latex, latex_terms

_NAMESPACE = ' xmlns="http://www.w3.org/1998/Math/MathML"'


def as_html(sections: Iterable[Section]) -> str:
    return "".join(f"<h3>{text(s.title)}</h3>{blocks_html(s.blocks)}" for s in sections)


def text(words: str) -> str:
    return escape(printable(words))


def blocks_html(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_block, blocks))


def _mathml(source: str, *, large: bool = False) -> str:
    markup = convert(source).replace(_NAMESPACE, "", 1)
    return markup.replace("<math", '<math displaystyle="true"', 1) if large else markup


def _inline(*parts: Inline) -> str:
    return "".join(text(p) if isinstance(p, str) else _breakable(p) for p in parts)


def _breakable(math: Math, *, large: bool = False) -> str:
    """One element for each term or side, because a browser breaks no line within one."""
    first, *rest = math.pieces or latex_terms(math)
    pieces = (first, *(f"{{}} {piece}" for piece in rest))
    return "<wbr>".join(_mathml(piece, large=large) for piece in pieces)


def _displayed(math: Math) -> str:
    return f'<span title="{text(math.text)}">{_breakable(math, large=True)}</span>'


def _cell(words: str) -> str:
    """A browser would break a range of ages at its hyphen."""
    is_range = re.fullmatch(r"[0-9]+m?-[0-9]+[my]?", words)
    return f'<span style="white-space:nowrap">{words}</span>' if is_range else text(words)


def _row(cells: Sequence[Inline], tag: str, align: str) -> str:
    sides = {"r": "right", "c": "center"}
    parts = (
        f'<{tag} style="text-align:{sides.get(align[i : i + 1], "left")}">'
        f"{_displayed(cell) if isinstance(cell, Math) else _cell(cell)}</{tag}>"
        for i, cell in enumerate(cells)
    )
    return f"<tr>{''.join(parts)}</tr>"


def _bars(bars: Bars) -> str:
    heights = bars.heights(200)
    top = max(height or 0 for height in heights)
    shares = [1 if height is None else height / (top or 1) for height in heights]
    shapes = "".join(
        f'<rect x="{k}" y="{1 - share:.3f}" width=".9" height="{share:.3f}" '
        f'opacity="{0.1 if height is None else 0.7}"/>'
        for k, (height, share) in enumerate(zip(heights, shares, strict=True))
    )
    missing = " A pale bar is a missing count." if None in heights else ""
    caption = text(f"From {bars.start} up to {bars.end}. The highest is {number(top, 4)}.{missing}")
    return (
        f'<svg role="img" aria-label="{caption}" viewBox="0 0 {len(heights)} 1" fill="currentColor" '
        f'preserveAspectRatio="none" style="width:100%;max-width:32em;height:5em">{shapes}</svg>'
        f"<p>{caption}</p>"
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text=words):
            return f"<h3>{text(words)}</h3>"
        case Paragraph(parts=parts):
            return f"<p>{_inline(*parts)}</p>"
        case Bullets(items=items):
            return f"<ul>{''.join(f'<li>{_inline(*item.parts)}</li>' for item in items)}</ul>"
        case Equations(lines=lines):
            body = "".join(
                _row([left, Math("=", "="), right], "td", "rcl") for left, right in lines
            )
            return f'<div class="scroll"><table class="equations">{body}</table></div>'
        case Matrix(name=name, rows=rows):
            body = "".join(_row(row, "td", "c" * len(row)) for row in rows)
            grid = '<table style="border-inline:1.5px solid;border-radius:.5em;border-collapse:separate">'
            label = _mathml(f"{latex(name)} =")
            frame = '<div class="scroll matrix" style="display:flex;align-items:center;gap:.5em">'
            return f"{frame}{label}{grid}{body}</table></div>"
        case Table(header=header, rows=rows, align=align):
            body = "".join(_row(row, "td", align) for row in rows)
            head = f"<thead>{_row(header, 'th', align)}</thead>"
            return (
                f'<div class="scroll"><table class="data">{head}<tbody>{body}</tbody></table></div>'
            )
        case Bars():
            return _bars(block)
        case Details(summary=summary, blocks=blocks):
            return f"<details><summary>{text(summary)}</summary>{blocks_html(blocks)}</details>"
