"""The equilibria that a numerical search finds, with their local stability."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from scipy import linalg

from rubeola.analysis.equilibria.local_stability import LocalStability
from rubeola.analysis.stability.fractional import at_orders, critical_order
from rubeola.engine.steady.rates import UndecidedError
from rubeola.engine.steady.states import SteadyStates, is_stable
from rubeola.expr.evaluate import TIME, Floats, array_of
from rubeola.expr.indexed import axes_of
from rubeola.model.core import Model

MOST_MIXED = 60  # states, for stability with several orders


@dataclass(frozen=True, eq=False)
class SteadyPoint:
    endemic: bool
    state: Floats  # of the whole model, with NaN for a count that keeps growing
    local: LocalStability
    critical_order: float | None
    cases_by_age: Floats | None = None  # each age group's share of new infections
    mean_age: float | None = None


def disease_free_point(model: Model, steady: SteadyStates) -> SteadyPoint:
    """Raises `UndecidedError` if there is none."""
    whole, healthy = steady.whole, steady.healthy
    state = healthy.padded(steady.disease_free)[whole.members]
    laws = whole.surface.laws[:, healthy.members[whole.members]]
    kept = int((np.linalg.svd(laws, compute_uv=False) > 1e-9).sum()) if laws.size else 0
    local = _local(model, steady, state, max(len(healthy.surface.laws) - kept, 0))
    return _point(model, steady, False, healthy.completed(steady.disease_free), local)


def endemic_points(model: Model, steady: SteadyStates) -> list[SteadyPoint]:
    """The least infected first. Raises `UndecidedError` if the search fails."""
    points = []
    for state in steady.endemic_states():
        whole = steady.whole.completed(state)
        point = _point(model, steady, True, whole, _local(model, steady, state, 0))
        ages = model.indexing.ages if steady.rates.adds_up else None
        if ages and (cases := _cases_by_age(model, whole)) is not None:
            point = replace(point, cases_by_age=cases, mean_age=float(cases @ ages.midpoints))
        points.append(point)
    return points


def _point(
    model: Model, steady: SteadyStates, endemic: bool, state: Floats, local: LocalStability
) -> SteadyPoint:
    rates = steady.rates
    counts = np.isnan(state)
    is_still = rates(np.where(counts, 0, state))[0] == 0
    state = np.where(counts & is_still, rates.start, state)
    # Shares need order 1.
    return SteadyPoint(endemic, state, local, None if rates.in_shares else critical_order(local))


def _local(model: Model, steady: SteadyStates, state: Floats, family: int) -> LocalStability:
    """`family` is the dimension of the continuum of equilibria that the state lies on."""
    with suppress(UndecidedError):
        roots = steady.whole.eigenvalues(state)
        neutral = np.argsort(np.abs(roots), kind="stable")[:family]
        roots[neutral] = 0
        listed = tuple(sorted(map(complex, roots), key=lambda root: (-root.real, -root.imag)))
        orders = _orders(model, steady)
        stable = is_stable(np.delete(roots, neutral), orders.max(initial=0))
        local = LocalStability(stable, eigenvalues=listed, neutral=family)
        return local if len({*orders}) <= 1 else _with_several_orders(model, steady, state, local)
    return LocalStability(None, neutral=family)


def _orders(model: Model, steady: SteadyStates) -> Floats:
    return np.array([*model.orders.values()]).compress(steady.whole.members)


def why_orders_are_undecided(model: Model, steady: SteadyStates) -> str | None:
    orders, laws = _orders(model, steady), steady.whole.surface.laws
    if len({*orders}) <= 1:
        return None
    for order in {*orders}:
        part = laws * (orders == order)
        if np.abs(part - part @ laws.T @ laws).max(initial=0) > 1e-8:
            return "with these orders a total that the rates keep is not conserved"
    if len(orders) - len(laws) > MOST_MIXED:
        return f"with several orders it is decided for up to {MOST_MIXED} states"
    return None


def _with_several_orders(
    model: Model, steady: SteadyStates, state: Floats, local: LocalStability
) -> LocalStability:
    if why_orders_are_undecided(model, steady):
        return replace(local, stable=None)
    _, free, jacobian = eliminated(steady.whole.surface.laws, steady.whole(state)[1])
    keys = np.array(model.states)[steady.whole.members][free]
    reduced = replace(local, states=tuple(keys), jacobian=tuple(map(tuple, jacobian)), stable=None)
    return at_orders(reduced, model.orders)


def eliminated(laws: Floats, jacobian: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The states that the laws fix, those left free, and the Jacobian of the free ones alone."""
    if not len(laws):
        return np.arange(0), np.arange(len(jacobian)), jacobian
    bound, free = np.split(linalg.qr(laws, mode="r", pivoting=True)[1], [len(laws)])
    follow = np.linalg.solve(laws[:, bound], laws[:, free])
    return bound, free, jacobian[np.ix_(free, free)] - jacobian[np.ix_(free, bound)] @ follow


def values_at(model: Model, state: Floats) -> dict[sympy.Symbol, Any]:
    """Of every name. Time may stand in constant rates, where a factor of 0 silences it."""
    return {**model.values, **model.system.packing.values(state), TIME: float(model.start_time)}


def _cases_by_age(model: Model, state: Floats) -> Floats | None:
    """Of those states that have ages. None if no such state has new infections."""
    system, ages = model.system, model.indexing.ages
    values = values_at(model, np.nan_to_num(state))
    cases = np.zeros(len(ages or ()))
    for rate in map(system.infection_rate, system.infection_targets):
        if ages in (axes := axes_of(rate)):
            by_age = np.moveaxis(array_of(rate, values), axes.index(ages), 0)
            cases += by_age.reshape(len(cases), -1).sum(axis=1)
    return cases / cases.sum() if cases.sum() > 0 else None
