"""Expressions with subscripts as plain ones, for one group at a time."""

import re
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType

import sympy

from rubeola.expr.indexed import (
    At,
    Listed,
    Over,
    Same,
    Subscript,
    Whole,
    count_of,
    indices_of,
    whole,
)
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model

Groups = Mapping[Subscript, int]  # the position of each index

_NONE: Groups = MappingProxyType({})


def number(value: float) -> sympy.Expr:
    """A whole one is exact, so that a factor of 0 or 1 goes."""
    is_whole = value.is_integer() and abs(value) < 1e15
    return sympy.Integer(int(value)) if is_whole else sympy.Float(value)


def _is_shared(part: sympy.Expr, around: int, states: Sequence[sympy.Symbol]) -> bool:
    """A sum over groups is, and so is a sum of states with fewer indices than are `around` it."""
    if isinstance(part, Over):
        return True
    return part.is_Add and len(indices_of(part)) < around and part.has(*states)


class Unroller:
    def __init__(self, model: Model) -> None:
        self.names: dict[str, sympy.Symbol] = {}  # by key
        self.definitions: dict[str, sympy.Expr] = {}  # each in terms of those before it
        scope, indexing, self._states = model.system.scope, model.indexing, model.system.states
        self._taken = {*scope}
        self._defined: dict[sympy.Expr, sympy.Symbol] = {}
        self._numbers: dict[sympy.Expr, int] = {}  # of the shared parts that have no name
        self._done: dict[tuple[object, ...], sympy.Expr] = {}
        for name in scope:
            for key in indexing.keys(name):
                if key == name:
                    self.names[key] = symbol(key)
                else:
                    self.name(key)

    def name(self, key: str) -> sympy.Symbol:
        """A new one, as near to the key as a plain name can be."""
        wanted = re.sub(r"[-\[\], ]+", "_", key.removesuffix("]").replace("+", "plus"))
        while wanted in self._taken:
            wanted += "x"
        self._taken.add(wanted)
        self.names[key] = symbol(wanted)
        return self.names[key]

    def define(self, key: str, array: sympy.Expr, labels: Sequence[Subscript]) -> None:
        body, *indices = array.args if isinstance(array, Whole) else (array,)
        at = {index: label.offset for index, label in zip(indices, labels, strict=True)}
        self._define(self.names[key], self._written(body, at, shares=True))

    def _define(self, name: sympy.Symbol, meaning: sympy.Expr) -> None:
        self.definitions[name.name] = meaning
        if meaning.args:
            self._defined.setdefault(meaning, name)

    def inline(self, expression: sympy.Expr, at: Groups = _NONE) -> sympy.Expr:
        """With no definitions, for what must not follow the changes."""
        return self._visit(expression, at, 0, shares=False)

    def shared(self, expression: sympy.Expr, at: Groups) -> sympy.Expr:
        """With a definition for each part that many groups have in common."""
        return self._visit(expression, at, len(at), shares=True)

    def _visit(self, part: sympy.Expr, at: Groups, around: int, *, shares: bool) -> sympy.Expr:
        if not part.args:
            return part
        key = (part, around, shares, *(at[index] for index in indices_of(part)))
        if key not in self._done:
            found = self._written(part, at, shares=shares)
            is_new = shares and found.args and found not in self._defined
            if is_new and _is_shared(part, around, self._states):
                self._define(self.name(self._key(part, at)), found)
            self._done[key] = self._defined.get(found, found) if shares else found
        return self._done[key]

    def _key(self, part: sympy.Expr, at: Groups) -> str:
        indices = indices_of(part)
        count = self._numbers.setdefault(whole(part, indices), len(self._numbers) + 1)
        labels = ",".join(index.axis.labels[at[index]] for index in indices)
        key = f"sum {count}"  # no declared name has a space
        return f"{key}[{labels}]" if labels else key

    def _written(self, part: sympy.Expr, at: Groups, *, shares: bool) -> sympy.Expr:
        if isinstance(part, Same):
            return sympy.Integer(_position(part.args[0], at) == _position(part.args[1], at))
        if isinstance(part, At):
            array, *subscripts = part.args
            places = tuple(_position(each, at) for each in subscripts)
            if isinstance(array, Listed):
                return number(float(array.values[places]))
            labels = (each.axis.labels[k] for each, k in zip(subscripts, places, strict=True))
            return self.names[f"{array.name}[{','.join(labels)}]"]
        if isinstance(part, Over):
            body, index = part.args
            groups = ({**at, index: k} for k in range(len(index.axis)))
            return sympy.Add(*(self._visit(body, each, 0, shares=shares) for each in groups))
        around = len(indices_of(part))
        inner = [self._visit(each, at, around, shares=shares) for each in part.args]
        return part.func(*inner) if inner else part


def _position(subscript: Subscript, at: Groups) -> int:
    return (
        max(at[subscript.unshifted] + subscript.offset, 0) if subscript.index else subscript.offset
    )


def unrolled_parts(
    formulas: Iterable[tuple[sympy.Expr, Sequence[Subscript], bool]], states: Sequence[sympy.Symbol]
) -> int:
    """At most how many names, numbers and operations an `Unroller` makes of `formulas_of` a model."""
    defined: dict[sympy.Expr, int] = {}

    def visit(part: sympy.Expr, around: int, shares: bool) -> int:
        if not (shares and _is_shared(part, around, states)):
            return written(part, shares)
        if (array := whole(part, indices_of(part))) not in defined:
            defined[array] = count_of(i.axis for i in indices_of(part)) * written(part, shares)
        return 1

    def written(part: sympy.Expr, shares: bool) -> int:
        if isinstance(part, At | Same):
            return 1
        if isinstance(part, Over | Whole):
            return count_of(index.axis for index in part.args[1:]) * visit(part.args[0], 0, shares)
        return 1 + sum(visit(each, len(indices_of(part)), shares) for each in part.args)

    own = sum(
        count_of(index.axis for index in indices) * visit(formula, len(indices), shares)
        for formula, indices, shares in formulas
    )
    return own + sum(defined.values())
