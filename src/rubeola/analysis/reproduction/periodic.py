"""R0 of a seasonal model (Bacaër and Guernaoui 2006; Wang and Zhao 2008).

It is the number by which new infections must be divided for infection neither to grow nor to fall
over one period, along the periodic disease-free solution.
"""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy

from rubeola.analysis.dynamics import Dynamics, Floats, as_function
from rubeola.analysis.equilibria.disease_free import disease_free
from rubeola.analysis.reduction import ReducedModel, importing
from rubeola.analysis.reproduction.next_generation import NextGeneration, spectral_radii
from rubeola.analysis.reproduction.season import (
    MARGIN,
    PeriodicR0,
    breaks_in,
    halved,
    mesh,
    period_of,
)
from rubeola.expr.evaluate import TIME, columnwise, evaluate

_MOST_CELLS = 50_000
_MOST_HALVINGS = 5
_MOST_INFECTED = 12  # beyond which a stack of matrix exponentials is slower than one vector
_MOST_SHOTS = 20

_OverTime = Callable[[Floats], Floats]  # gives a row, or a stack of matrices, for each time


def periodic_r0(reduced: ReducedModel) -> PeriodicR0 | None:
    """The periodic R0. None where the model is not periodic, or the method does not apply."""
    if not reduced.depends_on_time or reduced.model.is_fractional:
        return None
    dynamics = reduced.dynamics
    period = period_of([flow.rate for flow in dynamics.flows], dynamics.states, dynamics.values)
    if period is None or not reduced.infected or importing(dynamics, reduced.infected):
        return None
    if len(reduced.infected) > _MOST_INFECTED:
        return _of_many(reduced)
    frozen = disease_free(replace(reduced, dynamics=dynamics.substituted({TIME: sympy.S.Zero})))
    if frozen.absence or not reduced.new_infections:
        return None
    healthy, generation = reduced.disease_free, NextGeneration(reduced, frozen)
    start = np.array([frozen.points[0].floats[state] for state in healthy.states])
    breaks = breaks_in(reduced, period)
    if (cycle := _cycle(healthy, start, breaks)) is None:
        return None
    function = columnwise([generation.f, generation.v], [TIME, *healthy.states, *dynamics.values])

    def matrices(times: Floats) -> Floats:
        values = np.tile(list(dynamics.values.values()), (len(times), 1))
        return function(np.column_stack([times, cycle(times), values]))

    edges = mesh(lambda times: matrices(times).reshape(len(times), -1), breaks)
    return None if edges is None else _extrapolated(matrices, edges)


def _of_many(reduced: ReducedModel) -> PeriodicR0 | None:
    from rubeola.analysis.reproduction.floquet import floquet_r0
    from rubeola.engine.steady.rates import Rates, UndecidedError

    model = reduced.model
    row = np.array([reduced.dynamics.values[name] for name in model.packing.names])
    with suppress(UndecidedError):
        return floquet_r0(model, Rates(model, row), reduced.in_shares)
    return None


def _extrapolated(matrices: _OverTime, edges: Floats) -> PeriodicR0 | None:
    """Hold F and V at each cell's midpoint, halve the cells, and extrapolate (Richardson)."""
    period, last = float(edges[-1]), math.nan
    for _ in range(_MOST_HALVINGS + 1):
        widths = np.diff(edges)[:, None, None]
        f, v = matrices((edges[:-1] + edges[1:]) / 2).swapaxes(0, 1) * widths
        averaged = float(spectral_radii(f.sum(axis=0)[None], v.sum(axis=0)[None])[0])
        if not averaged > 0 or (f < 0).any() or (v * (1 - np.eye(v.shape[1])) > 0).any():
            return None
        found = _divisor(f, v, averaged)
        if abs(found / last - 1) < 1e-4:
            # No cell spans a break, so the error falls fourfold with each halving.
            return PeriodicR0((4 * found - last) / 3, period, averaged)
        if len(edges := halved(edges)) > _MOST_CELLS:
            break
        last = found
    return None


