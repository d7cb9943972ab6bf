"""Where rates that depend on time can turn sharply, so that no solver steps over a pulse.

Error control sees only what happens at the stages of a step. A pulse, a kink or a jump sits where
some inner part of its formula passes zero or turns round, as `t - 100` or `cos(t) - 0.999` does.
"""

import itertools
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import sympy

from rubeola.errors import InputError
from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import Max, Min, Step
from rubeola.expr.indexed import At, Over, Same, Whole, count_of, each_group, indices_of

_WAVES = (sympy.sin, sympy.cos)
_GENTLE_POWERS = (2, 3, 4)
_MOST_GROUPS = 2000
_ROUNDING = sympy.Rational(1, 10**13)


@dataclass(frozen=True)
class Forcing:
    """A solver stops at `breaks`, at `turns`, and wherever one of `indicators` changes its sign."""

    breaks: tuple[sympy.Expr, ...]
    turns: tuple[
        tuple[sympy.Expr, sympy.Expr], ...
    ]  # of each wave: one such time, and their spacing
    indicators: tuple[sympy.Expr, ...]
    frequencies: tuple[sympy.Expr, ...]  # of the waves in the indicators, in radians

    @property
    def in_stretch(self) -> list[sympy.Expr]:
        """What is worked out afresh for each stretch."""
        return [*itertools.chain(*self.turns), *self.indicators, *self.frequencies]


def forcing_of(
    expressions: Iterable[sympy.Expr],
    states: Collection[sympy.Symbol],
    changing: Collection[sympy.Symbol],
) -> Forcing:
    """`changing` are the symbols that differ from one stretch between breaks to the next."""
    seen: set[tuple[sympy.Expr, bool]] = set()
    watched = {
        part for each in expressions for part in _inner_parts(each, set(states), False, seen)
    }
    parts = {part for each in watched for part in _each_group(each) if part.has(TIME)}
    breaks, turns, indicators = set(), set(), set()
    for part in parts:
        slope = part.diff(TIME)
        if part.func in _WAVES and (zero := _root(part.args[0])) is not None:
            turns.add(sympy.Tuple(zero, sympy.pi / 2 / sympy.Abs(part.args[0].diff(TIME))))
        elif not part.has(*changing) and (zero := _root(part)) is not None:
            breaks.add(zero)
        else:
            indicators |= {each for each in (part, slope) if each.has(TIME)}
    waves = {wave for each in indicators for wave in each.atoms(*_WAVES)}
    return Forcing(
        _in_order(breaks),
        tuple(tuple(each) for each in _in_order(turns)),
        _in_order({each + _rounding_error(each) for each in indicators}),
        _in_order({wave.args[0].diff(TIME) for wave in waves}),
    )


def _each_group(part: sympy.Expr) -> Iterable[sympy.Expr]:
    if count_of(index.axis for index in indices_of(part)) > _MOST_GROUPS:
        raise InputError(
            f"a rate turns sharply at a time of its own in each of more than {_MOST_GROUPS:,} groups",
            "Give those times by fewer dimensions, or use a [[change]] with `where`.",
        )
    return each_group(part)


def _in_order(found: set[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    return tuple(sorted(found - {sympy.S.Zero}, key=sympy.default_sort_key))


def _root(part: sympy.Expr) -> sympy.Expr | None:
    """If it is a straight line in time."""
    slope = part.diff(TIME)
    if slope == 0 or slope.has(TIME) or part.has(Step):
        return None
    return -part.xreplace({TIME: sympy.S.Zero}) / slope


def _rounding_error(indicator: sympy.Expr) -> sympy.Expr:
    """A bound on it. Without this, the sign of a sum that cancels, as a ramp's end does, would flicker."""

    def size(part: sympy.Expr) -> sympy.Expr:
        if not part.has(TIME) or part.func not in (
            sympy.Add,
            sympy.Mul,
            sympy.Abs,
            Min,
            Max,
            *_WAVES,
        ):
            return abs(part) if part.is_number else sympy.Abs(part, evaluate=False)
        sizes = [*map(size, part.args), *([sympy.S.One] if part.func in _WAVES else [])]
        return sympy.Mul(*sizes) if part.is_Mul else sympy.Add(*sizes)

    can_cancel = any(
        factor.is_Add and factor.has(TIME) for factor in sympy.Mul.make_args(indicator)
    )
    return _ROUNDING * size(indicator) if can_cancel else sympy.S.Zero


def _is_gentle(part: sympy.Expr) -> bool:
    """Whether it cannot make a pulse of arguments that have none. A smooth season is made of such."""
    is_low_power = part.is_Pow and part.exp in _GENTLE_POWERS
    if isinstance(part, At | Same | Over | Whole):
        return True
    return bool(part.is_Add or part.is_Mul or is_low_power or part.func in _WAVES or not part.args)


def _inner_parts(
    part: sympy.Expr, states: set[sympy.Symbol], inside: bool, seen: set[tuple[sympy.Expr, bool]]
) -> Iterator[sympy.Expr]:
    """The functions of time alone to watch. `inside` is whether a sharp function encloses `part`."""
    if (part, inside) in seen or not part.has(TIME):
        return
    seen.add((part, inside))
    free_of_states = [each for each in part.args if each.free_symbols.isdisjoint(states)]
    watched = []
    if part.is_Mul:
        timed = [each for each in free_of_states if each.has(TIME)]
        if len(timed) > 1 and (inside or not all(map(_is_gentle, timed))):
            watched = [sympy.Mul(*timed)]
    elif part.func in (Min, Max):
        watched = [a - b for a, b in itertools.combinations(free_of_states, 2)]
    elif inside and part.is_Add:
        watched = [sympy.Add(*free_of_states)]
    elif inside and part.func in _WAVES and free_of_states:
        watched = [part]
    elif part.func in (Step, sympy.Abs):
        watched = free_of_states
    yield from (each for each in watched if each.has(TIME))
    within = part.func not in _WAVES and (inside or not _is_gentle(part))
    for each in part.args:
        yield from _inner_parts(each, states, within, seen)
