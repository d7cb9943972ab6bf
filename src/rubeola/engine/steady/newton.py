"""Newton's method for a steady state, among the states that keep a start's conserved totals."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from rubeola.expr.evaluate import Floats

Linearised = tuple[Floats, Floats]  # the rates at a state, and their Jacobian
Function = Callable[[Floats], Linearised]

_RANK = 1e-11  # of a matrix whose rows are scaled to 1
_ROUGH = 1e-6  # a looser tolerance gives only a start for the next search
_MOST_STEPS, _MOST_RELAXATIONS = 40, 300


def conservation_laws(samples: Sequence[Linearised], size: float) -> Floats:
    """Rows of weights whose sums no rate alters, from two arbitrary states of about this size."""
    (first, slopes), (second, others) = samples
    mixed = slopes + 0.618 * others
    scale = np.abs(mixed).max(axis=1, initial=0)
    live = scale > 0
    candidates: Floats = np.eye(len(mixed))[~live]
    scaled = mixed[live] / scale[live, None]
    if live.any() and not (live.all() and _factorised(scaled, _RANK)):
        q, r, _ = linalg.qr(scaled, pivoting=True, check_finite=False)
        weights = np.zeros((int((np.abs(r.diagonal()) < _RANK).sum()), len(mixed)))
        weights[:, live] = q[:, len(q) - len(weights) :].T / scale[live]
        candidates = np.vstack([candidates, weights])
    if not len(candidates):
        return candidates
    candidates = (
        np.asarray(linalg.qr(candidates.T, mode="economic")[0].T) if live.any() else candidates
    )
    tests = np.column_stack([others @ np.cos(np.arange(len(mixed))), first / size, second / size])
    sizes = np.linalg.norm(tests, axis=0)
    basis, singular, _ = np.linalg.svd(candidates @ (tests / np.where(sizes > 0, sizes, 1)))
    broken = int((singular > 1e-9).sum())
    return np.asarray(basis[:, broken:].T @ candidates) if broken else candidates


def _factorised(matrix: Floats, least: float) -> tuple[Floats, np.ndarray] | None:
    """None if its condition is worse than 1/`least`."""
    if not np.isfinite(matrix).all():
        return None
    with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
        lu, pivots = linalg.lu_factor(matrix, check_finite=False)
    condition = linalg.lapack.dgecon(lu, np.abs(matrix).sum(axis=0).max())[0]
    return (lu, pivots) if condition > least else None


def _balances(state: Floats, rates: Floats, jacobian: Floats) -> bool:
    """A total that changes too slowly to tell from a conserved one would leave some rate over."""
    sizes = np.abs(jacobian)
    floor = 1e-13 * sizes.sum(axis=1).max(initial=0) * state.max(initial=0)
    return bool((np.abs(rates) <= _ROUGH * (sizes @ state) + floor).all())


@dataclass(frozen=True)
class Surface:
    """The states at which laws @ state = totals."""

    laws: Floats
    totals: Floats

    def step(self, state: Floats, rates: Floats, jacobian: Floats) -> Floats | None:
        """Newton's. None where the Jacobian is singular on the surface."""
        size, count = len(state), len(self.laws)
        if count == size:
            return np.asarray(self.laws.T @ (self.totals - self.laws @ state))
        matrix = np.block([[jacobian, self.laws.T], [self.laws, np.zeros((count, count))]])
        # Rates and numbers of people differ by many decades from one group to the next.
        columns = np.append(np.maximum(state, 1e-6 * state.max(initial=0)) + 1e-300, np.ones(count))
        columns[size:] *= np.abs(jacobian * columns[:size]).max()
        matrix *= columns
        rows = np.abs(matrix).max(axis=1)
        if not rows.all() or not (factors := _factorised(matrix / rows[:, None], 1e-17)):
            return None
        wanted = np.append(-rates, self.totals - self.laws @ state) / rows
        return np.asarray(linalg.lu_solve(factors, wanted, check_finite=False) * columns)[:size]

    def newton(self, function: Function, state: Floats, tolerance: float = 1e-9) -> Floats | None:
        """A steady state with no negative element, or None."""
        for _ in range(_MOST_STEPS):
            rates, jacobian = function(state)
            if (step := self.step(state, rates, jacobian)) is None or not np.isfinite(step).all():
                return None
            noise, moved = 1e-14 * state.max(initial=0), state + step
            if (np.abs(step) <= tolerance * state + noise).all():
                is_rough = tolerance > _ROUGH
                return (
                    np.maximum(moved, 0) if is_rough or _balances(state, rates, jacobian) else None
                )
            state = np.where(moved >= -noise, np.maximum(moved, 0), 0.1 * state)
        return None

    def relaxed(self, function: Function, state: Floats) -> Floats | None:
        """The same by implicit Euler steps that grow, which follow the rates to a stable state."""
        rates, jacobian = function(state)
        rate = fastest = np.abs(jacobian).max(initial=0) or 1.0
        for _ in range(_MOST_RELAXATIONS):
            step = self.step(state, rates, jacobian - rate * np.eye(len(state)))
            if step is None or not (state + step >= -1e-12 * state.max()).all():
                rate *= 4
                continue
            state, rate = np.maximum(state + step, 0), rate / 3
            if rate < 1e-11 * fastest:
                return self.newton(function, state)
            rates, jacobian = function(state)
        return None
