"""SymPy expressions to LLVM IR. Names never reach the IR: only positions in arrays do."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import sympy

from rubeola.engine.codegen.ir import Array, Code, Function, Value
from rubeola.expr.evaluate import TIME, needed
from rubeola.expr.functions import BY_CLASS, operands
from rubeola.expr.indexed import name_of

Slots = Mapping[sympy.Symbol, tuple[Array, int]]


def slots(symbols: Iterable[sympy.Symbol], array: Array) -> dict[sympy.Symbol, tuple[Array, int]]:
    return {symbol: (array, index) for index, symbol in enumerate(symbols)}


class Constants:
    """The parts of expressions that no state or time changes, to be worked out once a stretch."""

    def __init__(self, states: Iterable[sympy.Symbol]) -> None:
        self._varying = {*states, TIME}
        self.symbols: dict[sympy.Expr, sympy.Symbol] = {}

    def hoist(self, expression: sympy.Expr) -> sympy.Expr:
        """The same in terms of the states, the time and `symbols`."""
        present = expression.free_symbols
        if not present or expression in self._varying:
            return expression
        if not present & self._varying:
            # Named by their place, so that the order of a sum's terms is the same in every run.
            fresh = sympy.Dummy(f"c{len(self.symbols):06}", real=True)
            return self.symbols.setdefault(expression, fresh)
        arguments = expression.args
        if expression.is_Add or expression.is_Mul:
            fixed, moving = sympy.sift(arguments, self._is_fixed, binary=True)
            arguments = (expression.func(*fixed), *moving)
            return expression.func(*map(self.hoist, arguments))
        return expression.func(*map(self.hoist, arguments), evaluate=False)

    def _is_fixed(self, expression: sympy.Expr) -> bool:
        return not expression.free_symbols & self._varying


class Routine(ABC):
    """Code that fills an array, from the time and from arrays of states and constants."""

    @abstractmethod
    def write(self, out: Array, t: Value, y: Array, constants: Array) -> None: ...

    def function(self, name: str) -> Function:
        """`void name(out, t, y, constants)` for one lane, as the solvers written in Python call it."""
        code = Code(1)
        out, y, constants = (Array(code, each) for each in ("%out", "%y", "%constants"))
        self.write(out, code.per_lane(lambda _: "%t"), y, constants)
        return code.function(
            name, "ptr noalias %out, double %t, ptr noalias %y, ptr noalias %constants"
        )


class Formulas(Routine):
    """Sets out[i] for each i in `outputs`."""

    def __init__(
        self,
        outputs: Mapping[int, sympy.Expr],
        states: Sequence[sympy.Symbol],
        constants: Sequence[sympy.Symbol],
    ) -> None:
        self._outputs, self._states, self._constants = outputs, states, constants

    def write(self, out: Array, t: Value, y: Array, constants: Array) -> None:
        places = slots(self._states, y) | slots(self._constants, constants)
        translate = Translator(out.code, places, {TIME: t}, self._states)
        for index, expression in self._outputs.items():
            out[index] = translate(expression)


class Translator:
    """Writes the code for an expression, and for each shared part of several just once."""

    def __init__(
        self,
        code: Code,
        places: Slots,
        known: Mapping[sympy.Symbol, Value],
        states: Iterable[sympy.Symbol] = (),
    ) -> None:
        self._code, self._places, self._states = code, places, set(states)
        self._known: dict[sympy.Expr, Value] = dict(known)

    def define(
        self, definitions: Mapping[sympy.Symbol, sympy.Expr], users: Iterable[sympy.Expr]
    ) -> None:
        for name, meaning in needed(users, definitions).items():
            self._known[name] = self(meaning)

    def __call__(self, expression: sympy.Expr) -> Value:
        if expression not in self._known:
            self._known[expression] = self._translate(expression)
        return self._known[expression]

    def _translate(self, expression: sympy.Expr) -> Value:
        code, parts = self._code, operands(expression)
        if expression.is_Symbol:
            array, index = self._places[expression]
            return array[index]
        if not parts:
            return code.constant(float(expression) if expression.is_extended_real else math.nan)
        if expression.is_Add:
            # Products of states come last, as they are the last to be ready.
            return reduce(operator.add, map(self, sorted(parts, key=lambda part: len(part.args))))
        if expression.is_Mul:
            # States first, so that S*I is shared between terms that differ in their constant.
            ordered = sorted(parts, key=lambda part: not part.free_symbols & self._states)
            return reduce(operator.mul, map(self, ordered))
        if expression.is_Pow:
            return self._power(*parts)
        if expression.func in BY_CLASS:
            value: Value = BY_CLASS[expression.func].machine(*map(self, parts))
            return value
        # Such as the real part of a root under abs, in a Jacobian. Solvers take this entry as zero.
        return code.constant(math.nan)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Value:
        operand = self(base)
        if exponent.is_Integer:
            power = reduce(operator.mul, [operand] * abs(int(exponent)))
            return power if exponent > 0 else 1 / power
        if name_of(base) in self._states and exponent.is_Rational:
            # A trial step may take a state a hair below zero, where its root does not exist.
            operand = (operand < 0).choose(0, operand)
        if exponent == sympy.S.Half:
            return operand.call("sqrt")
        return operand.call("pow", self(exponent))
