"""A model's rates and their Jacobian at any state, without its changes and campaigns."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from rubeola.engine.codegen.kernel import Kernel, call, program_of, skip_stretch
from rubeola.engine.codegen.loop_program import LoopProgram
from rubeola.engine.codegen.workspace import Settings
from rubeola.engine.problem import Problem, lower
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import TIME, Floats
from rubeola.model.core import Model
from rubeola.model.schedule import Schedule
from rubeola.model.system import System

MOST_STATES = 2000  # beyond which dense linear algebra takes minutes


class UndecidedError(ComputationError):
    """What was asked for does not exist, or could not be found. `reason` is a clause that says why."""

    def __init__(self, reason: str, remedy: str = "", place: None = None) -> None:
        super().__init__(reason, remedy, place)
        self.reason = reason


class Rates:
    """At one set of values. The masks and every array are by element of the states."""

    in_shares = False  # whether the states stand for shares, where the model's own are numbers
    adds_up = True  # whether all states have one unit, which the shares of two populations have not

    def __init__(self, model: Model, row: Floats | None = None) -> None:
        """`row` has values to use in place of the model's, whatever their bounds."""
        self.system = system = model.system
        if system.packing.size > MOST_STATES:
            raise UndecidedError(
                f"the model has {system.packing.size:,} states, and steady states are found for up "
                f"to {MOST_STATES:,}"
            )
        self.row = row = model.row if row is None else row
        self.problem = problem = _problem(model)
        self._kernel, self.size = _kernel(problem, system, model.start_time), system.packing.size
        self._stepper = self._kernel.start(row, Settings(1.0))
        skip_stretch(self._stepper)
        self.start = self._stepper.state.copy()
        values = model.packing.values(row) if system.depends_on_time else {}
        zeros = frozenset(name for name, value in values.items() if not np.any(value))
        self.timed = _timed(system, zeros) if system.depends_on_time else ()
        self.varies_in_time = bool(self.timed)
        self.is_read = system.packing.mask(_read(system))  # the others are running counts
        self.is_infected = system.packing.mask(system.infection.states)

    def __call__(self, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
        """The rates, and the part of them that new infections make. `t` counts from the start."""
        out = np.empty((2, self.size))
        call(self._stepper.rates, out, t, np.ascontiguousarray(state), self._stepper.constants)
        return out[0], out[1]

    def jacobians(self, state: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
        """Of those two."""
        out = np.zeros((2, self.size, self.size + 1))
        call(self._kernel.jacobian, out, t, np.ascontiguousarray(state), self._stepper.constants)
        return out[0, :, :-1], out[1, :, :-1]

    def invasion(self, state: Floats, direction: Floats, t: float) -> tuple[Floats, Floats]:
        """How those two change for the infected, as a few are added to a state that has none."""
        program, constants = self._kernel.program, self._stepper.constants
        if not isinstance(program, LoopProgram):
            slopes, of_new = self.jacobians(state, t)
            infected = self.is_infected
            return slopes[:, infected] @ direction[infected], of_new[:, infected] @ direction[
                infected
            ]
        out = np.empty((2, self.size))
        call(self._stepper.rates, out, t, state, constants)
        heading = program.direction(constants)
        heading[: self.size], heading[self.size :] = direction, 0
        call(self._kernel.derivative, out, t, state, constants)
        return out[0], out[1]


@lru_cache(maxsize=16)
def _problem(model: Model) -> Problem:
    return lower(replace(model, schedule=Schedule(), starts_endemic=False, order_rules={}))


@lru_cache(maxsize=16)
def _kernel(problem: Problem, system: System, start: sympy.Rational) -> Kernel:
    rates = [*system.equations.values(), *system.infection_effects().values()]
    return Kernel(program_of(problem, [rate.xreplace({TIME: TIME + start}) for rate in rates]))


@lru_cache(maxsize=64)
def _timed(system: System, zeros: frozenset[sympy.Symbol]) -> tuple[sympy.Expr, ...]:
    """The equations that depend on time while these parameters are 0."""
    absent = dict.fromkeys(zeros, sympy.S.Zero)
    rates = (rate.xreplace(absent) for rate in system.equations.values())
    return tuple(rate for rate in rates if rate.has(TIME))


@lru_cache(maxsize=16)
def _read(system: System) -> list[sympy.Symbol]:
    present = sympy.Tuple(*system.equations.values()).free_symbols - {*system.ageing_counts}
    return [state for state in system.states if state in present]
