"""The working of one analysis. Each step is done when it is first needed, and once."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from rubeola.algebra import budget
from rubeola.analysis.closed_forms import ClosedForm, closed_form
from rubeola.analysis.disease_free import DiseaseFree, disease_free
from rubeola.analysis.fractional import at_orders, critical_order
from rubeola.analysis.herd import HerdImmunity, NoHerdImmunityError, herd_immunity
from rubeola.analysis.influence import Influence, influences
from rubeola.analysis.lyapunov.verdict import Global, global_stability
from rubeola.analysis.next_generation import NextGeneration
from rubeola.analysis.periodic import PeriodicR0, periodic_r0
from rubeola.analysis.points import Point
from rubeola.analysis.r0_formula import R0Formula, r0_formula
from rubeola.analysis.region import Region, regions
from rubeola.analysis.setting import setting_of
from rubeola.analysis.stability import LocalStability, local_stability
from rubeola.analysis.steady_states import SteadyStates, steady_states
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import TIME, evaluate
from rubeola.model.core import Model

_INFLUENCE_SECONDS = 4.0
_FORMS_SECONDS = 3.0


@dataclass(frozen=True, eq=False)
class Rest:
    """An equilibrium with its local stability."""

    point: Point
    endemic: bool
    local: LocalStability
    critical_order: float | None


class Study:
    def __init__(self, model: Model) -> None:
        self.model = model
        try:
            self.setting = setting_of(model)
            self.setting.dynamics.numeric.laws  # noqa: B018 (all else rests on these)
        except ZeroDivisionError:
            raise ComputationError(
                "a rate is not a finite number at these parameter values",
                "Look for a division by a parameter that is zero, or a root of a negative one.",
            ) from None
        except budget.OverBudgetError:
            raise ComputationError(
                "the rates hold numbers too large to work with exactly", "Simplify them."
            ) from None

    @cached_property
    def disease_free(self) -> DiseaseFree:
        if self.setting.depends_on_time:
            reason = (
                "the rates depend on time, so there is no equilibrium at which to take it. Set "
                "the parameters that drive the change to 0 to analyse the constant model"
            )
            return DiseaseFree([], absence=reason)
        return disease_free(self.setting)

    @cached_property
    def linearised(self) -> NextGeneration | None:
        """F and V, whether or not they meet the method's conditions."""
        if self.disease_free.absence or not self.setting.infected:
            return None
        return NextGeneration(self.setting, self.disease_free)

    @cached_property
    def why_no_r0(self) -> str | None:
        if not self.setting.infected:
            return (
                "no state is infected, as no term moves people by contact into a state that "
                'leads back to that contact. If that is wrong, add infected = ["…"] and '
                "[new_infections] to the model file"
            )
        if self.linearised is None:
            return self.disease_free.absence
        if not self.model.system.infection.new:
            return "no term is a new infection. Name them in a [new_infections] table"
        if math.isnan(self.linearised.value):
            failed = [a.statement for a in self.linearised.assumptions if a.holds is False]
            return (
                "the next-generation method needs that "
                f"{failed[0] if failed else 'R0 is finite'}, which is not so here. Check "
                "`infected`, [new_infections] and the signs of the rates"
            )
        return None

    @property
    def generation(self) -> NextGeneration | None:
        return None if self.why_no_r0 else self.linearised

    @cached_property
    def periodic(self) -> PeriodicR0 | None:
        usable = self.setting.depends_on_time and not self.model.is_fractional
        return periodic_r0(self.setting) if usable else None

    @cached_property
    def formula(self) -> R0Formula | None:
        return r0_formula(self.generation) if self.generation else None

    @cached_property
    def influences(self) -> dict[sympy.Symbol, Influence]:
        with budget.within(_INFLUENCE_SECONDS):
            return influences(self.generation, self.formula) if self.generation else {}

    @cached_property
    def endemic(self) -> SteadyStates:
        if self.setting.depends_on_time or not self.setting.infected:
            return SteadyStates([])
        return steady_states(self.setting.dynamics, self.setting.infected)

    @cached_property
    def rests(self) -> list[Rest]:
        dynamics, family = self.setting.dynamics, self.disease_free.family
        found = [(p, False, local_stability(dynamics, p, family)) for p in self.disease_free.points]
        found += [(p, True, local_stability(dynamics, p)) for p in self.endemic.points]
        return [
            Rest(point, endemic, self._at_orders(local), critical_order(local))
            for point, endemic, local in found
        ]

    def _at_orders(self, local: LocalStability) -> LocalStability:
        if self.breaks_laws:
            return replace(local, stable=None)
        return at_orders(local, self.model.orders) if self.model.is_fractional else local

    @cached_property
    def mixed_orders(self) -> bool:
        return len({self.model.orders[state.name] for state in self.setting.dynamics.states}) > 1

    @cached_property
    def breaks_laws(self) -> bool:
        """Whether a total that the rates conserve is spread over states of different orders."""
        laws = self.setting.dynamics.numeric.laws
        return any(len({self.model.orders[s.name] for s in law.weights}) > 1 for law in laws)

    @cached_property
    def forms(self) -> dict[Rest, ClosedForm | None]:
        dynamics, shares = self.setting.dynamics, self.setting.shares
        with budget.within(_FORMS_SECONDS):
            return {
                rest: closed_form(dynamics, rest.point, shares)
                for rest in self.rests
                if rest.endemic
            }

    @cached_property
    def regions(self) -> tuple[Region, Region]:
        """The invariant region as it is shown, and in numbers."""
        shown, numeric = regions(self.setting)
        if self.mixed_orders:  # a sum of states then has no equation of its own
            walls = (replace(w, holds=w.holds and w.quantity.is_Symbol) for w in shown.walls)
            shown = Region(tuple(walls), general=shown.general)
        return shown, numeric

    @cached_property
    def attraction(self) -> dict[Rest, Global]:
        self.forms, self.regions  # noqa: B018 (these have budgets of their own)
        return {rest: global_stability(self, rest) for rest in self.rests}

    @cached_property
    def herd(self) -> HerdImmunity | str | None:
        """Or the reason why it cannot be had. None where the model has no vaccination."""
        vaccination = self.model.system.vaccination
        if vaccination is None:
            return None
        if self.generation is None:
            return "the rates depend on time" if self.periodic else "the model has no R0"
        try:
            return herd_immunity(self.generation, vaccination)
        except NoHerdImmunityError as reason:
            return str(reason)

    def state_of(self, rest: Rest) -> dict[str, float | None]:
        """Every state of the model. A running count has a value only if it stands still."""
        system, known = self.model.system, rest.point.floats
        point = {**self.model.values, **known, TIME: math.nan}
        still = [s for s in self.setting.tallies if evaluate(system.equations[s], point) == 0]
        known = {**known, **{state: self.model.initial[state.name] for state in still}}
        return {state.name: known.get(state) for state in system.states}
