"""The stable endemic state for each of many sets of values, as the start of a solve."""

from collections.abc import Callable

import numpy as np
import sympy

from rubeola.engine.steady.rates import UndecidedError
from rubeola.engine.steady.states import is_stable, orders_at, steady_states
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

_MOST_KEPT = 2_000_000  # numbers


def stable_endemic(model: Model, row: Floats, guess: Floats | None = None) -> Floats:
    """A running count is at its initial value. Raises `UndecidedError` if none is found."""
    steady = steady_states(model, row)
    if (rates := steady.rates).in_shares:
        raise UndecidedError("only its shares settle, and not its numbers of people")
    # With several orders, what is stable at the highest is taken to be so.
    order = float(orders_at(model, row).max())
    found = None
    for near in (None,) if guess is None else (guess[rates.is_read], None):
        found = steady.endemic(near)
        if found is not None and is_stable(steady.whole.eigenvalues(found), order):
            state = steady.whole.completed(found)
            return np.where(np.isnan(state), rates.start, state)
    raise UndecidedError(
        "no endemic state was found" if found is None else "the endemic state is not stable"
    )


class EndemicStarts:
    """Called with a table of sets. A set for which `find` fails is NaN."""

    def __init__(self, model: Model, own: Floats, find: Callable[[Floats], Floats]) -> None:
        """`own` is the state at the model's own values."""
        self._size, self._find = len(own), find
        parts = (
            *model.system.equations.values(),
            *model.start.values(),
            *model.order_rules.values(),
        )
        self._bears = model.packing.mask(sympy.Tuple(*parts).free_symbols & {*model.packing.names})
        self._known = {model.row[self._bears].tobytes(): own}

    def __call__(self, table: Floats) -> Floats:
        return np.reshape([self._start(row) for row in table], (len(table), self._size))

    def _start(self, row: Floats) -> Floats:
        if (state := self._known.get(key := row[self._bears].tobytes())) is None:
            try:
                state = self._find(row)
            except ComputationError:
                state = np.full(self._size, np.nan)
            if len(self._known) * (len(row) + len(state)) > _MOST_KEPT:
                self._known = {}
            self._known[key] = state
        return state
