"""SymPy expressions to LLVM IR. Names never reach the IR: only positions in arrays do."""

import struct
from collections.abc import Iterable, Mapping, Sequence

import sympy

from rubeola.model.evaluate import TIME

_UNARY = {
    sympy.exp: "llvm.exp.f64",
    sympy.log: "llvm.log.f64",
    sympy.sin: "llvm.sin.f64",
    sympy.cos: "llvm.cos.f64",
    sympy.Abs: "llvm.fabs.f64",
    sympy.gamma: "tgamma",
}
DECLARATIONS = "\n".join(
    [
        *(f"declare double @{name}(double)" for name in (*_UNARY.values(), "lgamma")),
        "declare double @llvm.sqrt.f64(double)",
        "declare double @llvm.pow.f64(double, double)",
    ]
)


class Constants:
    """The parts of the rates that no state or time changes, to be worked out once a solve."""

    def __init__(self, varying: Iterable[sympy.Symbol]) -> None:
        self._varying = {*varying, TIME}
        self.symbols: dict[sympy.Expr, sympy.Symbol] = {}

    def hoist(self, expression: sympy.Expr) -> sympy.Expr:
        present = expression.free_symbols
        if not present or expression in self._varying:
            return expression
        if not present & self._varying:
            return self.symbols.setdefault(expression, sympy.Dummy(real=True))
        arguments = expression.args
        if expression.is_Add or expression.is_Mul:
            fixed, moving = sympy.sift(arguments, self._is_fixed, binary=True)
            arguments = (expression.func(*fixed), *moving)
            return expression.func(*map(self.hoist, arguments))
        return expression.func(*map(self.hoist, arguments), evaluate=False)

    def _is_fixed(self, expression: sympy.Expr) -> bool:
        return not expression.free_symbols & self._varying


def function(
    name: str,
    outputs: Mapping[int, sympy.Expr],
    states: Sequence[sympy.Symbol],
    constants: Sequence[sympy.Symbol],
) -> str:
    """`void name(out, t, y, p)`, which sets out[i] for each i in `outputs`."""
    body = _Body(states, constants)
    for index, expression in outputs.items():
        value = body.value(expression)
        slot = body.emit(f"getelementptr double, ptr %out, i64 {index}")
        body.lines.append(f"store double {value}, ptr {slot}")
    head = f"define void @{name}(ptr noalias %out, double %t, ptr noalias %y, ptr noalias %p) {{"
    return "\n".join([head, *body.lines, "ret void", "}"])


def _literal(value: float) -> str:
    return f"0x{struct.unpack('<Q', struct.pack('<d', value))[0]:016X}"


class _Body:
    def __init__(self, states: Sequence[sympy.Symbol], constants: Sequence[sympy.Symbol]) -> None:
        self.lines: list[str] = []
        self._slots = {symbol: ("y", index) for index, symbol in enumerate(states)}
        self._slots |= {symbol: ("p", index) for index, symbol in enumerate(constants)}
        self._known: dict[sympy.Expr, str] = {TIME: "%t"}
        self._emitted: dict[str, str] = {}

    def emit(self, instruction: str) -> str:
        if instruction not in self._emitted:
            self._emitted[instruction] = register = f"%v{len(self._emitted)}"
            self.lines.append(f"{register} = {instruction}")
        return self._emitted[instruction]

    def value(self, expression: sympy.Expr) -> str:
        if expression not in self._known:
            self._known[expression] = self._translate(expression)
        return self._known[expression]

    def _translate(self, expression: sympy.Expr) -> str:
        if expression.is_Symbol:
            array, index = self._slots[expression]
            slot = self.emit(f"getelementptr double, ptr %{array}, i64 {index}")
            return self.emit(f"load double, ptr {slot}")
        if not expression.args:
            return _literal(float(expression))
        if expression.is_Add:
            return self._fold("fadd", map(self.value, expression.args))
        if expression.is_Mul:
            return self._product(expression.args)
        if expression.is_Pow:
            return self._power(*expression.args)
        if expression.func in _UNARY:
            return self._call(_UNARY[expression.func], self.value(expression.args[0]))
        if expression.func in (sympy.Min, sympy.Max):
            return self._extreme("olt" if expression.func is sympy.Min else "ogt", expression.args)
        return self._derivative_only(expression)

    def _fold(self, operation: str, operands: Iterable[str]) -> str:
        result, *rest = operands
        for operand in rest:
            result = self.emit(f"{operation} contract double {result}, {operand}")
        return result

    def _call(self, name: str, *arguments: str) -> str:
        return self.emit(f"call double @{name}({', '.join(f'double {a}' for a in arguments)})")

    def _choose(self, test: str, left: str, right: str, yes: str, no: str) -> str:
        condition = self.emit(f"fcmp {test} double {left}, {right}")
        return self.emit(f"select i1 {condition}, double {yes}, double {no}")

    def _product(self, factors: Sequence[sympy.Expr]) -> str:
        # States first, so that S*I is shared between terms that differ in their constant.
        def is_constant(factor: sympy.Expr) -> bool:
            return bool(factor.is_number or self._slots.get(factor, "y")[0] == "p")

        return self._fold("fmul", map(self.value, sorted(factors, key=is_constant)))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        operand = self.value(base)
        if exponent.is_Integer:
            power = self._fold("fmul", [operand] * abs(int(exponent)))
            return power if exponent > 0 else self.emit(f"fdiv double {_literal(1)}, {power}")
        if self._slots.get(base, "p")[0] == "y" and exponent.is_Rational:
            # A trial step may take a state a hair below zero, where its root does not exist.
            operand = self._choose("olt", operand, _literal(0), _literal(0), operand)
        if exponent == sympy.S.Half:
            return self._call("llvm.sqrt.f64", operand)
        return self._call("llvm.pow.f64", operand, self.value(exponent))

    def _extreme(self, test: str, arguments: Sequence[sympy.Expr]) -> str:
        result, *rest = map(self.value, arguments)
        for operand in rest:
            chosen = self._choose(test, operand, result, operand, result)
            result = self._choose("uno", operand, operand, operand, chosen)  # NaN is not hidden
        return result

    def _derivative_only(self, expression: sympy.Expr) -> str:
        """The functions that appear in a Jacobian but never in a model."""
        zero, one = _literal(0), _literal(1)
        if expression.func is sympy.Heaviside:
            return self._choose("ogt", self.value(expression.args[0]), zero, one, zero)
        if expression.func is sympy.sign:
            return self._choose("olt", self.value(expression.args[0]), zero, _literal(-1), one)
        if expression.func is sympy.polygamma:
            step = sympy.Rational(1, 10**5)
            at = expression.args[1]
            above, below = (self._call("lgamma", self.value(at + d)) for d in (step, -step))
            return self._fold(
                "fmul", [self._fold("fsub", [above, below]), self.value(1 / step / 2)]
            )
        # Such as the real part of a root under abs. Solvers take this entry as zero.
        return _literal(float("nan"))
