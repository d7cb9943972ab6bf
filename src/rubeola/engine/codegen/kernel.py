"""A problem as machine code, compiled when first needed and then shared by every thread."""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from rubeola.engine import status
from rubeola.engine.codegen.driver import solver_functions
from rubeola.engine.codegen.ir import Function
from rubeola.engine.codegen.loop_program import LoopProgram
from rubeola.engine.codegen.machine import COMPILING, MachineCode
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.scalar_program import ScalarProgram
from rubeola.engine.codegen.stretches import stretch_functions
from rubeola.engine.codegen.workspace import FIELDS, HEADER, Settings
from rubeola.engine.problem import Problem
from rubeola.expr.evaluate import Floats

_POINTER = ctypes.c_void_p
_OF_WORK = ctypes.CFUNCTYPE(None, _POINTER)
_RATES = ctypes.CFUNCTYPE(None, _POINTER, ctypes.c_double, _POINTER, _POINTER)
_SOLVE = ctypes.CFUNCTYPE(None, *[_POINTER] * 5)


def _address(array: Floats) -> int:
    """As `array.ctypes.data`, which alone would take a tenth as long as a small solve."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # it is empty, or cannot be written
        return array.ctypes.data


class Stepper(NamedTuple):
    """One solve, for a solver that takes its own steps: functions by address, and views of `memory`."""

    begin: int
    next_stretch: int
    rates: int
    memory: Floats
    header: Any  # one record of `HEADER`
    state: Floats
    constants: Floats
    orders: Floats
    phase: Floats
    dice: Floats


class Lanes(NamedTuple):
    """What the explicit solver leaves. There are spare sets, to fill the last lanes."""

    values: Floats  # by set, time and unknown, with one spare time
    ends: Floats  # the status of each set
    memory: Floats  # it begins with the workspace of the last sets


class Kernel:
    """Addresses are valid for as long as this object lives."""

    def __init__(self, program: Program) -> None:
        self.program, self._size = program, program.problem.size
        self._modules: dict[object, MachineCode] = {}
        self._solvers: dict[int, Callable[..., None]] = {}

    def _module(self, key: object, functions: Callable[[], list[Function]]) -> MachineCode:
        # Two copies must never be made, as the one that is dropped may be running.
        if key not in self._modules:
            with COMPILING:
                if key not in self._modules:
                    self._modules[key] = MachineCode(functions())
        return self._modules[key]

    def run_lanes(self, table: Floats, times: Floats, settings: Settings, width: int) -> Lanes:
        """Run the explicit solver on a contiguous table, `width` sets at a time."""
        table = self.program.problem.inputs_of(table)
        if width not in self._solvers:
            code = self._module(width, lambda: solver_functions(self.program, width))
            self._solvers[width] = _SOLVE(code.address("solve"))
        sets, rows = -(-len(table) // width) * width, self.program.layout.rows * width
        # The workspace, the times and the ends share one array, as each array costs a microsecond.
        memory = np.zeros(rows + len(times) + 1 + sets)
        for lane in range(width):
            memory[lane : len(settings) * width : width] = settings[:]
        memory[rows : -1 - sets], memory[-1 - sets] = times, np.inf
        out, work = np.empty((sets, len(times) + 1, self._size)), _address(memory)
        times_at, ends_at = work + 8 * rows, work + 8 * (len(memory) - sets)
        self._solvers[width](work, _address(table), times_at, _address(out), ends_at)
        return Lanes(out, memory[-sets:], memory)

    def stepper(self, memory: Floats) -> Stepper:
        """To go on from a workspace of one lane."""
        program, layout = self.program, self.program.layout
        code = self._module(
            "stepper", lambda: [*stretch_functions(program, 1), program.rates.function("rates")]
        )
        return Stepper(
            code.address("begin"),
            code.address("next_stretch"),
            code.address("rates"),
            memory,
            memory[: len(FIELDS)].view(HEADER),
            memory[layout.state],
            memory[layout.constants],
            memory[layout.orders],
            memory[layout.phase],
            memory[layout.dice],
        )

    def start(self, values: Floats, settings: Settings) -> Stepper:
        """A solve at its initial state, before its first stretch."""
        memory, (inputs,) = (
            np.zeros(self.program.layout.rows),
            self.program.problem.inputs_of(values[None]),
        )
        memory[: len(settings)], memory[self.program.layout.parameters] = settings[:], inputs
        stepper = self.stepper(memory)
        _OF_WORK(stepper.begin)(_address(stepper.memory))
        return stepper

    @property
    def jacobian(self) -> int:
        """The address of `Program.jacobian`."""
        code = self._module("jacobian", lambda: [self.program.jacobian().function("jacobian")])
        return code.address("jacobian")

    @property
    def derivative(self) -> int:
        """The address of `LoopProgram.derivative`."""
        program = self.program
        assert isinstance(program, LoopProgram)
        code = self._module("derivative", lambda: [program.derivative().function("derivative")])
        return code.address("derivative")


def program_of(problem: Problem, rates: Sequence[sympy.Expr], *, whole: bool = False) -> Program:
    return (LoopProgram if problem.has_groups else ScalarProgram)(problem, rates, whole)


@lru_cache(maxsize=64)
def kernel_of(problem: Problem) -> Kernel:
    return Kernel(program_of(problem, problem.rates))


def skip_stretch(stepper: Stepper) -> float:
    """Go on to the next stretch without solving this one. Gives the new one's end."""
    header = stepper.header[0]
    header["time"], header["status"] = header["end"], status.DONE
    _OF_WORK(stepper.next_stretch)(_address(stepper.memory))
    return float(header["end"])


def slope_at(stepper: Stepper) -> Floats:
    """The rates where the solve stands."""
    out, time = np.empty(len(stepper.state)), stepper.header[0]["time"]
    return call(stepper.rates, out, time, stepper.state, stepper.constants)


def call(address: int, out: Floats, t: float, y: Floats, constants: Floats) -> Floats:
    """Fill `out` by the rates, or by one of their derivatives. The arrays must be contiguous."""
    _RATES(address)(_address(out), t, _address(y), _address(constants))
    return out
