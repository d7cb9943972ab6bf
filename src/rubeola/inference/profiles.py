"""Profile likelihood: how far a quantity can be pulled before the fit is clearly worse."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rubeola.engine.progress import progress
from rubeola.expr.evaluate import Floats
from rubeola.inference.search import Objective, Penalty, Points, descend, points_at

# Quantities are logarithms, or like them. One that can move this far has no end on that side.
REACH = math.log(1000)
_ROUNDS = 60
_LONGEST = 0.7


@dataclass
class Trace:
    """One side of one profile. `end` is None where there is none."""

    which: int
    side: int
    values: list[float]
    costs: list[float]
    points: list[Floats]
    extra: float
    step: float
    limit: float  # of side*value
    done: bool = False
    end: float | None = None
    at_bound: bool = False
    stalls: int = field(default=0, repr=False)

    def heights(self, rise: float) -> Floats:
        """0 at the optimum and 1 at the interval's end, and nearly straight between."""
        return np.sqrt(np.maximum(np.array(self.costs) - self.costs[0], 0) / rise)

    def bracket(self, rise: float) -> tuple[int, int | None]:
        """The farthest point inside the interval, and the nearest one beyond that."""
        order, heights = np.argsort(self.side * np.array(self.values)), self.heights(rise)
        last = max(place for place, index in enumerate(order) if heights[index] <= 1)
        return int(order[last]), int(order[last + 1]) if last + 1 < len(order) else None


def profile(
    objective: Objective,
    best: Points,
    quantities: Callable[[Floats], Floats],
    widths: Floats,
    usual: Floats,
) -> list[Trace]:
    """Both sides of each quantity, all advancing together.

    `widths` are guesses at half their intervals. The reach counts from the `usual` value, if that
    lies farther out than the optimum.
    """
    rise, centre = objective.noise.rise(len(objective.space.names)), quantities(best.x)[0]
    traces = [
        Trace(
            which,
            side,
            [centre[which]],
            [best.cost[0]],
            [best.x[0]],
            best.extra[0],
            min(width / 4, 0.1),
            max(side * centre[which], side * usual[which]) + REACH,
        )
        for which, width in enumerate(np.maximum(widths, 1e-9))
        for side in (-1, 1)
    ]
    with progress("Profiling", len(traces)) as advance:
        for _ in range(_ROUNDS):
            active = [trace for trace in traces if not trace.done]
            # After a better fit than the optimum, the caller starts again.
            if not active or _extend(objective, quantities, active, rise) < best.cost[0] - 0.05:
                break
            advance(len(traces) - len(active))
    for trace in (trace for trace in traces if not trace.done):
        _record(trace, math.nan, best, rise, last=True)
    return traces


def _extend(
    objective: Objective, quantities: Callable[[Floats], Floats], active: list[Trace], rise: float
) -> float:
    """One more point on each trace. Gives the least cost among them."""
    targets, guesses, nearest = (
        np.array(part) for part in zip(*(_aim(t, rise) for t in active), strict=True)
    )
    steps = np.array([trace.step for trace in active])
    penalty = Penalty(quantities, np.array([trace.which for trace in active]), targets, 30 / steps)
    extra = np.array([trace.extra for trace in active])
    start = points_at(
        objective, np.clip(guesses, objective.space.lower, objective.space.upper), extra
    )
    if (lost := np.flatnonzero(start.cost == np.inf)).size:
        start[lost] = points_at(objective, nearest[lost], extra[lost])
    found = descend(objective, start, 40, 2e-4, penalty)
    reached = quantities(found.x)
    for index, trace in enumerate(active):
        _record(trace, reached[index, trace.which], found[[index]], rise)
    return float(found.cost.min())


def _aim(trace: Trace, rise: float) -> tuple[float, Floats, Floats]:
    """The next target, a guess at the point there, and the nearest point that is known to be good."""
    (inner, outer), heights, values = trace.bracket(rise), trace.heights(rise), trace.values
    if outer is None:
        target = values[inner] + trace.side * trace.step
        other = max(
            (i for i in range(len(values)) if i != inner),
            key=lambda i: trace.side * values[i],
            default=None,
        )
    else:
        share = np.clip((1 - heights[inner]) / (heights[outer] - heights[inner]), 0.05, 0.95)
        target, other = values[inner] + share * (values[outer] - values[inner]), outer
    point = trace.points[inner]
    if other is None or values[other] == values[inner]:
        return target, point, point
    return (
        target,
        point
        + (trace.points[other] - point)
        * np.clip((target - values[inner]) / (values[other] - values[inner]), -3, 1),
        point,
    )


def _record(trace: Trace, value: float, found: Points, rise: float, last: bool = False) -> None:
    inner, outer = trace.bracket(rise)
    moved = trace.side * (value - trace.values[inner])
    if moved > 0 and found.cost[0] < np.inf:
        trace.values.append(value)
        trace.costs.append(float(found.cost[0]))
        trace.points.append(found.x[0])
        trace.extra = float(found.extra[0])
    if outer is None:
        trace.stalls = 0 if moved > 0.02 * trace.step else trace.stalls + 1
        climb = trace.heights(rise)[-1] - trace.heights(rise)[inner]
        trace.step = min(trace.step * float(np.clip(0.25 / max(climb, 0.01), 0.5, 2.5)), _LONGEST)
    (inner, outer), heights = trace.bracket(rise), trace.heights(rise)
    if outer is not None:
        share = (1 - heights[inner]) / (heights[outer] - heights[inner])
        gap = trace.values[outer] - trace.values[inner]
        trace.end = trace.values[inner] + share * gap
        narrow = abs(gap) < 1e-4 * abs(trace.values[outer] - trace.values[0])
        trace.done = (
            last or narrow or not moved > 0 or min(1 - heights[inner], heights[outer] - 1) < 2e-3
        )
    elif trace.stalls >= 2:
        trace.end, trace.at_bound, trace.done = trace.values[inner], True, True
    else:
        trace.done = last or trace.side * trace.values[inner] > trace.limit
