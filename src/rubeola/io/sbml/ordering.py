"""Firings as changes. Changes apply in the order written, and firings in the order of their times.

Where the parameters' bounds fix that order, the changes are simply written in it. Where setting a
parameter could alter it, the changes work the order out for themselves.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from rubeola.expr.evaluate import evaluate
from rubeola.expr.functions import Max, Step
from rubeola.io.sbml import UnsupportedError
from rubeola.io.sbml.events import Firing, Helper
from rubeola.io.sbml.indicators import FALSE, TRUE, Comparer, both, either, negation, select
from rubeola.model.schedule import Change

# Where every two firings must be compared: the most firings, and the most work for their turns.
_MOST_COMPARED, _MOST_WORK = 200, 30_000
_REMEDY = "Give their times as numbers, or each as the one before plus a parameter."
Assignments = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class _Turn:
    """One place in the order, and each firing that may take it, with the indicator that it does."""

    time: sympy.Expr
    takers: tuple[tuple[sympy.Expr, Firing], ...]

    @property
    def is_late(self) -> sympy.Expr:
        return sympy.Add(*(takes for takes, firing in self.takers if firing.is_late))


@dataclass(frozen=True)
class Ordering:
    comparer: Comparer
    values: Mapping[sympy.Symbol, float]  # of the constants, as the file has them
    helper: Helper
    define: Callable[[str, sympy.Expr], sympy.Expr]  # gives an expression a name

    def changes(self, firings: Sequence[Firing]) -> Iterator[Change]:
        for group in _independent(sorted(firings, key=lambda each: _place(each, self.values))):
            if all(self._precedes(*pair) == TRUE for pair in itertools.pairwise(group)):
                yield from self._in_turn([_Turn(each.time, ((TRUE, each),)) for each in group])
            elif _only_set_or_scale(group):
                yield from self._by_last_setting(group)
            else:
                yield from self._in_turn(self._ranked(group))

    def _precedes(self, one: Firing, other: Firing) -> sympy.Expr:
        comparer = self.comparer
        outranks = comparer.at_least if one.position < other.position else comparer.above
        wins_tie = outranks(one.priority, other.priority)
        if one.is_late != other.is_late:
            wins_tie = TRUE if other.is_late else FALSE
        sooner = comparer.above(other.time, one.time)
        no_later = comparer.at_least(other.time, one.time)
        return TRUE if sooner == TRUE else select(wins_tie, no_later, sooner)

    def _by_last_setting(self, firings: Sequence[Firing]) -> Iterator[Change]:
        """The value is the last one that was set, times the factors that have come since."""
        firings = sorted(firings, key=lambda firing: _place(firing, self.values)[1:])
        (target,) = firings[0].values
        counts = self._not_overridden(firings, target)
        settings = [(f, c) for f, c in zip(firings, counts, strict=True) if target not in f.reads]
        set_at = sympy.S.Zero
        if settings:
            set_at = self.helper(f"{target}_set_at", f"the time at which {target} was last set")
        for firing, count in settings:
            yield _change(set_at, firing.time, Max(set_at, count * firing.time))
        for firing, count in settings:
            is_last = both(count, self.comparer.at_least(firing.time, set_at))
            yield _change(target, firing.time, select(is_last, firing.values[target], target))
        for firing, count in zip(firings, counts, strict=True):
            if target in firing.reads:
                is_since = both(count, self.comparer.at_least(firing.time, set_at))
                factor = select(is_since, firing.values[target] / target, sympy.S.One)
                yield _change(target, firing.time, target * factor)

    def _not_overridden(self, firings: Sequence[Firing], target: sympy.Symbol) -> list[sympy.Expr]:
        """For each, that it happens, and that no later one of the same time takes no account of it."""
        scales = [target in firing.reads for firing in firings]
        if not any(scales):
            return [firing.happens for firing in firings]
        _require(len(firings) <= _MOST_COMPARED)
        counts = []
        for index, (firing, is_scale) in enumerate(zip(firings, scales, strict=True)):
            overriding = [
                both(later.happens, self.comparer.equal(firing.time, later.time))
                for later, scales_too in zip(firings[index + 1 :], scales[index + 1 :], strict=True)
                if (_is_blind_to(later, firing) if scales_too else is_scale)
            ]
            counts.append(both(firing.happens, negation(sympy.Add(*overriding))))
        return counts

    def _ranked(self, firings: Sequence[Firing]) -> list[_Turn]:
        """A firing's turn is the number of those that precede it."""
        _require(len(firings) <= _MOST_COMPARED)
        ahead: list[list[sympy.Expr]] = [[] for _ in firings]
        for (i, one), (j, other) in itertools.combinations(enumerate(firings), 2):
            precedes = self._precedes(one, other)
            ahead[j].append(precedes)
            ahead[i].append(negation(precedes))
        spans = [range(each.count(TRUE), len(firings) - each.count(FALSE)) for each in ahead]
        _require(sum(len(span) ** 2 for span in spans) <= _MOST_WORK)
        takers: list[list[tuple[sympy.Expr, Firing]]] = [[] for _ in firings]
        for firing, each, span in zip(firings, ahead, spans, strict=True):
            turn = sympy.Add(*each)
            turn = turn if turn.is_Number else self.define(f"{firing.event}_turn", turn)
            for number in span:
                takers[number].append((Step(-((turn - number) ** 2)), firing))
        return [
            _Turn(sympy.Add(*(takes * firing.time for takes, firing in each)), tuple(each))
            for each in takers
        ]

    def _in_turn(self, turns: Sequence[_Turn]) -> Iterator[Change]:
        targets = {name for turn in turns for _, firing in turn.takers for name in firing.values}
        is_new = [
            TRUE,
            *(self._is_later(b, a) for a, b in itertools.pairwise(turns)),
        ]
        kept = _kept_from_before(turns, is_new, targets)
        before = {
            name: self.helper(f"{name}_before", f"{name} before the events of one time")
            for name in sorted(set().union(*kept), key=str)
        }
        spares: dict[sympy.Symbol, sympy.Symbol] = {}
        for turn, new, names in zip(turns, is_new, kept, strict=True):
            for name in sorted(names, key=str):
                yield _change(before[name], turn.time, select(new, name, before[name]))
            assignments = _assignments(turn, {} if new == TRUE else before)
            yield from self._together(turn.time, assignments, spares)

    def _is_later(self, turn: _Turn, previous: _Turn) -> sympy.Expr:
        turns_late = both(turn.is_late, negation(previous.is_late))
        return either(self.comparer.above(turn.time, previous.time), turns_late)

    def _together(
        self, time: sympy.Expr, assignments: Assignments, spares: dict[sympy.Symbol, sympy.Symbol]
    ) -> Iterator[Change]:
        """No value sees what another of them sets, so a swap goes through a spare parameter."""
        pending = dict(assignments)
        while pending:
            target = next(iter(pending))
            value = pending.pop(target)
            if any(other.has(target) for other in pending.values()):
                if target not in spares:
                    spares[target] = self.helper(f"{target}_old", f"{target} before an event")
                yield _change(spares[target], time, target)
                pending = {k: v.xreplace({target: spares[target]}) for k, v in pending.items()}
            yield _change(target, time, value)


