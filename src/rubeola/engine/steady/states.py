"""The disease-free and the endemic states of a model with constant rates."""

from contextlib import suppress

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.engine.steady.links import components
from rubeola.engine.steady.newton import Function, Linearised, Surface, conservation_laws
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.engine.steady.shares import ShareRates, growing
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import name_of
from rubeola.model.core import Model
from rubeola.model.system import System

# Infection is imported from this share of the people, and then from ever fewer.
_IMPORTED = 10.0 ** -np.arange(2, 12)
_NO_SIZE = (
    "without infection the population does not settle at any size: it grows or dies out. "
    "Write the model in proportions, or balance births and deaths"
)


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


class SteadyStates:
    """Each raises `UndecidedError` where there is no telling."""

    def __init__(self, rates: Rates) -> None:
        if rates.varies_in_time:
            raise UndecidedError(
                "the rates depend on time, so there is no equilibrium. Set the parameters that drive "
                "the change to 0 to analyse the constant model"
            )
        self.rates = rates
        self.whole = Subsystem(rates, rates.is_read, rates.start)
        self.healthy = Subsystem(rates, rates.is_read & ~rates.is_infected, put_back(rates))

    @cached_property
    def disease_free(self) -> Floats:
        """Of the `healthy` states: the most populous stable one that was found."""
        healthy, rates = self.healthy, self.rates
        (first, *there), _ = healthy.samples
        if (fed := (there[0] != 0) & rates.is_infected & rates.is_read).any():
            raise UndecidedError(
                f"{rates.system.packing.keys[fed.argmax()]} gains people even when nobody is infected, so "
                "the model has no disease-free state"
            )
        if healthy.is_linear:
            offset, slopes = (
                there[0][healthy.members],
                there[1][healthy.members][:, healthy.members],
            )
            found = [
                healthy.surface.newton(lambda x: (offset + slopes @ (x - first), slopes), first)
            ]
            found = [
                x if x is None else healthy.surface.newton(_with_slopes(healthy, slopes), x)
                for x in found
            ]
        else:
            own = put_back(rates)[healthy.members]
            found = [
                healthy.surface.relaxed(healthy, x) for x in (own, own + first, own + 1e4 * first)
            ]
        settled = [x for x in found if x is not None and x.sum() > 1e-9 * first.sum()]
        if not settled and healthy.members.any():
            raise UndecidedError(_NO_SIZE)
        state = max(settled, key=np.sum, default=first)
        if not np.isfinite(rates(healthy.padded(state))[0]).all():
            raise UndecidedError("without infection some group is empty, and a rate divides by it")
        return state

    def endemic(self, guess: Floats | None = None) -> Floats | None:
        """Of the `whole` system, or None if none was found.

        With no `guess`, or if that fails, infection is imported and then dwindles. That leads to
        the state with the most infection, and to one that no other strain or place can invade.
        """
        whole = self.whole
        if not self.rates.is_infected[whole.members].any():
            return None
        if (
            guess is not None
            and (found := self._infected(whole.surface.newton(whole, guess))) is not None
        ):
            return found
        try:
            state: Floats | None = self.healthy.padded(self.disease_free)[whole.members]
        except UndecidedError:
            state = self.rates.start[whole.members] + whole.samples[0][0] * (
                not self.rates.start.any()
            )
        infected, levels = self.rates.is_infected[whole.members], []
        for share in _IMPORTED:
            assert state is not None
            imported = self._imported(share * state.sum() / max(infected.sum(), 1))
            start = state
            state = whole.surface.newton(imported, start, 1e-3)
            if state is None and (state := whole.surface.relaxed(imported, start)) is None:
                raise UndecidedError("the search for an endemic state did not converge")
            levels.append(state[infected].sum())
            if not levels[-1] > 1e-14 * state.sum():
                return None
            # Once importation hardly adds to any group, the rest is left to Newton's method.
            if (
                len(levels) > 1
                and (np.abs(state - start) <= 0.02 * state + 1e-12 * state.sum()).all()
            ):
                break
        assert state is not None
        if levels[-1] < 0.2 * levels[-2]:
            return None
        if (found := whole.surface.newton(whole, state)) is None:
            raise UndecidedError("the search for an endemic state did not converge")
        return self._infected(np.where(infected & (found < 1e-6 * state), 0, found))

    def endemic_states(self) -> list[Floats]:
        """That one, after any that lies between it and a disease-free state that is stable too."""
        if (top := self.endemic()) is None:
            return []
        whole, infected = self.whole, self.rates.is_infected[self.whole.members]
        with suppress(UndecidedError):
            bottom = self.healthy.padded(self.disease_free)[whole.members]
            growth = whole(bottom)[1][np.ix_(infected, infected)]
            if np.isfinite(growth).all() and np.linalg.eigvals(growth).real.max() < 0:
                for share in (0.5, 0.3, 0.1, 0.7, 0.03, 0.003):
                    found = self._infected(
                        whole.surface.newton(whole, bottom + share * (top - bottom))
                    )
                    if found is not None and found[infected].sum() < 0.9999 * top[infected].sum():
                        return [found, top]
        return [top]

    def _imported(self, people: float) -> Function:
        """The rates if there were so many more in each infected state to catch it from."""
        rates, members = self.rates, self.whole.members

        def function(state: Floats) -> Linearised:
            own = self.whole.padded(state)
            more = own + people * rates.is_infected
            (total, new), (slopes, of_new) = rates(own), rates.jacobians(own)
            jacobian = slopes - of_new + rates.jacobians(more)[1]
            return (total - new + rates(more)[1])[members], jacobian[members][:, members]

        return function

    def _infected(self, state: Floats | None) -> Floats | None:
        infected = self.rates.is_infected[self.whole.members]
        return state if state is not None and state[infected].sum() > 1e-13 * state.sum() else None


