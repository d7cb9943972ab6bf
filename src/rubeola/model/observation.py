"""What is observed of a model: levels, `new(X)`, `total(rate)`, and arithmetic on them."""

from collections.abc import Collection
from dataclasses import dataclass

import sympy

from rubeola.errors import Fault, Place, argument, raise_together, suggestion
from rubeola.expr.evaluate import reserved
from rubeola.expr.symbolic import FUNCTIONS, name_faults, to_sympy
from rubeola.expr.syntax import Call, ExpressionError, Name, Node, Product, parse, rebuilt, walk
from rubeola.model.system import System

_SUMS = ("new", "total")
_WRITTEN = "(written)"  # no text can name this function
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
    is_level: bool = False  # it stands for a state that is a running count, and so takes no weight


@dataclass(frozen=True)
class Observation:
    """`value` is in terms of states, parameters, time and the names in `sums`.

    Each of those names stands for its total over a reporting period.
    """

    text: str
    value: sympy.Expr
    sums: tuple[tuple[sympy.Symbol, Total], ...]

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
    source = source or argument("observe")
    faults = observation_faults(text, system.scope, [state.name for state in system.states])
    sums: dict[sympy.Symbol, Total] = {}
    varying = [*system.states]

    def total(rate: sympy.Expr, entering: sympy.Symbol | None = None) -> sympy.Symbol:
        # A name for each mention, so that none cancels before it has been given its factors.
        varying.append(name := total_symbol(len(sums)))
        sums[name] = Total(rate, entering)
        return name

    functions = {
        **FUNCTIONS,
        "total": total,
        "new": lambda state: total(system.inflow(state), state),
        _WRITTEN: Written,
    }
    try:
        if not faults:
            value = to_sympy(rebuilt(parse(text), _kept_whole), system.scope, functions, varying)
    except ExpressionError as fault:
        faults = [fault]
    raise_together(
        Fault(f.what, f.remedy, Place(source, None, text, f.start, f.end - f.start)) for f in faults
    )
    return Observation(text, value, tuple(sums.items()))


def _kept_whole(node: Node) -> Node:
    if isinstance(node, Product) and _sums(node):
        return Call(node.start, node.end, Name(node.start, node.end, _WRITTEN), (node,))
    return node


def observation_faults(
    text: str, declared: Collection[str], states: Collection[str]
) -> list[ExpressionError]:
    try:
        tree = parse(text)
    except ExpressionError as fault:
        return [fault]
    faults = name_faults(tree, declared, {**FUNCTIONS, **dict.fromkeys(_SUMS, sympy.Id)})
    for call in _sums(tree):
        inner = call.arguments[0]
        name = inner.name if isinstance(inner, Name) else text[inner.start : inner.end]
        if _sums(inner):
            what, remedy = "one sum stands inside another", "Keep the inner one alone."
        elif call.function.name == "new" and name not in states:
            what = f"`new` takes a state, and `{name}` is not one"
            remedy = f"{suggestion(name, states)} To sum a rate, write `total(rate)`."
        else:
            continue
        if not any(fault.start == inner.start for fault in faults):
            faults.append(ExpressionError(what, remedy, inner.start, inner.end))
    return faults


def _sums(tree: Node) -> list[Call]:
    return [n for n in walk(tree) if isinstance(n, Call) and n.function.name in _SUMS]
