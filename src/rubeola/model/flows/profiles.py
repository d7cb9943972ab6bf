"""Sums of functions of time or of parameters, such as a window step(t - 3) - step(t - 13).

The rest of the reading takes each atom to be positive and each monomial to be a process. That is
false of the terms of such a sum, so it becomes one atom, turned to be positive.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.model.flows.atoms import SIGNED, Atoms
from rubeola.model.flows.monomials import (
    ONE,
    Monomial,
    Sum,
    add_to,
    added,
    is_mixed,
    negated,
    product,
    times,
)
from rubeola.model.flows.probes import Probe
from rubeola.model.flows.writing import written_out


def _moments(function: sympy.Expr) -> Iterator[sympy.Expr]:
    """The parameters that are times and not rates, as t1 is in (t - t1)*step(t - t1)."""
    for part in function.atoms(sympy.Add, sympy.Min, sympy.Max):
        names = {term.as_coeff_Mul()[1] for term in part.args}
        if TIME in names:
            yield from (name for name in names if name.is_Symbol)


class Profiles:
    def __init__(self, atoms: Atoms, probe: Probe) -> None:
        self._atoms, self._probe = atoms, probe
        self._known_signs: dict[frozenset[tuple[Monomial, Fraction]], list[int]] = {}

    def sealed(self, rows: Sequence[Sum]) -> list[Sum]:
        """Equal equations, in which terms that differ only in such functions are one term."""
        result = [dict(row) for row in rows]
        for rest, factors in self._by_rest(rows).items():
            chosen = {
                index: profile
                for index, factor in factors.items()
                if (profile := self._profile(factor, rest))
            }
            known: list[Sum] = []
            # Gains come first, since one loss may be shared out among them.
            for index in sorted(
                chosen, key=lambda i: (self._signs(chosen[i]) != [1], len(chosen[i]))
            ):
                profile = chosen[index]
                add_to(result[index], product(profile, {rest: ONE}), -1)
                for part in self._parts(profile, known):
                    add_to(result[index], product(self._as_atom(part), {rest: ONE}))
        return result

    def _is_function(self, number: int) -> bool:
        atom = self._atoms.table[number]
        if atom.states:
            return False
        is_exponential = bool(self._atoms.exponential(((number, 1),)))
        is_call = atom.base is None and atom.expression.atoms(sympy.Function, sympy.Min, sympy.Max)
        return atom.has_time or is_exponential or bool(is_call)

    def _by_rest(self, rows: Sequence[Sum]) -> dict[Monomial, dict[int, Sum]]:
        """For each product of states and plain rates, its factor in each equation."""
        table = self._atoms.table
        functions = set(filter(self._is_function, range(len(table))))
        timed = (*(table[atom].expression for atom in functions), *self._atoms.shifted_times)
        moments = {name for each in timed for name in _moments(each)}
        groups: dict[Monomial, dict[int, Sum]] = defaultdict(lambda: defaultdict(dict))
        for index, row in enumerate(rows if functions else ()):
            for monomial, size in row.items():
                shape = tuple(
                    (atom, power)
                    for atom, power in monomial
                    if atom in functions or table[atom].expression in moments
                )
                groups[times(monomial, shape, -1)][index][shape] = size
        return groups

    def _profile(self, factor: Sum, rest: Monomial) -> Sum | None:
        """The terms to be joined. A constant stays out if the others only vary it, as in 1 - w."""
        varying = {shape: size for shape, size in factor.items() if shape}
        if not varying or self._are_rates(varying, rest):
            return None
        table, used = self._atoms.table, {atom for shape in varying for atom, _ in shape}
        has_difference = not used.isdisjoint(self._atoms.differences)
        is_trend = has_difference or any(table[atom].expression is TIME for atom in used)
        if () in factor and self._belies(factor, factor[()], is_trend):
            return factor
        if is_mixed(varying):
            return varying
        swings = any(table[atom].expression.has(*SIGNED) for atom in used)
        if swings or has_difference:
            looks = next(iter(varying.values()))
            return varying if self._belies(varying, looks, not swings) else None
        return None

    def _belies(self, total: Sum, looks: Fraction, is_trend: bool) -> bool:
        """Whether its sign is the other one: always, or for a trend, in the time that follows the start."""
        signs = self._signs(total)
        return (signs[:1] if is_trend else signs) == [-1 if looks > 0 else 1]

    def _are_rates(self, varying: Sum, rest: Monomial) -> bool:
        """Whether each is a rate by itself, as in exp(log_beta)*I - exp(log_gamma)*I."""
        if len(varying) == 1 or self._atoms.coefficient(rest):
            return False
        names = [written_out({shape: ONE}, self._atoms).free_symbols for shape in varying]
        return not set.intersection(*names) and not any(TIME in each for each in names)

    def _signs(self, profile: Sum) -> list[int]:
        key = frozenset(profile.items())
        if key not in self._known_signs:
            self._known_signs[key] = self._probe.signs(written_out(profile, self._atoms))
        return self._known_signs[key]

    def _parts(self, profile: Sum, known: list[Sum]) -> Iterator[Sum]:
        """Multiples of the profiles in other equations, and what is left, if all have its sign."""
        signs = self._signs(profile)
        left = profile
        for other in known:
            self._atoms.budget.spend(len(other))
            scales = [left[shape] / size for shape, size in other.items() if shape in left]
            for scale in sorted(set(scales), key=abs):
                part = product(other, {(): scale})
                after = added([left, negated(part)])
                if len(signs) == 1 and all(self._signs(x) == signs for x in (part, after) if x):
                    left = after
                    yield part
                    break
        if left:
            known.append(left)
            yield left

    def _as_atom(self, profile: Sum) -> Sum:
        atoms = self._atoms
        scale = profile[min(profile)]
        unit = product(profile, {(): 1 / scale})
        signs = self._signs(unit)
        if signs[:1] == [-1]:
            unit, scale = negated(unit), -scale
        if list(unit.values()) == [ONE]:
            return profile
        number = atoms.number(("profile", frozenset(unit.items())), written_out(unit, atoms))
        if len(signs) != 1:
            atoms.signed.add(number)
        if not signs:
            atoms.unknown.add(number)
        return {((number, 1),): scale}
