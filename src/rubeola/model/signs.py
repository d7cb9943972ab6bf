"""Rates that can take a state below zero."""

import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

import sympy

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.printing import formula
from rubeola.model.flows import Equations, Flow, Values
from rubeola.model.terms import as_term, has_pool

_SAMPLES = 40
_MOST_SUBSETS = 64


def sign_warnings(
    equations: Equations, flows: Sequence[Flow], values: Values, start: sympy.Expr
) -> list[str]:
    """Each warning rests on a point after `start` at which an empty state still loses people."""

    def from_start(rate: sympy.Expr) -> sympy.Expr:
        return rate.xreplace({TIME: TIME + start}) if start else rate

    equations = {state: from_start(rate) for state, rate in equations.items()}
    states = equations.keys()
    is_positive = _positivity(equations, values)
    touching = defaultdict(list)
    for flow in flows:
        touching[flow.source].append(flow)
        touching[flow.target].append(flow)
    warnings = []
    for state in states:
        suspects = [
            flow
            for flow in touching[state]
            if (flow.source == state and not _vanishes(flow.rate, state))
            or (
                flow.target == state
                and not is_positive(flow.rate)
                and _can_be_negative(from_start(flow.rate), equations, values)
            )
        ]
        if (
            suspects
            and not any(has_pool(f.rate, states) for f in touching[state] if f.target == state)
            and _drains(equations[state].xreplace({state: 0}), equations, values)
            and (any(flow.target for flow in suspects) or not counted_by(state, equations, values))
        ):
            warnings.append(
                f"{state} can fall below zero: the term {formula(suspects[0].rate)} lowers it "
                "even when it is empty. Check the term's sign and values, and that a loss has "
                f"{state} as a factor."
            )
    return warnings


def counted_by(
    total: sympy.Symbol, equations: Equations, values: Values
) -> tuple[sympy.Symbol, ...] | None:
    """The states that `total` seems to count, where it is a population and not a compartment.

    Then those not counted, total - sum, are the compartment that must not run dry.
    """
    others = [state for state in equations if state != total]
    sizes = range(len(others), 0, -1)
    subsets = itertools.chain.from_iterable(itertools.combinations(others, n) for n in sizes)
    for members in itertools.islice(subsets, _MOST_SUBSETS):
        rest = equations[total] - sympy.Add(*(equations[member] for member in members))
        if not _drains(rest.xreplace({total: sympy.Add(*members)}), equations, values):
            return members
    return None


def _vanishes(rate: sympy.Expr, state: sympy.Symbol) -> bool:
    return state in sympy.Mul.make_args(rate) or rate.xreplace({state: 0}) == 0


def _positivity(equations: Equations, values: Values) -> Callable[[sympy.Expr], bool]:
    """A test of whether a rate's form shows that it is never negative, which spares sampling it."""

    @cache
    def is_positive(part: sympy.Expr) -> bool:
        if part in equations or isinstance(part, sympy.exp):
            return True
        if (part.is_Add or part.is_Mul) and all(map(is_positive, part.args)):
            return True
        if part.is_Pow and is_positive(part.base):
            return True
        return part.free_symbols <= values.keys() and evaluate(part, values) >= 0

    return is_positive


def _can_be_negative(rate: sympy.Expr, equations: Equations, values: Values) -> bool:
    term = as_term(rate, equations.keys())
    plain = not rate.has(TIME) and all(f.is_Symbol for f in sympy.Mul.make_args(term.kernel))
    if plain:
        return term.sign * evaluate(term.coefficient, values) < 0
    return _drains(rate, equations, values)


def _drains(rate: sympy.Expr, equations: Equations, values: Values) -> bool:
    parts = sympy.Add.make_args(rate)
    for point in _points(rate, equations, values):
        sizes = [evaluate(part, point) for part in parts]
        if sum(sizes) < -1e-9 * sum(map(abs, sizes)):
            return True
    return False


def _points(
    rate: sympy.Expr, equations: Equations, values: Values
) -> Iterator[Mapping[sympy.Symbol, float]]:
    rng = random.Random(0)
    present = rate.free_symbols
    states = [state for state in equations if state in present]
    for _ in range(_SAMPLES):
        sizes = {state: 10 ** rng.uniform(-9, 12) for state in states}
        yield {**values, **sizes, TIME: 10 ** rng.uniform(-2, 3)}
