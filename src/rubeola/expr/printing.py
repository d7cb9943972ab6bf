"""SymPy expressions back into the syntax of the model file."""

import itertools
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

import sympy

from rubeola.expr.functions import BY_CLASS
from rubeola.expr.indexed import At, Listed, Over, Same, indices_of, name_of, substituted


def formula(expression: sympy.Expr, states: Sequence[sympy.Symbol] = ()) -> str:
    """Text that the parser reads back as the same expression. `states` end each product."""
    expression = sympy.S(expression)
    return _Printer(states, (index.index for index in indices_of(expression))).text(expression)


def sbml_formula(expression: sympy.Expr) -> str:
    """The same in libSBML's infix syntax."""
    return _SbmlPrinter(()).text(expression)


def fresh_name(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, lengthened until it hides none of the model's own names."""
    names = set(taken)
    while wanted in names:
        wanted += "x"
    return wanted


class _Printer:
    def __init__(self, states: Sequence[sympy.Symbol], letters: Iterable[str] = ()) -> None:
        self._letters = {*letters}  # of the indices that are bound
        self._rank = {state: position for position, state in enumerate(states, 1)}

    def text(self, expression: sympy.Expr) -> str:
        if expression.is_Symbol:
            return str(expression.name)
        if expression.is_Add:
            return self._sum(expression)
        if expression.is_Mul or expression.is_Pow or expression.is_Rational:
            return self._product(expression)
        if expression.is_Float:
            return repr(float(expression)).replace("e+", "e")
        if isinstance(expression, At | Same | Over):
            return self._indexed(expression)
        if not expression.args:
            return "exp(1)" if expression is sympy.E else str(expression)
        return self._call(expression.func, ", ".join(map(self.text, expression.args)))

    def _indexed(self, part: sympy.Expr) -> str:
        first, *others = part.args
        if isinstance(part, Same):
            return f"[{first} = {others[0]}]"
        if isinstance(part, At):
            inside = ", ".join(map(str, others))
            return (
                first.spelling.format(inside) if isinstance(first, Listed) else f"{first}[{inside}]"
            )
        (bound,), outer = others, self._letters
        taken = {*outer, *(index.index for index in indices_of(part))}
        own = bound.axis.indices
        spare = (f"{own[0]}{k}" for k in itertools.count(2))
        letter = next(x for x in itertools.chain(own, spare) if x not in taken)
        self._letters = {*taken, letter}
        body = self.text(substituted(first, {bound: bound.axis.index(letter)}))
        self._letters = outer
        return f"sum({letter}, {body})"

    def _call(self, kind: type, inside: str) -> str:
        return f"{(kind in BY_CLASS and BY_CLASS[kind].name) or kind.__name__}({inside})"

    def _latest_state(self, expression: sympy.Expr) -> int:
        return (
            max((self._rank.get(s, 0) for s in expression.free_symbols), default=0)
            if self._rank
            else 0
        )

    def _sum(self, total: sympy.Expr) -> str:
        """Positive terms come first, so that a share reads `1 - p`."""
        terms = [(self._latest_state(term), self.text(term)) for term in total.args]
        terms.sort(key=lambda t: (t[1][0] == "-", "sqrt" in t[1], t[0], len(t[1]) > 12, t[1]))
        first, *rest = (text for _, text in terms)
        return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)

    def _product(self, product: sympy.Expr) -> str:
        number, above, below = sympy.S.One, [], []
        pending = [product]
        while pending:
            factor = pending.pop()
            base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if factor.is_Mul:
                pending += factor.args
            elif factor.is_Rational:
                number *= factor
            elif factor.is_Float and factor < 0:
                number = -number
                pending.append(-factor)
            elif exponent.is_Rational and exponent < 0:
                below.append((base, -exponent))
            else:
                above.append((base, exponent))
        top, bottom = self._powers(above), self._powers(below)
        decimal = _decimal(abs(number))
        if decimal or abs(number.p) != 1 or not top:
            top.insert(0, decimal or str(abs(number.p)))
        if not decimal and number.q != 1:
            bottom.insert(0, str(number.q))
        text = ("-" if number < 0 else "") + "*".join(top)
        if not bottom:
            return text
        return f"{text}/{bottom[0]}" if len(bottom) == 1 else f"{text}/({'*'.join(bottom)})"

    def _powers(self, factors: list[tuple[sympy.Expr, sympy.Expr]]) -> list[str]:
        def order(factor: tuple[sympy.Expr, sympy.Expr]) -> tuple[bool, bool, bool, int, str]:
            base, rank = factor[0], self._latest_state(factor[0])
            return (
                not base.is_number,
                rank > 0,
                not name_of(base).is_Symbol,
                rank,
                texts[factor].lower(),
            )

        texts = {factor: self._power(*factor) for factor in factors}
        return [texts[factor] for factor in sorted(factors, key=order)]

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if exponent == sympy.S.Half:
            return f"sqrt({self.text(base)})"
        return (
            self._tight(base) if exponent == 1 else f"{self._tight(base)}^{self._tight(exponent)}"
        )

    def _tight(self, expression: sympy.Expr) -> str:
        text = self.text(expression)
        loose = expression.is_Add or expression.is_Mul or expression.is_Pow
        return (
            f"({text})"
            if loose or (expression.is_Number and ("/" in text or text[0] == "-"))
            else text
        )


class _SbmlPrinter(_Printer):
    def _call(self, kind: type, inside: str) -> str:
        # libSBML takes (1/2) for one token, and so misses the brackets of a call.
        return BY_CLASS[kind].sbml.format(
            f"({inside})" if re.fullmatch(r"-?\d+/\d+", inside) else inside
        )


def _decimal(number: sympy.Rational) -> str | None:
    """A fraction as the short decimal that it was typed as, if it is one."""
    if (number.q <= 4 and number.p < 10**12) or max(number.p, number.q) > 10**300:
        return None
    text = f"{number.p / number.q:.15g}".replace("e+", "e")
    return text if Decimal(text).as_integer_ratio() == (number.p, number.q) else None
