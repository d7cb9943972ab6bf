"""A model with dimensions, written once for all its groups."""

from collections.abc import Iterator, Mapping

import numpy as np

from rubeola.expr.evaluate import Floats, evaluate
from rubeola.expr.functions import Blend
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import symbol
from rubeola.expr.syntax import Sum
from rubeola.io.toml.arrows import typed_parts
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.model.indexing import split_key
from rubeola.model.schedule import Change, Where
from rubeola.results.blocks import Block, Details, Equations, Inline, Math, Paragraph, Table
from rubeola.results.numbers import listing, number, span
from rubeola.results.typeset import rate_of

_MOST_LABELS = 20
_MOST_ROWS = 100
_MOST_COLUMNS = 8

Arrow = tuple[str, str, str]  # the source, the target and the rate. An end outside the model is ""


def groups_in_words(model: Model) -> Paragraph:
    parts: list[Inline] = []
    for each in model.indexing.dimensions:
        labels = [*each.labels]
        if len(labels) > _MOST_LABELS:
            labels = [*labels[:3], "…", *labels[-2:]]
        for place, index in enumerate(each.indices):
            parts += [
                " and " if place else "The index " if len(each.indices) == 1 else "The indices ",
                Math(index),
            ]
        verb = "runs" if len(each.indices) == 1 else "run"
        unit = (
            ", in years or in months (m)" if any(edge % 12 for edge in each.edges) else ", in years"
        )
        groups = (
            f"{len(each)} group{'s' * (len(each) > 1)} of {each.name}{unit if each.edges else ''}"
        )
        parts.append(f" {verb} over {groups}: {', '.join(labels)}. ")
    return Paragraph(*parts, f"That makes {len(model.states):,} states in all.")


def equation_blocks(model: Model) -> list[Block]:
    """Its equations in the author's words. Flows between groups would need sums, and stay flows."""
    system, indexing = model.system, model.indexing
    arrows = [*map(typed_parts, system.typed_flows)]
    if all(_keeps_group(model, arrow) for arrow in arrows):
        typed = _as_equations(model, arrows) if arrows else system.typed_equations
        lines = [
            (rate_of(key, _order(model, key)), Math(text + _ageing(model, key)))
            for key, text in typed.items()
        ]
        return [Equations(lines)]
    rows: list[list[Inline]] = [[Math(x) if x else "outside" for x in arrow] for arrow in arrows]
    blocks: list[Block] = [
        Paragraph("Each flow stands for one for each value of the indices at its ends."),
        Table(["From", "To", "Rate"], rows),
    ]
    headings = [indexing.heading(state.name) for state in system.states]
    if ageing := [
        (rate_of(key, _order(model, key)), Math(f"flows{terms}"))
        for key in headings
        if (terms := _ageing(model, key)) or model.is_fractional
    ]:
        blocks += [Paragraph("With the net of those flows into each state,"), Equations(ageing)]
    return blocks


def _keeps_group(model: Model, arrow: Arrow) -> bool:
    ends = [split_key(end) for end in arrow[:2] if end]
    return all(
        subscripts == ends[0][1] == [index.index for index in model.indexing.indices_for(name)]
        for name, subscripts in ends
    )


def _as_equations(model: Model, arrows: list[Arrow]) -> dict[str, str]:
    system, equations = model.system, {}
    for state in system.states:
        text = ""
        for sign, side in (("+", 1), ("-", 0)):
            for rate in (a[2] for a in arrows if split_key(a[side])[0] == state.name):
                is_sum = isinstance(model.indexing.parse(rate, system.scope), Sum)
                text += f" {sign} ({rate})" if is_sum else f" {sign} {rate}"
        equations[model.indexing.heading(state.name)] = text.lstrip(" +")
    return equations


def _order(model: Model, key: str) -> float | Math:
    name = split_key(key)[0]
    orders = {model.orders[each] for each in model.indexing.keys(name)}
    return orders.pop() if len(orders) == 1 else Math(formula(model.order_rules[symbol(name)]))


def _ageing(model: Model, key: str) -> str:
    """The terms that `ageing = true` adds to a state's equation."""
    name, subscripts = split_key(key)
    pairs = zip(model.indexing.axes.get(name, ()), subscripts, strict=True)
    age = next((index for axis, index in pairs if axis.month), None)
    if age is None:
        return ""
    younger = ", ".join(f"{age}-1" if index == age else index for index in subscripts)
    return f" + ageing({age} - 1)*{name}[{younger}] - ageing({age})*{key}"


