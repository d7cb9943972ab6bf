"""Write a model with dimensions as a file, with flows or in any spelling of its equations."""

import re
from dataclasses import replace

from crosscheck.groups.dimensions import edge_text, parts_of
from crosscheck.groups.unrolling import end_indices
from crosscheck.spec import Flow, Spec, product
from crosscheck.writer import SPELLINGS, parameter_entry, schedule_text, section, top_keys


def renamed(factor, letters):
    if isinstance(factor, tuple):
        return tuple(renamed(part, letters) for part in factor)
    return re.sub(r"\b\w\b", lambda index: letters.get(index[0], index[0]), factor)


def at_end(spec, flow, end):
    """The factors of a flow's term in the equation of the state at one of its ends."""
    state, parts = parts_of(end)
    indices, letters, marks = end_indices(spec, flow), {}, []
    for axis, part in zip(spec.axes.get(state, ()), parts, strict=True):
        own, other = axis.indices
        if part not in axis.indices:
            group = edge_text(axis.edges[axis.labels.index(part)]) if axis.edges else part
            marks.append(f"[{own} = {group}]")
        if part == other or (part != own and own in indices):
            letters |= {own: other, other: own}
    factors = [renamed(factor, letters) for factor in flow.factors]
    for index in indices:
        if index not in parts:
            factors = [f"sum({letters.get(index, index)}, {product(factors)})"]
    return [*marks, *factors]


def equations_of(spec):
    """The equations, and any definitions that their spelling needs."""
    equations, definitions = {}, {}
    for state in spec.states:
        own, terms = spec.heading(state), []
        for flow in spec.flows:
            for end, ends in ((flow.source, (own, None)), (flow.target, (None, own))):
                if end and parts_of(end)[0] == state:
                    terms.append(Flow(*ends, at_end(spec, flow, end)))
        spelling = spec.spelling
        if spelling == "definitions":
            spelling = "terms"
            for place, term in enumerate(terms):
                name = own.replace(state, f"flow{state}{place}", 1)
                definitions[name], terms[place] = term.rate, replace(term, factors=[name])
        equations[own] = SPELLINGS[spelling](Spec(flows=terms), own)
    return equations, definitions


def dimension_entry(spec, axis):
    if not axis.edges:
        return {"index": axis.indices, "labels": axis.labels}
    ages = [*map(edge_text, axis.edges)]
    return {"index": axis.indices, "ages": ages, "ageing": spec.has_ageing or None}


def parameters_of(spec):
    entries = {
        name: parameter_entry(one) for name, one in spec.parameters.items() if "[" not in name
    }
    for name, array in spec.arrays.items():
        entry = array.entry | ({"bounds": array.bounds} if array.bounds[1] == 1 else {})
        entries[spec.heading(name)] = entry["value"] if [*entry] == ["value"] else entry
    return entries | ({"beta": {"r0": spec.r0}} if spec.r0 else {})


def grouped_text(spec):
    def headed(table):
        return {spec.heading(name): entry for name, entry in table.items()}

    top = top_keys(spec) | {"start_state": "endemic" if spec.starts_endemic else None}
    equations, definitions = ({}, {}) if spec.spelling == "flows" else equations_of(spec)
    return (
        section("", top).lstrip()
        + section(
            "[dimensions]", {axis.name: dimension_entry(spec, axis) for axis in spec.dimensions}
        )
        + section("[equations]", equations)
        + section("[definitions]", headed(spec.definitions) | definitions)
        + section("[parameters]", parameters_of(spec))
        + section("[initial]", headed(spec.initial))
        + section("[vaccination]", spec.vaccination and {"parameters": spec.vaccination})
        + schedule_text(spec.changes, spec.campaigns)
    )
