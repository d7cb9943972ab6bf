"""A flow between states, and the equations that flows add up to."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import sympy

Equations = Mapping[sympy.Symbol, sympy.Expr]
Values = Mapping[sympy.Symbol, float]


@dataclass(frozen=True)
class Flow:
    """People per unit of time. An end that is None lies outside the model."""

    source: sympy.Symbol | None
    target: sympy.Symbol | None
    rate: sympy.Expr

    @property
    def runs_backward(self) -> bool:
        """Whether it is the net of two flows, as k1*A - k2*B is: negative once its source is empty."""
        left = self.rate if self.source is None else self.rate.xreplace({self.source: sympy.S.Zero})
        parts = (
            term for factor in sympy.Mul.make_args(left) for term in sympy.Add.make_args(factor)
        )
        is_negative = any(part.could_extract_minus_sign() for part in parts)
        is_net = is_negative and (self.target is None or left.has(self.target))
        return is_net or self._is_net() or self._is_reversed()

    def _is_reversed(self) -> bool:
        factors = sympy.Mul.make_args(self.rate)
        return bool(self.rate.as_coeff_Mul()[0] < 0) and not any(each.is_Add for each in factors)

    def drains_its_target(self, states: Collection[sympy.Symbol]) -> bool:
        """As beta*S*I - gamma*I does into I. Logistic births, which are a product, do not count."""
        rate = self.rate.as_independent(*states, as_Add=False)[1]
        parts = (term.as_independent(*states, as_Add=False) for term in sympy.Add.make_args(rate))
        return rate.is_Add and any(
            x == self.target and k.could_extract_minus_sign() for k, x in parts
        )

    def _is_net(self) -> bool:
        """As gamma*I - beta*S*I from I to S, where the loss alone needs the target."""
        if self.source is None or self.target is None:
            return False
        sums = (factor for factor in sympy.Mul.make_args(self.rate) if factor.is_Add)
        for terms in (
            each.args for each in sums if all(term.has(self.source) for term in each.args)
        ):
            losses, gains = sympy.sift(
                terms, lambda term: term.could_extract_minus_sign(), binary=True
            )
            needs = [term.xreplace({self.target: sympy.S.Zero}) == 0 for term in losses]
            if losses and all(needs) and not any(term.has(self.target) for term in gains):
                return True
        return False

    # For a recovered flow, the values that gave it its direction.
    read_at: Values | None = field(default=None, compare=False, repr=False)


def equations_of(flows: Iterable[Flow], states: Iterable[sympy.Symbol]) -> Equations:
    terms: dict[sympy.Symbol, list[sympy.Expr]] = {state: [] for state in states}
    for flow in flows:
        if flow.source is not None:
            terms[flow.source].append(sympy.Mul(-1, *sympy.Mul.make_args(flow.rate)))
        if flow.target is not None:
            terms[flow.target].append(flow.rate)
    return {state: sympy.Add(*parts) for state, parts in terms.items()}


def merged(flows: Iterable[Flow]) -> list[Flow]:
    """One flow for each pair of ends."""
    rates = defaultdict(list)
    for flow in flows:
        rates[flow.source, flow.target].append(flow.rate)
    return [Flow(*ends, sympy.Add(*parts)) for ends, parts in rates.items()]
