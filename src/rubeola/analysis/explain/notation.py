"""Writing a model's expressions in its author's own names."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import sympy

from rubeola.algebra import budget
from rubeola.algebra.ratio import Field
from rubeola.algebra.tidy import length, written
from rubeola.analysis.explain.glossary import Glossary
from rubeola.analysis.explain.named_r0 import PLAIN, NamedR0, name_r0
from rubeola.analysis.pipeline import Derivation
from rubeola.expr.indexed import (
    Over,
    Same,
    Subscript,
    Whole,
    axes_of,
    element,
    indices_of,
    opened,
    summed,
    whole,
)
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import symbol
from rubeola.locks import fork_safe_lock
from rubeola.model.system import System
from rubeola.results.blocks import Block, Equations, Math, Paragraph
from rubeola.results.numbers import literal

# In names and numbers: about two lines of print.
SHORT = 70
# Beyond this, a formula is unreadable even in named parts.
LONGEST = 400
_EFFORT = 0.25
_MOST_ELEMENTS = 50  # of a definition, to look for in one part of a formula


@dataclass
class _Names:
    """What all that is written of one derivation shares."""

    glossary: Glossary
    r0: NamedR0 | None = None
    # Kept, so that names coined later do not change a formula when it is printed again.
    written: dict[tuple[sympy.Expr, ...], list[sympy.Expr]] = field(default_factory=dict)


_NAMES: WeakKeyDictionary[Derivation, _Names] = WeakKeyDictionary()
_LOCK = fork_safe_lock()


def folded(expression: sympy.Expr, system: System) -> sympy.Expr:
    """With the model's definitions named again wherever that is shorter."""
    for name, meaning in sorted(system.definitions.items(), key=lambda item: -length(item[1])):
        if system.indexing:
            if len(opened(meaning)[0].atoms(sympy.Symbol)) > 1 or meaning.has(Same, Over):
                expression = _named_in_groups(expression, symbol(name), meaning)
        elif meaning.free_symbols and meaning.args:
            expression = expression.xreplace({meaning: symbol(name)})
            quotient = expression / meaning
            if quotient.is_Symbol or (
                meaning.is_Mul and set(meaning.args) <= set(sympy.Mul.make_args(expression))
            ):
                expression = quotient * symbol(name)
    return expression


def _named_in_groups(expression: sympy.Expr, name: sympy.Symbol, meaning: sympy.Expr) -> sympy.Expr:
    """With an element of `name` wherever one of `meaning` stands, within sums too."""
    if not meaning.free_symbols <= expression.free_symbols:
        return expression
    if isinstance(expression, Whole):
        body, indices = opened(expression)
        return whole(_named_in_groups(body, name, meaning), indices)
    fixed = sorted((each for each in expression.atoms(Subscript) if not each.index), key=str)
    present = [*indices_of(expression), *fixed]
    choices = ([each for each in present if each.axis == axis] for axis in axes_of(meaning))
    for subscripts in itertools.islice(itertools.product(*choices), _MOST_ELEMENTS):
        pattern, named = element(meaning, subscripts), element(name, subscripts)
        if pattern.is_number:
            continue
        if expression == pattern:
            return named
        for kind in (sympy.Mul, sympy.Add):
            if expression.func == pattern.func == kind and {*pattern.args} <= {*expression.args}:
                expression = kind(named, *(x for x in expression.args if x not in pattern.args))
    if isinstance(expression, Over):
        body, indices = opened(expression)
        return summed(_named_in_groups(body, name, meaning), *indices)
    parts = [_named_in_groups(part, name, meaning) for part in expression.args]
    return expression.func(*parts) if parts != [*expression.args] else expression


class Notation:
    """Writes expressions with the model's definitions, and picks names that it does not use.

    Every `Notation` of one derivation has the same names.
    """

    def __init__(self, derivation: Derivation) -> None:
        self._derivation = derivation
        self._system = derivation.model.system
        with _LOCK:
            if derivation not in _NAMES:
                _NAMES[derivation] = _Names(Glossary(derivation.model))
            self._names = _NAMES[derivation]
        self.r0 = self.fresh("R0")

    def fresh(self, name: str) -> sympy.Symbol:
        with _LOCK:
            return self._names.glossary.fresh(name)

    @property
    def named_r0(self) -> NamedR0:
        with _LOCK:
            if self._names.r0 is None:
                self._names.r0 = name_r0(self._derivation, self._names.glossary)
            return self._names.r0

    def abbreviated(self, expression: sympy.Expr) -> sympy.Expr:
        """With named parts put in, if it is long. `where` says what they mean."""
        return self.all_abbreviated([expression])[0]

    def all_abbreviated(self, expressions: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """The same for formulas that are shown together, so that what they share is named."""
        if all(length(expression) <= PLAIN for expression in expressions):
            return list(expressions)
        with _LOCK:
            _ = self.named_r0  # its names come first
            kept, key = self._names.written, tuple(expressions)
            if key not in kept:
                kept[key] = self._names.glossary.shortened(expressions)
            return list(kept[key])

    def where(self, *expressions: sympy.Expr, after: Sequence[sympy.Expr] = ()) -> list[Block]:
        """The lines that define the names in abbreviated expressions, or nothing.

        Names that the expressions of `after` use are taken as defined just above.
        """
        glossary = self._names.glossary
        with _LOCK:
            defined = glossary.used_by(after)
            names = [name for name in glossary.used_by(expressions) if name not in defined]
        lines = [(self(name), self(glossary.meanings[name])) for name in names]
        return [Paragraph("where"), Equations(lines)] if lines else []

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
        options, shares = [expression], self._derivation.reduced.shares
        with suppress(budget.OverBudgetError, ZeroDivisionError), budget.within(_EFFORT):
            ratios = Field([expression, found.expression])
            whole, r0 = ratios(expression), ratios(found.expression)
            for shape, known in ((self.r0 - 1, r0 - 1), (1 - 1 / self.r0, 1 - 1 / r0)):
                if (quotient := whole / known).size <= whole.size + 2:
                    rest = written(quotient, ratios, shares)
                    flipped = rest.could_extract_minus_sign()
                    options.append(-rest * -shape if flipped else rest * shape)
        return min(options, key=length)


def value(number: float, digits: int = 6) -> Math:
    return Math(literal(number, digits))
