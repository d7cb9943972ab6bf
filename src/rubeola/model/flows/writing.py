"""From a sum of monomials back to the factored expression that a modeller would write."""

import math
from collections import defaultdict
from fractions import Fraction

import flint
import sympy

from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.monomials import (
    ONE,
    Monomial,
    Sum,
    added,
    degree,
    is_mixed,
    negated,
    product,
    times,
)

# Beyond these a polynomial stays unfactored, as factoring has no bound on its time.
_MOST_TERMS = 2000
_MOST_VARIABLES = 60
_HIGHEST_DEGREE = 24
_MOST_BITS = 1000
_MOST_NESTED = 30

Factors = list[tuple[Sum, int]]


def written(total: Sum, atoms: Atoms) -> sympy.Expr:
    if len(total) <= 1:
        return written_out(total, atoms)
    size, common, factors = factored(total, atoms)
    odd = [i for i, (factor, power) in enumerate(factors) if power == 1 and is_mixed(factor)]
    if size < 0 and odd:
        size, factors[odd[-1]] = -size, (negated(factors[odd[-1]][0]), 1)
    sums = (_with_shares(factor, atoms) ** power for factor, power in factors)
    return sympy.Mul(*_factors(size, common, atoms), *sums)


def _with_shares(total: Sum, atoms: Atoms) -> sympy.Expr:
    """An irreducible sum, with a - a*p as a*(1 - p): that form shows p to be a share."""
    pairs = defaultdict(list)
    for monomial, size in total.items():
        for atom, power in atoms.coefficient(monomial):
            base = times(monomial, ((atom, -1),))
            if power == 1 and base and total.get(base) == -size:
                pairs[atom].append(base)
    if not pairs or len(total) > _MOST_NESTED:
        return written_out(total, atoms)
    atom = min(pairs, key=lambda each: (-len(pairs[each]), str(atoms.table[each].expression)))
    share: Sum = {(): ONE, ((atom, 1),): -ONE}
    scaled = {base: total[base] for base in pairs[atom]}
    rest = added([total, negated(product(scaled, share))])
    nested = sympy.Mul(*sympy.Mul.make_args(written(scaled, atoms)), written_out(share, atoms))
    return nested + _with_shares(rest, atoms)


def written_out(total: Sum, atoms: Atoms) -> sympy.Expr:
    return sympy.Add(*(sympy.Mul(*_factors(c, m, atoms)) for m, c in total.items()))


def _factors(size: Fraction, monomial: Monomial, atoms: Atoms) -> list[sympy.Expr]:
    """Powers of one base are joined again, since exp(a)*exp(-b) overflows before exp(a - b)."""
    factors = [] if size == 1 else [sympy.Rational(size.numerator, size.denominator)]
    if (exponential := atoms.exponential(monomial)) in atoms.spellings:
        factors.append(atoms.spellings[exponential])
        monomial = times(monomial, exponential, -1)
    exponents = defaultdict(list)
    for number, exponent in monomial:
        atom, power = atoms.table[number], sympy.Rational(exponent.numerator, exponent.denominator)
        if atom.base is None:
            exponents[number].append(power)
        else:
            exponents[atom.base].append(power * atom.expression)
    return factors + [atoms.table[n].expression ** sympy.Add(*e) for n, e in exponents.items()]


def factored(total: Sum, atoms: Atoms) -> tuple[Fraction, Monomial, Factors]:
    """A number, a monomial and irreducible sums, each of which leads with a term of size 1."""
    rows = {monomial: _as_variables(monomial, atoms) for monomial in total}
    first, *others = rows.values()
    common: Monomial = ()
    for variable, power in first.items():
        common = times(common, variable, min([power, *(row.get(variable, 0) for row in others)]))
    rest = {times(monomial, common, -1): size for monomial, size in total.items()}
    size, factors = _irreducible(rest, atoms)
    scaled = []
    for factor, power in factors:
        lead = factor[min(factor, key=lambda m: (degree(atoms.kernel(m)), degree(m), m))]
        scaled.append(({m: c / lead for m, c in factor.items()}, power))
        size *= lead**power
    return size, common, scaled


def _as_variables(monomial: Monomial, atoms: Atoms) -> dict[Monomial, int]:
    """Whole positive powers of x, 1/x, sqrt(x) and one exponential, as FLINT needs them."""
    exponential = atoms.exponential(monomial)
    powers = {exponential: 1} if exponential else {}
    for atom, exponent in times(monomial, exponential, -1):
        unit = Fraction(1 if exponent > 0 else -1, exponent.denominator)
        powers[((atom, int(unit) if unit.denominator == 1 else unit),)] = abs(exponent.numerator)
    return powers


def _irreducible(total: Sum, atoms: Atoms) -> tuple[Fraction, Factors]:
    rows = [_as_variables(monomial, atoms) for monomial in total]
    variables = sorted({variable for row in rows for variable in row})
    highest = max(sum(row.values()) for row in rows)
    scale = math.lcm(*(size.denominator for size in total.values()))
    sizes = [int(size * scale) for size in total.values()]
    if (
        not 1 < highest <= _HIGHEST_DEGREE
        or not 2 < len(total) <= _MOST_TERMS
        or len(variables) > _MOST_VARIABLES
        or max(size.bit_length() for size in sizes) > _MOST_BITS
    ):
        return ONE, [(total, 1)]
    atoms.budget.spend(len(total) * len(variables))
    ring = flint.fmpq_mpoly_ctx.get(("x", len(variables)), "lex")
    exponents = [tuple(row.get(variable, 0) for variable in variables) for row in rows]
    content, found = ring.from_dict(dict(zip(exponents, sizes, strict=True))).factor()
    factors = [(_from_flint(factor, variables), int(power)) for factor, power in found]
    # Factors of both signs would hide that a sum such as 1 + x + x^2 + x^3 + x^4 + x^5 is positive.
    if not is_mixed(total) and any(is_mixed(factor) for factor, _ in factors):
        return ONE, [(total, 1)]
    return Fraction(int(content.p), int(content.q) * scale), factors


def _from_flint(polynomial: flint.fmpq_mpoly, variables: list[Monomial]) -> Sum:
    total: Sum = {}
    for powers, size in polynomial.terms():
        monomial: Monomial = ()
        for variable, power in zip(variables, powers, strict=True):
            if power:
                monomial = times(monomial, variable, int(power))
        total[monomial] = total.get(monomial, 0) + Fraction(int(size.p), int(size.q))
    return {monomial: size for monomial, size in total.items() if size}
