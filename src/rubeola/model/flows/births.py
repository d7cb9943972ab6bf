"""Births in proportion to a population, and the deaths that they cancel.

In canonical form mu*N - mu*S is mu*(I + R), which looks like people who return to S. It is read as
births and deaths where the other equations show mu to be the population's death rate.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.monomials import ZERO, Monomial, Sum, add_to, divides, times
from rubeola.model.flows.processes import Holders

Population = frozenset[int]
Sizes = dict[int, Fraction]  # the multiple of rate*Y in one equation, for each state Y


class Births:
    """Takes the births out of `rows`. `doubtful` has the states where that is a choice."""

    def __init__(self, rows: Sequence[Sum], atoms: Atoms) -> None:
        self._rows, self._atoms, self._holders = rows, atoms, Holders(rows)
        self._linear = [linear_terms(row, atoms) for row in rows]
        self._infectious: set[int] = set()
        self._infected_from: dict[int, set[int]] = defaultdict(set)
        self.found: dict[tuple[int, Population], Sum] = defaultdict(dict)
        self.doubtful: set[int] = set()
        self._find_contacts()
        populations = set()
        for state, rates in enumerate(self._linear):
            for rate, sizes in list(rates.items()):
                if births := _whole_population(state, sizes) or self._cancelled(state, rate, sizes):
                    populations.add(frozenset(births))
                    self._take(state, rate, births)
                    # One who bears fewer than the rest may bear the others infected.
                    self.doubtful.update(
                        y for y, size in sizes.items() if y != state and 0 < size < births[state]
                    )
        for population in sorted(populations, key=lambda each: (-len(each), sorted(each))):
            self._take_shares(population)
        for (state, population), terms in self.found.items():
            self._take_limits(state, population, terms)
        for state in filter(self._may_hide_births, list(self._infected_from)):
            self.doubtful |= {state, *self._born_infected(state)}

    def _find_contacts(self) -> None:
        atoms = self._atoms
        for state, row in enumerate(self._rows):
            meetings = [m for m, size in row.items() if size > 0 and len(atoms.carriers(m)) > 1]
            for term in row:
                targets = self._holders.opposite(term, row)
                if targets and (met := self._met(state, term, meetings)):
                    self._infected_from[state] |= targets
                    self._infectious |= met

    def _met(self, state: int, term: Monomial, gains: list[Monomial]) -> frozenset[int]:
        """The states whose contact takes people out of `state`, if that is what a term does."""
        atoms, carriers = self._atoms, self._atoms.carriers(term)
        if state not in carriers:
            return frozenset()
        if self._rows[state][term] > 0:
            # Those who escape, in S*(1 - exp(-beta*I)).
            inside = (atoms.table[atom].states for atom, _ in atoms.exponential(term))
            return frozenset().union(*inside) if carriers == {state} else frozenset()
        # The loss may be a mere part of a gain, as in (1 - p)*beta*S*I.
        atoms.budget.spend(len(gains) // 4)
        if any(
            divides(atoms.people(m), atoms.people(term)) and not divides(term, m) for m in gains
        ):
            return frozenset()
        return carriers - {state}

    def _cancelled(self, state: int, rate: Monomial, sizes: Sizes) -> Sizes | None:
        """Births into a susceptible state, of which its own share has cancelled with its deaths."""
        parents = {other: size for other, size in sizes.items() if other != state and size > 0}
        infected = {each for each in self._infected_from.get(state, ()) if self._loss(each, rate)}
        if not parents or not infected or self._death_rates(state) - {rate}:
            return None
        if infected & parents.keys():
            if len(parents) < 2 or parents.keys() <= self._infectious:
                return None
            size = self._common_size(state, rate, parents, infected)
        else:
            size = self._size_without_infected(state, rate, parents, infected)
        if size is None:
            return None
        return {other: min(each, size) for other, each in parents.items()} | {state: size}

    def _common_size(
        self, state: int, rate: Monomial, parents: Sizes, infected: set[int]
    ) -> Fraction | None:
        counts = Counter(parents.values())
        if len(counts) > 1:
            self.doubtful.add(state)
        if rate:
            return max(counts, key=lambda size: (counts[size], size))
        # Bare numbers add up, so that waning is hidden in the same term as births.
        least = min(counts)
        fits = any(parents.get(each) == least for each in infected)
        if fits and (len(counts) == 1 or not self._has_constant_inflow(state)):
            if len(counts) > 1:
                self.doubtful.update(each for each in infected if parents.get(each) == least)
            return least
        self.doubtful.discard(state)
        return None

    def _size_without_infected(
        self, state: int, rate: Monomial, parents: Sizes, infected: set[int]
    ) -> Fraction | None:
        """Where the infected die at the common rate but bear no children."""
        sizes = {*parents.values(), *(self._deaths(each, rate) for each in infected)}
        is_even = len(parents) > len(set(parents.values())) == 1
        if not rate and is_even and len(sizes) > 1 and not self._deaths(state, rate):
            self.doubtful |= {state, *infected}  # their children may all be born infected
        if (
            len(sizes) > 1
            or self._deaths(state, rate)
            or not all(self._loss(p, rate) for p in parents)
        ):
            return None
        if not rate:
            self.doubtful.add(state)
        return sizes.pop()

    def _loss(self, state: int, rate: Monomial) -> Fraction:
        return max(-self._linear[state].get(rate, {}).get(state, ZERO), ZERO)

    def _deaths(self, state: int, rate: Monomial) -> Fraction:
        """The part of a loss that no other state gains."""
        gainers = self._holders.gaining(times(rate, ((state, 1),)))
        return self._loss(state, rate) - sum(
            self._linear[g].get(rate, {}).get(state, ZERO) for g in gainers - {state}
        )

    def _death_rates(self, state: int) -> set[Monomial]:
        """Those that a susceptible state plainly shares with the states that it is infected into."""
        return {
            rate
            for rate in self._linear[state]
            if self._deaths(state, rate) > 0
            and any(self._deaths(each, rate) > 0 for each in self._infected_from[state])
        }

    def _has_constant_inflow(self, state: int) -> bool:
        return any(c > 0 and not self._atoms.kernel(m) for m, c in self._rows[state].items())

    def _take(self, state: int, rate: Monomial, sizes: Sizes) -> None:
        terms = {times(rate, ((other, 1),)): size for other, size in sizes.items()}
        add_to(self.found[state, frozenset(sizes)], terms)
        add_to(self._rows[state], terms, -1)

    def _take_shares(self, population: Population) -> None:
        """Other multiples of a population that gives birth, such as the -p*mu*N of (1 - p)*mu*N."""
        atoms = self._atoms
        born = (terms for (_, parents), terms in self.found.items() if parents == population)
        birth_rates = {atoms.coefficient(monomial) for terms in born for monomial in terms}
        for state, row in enumerate(self._rows):
            atoms.budget.spend(len(row) // 4)
            rates = linear_terms(row, atoms)
            # A state's own share can have cancelled only with deaths, which are at a birth rate.
            shares = [
                (rate, size)
                for rate, size in _shares(state, population, rates)
                if rate in birth_rates or state not in population or rates[rate].get(state) == size
            ]
            if (state, population) in self.found or any(size > 0 for _, size in shares):
                for rate, size in shares:
                    self._take(state, rate, dict.fromkeys(population, size))

    def _take_limits(self, state: int, population: Population, births: Sum) -> None:
        """Terms that lessen births: children born infected, or crowding as in r*N*(1 - N/K)."""
        atoms, row = self._atoms, self._rows[state]
        rates = {atoms.coefficient(monomial) for monomial in births}
        among = [m for m in row if atoms.carriers(m) & population]
        atoms.budget.spend(len(among) * len(rates))
        limits = {
            (atoms.coefficient(m), atoms.lone_state(m) is None)
            for m in among
            if row[m] < 0
            and state not in atoms.carriers(m)
            and any(divides(rate, m) and (rate or atoms.lone_state(m) is None) for rate in rates)
            and (
                atoms.lone_state(m) is not None or not self._holders.gaining(m) & atoms.carriers(m)
            )
        }
        atoms.budget.spend(len(among) * len(limits))
        terms = {
            m: row[m]
            for m in among
            if any(
                divides(rate, m) and crowding == (atoms.lone_state(m) is None)
                for rate, crowding in limits
            )
            and (atoms.lone_state(m) is not None or not self._is_infection(state, m))
        }
        add_to(births, terms)
        add_to(row, terms, -1)

    def _is_infection(self, state: int, term: Monomial) -> bool:
        gainers = self._holders.gaining(term).difference(born for born, _ in self.found)
        return state in self._atoms.carriers(term) and self._rows[state][term] < 0 and bool(gainers)

    def _born_infected(self, state: int) -> set[int]:
        """The states that gain by their own size what `state` loses, as with q*mu*I."""
        return {
            other
            for rate, sizes in self._linear[state].items()
            for other, size in sizes.items()
            if size < 0 < self._linear[other].get(rate, {}).get(other, ZERO)
        }

    def _may_hide_births(self, state: int) -> bool:
        """A return of the infected to a state that never dies, unless the model is a plain SIS."""
        returns = [
            (rate, other)
            for rate, sizes in self._linear[state].items()
            for other, size in sizes.items()
            if size > 0 and other in self._infected_from[state] and self._loss(other, rate)
        ]
        steady = (rate for rate in self._linear[state] if not self._atoms.has_time(rate))
        dies = any(self._deaths(state, rate) > 0 for rate in steady)
        # Even one that dies may, where two rates bring the infected of a two-state model back.
        twice = len({rate for rate, _ in returns}) > 1 and len(self._rows) == 2
        if not returns or (dies and not twice) or any(state == born for born, _ in self.found):
            return False
        rates = {rate for rate, _ in returns}
        parents = {y for r in rates for y, size in self._linear[state][r].items() if size > 0}
        is_open = self.found or any(map(self._has_constant_inflow, range(len(self._rows))))
        return bool(len(rates) > 1 or len(parents) > 1 or is_open)


def linear_terms(row: Sum, atoms: Atoms) -> dict[Monomial, Sizes]:
    """The terms c*Y by their rate c. The S of S*(1 - exp(-beta*I)) is none of them."""
    escapes = {
        (times(m, exponential, -1), -size)
        for m, size in row.items()
        if (exponential := atoms.exponential(atoms.kernel(m)))
    }
    rates: dict[Monomial, Sizes] = defaultdict(dict)
    for monomial, size in row.items():
        if (state := atoms.lone_state(monomial)) is not None and (monomial, size) not in escapes:
            rates[atoms.coefficient(monomial)][state] = size
    return dict(rates)


def _whole_population(state: int, sizes: Sizes) -> Sizes | None:
    """A gain in equal proportion to the state itself and to others, as b*N is."""
    own = sizes.get(state, ZERO)
    members = {other: size for other, size in sizes.items() if size == own}
    return members if own > 0 and len(members) > 1 else None


def _shares(
    state: int, population: Population, rates: dict[Monomial, Sizes]
) -> Iterator[tuple[Monomial, Fraction]]:
    for rate, sizes in rates.items():
        if len(sizes) + 1 >= len(population):
            others = [sizes.get(other, ZERO) for other in population - {state}]
            size = min(others, key=abs)
            agree = sum(sizes.get(member) == size for member in population)
            if size and agree > 1 and all(each * size > 0 for each in others):
                yield rate, size


def stated_births(rate: Sum, target: int, atoms: Atoms) -> bool:
    """Whether a stated flow is a share of a population that holds its target, as mu*N is."""
    rates = linear_terms(rate, atoms)
    births = [each for each, sizes in rates.items() if _whole_population(target, sizes)]
    return all(any(divides(each, monomial) for each in births) for monomial in rate)
