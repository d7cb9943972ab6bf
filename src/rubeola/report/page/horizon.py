"""How long a report's time series should run."""

import numpy as np

from rubeola.engine.simulation import Simulation, simulate
from rubeola.errors import ComputationError
from rubeola.model.core import Model
from rubeola.model.time_axis import UNITS
from rubeola.results.groups import total

_POINTS = 600
_SPANS = [digit * 10.0**power for power in range(-3, 6) for digit in (1, 2, 5)]


def stands_still(model: Model) -> bool:
    return model.starts_endemic and not model.schedule


def telling_simulation(model: Model, until: float | None) -> Simulation:
    """Up to `until`, or else until the first wave is well over or the states have settled."""
    if until is not None:
        return simulate(model, until, every=until / _POINTS)
    system = model.system
    if stands_still(model):
        # A year gives the yearly cases.
        return simulate(model, float(UNITS["year"] / UNITS[model.time_unit or "day"]))
    watched = system.infection.states or system.states
    last = None
    for span in _SPANS:
        try:
            run = simulate(model, span, every=span / _POINTS)
        except ComputationError:
            if last is None:
                raise
            return last
        last = run
        totals = [total(model.indexing, run.states, [state.name]) for state in watched]
        if all(map(_is_told, totals)):
            still = not any(map(np.ptp, totals))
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
