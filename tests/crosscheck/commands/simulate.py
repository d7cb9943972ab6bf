"""Every state at every time of output."""

import numpy as np

from crosscheck.reference import Solution

# A fixed step may blow up on these, which the manual makes an error, and it refuses campaigns.
NEED_ADAPTIVE_STEPS = {"campaigns", "stiff", "pulse", "periodic_pulse", "step"}


def check(trial, rng):
    spec = trial.spec
    rows = rng.choice([1, 4, 16])
    options = {"every": spec.span / rows}
    if NEED_ADAPTIVE_STEPS.isdisjoint(spec.features) and rng.random() < 0.2:
        options |= {"method": "abm", "step": spec.span / 4096}
    result = trial.call("simulate", trial.model, spec.span, **options)
    times = np.linspace(0, spec.span, rows + 1)
    trial.compare("time", result.time, times, 1e-12)
    solution = Solution(spec, spec.span)
    tolerance = 0.01 if "method" in options else solution.tolerance
    trial.require({*result.states} == {*spec.keys}, f"the states are {[*result.states]}")
    courses = np.transpose([solution.state(time) for time in times])
    for state, right in zip(spec.keys, courses, strict=True):
        trial.compare(state, result.states[state], right, tolerance, slack=tolerance)
