"""What is observed of a model: levels, `new(X)`, `total(rate)`, and arithmetic on them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.errors import Fault, Place, argument, raise_together, suggestion
from rubeola.expr.evaluate import reserved
from rubeola.expr.indexed import (
    At,
    Listed,
    Subscript,
    fresh,
    name_of,
    opened,
    subscripts_of,
    substituted,
    summed,
)
from rubeola.expr.symbolic import FUNCTIONS, name_faults, symbol, to_sympy
from rubeola.expr.syntax import (
    Call,
    Element,
    ExpressionError,
    Name,
    Node,
    Product,
    Summation,
    rebuilt,
    walk,
)
from rubeola.model.indexing import Indexing, parts_of, weighted
from rubeola.model.system import NEW_INFECTIONS, System

_SUMS = ("new", "total")
_WRITTEN = "(written)"  # no text can name this function
_MOST_TOTALS = 200
_FIRST_TOTAL = 100_000  # of the numbers of reserved symbols


class Written(sympy.Function):  # type: ignore[misc]
    """A product with a sum in it, as it was written. SymPy can move no factor into it or out of it."""

    is_real = True

    @classmethod
    def eval(cls, product: sympy.Expr) -> sympy.Expr | None:
        return None if product.is_Mul else product


@dataclass(frozen=True)
class Total:
    """A rate summed over time, with the people that campaigns move into `entering`, or their doses.

    Each part counts for as much as `weight` is at its time.
    """

    rate: sympy.Expr
    entering: sympy.Symbol | None = None
    doses: bool = False
    weight: sympy.Expr = sympy.S.One
    shares: Listed | None = None  # of each element of `entering`, how much counts. None if all
    is_level: bool = False  # it stands for a state that is a running count, and so takes no weight


@dataclass(frozen=True)
class Observation:
    """`value` is in terms of states, parameters, time and the names in `sums`.

    Each of those names stands for its total over a reporting period.
    """

    text: str
    value: sympy.Expr
    sums: tuple[tuple[sympy.Symbol, Total], ...]
    warnings: tuple[str, ...] = ()

    @property
    def expressions(self) -> list[sympy.Expr]:
        return [
            self.value,
            *(part for _, total in self.sums for part in (total.rate, total.weight)),
        ]


def total_symbol(number: int) -> sympy.Symbol:
    """The same in each observation, so that equal observations compare equal and share their code."""
    return reserved("total", _FIRST_TOTAL + number)


def read_observation(system: System, text: str, source: str = "") -> Observation:
    """`source` is where the text is from, for an error."""
    source, indexing = source or argument("observe"), system.indexing
    reader = _Reader(system)
    if text == NEW_INFECTIONS and indexing:
        rates = (opened(system.infection_rate(state)) for state in system.infection.states)
        value = reader.total(Total(sympy.Add(*(summed(rate, *indices) for rate, indices in rates))))
        return Observation(text, value, tuple(reader.sums.items()))
    faults = observation_faults(text, system.scope, [s.name for s in system.states], indexing)
    try:
        if not faults:
            value = reader.value(indexing.parse(text, system.scope))
    except ExpressionError as fault:
        faults = [fault]
    raise_together(
        Fault(f.what, f.remedy, Place(source, None, text, f.start, f.end - f.start)) for f in faults
    )
    return Observation(text, value, tuple(reader.sums.items()), tuple(reader.warnings))


def _has_stages(system: System, state: sympy.Symbol) -> bool:
    """Whether a flow leads to one named group of it from another, unlike ageing or travel."""
    return any(
        source != target and not target.index
        for flow in system.flows
        if name_of(flow.source) == name_of(flow.target) == state
        for source, target in zip(
            subscripts_of(flow.source), subscripts_of(flow.target), strict=True
        )
    )


class _Reader:
    def __init__(self, system: System) -> None:
        self._system, self._varying = system, [*system.states]
        self._indexed = system.indexing.builder(system.scope)
        self._groups: dict[Subscript, Subscript] = {}  # while a sum is written out
        self.sums: dict[sympy.Symbol, Total] = {}
        self.warnings: list[str] = []

    def value(self, tree: Node) -> sympy.Expr:
        functions = {**FUNCTIONS, _WRITTEN: Written}
        tree = rebuilt(tree, _kept_whole)
        return to_sympy(tree, self._system.scope, functions, self._varying, self._special)

    def total(self, total: Total) -> sympy.Symbol:
        # A name for each mention, so that none cancels before it has been given its factors.
        self._varying.append(name := total_symbol(len(self.sums)))
        self.sums[name] = total
        return name

    def _special(self, node: Node, build: Callable[[Node], sympy.Expr]) -> sympy.Expr | None:
        match node:
            case Call(function=Name(name="total"), arguments=(rate,)):
                return self.total(Total(build(rate)))
            case Call(function=Name(name="new"), arguments=(Name() | Element() as counted,)):
                state = symbol(parts_of(counted)[0])
                rate, shares = self._chosen(counted, self._system.inflow(state))
                if isinstance(counted, Element) and _has_stages(self._system, state):
                    self.warnings.append(
                        f"new({state}[…]) leaves out those who come from another group of {state}. To count "
                        "them, give that flow's rate, as in total(…)."
                    )
                return self.total(Total(rate, state, shares=shares))
            case Name() | Element() if symbol(parts_of(node)[0]) in self._system.states:
                return self._chosen(node, symbol(parts_of(node)[0]))[0]
            case Summation() if _sums(node):
                return self._written_out(node, build)
        built = self._indexed(node, build)
        return None if built is None else substituted(built, self._groups)

    def _written_out(self, node: Summation, build: Callable[[Node], sympy.Expr]) -> sympy.Expr:
        """Each group's total is an unknown of its own."""
        index, terms = self._system.indexing.indices[node.index.name], []
        for position in range(len(index.axis)):
            self._groups[index] = index.axis.at(position)
            terms.append(build(node.body))
            if len(self.sums) > _MOST_TOTALS:
                what = f"this has more than {_MOST_TOTALS} totals over time"
                raise ExpressionError(what, "Put the sum inside total(…).", node.start, node.end)
        del self._groups[index]
        return sympy.Add(*terms)

    def _chosen(self, node: Name | Element, array: sympy.Expr) -> tuple[sympy.Expr, Listed | None]:
        """The array summed over the ranges and the dimensions left out, and each element's share."""
        indexing, name = self._system.indexing, parts_of(node)[0]
        if name not in indexing.axes:
            return array, None
        subscripts, bound, weight, shares = [], [], sympy.S.One, np.ones(())
        pairs = zip(indexing.axes[name], indexing.selection(node, indexing.indices), strict=True)
        for axis, choice in pairs:
            if isinstance(choice, Subscript):
                subscripts.append(self._groups.get(choice, choice))
                part = np.eye(1, len(axis), subscripts[-1].offset)[0]
            else:
                text, part = choice
                self.warnings += axis.cut_warnings(text, part)
                bound.append(fresh(axis))
                subscripts.append(bound[-1])
                weight *= weighted(part, bound[-1])
            shares = np.multiply.outer(shares, part)
        value = summed(weight * At(array, *subscripts), *bound)
        return value, None if shares.min() == 1 else Listed(shares)


