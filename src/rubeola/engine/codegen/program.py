"""A problem's formulas with their constants taken out, and the layout of its workspace."""

from collections.abc import Sequence

import sympy

from rubeola.engine.codegen.formulas import Constants, Formulas, Translator, slots
from rubeola.engine.codegen.ir import Array, Code, Value
from rubeola.engine.codegen.workspace import Layout, Work
from rubeola.engine.problem import Problem
from rubeola.expr.evaluate import TIME


class Program:
    """What every generator of code for one problem shares.

    `rates` are what the function of that name computes. With `whole`, campaigns move whole people.
    """

    def __init__(
        self, problem: Problem, rates: Sequence[sympy.Expr], *, whole: bool = False
    ) -> None:
        self.problem, self.whole = problem, whole
        constants = Constants(problem.states)
        self._rates = [constants.hoist(rate) for rate in rates]
        forcing, campaigns = problem.forcing, problem.timetable.campaigns
        others = [
            *forcing.in_stretch,
            *(part for each in campaigns for part in (each.start, each.amount, each.efficacy)),
            *(total.weight for total in problem.totals if campaigns),
        ]
        self.hoisted = {expression: constants.hoist(expression) for expression in others}
        self.constants = constants.symbols
        self.layout = Layout(problem, len(self.constants))
        self.rates = self._formulas(dict(enumerate(self._rates)))

    def _formulas(self, outputs: dict[int, sympy.Expr]) -> Formulas:
        return Formulas(outputs, self.problem.states, [*self.constants.values()])

    def jacobian(self) -> Formulas:
        """Sets the entries that are not always zero, with the derivative by time as last column."""
        size = self.problem.size
        columns = {**{state: i for i, state in enumerate(self.problem.states)}, TIME: size}
        return self._formulas(
            {
                row * (size + 1) + column: rate.diff(variable)
                for row, rate in enumerate(self._rates)
                for variable, column in columns.items()
                if rate.has(variable)
            }
        )

    def work(self, code: Code) -> Work:
        """For a function whose argument `%work` is the workspace."""
        return Work(Array(code, "%work"), self.layout)

    def values(self, work: Work, t: Value, expressions: Sequence[sympy.Expr]) -> list[Value]:
        """Of some of the `hoisted` expressions, at a time within the present stretch."""
        places = slots(self.constants.values(), work[self.layout.constants])
        translate = Translator(t.code, places, {TIME: t})
        return [translate(self.hoisted[expression]) for expression in expressions]
