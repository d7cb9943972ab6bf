"""A model made ready for analysis: its running counts, special values and admissible ranges."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace

import sympy

from rubeola.algebra.budget import OverBudgetError
from rubeola.algebra.ratio import is_zero
from rubeola.algebra.signs import Bounds
from rubeola.analysis.dynamics import Dynamics, Substitution
from rubeola.analysis.steps import parameters_of
from rubeola.caching import cached_property
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.symbolic import exact, is_negative, symbol
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.orders import LOWEST
from rubeola.model.schedule_warnings import WITHOUT_SCHEDULE

_LARGEST_POWER = 10_000
_MOST_STEPS = 4

_Structure = Callable[[Dynamics], tuple[object, ...]]


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """A model without its running counts, and with its structural parameter values put in."""

    model: Model
    dynamics: Dynamics  # with `fixed` in place, and without the tallies
    tallies: tuple[sympy.Symbol, ...]  # running counts, which nothing reads and which never settle
    fixed: Substitution  # parameters whose values change the structure, so formulas assume them

    @property
    def infected(self) -> tuple[sympy.Symbol, ...]:
        return tuple(s for s in self.model.system.infection.states if s not in self.tallies)

    @cached_property
    def new_infections(self) -> list[Flow]:
        flows = self.model.system.infection.new
        return [
            replace(f, rate=f.rate.xreplace(self.fixed)) for f in flows if f.target in self.infected
        ]

    @cached_property
    def depends_on_time(self) -> bool:
        return any(flow.rate.has(TIME) for flow in self.dynamics.flows)

    @cached_property
    def disease_free(self) -> Dynamics:
        return _without_infection(self.dynamics, self.infected, self.model.system.infection.new)

    @cached_property
    def shares(self) -> frozenset[sympy.Symbol]:
        return _shares(self.model)

    @cached_property
    def bounds(self) -> Bounds:
        # A symbol with no bounds is taken to be positive, which t need not be.
        early = {TIME: (-math.inf, math.inf)} if self.model.start_time < 0 else {}
        return {**bounds_of(self.model), **early}

    @property
    def mixed_orders(self) -> bool:
        return len({self.model.orders[state.name] for state in self.dynamics.states}) > 1

    @property
    def breaks_laws(self) -> bool:
        """Whether a total that the rates conserve is spread over states of different orders."""
        laws = self.dynamics.numeric.laws
        return any(len({self.model.orders[s.name] for s in law.weights}) > 1 for law in laws)


def _shares(model: Model) -> frozenset[sympy.Symbol]:
    """The parameters p of which 1 - p multiplies a rate, and that must be at most 1."""
    values = model.values
    return frozenset(
        -part
        for flow in model.system.flows
        for total in flow.rate.atoms(sympy.Add)
        for signed in (total, -total)
        if len(signed.args) == 2 and sympy.S.One in signed.args
        for part in signed.args
        if is_negative(part) and 0 <= values.get(-part, -1) <= 1
    )


def bounds_of(model: Model) -> Bounds:
    """The admissible values of each parameter."""
    shares = _shares(model)
    declared = {symbol(name): parameter.bounds for name, parameter in model.declared.items()}
    for name in declared.keys() & set(model.order_rules.values()):
        declared[name] = max(declared[name][0], LOWEST), min(declared[name][1], 1)
    return {
        name: (low, min(high, 1 if name in shares else math.inf))
        for name, (low, high) in declared.items()
    }


def reduced_model(
    model: Model, changes: Mapping[sympy.Symbol, float] | None = None
) -> ReducedModel:
    """The first step of every analysis.

    `changes` are values to use in place of the model's, whatever their bounds.
    """
    try:
        reduced = _reduced(model, changes or {})
        reduced.dynamics.numeric.laws  # noqa: B018 (all else rests on these)
    except ZeroDivisionError:
        raise ComputationError(
            "a rate is not a finite number at these parameter values",
            "Look for a division by a parameter that is zero, or a root of a negative one.",
        ) from None
    except OverBudgetError:
        raise ComputationError(
            "the rates hold numbers too large to work with exactly", "Simplify them."
        ) from None
    return reduced


def _reduced(model: Model, changes: Mapping[sympy.Symbol, float]) -> ReducedModel:
    system = model.system
    whole = Dynamics(system.states, system.flows, model.start, {**model.values, **changes})
    _check_sizes(whole)
    tallies = _tallies(whole)
    dynamics = whole.restricted([state for state in system.states if state not in tallies])
    infected = [state for state in system.infection.states if state not in tallies]

    def structure(candidate: Dynamics) -> tuple[object, ...]:
        if any(flow.rate.has(TIME) for flow in candidate.flows):
            return ("varies in time",)
        healthy = _without_infection(candidate, infected, system.infection.new)
        try:
            return len(candidate.laws), len(healthy.laws), importing(candidate, infected) is None
        except (OverBudgetError, ZeroDivisionError):
            return ("cannot be told",)

    exponents = _exponents(dynamics)
    fixed = _special_values(dynamics, structure, exponents)
    if _steps_restructure(dynamics.substituted(fixed), structure):
        fixed = _special_values(dynamics, structure, exponents | parameters_of(dynamics.steps))
    return ReducedModel(model, dynamics.substituted(fixed), tallies, fixed)


def _check_sizes(dynamics: Dynamics) -> None:
    """Refuse a power or factorial too large for SymPy to multiply out once values are in."""
    rates = sympy.Tuple(*(flow.rate for flow in dynamics.flows))
    for part in rates.atoms(sympy.Pow, sympy.gamma):
        size = part.args[-1]
        if (
            size.free_symbols <= dynamics.values.keys()
            and abs(evaluate(size, dynamics.values)) > _LARGEST_POWER
        ):
            raise OverBudgetError


def importing(dynamics: Dynamics, infected: Sequence[sympy.Symbol]) -> sympy.Symbol | None:
    """An infected state that is fed even when nobody is infected."""
    absent = dict.fromkeys(infected, sympy.S.Zero)
    return next((s for s in infected if not is_zero(dynamics.rates[s].xreplace(absent))), None)


def _tallies(dynamics: Dynamics) -> tuple[sympy.Symbol, ...]:
    """States that no rate reads, unless they hold people of a closed population, as R may."""
    read = set().union(*(flow.rate.free_symbols for flow in dynamics.flows))
    unread = [state for state in dynamics.states if state not in read]
    moved_into = {flow.target for flow in dynamics.flows if flow.source is not None}
    copies = [state for state in unread if state not in moved_into]
    if unread == copies:
        conserved = set()
    else:
        rest = dynamics.restricted([state for state in dynamics.states if state not in copies])
        conserved = {state for law in rest.numeric.laws for state in law.weights}
    return tuple(s for s in unread if s not in conserved and dynamics.rates[s] != 0)


def _exponents(dynamics: Dynamics) -> set[sympy.Symbol]:
    """The symbols in the exponent of any power of a state."""
    powers = sympy.Tuple(*(flow.rate for flow in dynamics.flows)).atoms(sympy.Pow)
    return set().union(*(p.exp.free_symbols for p in powers if p.base.has(*dynamics.states)))


def _steps_restructure(dynamics: Dynamics, structure: _Structure) -> bool:
    """Whether the structure may differ across a step, so that no formula holds on both sides."""
    steps = dynamics.steps
    if not 0 < len(steps) <= _MOST_STEPS:
        return bool(steps)
    general = structure(dynamics)
    return any(
        structure(dynamics.substituted(dict(zip(steps, each, strict=True)))) != general
        for each in itertools.product((sympy.S.Zero, sympy.S.One), repeat=len(steps))
    )


def _special_values(
    dynamics: Dynamics, structure: _Structure, required: Set[sympy.Symbol]
) -> Substitution:
    """The fewest values to substitute for the formulas to have the numeric model's structure.

    With no births or deaths, Pi/mu is not the disease-free state. Nor is 0 when the birth rate
    equals the death rate. The `required` parameters are substituted in any case.
    """
    values = dynamics.values
    rates = sympy.Tuple(*(flow.rate for flow in dynamics.flows))
    used = [name for name in values if name in rates.free_symbols]
    always = {name: exact(values[name]) for name in values if name in required}
    wanted = structure(dynamics.numeric)

    def suffices(substitution: Substitution) -> bool:
        return structure(dynamics.substituted({**substitution, **always})) == wanted

    zeros = {name: sympy.S.Zero for name in used if values[name] == 0}
    first = {values[name]: name for name in reversed(used)}
    ties = {name: first[values[name]] for name in used if first[values[name]] != name}
    numbers = {name: exact(values[name]) for name in used}
    for candidate in ({}, zeros, {**ties, **zeros}, numbers):
        if suffices(candidate):
            chosen = dict(candidate)
            for name in candidate:
                if suffices(fewer := {k: v for k, v in chosen.items() if k != name}):
                    chosen = fewer
            return {**chosen, **always}
    return {**numbers, **always}


def _without_infection(
    dynamics: Dynamics, infected: Sequence[sympy.Symbol], new: Sequence[Flow]
) -> Dynamics:
    """The uninfected states alone, starting with the infected put back where they came from."""
    start = dict(dynamics.start)
    sources = defaultdict(list)
    for flow in (*new, *dynamics.flows):
        if flow.source is not None:
            sources[flow.target].append(flow.source)
    for state in infected:
        origins = _origins(state, sources, set(infected)) if start[state] != 0 else []
        if origins := [origin for origin in origins if origin in start]:
            numbers = dynamics.numeric.start
            start[max(origins, key=lambda origin: numbers[origin])] += start[state]
    healthy = [state for state in dynamics.states if state not in infected]
    return replace(dynamics, start=start).restricted(healthy)


def _origins(
    state: sympy.Symbol,
    sources: Mapping[sympy.Symbol, list[sympy.Symbol]],
    infected: Set[sympy.Symbol],
) -> list[sympy.Symbol]:
    """The nearest uninfected states from which people reach `state`."""
    upstream = [state]
    for target in upstream:
        if healthy := [source for source in sources[target] if source not in infected]:
            return healthy
        upstream += [source for source in dict.fromkeys(sources[target]) if source not in upstream]
    return []


def analysis_caveats(model: Model) -> list[str]:
    """What holds for all that is derived from a model, in whichever command."""
    return [*([WITHOUT_SCHEDULE] if model.schedule else []), *model.system.doubts_of_r0]
