"""Give a random model ages and places. Each group has about as many people as a plain model has.

A name is left bare where it takes its own indices, until `subscripts` writes them in.
"""

import re
from dataclasses import replace

import numpy as np

from crosscheck import features as plain
from crosscheck.features import Feature, built, fraction, number, rate
from crosscheck.groups import steady, unrolling
from crosscheck.groups.choosing import varied
from crosscheck.groups.contacts import add_array, add_matrix
from crosscheck.groups.dimensions import Dimension, bands_of, edge_text, label_of
from crosscheck.groups.spec import Array, Grouped
from crosscheck.spec import Flow

# Compiled loops take groups in blocks, so these lie on both sides of 8, 16 and 32.
MANY = [8, 9, 11, 16, 17, 19, 31, 32, 33, 37, 41]
VARY_IN_TIME = ("season", "pulse", "periodic_pulse", "scale_up", "tanh", "step")


def size_of(spec, rng):
    """Only one dimension is large, unless both are just over 8."""
    if "large" not in spec.features:
        return rng.randint(2, 3 if spec.order else 5)
    if not spec.dimensions:
        return rng.choice([*MANY, *[2, 3] * 3])
    other = len(spec.dimensions[0])
    return rng.choice(MANY if other < 4 else [2, 9] if other < 10 else [1, 2, 3])


def large(spec, rng):
    """Only `size_of` heeds it."""


def ages(spec, rng):
    edges = [rng.choice([0, 0, 0, 0, 6, 12])]
    for _ in range(size_of(spec, rng) - 1):
        edges.append(
            edges[-1] + rng.choice([1, 9, 12, 48, *[rng.choice([12, 60]) - edges[-1] % 12] * 4])
        )
    labels = tuple(label_of(*band) for band in bands_of(edges))
    spec.dimensions.append(Dimension("age", ("a", "b"), labels, tuple(edges)))


def places(spec, rng):
    labels = ["city", "town", "camp", *(f"ward{k}" for k in range(max(MANY)))][: size_of(spec, rng)]
    spec.dimensions.append(Dimension("place", ("x", "y"), tuple(labels)))


def some_axes(spec, rng, least=1):
    return tuple(rng.sample(spec.dimensions, rng.randint(least, len(spec.dimensions))))


def groups(spec, rng):
    axes = some_axes(spec, rng, len(spec.dimensions))
    spec.axes = dict.fromkeys([*spec.states, *spec.definitions], axes)
    if rng.random() < 0.3:
        spec.axes[rng.choice(["I", "R"])] = axes[::-1]


def listed(spec, rng, name, axes, value, **more):
    values = varied(np.full([*map(len, axes)], value), rng)
    array = Array(values, {"value": values.tolist()}, more.pop("bounds", (0, np.inf)))
    if rng.random() < 0.1:
        array.values[...] = array.entry["value"] = value
    add_array(spec, rng, name, axes, array, **more)
    return name


def vectors(spec, rng):
    """Some parameters differ between groups."""
    for name in ("gamma", "nu", "sigma", "omega", "fatal", "mu", "p", "swing", "immune", "seeds"):
        if name in spec.parameters and rng.random() < 0.5:
            old = spec.parameters.pop(name)
            listed(
                spec, rng, name, some_axes(spec, rng), old.value, bounds=old.bounds, edge=old.edge
            )


def indicator(axis, rng):
    group = rng.choice([*map(edge_text, axis.edges)] or axis.labels)
    return f"[{axis.indices[0]} = {group}]"


def with_index(spec, text, axis, subscript):
    return re.sub(rf"\b{axis.indices[0]}\b", subscript, spec.subscripted(text))


def mixed(spec, rng, text, axis):
    """About the mean of this text over the groups that one person meets."""
    own, other = axis.indices
    theirs, matrix = with_index(spec, text, axis, other), "C" if axis.edges else "T"
    kind = rng.choice(["matrix"] * 4 + ["indicator", "label"])
    if kind == "label":
        return f"(0.7*{text} + 0.3*{with_index(spec, text, axis, rng.choice(axis.labels))})"
    if kind == "indicator":
        return f"sum({other}, ({0.4 / len(axis):.3g} + 0.6*[{own} = {other}])*{theirs})"
    add_matrix(spec, rng, matrix, axis)
    return f"sum({other}, {matrix}[{own}, {other}]*{theirs})"


