"""Unpaired terms of both signs in a state's own size, as in gamma*(r0 - 1)*I or -(1 - p)*d*I.

Births with deaths and one lessened rate look alike here, so the reading is often a choice.
"""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field

from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.monomials import Monomial, Sum, added, divides, is_mixed, times
from rubeola.model.flows.processes import Holders, connected


@dataclass
class OwnTerms:
    atoms: Atoms
    holders: Holders
    rows: Sequence[Sum]
    born: Set[Monomial]  # terms that are missing from another state's births
    value: Callable[[Sum], float]
    doubtful: set[int] = field(default_factory=set)

    def settled(self, state: int, processes: list[Sum], entered: bool) -> list[Sum]:
        """The processes, with such terms joined where they are one rate.

        `entered` says whether some flow into the state is known already.
        """
        atoms, row = self.atoms, self.rows[state]
        place = {m: i for i, process in enumerate(processes) for m in process}
        own = [m for m in row if atoms.lone_state(m) == state]
        fed = entered or any(c > 0 and atoms.kernel(m) and m not in own for m, c in row.items())
        atoms.budget.spend(len(own) ** 2 // 4)
        if any(row[m] > 0 and not atoms.coefficient(m) for m in own):
            self.doubtful.add(state)  # a bare number may be births less deaths
        links = [
            (place[base], place[term])
            for base in own
            for term in own
            if place[base] != place[term]
            and row[base] * row[term] < 0
            and atoms.coefficient(base)
            and divides(base, term)
            and self._is_one_rate(
                state, (base, term), processes[place[base]], processes[place[term]], fed
            )
        ]
        groups = connected(range(len(processes)), links)
        return [added(processes[index] for index in group) for group in groups]

    def _is_one_rate(
        self, state: int, pair: tuple[Monomial, Monomial], leader: Sum, follower: Sum, fed: bool
    ) -> bool:
        atoms, row = self.atoms, self.rows[state]
        base, term = pair
        if row[base] > 0:
            if not is_mixed(leader):
                self.doubtful.add(state)
            return True
        # A gain with a pool of its own, or that another equation lacks, is births.
        if is_mixed(follower) or self.holders.losing(term) or term in self.born:
            return False
        self.doubtful.add(state)
        rate = atoms.coefficient(base)
        others = (other for other in range(len(self.rows)) if other != state)
        is_death_rate = any(o in self.holders.losing(times(rate, ((o, 1),))) for o in others)
        turns = self.value({atoms.coefficient(m): row[m] for m in pair}) > 0
        return fed and not is_death_rate and not turns
