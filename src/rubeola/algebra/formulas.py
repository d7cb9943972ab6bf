"""One known solution of a system as formulas in its parameters.

The elimination is that of the numeric search, but the known solution picks the case at each
split, so there is only one to follow.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass

import flint

from rubeola.algebra.elimination import Step, linear_steps
from rubeola.algebra.polynomials import (
    Polynomial,
    common_sign,
    factors,
    terms_at,
    variables_of,
)
from rubeola.algebra.precision import precision
from rubeola.algebra.ratio import Ratio

# Rounded constants leave a residue of about 1e-16.
_NEGLIGIBLE = 1e-11
_BITS = 192


@dataclass(frozen=True)
class Formulas:
    """Each unknown in terms of the parameters and, if one is left, a root of `polynomial`."""

    values: dict[int, Ratio]
    variable: int | None
    polynomial: Polynomial | None


def vanishes(polynomial: Polynomial, point: Sequence[flint.arb]) -> bool:
    """Whether the terms cancel at the point, but for a residue that rounding could explain."""
    with precision(_BITS):
        terms = [flint.arb(term) for term in terms_at(polynomial, point)]
        return not abs(sum(terms, flint.arb(0))) > _NEGLIGIBLE * sum(map(abs, terms), flint.arb(0))


def follow(
    equations: Sequence[Polynomial], count: int, last: Set[int], point: Sequence[flint.arb]
) -> Formulas | None:
    """The unknowns are the first `count` variables. None where elimination does not finish."""
    unknown = set(range(count))
    steps: list[Step] = []
    pending = list(equations)
    current: list[Polynomial] = []
    while True:
        for equation in filter(None, pending):
            through = [
                f
                for f, _ in factors(equation)[1]
                if variables_of(f) & unknown and vanishes(f, point)
            ]
            if not through:
                return None  # the solution exists only at these very values
            chosen = min(through, key=len)
            if (chosen := chosen / chosen.leading_coefficient()) not in current:
                current.append(chosen)
        usable = [
            p for p in linear_steps(current, unknown) if not vanishes(p[1].denominator, point)
        ]
        if not usable:
            break
        used, step = min(usable, key=lambda pair: _cost(pair[1], unknown, last))
        changed = [e for e in current if step.variable in variables_of(e)]
        current = [e for e in current if step.variable not in variables_of(e)]
        pending = [step.apply(e) for e in changed if e is not used]
        steps.append(step)
        unknown.remove(step.variable)
    if len(unknown) > 1 or len(current) != len(unknown):
        return None
    values = {v: Ratio(current[0].context().gen(v)) for v in unknown}
    for step in reversed(steps):
        value = Ratio(step.numerator, step.denominator)
        for variable in sorted(value.variables & values.keys() - unknown):
            value = value.replace(variable, values[variable])
        values[step.variable] = value
    return Formulas(values, min(unknown, default=None), current[0] if current else None)


def _cost(step: Step, unknown: Set[int], last: Set[int]) -> tuple[bool, bool, bool, bool, int]:
    others = (variables_of(step.numerator) | variables_of(step.denominator)) & unknown
    return (
        bool(others),
        step.variable in last,
        not common_sign(step.numerator),
        bool(variables_of(step.denominator) & unknown),
        len(step.numerator) * len(step.denominator),
    )
