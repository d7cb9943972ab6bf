"""The one place that checks a set of values and chooses its solver, or refuses."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from rubeola.engine.ode.adaptive import Adaptive
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy, Feature, Method, Solver
from rubeola.errors import Fault, RubeolaError, raise_together
from rubeola.expr.evaluate import Floats

_Method = TypeVar("_Method", bound=Method)


def adaptive_solvers() -> Iterator[Solver]:
    """Those that control their own error, the fastest first."""
    yield Adaptive()
    from rubeola.engine.fractional.collocation import Collocation  # which loads numba

    yield Collocation()


def choose(problem: Problem, values: Floats, methods: Iterable[_Method]) -> _Method:
    """The first of `methods` that can run this set of values. Raises `InputError` if none can."""
    raise_together(Fault(*each.objection) for each in problem.checks.violations(values))
    return _able(problem, bool(problem.is_fractional(values[None])[0]), methods)


def _able(problem: Problem, is_fractional: bool, methods: Iterable[_Method]) -> _Method:
    needs = {Feature.CAPUTO: is_fractional, Feature.CAMPAIGNS: problem.timetable.campaigns}
    refusals = []
    for method in methods:
        lacking = [each for each, needed in needs.items() if needed and each not in method.supports]
        if not lacking:
            return method
        refusals.append(method.refusal(lacking[0]))
    raise refusals[-1]


def solve_many(problem: Problem, table: Floats, times: Floats, accuracy: Accuracy) -> Floats:
    """The unknowns by set and time. A set that is invalid, or fails, is NaN throughout."""
    return solve_valid(problem, table, problem.checks.valid(table), times, accuracy)


def solve_valid(
    problem: Problem, table: Floats, valid: np.ndarray, times: Floats, accuracy: Accuracy
) -> Floats:
    """As `solve_many`, for a part of a table that was checked as a whole."""
    fractional = problem.is_fractional(table)
    if np.count_nonzero(valid) == len(table) and not np.count_nonzero(fractional):
        return _able(problem, False, adaptive_solvers()).solve_many(problem, table, times, accuracy)
    out = np.full((len(table), len(times), problem.size), np.nan)
    for kind in (True, False):
        if (rows := valid & (fractional == kind)).any():
            solver = _able(problem, kind, adaptive_solvers())
            out[rows] = solver.solve_many(problem, table[rows], times, accuracy)
    return out


def failure_of(
    problem: Problem, values: Floats, times: Floats, accuracy: Accuracy
) -> RubeolaError | None:
    """Why `solve_many` gave NaN for a set, if its checks or its solver have a reason."""
    try:
        choose(problem, values, adaptive_solvers()).solve(problem, values, times, accuracy)
    except RubeolaError as error:
        return error
    return None
