"""Whether a model is linear but for its contacts, which every multi-group argument needs.

The form is read from the formulas of its flows, and the signs from their numbers.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy

from rubeola.analysis.groups.equilibria import values_at
from rubeola.engine.steady.links import marked, places_of
from rubeola.engine.steady.states import SteadyStates
from rubeola.expr.evaluate import Floats, array_of
from rubeola.expr.indexed import Over, name_of, subscripts_of
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.system import System

ROUNDING = 1e-12


class OutOfReachError(Exception):
    """A hypothesis fails, and the message says which."""


@dataclass(frozen=True, eq=False)
class Form:
    """x' = inflow + linear @ x + contacts, among the states that some rate reads.

    A contact moves people from an uninfected state to an infected one. Its rate for each person is
    a sum over the infected, with weights that are not negative and may depend on `totals`.
    """

    inflow: Floats
    linear: Floats
    infected: np.ndarray
    exposed: np.ndarray
    contacts: np.ndarray  # a row for each pair of a source and its target
    totals: frozenset[sympy.Expr]
    # A row for each group, which adds its people. None unless those sums have equations of their own.
    sizes: Floats | None

    @property
    def is_bounded(self) -> bool:
        """By the sum of all states, whose rate no contact alters."""
        gains = cleaned(self.linear.sum(axis=0), np.abs(self.linear).sum(axis=0))
        return bool((gains < 0).all() or ((gains <= 0).all() and not self.inflow.any()))


def cleaned(values: Floats, sizes: Floats) -> Floats:
    """Without what is only the rounding of terms of these sizes."""
    return np.where(np.abs(values) > ROUNDING * sizes, values, 0)


def form_of(model: Model, steady: SteadyStates) -> Form:
    """Raises `OutOfReachError` for a model that has another form."""
    system, rates, read = model.system, steady.rates, steady.whole.members
    if rates.in_shares:
        raise OutOfReachError("the equations of shares are not linear in the states")
    flows = [flow for flow in system.flows if _is_read(flow, system, read)]
    contacts = [flow for flow in flows if not _degrees(flow.rate, system.states) <= {0, 1}]
    if {*contacts} != {*system.infection.new}:
        raise OutOfReachError(
            "its new infections are declared, and so not known to be its flows of contact"
            if system.infection.new_declared
            else "some flow is neither linear in the states nor a new infection by contact"
        )
    totals = frozenset().union(*(_totals(flow, model) for flow in contacts))
    state = steady.healthy.padded(steady.disease_free)
    slopes, of_new = (each[np.ix_(read, read)] for each in rates.jacobians(state))
    linear = cleaned(slopes - of_new, np.abs(of_new))
    inflow = cleaned(-linear @ state[read], np.abs(linear).sum(axis=1) * state.max())
    if (inflow < 0).any() or (linear - np.diag(linear.diagonal()) < 0).any():
        raise OutOfReachError(
            "some flow can run backward, or take people from a state that is empty"
        )
    among = np.cumsum(read) - 1
    pairs = [np.column_stack(places_of(system, flow.source, flow.target)) for flow in contacts]
    if not (pairs and read[np.vstack(pairs)].all()):
        raise OutOfReachError("no infection passes from one case to the next")
    sizes = _sizes(system, read, linear, contacts)
    if totals and not (sizes is not None and _follow_sizes(model, totals, read, sizes)):
        raise OutOfReachError(
            "contacts depend on totals that are not those of whole groups, or that infection alters"
        )
    exposed = marked(system, (flow.source for flow in contacts))[read]
    ends = np.unique(among[np.vstack(pairs)], axis=0)
    return Form(inflow, linear, rates.is_infected[read], exposed, ends, totals, sizes)


def _is_read(flow: Flow, system: System, read: np.ndarray) -> bool:
    return bool((marked(system, (flow.source, flow.target)) & read).any())


def _degrees(part: sympy.Expr, states: tuple[sympy.Symbol, ...]) -> frozenset[float]:
    """Of its terms in these states. Infinity stands for any that is no polynomial."""

    @cache
    def visit(part: sympy.Expr) -> frozenset[float]:
        if not part.has(*states):
            return frozenset([0])
        if name_of(part) in states:
            return frozenset([1])
        if isinstance(part, Over):
            return visit(part.args[0])
        if part.is_Add:
            return frozenset().union(*map(visit, part.args))
        if not part.is_Mul:
            return frozenset([np.inf])
        found = frozenset[float]([0])
        for factor in part.args:
            found = frozenset(a + b for a in found for b in visit(factor))
        return found

    return visit(part)


def _totals(flow: Flow, model: Model) -> set[sympy.Expr]:
    """The sums of states that a contact depends on, other than through its source and the infected."""
    system, values = model.system, values_at(model, np.zeros(len(model.states)))
    infected, totals = system.infection.states, set()
    healthy = [state for state in system.states if state not in infected]
    other_form = OutOfReachError(
        "new infections are not the susceptible times a sum of the infected, with weights that "
        "are not negative"
    )

    def simplified(part: sympy.Expr) -> sympy.Expr:
        """With a symbol for each positive weight, and for each infected element."""
        if not part.has(*system.states):
            if not (array_of(part, values) >= 0).all():
                raise other_form
            return _WEIGHT
        if name_of(part) in infected:
            return _CASE
        if part.has(*healthy) and _degrees(part, system.states) == {1} and not part.is_Mul:
            totals.add(part)
            return _WEIGHT
        if isinstance(part, Over):
            return simplified(part.args[0])
        if (
            part.is_Pow
            and not part.exp.has(*system.states)
            and not simplified(part.base).has(_CASE)
        ):
            return _WEIGHT
        if part.is_Add:
            return sympy.Add(*map(simplified, part.args))
        if not part.is_Mul:
            raise other_form
        constant, varying = sympy.sift(part.args, lambda x: not x.has(*system.states), binary=True)
        return sympy.Mul(*map(simplified, [sympy.Mul(*constant), *varying]))

    factors = [*sympy.Mul.make_args(flow.rate)]
    if name_of(flow.source) not in healthy or flow.source not in factors:
        raise other_form
    factors.remove(flow.source)
    if _degrees(simplified(sympy.Mul(*factors)), (_CASE,)) != {1}:
        raise other_form
    return totals


_WEIGHT, _CASE = sympy.Dummy("weight", positive=True), sympy.Dummy("case", positive=True)


def _sizes(system: System, read: np.ndarray, linear: Floats, contacts: list[Flow]) -> Floats | None:
    packing = system.packing
    shapes = {
        axes
        for axes, span in zip(packing.axes, packing.spans.values(), strict=True)
        if read[span].any()
    }
    if len(shapes) > 1 or any(subscripts_of(f.source) != subscripts_of(f.target) for f in contacts):
        return None
    count = int(np.prod([len(axis) for axis in shapes.pop()]))
    sizes = np.tile(np.eye(count), len(linear) // count)
    changes, noise = sizes @ linear, sizes @ np.abs(linear)
    gaps = cleaned(changes - changes[:, :count] @ sizes, noise + noise[:, :count] @ sizes)
    return None if gaps.any() else sizes


def _follow_sizes(
    model: Model, totals: frozenset[sympy.Expr], read: np.ndarray, sizes: Floats
) -> bool:
    """Whether each total is a sum of whole groups, with weights that are not negative.

    They are linear, so two random states with the same sizes tell.
    """
    points = np.zeros((2, len(read)))
    points[:, read] = np.random.default_rng(0).uniform(0.1, 1, (2, int(read.sum())))
    points[:, read] /= points[:, read] @ sizes.T @ sizes
    first, second = (values_at(model, x) for x in points)
    states = model.system.states

    def is_sum(part: sympy.Expr) -> bool:
        if not part.has(*states):
            return bool((array_of(part, first) >= 0).all())
        return name_of(part) in states or all(
            map(is_sum, part.args[: 1 if isinstance(part, Over) else None])
        )

    return all(
        is_sum(total)
        and np.allclose(array_of(total, first), array_of(total, second), rtol=ROUNDING, atol=0)
        for total in totals
    )
