"""What is found of a model with dimensions. Each step is taken when it is first asked for."""

import hashlib
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
import sympy

from rubeola.analysis.groups import influence
from rubeola.analysis.groups.entry import entry_formula
from rubeola.analysis.groups.equilibria import SteadyPoint, disease_free_point, endemic_points
from rubeola.analysis.groups.form import Form, OutOfReachError, form_of
from rubeola.analysis.groups.herd import herd_immunity
from rubeola.analysis.groups.proofs import Attraction, comparison, graph_argument
from rubeola.analysis.reproduction.floquet import floquet_r0
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.caching import cached_property
from rubeola.engine.steady.generation import Generation, generation_at, next_generation
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.engine.steady.shares import ShareRates
from rubeola.engine.steady.states import SteadyStates, settling, steady_states
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import Subscript
from rubeola.model.core import Model

MOST_FOR_THRESHOLDS = 1000  # states. Each threshold takes R0 at some twenty values

T = TypeVar("T")


def _or_reason(step: Callable[[], T]) -> T | str:
    try:
        return step()
    except UndecidedError as error:
        return error.reason


class Findings:
    """A string in place of a finding is the reason why it is undecided."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._known: dict[bytes, tuple[float, Floats]] = {}

    @cached_property
    def rates(self) -> Rates | str:
        return _or_reason(lambda: Rates(self.model))

    @cached_property
    def steady(self) -> SteadyStates | str:
        return _or_reason(lambda: steady_states(self.model, self.model.row))

    @property
    def in_shares(self) -> bool:
        return not isinstance(self.steady, str) and self.steady.rates.in_shares

    @property
    def varies_in_time(self) -> bool:
        return not isinstance(self.rates, str) and self.rates.varies_in_time

    @cached_property
    def reproduction(self) -> Generation | PeriodicR0 | str:
        rates, steady = self.rates, self.steady
        if not isinstance(rates, str) and rates.varies_in_time:
            return _or_reason(lambda: floquet_r0(self.model, rates))
        return steady if isinstance(steady, str) else _or_reason(lambda: next_generation(steady))

    @property
    def generation(self) -> Generation | None:
        return self.reproduction if isinstance(self.reproduction, Generation) else None

    def at(self, row: Floats) -> tuple[float, Floats]:
        """R0 and the disease-free state at other values, or NaN."""
        if (key := hashlib.sha256(row.tobytes()).digest()) not in self._known:
            self._known[key] = math.nan, np.full(len(self.model.states), math.nan)
            with suppress(UndecidedError):
                self._known[key] = self._at(row)
        return self._known[key]

    def rates_at(self, row: Floats) -> Rates:
        """Of shares or of numbers, as at the model's own values."""
        rates = Rates(self.model, row)
        if not isinstance(self.steady, str) and isinstance(self.steady.rates, ShareRates):
            return self.steady.rates.of(rates)
        return settling(self.model, rates, False)

    def _at(self, row: Floats) -> tuple[float, Floats]:
        differs = row != self.model.row
        rates, own = self.rates_at(row), None
        if differs.any() and self.generation:
            own = np.nan_to_num(state := self.at(self.model.row)[1])
            if not differs[self._moves_disease_free].any():
                return generation_at(rates, own).r0, state
        steady = SteadyStates(rates, own)
        return next_generation(steady).r0, steady.healthy.completed(steady.disease_free)

    @cached_property
    def _moves_disease_free(self) -> np.ndarray:
        """The parameters that may. Where the start counts, any can alter who is put back where."""
        model, steady = self.model, self.steady
        assert not isinstance(steady, str)
        wholes = steady.rates.populations if isinstance(steady.rates, ShareRates) else ()
        absent = dict.fromkeys(model.system.infection.states, sympy.S.Zero)
        rates = sympy.Tuple(*model.system.equations.values()).xreplace(absent)
        if len(steady.healthy.surface.laws) > len(wholes) or rates.has(sympy.nan, sympy.zoo):
            return np.ones(len(model.row), dtype=bool)
        return model.packing.mask(rates.free_symbols & {*model.packing.names})

    def r0_at(self, row: Floats) -> float:
        return self.at(row)[0]

    @cached_property
    def contributions(self) -> Floats | None:
        return influence.contributions(self.generation) if self.generation else None

    @cached_property
    def entry(self) -> tuple[sympy.Expr, tuple[Subscript, ...], tuple[Subscript, ...]] | None:
        if self.generation is None or isinstance(self.steady, str) or self.in_shares:
            return None
        state = self.steady.healthy.padded(self.steady.disease_free)
        return entry_formula(self.model, self.generation, state)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The names of the rows of the next-generation matrix: labels, if one state has them all."""
        keys = [self.model.states[k] for k in (self.generation.entries if self.generation else ())]
        if len(self.model.system.infection_targets) > 1:
            return tuple(keys)
        return tuple(key.partition("[")[2].removesuffix("]") or key for key in keys)

    @cached_property
    def disease_free(self) -> SteadyPoint | str:
        if isinstance(steady := self.steady, str):
            return steady
        return _or_reason(lambda: disease_free_point(self.model, steady))

    @cached_property
    def endemic(self) -> list[SteadyPoint] | str:
        if isinstance(steady := self.steady, str):
            return steady
        return _or_reason(lambda: endemic_points(self.model, steady))

    @cached_property
    def points(self) -> list[SteadyPoint]:
        healthy, endemic = self.disease_free, self.endemic
        return [
            *(() if isinstance(healthy, str) else [healthy]),
            *(() if isinstance(endemic, str) else endemic),
        ]

    @cached_property
    def bearing(self) -> list[sympy.Symbol]:
        """The parameters on which R0 or an equilibrium may depend."""
        if self.generation is None or isinstance(self.steady, str):
            return []
        return influence.bearing(self.model, with_start=bool(len(self.steady.healthy.surface.laws)))

    @cached_property
    def elasticities(self) -> Mapping[str, float | None]:
        spans, row = self.model.packing.spans, self.model.row
        return {x.name: influence.elasticity(self.r0_at, row, spans[x]) for x in self.bearing}

    @cached_property
    def thresholds(self) -> Mapping[str, tuple[float, ...]]:
        names = [each.name for each in self.bearing if each.name in self.model.declared]
        if len(self.model.states) > MOST_FOR_THRESHOLDS:
            return {}
        return {name: influence.thresholds(self.r0_at, self.model, name) for name in names}

    @cached_property
    def herd(self) -> HerdImmunity | str | None:
        if self.model.system.vaccination is None:
            return None
        if self.generation is None:
            return "the rates depend on time" if self.varies_in_time else "the model has no R0"
        herd = herd_immunity(self.model, self.r0_at, lambda row: self.at(row)[1])
        if isinstance(herd, str) or isinstance(self.steady, str) or self.steady.rates.adds_up:
            return herd
        return replace(herd, coverage=None, critical_coverage=None)

    @cached_property
    def form(self) -> Form | str:
        if isinstance(self.steady, str) or self.generation is None:
            return "the model has no R0"
        try:
            return form_of(self.model, self.steady)
        except OutOfReachError as error:
            return str(error)

    @cached_property
    def attraction(self) -> Mapping[SteadyPoint, Attraction]:
        return {point: self._witness(point) or self._proof(point) for point in self.points}

    def _witness(self, point: SteadyPoint) -> Attraction | None:
        if point.local.stable is False:
            return Attraction("no", "It is not even locally stable.")
        if point.local.neutral:
            return Attraction("no", "It is one of a continuum of disease-free states.")
        if any(other.endemic and other is not point for other in self.points):
            return Attraction("no", "A solution that starts at another equilibrium stays there.")
        if point.endemic and self.points[0].local.stable and not self.points[0].endemic:
            return Attraction("no", "The disease-free state is stable too.")
        return None

    def _proof(self, point: SteadyPoint) -> Attraction:
        form, steady, generation = self.form, self.steady, self.generation
        try:
            if isinstance(form, str):
                raise OutOfReachError(form)
            if self.model.is_fractional:
                raise OutOfReachError("they are made for ordinary derivatives")
            if not point.local.stable:
                raise OutOfReachError("its local stability is undecided")
            assert generation
            assert not isinstance(steady, str)
            if point.endemic:
                return graph_argument(form, steady, point)
            return comparison(form, steady, point, generation.r0)
        except OutOfReachError as error:
            return Attraction("undecided", f"The multi-group arguments do not reach it: {error}.")
