"""The canonical form of a rate: multiplied out, over irreducible denominators, in fewest terms.

Flows are written from this form and then evaluated in floating point, so it must be as accurate as the
rate that was typed. The terms of (t - 2020)^8 cancel to 20 digits. Hence a difference that may be far
smaller than its terms is never multiplied by itself, or by another in `t`: it becomes one atom.
"""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

import sympy

from rubeola.expr import limits
from rubeola.expr.evaluate import TIME
from rubeola.model.flows.atoms import Atoms
from rubeola.model.flows.denominators import shortest
from rubeola.model.flows.monomials import (
    ONE,
    Monomial,
    Sum,
    added,
    degree,
    is_mixed,
    product,
    times,
)
from rubeola.model.flows.writing import factored, written_out

# A sum stays whole where multiplying it out would pass one of these.
_MOST_SUMS = 8
_LARGEST_PRODUCT = 2000
_LARGEST_POWER = 120
_LONGEST_EXPONENT = 250
_HEAVIEST = 5000

_Shape = tuple[tuple[Monomial, Fraction], ...]


def canonical_system(rates: Iterable[sympy.Expr], atoms: Atoms) -> list[Sum]:
    """Each equation in its canonical form. Between short forms, the other equations decide."""
    expansion = Expansion(atoms)
    rows = [expansion.canonical(rate) for rate in rates]
    if not atoms.divisors:
        return rows
    counts = Counter(monomial for row in rows for monomial in row)

    def alone(row: Sum) -> Sum:
        return {monomial: size for monomial, size in row.items() if counts[monomial] == 1}

    # Gains give way first, since one gain may gather the losses of many states.
    for row in sorted(rows, key=lambda row: -sum(size > 0 for size in alone(row).values())):
        if any(atom in atoms.divisors for monomial in alone(row) for atom, _ in monomial):
            counts.subtract(row.keys())
            settled = shortest(row, atoms, counts.__getitem__)
            row.clear()
            row.update(settled)
            counts.update(row.keys())
    return rows


def _weight(monomial: Monomial, size: Fraction) -> float:
    """The degree and the bits of a term, both of which a power multiplies."""
    return float(degree(monomial)) + size.numerator.bit_length() + size.denominator.bit_length()


