"""One month of the model, for each member of an ensemble."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rubeola.engine.observer import Observer, Periods
from rubeola.engine.problem import lower
from rubeola.engine.solver import Accuracy
from rubeola.engine.workers import shared
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.observation import read_observation
from rubeola.planning.country.settings import Settings
from rubeola.planning.starts import with_start_parameters

_RTOL = 1e-4
_FEWEST_SHARED = 200  # members for each thread


class Step(NamedTuple):
    """Each has a column for each member."""

    states: Floats
    reported: Floats
    susceptible: Floats
    infections: Floats
    counted: Floats  # a row for each further observation


class Stepper:
    """Each month is a solve of its own, so the state that it starts from is passed as parameters."""

    def __init__(self, model: Model, settings: Settings, counted: Sequence[str] = ()) -> None:
        self.model, self._inputs = model, settings.inputs
        carried = with_start_parameters(model, [*model.system.states], {*model.states})
        texts = [settings.observe, settings.susceptible, model.system.new_cases(), *counted]
        problem = lower(carried, [read_observation(model.system, text) for text in texts])
        self._observer = Observer(problem, Periods.up_to(np.ones(1)), Accuracy.for_many(_RTOL))
        self._places = {key: place for place, key in enumerate(model.declared)}

    def row(self, inputs: Mapping[str, Floats], index: int) -> Floats:
        """The model's parameters, with the inputs of one month."""
        row = self.model.row.copy()
        for kind, name in self._inputs.items():
            row[self.model.packing.spans[symbol(name)]] = inputs[kind][index]
        return row

    def table(self, rows: Sequence[Floats], values: Mapping[str, Floats], members: int) -> Floats:
        """Each of `rows` for an equal part of the members, with their own values and room for states."""
        table = np.empty((members, len(rows[0]) + len(self.model.states)))
        for part, row in zip(np.split(table, len(rows)), rows, strict=True):
            part[:, : len(row)] = row
        for name, column in values.items():
            table[:, self._places[name]] = column
        return table

    def start(self, table: Floats) -> Floats:
        model = self.model
        return model.packing.function([*model.start.values()])(table[:, : len(model.row)]).T

    def _solve(self, table: Floats) -> Floats:
        solved, observed = self._observer.with_states(table)
        return np.hstack([solved[:, -1, : len(self.model.states)], observed[:, 0]])

    def advance(self, table: Floats, states: Floats) -> Step:
        table[:, len(self.model.row) :] = states.T
        found = shared(self._solve, table, _FEWEST_SHARED).T
        if (failed := ~np.isfinite(found).all(axis=0)).mean() > 0.05:
            raise ComputationError(
                "the model of the country could not be solved",
                "Check its equations, with `rubeola simulate`.",
            )
        found[:, failed] = found[:, [np.argmin(failed)]]  # a failed member follows a sound one
        found = np.maximum(found, 0)
        reported, susceptible, infections = found[len(states) :][:3]
        return Step(
            found[: len(states)], reported, susceptible, infections, found[len(states) + 3 :]
        )
