"""A problem with no dimensions, as straight code with its constants taken out."""

from collections.abc import Sequence

import sympy

from rubeola.engine.codegen.formulas import Constants, Formulas, Translator, slots
from rubeola.engine.codegen.ir import MOST_UNROLLED, Value
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.workspace import Layout, Work
from rubeola.engine.problem import Problem
from rubeola.expr.evaluate import TIME
from rubeola.model.schedule import INSTANT

LANES = 4


class ScalarProgram(Program):
    lanes = LANES

    def __init__(self, problem: Problem, rates: Sequence[sympy.Expr], whole: bool) -> None:
        super().__init__(problem, whole)
        constants = Constants(problem.states)
        self._rates = [constants.hoist(rate) for rate in rates]
        self._hoisted = {expression: constants.hoist(expression) for expression in self._others()}
        self._constants = constants.symbols
        self.layout = Layout(problem, len(self._constants))
        self.rates = self._formulas(dict(enumerate(self._rates)))
        self.is_inlined, self.patience = problem.size <= MOST_UNROLLED, 2000 + 20 * problem.size

    def _formulas(self, outputs: dict[int, sympy.Expr]) -> Formulas:
        return Formulas(outputs, self.problem.states, [*self._constants.values()])

    def _of_parameters(self, work: Work) -> Translator:
        places = slots(self.problem.inputs.names, work[self.layout.parameters])
        return Translator(work.memory.code, places, {INSTANT: work.instant.now})

    def write_start(self, work: Work) -> None:
        translate = self._of_parameters(work)
        for rows, expressions in self._at_start():
            for index, expression in enumerate(expressions):
                work[rows][index] = translate(expression)

    def write_constants(self, work: Work) -> None:
        translate = self._of_parameters(work)
        translate.define(self.problem.timetable.definitions, self._constants)
        for index, expression in enumerate(self._constants):
            work[self.layout.constants][index] = translate(expression)

    def values(self, work: Work, t: Value, expressions: Sequence[sympy.Expr]) -> list[Value]:
        places = slots(self._constants.values(), work[self.layout.constants])
        translate = Translator(t.code, places, {TIME: t})
        return [translate(self._hoisted[expression]) for expression in expressions]

    def jacobian(self) -> Formulas:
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
