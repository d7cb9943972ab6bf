"""The times at which a trigger turns true, for any values of the parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import sympy

from rubeola.expr.evaluate import TIME
from rubeola.io.sbml import UnsupportedError
from rubeola.io.sbml.conditions import Comparison, Condition
from rubeola.io.sbml.formulas import slope_and_root
from rubeola.io.sbml.indicators import FALSE, TRUE, Comparer, both, either, negation, select

_MOST_TIMES = 50
_START = sympy.S.Zero


class _Side(Enum):
    BEFORE = auto()
    AT = auto()
    AFTER = auto()


@dataclass(frozen=True)
class Edge:
    time: sympy.Expr
    is_late: bool  # it comes just after that time, as `time > 10` does
    happens: sympy.Expr  # an indicator, since at some values the trigger may not turn true there


class Trigger:
    """A condition on the time and on constants, each of whose comparisons turns at one time."""

    def __init__(self, condition: Condition, initially: bool, comparer: Comparer) -> None:
        """`initially` is what it is taken to be just before the start."""
        self._condition, self._initially, self._comparer = condition, initially, comparer
        self._turns = {
            each: self._turn(each) for each in condition.comparisons() if each.difference.has(TIME)
        }
        if len(self._turns) > _MOST_TIMES:
            raise UnsupportedError(f"an event whose trigger has over {_MOST_TIMES} times in it")

    def _turn(self, comparison: Comparison) -> tuple[sympy.Expr, bool]:
        """When it turns, and whether it turns true."""
        slope, root = slope_and_root(comparison.difference)
        rises = self._comparer.is_nonnegative(slope)
        if root is None or not (rises or self._comparer.is_nonnegative(-slope)):
            raise UnsupportedError(
                "an event whose trigger is not a rising or falling straight line in time",
                "Compare the time with a number or with parameters, as in time >= start.",
            )
        return root, rises

    def _holds(self, time: sympy.Expr | None, side: _Side) -> sympy.Expr:
        """With no time, before any comparison has turned."""
        comparer = self._comparer

        def of_comparison(comparison: Comparison) -> sympy.Expr:
            if comparison not in self._turns:
                compare = comparer.above if comparison.strict else comparer.at_least
                return compare(comparison.difference, FALSE)
            root, rises = self._turns[comparison]
            has_turned_at_root = side is _Side.AFTER or (
                side is _Side.AT and comparison.strict != rises
            )
            compare = comparer.at_least if has_turned_at_root else comparer.above
            turned = FALSE if time is None else compare(time, root)
            return turned if rises else negation(turned)

        return self._condition.indicator(of_comparison)

    def edges(self) -> Iterator[Edge]:
        """Each moment at which it may turn true."""
        for is_late in (False, True):
            times = self._candidates(is_late)
            for index, time in enumerate(times):
                repeats = either(*(self._comparer.equal(time, other) for other in times[:index]))
                if (happens := both(self._rises(time, is_late), negation(repeats))) != FALSE:
                    yield Edge(time, is_late, happens)

    def _candidates(self, is_late: bool) -> list[sympy.Expr]:
        """It can turn true only with one of its comparisons, or at the start."""
        comparer = self._comparer
        rising = [(each.strict, root) for each, (root, rises) in self._turns.items() if rises]
        times = [comparer.clipped(root) for strict, root in rising if strict == is_late]
        if not (is_late or self._initially):
            is_past = any(strict and not comparer.is_nonnegative(root) for strict, root in rising)
            if is_past or self._holds(None, _Side.AT) != FALSE:
                times.append(_START)
        return list(dict.fromkeys(times))

    def _rises(self, time: sympy.Expr, is_late: bool) -> sympy.Expr:
        before, at, after = (self._holds(time, side) for side in _Side)
        if is_late:
            return both(negation(at), after)
        is_start = self._comparer.at_least(_START, time)
        return both(negation(select(is_start, TRUE if self._initially else FALSE, before)), at)

    def persists(self, edge: Edge, delay: sympy.Expr) -> sympy.Expr:
        """The indicator that it stays true for `delay` from that edge on."""
        comparer, end, lapses = self._comparer, edge.time + delay, []
        is_past = comparer.at_least if edge.is_late else comparer.above
        for root in (root for root, rises in self._turns.values() if not rises):
            within = both(comparer.above(root, edge.time), comparer.at_least(end, root))
            lapses.append(both(within, negation(self._holds(root, _Side.AT))))
            within = both(comparer.at_least(root, edge.time), is_past(end, root))
            lapses.append(both(within, negation(self._holds(root, _Side.AFTER))))
        return negation(either(*lapses))