def mixing(spec, rng):
    text = contact = spec.flows[0].factors[-1]
    for step, axis in enumerate(some_axes(spec, rng, len(spec.dimensions))):
        text = mixed(spec, rng, text, axis)
        if rng.random() < 0.5:
            name = f"met{step}"
            spec.definitions[name], spec.axes[name] = (
                text,
                some_axes(spec, rng, len(spec.dimensions)),
            )
            text = name
    for flow in spec.flows:
        flow.factors = [text if factor == contact else factor for factor in flow.factors]


def total(spec, text, kept=()):
    """Summed over all dimensions but these, and scaled to about one group."""
    for axis in spec.dimensions:
        if axis not in kept:
            text = f"sum({axis.indices[0]}, {text})/{len(axis)}"
    return text


def reservoir(spec, rng):
    """An infected state with fewer dimensions, and no ages, into which the infectious shed."""
    axes = spec.axes["Z"] = rng.choice([(), (spec.places,)]) if spec.places else ()
    spec.states.append("Z")
    decay, first = rate(spec, rng, "decay", 4, 8), spec.flows[0]
    spec.flows += [
        Flow(None, "Z", [rate(spec, rng, "shed", 1, 2), total(spec, "I", axes)]),
        Flow("Z", None, [decay, "Z"]),
        Flow("S", first.target, ["beta", "S", "Z/2000"], infects=True),
    ]


def tally(spec, rng):
    """Some of the infectious go to a state that has other dimensions, or none."""
    spec.axes["D"] = some_axes(spec, rng, least=0)
    spec.states.append("D")
    spec.flows.append(Flow("I", "D", [rate(spec, rng, "isolation", 0.1, 0.4), "I"]))
    if "births" in spec.features and (spec.ages in spec.axes["D"] or rng.random() < 0.5):
        spec.flows.append(Flow("D", None, [rate(spec, rng, "release", 1, 2), "D"]))


def ageing(spec, rng):
    spec.has_ageing = True


def at_labels(spec, state, labels):
    """With a label in place of the index of some dimensions."""
    parts = [labels.get(axis, axis.indices[0]) for axis in spec.axes[state]]
    return f"{state}[{', '.join(parts)}]"


def newborns(spec, rng):
    born, axis = rate(spec, rng, "born", 100, 400), spec.ages
    by_label = Flow(None, at_labels(spec, "S", {axis: axis.labels[0]}), [born])
    spec.flows.append(rng.choice([by_label, Flow(None, "S", [indicator(axis, rng), born])]))


def dose_on_arriving(spec, rng):
    for name in rng.sample(["dose1", "dose2"], rng.randint(1, 2)):
        if rng.random() < 0.7:
            share = [indicator(spec.ages, rng), fraction(spec, rng, name, 0.2, 0.4)]
        else:
            share = [listed(spec, rng, name, (spec.ages,), 0.3, bounds=(0, 1))]
        spec.flows.append(Flow("S", rng.choice(["V", "V", "R"]), [*share, "arriving(S)"]))


def ageing_by_name(spec, rng):
    """`ageing` and `arriving` as plain numbers, in rates that turn nobody aside."""
    factor = rng.choice(["ageing(a)", "arriving(R)/1000"])
    spec.flows.append(Flow("V", None, ["0.5", factor, "V"]))


def moves(spec, rng):
    axis, travel = spec.places, rate(spec, rng, "travel", 0.5, 2)
    if "T" not in spec.arrays:
        add_matrix(spec, rng, "T", axis)
    for state in rng.sample(["S", "I", "R", "V"], rng.randint(1, 4)):
        there = at_labels(spec, state, {axis: "y"})
        spec.flows.append(Flow(state, there, [travel, "T[x, y]", state]))


def moves_by_label(spec, rng):
    """From one place or from all, to one place."""
    axis, state = spec.places, rng.choice(["S", "I", "V"])
    first, second = (at_labels(spec, state, {axis: rng.choice(axis.labels)}) for _ in range(2))
    source = state if first == second or rng.random() < 0.4 else first
    spec.flows.append(Flow(source, second, [rate(spec, rng, "flight", 0.3, 1), source]))


