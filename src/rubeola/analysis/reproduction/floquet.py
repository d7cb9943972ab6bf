"""The periodic R0 for many infected states, without forming the monodromy matrix.

Arnoldi's method finds the largest Floquet multiplier from solves of one vector over one period.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy
from scipy import linalg

from rubeola.analysis.reproduction.mean_rates import MeanRates
from rubeola.analysis.reproduction.season import MARGIN, PeriodicR0
from rubeola.engine.steady.generation import Generation, next_generation, split_at
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.engine.steady.shares import ShareRates
from rubeola.engine.steady.states import SteadyStates, orders_at, settling
from rubeola.expr.evaluate import TIME, Floats
from rubeola.model.core import Model

_MOST_SHOTS, _MOST_VECTORS, _MOST_SECANTS = 30, 40, 30
_STIFF = 5000  # the fastest rate times the period, beyond which an implicit method pays
_NO_CYCLE = "no periodic solution without infection was found"
_NO_MULTIPLIER = "the search for the periodic R0 did not converge"

_Slope = Callable[[float, Floats], Floats]
_Path = Callable[[float], Floats]


def floquet_r0(model: Model, rates: Rates, in_shares: bool | None = None) -> PeriodicR0:
    """Raises `UndecidedError` where the rates have no period, or the method does not apply."""
    mean = MeanRates(model, rates)
    if orders_at(model, rates.row).min() < 1:
        raise UndecidedError("the rates depend on time, and a Caputo order has no periodic R0")
    steady = SteadyStates(settling(model, mean, in_shares))
    if isinstance(steady.rates, ShareRates):
        rates = ShareRates(rates, steady.rates.populations)
    averaged, breaks = next_generation(steady), mean.breaks
    cycle = _cycle(rates, steady, breaks)
    # The chosen times are the seasons' extremes, where a rate would be negative if anywhere.
    splits = (split_at(rates, cycle(t), t) for t in mean.times)
    fastest = max(float(np.abs(v).max()) for _, v in splits)
    if not averaged.r0 > 0:
        return PeriodicR0(0.0, float(breaks[-1]), 0.0)
    growth = _Growth(rates, cycle, averaged, _Period(breaks, fastest))
    return PeriodicR0(1 / _root(growth, 1 / averaged.r0), float(breaks[-1]), averaged.r0)


@dataclass(frozen=True, eq=False)
class _Period:
    breaks: Floats
    fastest: float

    def solved(self, slope: _Slope, start: Floats, floor: Floats | float, *, dense: bool) -> _Path:
        """Restarted at each break. Unless it is `dense`, only its end may be asked for."""
        from scipy.integrate import OdeSolution, solve_ivp

        margin = MARGIN * self.breaks[-1]
        method = "LSODA" if self.fastest * self.breaks[-1] > _STIFF else "DOP853"

        def within(t: float, y: Floats, low: float, high: float) -> Floats:
            return slope(min(max(t, low + margin), high - margin), y)

        pieces = []
        for span in itertools.pairwise(self.breaks):
            with np.errstate(all="ignore"):
                piece = solve_ivp(
                    within,
                    span,
                    start,
                    method,
                    dense_output=dense,
                    args=span,
                    rtol=1e-10 if dense else 1e-9,
                    atol=floor,
                )
            if not piece.success or not np.isfinite(start := piece.y[:, -1]).all():
                raise UndecidedError("the rates could not be followed over one period")
            pieces.append(piece.sol)
        return OdeSolution(self.breaks, pieces) if dense else lambda _: start


def _cycle(rates: Rates, steady: SteadyStates, breaks: Floats) -> _Path:
    """The periodic solution without infection, by shooting from the mean rates' steady state."""
    healthy, state = steady.healthy, steady.disease_free
    absent = dict.fromkeys(rates.system.infection.states, sympy.S.Zero)
    if not any(rate.xreplace(absent).has(TIME) for rate in rates.timed):
        still = healthy.padded(state)
        return lambda _: still
    slopes, length = healthy(state)[1], float(breaks[-1])
    period = _Period(breaks, float(np.abs(slopes).max()))
    returns = linalg.expm(length * slopes) - np.eye(len(state))
    scale = state + 1e-6 * state.max()
    tried, steps = [], []
    for _ in range(_MOST_SHOTS):
        path = period.solved(
            lambda t, x: rates(healthy.padded(x), t)[0][healthy.members],
            state,
            1e-12 * scale,
            dense=True,
        )
        gap = path(length) - state
        if (step := healthy.surface.step(state, gap, returns)) is None:
            break
        if (np.abs(gap) <= 1e-8 * scale).all() and (np.abs(step) <= 1e-7 * scale).all():
            if (-1e-7 * scale > path(np.linspace(0, length, 257)).T).any():  # type: ignore[arg-type]
                break
            return lambda t: healthy.padded(np.maximum(path(t), 0))
        # Anderson's mixing makes up for a Jacobian that is only that of the mean rates.
        tried.append(state + step)
        steps.append(step / scale)
        weights = np.linalg.lstsq(np.diff(steps, axis=0).T, steps[-1])[0]
        state = tried[-1] - weights @ np.diff(tried, axis=0)
    raise UndecidedError(_NO_CYCLE)


