"""SymPy's Min and Max, less their attempt to order symbols, which is slow and raises on 1/0."""

from typing import Any

import sympy


class _Unordered:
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
