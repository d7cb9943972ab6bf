"""A model's changes as SBML's events: one for each time, which sets what the changes then give.

No value reads what another event has set, so the events may fire in any order, as they do once a
parameter moves one past another.
"""

import bisect
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from rubeola.errors import InputError
from rubeola.expr import limits
from rubeola.expr.functions import Max
from rubeola.expr.symbolic import size_of
from rubeola.model.schedule import Change, Schedule

# For a time that a parameter gives: the expression that is 1 from then on, and 0 before.
Reached = Callable[[sympy.Expr], sympy.Expr]
MOST_PARTS = 40_000  # of all values together, which keeps the file within what can be read
_LOWEST = sympy.Float(-1e299)


@dataclass(frozen=True)
class Event:
    """Its time counts from the start. In that and in its values, a name is an own value."""

    time: sympy.Expr
    values: Mapping[sympy.Symbol, sympy.Expr]


def events_of(
    timetable: Schedule, reached: Reached, pending: Reached, most_parts: int
) -> list[Event]:
    """`pending` is the opposite of `reached`."""
    changes = timetable.changes
    targets: dict[sympy.Expr, set[sympy.Symbol]] = defaultdict(set)
    for change, affected in zip(changes, _affected(changes), strict=True):
        for time in change.times:
            targets[max(time, sympy.S.Zero) if time.is_Number else time] |= affected
    fixed = sorted(time for time in targets if time.is_Number)
    events, parts = [], 0
    for time in (*fixed, *(time for time in targets if not time.is_Number)):
        values = _Moment(time, reached, pending).values(changes)
        events.append(Event(time, {x: values.get(x, x) for x in sorted(targets[time], key=str)}))
        for name, value in events[-1].values.items():
            parts += size_of(value)[0]
            if parts > most_parts:
                raise _too_long(name)
    return events


def _too_long(name: sympy.Symbol) -> InputError:
    return InputError(
        f"so many changes of `{name}` that build on each other cannot be written as SBML",
        "Export the model as .toml, or give the times of the changes as numbers.",
    )


def _affected(changes: tuple[Change, ...]) -> list[set[sympy.Symbol]]:
    """For each change, its parameter and those of the changes below that follow it."""
    followers: dict[sympy.Symbol, set[sympy.Symbol]] = defaultdict(set)
    found = []
    for change in reversed(changes):
        affected = {change.parameter, *followers[change.parameter]}
        for name in sympy.Tuple(*change.own_values).free_symbols:
            followers[name] |= affected
        found.append(affected)
    return found[::-1]


@dataclass(frozen=True)
class _Moment:
    """That at which the event of one time fires, which is the start if that time is earlier."""

    time: sympy.Expr
    reached: Reached
    pending: Reached

    def values(self, changes: tuple[Change, ...]) -> dict[sympy.Symbol, sympy.Expr]:
        latest: dict[sympy.Symbol, sympy.Expr] = {}
        for change in changes:
            if (value := self._value(change)) == change.parameter:
                continue
            latest[change.parameter] = value = value.xreplace(latest)
            parts, depth = size_of(value)
            if parts > limits.EXPRESSION_PARTS or depth > limits.EXPRESSION_DEPTH:
                raise _too_long(change.parameter)
        return latest

    def _has_come(self, time: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The indicators that it has, and that it has not."""
        if time == self.time or (time.is_Number and time <= 0):
            return sympy.S.One, sympy.S.Zero
        if time.is_Number and self.time.is_Number:
            return sympy.Integer(bool(time <= self.time)), sympy.Integer(bool(time > self.time))
        return self.reached(time), self.pending(time)

    def _value(self, change: Change) -> sympy.Expr:
        name, times = change.parameter, change.times
        rows = (name, *change.values)
        if self.time.is_Number and times[-1].is_Number and times[0].is_Number:
            return rows[bisect.bisect_right(times, self.time)]
        come = [self._has_come(time) for time in times]
        begun = [sympy.S.One, *(yes for yes, _ in come)]
        unended = [*(no for _, no in come), sympy.S.One]
        if (
            len(times) == 2
        ):  # another tool may move a window's start past its end, and leave it empty
            unended[0] *= unended[1]
        weights = [yes * no for yes, no in zip(begun, unended, strict=True)]
        return _mixture(name, rows, weights)


def _mixture(
    name: sympy.Symbol, values: Sequence[sympy.Expr], weights: Sequence[sympy.Expr]
) -> sympy.Expr:
    """The value whose weight is 1. It names `name` once if it can, or thirty would have 2^30 parts."""
    if len(values) == 2 and values[1].func is Max and name in values[1].args:
        other = Max(*(each for each in values[1].args if each != name))
        return Max(name, weights[0] * _LOWEST + weights[1] * other)
    factors, rest = [], []
    for value, weight in zip(values, weights, strict=True):
        constant, varying = value.as_independent(name, as_Add=True)
        if (factor := varying / name).has(name):
            rest.append(weight * value)
        else:
            factors.append(weight * factor)
            rest.append(weight * constant)
    return name * sympy.Add(*factors) + sympy.Add(*rest)
