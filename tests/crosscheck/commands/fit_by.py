"""A fit to several exact series at once, whose bands of ages need not be the model's."""

import itertools
import math

import numpy as np

from crosscheck.commands.fit import plain_design
from crosscheck.groups.dimensions import label_of
from crosscheck.reference import Solution
from crosscheck.spec import Observation
from crosscheck.trial import solver_options


def some_series(axis, rng):
    if not axis.edges:
        return rng.sample(axis.labels, min(len(axis), 3))
    inner = range(axis.edges[0] + 1, axis.edges[-1] + 1)
    ends = [axis.edges[0], *sorted(rng.sample(inner, min(len(inner), 2))), math.inf]
    return [label_of(*band) for band in itertools.pairwise(ends)]


def predicted(design, series, values):
    counts = [Observation(factor="rho", new=f"I[{label}]") for label in series]
    solution = Solution(design.spec.with_values(values), design.edges[-1], counts)
    periods = [*itertools.pairwise(design.edges)]
    rows = [[solution.value(count, end, start) for start, end in periods] for count in counts]
    return np.array(rows), solution.tolerance


def check(trial, rng):
    spec = trial.spec
    design, series = plain_design(spec, rng), some_series(rng.choice(spec.dimensions), rng)
    name = rng.choice(["beta", "rho"])
    truth = 0.9 * spec.values[name]
    rows = [
        f"{time},{label},{count:.10f}\n"
        for label, counts in zip(series, predicted(design, series, {name: truth})[0], strict=True)
        for time, count in zip(design.labels, counts, strict=True)
    ]
    file = trial.write("data.csv", "".join(["time,group,cases\n", *rows]))
    options = {"free": [name], "noise": "least-squares", "starts": 2, **solver_options(spec)}
    if design.origin is not None:
        options["origin"] = design.origin
    result = trial.call("fit", trial.model, file, observe="rho*new(I)", by="group", **options)
    estimate, groups = result.estimates[name].value, result.to_dict()["groups"]
    right, tolerance = predicted(design, series, {name: estimate})
    trial.compare("predicted", [groups[label]["predicted"] for label in series], right, tolerance)
    trial.compare("the totals", result.predicted, right.sum(axis=0), tolerance)
    trial.compare(f"the estimate of {name}", estimate, truth, 20 * tolerance, slack=0)
