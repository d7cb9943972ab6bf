"""A model made ready for analysis: its running counts, special values and admissible ranges."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace

import sympy

from rubeola.algebra.budget import OverBudgetError
from rubeola.algebra.ratio import is_zero
from rubeola.algebra.signs import Bounds
from rubeola.analysis.dynamics import Dynamics, Substitution
from rubeola.analysis.growth import (
    Population,
    as_shares,
    growth_rate,
    is_homogeneous,
    keeps_its_size,
    scalable_populations,
)
from rubeola.analysis.origins import Origins, origins_of
from rubeola.analysis.simplex import confined, keeps_simplices, partial_simplices, simplices_of
from rubeola.analysis.steps import parameters_of
from rubeola.caching import cached_property
from rubeola.errors import ComputationError, InputError
from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.functions import Step
from rubeola.expr.symbolic import exact, is_negative, symbol
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.orders import LOWEST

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
    # N'/N, in terms of the shares, of each population whose states stand for shares in `dynamics`.
    growth: Mapping[Population, sympy.Expr]
    needs_shares: bool  # whether only shares could settle, but a Caputo order rules them out

    @property
    def in_shares(self) -> bool:
        """Whether `dynamics` is of shares, where the model's own equations are of numbers."""
        return bool(self.growth)

    @property
    def infected(self) -> tuple[sympy.Symbol, ...]:
        return tuple(s for s in self.model.system.infection.states if s not in self.tallies)

    @cached_property
    def new_infections(self) -> list[Flow]:
        flows = [f for f in self.model.system.infection.new if f.target in self.infected]
        for population in self.growth:
            flows = [replace(f, rate=population.per_head(f.rate)) for f in flows]
        return [replace(f, rate=f.rate.xreplace(self.fixed)) for f in flows]

    @cached_property
    def depends_on_time(self) -> bool:
        return any(flow.rate.has(TIME) for flow in self.dynamics.flows)

    @cached_property
    def disease_free(self) -> Dynamics:
        """The uninfected states alone, starting with the infected put back among them."""
        start = dict(self.dynamics.start)
        for state, origins in self._origins.items():
            start[origins.chosen(self.dynamics.values)] += start[state]
        return _without_infection(replace(self.dynamics, start=start), self.infected)

    @cached_property
    def _origins(self) -> Mapping[sympy.Symbol, Origins]:
        return origins_of(self.dynamics, self.infected, self.new_infections)

    @cached_property
    def rival_origins(self) -> Mapping[sympy.Symbol, Origins]:
        """The infected states for which it matters to R0 where their people are put back."""
        laws = self.disease_free.laws
        return {
            state: origins
            for state, origins in self._origins.items()
            if any(len({law.weights.get(s, 0) for s in origins.states}) > 1 for law in laws)
        }

    @cached_property
    def shares(self) -> frozenset[sympy.Symbol]:
        return shares_in(self.model)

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


def shares_in(model: Model) -> frozenset[sympy.Symbol]:
    """The parameters p of which 1 - p multiplies a rate, and that must be at most 1."""
    values = model.values
    return frozenset(
        -part
        for flow in model.system.flows
        for total in flow.rate.atoms(sympy.Add) - {step.args[0] for step in flow.rate.atoms(Step)}
        for signed in (total, -total)
        if len(signed.args) == 2 and sympy.S.One in signed.args
        for part in signed.args
        if is_negative(part) and 0 <= values.get(-part, -1) <= 1
    )


def bounds_of(model: Model) -> Bounds:
    """The admissible values of each parameter."""
    shares = shares_in(model)
    declared = {symbol(name): parameter.bounds for name, parameter in model.declared.items()}
    for name in declared.keys() & set(model.order_rules.values()):
        declared[name] = max(declared[name][0], LOWEST), min(declared[name][1], 1)
    return {
        name: (low, min(high, 1 if name in shares else math.inf))
        for name, (low, high) in declared.items()
    }


