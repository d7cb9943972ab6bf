"""The rates of shares, for populations that grow or shrink for ever.

Where the rates are homogeneous of degree one, the shares x = X/N obey x' = f(x) - x*N'/N.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rubeola.engine.steady.links import components, joined_by, moved_among
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import name_of


@dataclass(frozen=True, eq=False)
class Population:
    people: np.ndarray  # the places of the states whose sum is its size
    states: np.ndarray  # those and what grows with them, such as a reservoir


class ShareRates(Rates):
    in_shares = True

    def __init__(self, rates: Rates, populations: Sequence[Population]) -> None:
        vars(self).update(vars(rates))
        self.numbers, self.populations = rates, populations
        self.start, self.adds_up = rates.start.copy(), len(populations) == 1
        for each in populations:
            size = rates.start[each.people].sum()
            self.start[each.states] = (
                rates.start[each.states] / size if size else 1 / len(each.people)
            )

    def of(self, rates: Rates) -> "ShareRates":
        """The shares of the same populations, at other values."""
        point = np.random.default_rng(0).uniform(0.3, 1, rates.size)
        if not all(_scales(rates, each.states, point) for each in self.populations):
            raise UndecidedError("at these values the shares have no equations of their own")
        return ShareRates(rates, self.populations)

    def __call__(self, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
        total, new = self.numbers(state, t)
        for each in self.populations:
            total[each.states] -= state[each.states] * _growth(each, total, state)
        return total, new

    def jacobians(self, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
        total, (slopes, of_new) = self.numbers(state, t)[0], self.numbers.jacobians(state, t)
        for each in self.populations:
            growth, gradient = _growth(each, total, state), slopes[each.people].sum(axis=0)
            gradient[each.people] -= growth
            with np.errstate(all="ignore"):
                shares = state[each.states] / state[each.people].sum()
            slopes[each.states] -= np.outer(shares, gradient)
            slopes[each.states, each.states] -= growth
        return slopes, of_new

    def invasion(self, state: Floats, direction: Floats, t: float) -> tuple[Floats, Floats]:
        total, (slope, of_new) = (
            self.numbers(state, t)[0],
            self.numbers.invasion(state, direction, t),
        )
        for each in self.populations:
            slope[each.states] -= direction[each.states] * _growth(each, total, state)
        return slope, of_new


def _growth(population: Population, rates: Floats, state: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return rates[population.people].sum() / state[population.people].sum()  # type: ignore[no-any-return]


def growing(rates: Rates, *, even_if_steady: bool = False) -> list[Population]:
    """The host populations with births that settle at no size, though their shares may."""
    system = rates.system
    births = [
        name_of(flow.target)
        for flow in system.flows
        if flow.source is None
        and name_of(flow.target) not in system.infection.states
        and flow.rate.has(*system.states)
    ]
    if not births or not system.infection.new:
        return []
    point = np.random.default_rng(0).uniform(0.3, 1, rates.size)
    slopes, of_new = rates.jacobians(point)
    links = np.abs(slopes - of_new) > 1e-12 * np.abs(of_new)
    links |= joined_by(system, system.infection.new)
    has_births = system.packing.mask(births)
    is_alive = system.packing.mask(
        moved_among(system, {*system.states} - {*system.infection.states})
    )
    healthy = rates.jacobians(point * ~rates.is_infected)[0]
    parts = [x for x in components(links & rates.is_read[:, None]) if rates.is_infected[x].any()]
    scaling = [part for part in parts if _scales(rates, part, point)]
    change = rates(point)[0]

    def keeps_its_size(part: np.ndarray) -> bool:
        """Imported infection drains the uninfected, though the whole may stay as it is."""
        own, uninfected = change[part[is_alive[part]]], part[~rates.is_infected[part]]
        is_conserved = abs(own.sum()) <= 1e-13 * np.abs(own).sum()
        return is_conserved or _keeps_its_size(healthy[np.ix_(uninfected, uninfected)])

    if all(not even_if_steady and keeps_its_size(x) for x in scaling if has_births[x].any()):
        return []
    # One unit serves the whole model, so a part that keeps its size is in shares too.
    if len(scaling) < len(parts):
        raise UndecidedError(
            "one part of the population grows or shrinks for ever while another settles at some size, "
            "so neither shares nor numbers describe both. Balance the births and deaths of each"
        )
    return [Population(part[is_alive[part]], part) for part in scaling]


def _scales(rates: Rates, part: np.ndarray, point: Floats) -> bool:
    """Whether multiplying these states multiplies their rates, and leaves all others as they are."""
    own, read = rates(point)[0], rates.is_read
    for factor in (2.0**-30, 2.0**30):  # powers of two, so that nothing is rounded otherwise
        scale = np.ones(rates.size)
        scale[part] = factor
        if not np.allclose((rates(scale * point)[0] / scale)[read], own[read], rtol=1e-9, atol=0):
            return False
    return True


def _keeps_its_size(slopes: Floats) -> bool:
    if not np.isfinite(slopes).all():
        return True
    return bool(abs(stable_mix(slopes)[0]) <= 1e-9 * np.abs(slopes).max())


def stable_mix(slopes: Floats) -> tuple[float, Floats]:
    """The rate of growth under these linear rates, and the shares to which they lead.

    Inverse iteration with a shift that stays above that rate is far faster than all the eigenvalues.
    """
    size, unit = np.abs(slopes).max(), np.eye(len(slopes))
    mix = np.full(len(slopes), 1 / len(slopes))
    for _ in range(60 if (slopes * (1 - unit) >= 0).all() else 0):
        change = slopes @ mix
        if np.abs(change - change.sum() * mix).sum() <= 1e-13 * size:
            return float(change.sum()), mix
        mix = np.linalg.solve(((change / mix).max() + 1e-10 * size) * unit - slopes, mix)
        mix = np.maximum(mix / mix.sum(), 1e-200)
    roots, vectors = np.linalg.eig(slopes)
    mix = np.abs(vectors[:, roots.real.argmax()])
    return float(roots.real.max()), mix / mix.sum()
