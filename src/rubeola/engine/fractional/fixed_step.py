"""The fixed-step methods of the papers, in time that grows only in proportion to the steps.

`rectangle` is of order 1, `grunwald-letnikov` of order 1, and `abm`, the predictor-corrector of
Diethelm, Ford and Freed (2002), of order 1 + a.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from rubeola.engine import control
from rubeola.engine.codegen.kernel import Stepper, kernel_of
from rubeola.engine.fractional.history import binomial_rule, product_rule
from rubeola.engine.jit import call, compiled, vectorised
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Accuracy, Feature, Solution, Solver
from rubeola.errors import ComputationError, InputError, argument
from rubeola.expr.evaluate import Floats


@dataclass(frozen=True)
class Scheme:
    memory: Literal["product", "binomial", "none"]
    converges: bool = True
    corrects: bool = False
    in_turn: bool = False  # each state uses the new values of those before it


SCHEMES = {
    "rectangle": Scheme("product"),
    "abm": Scheme("product", corrects=True),
    "grunwald-letnikov": Scheme("binomial"),
    "generalized-euler": Scheme("none", converges=False, in_turn=True),
    "piecewise-constant": Scheme("none", converges=False),
    "grunwald-letnikov-printed": Scheme("binomial", converges=False, in_turn=True),
}


@dataclass(frozen=True)
class FixedStep(Solver):
    """One of `SCHEMES`, in so many equal steps. Output between steps is by straight lines."""

    name: str
    steps: int

    supports = frozenset({Feature.CAPUTO})

    def refusal(self, feature: Feature) -> InputError:
        return InputError(
            "the fixed-step methods cannot hold campaigns",
            "Simulate it by the default method, or raise a vaccination rate with [[change]].",
        )

    def solve(
        self, problem: Problem, values: Floats, times: Floats, accuracy: Accuracy
    ) -> Solution:
        kernel, h = kernel_of(problem), times[-1] / self.steps
        stepper = kernel.start(values, accuracy.settings(problem, times))
        weights = _weights(SCHEMES[self.name], stepper.orders.tolist(), self.steps, h)
        out = np.empty((len(times), problem.size))
        if (done := _march(stepper, weights, times, self.steps, out)) < self.steps:
            raise blown_up(self.name, h, done * h)
        return Solution(out, self.name, self.steps)


class _Weights(NamedTuple):
    modes: Floats  # by unknown and mode: its fade, and its gains from a step's two ends
    newest: Floats  # of the last step: in the predictor, and its two ends in the corrector
    fading: Floats  # by unknown: 1 if the initial value is kept, and otherwise the order
    corrects: bool
    in_turn: bool


def _weights(scheme: Scheme, orders: list[float], steps: int, h: float) -> _Weights:
    n = len(orders)
    rule = binomial_rule if scheme.memory == "binomial" else product_rule
    rules = {a: rule(1.0 if scheme.memory == "none" else a, steps) for a in set(orders)}
    # Padded, so that the loop over the modes runs in whole vectors.
    tables = np.zeros((3, n, 16 * math.ceil(max(table.shape[1] for table in rules.values()) / 16)))
    newest = np.empty((3, n))
    for i, a in enumerate(orders):
        gain = h**a / (math.gamma(1 + a) if scheme.memory == "none" else 1)
        tables[:, i, : rules[a].shape[1]] = rules[a] * np.array([[1], [gain], [gain]])
        first = 1 / math.gamma(1 + a) if scheme.memory == "product" else 1
        newest[:, i] = gain * np.array([first, a / math.gamma(2 + a), 1 / math.gamma(2 + a)])
    # As printed, the initial value is one more term of the sum, and fades with the others.
    fading = (
        np.array(orders) if scheme.memory == "binomial" and not scheme.converges else np.ones(n)
    )
    return _Weights(tables, newest, fading, scheme.corrects, scheme.in_turn)


def blown_up(method: str, step: float, time: float) -> ComputationError:
    return ComputationError(
        f"the solution by {method} with a step of {step:g} has blown up by t = {time:.6g}",
        f"Use a smaller {argument('step')}, or leave it out with {argument('method')}: the default "
        "method chooses its own.",
    )


@compiled
def _march(stepper: Stepper, weights: _Weights, times: Floats, steps: int, out: Floats) -> int:
    """Gives the number of steps done before the solution stopped being finite."""
    tables, newest, fading, corrects, in_turn = weights
    rates, p, start = stepper.rates, stepper.constants, stepper.state.copy()
    n, span = len(fading), times[-1]
    y, old, slope, ahead = start.copy(), start.copy(), np.empty(n), np.empty(n)
    modes, sums = np.zeros((2, n, tables.shape[2])), np.zeros((2, n))
    stop, row = 0.0, 0
    for step in range(1, steps + 1):
        before, t = span * (step - 1) / steps, span * step / steps if step < steps else span
        if stop <= (before + t) / 2:
            while stop <= (before + t) / 2:
                stop = control.next_stretch(stepper)
            call(rates, slope, before, y, p)
        for i in range(n):
            if in_turn:
                call(rates, ahead, before, y, p)
                slope[i] = ahead[i]
            if fading[i] != 1:
                start[i] *= (step - 1 + fading[i]) / step
            old[i], y[i] = y[i], start[i] + sums[0, i] + newest[0, i] * slope[i]
        if corrects:
            call(rates, ahead, t, y, p)
            for i in range(n):
                y[i] = start[i] + sums[1, i] + newest[1, i] * slope[i] + newest[2, i] * ahead[i]
        call(rates, ahead, t, y, p)
        _absorb(tables, slope, ahead, corrects, modes, sums)
        for i in range(n):
            slope[i] = ahead[i]
            if not abs(y[i]) < 1e150:
                return step - 1
        while row < len(times) and times[row] <= t:
            for i in range(n):
                out[row, i] = y[i] + (old[i] - y[i]) * (t - times[row]) / (t - before)
            row += 1
    return steps


@vectorised
def _absorb(
    tables: Floats, first: Floats, last: Floats, corrects: bool, modes: Floats, sums: Floats
) -> None:
    """Add a step to the past: with a level slope for the predictor, and a linear one to correct."""
    for i in range(len(first)):
        level, linear, early, late = 0.0, 0.0, first[i], last[i]
        for k in range(tables.shape[2]):
            gain = (tables[1, i, k] + tables[2, i, k]) * early
            modes[0, i, k] += tables[0, i, k] * modes[0, i, k] + gain
            level += modes[0, i, k]
        for k in range(tables.shape[2] if corrects else 0):
            gain = tables[1, i, k] * early + tables[2, i, k] * late
            modes[1, i, k] += tables[0, i, k] * modes[1, i, k] + gain
            linear += modes[1, i, k]
        sums[0, i], sums[1, i] = level, linear
