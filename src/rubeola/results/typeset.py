"""Formulas as LaTeX. They pass through the parser, so only names and numbers can get in."""

import re
import unicodedata
from collections.abc import Sequence

from rubeola.expr.functions import BY_NAME
from rubeola.expr.syntax import (
    NAME,
    Call,
    Element,
    ExpressionError,
    Indicator,
    Name,
    Node,
    Number,
    Power,
    Product,
    Sum,
    Summation,
    parse,
)
from rubeola.results.blocks import Math

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega varepsilon vartheta varphi varrho"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(
    zip(f"{_SMALL} {_CAPITAL}".split(), "αβγδϵζηθικλμνξπρστυϕχψωεϑφϱΓΔΘΛΞΠΣΥΦΨΩ", strict=True)
)
_SPELT = {letter: name for name, letter in GREEK.items()} | {"µ": "mu"}
_NAME_PARTS = re.compile(r"(.+?)(?:_(.+?)|(\d+))?(_star)?")
_SHIFTED = re.compile(rf"({NAME.pattern})([-+][0-9]+)")
_TEXT = {
    **{char: f"\\{char}" for char in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\n": " ",
}


def escaped(text: str) -> str:
    """Text that LaTeX prints and does not act on."""
    return "".join(_TEXT.get(char, char) for char in text)


def name_parts(name: str) -> tuple[str, str, bool]:
    """The letter, the subscript, and whether it is starred: `S1_star` is S, 1 and a star."""
    plain = "".join(str(unicodedata.digit(c)) if "₀" <= c <= "₉" else c for c in name)
    match = _NAME_PARTS.fullmatch(plain.removesuffix("_star") or plain)
    base, index = (match[1], match[2] or match[3] or "") if match else (plain, "")
    return base, index, plain.endswith("_star")


def latex(math: Math) -> str:
    return " ".join(latex_terms(math))


def latex_terms(math: Math) -> list[str]:
    """A formula in pieces, between which a line may break."""
    if math.latex is not None:
        return [math.latex]
    try:
        tree = _parsed(math.text)
    except ExpressionError:  # a result may be nested beyond what is allowed of input
        return [rf"\text{{{escaped(math.text)}}}"]
    return _terms(tree) if isinstance(tree, Sum) else [_node(tree)]


def _parsed(text: str) -> Node:
    """No text is both a plain formula and, with another meaning, one with subscripts."""
    try:
        return parse(text)
    except ExpressionError:
        return parse(text, ["sum"])  # `ageing` stays a call, as results shift its index


def rate_of(state: str, order: float | Math = 1) -> Math:
    """`state` may have subscripts."""
    name = latex(Math(state))
    if isinstance(order, Math):
        return Math(f"D^({order.text}) {state}", f"D^{{{latex(order)}}}{name}")
    if order != 1:
        return Math(f"D^{order:.6g} {state}", f"D^{{{order:.6g}}}{name}")
    return Math(f"d{state}/dt", rf"\frac{{d{name}}}{{dt}}")


def relation(*parts: Math | str) -> Math:
    """Formulas joined by signs, as in relation(a, "≤", b)."""
    signs = {"≤": r"\le", "≥": r"\ge", "=": "=", "<": "<", ">": ">", "→": r"\to"}
    pieces: list[str] = []
    for part in parts:
        if isinstance(part, str):
            pieces.append(signs[part])
        else:
            first, *rest = part.pieces or latex_terms(part)
            pieces += [f"{pieces.pop()} {first}" if pieces else first, *rest]
    text = " ".join(part if isinstance(part, str) else part.text for part in parts)
    return Math(text, " ".join(pieces), tuple(pieces))


def _word(word: str, font: str) -> str:
    word = _SPELT.get(word, word)
    if word in GREEK:
        return f"\\{word}"
    if not word.isascii() or "_" in word:
        return rf"\text{{{escaped(word)}}}"
    return word if len(word) == 1 or word.isdigit() else rf"\{font}{{{word}}}"


def _subscript(text: str) -> str:
    """An index, perhaps shifted as in a-1, or else a label."""
    if shifted := _SHIFTED.fullmatch(text):
        return _subscript(shifted[1]) + shifted[2]
    if NAME.fullmatch(text) or (text.isascii() and text.isdigit()):
        return _word(text, "mathrm")
    return rf"\text{{{escaped(text).replace('-', '–')}}}"


def _name(name: str, subscripts: Sequence[Name] = ()) -> str:
    base, index, starred = name_parts(name)
    parts = [_word(index, "mathrm")] if index else []
    parts += [_subscript(each.name) for each in subscripts]
    below = f"_{{{','.join(parts)}}}" if parts else ""
    return _word(base, "mathit") + below + ("^{*}" if starred else "")


def _number(text: str) -> str:
    digits, _, exponent = text.lower().partition("e")
    if not exponent:
        return digits
    return ("" if digits == "1" else rf"{digits}\times ") + f"10^{{{int(exponent)}}}"


def _brackets(inside: str) -> str:
    is_tall = any(command in inside for command in (r"\frac", r"\sqrt", r"\sum"))
    return rf"\left({inside}\right)" if is_tall else f"({inside})"


def _terms(total: Sum) -> list[str]:
    terms = [f"{sign} {_operand(term)}" for sign, term in total.terms]
    return [terms[0].removeprefix("+ "), *terms[1:]]


def _operand(node: Node) -> str:
    return _brackets(_node(node)) if isinstance(node, Sum) else _node(node)


def _ends_in_sum(node: Node) -> bool:
    """Whether a factor after it would seem to stand under its summation sign."""
    if isinstance(node, Product) and all(sign == "*" for sign, _ in node.factors):
        return _ends_in_sum(node.factors[-1][1])
    return isinstance(node, Summation)


def _side_by_side(factors: list[Node]) -> str:
    if len(factors) == 1:
        return _node(factors[0])
    text = ""
    for place, factor in enumerate(factors, 1):
        is_open = place < len(factors) and _ends_in_sum(factor)
        operand = _brackets(_node(factor)) if is_open else _operand(factor)
        text += (
            operand if not text else (r"\cdot " if operand[0] in "0123456789." else r"\,") + operand
        )
    return text or "1"


def _node(node: Node) -> str:
    match node:
        case Number(text=text):
            return _number(text)
        case Name(name=name):
            return _name(name)
        case Element(name=name, subscripts=subscripts):
            return _name(name.name, subscripts)
        case Indicator(left=left, right=right):
            # In braces, or LaTeX would take it for the option of a line break before it.
            return f"{{[{_subscript(left.name)} = {_subscript(right.name)}]}}"
        case Summation(index=index, body=body):
            return rf"\sum_{{{_subscript(index.name)}}} {_operand(body)}"
        case Call(function=Name(name="ageing"), arguments=(index,)):
            return rf"\mathrm{{ageing}}_{{{_node(index)}}}"
        case Sum():
            return " ".join(_terms(node))
        case Product(factors=factors):
            top = _side_by_side([factor for sign, factor in factors if sign == "*"])
            below = [factor for sign, factor in factors if sign == "/"]
            return rf"\frac{{{top}}}{{{_side_by_side(below)}}}" if below else top
        case Power(base=base, exponent=exponent):
            plain = isinstance(base, Name | Element) or (
                isinstance(base, Number) and "e" not in base.text.lower()
            )
            return f"{{{_node(base) if plain else _brackets(_node(base))}}}^{{{_node(exponent)}}}"
        case Call(function=function, arguments=arguments):
            return _call(function.name, ", ".join(map(_node, arguments)))
    raise TypeError(node)


def _call(function: str, inside: str) -> str:
    head = BY_NAME[function].latex if function in BY_NAME else _word(function, "mathrm")
    return head.format(inside) if "{}" in head else head + _brackets(inside)
