"""The expression language: text in, a tree out. Nothing here evaluates anything."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from rubeola.expr import limits

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LETTER = rf"[^\W\d{_SUPERSCRIPTS}₀-₉¼-¾]"
NAME = re.compile(rf"{_LETTER}(?:{_LETTER}|[0-9₀-₉\u0300-\u036f])*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?")
_OPERATORS = {
    **{sign: sign for sign in "+-*/^(),[]"},
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("·×⋅∗∙", "*"),
    **dict.fromkeys("÷∕", "/"),
}
_CLOSING = {"(": ")", "[": "]"}
_SUBSCRIPTS = re.compile(r"\[([^\[\]()=*/^]*)\]")
_INDICATOR = re.compile(r"\[([^\[\]()=]*)=([^\[\]()=]*)\]")
OF_GROUPS = ("sum", "ageing", "arriving")


class ExpressionError(Exception):
    """A fault at a stretch of an expression; the caller knows which file and line that is."""

    def __init__(self, what: str, remedy: str, start: int, end: int) -> None:
        super().__init__(what)
        self.what, self.remedy, self.start, self.end = what, remedy, start, end


@dataclass(frozen=True)
class Node:
    start: int
    end: int


@dataclass(frozen=True)
class Number(Node):
    text: str


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Call(Node):
    function: Name
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Sum(Node):
    terms: tuple[tuple[str, Node], ...]  # each with its "+" or "-"


@dataclass(frozen=True)
class Product(Node):
    factors: tuple[tuple[str, Node], ...]  # each with its "*" or "/"


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Element(Node):
    name: Name
    subscripts: tuple[Name, ...]  # each is an index, a label or a range, less its spaces


@dataclass(frozen=True)
class Indicator(Node):
    left: Name
    right: Name


@dataclass(frozen=True)
class Summation(Node):
    index: Name
    body: Node


@dataclass(frozen=True)
class Ageing(Node):
    index: Name


@dataclass(frozen=True)
class Arriving(Node):
    element: Element


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Call(arguments=arguments):
            return arguments
        case Sum(terms=parts) | Product(factors=parts):
            return tuple(part for _, part in parts)
        case Power(base=base, exponent=exponent):
            return base, exponent
        case Element(name=inner) | Summation(body=inner) | Arriving(element=inner):
            return (inner,)
    return ()


def rebuilt(node: Node, change: Callable[[Node], Node]) -> Node:
    """With `change` applied to each node, from the leaves up."""
    match node:
        case Call(arguments=arguments):
            node = replace(node, arguments=tuple(rebuilt(each, change) for each in arguments))
        case Sum(terms=terms):
            node = replace(node, terms=tuple((sign, rebuilt(each, change)) for sign, each in terms))
        case Product(factors=factors):
            node = replace(node, factors=tuple((op, rebuilt(each, change)) for op, each in factors))
        case Power(base=base, exponent=exponent):
            node = replace(node, base=rebuilt(base, change), exponent=rebuilt(exponent, change))
        case Summation(body=body):
            node = replace(node, body=rebuilt(body, change))
    return change(node)


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def parse(text: str, of_groups: Collection[str] | None = None) -> Node:
    """With `of_groups`, names take subscripts, and those of `OF_GROUPS` that it has are built in."""
    return _Parser(text, of_groups).whole()


@dataclass(frozen=True)
class _Token:
    kind: str  # "number", "name", "subscripts", "indicator", "end", or the operator itself
    text: str
    start: int
    end: int

    def fault(self, what: str, remedy: str) -> ExpressionError:
        return ExpressionError(what, remedy, self.start, self.end)

    def inside(self, separator: str) -> Iterator[Name]:
        """The parts between its brackets."""
        at = self.start + 1
        for part in self.text[1:-1].split(separator):
            start = at + len(part) - len(part.lstrip())
            yield Name(start, start + len(part.strip()), "".join(part.split()))
            at += len(part) + 1


def _tokens(text: str, indexed: bool) -> Iterator[_Token]:
    at, kind = 0, ""
    while at < len(text):
        char = text[at]
        if char.isspace():
            at += 1
            continue
        if indexed and (match := _INDICATOR.match(text, at)):
            kind, word = "indicator", match[0]
        elif indexed and kind == "name" and (match := _SUBSCRIPTS.match(text, at)):
            kind, word = "subscripts", match[0]
        elif text.startswith("**", at):
            kind, word = "^", "**"
        elif char in _OPERATORS:
            kind, word = _OPERATORS[char], char
        elif match := _NUMBER.match(text, at):
            kind, word = "number", match[0].replace("−", "-")
        elif match := NAME.match(text, at):
            kind, word = "name", match[0]
        else:
            raise ExpressionError(
                f"`{char}` cannot be part of an expression", _instead_of(char), at, at + 1
            )
        yield _Token(kind, word, at, at + len(word))
        at += len(word)
    yield _Token("end", "", len(text), len(text) + 1)


def _instead_of(char: str) -> str:
    if char in _SUPERSCRIPTS:
        return f"Write a power as `^{unicodedata.digit(char)}`."
    if char in "\\{}\b":  # TOML reads the start of \beta as a backspace
        return "Write plain text and not LaTeX, as in `beta*S*I/N`."
    if char == "=":
        return "Give the right-hand side alone."
    if char == "%":
        return "Write a share as a fraction, as in `0.95`."
    return "Use names, numbers, brackets and + - * / ^."


class _Parser:
    """Recursive descent. Powers bind tightest and to the right, so -x^2 is -(x^2)."""

    def __init__(self, text: str, of_groups: Collection[str] | None) -> None:
        self._stream, self._of_groups = _tokens(text, of_groups is not None), of_groups or ()
        self._next = next(self._stream)
        self._last = self._next
        self._depth = 0

    def whole(self) -> Node:
        if self._next.kind == "end":
            raise self._next.fault("the expression is empty", "Write one, or `0`.")
        node = self._sum()
        if self._next.kind != "end":
            raise self._stray()
        return node

    def _take(self) -> _Token:
        self._last, self._next = self._next, next(self._stream, self._next)
        return self._last

    def _stray(self) -> ExpressionError:
        token = self._next
        if token.kind in (")", "]"):
            return token.fault(f"this `{token.text}` closes nothing", "Remove it, or open it.")
        if token.kind == ",":
            return token.fault(
                "a comma only separates the arguments of min and max",
                "Write decimals with a point, and large numbers without separators.",
            )
        return token.fault(
            f"an operator is missing before `{token.text}`",
            f"To multiply, write `{self._last.text}*{token.text}`.",
        )

    def _sum(self) -> Node:
        start = self._next.start
        sign = self._take().kind if self._next.kind in ("+", "-") else "+"
        terms = [(sign, self._product())]
        while self._next.kind in ("+", "-"):
            terms.append((self._take().kind, self._product()))
        if len(terms) == 1 and sign == "+":
            return terms[0][1]
        return Sum(start, self._last.end, tuple(terms))

    def _product(self) -> Node:
        start = self._next.start
        factors = [("*", self._signed())]
        while self._next.kind in ("*", "/"):
            factors.append((self._take().kind, self._signed()))
        if len(factors) == 1:
            return factors[0][1]
        return Product(start, self._last.end, tuple(factors))

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self._next.fault(
                f"the expression is nested more than {limits.NESTING} deep", "Simplify it."
            )
        start = self._next.start
        if self._next.kind in ("+", "-"):
            term = (self._take().kind, self._signed())
            node: Node = Sum(start, self._last.end, (term,))
        else:
            node = self._atom()
            if self._next.kind == "^":
                self._take()
                exponent = self._signed()
                node = Power(start, self._last.end, node, exponent)
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        token = self._take()
        if token.kind == "number":
            return Number(token.start, token.end, token.text)
        if token.kind in _CLOSING:
            inner = self._sum()
            self._close(token)
            return inner
        if token.kind == "indicator":
            return Indicator(token.start, token.end, *token.inside("="))
        if token.kind != "name":
            where = "at the end" if token.kind == "end" else f"before `{token.text}`"
            raise token.fault(
                f"a name or a number is missing {where}", "Add it, or remove the spare operator."
            )
        name = Name(token.start, token.end, token.text)
        if self._next.kind == "subscripts":
            return Element(token.start, self._next.end, name, (*self._take().inside(","),))
        if self._next.kind != "(":
            return name
        opening = self._take()
        arguments = [self._sum()]
        while self._next.kind == ",":
            self._take()
            arguments.append(self._sum())
        self._close(opening)
        call = Call(token.start, self._last.end, name, tuple(arguments))
        return _of_groups(call) if name.name in self._of_groups else call

    def _close(self, opening: _Token) -> None:
        closing = _CLOSING[opening.kind]
        if self._next.kind == closing:
            self._take()
        elif self._next.kind in ("end", ")", "]"):
            raise opening.fault(f"this `{opening.text}` is never closed", f"Add `{closing}`.")
        else:
            raise self._stray()


def _of_groups(call: Call) -> Node:
    match call.function.name, call.arguments:
        case "sum", (Name() as index, body):
            return Summation(call.start, call.end, index, body)
        case "ageing", (Name() as index,):
            return Ageing(call.start, call.end, index)
        case "arriving", (Element() as element,):
            return Arriving(call.start, call.end, element)
    name = call.function.name
    example = {"sum": "b, C[a, b]*I[b]", "ageing": "a", "arriving": "S[a]"}[name]
    what = f"these are not the arguments that `{name}` takes"
    raise ExpressionError(what, f"Write, for example, `{name}({example})`.", call.start, call.end)
