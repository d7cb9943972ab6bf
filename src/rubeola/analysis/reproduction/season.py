"""One period of a seasonal model: its length, its breaks, and a mesh that resolves its rates."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from rubeola.analysis.dynamics import Floats, derivative
from rubeola.analysis.reduction import ReducedModel
from rubeola.engine.forcing import forcing_of
from rubeola.expr.evaluate import TIME, array_of
from rubeola.model.schedule import Schedule

_CELLS = 512
_CELLS_BETWEEN_BREAKS = 8
_MOST_CELLS = 20_000
_TOLERANCE = 1e-6
# As a share of the period, how well a break is located. A rate is never taken any nearer to one.
MARGIN = 1e-11


@dataclass(frozen=True)
class PeriodicR0:
    value: float
    period: float
    averaged: float  # of the model with F and V at their means, which is not a threshold


def period_of(
    expressions: Iterable[sympy.Expr],
    states: Sequence[sympy.Symbol],
    values: Mapping[sympy.Symbol, Any],
) -> float | None:
    """Where time enters through sines and cosines alone, and those share a period."""
    rates = sympy.Tuple(*expressions)
    waves = [wave for wave in rates.atoms(sympy.sin, sympy.cos) if wave.has(TIME)]
    slopes = [derivative(wave.args[0], TIME) for wave in waves]
    if rates.xreplace({wave: sympy.Dummy() for wave in waves}).has(TIME) or any(
        s.has(TIME, *states) for s in slopes
    ):
        return None
    speeds = [abs(float(x)) for slope in slopes for x in np.unique(array_of(slope, values))]
    if not speeds or not all(0 < speed < math.inf for speed in speeds):
        return None
    ratios = [Fraction(speed / min(speeds)).limit_denominator(12) for speed in speeds]
    if not all(
        math.isclose(ratio * min(speeds), speed)
        for ratio, speed in zip(ratios, speeds, strict=True)
    ):
        return None
    return 2 * math.pi / min(speeds) * math.lcm(*(ratio.denominator for ratio in ratios))


def breaks_in(reduced: ReducedModel, period: float) -> Floats:
    """The times from 0 to `period`, with both ends, at which a rate jumps, kinks or tops a pulse."""
    model, dynamics = reduced.model, reduced.dynamics
    if not forcing_of(dynamics.rates.values(), dynamics.states, ()).indicators:
        return np.array([0, period])
    from rubeola.engine.breaks import break_times

    # Two periods, because a break at the very start is not listed.
    elapsed = break_times(replace(model, schedule=Schedule()), 2 * period)
    times = np.sort([0, *((elapsed + float(model.start_time)) % period), period])
    distinct = times[:-1][np.diff(times) > 4 * MARGIN * period]
    return np.array([0, *distinct[1:], period])


def mesh(rates: Callable[[Floats], Floats], breaks: Floats) -> Floats | None:
    """The edges of cells, none across a break, within which every rate is nearly linear.

    `rates` gives a row of values for each time. A cell is halved while the midpoint and trapezoid
    rules disagree on it, measured against the whole period's integral. None if that does not end.
    """
    period = breaks[-1]
    pieces = (
        np.linspace(a, b, max(math.ceil(_CELLS * (b - a) / period), _CELLS_BETWEEN_BREAKS), False)
        for a, b in itertools.pairwise(breaks)
    )
    edges = np.concatenate([*pieces, [period]])
    while len(edges) <= _MOST_CELLS:
        widths, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
        reach = np.maximum(widths / 2 - MARGIN * period, 0)
        left, centre, right = (rates(middles + side * reach) for side in (-1, 0, 1))
        errors = np.abs(left + right - 2 * centre) * widths[:, None]
        coarse = (errors > _TOLERANCE * (widths @ np.abs(centre))).any(axis=1)
        if not coarse.any():
            return edges
        edges = np.sort(np.append(edges, middles[coarse]))
    return None


def halved(edges: Floats) -> Floats:
    return np.sort(np.append(edges, (edges[:-1] + edges[1:]) / 2))