def steady_states(model: Model, row: Floats, in_shares: bool | None = None) -> SteadyStates:
    """Of shares where only those settle. `in_shares` asks for one kind, and the other is undecided."""
    return SteadyStates(settling(model, Rates(model, row), in_shares))


def settling(model: Model, rates: Rates, in_shares: bool | None = None) -> Rates:
    """The rates of shares where the numbers of people settle at no size."""
    populations = growing(rates, even_if_steady=bool(in_shares))
    if populations and orders_at(model, rates.row).min() < 1:
        raise UndecidedError(
            "without infection the population does not settle at any size, and at a Caputo order "
            "its shares have no equations of their own, as the quotient rule fails. Write the "
            "model in proportions, or balance births and deaths"
        )
    if in_shares not in (None, bool(populations)):
        raise UndecidedError("numbers of people settle at some values, and only shares at others")
    return ShareRates(rates, populations) if populations else rates


def orders_at(model: Model, row: Floats) -> Floats:
    """Each order that some state has."""
    rules = {model.order_rules.get(state, sympy.S.One) for state in model.system.states}
    return model.packing.function([*rules])(row[None]).ravel()


def _with_slopes(subsystem: Subsystem, slopes: Floats) -> Function:
    """For linear rates, whose Jacobian is known."""
    return lambda state: (subsystem.rates(subsystem.padded(state))[0][subsystem.members], slopes)


def is_stable(eigenvalues: np.ndarray, order: float = 1.0) -> bool | None:
    """At one Caputo order, by Matignon's criterion. None where rounding could decide it."""
    margins = np.abs(eigenvalues) * np.sin(
        np.clip(np.abs(np.angle(eigenvalues)) - order * np.pi / 2, -1, 1)
    )
    noise = 1e-11 * np.abs(eigenvalues).max(initial=0)
    return False if (margins < -noise).any() else True if (margins > noise).all() else None


def put_back(rates: Rates) -> Floats:
    """The start with the infected among those of their own group who are most at risk."""
    system, start = rates.system, rates.start.copy()
    spans, axes = system.packing.spans, dict(zip(system.states, system.packing.axes, strict=True))
    point = rates.start + 1e-9
    with np.errstate(all="ignore"):
        risks = np.nan_to_num(-rates(point)[1] / point)
    for state in system.infection.states:
        if origins := [
            spans[each] for each in origins_of(system, state) if axes[each] == axes[state]
        ]:
            sizes = np.array([rates.start[span] for span in origins])
            # Nobody came from a state that is empty, unless all are.
            risk = np.where((sizes > 0) | ~sizes.any(axis=0), [risks[span] for span in origins], -1)
            is_highest = np.isclose(risk, risk.max(axis=0), rtol=1e-12, atol=0)
            chosen = np.where(is_highest, sizes, -np.inf).argmax(axis=0)
            for place, span in enumerate(origins):
                start[span] += np.where(chosen == place, rates.start[spans[state]], 0)
        start[spans[state]] = 0
    return start


def origins_of(system: System, state: sympy.Symbol) -> list[sympy.Symbol]:
    """The uninfected states from which people reach an infected one."""
    ends = [(name_of(f.source), name_of(f.target)) for f in (*system.flows, *system.infection.new)]
    upstream, found = [state], list[sympy.Symbol]()
    for target in upstream:
        for source in (a for a, b in ends if b == target and a is not None):
            if source not in (*upstream, *found):
                (upstream if source in system.infection.states else found).append(source)
    return found
