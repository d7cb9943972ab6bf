"""R0 and the equilibria of a model with dimensions, as the outputs of a study."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy

from rubeola.analysis.groups.batch import GroupBatch
from rubeola.analysis.reproduction.value import r0_at
from rubeola.engine.steady.rates import Rates
from rubeola.engine.steady.states import SteadyStates, is_stable
from rubeola.errors import ComputationError, InputError, Place, argument, suggestion
from rubeola.expr.evaluate import ArrayFunction, Floats
from rubeola.expr.indexed import Subscript, element, whole
from rubeola.expr.symbolic import exact
from rubeola.expr.syntax import Element, Name
from rubeola.model.core import Model
from rubeola.model.indexing import split_key
from rubeola.model.observation import read_observation
from rubeola.model.schedule import INSTANT

# From a table of sets to the output of each, and whether it has no endemic state.
Analysed = Callable[[Floats], tuple[Floats, np.ndarray | bool]]


def weights_of(model: Model, text: str) -> tuple[Floats, tuple[str, ...]]:
    """How much of each element a state with any subscripts takes in; and warnings."""
    system, name = model.system, split_key(text)[0]
    states = [state.name for state in system.states]
    if name not in states:
        raise InputError(
            f"`{text}` is not a state", suggestion(name, states), Place(argument("of"))
        )
    warnings = read_observation(system, text, argument("of")).warnings
    shares, indexing = np.ones(()), model.indexing
    node = indexing.parse(text, system.scope)
    if name in indexing.axes and isinstance(node, Name | Element):
        for each in indexing.selection(node, ()):
            own = (
                np.eye(1, len(each.axis), each.offset)[0]
                if isinstance(each, Subscript)
                else each[1]
            )
            shares = np.multiply.outer(shares, own)
    weights = np.zeros(len(model.states))
    weights[system.packing.spans[system.states[states.index(name)]]] = shares.ravel()
    return weights, warnings


def analysed(model: Model, kind: str, text: str) -> Analysed:
    """`kind` is "R0", or else the equilibrium at which the state `text` is taken."""
    batch = GroupBatch(model)
    if kind == "R0":
        return lambda table: (batch.r0(table), False)
    weights = weights_of(model, text)[0]
    chosen = weights > 0

    def values_of(table: Floats) -> tuple[Floats, np.ndarray | bool]:
        if kind == "disease_free":
            return batch.disease_free(table)[:, chosen] @ weights[chosen], False
        found = batch.endemic(table)
        absent = (found == -1).all(axis=1)
        found[absent] = batch.disease_free(table[absent])
        return found[:, chosen] @ weights[chosen], absent

    return values_of


def why_undecided(model: Model, kind: str, text: str, row: Floats) -> str | None:
    """The reason for a set whose output is NaN."""
    try:
        if kind == "R0":
            r0_at(model, row)
            return None
        steady = SteadyStates(Rates(model, row))
        if kind == "disease_free" or steady.endemic() is None:
            steady.disease_free  # noqa: B018
    except ComputationError as error:
        return error.problems[0].what
    is_count = weights_of(model, text)[0][~steady.rates.is_read].any()
    return f"{text} is a running count, with no steady value" if is_count else None


def start_bears(model: Model, kind: str) -> bool:
    """Whether the start fixes some total, as it does the people of a closed town."""
    with suppress(ComputationError):
        steady = SteadyStates(rates := Rates(model))
        parts = [steady.healthy, steady.whole] if kind == "endemic" else [steady.healthy]
        return any(len(part.surface.laws) for part in parts) or (
            kind != "R0" and not rates.is_read.all()
        )
    return True


def stable_states(model: Model, until: float) -> list[Floats]:
    """The equilibria that are not known to be unstable, with parameters as changes leave them by then."""
    start = {key: exact(value) for key, value in model.initial.items()}
    indexed = {key: value for key, value in start.items() if model.indexing.family(key) != key}
    rules = {state: start.get(state.name, sympy.S.Zero) for state in model.system.states}
    rules = {s: whole(x, model.indexing.indices_for(s.name)) for s, x in rules.items()}
    begun = replace(model, start_rules=rules, start_elements=indexed)
    try:
        steady = SteadyStates(Rates(begun, _row_at(model, until)))
    except ComputationError:
        return []
    found, system = [], steady.whole
    with suppress(ComputationError):
        found.append(steady.healthy.padded(steady.disease_free)[system.members])
    with suppress(ComputationError):
        found += [each for each in [steady.endemic()] if each is not None]
    order = min(model.orders.values())
    return [
        system.completed(x) for x in found if is_stable(system.eigenvalues(x), order) is not False
    ]


def _row_at(model: Model, time: float) -> Floats:
    timetable, packing, row = model.timetable, model.packing, model.row.copy()
    for name in model.schedule.changed:
        indices = model.indexing.indices_for(name.name)
        value = whole(timetable.in_force(element(name, indices)), indices)
        function = ArrayFunction([value], [INSTANT, *packing.names], timetable.definitions)
        (found,) = function([np.array(time), *packing.split(model.row)])
        row[packing.spans[name]] = np.ravel(found)
    return row
