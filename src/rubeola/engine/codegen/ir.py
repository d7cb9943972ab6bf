"""LLVM IR written with Python's operators. Every value is a vector with one entry for each lane."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Operand: TypeAlias = "Value | float"
Index: TypeAlias = int | str

# Up to here loops over the states are written out, and the states stay in registers.
MOST_UNROLLED = 16
_INTRINSICS = (
    "exp",
    "log",
    "sin",
    "cos",
    "sqrt",
    "pow",
    "fabs",
    "minimum",
    "maximum",
    "floor",
    "rint",
)


class Function(NamedTuple):
    definition: str
    declarations: set[str]  # of what it calls outside its module


@dataclass(frozen=True, eq=False)
class Value:
    code: "Code"
    name: str

    def _with(self, operation: str, other: Operand, *, swapped: bool = False) -> "Value":
        operands = [self.name, self.code.name_of(other)]
        left, right = reversed(operands) if swapped else operands
        return self.code.value(f"{operation} {self.code.kind} {left}, {right}")

    def _test(self, test: str, other: Operand) -> "Mask":
        return Mask(self.code, self._with(f"fcmp {test}", other).name)

    def __add__(self, other: Operand) -> "Value":
        return self._with("fadd contract", other)

    def __sub__(self, other: Operand) -> "Value":
        return self._with("fsub contract", other)

    def __rsub__(self, other: Operand) -> "Value":
        return self._with("fsub contract", other, swapped=True)

    def __mul__(self, other: Operand) -> "Value":
        return self._with("fmul contract", other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> "Value":
        return self._with("fdiv", other)

    def __rtruediv__(self, other: Operand) -> "Value":
        return self._with("fdiv", other, swapped=True)

    def __abs__(self) -> "Value":
        return self.call("fabs")

    def call(self, name: str, *others: "Value") -> "Value":
        """The function of this name in LLVM, or else in the C library."""
        if name in _INTRINSICS:
            return self.code.intrinsic(name, self, *others)
        return self.code.from_libm(name, self)

    def __lt__(self, other: Operand) -> "Mask":
        return self._test("olt", other)

    def __le__(self, other: Operand) -> "Mask":
        return self._test("ole", other)

    def __gt__(self, other: Operand) -> "Mask":
        return self._test("ogt", other)

    def __ge__(self, other: Operand) -> "Mask":
        return self._test("oge", other)

    def equals(self, other: Operand) -> "Mask":
        return self._test("oeq", other)

    def at_most(self, limit: Operand) -> "Value":
        """`limit` where this is NaN."""
        return (self < limit).choose(self, limit)

    def at_least(self, limit: Operand) -> "Value":
        return (self > limit).choose(self, limit)

    def rough_log2(self) -> "Value":
        """Within 0.05, read straight from the bits. For values from 1e-37 to 1e37."""
        floats, integers = self.code.vector_of("float"), self.code.vector_of("i32")
        narrow = self.code.emit(f"fptrunc {self.code.kind} {self.name} to {floats}")
        bits = self.code.emit(f"bitcast {floats} {narrow} to {integers}")
        return self.code.value(f"sitofp {integers} {bits} to {self.code.kind}") * 2**-23 - 126.957

    def rough_exp2(self) -> "Value":
        """The inverse of `rough_log2`."""
        floats, integers = self.code.vector_of("float"), self.code.vector_of("i32")
        scaled = self * 2**23 + 126.957 * 2**23
        bits = self.code.emit(f"fptosi {self.code.kind} {scaled.name} to {integers}")
        narrow = self.code.emit(f"bitcast {integers} {bits} to {floats}")
        return self.code.value(f"fpext {floats} {narrow} to {self.code.kind}")

    def lane(self, lane: int) -> str:
        return self.code.emit(f"extractelement {self.code.kind} {self.name}, i32 {lane}")

    def position(self, lane: int) -> str:
        """One lane as an integer."""
        return self.code.emit(f"fptosi double {self.lane(lane)} to i64")


@dataclass(frozen=True, eq=False)
class Mask:
    code: "Code"
    name: str

    def _with(self, operation: str, other: str) -> "Mask":
        kind = self.code.vector_of("i1")
        return Mask(self.code, self.code.emit(f"{operation} {kind} {self.name}, {other}"))

    def __and__(self, other: "Mask") -> "Mask":
        return self._with("and", other.name)

    def __or__(self, other: "Mask") -> "Mask":
        return self._with("or", other.name)

    def __xor__(self, other: "Mask") -> "Mask":
        return self._with("xor", other.name)

    def __invert__(self) -> "Mask":
        return self._with("xor", "splat (i1 true)")

    def choose(self, yes: Operand, no: Operand) -> Value:
        code = self.code
        options = ", ".join(f"{code.kind} {code.name_of(option)}" for option in (yes, no))
        return code.value(f"select {code.vector_of('i1')} {self.name}, {options}")

    def any(self) -> str:
        width = self.code.width
        bits = self.code.emit(f"bitcast {self.code.vector_of('i1')} {self.name} to i{width}")
        return self.code.emit(f"icmp ne i{width} {bits}, 0")


@dataclass(frozen=True, eq=False)
class Array:
    """Vectors in memory, one after another."""

    code: "Code"
    name: str

    def skip(self, count: Index) -> "Array":
        step = f"[{self.code.width} x double]"
        return Array(
            self.code, self.code.emit(f"getelementptr {step}, ptr {self.name}, i64 {count}")
        )

    def __getitem__(self, index: Index) -> Value:
        return self.code.value(f"load {self.code.kind}, ptr {self.skip(index).name}, align 8")

    def __setitem__(self, index: Index, value: Operand) -> None:
        stored = f"{self.code.kind} {self.code.name_of(value)}"
        self.code.lines.append(f"store {stored}, ptr {self.skip(index).name}, align 8")

    def gather(self, positions: Value, offset: Index = 0) -> Value:
        """For each lane, the plain number at that lane's position plus `offset`."""
        return self.code.per_lane(
            lambda lane: self.code.emit(f"load double, ptr {self._at(positions, lane, offset)}")
        )

    def scatter(self, positions: Value, offset: Index, value: Value) -> None:
        for lane in range(self.code.width):
            slot = self._at(positions, lane, offset)
            self.code.lines.append(f"store double {value.lane(lane)}, ptr {slot}")

    def _at(self, positions: Value, lane: int, offset: Index) -> str:
        emit = self.code.emit
        base = emit(f"getelementptr double, ptr {self.name}, i64 {positions.position(lane)}")
        return emit(f"getelementptr double, ptr {base}, i64 {offset}")


