"""How long a rate that depends on t may be held fixed, in runs of single events."""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy

from rubeola.engine.breaks import breaks_of
from rubeola.engine.problem import Problem
from rubeola.errors import ComputationError, argument
from rubeola.expr.evaluate import TIME, Floats
from rubeola.expr.indexed import Over, Whole, count_of, indices_of, whole

HELD_RATES = 2000  # a rate that depends on t is held for at most this share of the time
# Over one hold a rate may bend by this share of itself, and move by this share of its largest value.
_BEND, _MOVE, _NEGLIGIBLE = 4e-3, 0.05, 1e-7
_MOST_HALVINGS, _MOST_HOLDS = 40, 300_000
_MOST_FOLLOWED = 100  # elements of one part of a rate


def holds_of(
    problem: Problem, rates: list[sympy.Expr], values: Floats, start: Floats, until: float
) -> Floats:
    """The ends of the times over which rates are held at their middle values. Pulses get short ones."""
    timed = [rate for rate in rates if rate.has(TIME)]
    if problem.has_groups:
        timed = [*dict.fromkeys(x for rate in timed for x in _timed_parts(rate, problem.states))]
    if not timed:
        return np.array([until])
    function = problem.function(timed)
    others = [*problem.packing.split(start + 1), *problem.values.split(values)]
    edges = np.union1d(np.linspace(0, until, HELD_RATES + 1), breaks_of(problem, values, until))
    for _ in range(_MOST_HALVINGS):
        middles = (edges[:-1] + edges[1:]) / 2
        times = np.array([edges[:-1], middles, edges[1:]])
        coarse = np.zeros(len(middles), dtype=bool)
        for rate in function([times, middles, *others]):
            rate = np.reshape(rate, (*times.shape, -1))
            first, middle, last = rate = np.nan_to_num(rate, posinf=0, neginf=0)
            size, largest = np.abs(rate).max(axis=0), np.abs(rate).max(axis=(0, 1))
            bends = np.abs(first + last - 2 * middle) > _BEND * size + _NEGLIGIBLE * largest
            coarse |= (bends | (np.abs(last - first) > _MOVE * largest)).any(axis=1)
        if not coarse.any():
            break
        if len(edges := np.union1d(edges, middles[coarse])) > _MOST_HOLDS:
            raise ComputationError(
                "the rates change too often over this time for runs of single events",
                f"Shorten {argument('until')}.",
            )
    return edges[1:]


def _timed_parts(part: sympy.Expr, states: Sequence[sympy.Symbol]) -> Iterator[sympy.Expr]:
    """Those with t and no state, which cost far less to follow than a rate for every group does."""
    if not part.has(TIME):
        return
    is_large = count_of(index.axis for index in indices_of(part)) > _MOST_FOLLOWED
    if part.has(*states, Over, Whole) or (is_large and (part.is_Add or part.is_Mul)):
        for each in part.args:
            yield from _timed_parts(each, states)
    else:
        yield whole(part, indices_of(part))
