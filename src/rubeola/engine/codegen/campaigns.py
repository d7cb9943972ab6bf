"""Campaigns as generated code: when a round is due, and whom it moves."""

import itertools
import math
from collections.abc import Iterator

import sympy

from rubeola.engine.codegen.ir import Index, Mask, Value, Variable
from rubeola.engine.codegen.program import Program
from rubeola.engine.codegen.workspace import Work
from rubeola.expr.indexed import Listed
from rubeola.model.observation import Total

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
        spans, among = program.problem.packing.spans, self._campaign.among
        sizes = (spans[state].stop - spans[state].start for state in among)
        firsts = itertools.accumulate(sizes, initial=layout.first_among[index])
        self._places = dict(zip(among, firsts, strict=False))
        self._shares = dict(zip(among, self._campaign.shares, strict=False))

    def _cell(self, rows: slice, index: Index, skip: Index = 0) -> Variable:
        return Variable(self._work[rows].skip(index).skip(skip))

    def _elements(self, state: sympy.Symbol) -> Iterator[Index]:
        span = self._program.problem.packing.spans[state]
        return self._lanes.code.counted(0, span.stop - span.start)

    def _unknown(self, name: sympy.Symbol, i: Index = 0) -> Variable:
        first = self._program.problem.packing.spans[name].start
        return self._cell(self._program.layout.state, first, i)

    def _reached(self, state: sympy.Symbol, i: Index) -> Variable:
        return self._cell(self._program.layout.reached, self._places[state], i)

    def _dosed(self, state: sympy.Symbol, i: Index) -> Variable:
        return self._cell(self._program.layout.dosed, self._places[state], i)

    def _share(self, shares: Listed, i: Index) -> Value:
        code = self._lanes.code
        if shares.values.size == 1:
            return code.constant(shares.values.item())
        return code.table(shares.values)[i]

    def _waiting(self, state: sympy.Symbol, i: Index) -> Value:
        """Those who have had no dose. Of a group that a range cuts, all doses went to the part inside."""
        people = self._unknown(state, i).now - self._reached(state, i).now
        if state in self._shares:
            share = self._share(self._shares[state], i)
            people = share * people - (1 - share) * self._dosed(state, i).now
            if self._program.whole:
                layout = self._program.layout
                die = self._cell(layout.dice, 2 * layout.first_among[-1] + self._places[state], i)
                people = (people + die.now).call("floor")
        return people.at_least(0)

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
        campaign, code = self._campaign, lanes.code
        people = code.variable(0)
        for state in campaign.among:
            for i in self._elements(state):
                people.set(people.now + self._waiting(state, i))
        doses = code.variable(self._doses(people.now, lanes).at_most(people.now))
        self._held.set(self._held.now + 1, lanes)
        for unknown, counted in (pair for pair in self._totals() if pair[1].doses):
            _add(unknown, doses.now * self._in_force(counted.weight), lanes)
        efficacy, moves = self._in_force(campaign.efficacy), dict(campaign.moves)
        # People in whole numbers are shared out in turn, so that every dose is given.
        portion = doses.now / people.now
        for state in campaign.among:
            counts = self._counts(moves[state]) if state in moves else []
            for i in self._elements(state):
                here = self._waiting(state, i)
                given = (here > 0).choose((here * portion).at_most(here), 0)
                if self._program.whole:
                    given = (here > 0).choose(here * (doses.now / people.now), 0)
                    given = self._rounded(given, state, i, 0).at_most(here).at_most(doses.now)
                    doses.set((doses.now - given).at_least(0))
                    people.set((people.now - here).at_least(1e-300))
                _add(self._reached(state, i), given, lanes)
                _add(self._dosed(state, i), given, lanes)
                if state in moves:
                    moved = given * efficacy
                    moved = self._rounded(moved, state, i, 1) if self._program.whole else moved
                    self._move(state, i, 0 - moved, lanes)
                    self._move(moves[state], i, moved, lanes)
                    for total, weight, shares in counts:
                        _add(
                            total,
                            moved
                            * (weight * self._share(shares, i) if shares is not None else weight),
                            lanes,
                        )

    def _doses(self, people: Value, lanes: Mask) -> Value:
        campaign, before = self._campaign, self._due.now
        self._people.set(people, lanes & self._held.now.equals(0))
        doses = self._in_force(campaign.amount) / campaign.rounds
        doses = doses * self._people.now if campaign.is_share else doses
        self._due.set(before + doses, lanes)
        # Rounding the running total, and not each round, keeps the whole right.
        return self._due.now.call("rint") - before.call("rint") if self._program.whole else doses

    def _rounded(self, people: Value, state: sympy.Symbol, i: Index, throw: int) -> Value:
        """Up or down at random, so that the mean is right."""
        place = people.code.position((self._places[state], 2), (i, 2))
        return (people + self._cell(self._program.layout.dice, place, throw).now).call("floor")

    def _move(self, state: sympy.Symbol, i: Index, people: Value, lanes: Mask) -> None:
        _add(self._unknown(state, i), people, lanes)
        if state in self._places:
            _add(self._reached(state, i), people, lanes)

    def _totals(self) -> Iterator[tuple[Variable, Total]]:
        problem = self._program.problem
        names = problem.unknowns[len(problem.states) :]
        return zip(map(self._unknown, names), problem.totals, strict=True)

    def _counts(self, state: sympy.Symbol) -> list[tuple[Variable, Value, Listed | None]]:
        """The totals of those who enter a state, each with its weight and its share of each element."""
        return [
            (unknown, self._in_force(total.weight), total.shares)
            for unknown, total in self._totals()
            if total.entering == state and not total.doses
        ]


def _add(variable: Variable, amount: Value, lanes: Mask) -> None:
    variable.set(variable.now + amount, lanes)
