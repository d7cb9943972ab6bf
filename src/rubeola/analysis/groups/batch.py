"""R0 and equilibria of a model with dimensions, for a table with one row for each set of values."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rubeola.analysis.assumptions import is_in_shares
from rubeola.analysis.reproduction.value import numerical_r0
from rubeola.engine.steady.states import steady_states
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model


class GroupBatch:
    """A table is laid out as `model.row` is. NaN is undecided, or a running count that keeps growing."""

    def __init__(self, model: Model) -> None:
        self._model = model
        # One table never mixes numbers of people with shares.
        self.in_shares = is_in_shares(model)

    def r0(self, table: Floats) -> Floats:
        """By set. It is the periodic R0 where the rates have seasons."""
        return _each(table, (), lambda row: numerical_r0(self._model, row, self.in_shares))

    def disease_free(self, table: Floats) -> Floats:
        """By set and by state."""

        def state(row: Floats) -> Floats:
            steady = steady_states(self._model, row, self.in_shares)
            return steady.healthy.completed(steady.disease_free)

        return _each(table, (len(self._model.states),), state)

    def endemic(self, table: Floats) -> Floats:
        """The endemic state with the most infection, by set and state. -1 throughout where there is none."""

        def state(row: Floats) -> Floats | float:
            steady = steady_states(self._model, row, self.in_shares)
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
