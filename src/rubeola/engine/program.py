"""A model as machine code: its rates, its Jacobian, its start and what is observed of it."""

import itertools
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy

from rubeola.engine.codegen import campaigns
from rubeola.engine.codegen.dormand_prince import solver_ir
from rubeola.engine.codegen.formulas import Constants, Formulas
from rubeola.engine.codegen.machine import MachineCode
from rubeola.engine.jit import Floats, call, compiled
from rubeola.errors import InputError
from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import Max, Min, Switch
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model, System
from rubeola.model.observation import Total
from rubeola.model.schedule import STRETCH, Schedule

_COMPILING = threading.Lock()


def program_for(model: Model, sums: Sequence[Total] = ()) -> "Program":
    """The model's program, with one more state for each of `sums`."""
    orders = tuple(model.order_rules.get(state, sympy.S.One) for state in model.system.states)
    if model.schedule.campaigns and model.is_fractional:
        raise InputError(
            "a Caputo model cannot have campaigns, because its memory would undo each jump",
            "Use order 1, or raise a vaccination rate over a window with [[change]].",
        )
    start = tuple(model.start.values())
    return _program(model.system, tuple(model.declared), orders, start, model.schedule, tuple(sums))


@dataclass(frozen=True)
class Lanes:
    """The addresses of code that works on `width` sets of parameters at once."""

    width: int
    prepare: int
    advance: int
    code: MachineCode


class Program:
    """`prepare` turns parameter values into one array, for one stretch of time between breaks.

    That holds the campaigns' numbers, constants, orders, the initial state, the times at which a
    rate turns sharply, and the breaks at which one jumps.
    """

    def __init__(
        self,
        system: System,
        parameters: Sequence[str],
        orders: Sequence[sympy.Expr],
        start: Sequence[sympy.Expr],
        schedule: Schedule,
        sums: Sequence[Total],
    ) -> None:
        self.system = system
        self.parameters = [symbol(name) for name in parameters]
        self.has_orders = any(order != 1 for order in orders)
        self.size = len(system.states) + len(sums)
        constants = Constants(system.states)
        originals = [*system.equations.values(), *(total.rate for total in sums)]
        originals = [rate.xreplace(schedule.rules) for rate in originals] if schedule else originals
        numbers = campaigns.numbers_of(schedule.campaigns)
        self.plan = campaigns.plan_of(schedule.campaigns, system.states, sums)
        self._rates = [constants.hoist(rate) for rate in originals]
        self._constants = [*(sympy.Dummy() for _ in numbers), *constants.symbols.values()]
        self.depends_on_time = any(rate.has(TIME) for rate in originals)
        # A total is an ordinary integral at any order, so that it never falls.
        prepared = [*numbers, *constants.symbols, *orders, *[sympy.S.One] * len(sums)]
        prepared += [*start, *[sympy.S.Zero] * len(sums), *system.breakpoints]
        prepared += _stops(originals, system.states) if self.depends_on_time else []
        self.breaks_at = len(prepared)
        prepared += schedule.breaks
        self.orders_at, self.prepared_size = len(self._constants), len(prepared)
        self.start_at = self.orders_at + self.size
        self.layout = (self.start_at, self.size, self.breaks_at, self.prepared_size)
        self._prepare = Formulas(dict(enumerate(prepared)), [STRETCH], self.parameters)
        self.can_regrow = np.zeros(self.size, dtype=np.bool_)
        for index, (state, rate) in enumerate(system.equations.items()):
            self_seeded = rate.xreplace({state: sympy.S.Zero}) == 0
            self.can_regrow[index] = self_seeded or state in system.infection.states
        self._lanes: dict[int, Lanes] = {}

    def _formulas(self, outputs: Mapping[int, sympy.Expr]) -> Formulas:
        return Formulas(outputs, self.system.states, self._constants)

    def lanes(self, width: int) -> Lanes:
        with _COMPILING:
            return self._compile(width)

    def _compile(self, width: int) -> Lanes:
        if width not in self._lanes:
            stops = range(self.start_at + self.size, self.breaks_at)
            regrowing = np.flatnonzero(self.can_regrow).tolist()
            rates = self._formulas(dict(enumerate(self._rates)))
            solver = solver_ir(rates, self.size, regrowing, stops, width)
            code = MachineCode([self._prepare.function("prepare", width), *solver])
            self._lanes[width] = Lanes(
                width, code.address("prepare"), code.address("advance"), code
            )
        return self._lanes[width]

    @cached_property
    def _plain_code(self) -> MachineCode:
        rates = self._formulas(dict(enumerate(self._rates)))
        return MachineCode([self._prepare.function("prepare"), rates.function("rates")])

    @cached_property
    def prepare(self) -> int:
        return self._plain_code.address("prepare")

    def prepared(self, parameters: Floats) -> Floats:
        out = np.empty((1, self.prepared_size))
        each_row(self.prepare, out, np.zeros(1), np.zeros((1, 1)), parameters)
        return out.ravel()

    @cached_property
    def rates(self) -> int:
        return self._plain_code.address("rates")

    @cached_property
    def _jacobian_code(self) -> MachineCode:
        columns = {**{state: i for i, state in enumerate(self.system.states)}, TIME: self.size}
        entries = {
            row * (self.size + 1) + column: rate.diff(variable)
            for row, rate in enumerate(self._rates)
            for variable, column in columns.items()
            if rate.has(variable)
        }
        return MachineCode([self._formulas(entries).function("jacobian")])

    @cached_property
    def jacobian(self) -> int:
        """Sets the entries that are not always zero, with the derivative by time as last column."""
        return self._jacobian_code.address("jacobian")


_program = lru_cache(maxsize=64)(Program)


@compiled
def each_row(address: int, out: Floats, times: Floats, values: Floats, p: Floats) -> None:
    for row in range(len(times)):
        call(address, out[row], times[row], values[row], p)


class Readout:
    """Expressions of states, parameters and time, compiled for use along a solution."""

    def __init__(
        self,
        expressions: Sequence[sympy.Expr],
        variables: Sequence[sympy.Symbol],
        parameters: Sequence[sympy.Symbol],
    ) -> None:
        self.size = len(expressions)
        formulas = Formulas(dict(enumerate(expressions)), variables, parameters)
        self._code = MachineCode([formulas.function("readout")])
        self.address = self._code.address("readout")

    def __call__(self, times: Floats, values: Floats, parameters: Floats) -> Floats:
        """The expressions at each row of `values`."""
        out = np.empty((len(times), self.size))
        each_row(self.address, out, times, np.ascontiguousarray(values), parameters)
        return out


def _stops(rates: Iterable[sympy.Expr], states: Sequence[sympy.Symbol]) -> list[sympy.Expr]:
    """Times at which a rate may turn sharply, so that a solver must not step over them.

    A pulse written with min, max, abs or exp sits where some t - t0 in it passes zero.
    """
    candidates = set()
    for rate in rates:
        for part in sympy.preorder_traversal(rate):
            if part.is_Add:
                candidates.add(part)
            elif isinstance(part, Min | Max):
                candidates |= {a - b for a, b in itertools.combinations(part.args, 2)}
    stops = set()
    for candidate in candidates:
        if candidate.has(TIME) and not candidate.has(*states, Switch):
            slope = candidate.diff(TIME)
            if slope != 0 and not slope.has(TIME):
                stops.add(-candidate.xreplace({TIME: sympy.S.Zero}) / slope)
    return sorted(stops, key=sympy.default_sort_key)
