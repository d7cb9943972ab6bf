"""The threshold, its direction, and every branch of equilibria over a range of one parameter."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import sympy

from rubeola.algebra import budget
from rubeola.analysis.bifurcation.continuation import Equations, Node, Span, Tracer
from rubeola.analysis.bifurcation.direction import Direction, direction_at
from rubeola.analysis.dynamics import Floats, Numbers
from rubeola.analysis.equilibria.steady_states import steady_states
from rubeola.analysis.reduction import ReducedModel, reduced_model
from rubeola.analysis.reproduction.basic import Reproduction, basic_reproduction
from rubeola.analysis.reproduction.influence import Influence, thresholds
from rubeola.analysis.steps import parameters_of, steps_of
from rubeola.errors import InputError, Place, argument, suggestion
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model

_EFFORT = 10.0
_SEED_EFFORT = 5.0
_SEED_PLACES = (0.5, 0, 1, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875)
_MARGIN = 3
USE_SWEEP = "Vary another parameter, or use `sweep` for this one."

Limits = tuple[float, float]


@dataclass(frozen=True)
class Branch:
    """One curve of a bifurcation diagram. Each array has one entry for each point along it.

    Attributes:
        kind: "disease-free" or "endemic".
        values: The value of the varied parameter.
        states: The equilibrium value of each state, by name.
        stable: Whether the equilibrium is locally stable.
    """

    kind: Literal["disease-free", "endemic"]
    values: Floats
    states: Mapping[str, Floats]
    stable: np.ndarray


@dataclass(frozen=True)
class Bifurcation:
    """How the equilibria change as one parameter does.

    Attributes:
        parameter: The name of that parameter.
        range: Its lowest and highest value.
        threshold: The nearest value in the range at which R0 = 1, or None.
        direction: "forward" if small endemic states exist just above R0 = 1, and "backward" if
            just below. None if there is no threshold, or it is undecided.
        folds: The values at which a branch turns back (saddle-node points).
        hopfs: The values at which oscillations begin or end (Hopf points).
        critical_value: The fold down to which infection can persist below R0 = 1, or None.
        critical_r0: R0 at that fold. None if there is none, or the parameter does not change R0.
        complete: False if a search was numerical or used up its budget, and so may have missed some.
        branches: The curves of equilibria.
    """

    parameter: str
    range: tuple[float, float]
    threshold: float | None
    direction: Literal["forward", "backward"] | None
    folds: tuple[float, ...]
    hopfs: tuple[float, ...]
    critical_value: float | None
    critical_r0: float | None
    complete: bool
    branches: tuple[Branch, ...] = field(repr=False)
    _working: Direction | None = field(repr=False)


def usual_parameter(
    reproduction: Reproduction, influences: Mapping[sympy.Symbol, Influence]
) -> str | None:
    """The one that a paper would vary: a factor of new infections that can bring R0 to 1."""
    if reproduction.disease_free.family or reproduction.reduced.mixed_orders:
        return None
    in_force = sympy.Tuple(
        *(flow.rate for flow in reproduction.reduced.new_infections)
    ).free_symbols
    jumpy = parameters_of(steps_of(reproduction.reduced.model))
    able = {n: each for n, each in influences.items() if each.thresholds and n not in jumpy}
    best = max(
        able,
        key=lambda name: (name in in_force, round(able[name].elasticity or 0, 6)),
        default=None,
    )
    return None if best is None else str(best.name)


def bifurcation(reproduction: Reproduction, parameter: str, limits: Limits | None) -> Bifurcation:
    """Find the threshold and its direction, and follow the branches by continuation."""
    own = reproduction.reduced
    check_varied(
        own.model, parameter, limits, timed=own.depends_on_time, mixed_orders=own.mixed_orders
    )
    name, current = symbol(parameter), reproduction.reduced.model.parameters[parameter]
    reproduction = _generic(reproduction, name, limits)
    reduced, generation = reproduction.reduced, reproduction.generation
    crossings = thresholds(generation, name, reduced.model.values)[0] if generation else ()
    crossings = tuple(sorted(crossings, key=lambda value: abs(value - current)))
    span = Span(*limits) if limits else _default_span(reduced, name, [current, *crossings[:1]])
    inside = [value for value in crossings if span.low <= value <= span.high]
    working = direction_at(generation, name, inside[0]) if generation and inside else None
    direction = working.word if working else None
    with budget.within(_EFFORT):
        traced, complete = _trace(reduced, name, span, [current], inside)
        lowest = _lowest_fold(reproduction, name, traced)
        if direction == "backward" and lowest is None:
            wider = _clipped(
                reduced, name, min(span.low, inside[0] / 1e3), max(span.high, inside[0] * 1e3)
            )
            lowest = _lowest_fold(
                reproduction, name, _trace(reduced, name, wider, [], inside[:1], 0)[0]
            )
            complete &= lowest is not None or not budget.expired()
            if lowest and not limits:
                span = _default_span(reduced, name, [current, inside[0], lowest[1]])
                traced, complete = _trace(reduced, name, span, [current], inside)

    def events(kind: str) -> tuple[float, ...]:
        return tuple(
            sorted(node.value for branch in traced for node in branch if node.event == kind)
        )

    return Bifurcation(
        parameter=parameter,
        range=(span.low, span.high),
        threshold=inside[0] if inside else None,
        direction=direction,
        folds=events("fold"),
        hopfs=events("hopf"),
        critical_value=lowest[1] if lowest else None,
        critical_r0=lowest[0]
        if lowest and _moves_r0(reproduction, name, span, lowest[0])
        else None,
        complete=complete,
        branches=(
            *_disease_free(reproduction, name, span, inside),
            *(_branch(reduced, nodes) for nodes in traced),
        ),
        _working=working,
    )


def check_varied(
    model: Model, parameter: str, limits: Limits | None, *, timed: bool, mixed_orders: bool
) -> None:
    if parameter not in model.declared:
        what = f"the model has no parameter `{parameter}`"
        raise InputError(what, suggestion(parameter, model.declared), Place(argument("vary")))
    if timed:
        what = "the rates depend on time, so there are no equilibria to follow"
        raise InputError(
            what, "Set the parameters that drive the change to 0.", Place(argument("vary"))
        )
    if any(rule.has(model.symbol_of(parameter)) for rule in model.order_rules.values()):
        remedy = "Read the critical order of each equilibrium, which `analyze` gives."
        raise InputError(
            "the equilibria do not depend on the order", remedy, Place(argument("vary"))
        )
    if model.symbol_of(parameter) in parameters_of(steps_of(model)):
        what = f"`{parameter}` is inside `step`, and branches cannot be followed across a jump"
        raise InputError(what, USE_SWEEP, Place(argument("vary")))
    if mixed_orders:
        what = "branches cannot be followed with a different order for each state"
        raise InputError(what, "Use one order for all.", Place(argument("vary")))
    low, high = model.declared[parameter].bounds
    if limits and not (low <= limits[0] < limits[1] <= high and math.isfinite(sum(limits))):
        raise InputError(
            f"{limits[0]:g}:{limits[1]:g} is not a range of `{parameter}`",
            f"Give LOW:HIGH, with the lower first and both within its bounds [{low:g}, {high:g}].",
            Place(argument("range")),
        )
    if low == high:
        raise InputError(
            f"the bounds of `{parameter}` leave it no room", "Widen them.", Place(argument("vary"))
        )


def _generic(reproduction: Reproduction, name: sympy.Symbol, limits: Limits | None) -> Reproduction:
    """The same model, moved off any special value of `name`, such as a death rate of 0."""
    reduced = reproduction.reduced
    fixed, current = reduced.fixed, reduced.model.values[name]
    if name not in fixed and name not in fixed.values():
        return reproduction
    span = Span(*limits) if limits else _default_span(reduced, name, [current])
    model = reduced.model.with_numbers({name.name: span.value(0.4123)})
    moved = reduced_model(model, in_shares=reduced.in_shares)
    if moved.in_shares != reduced.in_shares:
        what = f"numbers of people settle at some values of `{name}`, and only shares at others"
        remedy = f"Set `{name}` to a value inside the range, at which the diagram is wanted."
        raise InputError(what, remedy, Place(argument("vary")))
    if name in moved.fixed:
        what = f"`{name}` is an exponent or a cap, along which branches cannot be followed"
        raise InputError(what, USE_SWEEP, Place(argument("vary")))
    return basic_reproduction(moved)


def _default_span(reduced: ReducedModel, name: sympy.Symbol, marks: list[float]) -> Span:
    return span_around(marks, reduced.bounds[name])


def span_around(marks: list[float], bounds: Limits) -> Span:
    ends = [end for mark in marks for end in (mark / _MARGIN, mark * _MARGIN)]
    low, high = (min(ends), max(ends)) if any(ends) else (-1, 1)
    return Span(max(low, bounds[0]), min(high, bounds[1]))


def _clipped(reduced: ReducedModel, name: sympy.Symbol, low: float, high: float) -> Span:
    least, most = reduced.bounds[name]
    return Span(max(low, least), min(high, most))


def _trace(
    reduced: ReducedModel,
    name: sympy.Symbol,
    span: Span,
    marks: list[float],
    crossings: list[float],
    spread: int = len(_SEED_PLACES),
) -> tuple[list[list[Node]], bool]:
    """Each branch through an equilibrium at `marks`, beside a threshold, or across the range."""
    dynamics, infected = reduced.dynamics, reduced.infected
    others = Numbers({other: x for other, x in dynamics.values.items() if other != name})
    system = replace(dynamics.mapped(others), values={name: span.value(0.4123)})
    equations = Equations(system, name, reduced.model.orders[system.states[0].name])
    beside = [value + side * 1e-4 * (abs(value) or 1) for value in crossings for side in (1, -1)]
    seeds = [*marks, *(float(f"{value:.7g}") for value in beside)]
    seeds += [float(f"{span.value(place * 0.998 + 0.001):.5g}") for place in _SEED_PLACES[:spread]]
    found: list[tuple[Floats, float]] = []
    complete = True
    with budget.within(_SEED_EFFORT):
        for value in (seed for seed in seeds if span.low <= seed <= span.high):
            if budget.expired() and found:
                complete = False
                break
            steady = steady_states(replace(system, values={name: value}), infected, 1.0)
            complete &= steady.doubt is None
            found += [(np.array(list(point.floats.values())), value) for point in steady.points]
    tracers: dict[tuple[bool, ...], Tracer] = {}
    for state, value in sorted(
        found, key=lambda seed: any(abs(seed[1] - b) <= 1e-6 * abs(b) for b in beside)
    ):
        present = tuple((state > 0).tolist())
        tracers.setdefault(present, Tracer(equations, span, present)).add(state, value)
    branches = [branch for tracer in tracers.values() for branch in tracer.branches]
    return branches, complete and all(tracer.complete for tracer in tracers.values())


def _lowest_fold(
    reproduction: Reproduction, name: sympy.Symbol, traced: list[list[Node]]
) -> tuple[float, float] | None:
    """The least R0 below 1 at which there is a fold, and the parameter's value there."""
    if reproduction.generation is None:
        return None
    values = reproduction.reduced.dynamics.values
    folds = [node.value for branch in traced for node in branch if node.event == "fold"]
    pairs = [(reproduction.generation.at({**values, name: value}), value) for value in folds]
    return min((pair for pair in pairs if pair[0] < 1), default=None)


