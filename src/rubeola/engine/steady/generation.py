"""The next-generation matrix, at a disease-free state (van den Driessche and Watmough, 2002)."""

from dataclasses import dataclass

import numpy as np

from rubeola.caching import cached_property
from rubeola.engine.steady.links import marked
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.engine.steady.states import SteadyStates
from rubeola.expr.evaluate import Floats

_CHECK = "Check `infected`, [new_infections] and the signs of the rates"


@dataclass(frozen=True, eq=False)
class Generation:
    infected: np.ndarray  # the places among the states of the rows and columns of F and V
    f: Floats
    v: Floats
    entries: np.ndarray  # the places among the states of those that new infections enter
    stays: Floats  # by infected state and entry: the time that one new infection spends there
    matrix: Floats  # by entry: the new infections there that one new infection in each entry causes

    @cached_property
    def r0(self) -> float:
        return float(np.abs(np.linalg.eigvals(self.matrix)).max(initial=0))


def next_generation(steady: SteadyStates) -> Generation:
    """Raises `UndecidedError` where the method's conditions fail."""
    return generation_at(steady.rates, steady.healthy.padded(steady.disease_free))


def generation_at(rates: Rates, disease_free: Floats) -> Generation:
    """The same, where the disease-free state is known."""
    if not rates.system.infection.new:
        raise UndecidedError(
            'no term is a new infection. If that is wrong, add infected = ["…"] and [new_infections] '
            "to the model file"
        )
    infected = np.flatnonzero(rates.is_infected & rates.is_read)
    f, v = split_at(rates, disease_free)
    targets = marked(rates.system, (flow.target for flow in rates.system.infection.new))[infected]
    entering = np.column_stack([np.eye(len(v))[:, targets], np.ones(len(v))])
    try:
        stays = np.asarray(np.linalg.solve(v, entering), dtype=float)
    except np.linalg.LinAlgError:
        stays = np.zeros((len(v), 1))
    if not (
        stays[:, -1].min(initial=1) > 0
        and stays[:, -1].max(initial=0) * np.abs(v).max(initial=0) < 1e13
    ):
        raise UndecidedError(
            f"the infected do not all recover or die without new infections. {_CHECK}"
        )
    return Generation(infected, f, v, infected[targets], stays[:, :-1], f[targets] @ stays[:, :-1])


def split_at(rates: Rates, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
    """F and V at a state with no infection. Raises `UndecidedError` for a sign that is wrong."""
    infected = np.flatnonzero(rates.is_infected & rates.is_read)
    slopes, of_new = rates.jacobians(state, t)
    f = of_new[infected][:, infected]
    v = f - slopes[infected][:, infected]
    if not np.isfinite(v).all():
        raise UndecidedError("the rate of infection has no derivative where nobody is infected")
    noise = 1e-13 * (np.abs(f) + np.abs(v))
    v = np.where(np.abs(v) > noise, v, 0)
    if (f < -noise).any():
        raise UndecidedError(f"some rate of new infections is negative. {_CHECK}")
    if (v - np.diag(v.diagonal()) > noise).any():
        raise UndecidedError(f"one infected state lowers another when infection is rare. {_CHECK}")
    return f, v