def doubts(firings: Sequence[Firing], values: Mapping[sympy.Symbol, float]) -> Iterator[str]:
    """A warning for each time at which SBML leaves an order open, and that order matters."""
    due = defaultdict(list)
    for firing in firings:
        if evaluate(firing.happens, values):
            due[_place(firing, values)[:3]].append(firing)
    for (time, *_), together in due.items():
        for first, second in itertools.islice(_clashes(together), 1):
            yield (
                f"The events {first.event} and {second.event} both fire at time {time:g}, and "
                "SBML leaves their order open. They are taken in the file's order. Give them "
                "different priorities to settle it."
            )


def _place(firing: Firing, values: Mapping[sympy.Symbol, float]) -> tuple[float, bool, float, int]:
    time, priority = (evaluate(each, values) for each in (firing.time, firing.priority))
    return float(f"{time:.15g}"), firing.is_late, -priority, firing.position


def _change(parameter: sympy.Symbol, time: sympy.Expr, value: sympy.Expr) -> Change:
    return Change(parameter, (time,), (value,))


def _is_blind_to(later: Firing, earlier: Firing) -> bool:
    """Whether, if the two have one time, the values of `later` are from before `earlier`."""
    return later.reads_first and later.is_late == earlier.is_late


def _require(is_within_limit: bool) -> None:
    if not is_within_limit:
        what = "so many events that read what others set, at times that could come in any order"
        raise UnsupportedError(what, _REMEDY)


def _independent(firings: Sequence[Firing]) -> list[list[Firing]]:
    """Split by the parameters that they set, keeping together those that read each other."""
    groups = {name: {name} for firing in firings for name in firing.values}
    for firing in firings:
        for target, value in firing.values.items():
            for other in value.free_symbols:
                if other in groups and other not in groups[target]:
                    groups[target].update(groups[other])
                    groups.update(dict.fromkeys(groups[other], groups[target]))
    found: dict[int, list[Firing]] = defaultdict(list)
    for firing in firings:
        parts: dict[int, dict[sympy.Symbol, sympy.Expr]] = defaultdict(dict)
        for target, value in firing.values.items():
            parts[id(groups[target])][target] = value
        for group, values in parts.items():
            found[group].append(replace(firing, values=values))
    return list(found.values())


def _only_set_or_scale(firings: Sequence[Firing]) -> bool:
    """Whether all are of one parameter, and each either ignores its value or multiplies it."""
    target = next(iter(firings[0].values))
    for firing in firings:
        if firing.values.keys() != {target} or not firing.priority.is_Number:
            return False
        if target in firing.reads and (firing.values[target] / target).has(target):
            return False
    return True


def _kept_from_before(
    turns: Sequence[_Turn], is_new: Sequence[sympy.Expr], targets: set[sympy.Symbol]
) -> list[set[sympy.Symbol]]:
    """For each turn, the parameters whose values from before its time are needed then or later."""
    kept, wanted = [], set[sympy.Symbol]()
    for turn, new in zip(reversed(turns), reversed(is_new), strict=True):
        if new != TRUE:
            read = {name for _, each in turn.takers if each.reads_first for name in each.reads}
            wanted = wanted | (read & targets)
        kept.append(wanted)
        if new == TRUE:
            wanted = set()
    return kept[::-1]


def _assignments(turn: _Turn, before: Assignments) -> Assignments:
    options = defaultdict(list)
    for takes, firing in turn.takers:
        for target, value in firing.values.items():
            read = value.xreplace(before) if firing.reads_first else value
            options[target].append((both(takes, firing.happens), read))
    return {
        target: sympy.Add(*(holds * value for holds, value in each))
        + negation(either(*(holds for holds, _ in each))) * target
        for target, each in options.items()
    }


def _clashes(firings: Sequence[Firing]) -> Iterator[tuple[Firing, Firing]]:
    """The pairs among firings of one time whose order matters."""
    setters: dict[sympy.Symbol, Firing] = {}
    for firing in firings:
        for target, value in firing.values.items():
            first = setters.setdefault(target, firing)
            if first.values[target] != value:
                yield first, firing
    for firing in (each for each in firings if not each.reads_first):
        for name in sorted(firing.reads, key=str):
            if setters.get(name, firing) is not firing:
                yield setters[name], firing