def _cycle(healthy: Dynamics, start: Floats, breaks: Floats) -> _OverTime | None:
    """The periodic solution without infection, by Newton shooting from near `start`."""
    if not any(rate.has(TIME) for rate in healthy.rates.values()):
        return lambda times: np.tile(start, (len(times), 1))
    size, slope = len(start), _variational_rates(healthy)
    laws = [
        [evaluate(law.weights.get(s, sympy.S.Zero), healthy.values) for s in healthy.states]
        for law in healthy.laws
    ]
    for _ in range(_MOST_SHOTS):
        if (path := _solve(slope, np.append(start, np.eye(size)), breaks)) is None:
            return None
        end = path(breaks[-1:])[:, 0]
        system = np.vstack([np.eye(size) - end[size:].reshape(size, size), *laws])
        change = np.linalg.lstsq(system, np.append(end[:size] - start, np.zeros(len(laws))))[0]
        if np.abs(change).max() <= 1e-7 * np.abs(start).max():
            break
        start = start + change
    else:
        return None

    def states(times: Floats) -> Floats:
        found = path(times)[:size].T
        return np.where(found > -1e-9 * start.max(), np.maximum(found, 0), np.nan)

    return states if np.isfinite(states(np.linspace(0, breaks[-1], 1025))).all() else None


def _variational_rates(healthy: Dynamics) -> Callable[[float, Floats], Floats]:
    """The rates of the states, followed by those of their derivatives by the initial state."""
    size, values = len(healthy.states), list(healthy.values.values())
    variables = [TIME, *healthy.states, *healthy.values]
    rates = as_function(list(healthy.rates.values()), variables)
    jacobian = as_function(healthy.jacobian, variables)

    def slope(t: float, both: Floats) -> Floats:
        point = [t, *both[:size], *values]
        return np.append(rates(point), jacobian(point) @ both[size:].reshape(size, size))

    return slope


def _solve(
    slope: Callable[[float, Floats], Floats], start: Floats, breaks: Floats
) -> _OverTime | None:
    """LSODA, restarted at each break. The solution has a column for each time."""
    from scipy.integrate import OdeSolution, solve_ivp

    margin = MARGIN * breaks[-1]

    def within(t: float, y: Floats, low: float, high: float) -> Floats:
        return slope(min(max(t, low + margin), high - margin), y)

    pieces = []
    for span in itertools.pairwise(breaks):
        piece = solve_ivp(
            within, span, start, "LSODA", dense_output=True, args=span, rtol=1e-11, atol=1e-13
        )
        if not piece.success or not np.isfinite(piece.y).all():
            return None
        pieces.append(piece.sol)
        start = piece.y[:, -1]
    whole: _OverTime = OdeSolution(breaks, pieces)
    return whole


def _divisor(f: Floats, v: Floats, guess: float) -> float:
    """The r at which the product of exp(f/r - v) over the cells has a spectral radius of 1."""
    from scipy.optimize import brentq

    def growth(log_divisor: float) -> float:
        """The logarithm of the monodromy matrix's spectral radius."""
        factors, total = _exponentials(f * math.exp(-log_divisor) - v), 0.0
        while len(factors) > 1:
            sizes = np.abs(factors).max(axis=(1, 2), keepdims=True)
            factors, total = factors / sizes, total + np.log(sizes).sum()
            paired = len(factors) // 2 * 2
            factors = np.concatenate([factors[1::2] @ factors[:paired:2], factors[paired:]])
        return float(total + np.log(np.abs(np.linalg.eigvals(factors[0])).max()))

    try:
        with np.errstate(all="ignore"):
            return math.exp(brentq(growth, math.log(guess) - 3, math.log(guess) + 3, xtol=1e-11))
    except ValueError:
        return math.nan


def _exponentials(stack: Floats) -> Floats:
    """exp of each matrix, by a Taylor series with scaling and squaring.

    SciPy's `expm` takes a stack one matrix at a time, which is many times slower.
    """
    unit = np.eye(stack.shape[1])
    squarings = max(math.frexp(4 * np.abs(stack).sum(axis=2).max())[1], 0)
    small, result = np.ldexp(stack, -squarings), unit  # each norm is now below 1/4
    for power in range(12, 0, -1):
        result = unit + small @ result / power
    for _ in range(squarings):
        result = result @ result
    return result