class Variable:
    """One vector that changes as the code runs."""

    def __init__(self, cell: Array) -> None:
        self._cell = cell

    @property
    def now(self) -> Value:
        return self._cell[0]

    def set(self, value: Operand, where: Mask | None = None) -> None:
        self._cell[0] = value if where is None else where.choose(value, self.now)


class Code:
    """The body of one function."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.kind = self.vector_of("double")
        self.lines: list[str] = []
        self.declarations: set[str] = set()
        self._storage: list[str] = []
        self._count = 0

    def vector_of(self, element: str) -> str:
        return f"<{self.width} x {element}>"

    def _fresh(self, prefix: str) -> str:
        self._count += 1
        return f"{prefix}{self._count}"

    def emit(self, instruction: str) -> str:
        register = self._fresh("%v")
        self.lines.append(f"{register} = {instruction}")
        return register

    def value(self, instruction: str) -> Value:
        return Value(self, self.emit(instruction))

    def name_of(self, operand: Operand) -> str:
        if isinstance(operand, Value):
            return operand.name
        return f"splat (double 0x{struct.unpack('<Q', struct.pack('<d', operand))[0]:016X})"

    def constant(self, number: float) -> Value:
        return Value(self, self.name_of(number))

    def per_lane(self, entry: Callable[[int], str]) -> Value:
        vector = "poison"
        for lane in range(self.width):
            vector = self.emit(
                f"insertelement {self.kind} {vector}, double {entry(lane)}, i32 {lane}"
            )
        return Value(self, vector)

    def intrinsic(self, name: str, *arguments: Value) -> Value:
        function = f"{self.kind} @llvm.{name}.v{self.width}f64"
        self.declarations.add(f"declare {function}({', '.join([self.kind] * len(arguments))})")
        return self.value(
            f"call {function}({', '.join(f'{self.kind} {a.name}' for a in arguments)})"
        )

    def from_libm(self, name: str, argument: Value) -> Value:
        self.declarations.add(f"declare double @{name}(double)")
        return self.per_lane(
            lambda lane: self.emit(f"call double @{name}(double {argument.lane(lane)})")
        )

    def array(self, size: int) -> Array:
        name = self._fresh("%a")
        self._storage.append(f"{name} = alloca [{size} x {self.kind}]")
        return Array(self, name)

    def variable(self, start: Operand) -> Variable:
        variable = Variable(self.array(1))
        variable.set(start)
        return variable

    @contextmanager
    def loop(self, goes_on: Callable[[], str]) -> Iterator[None]:
        test, body, after = (self._fresh("b") for _ in range(3))
        self.lines += [f"br label %{test}", f"{test}:"]
        condition = goes_on()
        self.lines += [f"br i1 {condition}, label %{body}, label %{after}", f"{body}:"]
        yield
        self.lines += [f"br label %{test}", f"{after}:"]

    @contextmanager
    def when(self, lanes: Mask) -> Iterator[None]:
        """For code that is skipped unless some lane needs it."""
        body, after = self._fresh("b"), self._fresh("b")
        condition = lanes.any()
        self.lines += [f"br i1 {condition}, label %{body}, label %{after}", f"{body}:"]
        yield
        self.lines += [f"br label %{after}", f"{after}:"]

    def invoke(self, name: str, *arrays: Array) -> None:
        """Call another function of the same module."""
        self.lines.append(f"call void @{name}({', '.join(f'ptr {each.name}' for each in arrays)})")

    def each(self, count: int) -> Iterator[Index]:
        """Positions from 0 to `count`: written out if they are few, and otherwise as a loop."""
        if count <= MOST_UNROLLED:
            yield from range(count)
            return
        counter = self.variable(0)
        with self.loop(lambda: (counter.now < count).any()):
            yield counter.now.position(0)
            counter.set(counter.now + 1)

    def function(self, name: str, parameters: str) -> Function:
        lines = [
            f"define void @{name}({parameters}) {{",
            *self._storage,
            *self.lines,
            "ret void",
            "}",
        ]
        return Function("\n".join(lines), self.declarations)
