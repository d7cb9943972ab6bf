"""What happens to a model at set times: parameters that change, campaigns and breakpoints."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from rubeola.caching import cached_property
from rubeola.expr.evaluate import reserved
from rubeola.expr.functions import Switch
from rubeola.expr.indexed import Listed, Subscript, element, whole
from rubeola.model.record import Record

# The time of a change that names none, wherever the start is moved to.
START = reserved("start", 2)
# The instant at which parameters are looked up. Solvers fix it between two breaks, so that no step
# sees both sides of a jump.
INSTANT = reserved("instant", 3)
_FIRST_CHANGE = 1000  # of the numbers of reserved symbols


Where = tuple[tuple[str, tuple[str, ...]], ...]  # by dimension, labels or ranges as they were typed


@dataclass(frozen=True)
class Change:
    """Each value holds from its time until the next. In a value, a name is what earlier changes left.

    The values of a parameter with subscripts are in terms of `indices`. Where only some of its
    elements are `chosen`, each is a `Blend` of the value that was typed with the element itself.
    """

    parameter: sympy.Symbol
    times: tuple[sympy.Expr, ...]
    values: tuple[sympy.Expr, ...]
    indices: tuple[Subscript, ...] = ()
    chosen: str = ""  # the key of the one element that it alters
    where: Where = ()

    @property
    def element(self) -> sympy.Expr:
        return element(self.parameter, self.indices)

    @property
    def replaces(self) -> bool:
        """Whether it sets the parameter without regard to what it was, for as long as it lasts."""
        return not any(value.has(self.parameter) for value in self.own_values)

    @property
    def own_values(self) -> tuple[sympy.Expr, ...]:
        """Less the last one, if that only ends the change."""
        return self.values[:-1] if self.ends else self.values

    @property
    def ends(self) -> bool:
        return len(self.values) > 1 and bool(self.values[-1] == self.element)


class EventChange(Change):
    """One that was worked out from SBML, whose own rules leave no doubt of how it is to be read."""


@dataclass(frozen=True)
class Campaign:
    """Doses go evenly to those of `among` not yet reached, in `rounds` equal parts."""

    name: str
    moves: tuple[tuple[sympy.Symbol, sympy.Symbol], ...]
    among: tuple[sympy.Symbol, ...]
    start: sympy.Expr
    length: sympy.Expr
    rounds: int
    amount: sympy.Expr
    is_share: bool  # of those in `among` at its first round; otherwise a number of doses
    efficacy: sympy.Expr
    where: Where = ()
    # For each of `among`, the share of each of its elements that `where` takes in. Empty if all.
    shares: tuple[Listed, ...] = ()

    def time_of(self, number: sympy.Expr | int) -> sympy.Expr:
        """Of a round, counted from 0. Each is in the middle of its part of the campaign."""
        return self.start + (number + sympy.S.Half) * self.length / self.rounds

    @property
    def times(self) -> tuple[sympy.Expr, ...]:
        return tuple(map(self.time_of, range(self.rounds)))


@dataclass(frozen=True)
class Schedule(Record):
    """Times are expressions of the parameters' own values."""

    changes: tuple[Change, ...] = ()
    campaigns: tuple[Campaign, ...] = ()
    breakpoints: tuple[sympy.Expr, ...] = ()  # times that no solver may step over

    def __bool__(self) -> bool:
        """Whether it alters the course of the model."""
        return bool(self.changes or self.campaigns)

    def __add__(self, other: "Schedule") -> "Schedule":
        return Schedule(
            self.changes + other.changes,
            self.campaigns + other.campaigns,
            self.breakpoints + other.breakpoints,
        )

    def retimed(self, move: Callable[[sympy.Expr], sympy.Expr]) -> "Schedule":
        return Schedule(
            tuple(replace(c, times=tuple(map(move, c.times))) for c in self.changes),
            tuple(replace(c, start=move(c.start)) for c in self.campaigns),
            tuple(map(move, self.breakpoints)),
        )

    @cached_property
    def _chain(self) -> tuple[dict[sympy.Symbol, sympy.Expr], dict[sympy.Symbol, sympy.Symbol]]:
        # Each change gets a symbol. Written out in each other, thirty would have 3^30 parts.
        definitions, latest = {}, dict[sympy.Symbol, sympy.Symbol]()
        for index, change in enumerate(self.changes):
            values = [value.xreplace(latest) for value in (change.element, *change.values)]
            name = latest[change.parameter] = reserved("changed", _FIRST_CHANGE + index)
            definitions[name] = whole(_lookup(change.times, values), change.indices)
        return definitions, latest

    @property
    def definitions(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        """What each change leaves of its parameter at `INSTANT`, in terms of those before it."""
        return self._chain[0]

    @property
    def changed(self) -> frozenset[sympy.Symbol]:
        return frozenset(self._chain[1])

    def in_force(self, expression: sympy.Expr) -> sympy.Expr:
        """With each parameter as the changes leave it, in terms of `definitions`."""
        return expression.xreplace(self._chain[1]) if self.changes else expression

    @property
    def change_times(self) -> tuple[sympy.Expr, ...]:
        return tuple(dict.fromkeys(time for change in self.changes for time in change.times))

    @property
    def times(self) -> tuple[sympy.Expr, ...]:
        """Every time that it names."""
        return (*self.change_times, *(c.start for c in self.campaigns), *self.breakpoints)


def _lookup(times: Sequence[sympy.Expr], values: Sequence[sympy.Expr]) -> sympy.Expr:
    """By bisection, so that a long table is not a deep expression."""
    if not times:
        return values[0]
    middle = len(times) // 2
    later = _lookup(times[middle + 1 :], values[middle + 1 :])
    return Switch(INSTANT, times[middle], later, _lookup(times[:middle], values[: middle + 1]))
