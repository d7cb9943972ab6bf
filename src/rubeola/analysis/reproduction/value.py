"""R0 as a number, for any model that has one, and the value of a parameter that gives a wanted R0."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.floquet import floquet_r0
from rubeola.analysis.reproduction.influence import crossings
from rubeola.analysis.reproduction.periodic import periodic_r0
from rubeola.engine.steady.generation import next_generation
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.engine.steady.states import SteadyStates, settling
from rubeola.errors import ComputationError, InputError, Place
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

_FACTORS = 4.0 ** np.arange(-25, 26)


def r0_at(model: Model, row: Floats) -> float:
    """At these values of its parameters, whatever their bounds. Raises `ComputationError` if none."""
    if model.indexing:
        return numerical_r0(model, row)
    reduced = reduced_model(model, model.packing.values(row))
    reproduction = basic_reproduction(reduced)
    if found := reproduction.generation or periodic_r0(reduced):
        return found.value
    raise UndecidedError(str(reproduction.why_no_r0))


def numerical_r0(model: Model, row: Floats, in_shares: bool | None = None) -> float:
    """In floating point throughout. `in_shares` is as for `steady_states`."""
    if (rates := Rates(model, row)).varies_in_time:
        return floquet_r0(model, rates, in_shares).value
    return next_generation(SteadyStates(settling(model, rates, in_shares))).r0


def _switches(model: Model) -> set[str]:
    vaccination = model.system.vaccination
    return {each.name for each in vaccination.parameters} if vaccination else set()


def unvaccinated(model: Model) -> Floats:
    """Its row, with the vaccination parameters at 0."""
    switches = _switches(model)
    return np.where([key in switches for key in model.declared], 0, model.row)


def calibrated(model: Model) -> float:
    """The value that meets its `r0_rule`, with the vaccination parameters at 0."""
    assert model.r0_rule
    (name, target), keys = model.r0_rule, [*model.declared]
    row, place = unvaccinated(model), Place(f"the r0 of {name}")
    if name in _switches(model):
        what = f"`{name}` is a vaccination parameter, and `r0` is met with those at 0"
        raise InputError(what, "Give `r0` to a parameter of transmission.", place)
    reasons = []

    @cache
    def r0(value: float) -> float:
        row[keys.index(name)] = value
        try:
            return r0_at(model, row)
        except ComputationError as error:
            reasons.append(error.problems[0].what)
            return math.nan

    parameter = model.declared[name]
    if (found := _root(r0, target, parameter.value or 1.0, parameter.bounds)) is not None:
        return found
    what = f"no value of `{name}` within its bounds gives an `r0` of {target:g}"
    if math.isnan(r0(parameter.value or 1.0)):
        raise InputError(f"{what}, as {reasons[0]}", "Give it a value in place of `r0`.", place)
    raise InputError(what, "Check that R0 depends on it, or widen its bounds.", place)


def _root(
    r0: Callable[[float], float], target: float, guess: float, bounds: tuple[float, float]
) -> float | None:
    """R0 is mostly in proportion to the parameter, which takes two evaluations."""
    low, high = bounds
    if r0(guess) > 0:
        value = guess * target / r0(guess)
        if low <= value <= high and math.isclose(r0(value), target, rel_tol=1e-8):
            return value
    elif math.isnan(r0(guess)) and math.isnan(r0(1e-3 * guess)):
        return None
    grid = np.unique(np.clip([*(-abs(guess) * _FACTORS), 0, *(abs(guess) * _FACTORS)], low, high))
    roots = crossings(lambda value: r0(value) - target, grid.tolist())
    return min(roots, key=lambda value: abs(value - guess), default=None)
