"""Flows with subscripts. Each stands for one flow for each value of the indices at its ends."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import sympy

from rubeola.expr.indexed import (
    At,
    Over,
    Same,
    Subscript,
    element,
    fresh,
    indices_of,
    name_of,
    opened,
    subscripts_of,
    substituted,
    summed,
    whole,
)
from rubeola.model.flows.flow import Equations, Flow
from rubeola.model.indexing import ageing_place, arriving, below

Elements = Mapping[sympy.Symbol, sympy.Expr]  # each state with its own indices, as S[a, p]

_FACTOR = sympy.Symbol("(factor)", real=True)


def is_within(flow: Flow) -> bool:
    """Whether it moves people from one element of a state to another."""
    return bool(name_of(flow.source) == name_of(flow.target))


def at_end(flow: Flow, end: sympy.Expr, own: Sequence[Subscript]) -> sympy.Expr:
    """Its total for the element with the indices `own`, of the state at one of its ends."""
    ends = [each for each in (flow.source, flow.target) if each is not None]
    spare = {index: fresh(index.axis) for each in ends for index in indices_of(each)}
    meanings, rate = dict[Subscript, Subscript](), flow.rate
    if is_within(flow):
        pairs = zip(subscripts_of(flow.source), subscripts_of(flow.target), strict=True)
        rate *= 1 - sympy.Mul(*(Same(*pair) for pair in pairs))
    marks = []
    for subscript, index in zip(subscripts_of(end), own, strict=True):
        if subscript.index and subscript not in meanings:
            meanings[subscript] = index
        else:
            marks.append(Same(index, meanings.get(subscript, subscript)))
    others = [spare[index] for index in spare if index not in meanings]
    return sympy.Mul(*marks, summed(substituted(rate, spare | meanings), *others))


def net_rates(flows: Iterable[Flow], elements: Elements) -> Equations:
    """For each state, in terms of its own indices."""
    terms: dict[sympy.Symbol, list[sympy.Expr]] = {state: [] for state in elements}
    for flow in flows:
        for end, sign in ((flow.source, -1), (flow.target, 1)):
            if end is not None:
                total = at_end(flow, end, subscripts_of(elements[name_of(end)]))
                terms[name_of(end)].append(sympy.Mul(sign, *sympy.Mul.make_args(total)))
    return {state: sympy.Add(*parts) for state, parts in terms.items()}


def gains(flows: Iterable[Flow], own: sympy.Expr) -> sympy.Expr:
    """The whole array of the rates at which these flows bring people into a state from outside it."""
    indices = subscripts_of(own)
    entering = (f for f in flows if name_of(f.target) == name_of(own) and not is_within(f))
    return whole(sympy.Add(*(at_end(f, f.target, indices) for f in entering)), indices)


def ageing_of(own: sympy.Expr) -> sympy.Expr:
    """What ageing adds to a state's equation."""
    indices = subscripts_of(own)
    if (place := ageing_place(indices)) is None:
        return sympy.S.Zero
    age = indices[place]
    return arriving(name_of(own), indices) - At(age.axis.ageing, age) * own  # type: ignore[attr-defined]


def with_ageing(flows: Iterable[Flow], elements: Elements) -> list[Flow]:
    """A flow out of S[a] at a rate of k*arriving(S[a]) leaves the group below, in place of ageing."""
    found, turned_aside = [], defaultdict[sympy.Symbol, list[Flow]](list)
    for flow in flows:
        name, subscripts = name_of(flow.source), subscripts_of(flow.source)
        younger = element(name, below(subscripts))
        if younger != flow.source and younger in sympy.Mul.make_args(flow.rate):
            turned_aside[name].append(flow)
            flow = replace(flow, source=younger)
        found.append(flow)
    for state, own in elements.items():
        if ageing_place(indices := subscripts_of(own)) is not None:
            less = (at_end(flow, flow.source, indices) for flow in turned_aside[state])
            rate = arriving(state, indices) - sympy.Add(*less)
            found.append(Flow(At(state, *below(indices)), own, rate))
    return found


def ageing_counts(flows: Sequence[Flow], elements: Elements) -> list[sympy.Symbol]:
    """The states that age, but that nobody leaves and no other rate reads."""
    others = [flow for flow in flows if not (is_within(flow) and flow.source == _younger(flow))]
    read = sympy.Tuple(*(flow.rate for flow in others)).free_symbols
    read |= {name_of(flow.source) for flow in others}
    ageing = (state for state, own in elements.items() if _ages(own))
    return [state for state in ageing if state not in read]


def _ages(own: sympy.Expr) -> bool:
    return ageing_place(subscripts_of(own)) is not None


def _younger(flow: Flow) -> sympy.Expr:
    return element(name_of(flow.target), below(subscripts_of(flow.target)))


def as_one_group(expression: sympy.Expr) -> sympy.Expr:
    """Without subscripts and sums, which leaves what depends on what."""
    if isinstance(expression, At | Same):
        return expression.args[0] if expression.args[0].is_Symbol else _FACTOR
    if isinstance(expression, Over):
        return as_one_group(expression.args[0])
    return expression.func(*map(as_one_group, expression.args)) if expression.args else expression


def flow_of_one_group(flow: Flow) -> Flow:
    return Flow(name_of(flow.source), name_of(flow.target), as_one_group(flow.rate))


def terms_of(rate: sympy.Expr, states: Iterable[sympy.Symbol]) -> list[sympy.Expr]:
    """Multiplied out, as far as that parts gains from losses, and contact from what needs none."""
    names = tuple(states)

    def is_mixed(total: sympy.Expr) -> bool:
        parts = [each for term in total.args for each in split(term)]
        return total.has(*names) and any(
            not part.has(*names) or part.could_extract_minus_sign() for part in parts
        )

    def split(part: sympy.Expr, *, within_sum: bool = False) -> list[sympy.Expr]:
        if isinstance(part, Over):
            body, bound = opened(part)
            inner = split(body, within_sum=True)
            return [summed(term, *bound) for term in inner] if len(inner) > 1 else [part]
        if part.is_Add and (is_mixed(part) or not within_sum):
            return [term for each in part.args for term in split(each, within_sum=within_sum)]
        if not part.is_Mul:
            return [part]
        terms = [sympy.S.One]
        for factor in part.args:
            parts = split(factor, within_sum=within_sum or not factor.has(Over))
            terms = [term * each for term in terms for each in parts]
            if len(terms) > 200:
                return [part]
        return terms

    return split(rate)
