"""What a proof of global stability holds, by the kind of function that it uses."""

from dataclasses import dataclass
from typing import Literal

import sympy

Shape = Literal["volterra", "linear", "square"]


@dataclass(frozen=True)
class Part:
    """One term of L: weight times x - x* - x* ln(x/x*), or x, or (x - x*)^2."""

    quantity: sympy.Expr
    shape: Shape
    centre: float  # x*
    weight: float
    formula: sympy.Expr | None = None  # of the weight


@dataclass(frozen=True)
class DecayTerm:
    """One term of -dL/dt: size*(m - 1 - ln m) with m scaled to 1 at equilibrium, or size*m if m is 0."""

    powers: tuple[tuple[sympy.Expr, int], ...]
    vanishes: bool
    size: float
    formula: sympy.Expr | None = None


@dataclass(frozen=True, kw_only=True)
class Proof:
    parts: tuple[Part, ...]
    followers: tuple[sympy.Symbol, ...] = ()  # left out of L: they settle once the others do
    # A start is covered if these are all positive, or if any one of them is.
    needs: tuple[sympy.Symbol, ...] = ()
    any_one: bool = False
    # The parameter values covered: these alone, all on this side of R0 = 1, or all at which an
    # equilibrium with these states positive exists.
    scope: Literal["values", "side", "existence"] = "values"
    at_zero: tuple[sympy.Symbol, ...] = ()  # parameters that a wider scope keeps at zero


@dataclass(frozen=True, kw_only=True)
class VolterraProof(Proof):
    descents: tuple[DecayTerm, ...]
    pinned: tuple[sympy.Expr, ...]  # at equilibrium wherever dL/dt = 0
    forced: tuple[tuple[sympy.Expr, tuple[sympy.Expr, ...]], ...]  # what each zero rate then pins


@dataclass(frozen=True, kw_only=True)
class QuadraticProof(Proof):
    matrix: tuple[
        tuple[float, ...], ...
    ]  # dL/dt <= -u'Mu, in the parts' deviations from equilibrium
    minors: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ComparisonProof(Proof):
    capped: bool  # whether L falls only within the invariant region, which attracts the rest
