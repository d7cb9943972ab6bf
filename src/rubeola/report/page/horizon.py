"""How long a report's time series should run."""

import numpy as np

from rubeola.engine.simulation import Simulation, simulate
from rubeola.errors import ComputationError
from rubeola.model.core import Model

_POINTS = 600
_SPANS = [digit * 10.0**power for power in range(-3, 6) for digit in (1, 2, 5)]


def telling_simulation(model: Model, until: float | None) -> Simulation:
    """Up to `until`, or else until the first wave is well over or the states have settled."""
    if until is not None:
        return simulate(model, until, every=until / _POINTS)
    watched = model.infected or model.states
    last = None
    for span in _SPANS:
        try:
            run = simulate(model, span, every=span / _POINTS)
        except ComputationError:
            if last is None:
                raise
            return last
        last = run
        if all(_is_told(run.states[name]) for name in watched):
            still = not any(np.ptp(run.states[name]) for name in watched)
            return simulate(model, 100) if still else run
    return run


def _is_told(values: np.ndarray) -> bool:
    """Whether the later half is quiet, or else holds waves enough to show the pattern."""
    reach, late = np.ptp(values), values[len(values) // 2 :]
    if reach < 0.05 * np.abs(values).max():
        return False
    slopes = np.diff(values)
    turns = np.diff(np.sign(slopes[np.abs(slopes) > 1e-5 * reach]))
    return bool(np.ptp(late) <= 0.03 * reach or np.count_nonzero(turns) >= 8)
