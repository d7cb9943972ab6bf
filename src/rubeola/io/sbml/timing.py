"""Events and piecewise functions of time, as the changes of a model file and their parameters."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy

from rubeola.expr import limits
from rubeola.expr.evaluate import ArrayFunction, evaluate
from rubeola.expr.functions import Max
from rubeola.expr.symbolic import exact
from rubeola.io.sbml import UnsupportedError
from rubeola.io.sbml.constants import Constants
from rubeola.io.sbml.events import EventReader
from rubeola.io.sbml.formulas import Course
from rubeola.io.sbml.indicators import Comparer
from rubeola.io.sbml.ordering import Ordering, doubts
from rubeola.io.toml.content import change_entry
from rubeola.model.sbml_rules import Doubts
from rubeola.model.schedule import INSTANT, START, Change, Schedule
from rubeola.model.time_axis import TimeAxis

_LONG_AGO = sympy.Integer(-(10**9))
_LARGEST_VALUE = 30  # parts, of a row of a table that is written in terms of the rows above


def changes(course: Course, constants: Constants) -> tuple[list[dict[str, Any]], Doubts | None]:
    """The entries, and what gives their warnings. The parameters that they need are added to `constants`.

    This comes after every formula is translated, as that finds the times of the switches.
    """
    if not (course.switches or course.gaps or course.quantities.changed):
        return [], None
    values, comparer = constants.values(), Comparer(constants.nonnegative())
    switches, gaps = list(course.switches), list(course.gaps)
    firings = EventReader(course, comparer, values, constants.helper).firings()
    own = constants.written_out()
    plain = tuple(firing.timed_with(own) for firing in firings)
    ordering = Ordering(comparer, values, constants.helper, constants.define)
    of_events = list(ordering.changes(firings))
    _refuse_gaps(gaps, course.clock, switches, values)
    if switches:
        constants.add_helper(course.clock.name, "the time at which a piecewise last switched")
    timed = _tables([*_of_clock(course.clock, switches), *of_events], course.start_time)
    found = [*constants.at_start(), *_wound_back(course.clock, switches), *timed]
    if len(found) > limits.CHANGES:
        what = f"events and switches that come to more than {limits.CHANGES:,} changes"
        raise UnsupportedError(what, "Merge some, or give their times as numbers.")
    constants.allow_negative(_negative(found, constants.values()))
    return [change_entry(each, TimeAxis()) for each in found], partial(doubts, plain)


def _wound_back(clock: sympy.Symbol, switches: Sequence[sympy.Expr]) -> Iterator[Change]:
    """A fit may move the start to before 0, and so to before a switch that has come by then."""
    if not all(time.is_positive and time.is_Number for time in switches):
        yield Change(clock, (START,), (_LONG_AGO,))


def _of_clock(clock: sympy.Symbol, switches: Sequence[sympy.Expr]) -> Iterator[Change]:
    for time in sorted(time for time in switches if time.is_Number):
        yield Change(clock, (time,), (time,))
    for time in (time for time in switches if not time.is_Number):
        yield Change(clock, (time,), (Max(clock, time),))


def _refuse_gaps(
    gaps: Iterable[sympy.Expr],
    clock: sympy.Symbol,
    switches: Sequence[sympy.Expr],
    values: Mapping[sympy.Symbol, float],
) -> None:
    """At the file's values. A gap that only other values open stops the solver."""
    times = sorted({0.0, *(max(evaluate(time, values), 0.0) for time in switches)})
    for gap in gaps:
        if all(name in values or name == clock for name in gap.free_symbols):
            known = {name: values.get(name, 0.0) for name in gap.free_symbols}
            for time in (time for time in times if evaluate(gap, {**known, clock: time}) == 1):
                raise UnsupportedError(
                    f"a piecewise with no `otherwise`, none of whose pieces holds at time {time:g}",
                    "Add an `otherwise`.",
                )


def _tables(steps: Iterable[Change], start: sympy.Expr) -> list[Change]:
    """With times as values of t, and each run of changes of one parameter as a table."""
    tables: list[tuple[sympy.Symbol, dict[sympy.Expr, sympy.Expr]]] = []
    for step in steps:
        name, time, value = step.parameter, step.times[0] + start, step.values[0]
        if tables and tables[-1][0] == name and len(rows := tables[-1][1]) < limits.TABLE_ROWS:
            last = next(reversed(rows))
            if _is_key(last) and _is_key(time) and last <= time:
                # In a table, the name stands for the value from before the first row.
                row = _rounded(value.xreplace({name: rows[last]}))
                if sum(1 for _ in sympy.preorder_traversal(row)) <= _LARGEST_VALUE:
                    rows[time] = row
                    continue
        tables.append((name, {time: value}))
    return [Change(name, tuple(rows), tuple(rows.values())) for name, rows in tables]


def _is_key(time: sympy.Expr) -> bool:
    """Whether the key of a table can spell it."""
    return bool(time.is_Rational and abs(time) < 10**9 and (time * 10**6).is_Integer)


def _rounded(value: sympy.Expr) -> sympy.Expr:
    """A product of many exact factors has more digits than a model file takes."""
    long = (x for x in value.atoms(sympy.Rational) if max(abs(x.p), x.q) > 10**30)
    near = {x: evaluate(x, {}) for x in long}
    if not all(math.isfinite(x) for x in near.values()):
        raise UnsupportedError("events that take a parameter out of range", "Correct them.")
    return value.xreplace({x: exact(y if abs(y) > 1e-290 else 0.0) for x, y in near.items()})


def _negative(found: Sequence[Change], values: Mapping[sympy.Symbol, float]) -> set[str]:
    """The parameters that the changes take below zero, at the file's values."""
    schedule, known = Schedule(tuple(found)), {**values, START: -math.inf}
    instants = np.array([evaluate(time, known) for time in schedule.change_times])
    results = ArrayFunction([*schedule.definitions], [INSTANT, *known], schedule.definitions)(
        [instants, *np.array([*known.values()])]
    )
    pairs = zip(found, results, strict=True)
    return {change.parameter.name for change, result in pairs if np.any(result < 0)}
