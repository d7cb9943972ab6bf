"""What a model predicts for each observation, as a function of its parameters."""

import numpy as np

from rubeola.data.cases import Timeline
from rubeola.engine.jit import Floats
from rubeola.engine.program import Readout, program_for
from rubeola.engine.solving import solve
from rubeola.errors import ComputationError
from rubeola.model.core import Model
from rubeola.model.observation import Observation

# A search visits absurd values, and must not wait on them.
_MOST_STEPS = 200_000


class Predictor:
    def __init__(
        self, model: Model, observation: Observation, timeline: Timeline, rtol: float
    ) -> None:
        system = model.system
        self._rtol = rtol
        self._people = bool(model.infected)
        self._states = len(system.states)
        self._program = program_for(model, list(observation.sums.values()))
        variables = [*system.states, *observation.sums]
        self._readout = Readout([observation.value], variables, list(model.values))
        self._levels = np.array(timeline.levels, dtype=float)
        moments = [timeline.levels, timeline.starts, timeline.ends]
        needed = np.array(moments if observation.sums else moments[:1] * 3, dtype=float)
        self._times, rows = np.unique(np.append(needed, 0.0), return_inverse=True)
        self._level_rows, self._start_rows, self._end_rows = rows[:-1].reshape(3, -1)

    def __call__(self, parameters: Floats) -> Floats:
        """Raises `ComputationError` where the model cannot be solved."""
        values = solve(self._program, parameters, self._times, self._rtol, _MOST_STEPS).values
        if self._people and values[0].min() < 0:
            raise ComputationError("an initial value is negative", "Narrow the bounds.")
        rows = values[self._level_rows]
        rows[:, self._states :] = (values[self._end_rows] - values[self._start_rows])[
            :, self._states :
        ]
        return self._readout(self._levels, rows, parameters)[:, 0]