def uneven_start(spec, rng):
    if not isinstance(first := spec.initial["I"], str):
        lists = varied(np.full([*map(len, spec.axes["I"])], first), rng).tolist()
        marked = f"1 + {first}*{'*'.join(indicator(axis, rng) for axis in spec.dimensions)}"
        spec.initial["I"] = rng.choice([lists, marked])
    if "age_pop" in spec.arrays and "n" not in spec.parameters:
        spec.initial["S"] = "500 + age_pop/10"
    if "V" not in spec.initial:
        spec.initial[rng.choice(spec.keys_of("V"))] = rng.randint(10, 90)


def subscripts(spec, rng):
    def typed(entry):
        if isinstance(entry, tuple):
            return tuple(map(typed, entry))
        return spec.subscripted(entry) if isinstance(entry, str) else entry

    for flow in spec.flows:
        flow.source, flow.target = typed((flow.source, flow.target))
        flow.factors = [*map(typed, flow.factors)]
    for table in (spec.definitions, spec.initial):
        table.update({name: typed(entry) for name, entry in table.items()})


def vaccination(spec, rng):
    names = {*spec.parameters, *spec.arrays} & {"nu", "p", "dose1", "dose2"}
    spec.vaccination = sorted(names)
    if "nu" in spec.arrays and rng.random() < 0.3:
        spec.vaccination[spec.vaccination.index("nu")] = rng.choice(spec.keys_of("nu"))


def spreading(spec, rng):
    """Far enough above the threshold that no setting of a command takes it below."""
    beta = spec.parameters["beta"]
    beta.value = float(f"{beta.value * number(rng, 2.5, 4) / spec.reproduction():.3g}")


def given_r0(spec, rng):
    spec.r0 = float(f"{spec.reproduction(vaccinated=False):.3g}")
    spec.solved()


def endemic_start(spec, rng):
    spec.starts_endemic, spec.near_endemic = True, steady.endemic(unrolling.unrolled(spec))


def distribution(spec, rng):
    plain.distribution(spec, rng)
    if spec.r0:
        spec.parameters["beta"].distribution, spec.parameters["beta"].bounds = None, (0, np.inf)


BY_NAME = {feature.name: feature for feature in plain.FEATURES}
LATER = ("campaigns", "changes", "distribution", "equations")
# Fewer rates that vary in time, and more births, so that a good share of models have a steady state.
CHANCES = dict.fromkeys(VARY_IN_TIME, 0.06) | {"season": 0.15, "births": 0.6, "infection": 0.85}
FEATURES = [
    *(
        replace(feature, probability=CHANCES.get(name, feature.probability))
        for name, feature in BY_NAME.items()
        if name not in LATER
    ),
    # The reference's Caputo rule solves dense equations at each step.
    Feature(large, 0.3, clashes=("order",)),
    Feature(ages, 0.75),
    Feature(places, 0.55),
    Feature(groups, 1, needs_any=("ages", "places")),
    Feature(vectors, 0.8, needs=("groups",)),
    Feature(mixing, 0.95, needs=("groups", "infection")),
    Feature(reservoir, 0.15, needs=("groups", "infection")),
    Feature(tally, 0.3, needs=("groups",)),
    Feature(ageing, 0.75, needs=("ages", "time_unit")),
    Feature(newborns, 0.5, needs=("ages",)),
    Feature(dose_on_arriving, 0.6, needs=("ageing",)),
    Feature(ageing_by_name, 0.15, needs=("ageing",)),
    Feature(moves, 0.5, needs=("places",)),
    Feature(moves_by_label, 0.25, needs=("places",)),
    Feature(uneven_start, 0.7, needs=("groups",)),
    Feature(subscripts, 1),
    Feature(spreading, 1, needs=("infection", "births"), clashes=VARY_IN_TIME),
    Feature(vaccination, 0.7, needs=("spreading",)),
    Feature(given_r0, 0.5, needs=("spreading",)),
    Feature(endemic_start, 0.5, needs=("spreading",)),
    BY_NAME["campaigns"],
    BY_NAME["changes"],
    Feature(distribution, 0.35, clashes=("large",)),
    BY_NAME["equations"],
]


def generate(seed, without=(), needed=()):
    return built(Grouped(), FEATURES, seed, without, needed)
