"""Conditions as expressions that are 1 or 0, worked out at once where the bounds decide them."""

from collections.abc import Collection

import sympy

from rubeola.expr.functions import Max, Min, Step

TRUE, FALSE = sympy.S.One, sympy.S.Zero


def negation(count: sympy.Expr) -> sympy.Expr:
    """1 where `count`, a sum of indicators, is 0. In `1 - x`, a small value would lose its digits."""
    if count.func is Step and (-count.args[0]).func is Step:
        return -count.args[0]
    return Step(-count)


def either(*indicators: sympy.Expr) -> sympy.Expr:
    possible = [each for each in indicators if each != FALSE]
    if TRUE in possible:
        return TRUE
    return possible[0] if len(possible) == 1 else negation(negation(sympy.Add(*possible)))


def both(*indicators: sympy.Expr) -> sympy.Expr:
    factors = {factor for each in indicators for factor in sympy.Mul.make_args(each)}
    return sympy.Mul(*factors)


def select(indicator: sympy.Expr, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
    return indicator * then + negation(indicator) * otherwise


class Comparer:
    """Compares expressions, knowing which parameters cannot be set below zero."""

    def __init__(self, nonnegative: Collection[sympy.Symbol]) -> None:
        self._nonnegative = nonnegative

    def is_nonnegative(self, expression: sympy.Expr) -> bool:
        """False where that is not plain."""
        if expression.is_Symbol:
            return expression in self._nonnegative
        if not expression.args:
            return bool(expression.is_nonnegative)
        if expression.func in (Step, sympy.Abs, sympy.exp):
            return True
        if expression.is_Pow:
            return self.is_nonnegative(expression.base)
        if expression.func is Max:
            return any(map(self.is_nonnegative, expression.args))
        keeps_sign = expression.is_Add or expression.is_Mul or expression.func is Min
        return keeps_sign and all(map(self.is_nonnegative, expression.args))

    def at_least(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        difference = left - right
        if self.is_nonnegative(difference):
            return TRUE
        if difference.as_coeff_Add()[0] < 0 and self.is_nonnegative(-difference):
            return FALSE
        return Step(difference)

    def above(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        return negation(self.at_least(right, left))

    def equal(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        return both(self.at_least(left, right), self.at_least(right, left))

    def clipped(self, time: sympy.Expr) -> sympy.Expr:
        """The time, or the start if that is later."""
        return time if self.is_nonnegative(time) else Max(time, sympy.S.Zero)
