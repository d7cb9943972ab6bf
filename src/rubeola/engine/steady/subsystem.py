"""Some of a model's states, with the totals that their rates conserve."""

import numpy as np

from rubeola.caching import cached_property
from rubeola.engine.steady.links import components
from rubeola.engine.steady.newton import Linearised, Surface, conservation_laws
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.expr.evaluate import Floats


class Subsystem:
    """Some of the states, with the others held at zero. A state of it has those elements alone."""

    def __init__(self, rates: Rates, members: np.ndarray, start: Floats) -> None:
        self.rates, self.members, self._start = rates, members, start
        self.size = float(start.sum() / max(members.sum(), 1)) or 1.0

    def padded(self, state: Floats) -> Floats:
        whole = np.zeros(self.rates.size)
        whole[self.members] = state
        return whole

    def __call__(self, state: Floats) -> Linearised:
        whole = self.padded(state)
        return self._own(self.rates(whole)[0], self.rates.jacobians(whole)[0])

    def _own(self, rates: Floats, jacobian: Floats) -> Linearised:
        return rates[self.members], jacobian[self.members][:, self.members]

    @cached_property
    def samples(self) -> list[tuple[Floats, Floats, Floats]]:
        """Two arbitrary states, each with the rates and the Jacobian of all the states there."""
        states = self.size * np.random.default_rng(0).uniform(0.3, 1, (2, int(self.members.sum())))
        found = [
            (x, self.rates(w := self.padded(x))[0], self.rates.jacobians(w)[0]) for x in states
        ]
        if not all(np.isfinite(rates).all() for _, rates, _ in found):
            raise UndecidedError("a rate is not a finite number at these values")
        return [(x, rates, np.nan_to_num(slopes, posinf=0, neginf=0)) for x, rates, slopes in found]

    @cached_property
    def is_linear(self) -> bool:
        (first, *own), (second, *other) = self.samples
        (rates, slopes), (others, other_slopes) = self._own(*own), self._own(*other)
        error = np.abs(rates + slopes @ (second - first) - others)
        alike = np.allclose(slopes, other_slopes, rtol=1e-11, atol=0)
        return alike and bool((error <= 1e-9 * (np.abs(slopes) @ first + np.abs(rates))).all())

    @cached_property
    def surface(self) -> Surface:
        laws = conservation_laws([self._own(*each[1:]) for each in self.samples], self.size)
        return Surface(laws, laws @ self._start[self.members])

    def completed(self, state: Floats) -> Floats:
        """With each state that no rate reads: as a conserved total leaves it, or else NaN."""
        whole, unread = self.padded(state), ~self.rates.is_read
        if not unread.any():
            return whole
        sampled = np.hstack(
            [
                np.column_stack([slopes[:, self.members], rates / self.size])
                for _, rates, slopes in self.samples
            ]
        )
        weights = np.linalg.lstsq(sampled[self.members].T, sampled[unread].T, rcond=1e-12)[0].T
        error = np.abs(weights @ sampled[self.members] - sampled[unread]).max(axis=1)
        is_kept = error <= 1e-9 * np.abs(sampled[unread]).max(axis=1)
        system = self.rates.system
        is_kept &= ~system.packing.mask(system.ageing_counts)[unread]
        values = self._start[unread] + weights @ (state - self._start[self.members])
        whole[unread] = np.where(
            is_kept, np.where(np.abs(values) > 1e-12 * self.size, values, 0), np.nan
        )
        return whole

    def eigenvalues(self, state: Floats) -> np.ndarray:
        """Less the zero of each conservation law, with the largest real part first."""
        jacobian = self(state)[1]
        if not np.isfinite(jacobian).all():
            raise UndecidedError("a rate has no derivative there")
        # Block by block, as rounding would scatter the equal roots of a chain of ages.
        blocks = (jacobian[np.ix_(part, part)] for part in components(jacobian != 0, strong=True))
        values = np.concatenate([np.empty(0), *map(np.linalg.eigvals, blocks)])
        kept = values[np.argsort(np.abs(values), kind="stable")[len(self.surface.laws) :]]
        return np.asarray(kept[np.lexsort((-kept.imag, -kept.real))], dtype=complex)
