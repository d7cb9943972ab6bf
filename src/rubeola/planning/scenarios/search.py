"""The searches for the least coverage or value that meets a target, and for the best month."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats, evaluate
from rubeola.planning.scenarios.reader import Target
from rubeola.planning.scenarios.runner import Runner
from rubeola.results.uncertain import Spread, spread_of

_GRID, _MOST_HALVINGS, _PRECISION = 21, 60, 1e-5


@dataclass(frozen=True)
class Search:
    """What a scenario's `find` found.

    Attributes:
        find: "coverage", "month", or the name of a parameter.
        least: The least value that meets the target, or None if none does.
        chance_of_meeting: The share of draws in which some value meets it, or None with no draws.
        best_month: The month in which a start averts the most cases.
        months: The cases averted by a start in each month.
    """

    find: str
    least: Spread | None = None
    chance_of_meeting: float | None = None
    best_month: str | None = None
    months: Mapping[str, Spread] | None = None


@dataclass(frozen=True)
class Found:
    search: Search
    value: float  # at which the scenario is reported
    warnings: tuple[str, ...] = ()


def least(runner: Runner, target: Target, baseline: Floats) -> Found:
    """On a grid first, as more coverage can mean more cases within a short period; then by halving."""
    column = 0 if target.outcome == "averted" else runner.names.index(target.outcome)
    allowed = baseline * (1 - target.value) if target.outcome == "averted" else target.value
    grid, find = (
        np.linspace(runner.bounds[0], runner.bounds[1], _GRID),
        str(runner.alternative.find),
    )

    def excess(values: Floats | float) -> Floats:
        return runner.at_end(values)[:, column] - allowed

    on_grid = np.array([excess(value) for value in grid])
    met, usable = on_grid <= 0, ~np.isnan(on_grid)
    possible, first = np.asarray(met.any(axis=0)), met.argmax(axis=0)
    low, high = grid[np.maximum(first - 1, 0)], grid[first]
    for _ in range(_MOST_HALVINGS):
        if (high - low <= _PRECISION * np.abs(high)).all():
            break
        middle = (low + high) / 2
        good = excess(middle) <= 0
        low, high = np.where(good, low, middle), np.where(good, middle, high)
    values = np.where(possible, high, np.where(usable.any(axis=0), np.inf, np.nan))
    known = values[1:][~np.isnan(values[1:])]
    search = Search(
        find,
        spread_of(values[0], known) if possible[0] else None,
        float(np.isfinite(known).mean()) if len(known) else None,
    )
    tried = grid[usable[:, 0]] if usable[:, 0].any() else grid
    skipped = (
        f"In “{runner.alternative.name}”, the model is invalid or cannot be solved at some values of "
        f"{find}, as at {grid[usable[:, 0].argmin()]:g}, and the search passed over them."
    )
    value = values[0] if possible[0] else tried[-1]
    return Found(search, float(value), (skipped,) if len(tried) < len(grid) else ())


def best_month(runner: Runner, baseline: Floats) -> Found:
    model = runner.alternative.model
    first = evaluate(model.timetable.campaigns[-1].start, model.values)
    starts = model.time_axis.monthly(first, 12)
    averted = {
        name: baseline - runner.at_end(start)[:, 0]
        for name, start in starts.items()
        if start < runner.times[-1]
    }
    for name in (name for name, cases in averted.items() if np.isnan(cases[0])):
        runner.run(starts[name])  # which raises the reason, if there is one
        raise ComputationError(
            f"the cases have no value for a start in {name}", "Check [outcomes]."
        )
    best = max(averted, key=lambda name: averted[name][0])
    months = {name: spread_of(cases[0], cases[1:]) for name, cases in averted.items()}
    return Found(Search("month", best_month=best, months=months), starts[best])