def _moves_r0(reproduction: Reproduction, name: sympy.Symbol, span: Span, r0: float) -> bool:
    """Whether R0 differs from `r0` at either end of the range."""
    ends = ({**reproduction.reduced.dynamics.values, name: end} for end in (span.low, span.high))
    return any(
        reproduction.generation and not math.isclose(reproduction.generation.at(x), r0)
        for x in ends
    )


def _branch(reduced: ReducedModel, nodes: list[Node]) -> Branch:
    columns = np.array([node.state for node in nodes]).T
    return Branch(
        "endemic" if reduced.infected else "disease-free",
        np.array([node.value for node in nodes]),
        {s.name: x for s, x in zip(reduced.dynamics.states, columns, strict=True)},
        np.array([not node.unstable for node in nodes]),
    )


def _disease_free(
    reproduction: Reproduction, name: sympy.Symbol, span: Span, crossings: list[float]
) -> Iterator[Branch]:
    if (generation := reproduction.generation) is None:
        return
    reduced = reproduction.reduced
    grid = sorted({*map(span.value, np.linspace(0, 1, 61).tolist()), *crossings})
    points = [{**reduced.dynamics.values, name: value} for value in grid]
    r0 = np.array([generation.at(point) for point in points])
    healthy = np.array([generation.state_at(point) for point in points]).T
    states = {state.name: np.zeros(len(grid)) for state in reduced.dynamics.states}
    states |= {s.name: x for s, x in zip(reduced.disease_free.states, healthy, strict=True)}
    known = np.isfinite(r0)
    stable = (r0 <= 1 + 1e-9) & bool(reproduction.disease_free.attracts)
    yield Branch(
        "disease-free",
        np.array(grid)[known],
        {n: x[known] for n, x in states.items()},
        stable[known],
    )
