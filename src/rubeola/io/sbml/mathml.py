"""libSBML's expression trees as text in model-file syntax, and as conditions."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import sympy

from rubeola.expr import limits
from rubeola.expr.printing import formula
from rubeola.io.sbml import UnsupportedError, operators
from rubeola.io.sbml.conditions import Condition, all_of, any_of, choice, relation
from rubeola.io.sbml.indicators import FALSE, TRUE, both, either, negation
from rubeola.io.sbml.operators import children_of, kind_of, operand, product

_LONGEST = 10 * limits.EXPRESSION_PARTS  # in characters
_MOST_COMPARISONS = 500
_MOST_CALLS = 20_000  # of functions, for one formula
# A function with one of these annotations only stands in for a random draw, or for `rateOf`.
_STAND_INS = ("sbml.org/annotations/distribution", "sbml.org/annotations/symbols")
_SPELLINGS = {"rate_of": "rateOf"}
Piece = tuple[sympy.Expr, str]  # the indicator of its condition, and its value


class Reading(Protocol):
    """What the names and the time in a formula stand for."""

    time: str
    pi: str
    level: int

    def declares(self, identifier: str) -> bool: ...

    def name(self, identifier: str) -> str: ...

    def symbolic(self, text: str) -> sympy.Expr: ...

    def indicator(self, condition: Condition) -> sympy.Expr: ...

    def check_condition(self, read: sympy.Expr) -> None:
        """Refuse a condition on `read`, if no solver could foresee when it turns."""

    def note_gap(self, gap: sympy.Expr) -> None:
        """Where `gap` is 1, a piecewise with no `otherwise` has no value."""


@dataclass(frozen=True)
class _Scope:
    local: Mapping[str, str] = field(default_factory=dict)  # the parameters of a kinetic law
    arguments: Mapping[str, tuple[Any, "_Scope"]] = field(default_factory=dict)
    in_force: Callable[[], sympy.Expr] = lambda: TRUE  # the indicator of the enclosing pieces
    depth: int = 0

    def deeper(self, levels: int = 1) -> "_Scope":
        if self.depth > 2 * limits.EXPRESSION_DEPTH:
            raise UnsupportedError("formulas nested this deeply")
        return _Scope(self.local, self.arguments, self.in_force, self.depth + levels)


class Translator:
    """For one formula. `local` has the text for each name that hides one of the model's."""

    def __init__(
        self, functions: Mapping[str, Any], reading: Reading, local: Mapping[str, str] | None = None
    ) -> None:
        self._functions, self._reading = functions, reading
        self._top, self._calls = _Scope(local or {}), 0

    def text(self, node: Any) -> str:
        return self._text(node, self._top)

    def condition(self, node: Any) -> Condition:
        return self._condition(node, self._top)

    def _text(self, node: Any, scope: _Scope) -> str:
        node, scope = self._resolved(node, scope)
        kind = kind_of(node)
        if node.isNumber():
            return operators.number(node)
        if kind == "name" or self._is_misread_name(node, scope):
            return scope.local.get(node.getName()) or self._reading.name(node.getName())
        if kind in ("name_time", "constant_pi"):
            return self._reading.time if kind == "name_time" else self._reading.pi
        if kind in (*operators.RELATIONS, *operators.LOGIC):
            return formula(self._reading.indicator(self._condition(node, scope)))
        if kind == "piecewise":
            return _within_length([self._piecewise(node, scope)])[0]
        if not operators.is_arithmetic(kind):
            raise UnsupportedError(f"the operator `{_SPELLINGS.get(kind, kind)}`")
        parts = _within_length([self._text(child, scope) for child in children_of(node)])
        risky = operators.risky_operand(kind, parts)
        if risky is not None and (in_force := scope.in_force()) != TRUE:
            # A piece is multiplied by 0 where it is not in force, so it must be finite there too.
            kept = product(formula(in_force), parts[risky])
            parts[risky] = f"{kept} + {formula(negation(in_force))}"
        return operators.applied(kind, parts)

    def _is_misread_name(self, node: Any, scope: _Scope) -> bool:
        """In a formula of level 1, libSBML takes a parameter `pi` or `Pi` for the constant."""
        if self._reading.level > 1 or not kind_of(node).startswith("constant_"):
            return False
        return node.getName() in scope.local or self._reading.declares(node.getName())

    def _resolved(self, node: Any, scope: _Scope) -> tuple[Any, _Scope]:
        """Through calls of functions and their arguments, to what they stand for."""
        while node is not None:
            scope, kind = scope.deeper(), kind_of(node)
            if kind == "function":
                node, scope = self._body(node, scope)
            elif kind == "name" and node.getName() in scope.arguments:
                node, outer = scope.arguments[node.getName()]
                scope = replace(outer, in_force=scope.in_force, depth=scope.depth)
            else:
                return node, scope
        raise UnsupportedError("an element with no formula")

    def _body(self, call: Any, scope: _Scope) -> tuple[Any, _Scope]:
        name, given = call.getName(), children_of(call)
        definition = self._functions.get(name)
        if definition is None or definition.getNumArguments() != len(given):
            raise UnsupportedError(f"a call of `{name}` that matches no definition")
        if any(mark in definition.getAnnotationString() for mark in _STAND_INS):
            raise UnsupportedError(f"the function `{name}`, whose meaning is in an annotation")
        self._calls += 1
        if self._calls > _MOST_CALLS:
            raise UnsupportedError("formulas this long")
        arguments = {definition.getArgument(i).getName(): (x, scope) for i, x in enumerate(given)}
        return definition.getBody(), replace(scope.deeper(5), local={}, arguments=arguments)

    def _condition(self, node: Any, scope: _Scope) -> Condition:
        node, scope = self._resolved(node, scope)
        kind, children = kind_of(node), children_of(node)
        if kind in operators.LOGIC:
            return _joined(kind, [self._condition(child, scope) for child in children])
        if kind not in operators.RELATIONS:  # level 3 takes any number but 0 for true
            return relation("neq", self._reading.symbolic(self._text(node, scope)), FALSE)
        if len(children) < 2 or (kind == "neq" and len(children) > 2):
            raise UnsupportedError(f"`{kind}` with {len(children)} operands")
        sides = [self._reading.symbolic(self._text(child, scope)) for child in children]
        return all_of(*(relation(kind, *pair) for pair in itertools.pairwise(sides)))

    def _piecewise(self, node: Any, scope: _Scope) -> str:
        children = children_of(node)
        if (argument := _step_argument(children)) is not None:
            text = self._text(argument, scope)
            self._reading.check_condition(self._reading.symbolic(text))
            return f"step({text})"
        pieces: list[Piece] = []
        tests: list[sympy.Expr] = []
        for value, test in itertools.zip_longest(children[::2], children[1::2]):
            holds = TRUE
            if test is not None:
                reached = _in_piece(scope, tests, TRUE)
                holds = self._reading.indicator(self._condition(test, reached))
            if holds != FALSE:
                pieces.append((holds, self._text(value, _in_piece(scope, tests, holds))))
                tests.append(holds)
            if holds == TRUE:
                return _first_of(pieces)
        gap = both(scope.in_force(), negation(either(*tests)))
        self._reading.note_gap(gap)
        # 0/0 stops a solver where no piece holds, as SBML gives no value there.
        return f"{operand(_first_of(pieces))}/{operand(formula(negation(gap)))}"


