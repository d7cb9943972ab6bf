"""LLVM IR written with Python's operators. Every value is a vector with one entry for each lane.

Code of one lane can take several neighbours of an array at once. Their value is wider, and one
that is not is repeated to match it.
"""

import hashlib
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Operand: TypeAlias = "Value | float"
Index: TypeAlias = int | str

# Up to here loops over the states are written out, and the states stay in registers.
MOST_UNROLLED = 16
NEIGHBOURS = 8  # that a loop takes at once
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


class Span(NamedTuple):
    """Neighbours in an array, in code of one lane."""

    first: Index
    width: int


def padded(count: int) -> int:
    """To whole lines of the processor's cache, since a load across two takes twice as long."""
    return -(-count // NEIGHBOURS) * NEIGHBOURS


def _vector(width: int, element: str = "double") -> str:
    return f"<{width} x {element}>"


def _widest(*operands: "Operand | Mask") -> int:
    return max(getattr(operand, "width", 1) for operand in operands)


@dataclass(frozen=True, eq=False)
class Value:
    code: "Code"
    name: str
    width: int

    @property
    def kind(self) -> str:
        return _vector(self.width)

    def _with(self, operation: str, other: Operand, *, swapped: bool = False) -> "Value":
        width = _widest(self, other)
        operands = [self.code.name_of(each, width) for each in (self, other)]
        left, right = reversed(operands) if swapped else operands
        return self.code.value(f"{operation} {_vector(width)} {left}, {right}", width)

    def after(self, first: "Value") -> "Value":
        """Its neighbours moved up by one, with `first` in front."""
        lanes = ", ".join(f"i32 {lane}" for lane in (self.width, *range(self.width - 1)))
        both = f"{self.kind} {self.name}, {self.kind} {self.code.name_of(first, self.width)}"
        return self.code.value(
            f"shufflevector {both}, {_vector(self.width, 'i32')} <{lanes}>", self.width
        )

    def _test(self, test: str, other: Operand) -> "Mask":
        outcome = self._with(f"fcmp {test}", other)
        return Mask(self.code, outcome.name, outcome.width)

    def total(self) -> "Value":
        """Of its neighbours, in whatever order is fastest."""
        if self.width == self.code.width:
            return self
        function = f"double @llvm.vector.reduce.fadd.v{self.width}f64"
        self.code.declarations.add(f"declare {function}(double, {self.kind})")
        total = self.code.emit(f"call reassoc {function}(double -0.0, {self.kind} {self.name})")
        return self.code.per_lane(lambda _: total)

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
        return self.code.emit(f"extractelement {self.kind} {self.name}, i32 {lane}")

    def position(self, lane: int) -> str:
        """One lane as an integer."""
        return self.code.emit(f"fptosi double {self.lane(lane)} to i64")


@dataclass(frozen=True, eq=False)
class Mask:
    code: "Code"
    name: str
    width: int

    def _with(self, operation: str, other: "Mask") -> "Mask":
        code, width = self.code, _widest(self, other)
        operands = ", ".join(code.name_of(each, width) for each in (self, other))
        return Mask(code, code.emit(f"{operation} {_vector(width, 'i1')} {operands}"), width)

    def __and__(self, other: "Mask") -> "Mask":
        return self._with("and", other)

    def __or__(self, other: "Mask") -> "Mask":
        return self._with("or", other)

    def __xor__(self, other: "Mask") -> "Mask":
        return self._with("xor", other)

    def __invert__(self) -> "Mask":
        return self._with("xor", Mask(self.code, "splat (i1 true)", self.width))

    def choose(self, yes: Operand, no: Operand) -> Value:
        code, width = self.code, _widest(self, yes, no)
        test = f"{_vector(width, 'i1')} {code.name_of(self, width)}"
        options = ", ".join(f"{_vector(width)} {code.name_of(each, width)}" for each in (yes, no))
        return code.value(f"select {test}, {options}", width)

    def any(self) -> str:
        bits = self.code.emit(f"bitcast {_vector(self.width, 'i1')} {self.name} to i{self.width}")
        return self.code.emit(f"icmp ne i{self.width} {bits}, 0")

    def somewhere(self) -> "Mask":
        """Whether it holds for any of its neighbours."""
        if self.width == self.code.width:
            return self
        return Mask(
            self.code, self.code.emit(f"insertelement <1 x i1> poison, i1 {self.any()}, i32 0"), 1
        )


@dataclass(frozen=True, eq=False)
class Array:
    """Vectors in memory, one after another."""

    code: "Code"
    _name: str
    is_movable: bool = False  # then `_name` is that of a cell which has its address

    @property
    def name(self) -> str:
        return self.code.emit(f"load ptr, ptr {self._name}") if self.is_movable else self._name

    def swap(self, other: "Array") -> None:
        """Change places with another that is movable."""
        for array, address in [(self, other.name), (other, self.name)]:
            self.code.lines.append(f"store ptr {address}, ptr {array._name}")

    def aligned(self) -> "Array":
        """From the next line of the processor's cache on, which is fewer than `NEIGHBOURS` further."""
        self.code.declarations.add("declare ptr @llvm.ptrmask.p0.i64(ptr, i64)")
        further = self.skip(NEIGHBOURS - 1).name
        return Array(
            self.code, self.code.emit(f"call ptr @llvm.ptrmask.p0.i64(ptr {further}, i64 -64)")
        )

    def skip(self, count: Index) -> "Array":
        step = f"[{self.code.width} x double]"
        return Array(
            self.code, self.code.emit(f"getelementptr {step}, ptr {self.name}, i64 {count}")
        )

    def _place(self, index: Index | Span) -> tuple[str, int]:
        first, width = index if isinstance(index, Span) else (index, self.code.width)
        return f"ptr {self.skip(first).name}, align 8", width

    def __getitem__(self, index: Index | Span) -> Value:
        place, width = self._place(index)
        return self.code.value(f"load {_vector(width)}, {place}", width)

    def __setitem__(self, index: Index | Span, value: Operand) -> None:
        place, width = self._place(index)
        self.code.lines.append(f"store {_vector(width)} {self.code.name_of(value, width)}, {place}")

    def gather(self, positions: Value, offset: Index = 0) -> Value:
        """For each lane, the plain number at that lane's position plus `offset`."""
        return self.code.per_lane(
            lambda lane: self.code.emit(f"load double, ptr {self._at(positions, lane, offset)}")
        )

    def scatter(self, positions: Value, offset: Index | Span, value: Value) -> None:
        if isinstance(offset, Span):
            self.skip(positions.position(0))[offset] = value
            return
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


class Tally:
    """A sum over a loop. Neighbours are kept apart to the end, as adding across a vector is slow."""

    def __init__(self, code: "Code", is_long: bool) -> None:
        self._narrow = code.variable(0)
        self._wide = code.array(NEIGHBOURS) if is_long and code.width == 1 else None
        if self._wide:
            self._wide[Span(0, NEIGHBOURS)] = 0

    def add(self, value: Value) -> None:
        if self._wide and value.width == NEIGHBOURS:
            self._wide[Span(0, NEIGHBOURS)] += value
        else:
            self._narrow.set(self._narrow.now + value.total())

    @property
    def now(self) -> Value:
        return (
            self._narrow.now + self._wide[Span(0, NEIGHBOURS)].total()
            if self._wide
            else self._narrow.now
        )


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
        return _vector(self.width, element)

    def _fresh(self, prefix: str) -> str:
        self._count += 1
        return f"{prefix}{self._count}"

    def emit(self, instruction: str) -> str:
        register = self._fresh("%v")
        self.lines.append(f"{register} = {instruction}")
        return register

    def value(self, instruction: str, width: int = 0) -> Value:
        return Value(self, self.emit(instruction), width or self.width)

    def name_of(self, operand: Value | Mask | float, width: int = 0) -> str:
        if not isinstance(operand, Value | Mask):
            return f"splat (double 0x{struct.unpack('<Q', struct.pack('<d', operand))[0]:016X})"
        if operand.width >= width:
            return operand.name
        kind = _vector(1, "i1" if isinstance(operand, Mask) else "double")
        repeat = f"{_vector(width, 'i32')} zeroinitializer"
        return self.emit(f"shufflevector {kind} {operand.name}, {kind} poison, {repeat}")

    def constant(self, number: float) -> Value:
        return Value(self, self.name_of(number), self.width)

    def per_lane(self, entry: Callable[[int], str], width: int = 0) -> Value:
        vector, width = "poison", width or self.width
        for lane in range(width):
            vector = self.emit(
                f"insertelement {_vector(width)} {vector}, double {entry(lane)}, i32 {lane}"
            )
        return Value(self, vector, width)

    def intrinsic(self, name: str, *arguments: Value) -> Value:
        kind = _vector(width := _widest(*arguments))
        function = f"{kind} @llvm.{name}.v{width}f64"
        self.declarations.add(f"declare {function}({', '.join([kind] * len(arguments))})")
        given = ", ".join(f"{kind} {self.name_of(each, width)}" for each in arguments)
        return self.value(f"call {function}({given})", width)

    def from_libm(self, name: str, argument: Value) -> Value:
        self.declarations.add(f"declare double @{name}(double)")
        return self.per_lane(
            lambda lane: self.emit(f"call double @{name}(double {argument.lane(lane)})"),
            argument.width,
        )

    def array(self, size: int) -> Array:
        name = self._fresh("%a")
        self._storage.append(
            f"{name} = alloca [{size * self.width} x double], align {64 if size > MOST_UNROLLED else 32}"
        )
        return Array(self, name)

    def movable(self, array: Array) -> Array:
        cell = self.array(1).name
        self.lines.append(f"store ptr {array.name}, ptr {cell}")
        return Array(self, cell, is_movable=True)

    def table(self, numbers: NDArray[np.float64]) -> Array:
        """A constant array, for code of one lane."""
        content = numbers.tobytes()
        name = f"@t{hashlib.sha256(content).hexdigest()[:24]}"
        text = f'c"\\{content.hex(chr(92))}"'
        self.declarations.add(f"{name} = private constant [{len(content)} x i8] {text}, align 32")
        return Array(self, name)

    def position(self, *terms: tuple[Index, int], least: int | None = None) -> Index:
        """The sum of some positions, each times a number."""
        total: Index = sum(index * times for index, times in terms if isinstance(index, int))
        for index, times in (term for term in terms if isinstance(term[0], str)):
            total = self.emit(f"add nsw i64 {self.emit(f'mul nsw i64 {index}, {times}')}, {total}")
        if least is None or isinstance(total, int):
            return total if least is None else max(int(total), least)
        is_below = self.emit(f"icmp slt i64 {total}, {least}")
        return self.emit(f"select i1 {is_below}, i64 {least}, i64 {total}")

    def number(self, index: Index) -> Value:
        return self.per_lane(lambda _: self.emit(f"sitofp i64 {index} to double"))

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
        yield from range(count) if count <= MOST_UNROLLED else self.counted(0, count)

    def counted(self, first: int, last: int, step: int = 1) -> Iterator[Index]:
        """As `range`, as a loop."""
        if len(range(first, last, step)) < 2:
            yield from range(first, last, step)
            return
        counter = self.array(1).name
        self.lines.append(f"store i64 {first}, ptr {counter}")

        def now() -> str:
            return self.emit(f"load i64, ptr {counter}")

        with self.loop(lambda: self.emit(f"icmp slt i64 {now()}, {last}")):
            yield now()
            self.lines.append(
                f"store i64 {self.emit(f'add nsw i64 {now()}, {step}')}, ptr {counter}"
            )

    def spans(self, first: int, last: int) -> Iterator[Span]:
        """From `first` up to `last`, as a loop over neighbours, and then the rest."""
        rest = (last - first) % NEIGHBOURS
        yield from (Span(i, NEIGHBOURS) for i in self.counted(first, last - rest, NEIGHBOURS))
        yield from self.pieces(last - rest, rest)

    def pieces(self, first: Index, count: int) -> Iterator[Span]:
        """So many neighbours, in widths that are powers of two. LLVM is slow with any other."""
        done = 0
        while done < count:
            width = min(NEIGHBOURS, 1 << (count - done).bit_length() - 1)
            yield Span(self.position((first, 1), (done, 1)), width)
            done += width

    def across(self, rows: slice, among: int = 0) -> Iterator[Index | Span]:
        """As `each`, with neighbours together where there is one lane and the array is long."""
        count = rows.stop - rows.start
        if self.width == 1 and max(count, among) > MOST_UNROLLED:
            yield from self.spans(rows.start, rows.stop)
        else:
            yield from (self.position((index, 1), (rows.start, 1)) for index in self.each(count))

    def function(self, name: str, parameters: str) -> Function:
        lines = [
            f"define void @{name}({parameters}) {{",
            *self._storage,
            *self.lines,
            "ret void",
            "}",
        ]
        return Function("\n".join(lines), self.declarations)
