"""The times at which a solver stops, for those who need them without a solve."""

import numpy as np

from rubeola.engine.codegen.kernel import kernel_of, skip_stretch
from rubeola.engine.codegen.workspace import Settings
from rubeola.engine.problem import Problem, lower
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

_MOST_BREAKS = 300_000


def breaks_of(problem: Problem, values: Floats, until: float) -> Floats:
    """The times between 0 and `until` at which a state or a rate jumps, kinks, or tops a pulse."""
    timetable = problem.timetable
    if not (timetable.breakpoints or timetable.campaigns or problem.forcing.in_stretch):
        return np.empty(0)
    kernel = kernel_of(problem)
    stepper, found = kernel.start(values, Settings(until)), []
    while (end := skip_stretch(stepper)) < until:
        found.append(end)
        if len(found) > _MOST_BREAKS:
            raise ComputationError(
                f"the rates turn sharply more than {_MOST_BREAKS:,} times",
                "Shorten the time, and check that all rates are in the same unit.",
            )
    return np.array(found)


def break_times(model: Model, until: float) -> Floats:
    """The same for a model at its own values, counted from its start."""
    return breaks_of(lower(model), model.row, until)
