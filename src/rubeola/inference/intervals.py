"""Intervals for parameters and derived values, and the verdict on whether the data fix each."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.inference.curvature import Curvature
from rubeola.inference.derived import Derived
from rubeola.inference.profiles import REACH, Trace, profile
from rubeola.inference.search import Objective, Points

# A value is identified if the data fix it to within a factor of two either way.
_WIDEST = math.log(4)
_WIDEST_AT_A_BOUND = math.log(2)
_APART = 0.02  # in coordinates, between two optima that are not the same one


@dataclass(frozen=True)
class Estimate:
    """One fitted or derived quantity.

    Attributes:
        value: Its value at the greatest likelihood.
        interval: Its 95% interval. An end that the data do not fix is None.
        identifiable: Whether that spans less than a factor of four, or two where a bound closes it.
            For a time, whether it spans less than about a third of the data.
    """

    value: float
    interval: tuple[float | None, float | None]
    identifiable: bool


@dataclass(frozen=True)
class Profile:
    """The profile likelihood of one parameter.

    Attributes:
        values: The values at which it was held.
        log_likelihood: The greatest log-likelihood at each, over the other free parameters.
        cutoff: The 95% interval is where the log-likelihood is above this.
    """

    values: Floats
    log_likelihood: Floats
    cutoff: float


@dataclass(frozen=True)
class Intervals:
    estimates: Mapping[str, Estimate]
    derived: Mapping[str, Estimate]
    profiles: Mapping[str, Profile]
    better: Floats | None  # a point that beats the supposed optimum
    rival: Floats | None  # another optimum that fits about as well, and that the intervals take in


def intervals(
    objective: Objective,
    best: Points,
    curvature: Curvature,
    derived: list[Derived],
    by_profile: bool,
    others: Points,
) -> Intervals:
    """`others` are where the search ended from its other starts."""
    space, free = objective.space, len(objective.space.names)

    def quantities(x: Floats) -> Floats:
        return np.column_stack([x, *(space.through(each.measure, x) for each in derived)])

    def value_of(index: int) -> Callable[[Floats], Floats]:
        return (
            derived[index - free].back
            if index >= free
            else lambda x: space.values(x[:, None])[:, index]
        )

    centre, widths, flat = quantities(best.x)[0], curvature.widths(quantities), curvature.flat
    traces = (
        profile(objective, best, quantities, widths, np.append(space.centre, centre[free:]))
        if by_profile and curvature.rise < math.inf
        else []
    )
    as_good = others.x[others.converged & (others.cost < best.cost[0] + curvature.rise)]
    rivals = quantities(as_good) if len(as_good) else centre[None]
    estimates, profiles, rival = [], [], None
    for index in range(len(centre)):
        sides = traces[2 * index : 2 * index + 2]
        edges = (space.lower[index], space.upper[index]) if index < free else (-math.inf, math.inf)
        if sides and widths[index]:
            ends, held = [trace.end for trace in sides], any(trace.at_bound for trace in sides)
        else:
            ends = [
                centre[index] + side * widths[index] if widths[index] < REACH / 3 else None
                for side in (-1, 1)
            ]
            held = any(end is not None and not edges[0] < end < edges[1] for end in ends)
        ends = [
            edge if held and end is not None and abs(end - edge) < 1e-3 else end
            for end, edge in zip(ends, edges, strict=True)
        ]
        for place, side in enumerate((-1, 1)):
            far = int(np.nan_to_num(side * rivals[:, index], nan=-np.inf).argmax())
            if (end := ends[place]) is not None:
                half = abs(end - centre[index])
                if side * (rivals[far, index] - end) > half + _APART:
                    ends[place], rival = rivals[far, index] + side * half, as_good[far]
        span = np.ptp(np.clip(np.array(ends, dtype=float), *edges))
        fixed = bool(
            span < (_WIDEST_AT_A_BOUND if held else _WIDEST) and not (index < free and flat[index])
        )
        value, low, high = value_of(index)(np.array([centre[index], *ends], dtype=float)).tolist()
        estimates.append(
            Estimate(
                value, (None if math.isnan(low) else low, None if math.isnan(high) else high), fixed
            )
        )
        profiles += (
            [_curve(sides, value_of(index), curvature.rise)] if sides and index < free else []
        )
    visited = [
        (cost, x) for trace in traces for cost, x in zip(trace.costs, trace.points, strict=True)
    ]
    lowest = min(visited, key=lambda pair: pair[0], default=(math.inf, None))
    return Intervals(
        dict(zip(space.names, estimates, strict=False)),
        {each.name: estimate for each, estimate in zip(derived, estimates[free:], strict=True)},
        dict(zip(space.names, profiles, strict=False)),
        lowest[1] if lowest[0] < best.cost[0] - 0.005 else None,
        rival,
    )


def _curve(sides: list[Trace], value_of: Callable[[Floats], Floats], rise: float) -> Profile:
    points = dict(
        sorted(pair for trace in sides for pair in zip(trace.values, trace.costs, strict=True))
    )
    return Profile(
        value_of(np.array(list(points))),
        -np.array(list(points.values())),
        -sides[0].costs[0] - rise,
    )
