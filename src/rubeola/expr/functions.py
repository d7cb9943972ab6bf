"""The one table of functions. The parser, the printers and every evaluator read it.

To add a function to the language, add a row to `TABLE`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

_ROUNDING = sympy.Rational(1, 10**15)


class _Unordered:
    """SymPy's Min and Max try to order their symbols, which is slow and raises on 1/0."""

    _side: int

    def __new__(cls, *arguments: Any, evaluate: bool = True) -> Any:
        given = sympy.Tuple(*arguments)
        if given.has(sympy.nan, sympy.zoo, sympy.I):
            return sympy.nan
        numbers = [each for each in given if each.is_Number]
        kept = [each for each in given if not each.is_Number]
        kept += [max(numbers, key=lambda number: cls._side * number)] if numbers else []
        return super().__new__(cls, *kept, evaluate=False)  # type: ignore[call-arg]

    def fdiff(self: Any, position: int) -> sympy.Expr:
        others = self.func(*self.args[: position - 1], *self.args[position:])
        # At a kink there is no derivative, where SymPy would take the mean of the two.
        return sympy.Heaviside(self._side * (self.args[position - 1] - others), sympy.nan)


class Min(_Unordered, sympy.Min):  # type: ignore[misc]
    _side = -1


class Max(_Unordered, sympy.Max):  # type: ignore[misc]
    _side = 1