def reduced_model(
    model: Model, changes: Mapping[sympy.Symbol, float] | None = None, *, in_shares: bool = False
) -> ReducedModel:
    """The first step of every analysis.

    `changes` are values to use in place of the model's, whatever their bounds. With `in_shares`,
    a population that could grow is taken as shares even where its births balance its deaths.
    """
    if model.indexing:
        raise InputError("this takes exact algebra, which a model with [dimensions] does not have")
    try:
        reduced = _reduced(model, changes or {}, in_shares)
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


def _reduced(model: Model, changes: Mapping[sympy.Symbol, float], in_shares: bool) -> ReducedModel:
    system = model.system
    whole = Dynamics(system.states, system.flows, model.start, {**model.values, **changes})
    _check_sizes(whole)
    tallies, unread_by = _tallies_at_values(whole)
    dynamics = whole.restricted([state for state in system.states if state not in tallies])
    infected = [state for state in system.infection.states if state not in tallies]
    dynamics = confined(dynamics, simplices_of(dynamics) or simplices_of(dynamics.numeric))
    growing = _growing(dynamics.numeric, infected, in_shares) if system.infection.new else []
    populations = [] if model.is_fractional else growing

    def structure(candidate: Dynamics) -> tuple[object, ...]:
        try:
            return _structure(candidate, infected, populations)
        except (OverBudgetError, ZeroDivisionError):
            return ("cannot be told",)

    required = _exponents(dynamics) | unread_by | {*map(symbol, model.sbml.working)}
    fixed = _special_values(dynamics, structure, required)
    if _steps_restructure(dynamics.substituted(fixed), structure):
        fixed = _special_values(dynamics, structure, required | parameters_of(dynamics.steps))
    dynamics = dynamics.substituted(fixed)
    growth = {population: growth_rate(dynamics, population) for population in populations}
    needs_shares = bool(growing) and not populations
    dynamics = as_shares(dynamics, populations)
    dynamics = replace(dynamics, partial=partial_simplices(dynamics))
    return ReducedModel(model, dynamics, tallies, fixed, growth, needs_shares)


def _growing(
    numeric: Dynamics, infected: Sequence[sympy.Symbol], even_if_steady: bool
) -> list[Population]:
    """The populations that settle at no size, though their shares may."""
    confined_states = {state for each in numeric.simplices for state in each.states}
    return [
        population
        for population in scalable_populations(numeric, infected)
        if confined_states.isdisjoint(population.states)
        and (
            even_if_steady
            or not (
                keeps_its_size(population, _without_infection(numeric, infected))
                or is_zero(growth_rate(numeric, population))  # as where infection is imported
            )
        )
    ]


def _structure(
    dynamics: Dynamics, infected: Sequence[sympy.Symbol], populations: Sequence[Population]
) -> tuple[object, ...]:
    """What the formulas must share with the model at its own values."""
    if not all(is_homogeneous(dynamics, each.states) for each in populations):
        return ("has no shares",)
    if not keeps_simplices(dynamics):
        return ("leaves its simplex",)
    if any(flow.rate.has(TIME) for flow in dynamics.flows):
        return ("varies in time",)
    dynamics = as_shares(dynamics, populations)
    healthy = _without_infection(dynamics, infected)
    return len(dynamics.laws), len(healthy.laws), importing(dynamics, infected) is None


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


def _tallies_at_values(dynamics: Dynamics) -> tuple[tuple[sympy.Symbol, ...], set[sympy.Symbol]]:
    """With R of R' = g*I - mu*R at mu = 0, and the parameters whose zeros leave such a state unread."""
    zeros = {name: sympy.S.Zero for name, value in dynamics.values.items() if value == 0}
    always = _tallies(dynamics)
    here = _tallies(dynamics.substituted(zeros)) if zeros else always
    extra = [state for state in here if state not in always]
    readers = sympy.Tuple(*(flow.rate for flow in dynamics.flows if flow.rate.has(*extra)))
    tallies = tuple(state for state in dynamics.states if state in (*always, *extra))
    return tallies, readers.free_symbols & zeros.keys()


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


def _without_infection(dynamics: Dynamics, infected: Sequence[sympy.Symbol]) -> Dynamics:
    return dynamics.restricted([state for state in dynamics.states if state not in infected])
