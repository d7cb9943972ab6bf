"""The flow diagram, laid out by Graphviz."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pygraphviz
import sympy

from rubeola.analysis.explain.notation import folded
from rubeola.expr.printing import formula
from rubeola.expr.syntax import NAME
from rubeola.model.core import Model
from rubeola.model.flows import Flow, merged
from rubeola.report.figures.labels import letter
from rubeola.report.figures.lock import DRAWING
from rubeola.report.figures.style import BLUE, GREY, INK, RED

MOST_FLOWS = 150
_LONGEST_LABEL = 32
_FONT = "Helvetica,Arial,sans-serif"


def flow_diagram(model: Model) -> bytes | None:
    """An SVG image, or None where there are too many flows to make out."""
    system = model.system
    flows = merged(system.flows)
    if len(flows) > MOST_FLOWS:
        return None
    graph = pygraphviz.AGraph(directed=True, strict=False, bgcolor="transparent")
    graph.graph_attr.update(rankdir="LR", nodesep=0.22, ranksep=0.3, pad=0.1)
    graph.node_attr.update(fontname=_FONT, fontsize=16, fontcolor=INK, penwidth=1.4)
    graph.edge_attr.update(fontname=_FONT, fontsize=13, fontcolor=INK, arrowsize=0.7)
    # Graphviz sees numbers alone as identifiers, and labels that came through the parser.
    nodes = {state: f"n{index}" for index, state in enumerate(system.states)}
    for state, node in nodes.items():
        infected = state in system.infection.states
        graph.add_node(
            node,
            label=letter(state.name),
            shape="box",
            style="rounded,filled",
            width=0.6,
            color=RED if infected else BLUE,
            fillcolor="#fbe9dc" if infected else "#e3f0f8",
        )
    new = system.infection.new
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
            *ends, label=_label(flow.rate, model), color=colour, weight=4 if inside else 1
        )
    with DRAWING, _quiet():
        drawing: bytes = graph.draw(format="svg", prog="dot")
    return drawing[drawing.index(b"<svg") :]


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


def _label(rate: sympy.Expr, model: Model) -> str:
    system = model.system
    shapes = (folded(shape, system) for shape in (sympy.factor_terms(rate), rate))
    text = min((formula(shape, system.states) for shape in shapes), key=len)
    text = NAME.sub(lambda name: letter(name[0]), text).replace(" - ", " − ")
    text = re.sub(r"\*(?=\d)", "·", text).replace("*", "\u2009")
    return f" {text} " if len(text) <= _LONGEST_LABEL else f" {text[: _LONGEST_LABEL - 1]}… "
