"""R0 of a seasonal model (Bacaër and Guernaoui 2006; Wang and Zhao 2008).

It is the number by which new infections must be divided for infection neither to grow nor to fall
over one period, along the periodic disease-free solution.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import sympy

from rubeola.analysis.dynamics import Dynamics, Floats, as_function, derivative
from rubeola.analysis.equilibria.disease_free import disease_free
from rubeola.analysis.reduction import ReducedModel, importing
from rubeola.analysis.reproduction.next_generation import NextGeneration, spectral_radii
from rubeola.expr.evaluate import TIME, columnwise, evaluate

_STEPS = 512
_MOST_STEPS = 16_384
_MOST_INFECTED = 12


@dataclass(frozen=True)
class PeriodicR0:
    value: float
    period: float
    averaged: float  # of the model with F and V at their means, which is not a threshold


def period_of(dynamics: Dynamics) -> float | None:
    """Where time enters through sines and cosines alone, and those share a period."""
    rates = sympy.Tuple(*(flow.rate for flow in dynamics.flows))
    waves = [wave for wave in rates.atoms(sympy.sin, sympy.cos) if wave.has(TIME)]
    slopes = [derivative(wave.args[0], TIME) for wave in waves]
    if rates.xreplace({wave: sympy.Dummy() for wave in waves}).has(TIME) or any(
        s.has(TIME, *dynamics.states) for s in slopes
    ):
        return None
    speeds = [abs(evaluate(slope, dynamics.values)) for slope in slopes]
    if not speeds or not all(0 < speed < math.inf for speed in speeds):
        return None
    ratios = [Fraction(speed / min(speeds)).limit_denominator(12) for speed in speeds]
    if not all(
        math.isclose(ratio * min(speeds), speed)
        for ratio, speed in zip(ratios, speeds, strict=True)
    ):
        return None
    return 2 * math.pi / min(speeds) * math.lcm(*(ratio.denominator for ratio in ratios))


def periodic_r0(reduced: ReducedModel) -> PeriodicR0 | None:
    """None where the model is not periodic, or the method does not apply."""
    if not reduced.depends_on_time or reduced.model.is_fractional:
        return None
    period, dynamics = period_of(reduced.dynamics), reduced.dynamics
    if (
        period is None
        or not 0 < len(reduced.infected) <= _MOST_INFECTED
        or importing(dynamics, reduced.infected)
    ):
        return None
    frozen = disease_free(replace(reduced, dynamics=dynamics.substituted({TIME: sympy.S.Zero})))
    if frozen.absence or not reduced.new_infections:
        return None
    healthy, generation = reduced.disease_free, NextGeneration(reduced, frozen)
    matrices = columnwise([generation.f, generation.v], [TIME, *healthy.states, *dynamics.values])
    start = np.array([frozen.points[0].floats[state] for state in healthy.states])
    found, steps = [], _STEPS
    while steps <= _MOST_STEPS:
        times = (np.arange(steps) + 0.5) * period / steps
        if (states := _cycle(healthy, start, times, period)) is None:
            return None
        values = np.tile(list(dynamics.values.values()), (steps, 1))
        f, v = matrices(np.column_stack([times, states, values])).swapaxes(0, 1)
        averaged = float(spectral_radii(f.mean(axis=0)[None], v.mean(axis=0)[None])[0])
        if not averaged > 0 or (f < 0).any() or (v * (1 - np.eye(v.shape[1])) > 0).any():
            return None
        found.append(_divisor(f * period / steps, v * period / steps, averaged))
        if len(found) > 1 and abs(found[-1] / found[-2] - 1) < 1e-4:
            # The midpoint rule's error falls fourfold with each halving.
            return PeriodicR0((4 * found[-1] - found[-2]) / 3, period, averaged)
        steps *= 2
    return None


def _cycle(healthy: Dynamics, start: Floats, times: Floats, period: float) -> Floats | None:
    """The periodic solution without infection, by shooting from near `start`."""
    if not any(rate.has(TIME) for rate in healthy.rates.values()):
        return np.tile(start, (len(times), 1))
    from scipy.integrate import solve_ivp

    size, values = len(start), list(healthy.values.values())
    variables = [TIME, *healthy.states, *healthy.values]
    rates, jacobian = (
        as_function(part, variables) for part in (list(healthy.rates.values()), healthy.jacobian)
    )
    laws = [
        [evaluate(law.weights.get(s, sympy.S.Zero), healthy.values) for s in healthy.states]
        for law in healthy.laws
    ]

    def slope(t: float, both: Floats) -> Floats:
        point = [t, *both[:size], *values]
        return np.append(rates(point), jacobian(point) @ both[size:].reshape(size, size))

    for _ in range(20):
        path = solve_ivp(
            slope,
            (0, period),
            np.append(start, np.eye(size)),
            "LSODA",
            np.append(times, period),
            rtol=1e-11,
            atol=1e-13,
        )
        if not path.success or not np.isfinite(path.y).all():
            return None
        system = np.vstack([np.eye(size) - path.y[size:, -1].reshape(size, size), *laws])
        change = np.linalg.lstsq(system, np.append(path.y[:size, -1] - start, np.zeros(len(laws))))[
            0
        ]
        if np.abs(change).max() <= 1e-7 * np.abs(start).max():
            return (
                np.maximum(path.y[:size, :-1].T, 0)
                if path.y[:size].min() > -1e-9 * start.max()
                else None
            )
        start = start + change
    return None


def _divisor(f: Floats, v: Floats, guess: float) -> float:
    from scipy.linalg import expm
    from scipy.optimize import brentq

    def growth(log_divisor: float) -> float:
        """The logarithm of the monodromy matrix's spectral radius."""
        factors, total = expm(f * math.exp(-log_divisor) - v), 0.0
        while len(factors) > 1:
            sizes = np.abs(factors).max(axis=(1, 2), keepdims=True)
            factors, total = factors / sizes, total + np.log(sizes).sum()
            factors = factors[1::2] @ factors[::2]
        return float(total + np.log(np.abs(np.linalg.eigvals(factors[0])).max()))

    try:
        with np.errstate(all="ignore"):
            return math.exp(brentq(growth, math.log(guess) - 3, math.log(guess) + 3, xtol=1e-11))
    except ValueError:
        return math.nan
