"""`compare_methods`: every solver on one model, against the default."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from rubeola.analysis.equilibria.disease_free import disease_free
from rubeola.analysis.equilibria.steady_states import endemic_states
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.stability.fixed_points import fixed_points
from rubeola.engine.fractional.fixed_step import SCHEMES, FixedStep
from rubeola.engine.problem import lower
from rubeola.engine.simulation import ADAPTIVE, count_steps, relative_error
from rubeola.engine.solver import Accuracy, Solver
from rubeola.engine.solving import adaptive_solvers, choose
from rubeola.errors import ComputationError, InputError, Place, argument
from rubeola.expr.evaluate import Floats
from rubeola.expr.symbolic import exact as as_exact
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Paragraph, Section, Table
from rubeola.results.numbers import number
from rubeola.studies import groups

_ROWS = 2000
_DEFAULT_STEPS = 2000


@dataclass(frozen=True)
class MethodRun:
    """How one method did. All but `method` and `converges` are None for one that blew up.

    Attributes:
        method: Its name.
        converges: Whether it tends to the true solution as the step shrinks.
        error: The largest error of any state, as a share of that state's largest value.
        observed_order: The power of the step by which the error falls.
        seconds: The time that one solve took.
        settling_time: The time from which it stays near the equilibrium, or None if it does not.
        states: Its solution, by state.
    """

    method: str
    converges: bool
    error: float | None = None
    observed_order: float | None = None
    seconds: float | None = None
    settling_time: float | None = None
    states: Mapping[str, Floats] | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MethodComparison(Result):
    """Every method on one model, from `rubeola.compare_methods`.

    Attributes:
        model: The model that was solved.
        time: The times at which the solutions are compared.
        step: The step of the fixed-step methods.
        tolerance: How near the equilibrium counts as settled, as a share of a state's largest value.
        methods: How each did, the adaptive one first.
    """

    model: Model
    time: Floats
    step: float
    tolerance: float
    methods: tuple[MethodRun, ...]

    def _rows(self) -> list[dict[str, Any]]:
        return [{k: x for k, x in asdict(run).items() if k != "states"} for run in self.methods]

    def _fields(self) -> dict[str, Any]:
        return {"step": self.step, "tolerance": self.tolerance, "methods": self._rows()}

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        rows = self._rows()
        return {key: [row[key] for row in rows] for key in rows[0]}

    def _sections(self) -> list[Section]:
        rows = [
            [
                run.method if run.converges else f"{run.method} *",
                "blew up" if run.error is None else number(run.error, 2),
                "" if run.observed_order is None else f"{run.observed_order:z.2f}",
                "" if run.seconds is None else number(1000 * run.seconds, 2),
                "not by the end" if run.settling_time is None else number(run.settling_time, 4),
            ]
            for run in self.methods
        ]
        blocks: list[Block] = [
            Table(["Method", "Error", "Observed order", "Time (ms)", "Settles at"], rows, "lrrrr"),
            Paragraph(
                f"The step is {number(self.step)}. The error is the largest of any state, as a "
                "share of that state's largest value. The observed order is from the error over "
                "the later half, at a half and a quarter of the step. A solution has settled "
                f"once it stays within {number(100 * self.tolerance)}% of the equilibrium, on the "
                "same scale. Methods marked * do not converge to the Caputo solution."
            ),
        ]
        return [Section("methods", "Methods compared", blocks)]


def compare_methods(
    model: Model,
    until: float,
    *,
    step: float | None,
    tolerance: float,
) -> MethodComparison:
    if not 0 < tolerance < 1:
        raise InputError(
            f"{tolerance:g} is not a share", "Give one such as 0.01.", Place(argument("tolerance"))
        )
    steps, notes = count_steps(until, until / _DEFAULT_STEPS if step is None else step, 4)
    times = until * (np.unique(np.linspace(0, steps, _ROWS + 1).round()) / steps)
    problem, values = lower(model), model.row
    adaptive = choose(problem, values, adaptive_solvers())
    schemes = {name: choose(problem, values, [FixedStep(name, steps)]) for name in SCHEMES}
    exact = adaptive.solve(problem, values, times, Accuracy(1e-11)).values
    equilibrium = _nearest(
        groups.stable_states(model, until)
        if model.indexing
        else _stable_states(_as_left(model, until)),
        exact,
    )

    def solved(solver: Solver) -> Floats:
        return solver.solve(problem, values, times, Accuracy()).values

    def run(method: str, solver: Solver) -> MethodRun:
        converges = method == ADAPTIVE or SCHEMES[method].converges or not model.is_fractional
        try:
            solved(solver)  # so that compiling is not timed
            began = time.perf_counter()
            found, seconds = solved(solver), time.perf_counter() - began
            finer = [solved(FixedStep(method, k * steps)) for k in (2, 4) if method in SCHEMES]
        except ComputationError:
            return MethodRun(method, converges)
        errors = [relative_error(each, exact, len(times) // 2) for each in finer]
        away = np.flatnonzero(
            ~(np.abs(found - equilibrium) <= tolerance * np.abs(exact).max(axis=0)).all(axis=1)
        )
        settled = int(away.max(initial=-1)) + 1
        return MethodRun(
            method,
            converges,
            relative_error(found, exact),
            math.log2(errors[0] / errors[1]) if errors and min(errors) > 1e-11 else None,
            seconds,
            float(times[settled]) if settled < len(times) else None,
            dict(zip(model.states, found.T, strict=True)),
        )

    runs = [run(*each) for each in {ADAPTIVE: adaptive, **schemes}.items()]
    if np.isnan(equilibrium).any():
        notes.append("No stable equilibrium was found, so no solution is said to settle.")
    return MethodComparison(
        model=model,
        time=times,
        step=until / steps,
        tolerance=tolerance,
        methods=tuple(runs),
        warnings=(*model.warnings, *notes),
    )


def _as_left(model: Model, until: float) -> Model:
    """With each parameter as the changes leave it at the end, where the solution is to settle."""
    if not model.schedule.changes:
        return model
    last = {
        name.name: replace(model.declared[name.name], value=model.value_at(name, [until])[0])
        for name in model.schedule.changed
    }
    start = {symbol(state): as_exact(value) for state, value in model.initial.items()}
    return replace(model, declared={**model.declared, **last}, start_rules=start)


def _stable_states(model: Model) -> list[Floats]:
    reduced = reduced_model(model)
    if reduced.in_shares:  # the numbers that are solved for settle nowhere
        return []
    equilibria = fixed_points(reduced, disease_free(reduced), endemic_states(reduced))
    stable = [each.state for each in equilibria if each.local.stable is not False]
    return [np.array(list(state.values()), dtype=float) for state in stable]


def _nearest(points: list[Floats], solution: Floats) -> Floats:
    """The one nearest to where the solution ends, or NaN."""
    scale = np.abs(solution).max(axis=0) + 1e-300
    nowhere = np.full(len(scale), np.nan)
    return min(
        points, key=lambda x: float(np.abs((x - solution[-1]) / scale).max()), default=nowhere
    )
