"""Write each line of a model out for each group. `bound` gives the group at which each index stands."""

import itertools
import math
import re
from collections import defaultdict
from dataclasses import fields, replace

import numpy as np

from crosscheck import dates
from crosscheck.groups.dimensions import groups_of, parts_of
from crosscheck.spec import Flow, Parameter, Spec

PIECE = re.compile(
    r"\[(?P<index>\w+) = (?P<group>\w+)\]"
    r"|ageing\((?P<ageing>\w+)\)"
    r"|arriving\((?P<arriving>[^)]*)\)"
    r"|(?P<name>\b[A-Za-z]\w*(?:\[[^]]*\])?)"
)


def flat(name, groups):
    return "_".join([name, *map(str, groups)])


def dimension_of(spec, part):
    """Of an index, a label or a range."""
    return next((d for d in spec.dimensions if part in (*d.indices, *d.labels)), spec.ages)


def bindings(spec, indices):
    axes = [dimension_of(spec, index) for index in indices]
    return [dict(zip(indices, groups, strict=True)) for groups in groups_of(axes)]


def weighted(name, by_axis):
    return {
        flat(name, [group for group, _ in each]): math.prod(weight for _, weight in each)
        for each in itertools.product(*(weights.items() for weights in by_axis))
    }


def elements(spec, text, bound):
    """The share of each element that a name takes, with any dimension that it leaves out whole."""
    name, parts = parts_of(text)
    by_axis = []
    for axis in spec.axes.get(name, ()):
        if parts and dimension_of(spec, parts[0]) == axis:
            part = parts.pop(0)
            by_axis.append({bound[part]: 1} if part in bound else axis.weights(part))
        else:
            by_axis.append(dict.fromkeys(range(len(axis)), 1))
    assert not parts, text
    return weighted(name, by_axis)


def chosen(spec, name, where):
    axes = spec.axes.get(name, ())
    return weighted(name, [axis.weights(where.get(axis.name, [*axis.labels])) for axis in axes])


def ageing(spec, group):
    low, high = spec.ages.bands[group]
    return dates.DAYS[spec.time_unit] / ((high - low) * 365.25 / 12)


def one_younger(spec, text, bound):
    """The element below, or None in the first group, and the rate at which it ages."""
    [index] = {*parts_of(text)[1]} & {*spec.ages.indices}
    if bound[index] == 0:
        return None, 0
    [below] = elements(spec, text, bound | {index: bound[index] - 1})
    return below, ageing(spec, bound[index] - 1)


def piece(spec, found, bound):
    if index := found["index"]:
        text = found["group"]
        group = bound[text] if text in bound else dimension_of(spec, index).marked(text)
        return str(int(bound[index] == group))
    if found["ageing"]:
        return str(ageing(spec, bound[found["ageing"]]))
    if found["arriving"]:
        below, rate = one_younger(spec, found["arriving"], bound)
        return f"({rate}*{below or 0})"
    terms = [x if w == 1 else f"{w}*{x}" for x, w in elements(spec, found["name"], bound).items()]
    return terms[0] if terms[0].isidentifier() and not terms[1:] else f"sum([{', '.join(terms)}])"


def written_out(spec, text, bound):
    if not (found := re.search(r"\bsum\((\w+), ", text)):
        return PIECE.sub(lambda found: piece(spec, found, bound), text)
    rest = text[found.end() :]
    end = [*itertools.accumulate((c == "(") - (c == ")") for c in rest)].index(-1)
    terms = [written_out(spec, rest[:end], bound | each) for each in bindings(spec, [found[1]])]
    before, after = (written_out(spec, x, bound) for x in (text[: found.start()], rest[end + 1 :]))
    return f"{before}sum([{', '.join(terms)}]){after}"


def end_indices(spec, flow):
    parts = [part for end in (flow.source, flow.target) for part in parts_of(end or "")[1]]
    return [part for part in dict.fromkeys(parts) if part in dimension_of(spec, part).indices]


def flows(spec):
    found, turned_aside = [], defaultdict(list)
    for flow in spec.flows:
        ends = flow.source, flow.target
        is_within = all(ends) and parts_of(flow.source)[0] == parts_of(flow.target)[0]
        for bound in bindings(spec, end_indices(spec, flow)):
            source, target = (end and next(iter(elements(spec, end, bound))) for end in ends)
            rate = written_out(spec, flow.rate, bound)
            if f"arriving({flow.source})" in flow.factors:
                if not (source := one_younger(spec, flow.source, bound)[0]):
                    continue
                turned_aside[source].append(rate)
            if source != target:
                found.append(Flow(source, target, [rate], flow.infects, is_within))
    for state in spec.states if spec.has_ageing else ():
        for bound in bindings(spec, spec.indices(state)) if spec.ages in spec.axes[state] else ():
            below, rate = one_younger(spec, spec.heading(state), bound)
            terms = (f"{rate}*{below}", *(f"-{less}" for less in turned_aside[below]))
            if below:
                found.append(Flow(below, flat(state, bound.values()), [terms], is_within=True))
    return found


def each_element(spec, table):
    """A table whose entries are expressions, numbers or lists, by bare name or by key."""
    found = {}
    for key, entry in table.items():
        name, groups = spec.element(key)
        for bound in bindings(spec, spec.indices(name)) if not groups else ():
            place = tuple(bound.values())
            own = float(np.array(entry)[place]) if isinstance(entry, list) else entry
            found[flat(name, place)] = (
                written_out(spec, own, bound) if isinstance(own, str) else own
            )
        if groups:
            found[flat(name, groups)] = entry
    return found


def parameters(spec):
    found = {name: one for name, one in spec.parameters.items() if "[" not in name}
    for name, array in spec.arrays.items():
        for groups, value in np.ndenumerate(array.values):
            found[flat(name, groups)] = Parameter(float(value), array.bounds)
    return found


def changes(spec, change):
    name, groups = spec.element(change.parameter)
    weights = {flat(name, groups): 1} if groups else chosen(spec, name, change.where or {})

    def towards(value, element, w):
        aim = written_out(spec, re.sub(rf"\b{name}\b(?!\[)", "own", str(value)), {})
        return f"{1 - w}*{element} + {w}*({aim.replace('own', element)})"

    for element, w in weights.items():
        made = replace(change, parameter=element, where=None)
        if change.table:
            made.table = {key: towards(value, element, w) for key, value in change.table.items()}
        else:
            made.value = towards(change.value, element, w)
        yield made


def campaign(spec, typed):
    weights, move = {}, {}
    for state in [*typed.move, *(typed.among or [])]:
        weights |= chosen(spec, state, typed.where or {})
    for source, target in typed.move.items():
        for bound in bindings(spec, spec.indices(source)):
            [one], [other] = (elements(spec, spec.heading(x), bound) for x in (source, target))
            if one in weights:
                move[one] = other
    return replace(typed, move=move, among=[*weights], where=None, weights=weights)


def unrolled(spec):
    plain = Spec(**{each.name: getattr(spec, each.name) for each in fields(Spec)})
    return replace(
        plain,
        states=[element for state in spec.states for element in elements(spec, state, {})],
        flows=flows(spec),
        parameters=parameters(spec),
        definitions=each_element(spec, spec.definitions),
        initial=each_element(spec, spec.initial),
        changes=[one for change in spec.changes for one in changes(spec, change)],
        campaigns=[campaign(spec, one) for one in spec.campaigns],
        order=each_element(spec, spec.order) if isinstance(spec.order, dict) else spec.order,
    )