def _kept_whole(node: Node) -> Node:
    if isinstance(node, Product) and _sums(node):
        return Call(node.start, node.end, Name(node.start, node.end, _WRITTEN), (node,))
    return node


def observation_faults(
    text: str, declared: Collection[str], states: Collection[str], indexing: Indexing
) -> list[ExpressionError]:
    try:
        tree = indexing.parse(text, declared)
    except ExpressionError as fault:
        return [fault]
    faults = name_faults(
        tree, declared, {**FUNCTIONS, **dict.fromkeys(_SUMS, sympy.Id)}, indexing.indices
    )
    for call in _sums(tree):
        inner = call.arguments[0]
        name = (
            parts_of(inner)[0]
            if isinstance(inner, Name | Element)
            else text[inner.start : inner.end]
        )
        if _sums(inner):
            what, remedy = "one sum stands inside another", "Keep the inner one alone."
        elif call.function.name == "new" and name not in states:
            what = f"`new` takes a state, and `{name}` is not one"
            remedy = f"{suggestion(name, states)} To sum a rate, write `total(rate)`."
        else:
            continue
        if not any(fault.start == inner.start for fault in faults):
            faults.append(ExpressionError(what, remedy, inner.start, inner.end))
    return faults or [*indexing.faults(tree, (), states)]


def _sums(tree: Node) -> list[Call]:
    return [n for n in walk(tree) if isinstance(n, Call) and n.function.name in _SUMS]
