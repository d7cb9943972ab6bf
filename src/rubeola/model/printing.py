"""SymPy expressions back into the syntax of the model file."""

from decimal import Decimal

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

_FUNCTION_NAMES = {"Abs": "abs", "gamma": "gammafn"}


def formula(expression: sympy.Expr) -> str:
    """Text that the model file's parser reads back as the same expression."""
    # Names cannot hold an asterisk, so this touches nothing but powers.
    return str(_Printer().doprint(expression)).replace("**", "^")


class _Printer(StrPrinter):  # type: ignore[misc]
    """SymPy finds these methods by their names."""

    def _print_Dummy(self, dummy: sympy.Dummy) -> str:  # noqa: N802
        return str(dummy.name)

    def _print_Exp1(self, _: sympy.Expr) -> str:  # noqa: N802
        return "exp(1)"

    def _print_Function(self, call: sympy.Expr) -> str:  # noqa: N802
        name = call.func.__name__
        return f"{_FUNCTION_NAMES.get(name, name)}({self.stringify(call.args, ', ')})"

    def _print_LatticeOp(self, call: sympy.Expr) -> str:  # noqa: N802
        arguments = sorted(call.args, key=sympy.default_sort_key)
        return f"{call.func.__name__.lower()}({self.stringify(arguments, ', ')})"

    def _print_Add(self, total: sympy.Expr, order: str | None = None) -> str:  # noqa: N802
        """Positive terms come first, so that a share reads `1 - p`."""
        terms = [self.parenthesize(t, PRECEDENCE["Add"], True) for t in total.as_ordered_terms()]
        first, *rest = sorted(terms, key=lambda term: term.startswith("-"))
        return str(first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest))

    def _print_Rational(self, number: sympy.Rational) -> str:  # noqa: N802
        return _decimal(number) or f"{number.p}/{number.q}"

    def _print_Mul(self, product: sympy.Expr) -> str:  # noqa: N802
        number, rest = product.as_coeff_Mul()
        if not (number.is_Rational and number.q > 4 and (decimal := _decimal(number))):
            return str(super()._print_Mul(product))
        others = self.parenthesize(rest, PRECEDENCE["Mul"], True)
        return f"{decimal}{others[1:]}" if others.startswith("1/") else f"{decimal}*{others}"


def _decimal(number: sympy.Rational) -> str | None:
    """A fraction as the short decimal that it was typed as, if it is one."""
    if number.q <= 4 or max(abs(number.p), number.q) > 10**300:
        return None
    text = f"{number.p / number.q:.15g}"
    return text if Decimal(text).as_integer_ratio() == (number.p, number.q) else None
