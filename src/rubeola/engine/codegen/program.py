"""What every generator of code for one problem shares: its formulas, and the layout of its workspace."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import sympy

from rubeola.engine.codegen.formulas import Routine
from rubeola.engine.codegen.ir import Array, Code, Value
from rubeola.engine.codegen.workspace import Layout, Work
from rubeola.engine.problem import Problem


class Program(ABC):
    """`rates` are what the function of that name computes. With `whole`, campaigns move whole people."""

    layout: Layout
    rates: Routine
    lanes: int  # how many sets it solves at once
    is_inlined: bool  # whether each stage of a step has its own copy of the rates
    patience: float  # the explicit steps that cost less than going on implicitly

    def __init__(self, problem: Problem, whole: bool) -> None:
        self.problem, self.whole = problem, whole

    def _others(self) -> list[sympy.Expr]:
        """The expressions that `values` is asked for."""
        problem, campaigns = self.problem, self.problem.timetable.campaigns
        return [
            *problem.forcing.in_stretch,
            *(part for each in campaigns for part in (each.start, each.amount, each.efficacy)),
            *(total.weight for total in problem.totals if campaigns),
        ]

    def _at_start(self) -> list[tuple[slice, Sequence[sympy.Expr]]]:
        problem, layout = self.problem, self.layout
        breaks = problem.timetable.breakpoints
        return [
            (layout.state, problem.start),
            (layout.orders, problem.orders),
            (layout.breaks, breaks),
        ]

    def work(self, code: Code) -> Work:
        """For a function whose argument `%work` is the workspace."""
        return Work(Array(code, "%work"), self.layout)

    @abstractmethod
    def write_start(self, work: Work) -> None:
        """The initial state, the orders and the fixed breaks, from the parameters."""

    @abstractmethod
    def write_constants(self, work: Work) -> None:
        """Those that hold at the workspace's instant."""

    @abstractmethod
    def values(self, work: Work, t: Value, expressions: Sequence[sympy.Expr]) -> list[Value]:
        """Of some of the forcing's and the campaigns' numbers, at a time within the present stretch."""

    @abstractmethod
    def jacobian(self) -> Routine:
        """Sets the entries that are not always zero, with the derivative by time as last column."""
