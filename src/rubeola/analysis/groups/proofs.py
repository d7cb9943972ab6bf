"""Global stability at a model's own values, by the two multi-group arguments.

Each takes the groups' sizes at their limits, where those obey linear equations of their own.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rubeola.analysis.groups.equilibria import SteadyPoint
from rubeola.analysis.groups.form import Form, OutOfReachError, cleaned
from rubeola.engine.steady.links import components
from rubeola.engine.steady.states import SteadyStates
from rubeola.expr.evaluate import Floats

_MARGIN = 1e-7  # by which a strict inequality must hold

_FORM = (
    "Every flow is linear in the states but for new infections, which are the susceptible times a "
    "sum of the infected, and no coefficient has the wrong sign."
)
_SIZES = "Each group's size obeys linear equations that infection does not alter, and so settles."
_STARTS = (
    "every start that is not negative, has people in each group and keeps the conserved totals"
)


@dataclass(frozen=True)
class Attraction:
    verdict: Literal["proved", "no", "undecided"]
    reason: str
    steps: tuple[str, ...] = ()  # of the proof, each with the hypothesis that was checked


def comparison(form: Form, steady: SteadyStates, point: SteadyPoint, r0: float) -> Attraction:
    """For a stable, isolated disease-free state. Raises `OutOfReachError` if it does not apply."""
    if not r0 < 1 - _MARGIN:
        raise OutOfReachError("R0 is too near 1")
    state, linear = point.state[steady.whole.members], form.linear
    recovered = linear[:, form.infected].any(axis=1) & (form.sizes is not None)
    supply = _upstream(linear, form.exposed, ~form.infected & ~(recovered & ~form.exposed))
    own, others = _without_sizes(form, supply)
    # Others can only lower the bound, and it is the disease-free state if none of them is there.
    absent = cleaned(state, state.max())[~supply]
    if (others > 0).any() or (others @ absent).any() or not _drains(own):
        raise OutOfReachError(
            "the susceptible are not shown to stay below their disease-free numbers, as recovery or "
            "waning refills them"
        )
    return Attraction(
        "proved",
        f"At these values, {_STARTS} tends to it, by comparison with the linear system F - V.",
        (
            _FORM,
            *([_SIZES] if form.sizes is not None else []),
            "The susceptible, with the states that supply them, are bounded by a stable linear "
            "system whose steady state is the disease-free one.",
            "So in the end the infected grow no faster than F - V lets them, and as R0 is below 1 "
            "they die out. What remains is linear and stable.",
        ),
    )


def graph_argument(form: Form, steady: SteadyStates, point: SteadyPoint) -> Attraction:
    """For a stable endemic state, after Guo, Li and Shuai. Raises `OutOfReachError` likewise."""
    read, infected = steady.whole.members, form.infected
    state = point.state[read]
    linear = form.linear - _of_sizes(form, infected) * ~infected[:, None]
    linear = cleaned(linear, np.abs(form.linear))
    supply = _upstream(linear, form.exposed, np.ones(len(state), dtype=bool))
    own = linear[np.ix_(supply, supply)]
    if (supply & infected).any() or not _drains(own):
        raise OutOfReachError(
            "the supply of the susceptible depends on those who were infected, or on a conserved total"
        )
    if not (state[supply | infected] > 0).all():
        raise OutOfReachError("some susceptible or infected state is empty there")
    if len({*form.contacts[:, 0]}) < len(form.contacts):
        raise OutOfReachError("one susceptible state is infected into several others")
    weights = np.zeros(len(state))
    weights[infected] = _tree_weights(form, steady, point)
    weights[form.contacts[:, 0]] = weights[form.contacts[:, 1]]
    if (before := supply & ~form.exposed).any():
        onward = weights[form.exposed] @ linear[np.ix_(form.exposed, before)]
        weights[before] = np.linalg.solve(-linear[np.ix_(before, before)].T, onward)
    gains = (weights[supply] @ own)[form.exposed[supply]]
    if not (gains < -_MARGIN * (weights[supply] @ np.abs(own))[form.exposed[supply]]).all():
        raise OutOfReachError(
            "the susceptible age or move into groups of greater weight, so the function of Guo, Li "
            "and Shuai need not fall"
        )
    return Attraction(
        "proved",
        f"At these values, {_STARTS} tends to it if someone is infected, by the graph argument of "
        "Guo, Li and Shuai.",
        (
            _FORM,
            *([_SIZES] if form.sizes is not None else []),
            "Nobody who was infected becomes susceptible again, and infection can pass from every "
            "infected state to every other.",
            "Take the sum of c*(x - x* - x* log(x/x*)) over the susceptible, their supply and the "
            "infected. For the infected, c is the left null vector of F - V at this state, which "
            "weighs the spanning trees of the graph of infection. A susceptible state has the c of "
            "the state that it is infected into.",
            "Each susceptible state loses more weight than it passes on, by ageing or moving. So "
            "the sum falls along every solution but this one, and LaSalle's principle ends the proof.",
        ),
    )


def _tree_weights(form: Form, steady: SteadyStates, point: SteadyPoint) -> Floats:
    """The left null vector of F - V at an endemic state, with the totals held."""
    rates, infected = steady.rates, np.flatnonzero(steady.whole.members)[form.infected]
    # With the infected counted among the susceptible the totals are right, and F has no other part.
    state = np.nan_to_num(point.state)
    held = state * ~rates.is_infected
    read = steady.whole.members
    if form.sizes is not None:
        first = np.flatnonzero(read)[form.contacts[:, 0]]
        group = form.sizes[:, form.contacts[:, 0]].argmax(axis=0)
        count = np.bincount(group, minlength=len(form.sizes))
        if not count.all():
            raise OutOfReachError("some group has nobody who can be infected")
        held[first] += (form.sizes @ (state - held)[read] / count)[group]
    of_new = rates.jacobians(held)[1][np.ix_(read, read)][:, form.infected]
    growth = form.linear[:, form.infected].copy()
    for source, target in form.contacts:
        growth[target] -= of_new[source] * state[read][source] / held[read][source]
    flux = growth[form.infected] * state[infected]
    if len(components(flux != 0, strong=True)) > 1:
        raise OutOfReachError("infection cannot pass from every infected state to every other")
    if (np.abs(flux.sum(axis=1)) > 1e-7 * np.abs(flux).sum(axis=1)).any():
        raise OutOfReachError("the flows of the infected do not balance closely enough")
    # Each row is scaled by its turnover, so that small groups keep their accuracy.
    turnover = np.abs(flux).sum(axis=1) + (len(flux) == 1)
    system = (flux / turnover[:, None]).T
    system[-1] = 1
    weights = np.linalg.solve(system, np.eye(len(flux))[-1]) / turnover
    if not (weights > 0).all():
        raise OutOfReachError("the weights of some groups are lost in rounding")
    return np.asarray(weights)


def _upstream(linear: Floats, ends: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The ends, and each allowed state that feeds them through allowed ones."""
    found = new = ends
    while new.any():
        new = linear[new].any(axis=0) & allowed & ~found
        found = found | new
    return found


def _of_sizes(form: Form, among: np.ndarray) -> Floats:
    """For each rate, the multiple of each group's size that covers its terms in these states."""
    if form.sizes is None:
        return np.zeros_like(form.linear)
    count = len(form.sizes)
    terms = np.where(among, form.linear, 0).reshape(len(among), -1, count)
    return np.tile(np.maximum(terms.max(axis=1), 0), len(among) // count)


def _without_sizes(form: Form, supply: np.ndarray) -> tuple[Floats, Floats]:
    """The rates of `supply` by itself and by the rest, less what the groups' sizes account for."""
    rows = cleaned(form.linear - _of_sizes(form, ~supply), np.abs(form.linear))[supply]
    return rows[:, supply], rows[:, ~supply]


def _drains(matrix: Floats) -> bool:
    """Whether it is stable and has no negative entry off its diagonal."""
    if (matrix - np.diag(matrix.diagonal()) < 0).any():
        return False
    try:
        stays = np.linalg.solve(-matrix, np.ones(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return bool(stays.min() > 0 and stays.max() * np.abs(matrix).max() < 1e11)
