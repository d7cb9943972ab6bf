"""Factors of `new` and `total` that change over time, taken inside the sum.

Deaths written as cfr*new(I) are the sum of cfr times the flow, and not the last cfr times all cases.
A factor goes with the one sum that it multiplies, in the product in which it was written.
"""

from collections.abc import Callable
from dataclasses import replace

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.expr.printing import formula
from rubeola.model.core import Model
from rubeola.model.observation import Observation, Total, Written

_REMEDY = "To sum it with a flow, write it inside total(…)."


class Weighting:
    """`value` is in terms of the names that `name_of` gives. `doubts` are the readings to warn of."""

    def __init__(
        self, observation: Observation, model: Model, name_of: Callable[[Total], sympy.Symbol]
    ) -> None:
        self._text, self._model, self._name_of = observation.text, model, name_of
        self._sums = {name: total for name, total in observation.sums if not total.is_level}
        self._levels = {name: name_of(total) for name, total in observation.sums if total.is_level}
        self.doubts: list[str] = []
        self.value = self._fold(observation.value, sympy.S.One)

    def _is_linear(self, part: sympy.Expr) -> bool:
        """Whether a factor of it is a factor of one sum in each of its terms that has any."""
        if part.is_Add or part.func is Written:
            return any(map(self._is_linear, part.args))
        return part in self._sums or (part.is_Mul and sum(map(self._is_linear, part.args)) == 1)

    def _is_weight(self, factor: sympy.Expr) -> bool:
        present, model = factor.free_symbols, self._model
        fixed = present.isdisjoint([TIME, *model.schedule.changed])
        return not fixed and present.isdisjoint([*self._sums, *self._levels, *model.system.states])

    def _fold(self, part: sympy.Expr, weight: sympy.Expr) -> sympy.Expr:
        if part in self._sums:
            return self._name_of(replace(self._sums[part], weight=weight))
        if part.func is Written:
            return self._fold(part.args[0], weight)
        if not part.has(*self._sums):
            return weight * part.replace(Written, lambda inner: inner).xreplace(self._levels)
        if part.is_Mul:
            return self._product(part, weight)
        if part.is_Add and self._is_linear(part):
            return sympy.Add(*(self._fold(term, weight) for term in part.args))
        inside = part.func(*(self._fold(each, sympy.S.One) for each in part.args))
        return self._at_one_instant(weight) * inside

    def _product(self, product: sympy.Expr, weight: sympy.Expr) -> sympy.Expr:
        weights, others = sympy.sift(product.args, self._is_weight, binary=True)
        with_sums, levels = sympy.sift(others, lambda f: f.has(*self._sums), binary=True)
        self._doubt_levels(levels)
        if not self._is_linear(product):
            outside = self._at_one_instant(sympy.Mul(weight, *weights))
            return sympy.Mul(outside, *(self._fold(each, sympy.S.One) for each in others))
        # A mean over time, as total(I)/t is, divides by the time so far, which is no factor of a flow.
        means, weights = sympy.sift(weights, self._divides_by_time, binary=True)
        if len(with_sums) > 1 and (divisors := [w for w in weights if sympy.denom(w) != 1]):
            self.doubts.append(
                f"In {self._text}, {formula(sympy.Mul(*divisors))} is summed with the flow above the "
                "line. To sum it with one below, put the two in brackets."
            )
        carrier, weight = next(filter(self._is_linear, others)), sympy.Mul(weight, *weights)
        factors = (self._fold(each, weight if each is carrier else sympy.S.One) for each in others)
        return sympy.Mul(self._at_one_instant(sympy.Mul(*means)), *factors)

    def _divides_by_time(self, weight: sympy.Expr) -> bool:
        """Whether it has no value at the start, or at t = 0."""
        times = (self._model.start_time, sympy.S.Zero)
        return any(weight.xreplace({TIME: time}).has(sympy.zoo, sympy.nan) for time in times)

    def _at_one_instant(self, weight: sympy.Expr) -> sympy.Expr:
        if weight != 1:
            self.doubts.append(
                f"In {self._text}, {formula(weight)} changes over time, but is read at one instant. {_REMEDY}"
            )
        return weight

    def _doubt_levels(self, factors: list[sympy.Expr]) -> None:
        """Of those that have states in them, unless they are conserved."""
        equations = self._model.system.equations
        moves = {move for campaign in self._model.schedule.campaigns for move in campaign.moves}
        for factor in factors:
            present = factor.free_symbols & equations.keys()
            if self._model.indexing:
                changes = [*present]
            else:
                changes = [sympy.Add(*(factor.diff(state) * equations[state] for state in present))]
                changes += [factor.diff(source) - factor.diff(target) for source, target in moves]
            if any(sympy.expand_mul(sympy.factor_terms(each)) != 0 for each in changes):
                self.doubts.append(
                    f"In {self._text}, a factor with a state in it is a level, read at one instant. {_REMEDY}"
                )
