"""MathML's operators and numbers, as libSBML gives them, in model-file syntax."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from rubeola.io.sbml import UnsupportedError, library

_TEMPLATES = {
    "constant_e": "exp(1)",
    "name_avogadro": "6.02214179e23",
    "divide": "{0}/{1}",
    "power": "{0}^{1}",
    "root": "{1}^(1/{0})",
    "log": "log({1})/log({0})",
    "ln": "log({0})",
    "exp": "exp({0})",
    "abs": "abs({0})",
    "sin": "sin({0})",
    "cos": "cos({0})",
    "tan": "sin({0})/cos({0})",
    "sec": "1/cos({0})",
    "csc": "1/sin({0})",
    "cot": "cos({0})/sin({0})",
    "sinh": "(exp({0}) - exp(-{0}))/2",
    "cosh": "(exp({0}) + exp(-{0}))/2",
    "tanh": "tanh({0})",
    "sech": "2/(exp({0}) + exp(-{0}))",
    "csch": "2/(exp({0}) - exp(-{0}))",
    "coth": "1/tanh({0})",
    "factorial": "gammafn({0} + 1)",
}
RELATIONS = ("gt", "geq", "lt", "leq", "eq", "neq")
LOGIC = ("and", "or", "xor", "not", "implies", "constant_true", "constant_false")
_ASSOCIATIVE = ("plus", "times", "and", "or")
# The operand that can leave each without a value, or make it overflow. 1 does neither.
_RISKY = {"divide": 1, "root": 1, "log": 1, "ln": 0, "power": 0, "factorial": 0}
_RISKY |= dict.fromkeys(("exp", "sinh", "cosh", "csc", "cot", "csch", "coth"), 0)


@cache
def _kinds() -> dict[int, str]:
    sbml, kinds = library(), {}
    for name in (name for name in dir(sbml) if name.startswith("AST_")):
        kind = name.lower().removeprefix("ast_")
        for family in ("function_", "relational_", "logical_"):
            kind = kind.removeprefix(family)
        kinds[getattr(sbml, name)] = kind
    return kinds


def kind_of(node: Any) -> str:
    """Its name in libSBML, less the family: `gt` for AST_RELATIONAL_GT."""
    return _kinds().get(node.getType(), "unknown")


def children_of(node: Any) -> list[Any]:
    """libSBML reads a long sum as a deep tree of pairs, which is made flat again here."""
    found, pending = [], [node.getChild(i) for i in reversed(range(node.getNumChildren()))]
    is_associative = kind_of(node) in _ASSOCIATIVE
    while pending:
        child = pending.pop()
        if is_associative and child.getType() == node.getType():
            pending += [child.getChild(i) for i in reversed(range(child.getNumChildren()))]
        else:
            found.append(child)
    return found


def operand(text: str) -> str:
    return text if text.replace("_", "a").replace(".", "a").isalnum() else f"({text})"


def product(*factors: str) -> str:
    return "*".join(operand(factor) for factor in factors if factor != "1") or "1"


def number_text(value: float) -> str:
    if not math.isfinite(value):
        raise UnsupportedError(f"the number {value} in a formula", "Give a finite number.")
    return repr(float(value)).removesuffix(".0")


def number(node: Any) -> str:
    kind = kind_of(node)
    if kind == "rational":
        return f"{node.getNumerator()}/{node.getDenominator()}"
    if kind == "real_e" and math.isfinite(node.getMantissa()):
        # libSBML multiplies the two parts, which leaves 2.3000000000000002e-5.
        digits, _, exponent = repr(node.getMantissa()).partition("e")
        return number_text(float(f"{digits}e{int(exponent or 0) + node.getExponent()}"))
    return number_text(node.getValue())


def risky_operand(kind: str, parts: Sequence[str]) -> int | None:
    """The position of the operand at some values of which the result is not finite."""
    position = _RISKY.get(kind)
    if position is None or position >= len(parts) or (kind == "power" and parts[-1].isdigit()):
        return None
    text = parts[position]
    is_plain_number = text.replace(".", "").isdigit() and float(text) > 0
    return None if is_plain_number and kind != "power" else position


def applied(kind: str, parts: Sequence[str]) -> str:
    if kind == "plus":
        return " + ".join(f"({part})" if part.startswith("-") else part for part in parts) or "0"
    if kind == "times":
        return product(*parts)
    if kind in ("min", "max") and parts:
        return f"{kind}({', '.join(parts)})" if len(parts) > 1 else parts[0]
    if kind == "minus" and len(parts) in (1, 2):
        return f"{parts[0]} - {operand(parts[1])}" if len(parts) == 2 else f"-{operand(parts[0])}"
    template = _TEMPLATES.get(kind, "")
    if not template or len(parts) != ("{0}" in template) + ("{1}" in template):
        raise UnsupportedError(f"`{kind}` with {len(parts)} operands", "Correct the formula.")
    return template.format(*map(operand, parts))


def is_arithmetic(kind: str) -> bool:
    return kind in _TEMPLATES or kind in ("plus", "times", "minus", "min", "max")
