"""What the flow diagram of one group needs: labels with subscripts, and a frame for the ways out."""

import re
from html import escape

from rubeola.expr.indexed import name_of, subscripts_of
from rubeola.model.core import Model
from rubeola.model.flows.groups import is_within
from rubeola.report.figures.labels import letter
from rubeola.report.figures.style import FONT, GREY, INK
from rubeola.results.numbers import listing

_SUBSCRIPTS = re.compile(r"(?<=\w)\[([^\[\]=]*)\]")
_LABEL = re.compile(r"[^<>]*(?=</text>)")
_RATE = 'font-size="13.00"'  # of a label that must rise, or its subscripts would touch its arrow
_SIZE = re.compile(rb'<svg width="([0-9.]+)pt" height="([0-9.]+)pt"')
_ARROW, _MARGIN, _TITLE = 34, 10, 22  # in points
_LEAST_WIDTH = 420


def shortened(text: str, longest: int) -> str:
    """Subscripts take little room once they are lowered, and are never cut."""
    parts, room = [], longest
    for place, piece in enumerate(_SUBSCRIPTS.split(text)):
        if place % 2:
            parts.append(f"[{piece.replace(' ', '')}]")
        elif len(piece) > room:
            return "".join(parts) + piece[: max(room - 1, 0)] + "…"
        else:
            parts.append(piece)
        room -= 1 if place % 2 else len(piece)
    return "".join(parts)


def _lowered(label: re.Match[str]) -> str:
    """Graphviz's own subscripts are as large as the text, and run into the arrows."""
    first, *rest = _SUBSCRIPTS.split(label[0])
    return first + "".join(
        f'<tspan dy="-3">{piece}</tspan>'
        if place % 2
        else f'<tspan dy="3" font-size="75%">{piece}</tspan>'
        for place, piece in enumerate(rest)
    )


def framed(drawing: bytes, model: Model) -> bytes:
    """With ageing into the group from above and out of it below, and other moves at the foot."""
    size = _SIZE.match(drawing)
    assert size
    inner_width, inner_height = float(size[1]), float(size[2])
    width, moves = max(inner_width + 2 * _MARGIN, _LEAST_WIDTH), _moves(model)
    ages = model.indexing.ages
    age = ages.indices[0] if ages and ages.month else None
    top = _ARROW if age else 1
    foot = top + _TITLE + inner_height + _MARGIN
    groups = ", ".join(f"{x.name} {x.indices[0]}" for x in model.indexing.dimensions)
    place = f'x="{(width - inner_width) / 2}" y="{top + _TITLE}"'
    box = f'x="1" y="{top}" width="{width - 2}" height="{foot - top}"'
    parts = [
        f'<rect {box} rx="8" fill="none" stroke="{GREY}"/>',
        _text(_MARGIN, top + 17, f"One group: {groups}"),
        f'<svg {place} width="{inner_width}" height="{inner_height}"',
        _LABEL.sub(_lowered, drawing[size.end() :].decode()).replace(_RATE, f'{_RATE} dy="-3"'),
    ]
    if age:
        parts += [_arrow(30, 2, top), _text(40, top - 13, f"ageing from {age} − 1")]
        parts += [_arrow(30, foot, foot + _ARROW), _text(40, foot + 21, f"ageing to {age} + 1")]
    left = 170 if age else 30
    if moves:
        parts += [_arrow(left, foot, foot + _ARROW), _arrow(left + 12, foot + _ARROW, foot)]
        parts += [_text(left + 22, foot + 21 + 17 * k, line) for k, line in enumerate(moves)]
    height = foot + 2 + (_ARROW if age or moves else 0) + 17 * len(moves[1:])
    head = f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {head}>{"".join(parts)}</svg>'.encode()


def _moves(model: Model) -> list[str]:
    """A line for each dimension along which people move, other than by ageing."""
    moving: dict[str, dict[str, None]] = {}
    for flow in filter(is_within, model.system.flows):
        for source, target in zip(*map(subscripts_of, (flow.source, flow.target)), strict=True):
            if source != target and not (source.index and source == target.shifted(-1)):
                moving.setdefault(source.axis.name, {})[letter(name_of(flow.source).name)] = None
    return [
        f"change of {dimension}, in {listing([*states]) if len(states) <= 6 else f'{len(states)} states'}"
        for dimension, states in moving.items()
    ]


def _text(x: float, y: float, words: str) -> str:
    return f'<text x="{x}" y="{y}" font-family="{FONT}" font-size="13" fill="{INK}">{escape(words)}</text>'


def _arrow(x: float, start: float, end: float) -> str:
    neck = end - (8 if end > start else -8)
    return (
        f'<path d="M{x} {start}V{neck}" stroke="{INK}" stroke-dasharray="4 3"/>'
        f'<path d="M{x} {end}L{x - 3} {neck}H{x + 3}Z" fill="{INK}"/>'
    )
