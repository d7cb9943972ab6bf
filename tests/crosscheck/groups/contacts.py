"""Matrices and populations as a file may give them, and their values once read.

People are counted month by month of age, with all of an open group in its first month.
"""

import math

import numpy as np

from crosscheck.groups.choosing import varied
from crosscheck.groups.dimensions import bands_of, edge_text, label_of
from crosscheck.groups.spec import Array
from crosscheck.spec import Parameter


def add_array(spec, rng, name, axes, array, **more):
    spec.axes[name], spec.arrays[name] = tuple(axes), array
    key = rng.choice(spec.keys_of(name))
    value = float(array.values[spec.element(key)[1]])
    spec.parameters[key] = Parameter(value, array.bounds, **more)


def by_month(edges, counts):
    people = np.zeros(edges[-1] + 1)
    for (low, high), count in zip(bands_of(edges), counts, strict=True):
        width = 1 if high == math.inf else high - low
        people[low : low + width] = count / width
    return people


def members(edges, months):
    """Whether each month, a column, is in each band, a row."""
    ages = np.arange(months)
    return np.array([(low <= ages) & (ages < high) for low, high in bands_of(edges)], dtype=float)


def rebinned(matrix, own_edges, edges, people):
    groups, bands = members(edges, len(people)), members(own_edges, len(people))
    shared = (groups * people) @ bands.T
    of_groups, of_bands = groups @ people, np.maximum(bands @ people, 1e-300)
    return (shared / of_groups[:, None]) @ matrix @ (shared / of_bands).T


def reciprocal(matrix, people):
    return (people[:, None] * matrix + people[None, :] * matrix.T) / (2 * people[:, None])


def csv(rows):
    quoted = [[f'"{cell}"' if "," in str(cell) else str(cell) for cell in row] for row in rows]
    return "".join(",".join(row) + "\n" for row in quoted)


def add_population(spec, rng, axis):
    """Returns the people of each month of age, if the axis has ages."""
    counts = varied(np.full(len(axis), 1000), rng)
    entry, people = {"value": counts.tolist()}, axis.edges and by_month(axis.edges, counts)
    if rng.random() < 0.6:
        rows = rng.sample([*zip(axis.labels, counts, strict=True)], len(axis))
        if axis.edges:
            step = rng.choice([12, 60])
            edges = range(0, axis.edges[-1] + 3 * step, step)
            counts = varied(np.full(len(edges), 1000), rng)
            rows = [(label_of(*band), n) for band, n in zip(bands_of(edges), counts, strict=True)]
            people = by_month(edges, counts)
            counts = members(axis.edges, len(people)) @ people
        entry = {"file": f"{axis.name}.csv"}
        spec.files[entry["file"]] = csv([(axis.name, "people"), *rows])
    spec.axes[f"{axis.name}_pop"], spec.arrays[f"{axis.name}_pop"] = (axis,), Array(counts, entry)
    return people


def file_labels(edges, rng):
    if any(edge % 12 for edge in edges) or rng.random() < 0.5:
        return [label_of(*band) for band in bands_of(edges)]
    closed = [f"[{low // 12},{high // 12})" for low, high in bands_of(edges)[:-1]]
    return [*closed, label_of(edges[-1], math.inf)]


def matrix_entry(spec, rng, name, matrix, labels):
    """Returns it, and whether it has its labels."""
    entry = {"contacts_of": rng.choice(["rows", "columns"])}
    rows = (matrix if entry["contacts_of"] == "rows" else matrix.T).tolist()
    form = rng.choice(["value", "value", "bare", "header", "labelled"])
    if form == "value":
        return entry | {"value": rows}, False
    if form == "header":
        rows = [labels, *rows]
    elif form == "labelled":
        rows = [["", *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]
    spec.files[f"{name}.csv"] = csv(rows)
    return entry | {"file": f"{name}.csv"}, form != "bare"


def add_matrix(spec, rng, name, axis):
    """One person has about one contact in all."""
    is_rebinned, is_reciprocal = axis.edges and rng.random() < 0.5, rng.random() < 0.4
    sizes, labels = np.ones(len(axis)), axis.labels
    if is_rebinned or is_reciprocal:
        people = add_population(spec, rng, axis)
        sizes = in_groups = spec.arrays[f"{axis.name}_pop"].values
    if is_rebinned:
        ages = range(axis.edges[0] + 1, len(people))
        ages = [age for age in ages if age % 12 == 0 or age in axis.edges]
        edges = [axis.edges[0], *sorted(rng.sample(ages, min(len(ages), rng.randint(1, 6))))]
        sizes, labels = members(edges, len(people)) @ people, file_labels(edges, rng)
    matrix = varied((sizes / sizes.sum() + np.eye(len(sizes))) / 2, rng, 0.4, 1.6)
    entry, has_labels = matrix_entry(spec, rng, name, matrix, labels)
    if is_rebinned:
        matrix = rebinned(matrix, edges, axis.edges, people)
        if not has_labels or rng.random() < 0.3:
            entry["ages"] = [*map(edge_text, edges)]
    if is_reciprocal:
        matrix, entry["reciprocal"] = reciprocal(matrix, in_groups), True
    if is_rebinned or is_reciprocal:
        entry["population"] = f"{axis.name}_pop"
    add_array(spec, rng, name, (axis, axis), Array(matrix, entry))
