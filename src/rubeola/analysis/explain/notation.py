"""Writing a model's expressions in its author's own names."""

import sympy

from rubeola.algebra.tidy import length, tidy
from rubeola.analysis.pipeline import Derivation
from rubeola.expr.printing import formula, fresh_name
from rubeola.expr.symbolic import symbol
from rubeola.model.system import System
from rubeola.results.blocks import Math
from rubeola.results.numbers import literal

# In names and numbers: about two lines of print.
SHORT = 70


def folded(expression: sympy.Expr, system: System) -> sympy.Expr:
    """With the model's definitions named again wherever that is shorter."""
    for name, meaning in sorted(system.definitions.items(), key=lambda item: -length(item[1])):
        if meaning.free_symbols and meaning.args:
            expression = expression.xreplace({meaning: symbol(name)})
            quotient = expression / meaning
            if quotient.is_Symbol or (
                meaning.is_Mul and set(meaning.args) <= set(sympy.Mul.make_args(expression))
            ):
                expression = quotient * symbol(name)
    return expression


class Notation:
    """Writes expressions with the model's definitions, and picks names that it does not use."""

    def __init__(self, derivation: Derivation) -> None:
        self._derivation = derivation
        self._system = derivation.model.system
        self.r0 = self.fresh("R0")

    def fresh(self, name: str) -> sympy.Symbol:
        return symbol(fresh_name(name, self._system.scope))

    def starred(self, state: sympy.Symbol) -> sympy.Symbol:
        return self.fresh(f"{state.name}_star")

    def __call__(self, expression: sympy.Expr) -> Math:
        states = [*self._system.states, *map(self.starred, self._system.states)]
        return Math(formula(folded(expression, self._system), states))

    def with_r0(self, expression: sympy.Expr) -> sympy.Expr:
        """As a multiple of R0 - 1 or of 1 - 1/R0, where that is shorter."""
        found = self._derivation.formula
        if found is None or expression == 0 or length(expression) < 4:
            return expression
        options = [expression]
        for shape in (self.r0 - 1, 1 - 1 / self.r0):
            known = shape.xreplace({self.r0: found.expression})
            rest = tidy(expression / known, self._derivation.reduced.shares)
            options.append(-rest * -shape if rest.could_extract_minus_sign() else rest * shape)
        return min(options, key=length)


def value(number: float, digits: int = 6) -> Math:
    return Math(literal(number, digits))
