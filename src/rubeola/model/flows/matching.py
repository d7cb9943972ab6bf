"""Flows from equations in canonical form: each gain is paired with the loss that pays for it.

Every step moves terms out of the equations and into flows, so the flows add up to them exactly.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.births import Births
from rubeola.model.flows.denominators import shortest
from rubeola.model.flows.monomials import (
    Monomial,
    Sum,
    add_to,
    added,
    contains,
    degree,
    divides,
    is_mixed,
    negated,
)
from rubeola.model.flows.own_terms import OwnTerms
from rubeola.model.flows.pools import hidden_losses, rescaled, returns
from rubeola.model.flows.processes import Grouping, Holders, connected, leading


@dataclass(eq=False)
class Move:
    """A flow between numbered states. An end that is None lies outside the model."""

    source: int | None
    target: int | None
    rate: Sum

    @property
    def state(self) -> int:
        """The state that gains, or for a flow out of the model the one that loses."""
        end = self.source if self.target is None else self.target
        assert end is not None
        return end


class Reading:
    """The flows of a system, and how sure they are.

    `value` gives a sum's value at the model's parameters, or NaN. It orients a difference of
    rates, and says whether a gain can be a share of a loss.
    """

    def __init__(self, rows: Sequence[Sum], atoms: Atoms, value: Callable[[Sum], float]) -> None:
        self._atoms, self._value = atoms, value
        self._rows = [dict(row) for row in rows]
        self._ranks = _ranks(rows, atoms)
        restored = self._restore_losses()
        returning = self._take_returns()
        births = Births(self._rows, atoms)
        self._holders = Holders(self._rows)
        self._born = {m for rate in births.found.values() for m, size in rate.items() if size < 0}
        self.doubtful = set(births.doubtful)  # states whose inflow has another reading
        self.rescaled: set[int] = set()  # those whose inflow has a term that only rescales shares
        self.oriented: set[int] = set()  # states with a flow that values could turn round
        self.moves = [Move(None, state, rate) for (state, _), rate in births.found.items() if rate]
        self.moves += restored + returning
        self.doubtful.update(move.source for move in restored if move.source is not None)
        self._pair_equal_terms()
        gains, losses = self._unpaired()
        self._pair_sums(gains, losses)
        self._pair_diverted(gains, losses)
        self._pair_shares(gains, losses)
        left = [move for move in (*gains, *losses) if move.rate]
        self._doubt(left)
        self._doubt_eliminated(left)
        self._doubt_rescaled(rows, left)
        self.moves += left

    def _restore_losses(self) -> list[Move]:
        moves = []
        for state, row in enumerate(self._rows):
            for target, size in hidden_losses(state, self._rows, self._atoms).items():
                rate: Sum = {((state, 1),): size}
                moves.append(Move(state, target, rate))
                add_to(row, rate)
                if target is not None:
                    add_to(self._rows[target], rate, -1)
        return moves

    def _take_returns(self) -> list[Move]:
        moves, holders = [], Holders(self._rows)
        for state, row in enumerate(self._rows):
            for rate in list(returns(state, row, self._atoms)):
                # A term that another state gains is a transfer.
                if not any(size < 0 and self._is_gained(m, holders) for m, size in rate.items()):
                    moves.append(Move(None, state, rate))
        for move in moves:
            add_to(self._rows[move.state], move.rate, -1)
        return moves

    def _is_gained(self, term: Monomial, holders: Holders) -> bool:
        return bool(self._atoms.kernel(term) and holders.gaining(term))

    def _processes(self, state: int) -> list[Sum]:
        return Grouping(self._rows[state], state, self._atoms, self._holders).processes()

    def _is_gain(self, state: int, process: Sum) -> bool:
        if not is_mixed(process):
            return next(iter(process.values())) > 0
        atoms = self._atoms
        lead = leading(process, atoms)
        kernels = {atoms.kernel(monomial) for monomial in lead}
        scaled = {m: size for m, size in process.items() if atoms.kernel(m) in kernels}
        if is_mixed(lead):
            carriers = frozenset().union(*map(atoms.carriers, lead))
            if state not in carriers:
                return True
            if not any(self._holders.opposite(m, lead) - carriers for m in lead):
                self.doubtful.add(state)
            else:
                return False
        if is_mixed(scaled) and len(kernels) == 1 and not any(map(atoms.has_time, scaled)):
            self.oriented.add(state)
            value = self._value({atoms.coefficient(m): size for m, size in scaled.items()})
            if value and not math.isnan(value):
                return value > 0
        return lead[min(lead, key=lambda m: (degree(m), self._names(m)))] > 0

    def _names(self, monomial: Monomial) -> list[str]:
        return sorted(
            str(self._atoms.table[a].expression) for a, _ in self._atoms.coefficient(monomial)
        )

    def _pair_equal_terms(self) -> None:
        """Gains, alone or as shares of one whole, that stand term for term in a state's losses."""
        gains = [
            Move(None, state, process)
            for state in range(len(self._rows))
            for process in self._processes(state)
            if self._is_gain(state, process)
        ]
        scaling = {(g.target, m) for g in gains for m, size in g.rate.items() if size < 0}
        for group in sorted(_shares_of_a_whole(gains), key=self._urgency):
            for part in self._parts(sorted(group, key=lambda gain: self._urgency([gain]))):
                self._pay(part, scaling)

    def _urgency(self, group: list[Move]) -> tuple[Any, ...]:
        """A running count copies a flow, so it must not take the place of the flow's real target."""
        total = added(gain.rate for gain in group) or group[0].rate
        lowest = min(total, key=degree)
        rank = min(self._ranks[gain.target] for gain in group)
        payers = self._holders.losing(lowest) & self._atoms.carriers(lowest)
        exact = any(self._rows[payer].get(lowest) == -total[lowest] for payer in payers)
        return degree(lowest), rank[0], not exact, -len(total), -abs(total[lowest]), rank

    def _parts(self, group: list[Move]) -> Iterator[list[Move]]:
        """The whole group, then without what may be copies, then each gain alone."""
        if len(group) > 1:
            yield group
            distinct = list({frozenset(g.rate.items()): g for g in reversed(group)}.values())
            yield distinct
            yield [gain for gain in distinct if not self._ranks[gain.target][0]]
        yield from ([gain] for gain in group)

    def _pay(self, gains: list[Move], scaling: set[tuple[int | None, Monomial]]) -> None:
        """Make transfers of the gains if one state loses their sum, and that is no gain's part."""
        rows, atoms = self._rows, self._atoms
        if not all(g.source is None and contains(rows[g.state], g.rate) for g in gains):
            return
        candidates = frozenset().union(*(atoms.carriers(m) for g in gains for m in g.rate))
        for source in sorted(candidates, key=self._ranks.__getitem__):
            paid = [gain for gain in gains if gain.target != source]
            atoms.budget.spend(sum(len(gain.rate) for gain in paid))
            total = added(gain.rate for gain in paid)
            lost = [monomial for monomial, size in total.items() if size > 0]
            if (
                lost
                and contains(rows[source], negated(total))
                and any(source in atoms.carriers(monomial) for monomial in lost)
                and not any((source, monomial) in scaling for monomial in lost)
            ):
                for gain in paid:
                    gain.source = source
                    add_to(rows[gain.state], gain.rate, -1)
                add_to(rows[source], total)
                self.moves += paid
                return

    def _unpaired(self) -> tuple[list[Move], list[Move]]:
        gains, losses = [], []
        own = OwnTerms(self._atoms, self._holders, self._rows, self._born, self._value)
        entered = {move.target for move in self.moves}
        for state in sorted(range(len(self._rows)), key=self._ranks.__getitem__):
            for process in own.settled(state, self._processes(state), state in entered):
                if self._is_gain(state, process):
                    gains.append(Move(None, state, process))
                else:
                    losses.append(Move(state, None, negated(process)))
        self.doubtful |= own.doubtful
        return gains, losses

    def _by_kernels(
        self, gains: list[Move], losses: list[Move]
    ) -> Iterator[tuple[Move, list[Move]]]:
        """Each gain that is left, with the losses of other states that have the same kernels."""
        alike = defaultdict(list)
        for loss in losses:
            alike[frozenset(map(self._atoms.kernel, loss.rate))].append(loss)
        for gain in gains:
            if gain.rate and self._born.isdisjoint(gain.rate):
                found = alike[frozenset(map(self._atoms.kernel, gain.rate))]
                self._atoms.budget.spend(len(found) * len(gain.rate))
                yield gain, [loss for loss in found if loss.rate and loss.source != gain.target]

    def _is_carried(self, loss: Move) -> bool:
        return any(loss.source in self._atoms.carriers(monomial) for monomial in loss.rate)

    def _transfer(self, loss: Move, gain: Move, rate: Sum) -> None:
        self.moves.append(Move(loss.source, gain.target, rate))
        for move in (loss, gain):
            move.rate = shortest(added([move.rate, negated(rate)]), self._atoms)

    def _pair_sums(self, gains: list[Move], losses: list[Move]) -> None:
        """A gain that is the sum of the losses of several states."""
        for gain, found in self._by_kernels(gains, losses):
            parts = [x for x in found if self._is_carried(x) and contains(gain.rate, x.rate)]
            if added(part.rate for part in parts) == gain.rate:
                for part in parts:
                    self._transfer(part, gain, part.rate)

    def _pair_diverted(self, gains: list[Move], losses: list[Move]) -> None:
        """Losses that do not vanish with their state: a fixed number of doses, or diverted births."""
        atoms = self._atoms
        for gain, found in self._by_kernels(gains, losses):
            if loss := next((x for x in found if contains(x.rate, gain.rate)), None):
                inflows = [m for g in gains if g.target == loss.source for m in g.rate]
                term = min(gain.rate, key=degree)
                is_share = any(m and divides(m, term) for m in inflows)
                if inflows and atoms.people(term) and not (is_share or self._is_carried(loss)):
                    self.doubtful.add(loss.state)
                self._transfer(loss, gain, gain.rate)

    def _pair_shares(self, gains: list[Move], losses: list[Move]) -> None:
        """A gain p*gamma*I out of a loss gamma*I. This names a source, and changes no inflow."""
        leads = {loss: leading(loss.rate, self._atoms) for loss in losses if loss.rate}
        for gain, found in self._by_kernels(gains, losses):
            for loss in filter(self._is_carried, found):
                is_multiple = all(any(divides(b, m) for b in leads[loss]) for m in gain.rate)
                if is_multiple and self._size(gain.rate) <= self._size(loss.rate) * (1 + 1e-12):
                    self._transfer(loss, gain, gain.rate)
                    break

    def _doubt(self, unpaired: list[Move]) -> None:
        """Unpaired rates that look like what is left of a transfer or of births."""
        atoms = self._atoms
        born = {
            m.target
            for m in (*self.moves, *unpaired)
            if m.source is None and any(map(atoms.people, m.rate))
        }
        crowding = {
            atoms.kernel(m)
            for move in (*self.moves, *unpaired)
            for m, size in move.rate.items()
            if move.source is None and size < 0 and degree(atoms.people(m)) > 1
        }
        for move in unpaired:
            state = move.state
            below = {a for m in move.rate for a, _ in atoms.kernel(m) if a in atoms.divisors}
            if any(len(below.intersection(dict(m))) > 1 for m in move.rate):
                self.doubtful.add(state)
            if move.source is not None and not crowding.isdisjoint(map(atoms.kernel, move.rate)):
                self.doubtful.add(state)
            if move.source in born and not self._is_carried(move):
                self.doubtful.add(state)
            if move.source is None and is_mixed(move.rate):
                ends = set.intersection(*(self._holders.opposite(m, move.rate) for m in move.rate))
                self.doubtful |= {
                    end for end in ends if any(end in atoms.carriers(m) for m in move.rate)
                }

    def _doubt_eliminated(self, unpaired: list[Move]) -> None:
        """A loss in proportion to another state may be part of an inflow: a pool, or births."""
        atoms = self._atoms
        entered = {move.target for move in (*self.moves, *unpaired) if move.source is None}
        for move in unpaired:
            if move.target is not None or move.source not in entered or self._is_carried(move):
                continue
            for term in move.rate:
                if (other := atoms.lone_state(term)) is None:
                    continue
                if not atoms.coefficient(term):
                    # Children born infected are hidden in the bare number of their state's losses.
                    self.doubtful |= {move.state, other}
                elif not self._holders.opposite(term, move.rate) & {other}:
                    self.doubtful.add(move.state)  # unless it is a total, which copies deaths

    def _doubt_rescaled(self, rows: Sequence[Sum], unpaired: list[Move]) -> None:
        """Terms that only keep shares adding up to 1 bring nobody in."""
        gained = {(m.target, term) for m in unpaired if m.source is None for term in m.rate}
        for state, term in rescaled(rows, self._atoms):
            if (state, term) in gained:
                self.rescaled.add(state)

    def _size(self, rate: Sum) -> float:
        """The value of the coefficient of the lowest kernel."""
        atoms = self._atoms
        kernel = min(map(atoms.kernel, rate), key=lambda each: (degree(each), each))
        return self._value(
            {atoms.coefficient(m): c for m, c in rate.items() if atoms.kernel(m) == kernel}
        )


def _shares_of_a_whole(gains: list[Move]) -> list[list[Move]]:
    """Gains in groups whose terms cancel, as those of p*gamma*I and (1 - p)*gamma*I do."""
    negative = {m: gain for gain in gains for m, size in gain.rate.items() if size < 0}
    return connected(gains, ((g, negative[m]) for g in gains for m in g.rate if m in negative))


def _ranks(rows: Sequence[Sum], atoms: Atoms) -> dict[int | None, tuple[Any, ...]]:
    """An order of the states by their part in the equations. Their own order breaks ties only."""
    readers: Counter[int] = Counter()
    for row in rows:
        readers.update(
            {s for atom in {a for m in row for a, _ in m} for s in atoms.table[atom].states}
        )
    return {
        state: (not readers[state], -readers[state], -len(row), sorted(row.values()), state)
        for state, row in enumerate(rows)
    }