def notation_in_words(model: Model) -> Iterator[Paragraph]:
    """What the built-in forms mean, as far as the model has them."""
    system, ages = model.system, model.indexing.ages
    typed = (*system.typed_equations.values(), *system.typed_definitions.values())
    text = "".join("".join((*typed, *system.typed_flows)).split())
    parts: list[Inline] = []
    if ages and ages.month:
        age = ages.indices[0]
        parts += ["People move on to the next age at the rate ", Math(f"ageing({age})")]
        parts.append(
            ", which is 1 over the group's width, and 0 in the last. Nobody ages into the first. "
        )
        if "arriving(" in text and "arriving" not in system.scope:
            parts += [
                Math(f"arriving(X[{age}])"),
                " is ",
                Math(f"ageing({age} - 1)*X[{age}-1]"),
                ". ",
            ]
    if "=" in text:
        parts.append(
            "An equality in square brackets is 1 in the group where it holds, and 0 in the others."
        )
    if parts:
        yield Paragraph(*parts)


def value_blocks(model: Model) -> Iterator[Block]:
    """One row for each name, and its elements below that where they are few enough to read."""
    packing = model.system.packing
    starts = {s.name: x for s, x in packing.values(np.array([*model.initial.values()])).items()}
    values = {name.name: x for name, x in model.values.items()}
    heading = model.indexing.heading
    yield named_table(
        "State",
        "At the start, in all groups",
        {
            heading(s): (number(float(np.sum(x)), 9), model.meanings.get(s, ""))
            for s, x in starts.items()
        },
    )
    first = {name.name: model.packing.keys[x.start] for name, x in model.packing.spans.items()}
    if values:
        entries = {
            heading(p): (_extent(x), model.declared[first[p]].about) for p, x in values.items()
        }
        yield named_table("Parameter", "Value", entries)
    for summary, arrays in (("The start", starts), ("The parameters", values)):
        if tables := [*_element_tables(model, arrays)]:
            yield Details(f"{summary} by group", tables)


def named_table(kind: str, quantity: str, entries: Mapping[str, tuple[str, str]]) -> Table:
    width = 3 if any(about for _, about in entries.values()) else 2
    rows: list[list[Inline]] = [[Math(name), *cells] for name, cells in entries.items()]
    return Table([kind, quantity, "Meaning"][:width], [row[:width] for row in rows], "lrl")


def _extent(value: float | Floats) -> str:
    low, high = float(np.min(value)), float(np.max(value))
    return number(low, 9) if low == high else span(low, high)


def _element_tables(model: Model, arrays: Mapping[str, Floats]) -> Iterator[Block]:
    indexing = model.indexing
    varied = {name: x for name, x in arrays.items() if np.ptp(x)}
    for axis in indexing.dimensions:
        vectors = [name for name in varied if indexing.axes[name] == (axis,)]
        for first in range(0, len(vectors) * (len(axis) <= _MOST_ROWS), _MOST_COLUMNS):
            names = vectors[first : first + _MOST_COLUMNS]
            header = [Math(indexing.heading(name)) for name in names]
            yield _grid(axis, header, np.transpose([varied[name] for name in names]))
    for name, array in varied.items():
        if array.ndim == 2 and len(array) <= _MOST_LABELS and array.shape[1] <= _MOST_COLUMNS:
            down, across = indexing.indices_for(name)
            ways = [
                ", with a row for each ",
                Math(down.index),
                " and a column for each ",
                Math(across.index),
            ]
            yield Paragraph(Math(indexing.heading(name)), *ways, ":")
            yield _grid(indexing.axes[name][0], [*across.axis.labels], array)


def _grid(axis: Dimension, header: list[Math] | list[str], values: Floats) -> Table:
    rows = [
        [label, *(number(x, 4) for x in row)]
        for label, row in zip(axis.labels, values, strict=True)
    ]
    return Table([axis.name, *header], rows, "l" + "r" * len(header))


def where_in_words(where: Where) -> str:
    parts = [f"{name} {listing(texts, 'or')}" for name, texts in where]
    return f" at {listing(parts)}" if parts else ""


def change_in_words(model: Model, change: Change) -> Paragraph:
    """Of a parameter with subscripts, and with times counted from the start."""
    values, steps = model.values, list[list[Inline]]()
    for time, value in zip(change.times, change.own_values, strict=False):
        typed = value.args[1] if isinstance(value, Blend) else value
        steps.append(
            [Math(formula(typed)), f" from time {number(max(evaluate(time, values), 0), 4)}"]
        )
    if len(steps) > 5:
        steps = [*steps[:2], [f"{len(steps) - 3} more values"], steps[-1]]
    course: list[Inline] = [part for step in steps for part in [", then ", *step]]
    end = f" until {number(evaluate(change.times[-1], values), 4)}" if change.ends else ""
    name = Math(change.chosen or formula(change.element))
    return Paragraph(name, f"{where_in_words(change.where)} becomes ", *course[1:], f"{end}.")