class _Growth:
    """The logarithm of the largest multiplier, with new infections multiplied by a factor."""

    def __init__(self, rates: Rates, cycle: _Path, averaged: Generation, period: _Period) -> None:
        self._rates, self._cycle, self._period = rates, cycle, period
        self._infected = averaged.infected
        self._vector = np.ones(len(averaged.infected))  # the last eigenvector is the next start

    def _image(self, factor: float, start: Floats) -> tuple[Floats, float]:
        """Of a positive vector after one period, as a direction and the logarithm of its size."""
        direction, infected = np.zeros(self._rates.size), self._infected

        def slope(t: float, both: Floats) -> Floats:
            direction[infected] = shares = both[:-1]
            total, new = self._rates.invasion(self._cycle(t), direction, t)
            change = (total + (factor - 1) * new)[infected]
            growth = change.sum() / shares.sum()
            return np.append(change - growth * shares, growth)

        # A group that is left far behind in one season may lead in the next.
        floor = np.append(np.full(len(start), 1e-60), 1e-10)
        both = np.append(start / start.sum(), math.log(start.sum()))
        end = self._period.solved(slope, both, floor, dense=False)(self._period.breaks[-1])
        return end[:-1], float(end[-1])

    def __call__(self, factor: float) -> float:
        first = self._vector + 1e-4 * self._vector.mean()
        basis = (first / np.linalg.norm(first))[None]
        image, scale = self._image(factor, basis[0])
        images = image[None]
        for _ in range(_MOST_VECTORS):
            roots, vectors = np.linalg.eig(basis @ images.T)
            root, blend = roots.real.max(), vectors[:, roots.real.argmax()].real
            residual = blend @ images - root * blend @ basis
            if np.linalg.norm(residual) <= 1e-7 * root or len(basis) == len(first):
                self._vector = np.abs(blend @ basis)
                return math.log(root) + scale if root > 0 else math.nan
            for _ in range(2):
                residual -= (basis @ residual) @ basis
            vector = residual / np.linalg.norm(residual)
            # Only positive vectors are solved for, as those keep their relative accuracy.
            lift = np.abs(vector / basis[0]).max() * 1.5
            image, size = self._image(factor, vector + lift * basis[0])
            basis = np.vstack([basis, vector])
            images = np.vstack([images, image * math.exp(size - scale) - lift * images[0]])
        raise UndecidedError(_NO_MULTIPLIER)


def _root(growth: Callable[[float], float], guess: float) -> float:
    """Growth rises with the factor, and nearly in a straight line, so secants take few steps."""
    growth = cache(growth)
    low, high = 0.0, math.inf
    before, now = guess, guess * (0.98 if growth(guess) > 0 else 1.02)
    for _ in range(_MOST_SECANTS):
        if not math.isfinite(rise := growth(now) - growth(before)) or not rise:
            break
        low, high = (low, min(high, now)) if growth(now) > 0 else (max(low, now), high)
        after = now - growth(now) * (now - before) / rise
        if abs(after - now) <= 1e-7 * now:
            return after
        if not max(low, now / 4) < after < min(high, 4 * now):
            after = math.sqrt(max(low, now / 4) * min(high, 4 * now))
        before, now = now, after
    raise UndecidedError(_NO_MULTIPLIER)
