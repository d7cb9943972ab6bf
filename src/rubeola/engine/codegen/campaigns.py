"""Campaigns as generated code: when a round is due, and whom it moves."""

import math
import operator
from functools import reduce

import sympy

from rubeola.engine.codegen.ir import Mask, Value, Variable
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.workspace import Work

# A stretch ends a few bits after a round's time. However that time was rounded, the round is then
# due, an output at the same time comes before it, and a change at the same time is in force.
_JUST_AFTER = 1 + 4e-15


def hold_rounds(program: Program, work: Work, lanes: Mask) -> Value:
    """Hold each round that is due in these lanes, in the file's order. Gives the time of the next."""
    code = lanes.code
    following = code.constant(math.inf)
    for index in range(len(program.problem.timetable.campaigns)):
        campaign = _Rounds(program, work, index, lanes)
        with code.loop(lambda campaign=campaign: campaign.is_due().any()):  # type: ignore[misc]
            campaign.hold(campaign.is_due())
        following = (campaign.next_time() * _JUST_AFTER).at_most(following)
    return following


class _Rounds:
    def __init__(self, program: Program, work: Work, index: int, lanes: Mask) -> None:
        self._program, self._work, self._lanes = program, work, lanes
        self._campaign, layout = program.problem.timetable.campaigns[index], program.layout
        self._held, self._people, self._due = (
            self._cell(rows, index) for rows in (layout.rounds, layout.people, layout.due)
        )
        first = layout.first_among[index]
        self._places = {state: first + k for k, state in enumerate(self._campaign.among)}

    def _cell(self, rows: slice, index: int) -> Variable:
        return Variable(self._work[rows].skip(index))

    def _unknown(self, name: sympy.Symbol) -> Variable:
        return self._cell(self._program.layout.state, self._program.problem.unknowns.index(name))

    def _reached(self, state: sympy.Symbol) -> Variable:
        return self._cell(self._program.layout.reached, self._places[state])

    def _in_force(self, expression: sympy.Expr) -> Value:
        return self._program.values(self._work, self._work.time.now, [expression])[0]

    def next_time(self) -> Value:
        campaign = self._campaign
        spacing = float(campaign.length / campaign.rounds)
        time = self._in_force(campaign.start) + (self._held.now + 0.5) * spacing
        return (self._held.now < campaign.rounds).choose(time, math.inf)

    def is_due(self) -> Mask:
        return self._lanes & (self.next_time() <= self._work.time.now)

    def hold(self, lanes: Mask) -> None:
        """Share the round's doses evenly among those who have had none."""
        campaign = self._campaign
        waiting = {
            state: (self._unknown(state).now - self._reached(state).now).at_least(0)
            for state in campaign.among
        }
        people = reduce(operator.add, waiting.values())
        doses = self._doses(people, lanes).at_most(people)
        self._held.set(self._held.now + 1, lanes)
        self._count(doses, None, lanes)
        efficacy, moves = self._in_force(campaign.efficacy), dict(campaign.moves)
        for state, here in waiting.items():
            given = (here > 0).choose((here * (doses / people)).at_most(here), 0)
            if self._program.whole:
                given = self._rounded(given, state, 0).at_most(here).at_most(doses)
            doses, people = (doses - given).at_least(0), (people - here).at_least(1e-300)
            _add(self._reached(state), given, lanes)
            if state in moves:
                moved = given * efficacy
                moved = self._rounded(moved, state, 1) if self._program.whole else moved
                self._move(state, 0 - moved, lanes)
                self._move(moves[state], moved, lanes)
                self._count(moved, moves[state], lanes)

    def _doses(self, people: Value, lanes: Mask) -> Value:
        campaign, before = self._campaign, self._due.now
        self._people.set(people, lanes & self._held.now.equals(0))
        doses = self._in_force(campaign.amount) / campaign.rounds
        doses = doses * self._people.now if campaign.is_share else doses
        self._due.set(before + doses, lanes)
        # Rounding the running total, and not each round, keeps the whole right.
        return self._due.now.call("rint") - before.call("rint") if self._program.whole else doses

    def _rounded(self, people: Value, state: sympy.Symbol, throw: int) -> Value:
        """Up or down at random, so that the mean is right."""
        uniform = self._cell(self._program.layout.dice, 2 * self._places[state] + throw)
        return (people + uniform.now).call("floor")

    def _move(self, state: sympy.Symbol, people: Value, lanes: Mask) -> None:
        _add(self._unknown(state), people, lanes)
        if state in self._places:
            _add(self._reached(state), people, lanes)

    def _count(self, amount: Value, entering: sympy.Symbol | None, lanes: Mask) -> None:
        """Into the totals of those who enter a state, or with none, into those of doses."""
        problem = self._program.problem
        for name, total in zip(
            problem.unknowns[len(problem.states) :], problem.totals, strict=True
        ):
            if total.doses if entering is None else total.entering == entering:
                _add(self._unknown(name), amount * self._in_force(total.weight), lanes)


def _add(variable: Variable, amount: Value, lanes: Mask) -> None:
    variable.set(variable.now + amount, lanes)
