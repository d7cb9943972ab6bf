"""The searches for the least coverage or value that meets a target, and for the best month."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats, evaluate
from rubeola.planning.scenarios.reader import Target
from rubeola.planning.scenarios.runner import Runner
from rubeola.results.uncertain import Spread, spread_of

_GRID, _GRID_OF_TIMES = 21, 101
_MOST_ZOOMS, _MOST_HALVINGS, _PRECISION = 3, 60, 1e-5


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
    _reported: tuple[float, int] = (
        math.nan,
        3,
    )  # the value that was taken, and its digits that matter


@dataclass(frozen=True)
class Found:
    search: Search
    value: float  # at which the scenario is reported
    warnings: tuple[str, ...] = ()


def least(runner: Runner, target: Target, baseline: Floats) -> Found:
    """On a grid first, as more coverage can mean more cases within a short period; then by halving."""
    column = 0 if target.outcome == "averted" else runner.names.index(target.outcome)
    allowed = baseline * (1 - target.value) if target.outcome == "averted" else target.value
    (lowest, highest), find = runner.bounds, str(runner.alternative.find)

    def excess(values: Floats | float) -> Floats:
        return runner.at_end(values)[:, column] - allowed

    grid = np.linspace(lowest, highest, _GRID_OF_TIMES if runner.searches_a_time else _GRID)
    on_grid = np.array([excess(value) for value in grid])
    low, high, possible = _bracket(excess, np.tile(grid[:, None], len(baseline)), on_grid)
    for _ in range(_MOST_HALVINGS):
        if (
            ~possible | (high - low <= _PRECISION * np.minimum(np.abs(high), highest - lowest))
        ).all():
            break
        middle = (low + high) / 2
        good = possible & (excess(middle) <= 0)
        low, high = np.where(good, low, middle), np.where(good, middle, high)
    usable = ~np.isnan(on_grid)
    known = np.where(possible, high, np.inf)[1:][usable.any(axis=0)[1:]]
    # A year such as 2021.33 needs more digits than a share does.
    digits = 3 + max(0, math.ceil(math.log10(max(abs(high[0]), 1e-300) / (highest - lowest or 1))))
    search = Search(
        find,
        spread_of(high[0], known) if possible[0] else None,
        float(np.isfinite(known).mean()) if len(known) else None,
        _reported=(float(high[0]), digits),
    )
    skipped = (
        f"In “{runner.alternative.name}”, the model is invalid or cannot be solved at some values of "
        f"{find}, as at {grid[usable[:, 0].argmin()]:g}, and the search passed over them."
    )
    return Found(search, float(high[0]), () if usable[:, 0].all() else (skipped,))


def _bracket(
    excess: Callable[[Floats], Floats], grid: Floats, on_grid: Floats
) -> tuple[Floats, Floats, np.ndarray]:
    """By draw: the first value that meets the target, the one before it, and whether there is one.

    Where there is none, finer grids close in on the best value, which then takes the place of the first.
    """
    draws = np.arange(grid.shape[1])
    low, high, possible = grid[0], grid[0], np.zeros(len(draws), dtype=bool)
    for zoom in range(_MOST_ZOOMS + 1):
        met, last = on_grid <= 0, len(grid) - 1
        best = last - np.nan_to_num(on_grid[::-1], nan=np.inf).argmin(axis=0)
        place = np.where(met.any(axis=0), met.argmax(axis=0), best)
        low = np.where(possible, low, grid[np.maximum(place - 1, 0), draws])
        high = np.where(possible, high, grid[place, draws])
        possible = possible | met.any(axis=0)
        if zoom == _MOST_ZOOMS or (possible | (place == 0) | (place == last)).all():
            break
        grid = np.linspace(low, grid[np.minimum(place + 1, last), draws], 9)
        on_grid = np.array([excess(values) for values in grid])
    return low, high, possible


def best_month(runner: Runner, baseline: Floats) -> Found:
    model = runner.alternative.model
    first = evaluate(model.timetable.campaigns[-1].start, model.values)
    delays = model.time_axis.monthly(first, 12)
    averted = {
        name: baseline - runner.at_end(delay)[:, 0]
        for name, delay in delays.items()
        if first + delay < runner.times[-1]
    }
    for name in (name for name, cases in averted.items() if np.isnan(cases[0])):
        runner.run(delays[name])  # which raises the reason, if there is one
        raise ComputationError(
            f"the cases have no value for a start in {name}", "Check [outcomes]."
        )
    best = max(averted, key=lambda name: averted[name][0])
    months = {name: spread_of(cases[0], cases[1:]) for name, cases in averted.items()}
    return Found(Search("month", best_month=best, months=months), delays[best])
