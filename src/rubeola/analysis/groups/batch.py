"""R0 and equilibria of a model with dimensions, for a table with one row for each set of values."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rubeola.analysis.reproduction.value import r0_at
from rubeola.engine.steady.rates import Rates
from rubeola.engine.steady.states import SteadyStates
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model


class GroupBatch:
    """A table is laid out as `model.row` is. NaN is undecided, or a running count that keeps growing."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def r0(self, table: Floats) -> Floats:
        """By set. It is the periodic R0 where the rates have seasons."""
        return _each(table, (), lambda row: r0_at(self._model, row))

    def disease_free(self, table: Floats) -> Floats:
        """By set and by state."""

        def state(row: Floats) -> Floats:
            steady = SteadyStates(Rates(self._model, row))
            return steady.healthy.completed(steady.disease_free)

        return _each(table, (len(self._model.states),), state)

    def endemic(self, table: Floats) -> Floats:
        """The endemic state with the most infection, by set and state. -1 throughout where there is none."""

        def state(row: Floats) -> Floats | float:
            steady = SteadyStates(Rates(self._model, row))
            return -1.0 if (found := steady.endemic()) is None else steady.whole.completed(found)

        return _each(table, (len(self._model.states),), state)


def _each(
    table: Floats, shape: tuple[int, ...], work: Callable[[Floats], Floats | float]
) -> Floats:
    out = np.full((len(table), *shape), np.nan)
    for place, row in enumerate(table):
        with suppress(ComputationError):
            out[place] = work(np.ascontiguousarray(row, dtype=float))
    return out
