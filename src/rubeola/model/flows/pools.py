"""Terms that stand for people who have no state of their own, as 1 - S - I does."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.births import linear_terms
from rubeola.model.flows.monomials import ZERO, Monomial, Sum, added, degree, divides, times


def returns(state: int, row: Sum, atoms: Atoms) -> Iterator[Sum]:
    """Each inflow from an eliminated state, such as the waning w*(N - S - I) in the equation of S.

    Bare numbers do not show one, as they add up with the other rates.
    """
    by_pool: dict[frozenset[int], list[tuple[Fraction, Sum]]] = defaultdict(list)
    used: set[Monomial] = set()
    for rate, sizes in sorted(linear_terms(row, atoms).items(), key=lambda x: -degree(x[0])):
        size = sizes.get(state, ZERO)
        members = frozenset(other for other in sizes if sizes[other] == size)
        if not rate or len(members) < 2:
            continue
        atoms.budget.spend(len(row))
        wholes = [
            m
            for m in row.keys() - used
            if row[m] * size < 0 and divides(rate, m) and not atoms.kernel(m)
        ] or [times(rate, ((other, 1),)) for other in sizes if sizes[other] == -size]
        if len(wholes) == 1:
            used.update(wholes)
            terms = [*wholes, *(times(rate, ((member, 1),)) for member in members)]
            by_pool[members].append((size, {m: row[m] for m in terms}))
    for parts in by_pool.values():
        if any(size < 0 for size, _ in parts):
            yield added(terms for _, terms in parts)


def hidden_losses(state: int, rows: Sequence[Sum], atoms: Atoms) -> dict[int | None, Fraction]:
    """The rates out of I, by their targets, that bare numbers hide in 0.5*I*(1 - I - R) - 0.1*I.

    The pool is taken to be of shares, unless the state would then shrink faster than it does.
    """
    row, own = rows[state], ((state, 1),)
    contact = -row.get(((state, 2),), ZERO)
    if contact <= 0 or any(size > 0 and m != own for m, size in row.items()):
        return {}
    atoms.budget.spend(len(rows))
    others = [other for other in range(len(rows)) if other != state]
    members = [other for other in others if row.get(times(own, ((other, 1),))) == -contact]
    net = row.get(own, ZERO)
    if net <= 0 and not members:
        return {}
    losses: dict[int | None, Fraction] = {
        member: rows[member][own] for member in members if rows[member].get(own, ZERO) > 0
    }
    if (deaths := contact - net - sum(losses.values())) > 0:
        losses[None] = deaths
    return losses


def rescaled(rows: Sequence[Sum], atoms: Atoms) -> Iterator[tuple[int, Monomial]]:
    """Gains a*I*X beside a gain a*I^2 in I: the shares grow as deaths a*I shrink the whole."""
    for dying, row in enumerate(rows):
        for square, size in row.items():
            if size > 0 and atoms.kernel(square) == ((dying, 2),):
                atoms.budget.spend(len(rows))
                for state, other in enumerate(rows):
                    term = times(times(square, ((dying, -1),)), ((state, 1),))
                    if other.get(term) == size:
                        yield state, term
