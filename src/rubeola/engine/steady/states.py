"""The disease-free and the endemic states of a model with constant rates."""

from contextlib import suppress

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.engine.steady.newton import Function, Linearised
from rubeola.engine.steady.origins import put_back
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.engine.steady.shares import ShareRates, growing, stable_mix
from rubeola.engine.steady.subsystem import Subsystem
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

# Infection is imported from this share of the people, and then from ever fewer.
_IMPORTED = 10.0 ** -np.arange(12)
_NO_SIZE = (
    "without infection the population does not settle at any size: it grows or dies out. "
    "Write the model in proportions, or balance births and deaths"
)


class SteadyStates:
    """Each raises `UndecidedError` where there is no telling."""

    def __init__(self, rates: Rates, near: Floats | None = None) -> None:
        """`near` is the disease-free state at other values, which may spare a search."""
        if rates.varies_in_time:
            raise UndecidedError(
                "the rates depend on time, so there is no equilibrium. Set the parameters that drive "
                "the change to 0 to analyse the constant model"
            )
        self.rates, self._near = rates, near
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
        found = [self._linear()] if healthy.is_linear else [self._from_guess()]
        if found[0] is None and not healthy.is_linear:
            own = put_back(rates)[healthy.members]
            starts = [own, own + first, own + 1e4 * first]
            if self._near is not None:
                starts = [self._near[healthy.members] + first]
            found = [healthy.surface.relaxed(healthy, x) for x in starts]
        settled = [x for x in found if x is not None and x.sum() > 1e-9 * first.sum()]
        if not settled and healthy.members.any():
            if self._leaves_out_the_susceptible():
                return np.zeros(len(first))
            raise UndecidedError(_NO_SIZE)
        return self._with_rates(max(settled, key=np.sum, default=first))

    def _leaves_out_the_susceptible(self) -> bool:
        """As where they are written N - I - R, infection spreads though every state is 0."""
        nobody = np.zeros(self.rates.size)
        new = self.rates.jacobians(nobody)[1]
        if self.rates(nobody)[0].any() or not (np.isfinite(new).all() and new.any()):
            return False
        return bool(is_stable(self.healthy.eigenvalues(nobody[self.healthy.members])))

    def _with_rates(self, state: Floats) -> Floats:
        if not np.isfinite(self.rates(self.healthy.padded(state))[0]).all():
            raise UndecidedError("without infection some group is empty, and a rate divides by it")
        return state

    def _linear(self) -> Floats | None:
        healthy, members = self.healthy, self.healthy.members
        (first, rates, slopes), _ = healthy.samples
        offset, slopes = rates[members], slopes[members][:, members]
        if (step := healthy.surface.step(first, offset, slopes)) is None:
            return None
        state = np.where(first + step > 1e-14 * first.max(initial=0), first + step, 0)
        if not state.sum() > 1e-9 * first.sum():
            return None
        return healthy.surface.newton(_with_slopes(healthy, slopes), self._with_rates(state))

    def _from_guess(self) -> Floats | None:
        """The stable state that Newton's method finds, if there is a good start for it."""
        healthy, rates = self.healthy, self.rates
        if isinstance(rates, ShareRates) and len(healthy.surface.laws) == len(rates.populations):
            numbers = Subsystem(rates.numbers, healthy.members, rates.start)
            grown = sum(healthy.members[each.states].sum() for each in rates.populations)
            if grown == healthy.members.sum() and numbers.is_linear:
                state, slopes = np.zeros(rates.size), numbers.samples[0][2]
                for each in rates.populations:
                    part = each.states[healthy.members[each.states]]
                    state[part] = stable_mix(slopes[np.ix_(part, part)])[1]
                return healthy.surface.newton(healthy, state[healthy.members])
        if self._near is None:
            return None
        near = self._near[healthy.members]
        found = healthy.surface.newton(healthy, near)
        if found is None or found.sum() < 1e-6 * near.sum():
            return None
        is_close = np.allclose(found, near, rtol=1e-2, atol=1e-9 * near.max())
        return found if is_close or is_stable(healthy.eigenvalues(found)) else None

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
        infected, levels = self.rates.is_infected[whole.members], list[float]()
        for share in _IMPORTED:
            assert state is not None
            people = (
                state.sum() or self.rates.start.sum() or 1e-3
            )  # the susceptible may be left out
            imported = self._imported(share * people / max(infected.sum(), 1))
            start = state
            state = whole.surface.newton(imported, start, 1e-3)
            if state is None and (state := whole.surface.relaxed(imported, start)) is None:
                if levels or share < 1e-4:
                    raise UndecidedError("the search for an endemic state did not converge")
                state = start  # so much infection may leave no state without a negative element
                continue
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
                for share in 10 ** -np.arange(0.25, 6, 0.5):
                    found = self._near_level(np.where(infected, share * top, bottom))
                    if found is not None and found[infected].sum() < 0.9999 * top[infected].sum():
                        return [found, top]
        return [top]

    def _near_level(self, state: Floats) -> Floats | None:
        """An endemic state, from where the others would settle if the infected stayed as they are."""
        whole, infected = self.whole, self.rates.is_infected[self.whole.members]

        def held(others: Floats) -> Linearised:
            rates, jacobian = whole(others)
            jacobian[infected] = -np.eye(len(state))[infected]
            return np.where(infected, state - others, rates), jacobian

        start = whole.surface.newton(held, state, 1e-3)
        return self._infected(whole.surface.newton(whole, state if start is None else start))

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
