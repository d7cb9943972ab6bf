"""A last check of a reading against the file's values, whatever rules led to it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.flow import Values
from rubeola.model.flows.matching import Move
from rubeola.model.flows.monomials import Monomial, Sum, degree
from rubeola.model.flows.probes import Probe
from rubeola.model.flows.writing import written_out


def contradicted(moves: Sequence[Move], atoms: Atoms, values: Values) -> set[int]:
    """The ends of flows that turn negative, and states whose inflow and outflow come to cancel."""
    probe = Probe(values, atoms.budget)
    is_plain = all(value >= 0 for value in values.values())
    doubtful: set[int | None] = set()
    gains, losses, unpaired = defaultdict(list), defaultdict(list), defaultdict(list)
    for move in moves:
        lowest = _lowest(move.rate, atoms)
        if is_plain and all(_is_plain(part, atoms) for part in lowest.values()):
            continue
        factors = {kernel: written_out(part, atoms) for kernel, part in lowest.items()}
        is_unknown = any(
            all(not atoms.unknown.isdisjoint(dict(m)) for m in part) for part in lowest.values()
        )
        if is_unknown or all(-1 in probe.signs_along(f, TIME) for f in factors.values()):
            doubtful |= {move.source, move.target}
        for kernel, factor in factors.items():
            if factor.has(TIME):
                gains[move.target, kernel].append(factor)
                losses[move.source, kernel].append(factor)
                if move.source is None or move.target is None:
                    unpaired[move.source is None, kernel].append((move.state, factor))
    # Equal sums of fractions may have two short forms, which hides that they are one transfer.
    for kernel in [kernel for is_gain, kernel in unpaired if is_gain and kernel]:
        for (gainer, gain), (loser, loss) in product(
            unpaired[True, kernel], unpaired[False, kernel]
        ):
            if gain != loss and probe.coincide(gain, loss):
                doubtful |= {gainer, loser}
    for (state, kernel), inflows in gains.items():
        if state is not None and (outflows := losses[state, kernel]):
            pairs = [*product(inflows, outflows), (sympy.Add(*inflows), sympy.Add(*outflows))]
            if any(probe.coincide(*pair) for pair in dict.fromkeys(pairs)):
                doubtful.add(state)
    return {state for state in doubtful if state is not None}


def _lowest(rate: Sum, atoms: Atoms) -> dict[Monomial, Sum]:
    """The coefficient of each kernel of the lowest degree. The other terms only scale these."""
    least = min(degree(atoms.kernel(monomial)) for monomial in rate)
    parts: dict[Monomial, Sum] = defaultdict(dict)
    for monomial, size in rate.items():
        if degree(kernel := atoms.kernel(monomial)) == least:
            parts[kernel][atoms.coefficient(monomial)] = size
    return parts


def _is_plain(coefficient: Sum, atoms: Atoms) -> bool:
    """Whether it only adds and multiplies parameters, which spares sampling it."""
    return all(
        size > 0
        and not atoms.has_time(m)
        and all(atoms.table[a].expression.is_Symbol for a, _ in m)
        for m, size in coefficient.items()
    )
