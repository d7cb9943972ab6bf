"""libSBML's expression trees as text in model-file syntax."""

from collections.abc import Callable, Mapping
from typing import Any

from rubeola.expr import limits
from rubeola.io.sbml import library

_TEMPLATES = {
    "CONSTANT_E": "exp(1)",
    "NAME_AVOGADRO": "6.02214179e23",
    "DIVIDE": "{0}/{1}",
    "POWER": "{0}^{1}",
    "FUNCTION_POWER": "{0}^{1}",
    "FUNCTION_ROOT": "{1}^(1/{0})",
    "FUNCTION_LOG": "log({1})/log({0})",
    "FUNCTION_LN": "log({0})",
    "FUNCTION_EXP": "exp({0})",
    "FUNCTION_ABS": "abs({0})",
    "FUNCTION_SIN": "sin({0})",
    "FUNCTION_COS": "cos({0})",
    "FUNCTION_TAN": "sin({0})/cos({0})",
    "FUNCTION_SINH": "(exp({0}) - exp(-{0}))/2",
    "FUNCTION_COSH": "(exp({0}) + exp(-{0}))/2",
    "FUNCTION_TANH": "1 - 2/(exp(2*{0}) + 1)",
    "FUNCTION_FACTORIAL": "gammafn({0} + 1)",
}


class UnsupportedError(Exception):
    """With the name of the feature as its message."""


def operand(text: str) -> str:
    return text if text.replace("_", "a").replace(".", "a").isalnum() else f"({text})"


class Translator:
    def __init__(self, functions: Mapping[str, Any], time: str, pi: str) -> None:
        """`time` and `pi` are the texts for those."""
        sbml, self._symbols = library(), {"NAME_TIME": time, "CONSTANT_PI": pi}
        self._functions = functions
        self._kinds = {
            getattr(sbml, f"AST_{name}"): name
            for name in (
                *_TEMPLATES,
                "PLUS",
                "MINUS",
                "TIMES",
                "NAME",
                *self._symbols,
                "FUNCTION",
                "FUNCTION_MIN",
                "FUNCTION_MAX",
            )
        }

    def __call__(self, node: Any, name: Callable[[str], str], depth: int = 0) -> str:
        """`name` gives the text for each identifier."""
        if node is None:
            raise UnsupportedError("an element with no formula")
        if depth > 2 * limits.EXPRESSION_DEPTH:
            raise UnsupportedError("formulas nested this deeply")
        if node.isNumber():
            return repr(node.getValue()).removesuffix(".0")
        if (argument := _step_argument(node)) is not None:
            return f"step({self(argument, name, depth + 1)})"
        kind = self._kinds.get(node.getType())
        if kind in self._symbols:
            return self._symbols[kind]
        if kind is None:
            raise UnsupportedError(f"the operator `{node.getName() or node.getOperatorName()}`")
        children = [node.getChild(index) for index in range(node.getNumChildren())]
        parts = [self(child, name, depth + 1) for child in children]
        if sum(map(len, parts)) > 10 * limits.EXPRESSION_PARTS:
            raise UnsupportedError("formulas this long")
        if kind == "NAME":
            return name(node.getName())
        if kind == "FUNCTION":
            return self._call(node.getName(), parts, depth)
        if kind in ("FUNCTION_MIN", "FUNCTION_MAX"):
            return f"{kind[-3:].lower()}({', '.join(parts)})" if len(parts) > 1 else "".join(parts)
        tight = [operand(part) for part in parts]
        if kind == "PLUS":
            return " + ".join(p if not p.startswith("-") else f"({p})" for p in parts) or "0"
        if kind == "TIMES":
            flat = (
                p if self._kinds.get(c.getType()) == "TIMES" else t
                for c, p, t in zip(children, parts, tight, strict=True)
            )
            return "*".join(factor for factor in flat if factor != "1") or "1"
        if kind == "MINUS":
            return f"{parts[0]} - {tight[1]}" if len(parts) == 2 else f"-{''.join(tight)}"
        try:
            return _TEMPLATES[kind].format(*tight)
        except IndexError:
            raise UnsupportedError(
                f"`{node.getName() or node.getOperatorName()}` with too few operands"
            ) from None

    def _call(self, function: str, arguments: list[str], depth: int) -> str:
        definition = self._functions.get(function)
        if definition is None or definition.getNumArguments() != len(arguments):
            raise UnsupportedError(f"a call of `{function}` that matches no definition")
        bound = {
            definition.getArgument(i).getName(): operand(text) for i, text in enumerate(arguments)
        }
        return self(definition.getBody(), lambda inner: bound.get(inner, inner), depth + 10)


def _step_argument(node: Any) -> Any:
    """The x of piecewise(1, x >= 0, 0), which is how `step` is exported."""
    if not (node.isPiecewise() and node.getNumChildren() == 3):
        return None
    then, test, otherwise = map(node.getChild, range(3))
    if test.getType() != library().AST_RELATIONAL_GEQ or test.getNumChildren() != 2:
        return None
    numbers = [x.getValue() for x in (then, test.getChild(1), otherwise) if x.isNumber()]
    return test.getChild(0) if numbers == [1, 0, 0] else None
