"""The flow diagram, laid out by Graphviz."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pygraphviz
import sympy

from rubeola.analysis.explain.notation import folded
from rubeola.expr.indexed import name_of
from rubeola.expr.printing import formula
from rubeola.expr.syntax import NAME
from rubeola.io.toml.arrows import typed_parts
from rubeola.model.core import Model
from rubeola.model.flows import Flow, merged
from rubeola.model.flows.groups import is_within
from rubeola.model.indexing import split_key
from rubeola.report.figures.group_diagram import framed, shortened
from rubeola.report.figures.labels import letter
from rubeola.report.figures.lock import DRAWING
from rubeola.report.figures.style import BLUE, FONT, GREY, INK, RED

MOST_FLOWS = 150
_LONGEST_LABEL = 32
_ARRIVING = re.compile(
    rf"ageing\((\w+) - 1\)((?:\*[^*+ ]+)*?)\*({NAME.pattern}\[[^\]]*?)\1-1([^\]]*\])"
)


def flow_diagram(model: Model) -> bytes | None:
    """An SVG image, or None where there are too many flows to make out. With dimensions, of one group."""
    system = model.system
    flows = merged(_between_states(system.flows))
    if len(flows) > MOST_FLOWS:
        return None
    graph = pygraphviz.AGraph(directed=True, strict=False, bgcolor="transparent")
    graph.graph_attr.update(rankdir="LR", nodesep=0.22, ranksep=0.3, pad=0.1)
    graph.node_attr.update(fontname=FONT, fontsize=16, fontcolor=INK, penwidth=1.4)
    graph.edge_attr.update(fontname=FONT, fontsize=13, fontcolor=INK, arrowsize=0.7)
    # Graphviz sees numbers alone as identifiers, and labels that came through the parser.
    nodes = {state: f"n{index}" for index, state in enumerate(system.states)}
    for state, node in nodes.items():
        infected = state in system.infection.states
        graph.add_node(
            node,
            label=letter(model.indexing.heading(state.name).replace(" ", "")),
            shape="box",
            style="rounded,filled",
            width=0.6,
            color=RED if infected else BLUE,
            fillcolor="#fbe9dc" if infected else "#e3f0f8",
        )
    new = _between_states(system.infection.new)
    infections = {(flow.source, flow.target) for flow in new}
    # Declared new infections have no source, but are the flow into that state at that rate.
    infections |= {(f.source, f.target) for f in flows if Flow(None, f.target, f.rate) in new}
    for index, flow in enumerate(flows):
        ends = [nodes.get(end, f"outside{index}") for end in (flow.source, flow.target)]
        inside = flow.source is not None and flow.target is not None
        if not inside:
            graph.add_node(f"outside{index}", shape="point", style="invis", width=0.01)
        colour = RED if (flow.source, flow.target) in infections else INK if inside else GREY
        graph.add_edge(
            *ends,
            label=_shown(_rate(flow, model), model, _LONGEST_LABEL),
            color=colour,
            weight=4 if inside else 1,
        )
    with DRAWING, _quiet():
        drawing: bytes = graph.draw(format="svg", prog="dot")
    drawing = drawing[drawing.index(b"<svg") :]
    return framed(drawing, model) if model.indexing else drawing


def _between_states(flows: Iterable[Flow]) -> list[Flow]:
    """With the names of states at their ends, and so without those from one group to another."""
    return [Flow(name_of(f.source), name_of(f.target), f.rate) for f in flows if not is_within(f)]


@contextmanager
def _quiet() -> Iterator[None]:
    """The font library inside Graphviz complains of newer systems' settings, straight to stderr."""
    with Path(os.devnull).open("w") as nowhere:
        kept = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


def _rate(flow: Flow, model: Model) -> str:
    system, ends = model.system, [str(end or "") for end in (flow.source, flow.target)]
    if model.indexing and system.typed_flows:
        arrows = map(typed_parts, system.typed_flows)
        if typed := [x[2] for x in arrows if [split_key(end)[0] for end in x[:2]] == ends]:
            return " + ".join(typed)
    shapes = (folded(shape, system) for shape in (sympy.factor_terms(flow.rate), flow.rate))
    text = min((formula(shape, system.states) for shape in shapes), key=len)
    return _ARRIVING.sub(
        lambda x: f"{x[2][1:]}{'*' * bool(x[2])}arriving({x[3]}{x[1]}{x[4]})", text
    )


def _shown(text: str, model: Model, longest: int) -> str:
    text = NAME.sub(lambda name: letter(name[0]), text).replace(" - ", " − ")
    text = re.sub(r"\*(?=\d)", "·", text).replace("*", "\u2009")
    if model.indexing:
        return f" {shortened(text, longest)} "
    return f" {text} " if len(text) <= longest else f" {text[: longest - 1]}… "
