"""The names that one report gives to parts of its formulas, each with one meaning throughout."""

import itertools
from collections.abc import Iterable, Sequence

import sympy

from rubeola.algebra.parts import LINE, next_part, put_in
from rubeola.algebra.tidy import length
from rubeola.expr.evaluate import TIME
from rubeola.expr.printing import fresh_name
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.results.typeset import name_parts

# Each series of names takes the first of its letters that the model does not number.
RATES, SUMS = "khquj", "ABDGQ"


class Glossary:
    """Named parts, in an order in which each meaning uses only the names before it."""

    def __init__(self, model: Model) -> None:
        self._own = {*model.system.scope, *map(str, model.packing.names), *model.indexing.indices}
        self._changing = {*model.system.states, TIME}
        self._letters: set[str] = {"R0"}  # given out by `fresh`, for other things than parts
        self._patterns: list[tuple[sympy.Symbol, sympy.Expr]] = []
        self.meanings: dict[sympy.Symbol, sympy.Expr] = {}

    def fresh(self, wanted: str) -> sympy.Symbol:
        """A name that neither the model nor a part has. Asking again gives the same."""
        name = fresh_name(wanted, {*self._own, *map(str, self.meanings)})
        self._letters.add(name)
        return symbol(name)

    def is_free(self, name: str) -> bool:
        """Whether no name in use is typeset like it, as `k_1` is like `k1`."""
        taken = (*self._own, *self._letters, *map(str, self.meanings))
        return name_parts(name) not in map(name_parts, taken)

    def next_of(self, letters: str) -> str:
        """The next name of a series, such as k3."""
        numbered = {base for base, index, _ in map(name_parts, self._own) if index.isdigit()}
        letter = min(letters, key=lambda each: (each in numbered, each in self._own))
        return next(name for i in itertools.count(1) if self.is_free(name := f"{letter}{i}"))

    def define(self, wanted: str, meaning: sympy.Expr) -> sympy.Symbol:
        """Give a name to a meaning. It is put into formulas only after `recognise`."""
        while not self.is_free(wanted):
            wanted += "x"
        self.meanings[symbol(wanted)] = meaning
        return symbol(wanted)

    def recognise(self, name: sympy.Symbol, pattern: sympy.Expr) -> None:
        """From now on write `name` for `pattern`, which has the same value."""
        self._patterns.append((name, self.known(pattern)))

    def known(self, expression: sympy.Expr) -> sympy.Expr:
        """With the names that there are so far."""
        for name, pattern in self._patterns:
            if pattern.free_symbols <= expression.free_symbols:
                expression = put_in(expression, name, pattern)
        return expression

    def shortened(self, expressions: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """With those names, and with new ones for what still repeats or overruns a line."""
        short = [self.known(expression) for expression in expressions]
        while (part := next_part(short, self._changing)) is not None:
            meaning = self.shortened([part])[0] if length(part) > LINE else part
            is_rate = all(term.is_Symbol for term in part.args)
            name = self.define(self.next_of(RATES if is_rate else SUMS), meaning)
            self._patterns.append((name, meaning))
            short = [self.known(put_in(expression, name, part)) for expression in short]
        return short

    def used_by(self, expressions: Iterable[sympy.Expr]) -> list[sympy.Symbol]:
        """The names in the expressions, and in the meanings of those, in the order given."""
        used = set().union(*(expression.free_symbols for expression in expressions))
        for name, meaning in reversed(self.meanings.items()):
            if name in used:
                used |= meaning.free_symbols
        return [name for name in self.meanings if name in used]
