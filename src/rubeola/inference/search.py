"""Maximum likelihood by Levenberg and Marquardt's method, for many starting points at once.

Each step sends every point's solves to the ensemble engine together.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.inference.noise import Noise
from rubeola.inference.space import Space

_DECADES = (0.5, 1.0, 2.5)
_SCREENED_PER_START = 16
_SCOUTING_STEPS = 25
_FINISHING_STEPS = 500
_FINALISTS = 4
_TIME_STARTS = 12
_DIFFERENCE = 1e-4
_LONGEST_STEP = 2.0
_DAMPINGS = np.array([0.03, 0.3, 3])


@dataclass(frozen=True)
class Objective:
    """`predict` takes rows of coordinates, and gives NaN where the model cannot be solved."""

    predict: Callable[[Floats], Floats]
    noise: Noise
    space: Space


@dataclass
class Points:
    """One row for each."""

    x: Floats
    mean: Floats
    extra: Floats
    cost: Floats
    converged: np.ndarray

    def __getitem__(self, rows: np.ndarray | list[int] | slice) -> "Points":
        return Points(*(np.array(part[rows]) for part in vars(self).values()))

    def __setitem__(self, rows: np.ndarray | list[int] | slice, other: "Points") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs

    def ranked(self) -> "Points":
        return self[np.argsort(self.cost, kind="stable")]


@dataclass(frozen=True)
class Penalty:
    """A quadratic penalty for each point, which pulls one of the `quantities` toward a target."""

    quantities: Callable[[Floats], Floats]
    which: np.ndarray
    target: Floats
    stiffness: Floats

    def strain(self, x: Floats, owners: np.ndarray) -> Floats:
        values = self.quantities(x)[np.arange(len(x)), self.which[owners]]
        return np.asarray((values - self.target[owners]) * self.stiffness[owners])


def _finite(values: Floats) -> Floats:
    """With 0 in place of the rest. This takes a fifth as long as `nan_to_num`."""
    return np.where(np.isfinite(values), values, 0.0)


def points_at(objective: Objective, x: Floats, extra: Floats | None = None) -> Points:
    mean, noise = objective.predict(x), objective.noise
    rounds = 3 if extra is None else 1
    extra = np.zeros(len(x)) if extra is None else extra
    for _ in range(rounds):
        extra = _finite(noise.improved(mean, extra))
    cost = noise.cost(mean, extra)
    return Points(
        x, mean, extra, np.where(cost < np.inf, cost, np.inf), np.zeros(len(x), dtype=bool)
    )


def slopes_of(
    function: Callable[[Floats, np.ndarray], Floats],
    x: Floats,
    space: Space,
    here: Floats | None = None,
) -> Floats:
    """By point, coordinate and value. Central differences, or forward ones from the values `here`.

    `function` is also told which point each row belongs to.
    """
    count, free = x.shape
    shifts = _DIFFERENCE * np.eye(free)
    if here is None:
        ends = np.stack(
            [
                np.minimum(x[:, None] + shifts, space.upper),
                np.maximum(x[:, None] - shifts, space.lower),
            ],
            1,
        )
        values = function(ends.reshape(-1, free), np.repeat(np.arange(count), 2 * free)).reshape(
            count, 2, free, -1
        )
        rises, runs = values[:, 0] - values[:, 1], (ends[:, 0] - ends[:, 1]).sum(axis=2)
    else:
        runs = np.where(x + _DIFFERENCE < space.upper, 0.1, -0.1) * _DIFFERENCE
        moved = x[:, None] + runs[:, :, None] * np.eye(free)
        rises = (
            function(moved.reshape(-1, free), np.repeat(np.arange(count), free)).reshape(
                count, free, -1
            )
            - here[:, None]
        )
    return _finite(rises / runs[:, :, None])


def descend(
    objective: Objective,
    start: Points,
    most_steps: int,
    tolerance: float,
    penalty: Penalty | None = None,
) -> Points:
    """Until the cost stops falling by `tolerance`. A loose one is met with cheaper derivatives."""
    points, noise = start[:], objective.noise
    damping, calm = np.full(len(points.x), 1e-3), np.zeros(len(points.x))
    points.converged[:] = False

    def strained(cost: Floats, x: Floats, owners: np.ndarray) -> Floats:
        total = cost if penalty is None else cost + penalty.strain(x, owners) ** 2 / 2
        return np.where(total < np.inf, total, np.inf)

    for _ in range(most_steps):
        rows = np.flatnonzero(~points.converged & (points.cost < np.inf))
        if not len(rows):
            break

        def residuals(
            x: Floats, owners: np.ndarray, mean: Floats | None = None, rows: np.ndarray = rows
        ) -> Floats:
            found = noise.residuals(
                objective.predict(x) if mean is None else mean, points.extra[rows[owners]]
            )
            return (
                found
                if penalty is None
                else np.column_stack([found, penalty.strain(x, rows[owners])])
            )

        x = points.x[rows]
        here = residuals(x, np.arange(len(rows)), points.mean[rows])
        slopes = slopes_of(residuals, x, objective.space, here if tolerance > 1e-5 else None)
        owners = np.repeat(rows, len(_DAMPINGS))
        tried = points_at(
            objective, _steps(x, here, slopes, damping[rows], objective.space), points.extra[owners]
        )
        totals = strained(tried.cost, tried.x, owners).reshape(len(rows), -1)
        choice = totals.argmin(axis=1)
        gain = strained(points.cost[rows], x, rows) - totals.min(axis=1)
        better = gain > 0
        points[rows[better]] = tried[(np.arange(len(rows)) * len(_DAMPINGS) + choice)[better]]
        # A step that failed only for being too long says nothing of convergence.
        calm[rows] = np.where(
            gain > tolerance, 0, calm[rows] + np.where(better | (gain > -tolerance), 1, 0.25)
        )
        damping[rows] = np.maximum(damping[rows] * np.where(better, _DAMPINGS[choice], 100), 1e-16)
        points.converged[rows] = calm[rows] >= (2 if tolerance > 1e-5 else 3)
    return points


def _steps(x: Floats, residuals: Floats, slopes: Floats, damping: Floats, space: Space) -> Floats:
    """A trial point for each point and each damping. A coordinate that presses on a bound stays."""
    gradient = _finite(slopes @ residuals[:, :, None])[:, :, 0]
    loose = ~(((x <= space.lower) & (gradient > 0)) | ((x >= space.upper) & (gradient < 0)))
    slopes, gradient = np.clip(slopes, -1e100, 1e100) * loose[:, :, None], gradient * loose
    sizes, axes = np.linalg.eigh(slopes @ slopes.swapaxes(1, 2))
    added = (damping * sizes[:, -1] + 1e-300)[:, None, None] * _DAMPINGS[:, None]
    steps = -((gradient[:, None] @ axes) / (np.abs(sizes)[:, None] + added)) @ axes.swapaxes(1, 2)
    steps = _finite(steps / np.maximum(np.abs(steps).max(axis=2, keepdims=True) / _LONGEST_STEP, 1))
    return np.asarray(np.clip(x[:, None] + steps, space.lower, space.upper).reshape(-1, x.shape[1]))


def finish(objective: Objective, start: Points) -> Points:
    return descend(objective, start, _FINISHING_STEPS, 1e-7).ranked()


def starting_points(objective: Objective, starts: int, seed: int) -> Floats:
    """The model's own values, and the best of some rings around them."""
    rng, space = np.random.default_rng(seed), objective.space
    chosen = [space.start[None]]
    for turn, decades in enumerate(_DECADES):
        # The best of each ring, because far out the best points all lie on one plateau.
        if share := len(range(turn, starts - 1, len(_DECADES))):
            chosen.append(
                points_at(objective, space.scatter(share * _SCREENED_PER_START, decades, rng))
                .ranked()
                .x[:share]
            )
    # A time can have an optimum between each two observations, and none shows from another.
    return np.concatenate([*chosen, space.across_times(_TIME_STARTS)])


def multi_start(objective: Objective, x: Floats) -> Points:
    """The optimum reached from each start, best first."""
    found = descend(objective, points_at(objective, x), _SCOUTING_STEPS, 1e-3).ranked()
    found[:_FINALISTS] = finish(objective, found[:_FINALISTS])
    return found.ranked()