def _in_piece(scope: _Scope, tests: Sequence[sympy.Expr], holds: sympy.Expr) -> _Scope:
    """Within the piece that follows `tests`. Few pieces need their indicator, so it is put off."""
    count = len(tests)

    def in_force() -> sympy.Expr:
        return both(scope.in_force(), negation(sympy.Add(*tests[:count])), holds)

    return replace(scope, in_force=in_force)


def _first_of(pieces: Sequence[Piece]) -> str:
    """The first value whose condition holds. By halves, so that many are not a deep expression."""
    if len(pieces) <= 1:
        return product(formula(pieces[0][0]), pieces[0][1]) if pieces else "0"
    early, late = pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :]
    none_early = negation(sympy.Add(*(holds for holds, _ in early)))
    return f"{_first_of(early)} + {product(formula(none_early), _first_of(late))}"


def _joined(kind: str, parts: list[Condition]) -> Condition:
    if kind in ("and", "constant_true"):
        return _within_count(all_of(*parts))
    if kind in ("or", "constant_false"):
        return _within_count(any_of(*parts))
    if kind == "not" and len(parts) == 1:
        return parts[0].negated()
    if kind == "implies" and len(parts) == 2:
        return any_of(parts[0].negated(), parts[1])
    if kind != "xor":
        raise UnsupportedError(f"`{kind}` with {len(parts)} operands")
    odd = parts[0] if parts else any_of()
    for part in parts[1:]:
        odd = _within_count(choice(part, odd.negated(), odd))
    return odd


def _within_count(condition: Condition) -> Condition:
    if sum(1 for _ in condition.comparisons()) > _MOST_COMPARISONS:
        raise UnsupportedError(f"a condition of more than {_MOST_COMPARISONS} comparisons")
    return condition


def _within_length(parts: list[str]) -> list[str]:
    if sum(map(len, parts)) > _LONGEST:
        raise UnsupportedError("formulas this long")
    return parts


def _step_argument(children: Sequence[Any]) -> Any:
    """The x of piecewise(1, x >= 0, 0), which is how `step` is exported."""
    if len(children) != 3:
        return None
    then, test, otherwise = children
    if kind_of(test) != "geq" or test.getNumChildren() != 2:
        return None
    numbers = [x.getValue() for x in (then, test.getChild(1), otherwise) if x.isNumber()]
    return test.getChild(0) if numbers == [1, 0, 0] else None
