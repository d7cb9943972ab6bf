"""The equilibria of a model with dimensions, followed as one parameter or one element changes."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np

from rubeola.algebra import budget
from rubeola.analysis.bifurcation.continuation import Equations, Node, Span, Tracer
from rubeola.analysis.bifurcation.diagram import (
    USE_SWEEP,
    Bifurcation,
    Branch,
    Limits,
    check_varied,
    span_around,
)
from rubeola.analysis.groups import influence
from rubeola.analysis.groups.equilibria import eliminated
from rubeola.analysis.groups.findings import Findings
from rubeola.engine.steady.rates import UndecidedError
from rubeola.engine.steady.states import SteadyStates, is_stable, steady_states
from rubeola.errors import InputError, Place, argument
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model

MOST_STATES = 200  # as each of some hundreds of points takes all its eigenvalues
_EFFORT = 10.0
_SEED_PLACES = (0.5, 0.001, 0.999, 0.25, 0.75)


def bifurcation(found: Findings, parameter: str, limits: Limits | None) -> Bifurcation:
    model, key = found.model, found.model.indexing.spelt(parameter)
    _check(found, key, limits)
    line, current = _Line(found, key), model.parameters[key]
    crossings = influence.thresholds(found.r0_at, model, key)
    bounds = influence.bounds_of(model, key)
    span = Span(*limits) if limits else span_around([current, *crossings[:1]], bounds)
    inside = [value for value in crossings if span.low <= value <= span.high]
    with budget.within(_EFFORT):
        traced = line.traced(span, [current, *(x * side for x in inside for side in (0.98, 1.02))])
    nodes = [node for branch in traced for node in branch]
    folds, hopfs = (sorted(x.value for x in nodes if x.event == kind) for kind in ("fold", "hopf"))
    lowest = min(((line.r0(x), x) for x in folds if line.r0(x) < 1), default=None)
    moves_r0 = lowest and not math.isclose(line.r0(span.low), line.r0(span.high))
    return Bifurcation(
        parameter=key,
        range=(span.low, span.high),
        threshold=inside[0] if inside else None,
        direction=line.direction(traced, inside[0]) if inside else None,
        folds=tuple(folds),
        hopfs=tuple(hopfs),
        critical_value=lowest[1] if lowest else None,
        critical_r0=lowest[0] if lowest and moves_r0 else None,
        complete=False,
        branches=(*line.disease_free(span, inside), *map(line.branch, traced)),
        _working=None,
    )


def _check(found: Findings, key: str, limits: Limits | None) -> None:
    model, place = found.model, Place(argument("vary"))
    if key in model.indexing.axes and (first := model.indexing.keys(key)[0]) in model.declared:
        remedy = f'Name one element, such as "{first}", or vary a factor that multiplies them all.'
        raise InputError(f"`{key}` has a value for each group", remedy, place)
    mixed = len({*model.orders.values()}) > 1
    check_varied(model, key, limits, timed=found.varies_in_time, mixed_orders=mixed)
    if len(model.states) > MOST_STATES:
        what = f"branches are followed for up to {MOST_STATES} states, not {len(model.states):,}"
        raise InputError(what, "Use `sweep` for R0 and the endemic state along it.", place)
    if isinstance(found.steady, str):
        raise InputError(f"there are no equilibria to follow: {found.steady}", USE_SWEEP, place)


class _Line:
    """The model along one parameter."""

    def __init__(self, found: Findings, key: str) -> None:
        self.found, self.model = found, found.model
        self._place = [*self.model.declared].index(key)

    def row(self, value: float) -> Floats:
        row = self.model.row.copy()
        row[self._place] = value
        return row

    def r0(self, value: float) -> float:
        return self.found.r0_at(self.row(value))

    def steady(self, value: float) -> SteadyStates:
        return steady_states(self.model, self.row(value), self.found.in_shares)

    def traced(self, span: Span, marks: list[float]) -> list[list[Node]]:
        """Each branch through an endemic state that is found at `marks`, or across the range."""
        usual, tracers = self._usual(span), dict[bytes, tuple[Tracer, Floats]]()
        infected = usual.rates.is_infected[usual.whole.members]
        for value in (*marks, *map(span.value, _SEED_PLACES)):
            states = []
            with suppress(UndecidedError):
                states = (
                    self.steady(value).endemic_states() if span.low <= value <= span.high else []
                )
            for state in states:
                # A branch is followed in logarithms, which suit only the infection that is there.
                is_lifted = ~infected | (state <= 1e-12 * state[infected].max())
                if is_lifted.tobytes() not in tracers:
                    lift = 1e-4 * state.max() * is_lifted
                    tracer = Tracer(_Equations(self, usual, span, lift), span, [True] * len(state))
                    tracers[is_lifted.tobytes()] = tracer, lift
                tracer, lift = tracers[is_lifted.tobytes()]
                tracer.add(state + lift, value)
        return [
            [replace(x, state=usual.whole.padded(np.maximum(x.state - lift, 0))) for x in branch]
            for tracer, lift in tracers.values()
            for branch in tracer.branches
        ]

    def _usual(self, span: Span) -> SteadyStates:
        """At a value that is not special. Its conservation laws must be those of the whole range."""
        place = Place(argument("vary"))
        try:
            usual, other = (self.steady(span.value(x)) for x in (0.4123, 0.7319))
            laws, others = usual.whole.surface.laws, other.whole.surface.laws
        except UndecidedError as error:
            raise InputError(
                f"branches cannot be followed: {error.reason}", USE_SWEEP, place
            ) from None
        if len(laws) != len(others) or not np.allclose(others @ laws.T @ laws, others, atol=1e-8):
            raise InputError("the conserved sums change with this parameter", USE_SWEEP, place)
        return usual

    def direction(
        self, traced: list[list[Node]], threshold: float
    ) -> Literal["forward", "backward"] | None:
        """By the side of R0 = 1 on which the branch that ends at the threshold leaves it."""
        scale = abs(threshold) or 1.0
        for nodes in (way for branch in traced for way in (branch, branch[::-1])):
            infected = self.model.system.packing.mask(self.model.system.infection.states)
            levels = [node.state[infected].sum() for node in nodes]
            if abs(nodes[0].value - threshold) < 1e-4 * scale and levels[0] < 1e-2 * max(levels):
                pairs = zip((node.value - threshold for node in nodes), levels, strict=True)
                away = [pair for pair in pairs if abs(pair[0]) > 1e-6 * scale][:2]
                if _leaves_straight(away) and not math.isnan(r0 := self.r0(threshold + away[0][0])):
                    return "forward" if r0 > 1 else "backward"
        return None

    def branch(self, nodes: list[Node]) -> Branch:
        return Branch(
            "endemic",
            np.array([node.value for node in nodes]),
            self._by_key(np.array([node.state for node in nodes])),
            np.array([not node.unstable for node in nodes]),
        )

    def _by_key(self, states: Floats) -> dict[str, Floats]:
        assert not isinstance(self.found.rates, str)
        columns = zip(self.model.states, states.T, self.found.rates.is_read, strict=True)
        return {key: column for key, column, is_read in columns if is_read}

    def disease_free(self, span: Span, crossings: list[float]) -> Iterator[Branch]:
        grid = sorted({*map(span.value, np.linspace(0, 1, 41).tolist()), *crossings})
        if grid := [value for value in grid if math.isfinite(self.r0(value))]:
            states = np.array([self.found.at(self.row(value))[1] for value in grid])
            middle = self.steady(grid[len(grid) // 2])
            attracts = bool(is_stable(middle.healthy.eigenvalues(middle.disease_free)))
            stable = np.array([attracts and self.r0(value) <= 1 + 1e-9 for value in grid])
            yield Branch("disease-free", np.array(grid), self._by_key(states), stable)


def _leaves_straight(points: list[tuple[float, float]]) -> bool:
    """Each is a distance from the threshold and a level of infection. A bend may hide a turn."""
    if len(points) < 2 or points[0][1] == points[1][1]:
        return False
    (near, low), (far, high) = ((distance / level, level) for distance, level in points)
    return (near - low * (far - near) / (high - low)) / near > 0.3


class _Equations(Equations):
    """Of the states plus `lift`, with a conservation law in place of one rate for each."""

    def __init__(self, line: _Line, usual: SteadyStates, span: Span, lift: Floats) -> None:
        model: Model = line.model
        self.shear = math.tan((1 - min(model.orders.values())) * math.pi / 2)
        read, laws = usual.whole.members, usual.whole.surface.laws
        bound = eliminated(laws, np.eye(len(lift)))[0]

        rates_at = lru_cache(maxsize=4)(lambda value: line.found.rates_at(line.row(value)))

        def residual(variables: Floats) -> Floats:
            rates, state = rates_at(variables[-1]), variables[:-1] - lift
            found: Floats = rates(usual.whole.padded(state))[0][read]
            found[bound] = laws @ (state - rates.start[read])
            return found

        def by_state(variables: Floats) -> Floats:
            state = usual.whole.padded(variables[:-1] - lift)
            return np.asarray(rates_at(variables[-1]).jacobians(state)[0][read][:, read])

        def slopes(variables: Floats) -> Floats:
            step, found = 1e-7 * span.slope(variables[-1]), by_state(variables)
            found[bound] = laws
            moved = residual(np.append(variables[:-1], variables[-1] + step))
            return np.column_stack([found, (moved - residual(variables)) / step])

        self.residual, self.slopes = residual, slopes
        self.jacobian = lambda variables: eliminated(laws, by_state(variables))[2]
