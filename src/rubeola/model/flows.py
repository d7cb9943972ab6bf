"""Flows between states, and their recovery from equations by matching terms.

Whatever is matched, the flows add up to the equations exactly.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass

import sympy

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import is_mixed, is_negative
from rubeola.model.terms import Term, as_term, is_pool, split

Equations = Mapping[sympy.Symbol, sympy.Expr]
Values = Mapping[sympy.Symbol, float]


@dataclass(frozen=True)
class Flow:
    """People per unit of time. An end that is None lies outside the model."""

    source: sympy.Symbol | None
    target: sympy.Symbol | None
    rate: sympy.Expr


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


def elementary(flows: Iterable[Flow], states: Set[sympy.Symbol]) -> list[Flow]:
    """Declared flows cut into one for each process, as recovered flows are."""
    result = []
    for flow in flows:

        def keep(term: Term, total: sympy.Expr, target: sympy.Symbol | None = flow.target) -> bool:
            return is_mixed(total) or _is_birth(term, total, target, states)

        terms = split(flow.rate, states, keep)
        if any(term.sign < 0 for term in terms):
            result.append(flow)
        else:
            result += [Flow(flow.source, flow.target, term.rate) for term in terms]
    return result


def recover(equations: Equations, values: Values) -> list[Flow]:
    """Pair each gain of one state with the loss of another that has the same kernel."""
    by_kernel: dict[sympy.Expr, list[tuple[sympy.Symbol, Term]]] = defaultdict(list)
    for state, terms in _terms(equations).items():
        for term in _netted(state, terms, values):
            by_kernel[term.kernel].append((state, term))
    # A running count copies a flow, so it must not take the place of the flow's real target.
    read = set().union(*(rate.free_symbols for rate in equations.values()))
    flows = []
    for kernel, entries in by_kernel.items():
        gains = [_Share(s, t.coefficient) for s, t in entries if t.sign > 0]
        losses = [_Share(s, t.coefficient) for s, t in entries if t.sign < 0]
        gains.sort(key=lambda share: share.state not in read)
        losses.sort(key=lambda share: not kernel.has(share.state))
        flows += [Flow(a, b, c * kernel) for a, b, c in _match(gains, losses, values)]
    return flows


def ambiguities(equations: Equations, flows: Iterable[Flow]) -> Mapping[sympy.Symbol, str]:
    """For each state whose gross inflow the equations do not settle, the reading that was taken."""
    return {
        flow.target: f"The equations do not settle what enters {flow.target}: it was read as "
        f"{formula(flow.rate, tuple(equations))}, which can be negative, so write the model "
        "with `flows` if you mean otherwise."
        for flow in flows
        if flow.source is None
        and flow.target is not None
        and any(f.is_Add and is_mixed(f) and f.as_coeff_Add()[0] < 0 for f in flow.rate.args)
    }


def _is_birth(
    term: Term, total: sympy.Expr, target: sympy.Symbol | None, states: Set[sympy.Symbol]
) -> bool:
    """A gain in proportion to a whole population, as mu*N is."""
    return (
        term.sign > 0
        and term.kernel == total
        and target in total.args
        and (set(total.args) <= states)
    )


def _terms(equations: Equations) -> dict[sympy.Symbol, list[Term]]:
    """A difference stays whole if it is a pool, or if another equation has it whole too."""
    states = equations.keys()

    def cut(state: sympy.Symbol, whole: Set[sympy.Expr] | None) -> list[Term]:
        def keep(term: Term, total: sympy.Expr) -> bool:
            if not is_mixed(total):
                return _is_birth(term, total, state, states)
            return whole is None or total in whole

        return split(equations[state], states, keep)

    coarse = [(state, term) for state in states for term in cut(state, None)]
    holders = defaultdict(set)
    for state, term in coarse:
        holders[term.kernel].add(state)
    gained = {(state, term.kernel) for state, term in coarse if term.sign > 0}
    whole = set()
    for state, term in coarse:
        for total in sympy.Mul.make_args(term.kernel):
            if not (total.is_Add and is_mixed(total)) or total == term.kernel:
                continue
            rest = term.kernel / total
            pieces = [
                as_term(rest * part, states).kernel for part in total.args if is_negative(part)
            ]
            feeds_another = any(s != state and kernel in pieces for s, kernel in gained)
            if len(holders[term.kernel]) > 1 or (is_pool(total, states) and not feeds_another):
                whole.add(total)
    # Inside a sum that is split, such as (force + mu)*S, a factor only now comes to light.
    return {state: cut(state, whole | _inner_factors(coarse, states)) for state in states}


def _inner_factors(
    coarse: list[tuple[sympy.Symbol, Term]], states: Set[sympy.Symbol]
) -> set[sympy.Expr]:
    """Differences that stand whole in one equation and nested in a sum of another."""
    outer, nested = defaultdict(set), defaultdict(set)
    for state, term in coarse:
        for factor in sympy.Mul.make_args(term.kernel):
            if factor.is_Add:
                outer[factor].add(state)
                for part in factor.args:
                    for inner in sympy.Mul.make_args(as_term(part, states).kernel):
                        nested[inner].add(state)
    return {factor for factor in outer if nested[factor] - outer[factor]}


def _netted(state: sympy.Symbol, terms: list[Term], values: Values) -> list[Term]:
    """Join beta*V*I - tau*beta*V*I into one term. Births and deaths of a state stay apart."""
    by_kernel = defaultdict(list)
    for term in terms:
        by_kernel[term.kernel].append(term)
    result = []
    for kernel, alike in by_kernel.items():
        if kernel in (state, 1) or len({term.sign for term in alike}) == 1:
            result += alike
        elif (net := sympy.Add(*(term.sign * term.coefficient for term in alike))) != 0:
            sign = -1 if _value(net, values) < 0 else 1
            result.append(Term(sign, sympy.factor_terms(sign * net), kernel))
    return result


@dataclass
class _Share:
    """What is still unmatched of one coefficient."""

    state: sympy.Symbol
    whole: sympy.Expr

    def __post_init__(self) -> None:
        self.left = self.whole


_Match = tuple[sympy.Symbol | None, sympy.Symbol | None, sympy.Expr]


def _match(gains: list[_Share], losses: list[_Share], values: Values) -> list[_Match]:
    matches: list[_Match] = []

    def move(loss: _Share, gain: _Share, amount: sympy.Expr) -> None:
        matches.append((loss.state, gain.state, amount))
        loss.left, gain.left = _minus(loss.left, amount), _minus(gain.left, amount)

    def is_part(part: _Share, of: _Share) -> bool:
        """Whether `part` is a fraction of `of`, as p*gamma is of gamma, and still fits in it."""
        ratio = part.whole / of.whole
        return not (sympy.denom(ratio).free_symbols & of.whole.free_symbols) and (
            _value(part.left, values) <= _value(of.left, values) * (1 + 1e-12)
        )

    pairs = [(loss, gain) for gain in gains for loss in losses if loss.state != gain.state]
    for loss, gain in pairs:
        if gain.left != 0 and _minus(loss.left, gain.left) == 0:
            move(loss, gain, gain.left)
    for loss, gain in pairs:
        if gain.left != 0 and loss.left != 0 and is_part(gain, of=loss):
            move(loss, gain, gain.left)
    for gain in gains:
        parts = [x for x in losses if x.left != 0 and x.state != gain.state and is_part(x, of=gain)]
        if parts and _minus(gain.left, sympy.Add(*(part.left for part in parts))) == 0:
            for part in parts:
                move(part, gain, part.left)
    matches += [(None, gain.state, gain.left) for gain in gains if gain.left != 0]
    matches += [(loss.state, None, loss.left) for loss in losses if loss.left != 0]
    return matches


def _minus(whole: sympy.Expr, part: sympy.Expr) -> sympy.Expr:
    difference = whole - part
    sums = difference.atoms(sympy.Add)
    if difference == 0 or len(sums) <= 1 or len(sums) > 8:
        return sympy.factor_terms(difference)
    return sympy.S.Zero if sympy.expand_mul(difference) == 0 else sympy.factor_terms(difference)


def _value(coefficient: sympy.Expr, values: Values) -> float:
    return evaluate(coefficient, {**values, TIME: 0.0})
