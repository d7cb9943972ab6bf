"""An export to SBML has each group written out, and gives the same course when it is read."""

import numpy as np

from crosscheck.reference import Solution


def check(trial, rng):
    spec = trial.spec
    file = trial.call("export", trial.model, trial.folder / "unrolled.xml")
    result = trial.call("simulate", file, spec.span, every=spec.span / 4)
    solution = Solution(spec, spec.span)
    right = dict(zip(spec.keys, np.transpose([*map(solution.state, result.time)]), strict=True))
    # SBML has no brackets in its names, so the states are known by their order.
    for key, got in zip(trial.model.states, result.states.values(), strict=True):
        trial.compare(key, got, right[key], solution.tolerance, slack=solution.tolerance)
