"""Which elements of the states a model's flows join, and which form groups by some links."""

from collections.abc import Iterable

import numpy as np
import sympy
from scipy.sparse import csgraph, csr_array

from rubeola.expr.indexed import indices_of, name_of, subscripts_of
from rubeola.model.flows import Flow
from rubeola.model.system import System


def places_of(system: System, *ends: sympy.Expr) -> list[np.ndarray]:
    """Where each of these elements is among the states, for every value of their indices."""
    indices = [*dict.fromkeys(index for end in ends for index in indices_of(end))]
    shape = [len(index.axis) for index in indices]
    grids = dict(zip(indices, np.indices(shape), strict=True))
    found = []
    for end in ends:
        place = np.zeros(shape, dtype=int)
        for each in subscripts_of(end):
            own = np.maximum(grids.get(each.unshifted, 0) + each.offset, 0)
            place = place * len(each.axis) + own
        found.append(np.ravel(system.packing.spans[name_of(end)].start + place))
    return found


def marked(system: System, ends: Iterable[sympy.Expr | None]) -> np.ndarray:
    """A mask of the states that these elements stand for."""
    marks = np.zeros(system.packing.size, dtype=bool)
    for end in ends:
        if end is not None:
            marks[places_of(system, end)[0]] = True
    return marks


def joined_by(system: System, flows: Iterable[Flow]) -> np.ndarray:
    """By target and source, whether one of these flows runs between them."""
    links = np.zeros((system.packing.size,) * 2, dtype=bool)
    for flow in flows:
        if flow.source is not None and flow.target is not None:
            links[tuple(places_of(system, flow.target, flow.source))] = True
    return links


def moved_among(system: System, names: Iterable[sympy.Symbol]) -> set[sympy.Symbol]:
    """These states, and all that people move among with them."""
    found = set(names)
    pairs = [{name_of(flow.source), name_of(flow.target)} - {None} for flow in system.flows]
    for _ in system.states:
        found = found.union(*(ends for ends in pairs if ends & found))
    return found


def components(links: np.ndarray, *, strong: bool = False) -> list[np.ndarray]:
    """The places of each connected part. In a `strong` one, every member reaches every other."""
    kind = "strong" if strong else "weak"
    count, labels = csgraph.connected_components(csr_array(links), connection=kind)
    return [np.flatnonzero(labels == label) for label in range(count)]
