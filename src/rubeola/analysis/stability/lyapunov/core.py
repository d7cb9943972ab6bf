"""The part of a system that a Lyapunov function must cover: the states that feed back."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from rubeola.algebra import matrices
from rubeola.algebra.signs import Bounds, sign_of
from rubeola.algebra.tidy import tidy
from rubeola.analysis.dynamics import Dynamics, Substitution, jacobian_of
from rubeola.model.flows import Flow, equations_of

Sign = Callable[[Any], int | None]


@dataclass(frozen=True)
class Core:
    """The rates of the states that feed back. Each follower settles once those do."""

    rates: Substitution
    followers: tuple[sympy.Symbol, ...]

    @property
    def states(self) -> list[sympy.Symbol]:
        return list(self.rates)


def core_of(dynamics: Dynamics, infected: Collection[sympy.Symbol], bounds: Bounds) -> Core:
    flows = [Flow(f.source, f.target, _with_totals(f.rate, dynamics)) for f in dynamics.flows]
    rates = dict(equations_of(flows, dynamics.states))
    followers: list[sympy.Symbol] = []
    while block := _follower(rates, dynamics, infected, bounds):
        followers += block
        rates = {state: rate for state, rate in rates.items() if state not in block}
    return Core(rates, tuple(state for state in dynamics.states if state in followers))


def _with_totals(expression: sympy.Expr, dynamics: Dynamics) -> sympy.Expr:
    """With each sum that a conservation law fixes replaced by its value."""
    if not dynamics.laws or not expression.args:
        return expression
    if expression.is_Add:
        fixed = tidy(expression.xreplace({law.pivot: law.pivot_value for law in dynamics.laws}))
        if not fixed.has(*dynamics.states):
            return fixed
    return expression.func(*(_with_totals(part, dynamics) for part in expression.args))


def _follower(
    rates: Substitution, dynamics: Dynamics, infected: Collection[sympy.Symbol], bounds: Bounds
) -> list[sympy.Symbol]:
    states = list(rates)
    reads = [[state in rate.free_symbols for state in states] for rate in rates.values()]
    for indices in matrices.blocks(reads):
        block = [states[index] for index in indices]
        rest = [state for state in states if state not in block]
        is_read = any(rates[state].has(*block) for state in rest)
        if is_read or (not any(state in infected for state in rest) and (infected or not rest)):
            continue
        if len(block) == 1 and any(
            block[0] in law.weights and law.weights.keys() <= rates.keys() for law in dynamics.laws
        ):
            return block
        if decays([rates[state] for state in block], block, states, bounds):
            return block
    return []


def decays(
    rates: Sequence[sympy.Expr],
    block: Sequence[sympy.Symbol],
    states: Sequence[sympy.Symbol],
    bounds: Bounds,
) -> bool:
    """Whether the rates are linear in `block`, with a constant matrix -M for an M-matrix M."""
    matrix = [[tidy(-entry) for entry in row] for row in jacobian_of(rates, block)]
    if any(entry.has(*states) for row in matrix for entry in row):
        return False
    off = (entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if i != j)
    return all(sign_of(entry, bounds) in (0, -1) for entry in off) and all(
        sign_of(pivot, bounds) == 1 for pivot in matrices.pivots_in_order(matrix)
    )
