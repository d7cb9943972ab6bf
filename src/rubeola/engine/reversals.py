"""Flows that run backward for some set of values, so that counting them subtracts people."""

from collections.abc import Callable, Iterator

import numpy as np

from rubeola.engine.problem import Problem
from rubeola.expr.evaluate import ArrayFunction, Floats
from rubeola.expr.indexed import count_of, indices_of

# Shares of the whole time, spread by the golden ratio so that no season falls between them.
_SHARES = np.arange(256) * (np.sqrt(5) - 1) / 2 % 1
_SETS_AT_ONCE, _VALUES_AT_ONCE = 1024, 1_000_000
_ROUNDING = 1e-12


def reversals(
    problem: Problem, table: Floats, until: float, filled: Callable[[Floats], Floats] = np.asarray
) -> Iterator[str]:
    """A warning for each counted flow whose factor of parameters and time is seen below zero.

    It is looked at over the whole time, and just after each break. A `table` of just the parameters
    that vary is `filled` with the others a few rows at a time.
    """
    if not problem.signs:
        return
    factors = problem.function([factor for _, factor in problem.signs])
    breaks = ArrayFunction(problem.timetable.breakpoints, problem.parameters)
    counts = np.zeros(len(problem.signs), dtype=int)
    groups = max(count_of(i.axis for i in indices_of(factor)) for _, factor in problem.signs)
    at_once = max(1, min(_SETS_AT_ONCE // groups, _VALUES_AT_ONCE // max(problem.values.size, 1)))
    for first in range(0, len(table), at_once):
        part = filled(table[first : first + at_once])
        if not len(part := part[problem.checks.valid(part)]):
            continue
        columns = problem.values.columns(part)
        after = [np.atleast_2d(time) + 1e-9 * until for time in breaks(columns)]
        rows = max(map(len, after), default=1)
        times = np.hstack(
            [np.broadcast_to(x, (rows, x.shape[1])) for x in (until * _SHARES[None], *after)]
        )
        times = np.where((times > 0) & (times < until), times, 0.5 * until)
        found = factors([times, times, *[None] * len(problem.unknowns), *columns])
        for index, (value, (_, factor)) in enumerate(zip(found, problem.signs, strict=True)):
            value = np.atleast_2d(np.min(value, axis=tuple(range(-len(indices_of(factor)), 0))))
            below = (
                value < -_ROUNDING * np.maximum(np.abs(value).max(axis=1, keepdims=True), 1e-3)
            ).any(axis=1)
            counts[index] += np.broadcast_to(below, len(part)).sum()
    for (flow, _), count in zip(problem.signs, counts, strict=True):
        if count:
            where = f" in {count:,} of the {len(table):,} sets of values" if len(table) > 1 else ""
            yield (
                f"The rate of the flow {flow} is negative at some time{where}. People then move the "
                "other way. A count subtracts them where that flow ends, and misses them where it starts."
            )
