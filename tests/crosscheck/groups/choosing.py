"""Choose groups at random: for what is observed, for changes and campaigns, and for settings."""

import math
import re
from dataclasses import replace

import numpy as np

from crosscheck.groups.dimensions import label_of, parts_of
from crosscheck.spec import Campaign, Change


def some_range(ages, rng):
    """A label, whole groups, or ends that fall anywhere but inside the open group."""
    kind = rng.choice(["label", "groups", "cut", "cut"])
    if kind == "label":
        return rng.choice(ages.labels)
    ends = {*ages.edges, math.inf}
    if kind == "cut":
        every = rng.choice([1, 12])
        inner = [age for age in range(ages.edges[0], ages.edges[-1]) if age % every == 0]
        ends = {*rng.sample(inner, min(len(inner), 4)), ages.edges[-1], math.inf}
    low, high = sorted(rng.sample(sorted(ends), 2))
    if high < math.inf and high % 12 == 0 and rng.random() < 0.5:
        return f"{low}m-{high // 12 - 1}y"
    return label_of(low, high)


def some_groups(axis, rng):
    return some_range(axis, rng) if axis.edges else rng.choice(axis.labels)


def some_where(axes, rng):
    where = {}
    for axis in dict.fromkeys(axes):
        if rng.random() < 0.7:
            where[axis.name] = some_groups(axis, rng)
            if rng.random() < 0.4:
                where[axis.name] = rng.sample(axis.labels, rng.randint(1, len(axis)))
    return where or None


def part_of(spec, state, rng):
    parts = [some_groups(axis, rng) for axis in spec.axes[state] if rng.random() < 0.5]
    return f"{state}[{', '.join(parts)}]" if parts else state


def observed(spec, text, rng):
    """Only states are summed where subscripts are left out, so anything else is summed by hand."""
    if "[" in text or spec.arrays.keys() & re.findall(r"\w+", text):
        text = spec.subscripted(text)
        for index in rng.sample(spec.indices("S"), len(spec.dimensions)):
            text = f"sum({index}, {text})"
        return text
    return re.sub(r"\b[A-Z]\b", lambda state: part_of(spec, state[0], rng), text)


def narrowed(spec, made, rng):
    if isinstance(made, Campaign):
        # The two ends of a move must have their subscripts in the same order.
        move = {a: b for a, b in made.move.items() if spec.axes[a] == spec.axes[b]} or {"S": "V"}
        among = made.among and [*dict.fromkeys([*move, *made.among])]
        return replace(made, move=move, among=among, where=some_where(spec.dimensions, rng))
    if isinstance(made, Change):
        name, labels = parts_of(made.parameter)
        if not labels or rng.random() < 0.2:
            return made
        value = (
            made.value.replace(made.parameter, name) if isinstance(made.value, str) else made.value
        )
        return replace(made, parameter=name, value=value, where=some_where(spec.axes[name], rng))
    if made.new:
        tallies = ["D"] if "D" in spec.states else []
        return replace(made, new=part_of(spec, rng.choice([parts_of(made.new)[0], *tallies]), rng))
    if made.total:
        return replace(made, total=observed(spec, made.total, rng))
    return replace(made, level=observed(spec, made.level, rng))


def some_setting(spec, key, value, rng):
    """One element by its key, a whole array by a list, or each element by one number or rule."""
    name, _ = parts_of(key)
    if not spec.axes.get(name):
        return {key: value}
    form = rng.choice(["element", "list", "each"])
    if name in spec.states:
        if form == "list" and not isinstance(value, str):
            return {name: varied(np.full([*map(len, spec.axes[name])], value), rng).tolist()}
        return {rng.choice(spec.keys_of(name)): value}
    if form == "list":
        return {name: varied(0.9 * spec.arrays[name].values, rng, 0.9, 1.1).tolist()}
    if form == "each" and isinstance(value, str):
        return {name: value.replace(key, name)}
    # One element of a matrix would do badly for all.
    return {name if form == "each" and name not in ("C", "T") else key: value}


def varied(values, rng, low=0.6, high=1.2):
    each = [float(f"{value * rng.uniform(low, high):.3g}") for value in np.ravel(values)]
    return np.reshape(each, np.shape(values))
