"""The endemic state at which a model starts, if its file asks for that."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from rubeola.analysis.equilibria.steady_states import endemic_states
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.value import r0_at
from rubeola.analysis.stability.fixed_points import fixed_points
from rubeola.engine.steady.rates import UndecidedError
from rubeola.engine.steady.starts import EndemicStarts, stable_endemic
from rubeola.errors import ComputationError, InputError, Place
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model


def endemic_start(model: Model) -> Floats:
    """Raises `InputError` unless it has just one stable endemic state."""
    try:
        return stable_endemic(model, model.row) if model.indexing else _exact(model, model.row)
    except ComputationError as error:
        reason = error.problems[0].what
    with suppress(ComputationError):
        reason += f" (R0 is {r0_at(model, model.row):.4g})"
    raise InputError(
        f"the model cannot start at its endemic state: {reason}",
        "Leave `start_state` out, and give the start under [initial].",
        Place("start_state"),
    )


def endemic_starts(model: Model) -> Callable[[Floats], Floats]:
    """Newton's method is far faster than exact algebra, so it serves wherever it finds the same state."""
    own = np.array([*model.initial.values()])
    with suppress(UndecidedError):
        if model.indexing or np.allclose(
            stable_endemic(model, model.row, own), own, rtol=1e-7, atol=0
        ):
            return EndemicStarts(model, own, lambda row: stable_endemic(model, row, own))
    return EndemicStarts(model, own, partial(_exact, model))


def _exact(model: Model, row: Floats) -> Floats:
    reduced = reduced_model(model, model.packing.values(row))
    if reduced.depends_on_time:
        raise UndecidedError("its rates depend on time")
    if reduced.in_shares:
        raise UndecidedError("only its shares settle, and not its numbers of people")
    points = fixed_points(
        reduced, basic_reproduction(reduced).disease_free, endemic_states(reduced)
    )
    stable = [each.state for each in points if each.endemic and each.local.stable]
    if len(stable) != 1:
        raise UndecidedError(f"it has {len(stable) or 'no'} stable endemic states")
    start = model.packing.function([*model.start.values()])(row[None])[0]
    found = [stable[0].get(name) for name in model.states]
    return np.array(
        [own if value is None else value for value, own in zip(found, start, strict=True)]
    )
