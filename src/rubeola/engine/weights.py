"""Factors of `new` and `total` that change over time, taken inside the sum.

Deaths written as cfr*new(I) are the sum of cfr times the flow, and not the last cfr times all cases.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.expr.printing import formula
from rubeola.model.observation import Observation, Total
from rubeola.model.system import System


def weighted(
    observation: Observation,
    system: System,
    changed: Collection[sympy.Symbol],
    name_of: Callable[[Total], sympy.Symbol],
) -> tuple[sympy.Expr, list[str]]:
    """The value in terms of the names that `name_of` gives, and the readings to warn of."""
    sums = {name: total for name, total in observation.sums if not total.is_level}
    levels = {name: name_of(total) for name, total in observation.sums if total.is_level}
    timed = {TIME, *changed}
    doubts: list[str] = []

    def is_linear(part: sympy.Expr) -> bool:
        if part.is_Add:
            return any(map(is_linear, part.args))
        return part in sums or (part.is_Mul and sum(map(is_linear, part.args)) == 1)

    def is_weight(factor: sympy.Expr) -> bool:
        present = factor.free_symbols
        return bool(present & timed) and present.isdisjoint([*sums, *levels, *system.states])

    def fold(part: sympy.Expr, weight: sympy.Expr) -> sympy.Expr:
        if part in sums:
            return name_of(replace(sums[part], weight=sums[part].weight * weight))
        if not part.has(*sums):
            return weight * part.xreplace(levels)
        if part.is_Add and is_linear(part):
            return sympy.Add(*(fold(term, weight) for term in part.args))
        if not part.is_Mul:
            inside = part.func(*(fold(each, sympy.S.One) for each in part.args))
            return _outside(observation, weight, doubts) * inside
        weights, others = sympy.sift(part.args, is_weight, binary=True)
        weight *= sympy.Mul(*weights)
        doubts.extend(_levels(observation, [f for f in others if not f.has(*sums)], system))
        carrier = next(filter(is_linear, others)) if is_linear(part) else None
        factors = (fold(f, weight if f is carrier else sympy.S.One) for f in others)
        return sympy.Mul(
            *factors, 1 if carrier is not None else _outside(observation, weight, doubts)
        )

    return fold(observation.value, sympy.S.One), doubts


def _outside(observation: Observation, weight: sympy.Expr, doubts: list[str]) -> sympy.Expr:
    if weight != 1:
        doubts.append(
            f"In {observation.text}, {formula(weight)} changes over time, but is no factor of a single "
            "sum, so it is read at one instant. To sum it with a flow, write it inside total(…)."
        )
    return weight


def _levels(observation: Observation, factors: list[sympy.Expr], system: System) -> Iterator[str]:
    for factor in factors:
        present = factor.free_symbols & {*system.states}
        slope = sympy.Add(*(factor.diff(state) * system.equations[state] for state in present))
        if present and sympy.expand_mul(sympy.factor_terms(slope)) != 0:
            yield (
                f"In {observation.text}, a factor with a state in it is a level, read at one instant. "
                "To sum it with a flow, write it inside total(…)."
            )
