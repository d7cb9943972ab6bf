"""What is observed of each group, in a fit to several series."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy

from rubeola.errors import InputError, Place, argument
from rubeola.expr import syntax
from rubeola.expr.evaluate import Floats
from rubeola.expr.syntax import Call, Element, Name, Node, Summation
from rubeola.io.groups.covered import covered
from rubeola.io.groups.series import Groups
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.remarks import first_few
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.model.indexing import parts_of
from rubeola.model.observation import Observation, read_observation
from rubeola.model.system import NEW_INFECTIONS
from rubeola.results.numbers import listing


def by_group(model: Model, text: str, groups: Groups) -> tuple[list[Observation], list[str]]:
    """One for each series, from a `text` that has no faults; and warnings."""
    dimension, whole = groups.dimension, list[str]()
    trees = [] if text == NEW_INFECTIONS else [model.indexing.parse(text, model.system.scope)]
    parts = [part for tree in trees for part in _parts(model, tree, dimension, text, whole)]
    if not parts:
        state = model.indexing.family((model.infected or model.states)[-1])
        raise InputError(
            f"`{text}` has no state with the dimension {dimension.name}, so it is the same for "
            f"each value of `{groups.column}`",
            f"Observe one, as in new({state}), or a sum over {dimension.indices[0]}.",
            Place(argument("observe")),
        )
    if len({isinstance(part, Summation) for part in parts}) > 1:
        raise InputError(
            f"`{text}` has both a state and a sum over {dimension.name}, so it is not clear which "
            f"{argument('by')} should cut to each series",
            f"Put all of it in one sum, as in sum({dimension.indices[0]}, …). Only that one is cut.",
            Place(argument("observe")),
        )
    texts = [_restricted(text, parts, dimension, each) for each in groups.subscripts.values()]
    warnings = [
        warning
        for each in groups.subscripts.values()
        if any(isinstance(part, Summation) for part in parts)
        for warning in dimension.cut_warnings(each, dimension.shares(each))
    ]
    if whole:
        warnings.append(
            f"In {text}, {listing([*dict.fromkeys(whole)])} takes no subscript of {dimension.name}, "
            "and is the same for each series."
        )
    observations = [read_observation(model.system, each) for each in texts]
    said = {warning for each in observations for warning in each.warnings}
    return observations, [warning for warning in warnings if warning not in said]


def _parts(
    model: Model, node: Node, dimension: Dimension, text: str, whole: list[str]
) -> Iterator[Node]:
    """The states and the outermost sums that span the dimension. Adds to `whole` those that cannot."""
    system, indexing = model.system, model.indexing
    if isinstance(node, Summation) and node.index.name in dimension.indices:
        yield node
    elif isinstance(node, Name | Element):
        name, subscripts = parts_of(node)
        if name not in system.scope or not sympy.Tuple(system.scope[name]).has(*system.states):
            return
        if dimension not in indexing.axes.get(name, ()):
            whole.append(name)
        elif any(dimension.takes(each.name) for each in subscripts):
            raise InputError(
                f"this has a subscript of {dimension.name} already, and {argument('by')} gives it one",
                f"Leave that out, in {argument('observe')}.",
                Place(argument("observe"), None, text, node.start, node.end - node.start),
            )
        else:
            yield node
    else:
        for child in node.arguments if isinstance(node, Call) else syntax.children(node):
            yield from _parts(model, child, dimension, text, whole)


def _restricted(text: str, parts: list[Node], dimension: Dimension, subscript: str) -> str:
    for part in sorted(parts, key=lambda each: -each.start):
        if isinstance(part, Summation):
            index, inside = part.index.name, text[part.index.end : part.end]
            body = inside[inside.index(",") + 1 : inside.rindex(")")].strip()
            opening = text[part.start : part.index.end]
            closing = inside[inside.rindex(")") :]
            new = f"{opening}, ({_weight(index, dimension, subscript)})*({body}){closing}"
        else:
            assert isinstance(part, Name | Element)
            name, others = parts_of(part)
            new = f"{name}[{', '.join([subscript, *(each.name for each in others)])}]"
        text = text[: part.start] + new + text[part.end :]
    return text


def _weight(index: str, dimension: Dimension, subscript: str) -> str:
    """Each group's share in the range, in indicators."""
    starts = [f"{edge}m" for edge in dimension.edges] or dimension.labels
    return " + ".join(
        f"[{index} = {start}]" if share == 1 else f"{share!r}*[{index} = {start}]"
        for start, share in zip(starts, dimension.shares(subscript).tolist(), strict=True)
        if share
    )


def unmatched_rows(model: Model, text: str, cases: Cases, groups: Groups | None) -> Iterator[str]:
    """A warning if the counts are of other groups than those that are observed."""
    dimensions = [x for x in model.indexing.dimensions if not groups or x != groups.dimension]
    if not (cases._source and dimensions):
        return
    tree = None if text == NEW_INFECTIONS else model.indexing.parse(text, model.system.scope)
    nodes = [*syntax.walk(tree)] if tree else []
    used = [each.name for node in nodes if isinstance(node, Element) for each in node.subscripts]
    with suppress(InputError):  # the table may have gone since it was read
        for dimension, name, counted in covered(
            cases._source, dimensions, groups.column if groups else None
        ):
            own = [dimension.shares(each) for each in used if dimension.takes(each)]
            observed = np.minimum(np.sum(own, axis=0), 1) if own else np.ones(len(dimension))
            if not np.allclose(counted, observed, atol=1e-9):
                span = _named(dimension, observed) if own else f"every {dimension.name}"
                yield (
                    f"By “{name}” the data are of {_named(dimension, counted)}, but {text} is summed "
                    f"over {span}. To observe the same groups, give its states that subscript."
                )


def _named(dimension: Dimension, shares: Floats) -> str:
    pairs = zip(dimension.labels, shares, strict=True)
    names = [label if share > 1 - 1e-9 else f"part of {label}" for label, share in pairs if share]
    return first_few(names) or "none of the model's groups"