class Step(sympy.Function):  # type: ignore[misc]
    """1 where its argument is at least 0, and 0 elsewhere. Solvers stop where it jumps."""

    is_real = is_nonnegative = True

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        if x is sympy.nan:
            return x
        # SymPy is slow to find that a large expression of symbols is not comparable.
        return sympy.Integer(bool(x >= 0)) if x.is_number and x.is_comparable else None

    def fdiff(self, _: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class Switch(sympy.Function):  # type: ignore[misc]
    """Switch(now, time, later, earlier) is `later` from `time` on, and `earlier` before it."""

    is_real = True


class Blend(sympy.Function):  # type: ignore[misc]
    """Blend(share, new, old) is that share of the way from `old` to `new`. At 0 or 1 it is exact."""

    is_real = True

    @classmethod
    def eval(cls, share: sympy.Expr, new: sympy.Expr, old: sympy.Expr) -> sympy.Expr | None:
        if share in (0, 1):
            return new if share else old
        return share * new + (1 - share) * old if share.is_Number else None


def operands(expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    """The arguments to evaluate. A step's is raised by its rounding error, so that 0.7*0.8 - 0.56 is 0."""
    if expression.func is not Step:
        return tuple(expression.args)
    return (_raised(expression.args[0]),)


@lru_cache(maxsize=20_000)
def _raised(argument: sympy.Expr) -> sympy.Expr:
    terms = sympy.Add.make_args(argument)
    size = sympy.Add(*(sympy.Abs(term, evaluate=term.is_number) for term in terms))
    return sympy.Add(argument, sympy.Mul(_ROUNDING, size, evaluate=False), evaluate=False)


@dataclass(frozen=True)
class Function:
    """One function, in each kind of arithmetic and each notation."""

    symbolic: Any  # builds it in SymPy
    scalar: Callable[..., float]
    array: Callable[..., Any]  # on NumPy arrays
    ball: Callable[..., Any]  # on FLINT's balls. NaN stands where there is no value
    machine: Callable[..., Any]  # on the values of `engine.codegen.ir`
    name: str = ""  # in a model file. With none, it arises only inside this package
    latex: str = ""  # with {} for the arguments, if they take no brackets
    sbml: str = ""  # in libSBML's infix syntax. With none, an export is refused
    variadic: bool = False  # takes two arguments or more, and not one
    takes_states: bool = True


def _smooth(name: str, latex: str = "", sbml: str = "") -> Function:
    """A function that SymPy, `math`, NumPy, FLINT and the C library all know by one name."""
    return Function(
        getattr(sympy, name),
        getattr(math, name),
        getattr(np, name),
        lambda x: getattr(x, name)(),
        lambda x: x.call(name),
        name,
        latex or f"\\{name}",
        sbml or f"{name}({{}})",
    )


def _extreme(symbolic: Any, scalar: Callable[..., float]) -> Function:
    name = scalar.__name__
    return Function(
        symbolic,
        scalar,
        lambda *xs: reduce(getattr(np, f"{name}imum"), xs),
        lambda *xs: reduce(lambda a, b: getattr(a, name)(b), xs),
        lambda *xs: reduce(lambda a, b: a.call(f"{name}imum", b), xs),  # these keep a NaN
        name,
        f"\\{name}",
        f"{name}({{}})",
        variadic=True,
    )


def _by_sign(symbolic: Any, below: int, above: int) -> Function:
    """The derivative of a function with a kink. At the kink only a solver takes a value."""
    return Function(
        symbolic,
        lambda x, *_: above if x > 0 else below if x < 0 else math.nan,
        lambda x, *_: np.where(x > 0, above, np.where(x < 0, below, np.nan)),
        lambda x, *_: type(x)(above if x > 0 else below if x < 0 else "nan"),
        lambda x, *_: (x > 0).choose(above, below),
    )


def _special(name: str) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        from scipy import special

        return getattr(special, name)(*arguments)

    return call


TABLE = (
    _smooth("exp"),
    _smooth("log", r"\ln", "ln({})"),
    _smooth("sqrt", r"\sqrt{{{}}}"),
    _smooth("sin"),
    _smooth("cos"),
    _smooth("tanh"),
    _extreme(Min, min),
    _extreme(Max, max),
    Function(sympy.Abs, abs, np.abs, abs, abs, "abs", r"\left|{}\right|", "abs({})"),
    Function(
        sympy.gamma,
        math.gamma,
        _special("gamma"),
        lambda x: x.gamma(),
        lambda x: x.call("tgamma"),
        "gammafn",
        r"\Gamma",
    ),
    Function(
        Step,
        lambda x: float(x >= 0),
        lambda x: np.heaviside(x, 1.0),
        lambda x: type(x)(1 if x >= 0 else 0 if x < 0 else "nan"),
        lambda x: (x >= 0).choose(1, (x < 0).choose(0, math.nan)),
        "step",
        r"\mathrm{step}",
        "piecewise(1, {} >= 0, 0)",
        takes_states=False,
    ),
    Function(
        Switch,
        lambda now, time, later, earlier: later if now >= time else earlier,
        lambda now, time, later, earlier: np.where(now >= time, later, earlier),
        lambda now, time, later, earlier: (
            later if now >= time else earlier if now < time else type(now)("nan")
        ),
        lambda now, time, later, earlier: (now >= time).choose(later, earlier),
    ),
    Function(
        Blend,
        lambda w, new, old: old if w == 0 else new if w == 1 else old + w * (new - old),
        lambda w, new, old: np.where(w == 0, old, np.where(w == 1, new, old + w * (new - old))),
        lambda w, new, old: old + w * (new - old),
        lambda w, new, old: w.equals(0).choose(old, w.equals(1).choose(new, old + w * (new - old))),
    ),
    _by_sign(sympy.sign, -1, 1),
    _by_sign(sympy.Heaviside, 0, 1),
    _by_sign(sympy.DiracDelta, 0, 0),
    Function(
        sympy.polygamma,
        lambda order, x: float(sympy.polygamma(int(order), x)),
        _special("polygamma"),
        lambda order, x: x.digamma() if order == 0 else type(x)("nan"),
        # Only first derivatives are compiled, and only to steer an implicit step.
        lambda _, x: ((x + 1e-5).call("lgamma") - (x - 1e-5).call("lgamma")) / 2e-5,
    ),
)
BY_NAME = {function.name: function for function in TABLE if function.name}
BY_CLASS = {function.symbolic: function for function in TABLE}
