"""The mean size of many runs of a linear model is what its differential equations give."""

import numpy as np

from crosscheck.features import some_count
from crosscheck.reference import Solution

RUNS = 400
STANDARD_ERRORS = 5
# Whole people and rates held over short stretches bias the mean a little, and leaps somewhat more.
BIAS = {"exact": 0.005, "tau": 0.03}


def check(trial, rng):
    spec = trial.spec
    count, method = some_count(spec, rng), rng.choice(["exact", "exact", "tau"])
    options = {"observe": str(count), "runs": RUNS, "method": method, "seed": trial.seed}
    result = trial.call("outbreak", trial.model, spec.span, workers=1, **options)
    right = Solution(spec, spec.span, [count]).value(count, spec.span)
    error = np.std(result.final_sizes, ddof=1) / np.sqrt(RUNS)
    trial.compare(
        "the mean size", result.summary.mean, right, BIAS[method], STANDARD_ERRORS * error
    )