class Expansion:
    """Multiplies out the expressions of one model. The sums that it returns are shared."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms = atoms
        self._known: dict[sympy.Expr, Sum] = {}
        self._reciprocals: dict[sympy.Expr, Sum] = {}
        self._divisors: dict[_Shape, tuple[int, Fraction, Monomial]] = {}
        self._differences: dict[_Shape, tuple[int, Fraction]] = {}

    def canonical(self, expression: sympy.Expr) -> Sum:
        return shortest(self._expanded(expression), self._atoms)

    def _expanded(self, expression: sympy.Expr) -> Sum:
        if expression not in self._known:
            self._known[expression] = self._work_out(expression)
        return self._known[expression]

    def _work_out(self, expression: sympy.Expr) -> Sum:
        if expression.is_Rational:
            return {(): Fraction(expression.p, expression.q)} if expression else {}
        if expression.is_Add:
            parts = [self._expanded(part) for part in expression.args]
            self._atoms.budget.spend(sum(map(len, parts)))
            if self._is_shifted_time(total := added(parts)):
                self._atoms.shifted_times.add(expression)
            return total
        if expression.is_Mul:
            return self._product(expression)
        if expression.is_Pow or isinstance(expression, sympy.exp) or expression is sympy.E:
            return self._power(expression)
        if not expression.args:
            return self._atom(expression, expression)
        arguments = [self._key(argument) for argument in expression.args]
        # SymPy would work out a function of terms that cancel to a number, however large.
        if not any(argument.free_symbols for argument in arguments):
            return self._atom(expression, expression)
        key = expression.func(*arguments)
        # SymPy takes the sign out of an odd function.
        if key.is_Mul and key.args[0] == -1:
            return product({(): -ONE}, self._atom(-key, -expression))
        return self._atom(key, expression)

    def _atom(self, key: sympy.Expr, expression: sympy.Expr) -> Sum:
        return {((self._atoms.number(key, expression), 1),): ONE}

    def _key(self, expression: sympy.Expr) -> sympy.Expr:
        if expression.is_Atom:
            return expression
        total = self.canonical(expression)
        # SymPy's arithmetic is some fifty times slower than that on monomials.
        self._atoms.budget.spend(50 * len(total))
        return written_out(total, self._atoms)

    def _whole(self, expression: sympy.Expr, power: int = 1) -> Sum:
        number = self._atoms.number(("whole", expression), expression)
        self._atoms.unexpanded.add(number)
        return {((number, power),): ONE}

    def _difference(self, expression: sympy.Expr, power: int = 1) -> Sum:
        """A power of a sum with no state in it, as an atom that the sum's multiples share."""
        terms = sorted(self._expanded(expression).items())
        size = terms[0][1]
        shape = tuple((monomial, each / size) for monomial, each in terms)
        if shape not in self._differences:
            number = self._atoms.number(("difference", shape), expression)
            self._atoms.differences.add(number)
            self._differences[shape] = number, size
        number, first_size = self._differences[shape]
        return {((number, power),): (size / first_size) ** power}

    def _is_shifted_time(self, total: Sum) -> bool:
        """Whether it is like t - 2020: a sum with no state, and with t itself in a term."""
        table = self._atoms.table
        return (
            len(total) > 1
            and not any(map(self._atoms.kernel, total))
            and any(
                table[a].expression is TIME and table[a].base is None for m in total for a, _ in m
            )
        )

    def _may_cancel(self, total: Sum) -> bool:
        """Whether it is a difference, other than what a share leaves over: 1 - p, or 1 - exp(-k*t)."""
        if not is_mixed(total):
            return False
        if len(total) > 2 or () not in total:
            return True
        share, atoms = max(total), self._atoms
        is_ratio = any(power < 0 for _, power in times(share, atoms.exponential(share), -1))
        return bool(is_ratio or atoms.kernel(share) or not abs(total[share]) <= abs(total[()]) == 1)

    def _times(self, first: Sum, second: Sum) -> Sum:
        self._atoms.budget.spend(len(first) * len(second))
        return product(first, second)

    def _product(self, expression: sympy.Expr) -> Sum:
        sizes = [size for factor in expression.args if (size := len(self._expanded(factor))) > 1]
        too_large = len(sizes) > _MOST_SUMS or (
            len(sizes) > 1 and math.prod(sizes) > _LARGEST_PRODUCT
        )
        shifted = [each for each in expression.args if self._is_shifted_time(self._expanded(each))]
        total: Sum = {(): ONE}
        for factor in sorted(expression.args, key=lambda each: len(self._expanded(each))):
            parts = self._expanded(factor)
            if len(shifted) > 1 and factor in shifted:
                parts = self._difference(factor)
            elif too_large and len(parts) > 1:
                parts = self._whole(factor)
            total = self._times(total, parts)
        return total

    def _power(self, expression: sympy.Expr) -> Sum:
        base, exponent = expression.as_base_exp()
        if base is not sympy.E and exponent.is_Integer:
            return self._whole_power(base, int(exponent))
        parts = self.canonical(exponent)
        large = ({part: size} for part, size in parts.items() if abs(size) > limits.EXPONENT)
        if len(parts) > _LONGEST_EXPONENT or any(
            written_out(x, self._atoms).is_number for x in large
        ):
            return self._atom(expression, expression)
        atoms = self._atoms
        number = atoms.number(self._key(base), base)
        monomial: Monomial = ()
        for part, size in parts.items():
            atoms.budget.spend(50)
            power = written_out({part: ONE}, atoms)
            atom = atoms.number((number, part), power, number) if part else number
            monomial = times(monomial, ((atom, size),))
        if base is sympy.E and monomial:
            atoms.spellings.setdefault(monomial, expression)
            atoms.spellings.setdefault(times((), monomial, -1), 1 / expression)
        return {monomial: ONE}

    def _whole_power(self, base: sympy.Expr, power: int) -> Sum:
        if base.is_Add and abs(power) > _MOST_SUMS:
            return self._whole(base, power)
        if 1 < abs(power) <= _MOST_SUMS:
            terms = self._expanded(base)
            is_timed = base.has(TIME) and not any(map(self._atoms.kernel, terms))
            if self._is_shifted_time(terms) or (is_timed and self._may_cancel(terms)):
                return self._difference(base, power)
            # A square loses too few digits to matter, unless it is of a calendar time.
            if abs(power) > 2 and self._may_cancel(terms):
                return self._whole(base, power)
        parts = self._expanded(base) if power > 0 else self._reciprocal(base)
        if abs(power) > 1 and any(
            abs(power) * _weight(*term) > _HEAVIEST for term in parts.items()
        ):
            return self._whole(base, power)
        if len(parts) == 1:
            return {times((), m, abs(power)): size ** abs(power) for m, size in parts.items()}
        if abs(power) > 1 and math.comb(len(parts) + abs(power) - 1, abs(power)) > _LARGEST_POWER:
            return self._whole(base, power)
        total = parts
        for _ in range(abs(power) - 1):
            total = self._times(total, parts)
        return total

    def _reciprocal(self, base: sympy.Expr) -> Sum:
        if base not in self._reciprocals:
            self._reciprocals[base] = self._inverted(self.canonical(base)) or self._whole(base, -1)
        return self._reciprocals[base]

    def _inverted(self, total: Sum) -> Sum | None:
        """1/total. Nothing if it is zero, or too large once its own fractions are cleared."""
        if not total:
            return None
        if len(total) > 1:
            lowest: dict[int, int | Fraction] = {}
            for monomial in total:
                for atom, power in times(monomial, self._atoms.exponential(monomial), -1):
                    lowest[atom] = min(lowest.get(atom, 0), power)
            clearing = tuple(sorted((atom, -power) for atom, power in lowest.items() if power))
        else:
            clearing = times((), next(iter(total)), -1)
        above = self._without_divisors({clearing: ONE})
        below = self._without_divisors(product(total, {clearing: ONE}))
        if not above or not below:
            return None
        if len(below) == 1:
            return product(above, {times((), m, -1): 1 / size for m, size in below.items()})
        size, common, factors = factored(below, self._atoms)
        for factor, power in factors:
            scale, monomial = self._divisor(factor)
            size, common = size * scale**power, times(common, monomial, power)
        return product(above, {times((), common, -1): 1 / size})

    def _divisor(self, factor: Sum) -> tuple[Fraction, Monomial]:
        """An irreducible sum as a multiple of one atom. 1 + exp(x) and exp(-x) + 1 share theirs."""
        atoms = self._atoms
        shapes = []
        for shift in {atoms.exponential(monomial) for monomial in factor}:
            atoms.budget.spend(len(factor))
            terms = sorted((times(m, shift, -1), size) for m, size in factor.items())
            shapes.append((tuple((m, size / terms[0][1]) for m, size in terms), terms[0][1], shift))
        shape, size, shift = min(shapes)
        if shape not in self._divisors:
            number = atoms.number(shape, written_out(factor, atoms))
            atoms.divisors[number] = factor
            self._divisors[shape] = number, size, shift
        number, first_size, first_shift = self._divisors[shape]
        return size / first_size, times(times(((number, 1),), shift), first_shift, -1)

    def _without_divisors(self, total: Sum) -> Sum | None:
        """With each denominator that has come above the line multiplied out."""
        divisors, terms = self._atoms.divisors, []
        for monomial, size in total.items():
            term = {tuple(f for f in monomial if f[0] not in divisors): size}
            for atom, power in monomial:
                for _ in range(int(power) if atom in divisors else 0):
                    if len(term) * len(divisors[atom]) > _LARGEST_PRODUCT:
                        return None
                    term = self._times(term, divisors[atom])
            terms.append(term)
        return added(terms)
