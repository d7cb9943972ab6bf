"""What makes a set of values valid. The same checks run on a file, a draw, a grid point and a trial."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.expr.evaluate import ArrayFunction, Floats, evaluate
from rubeola.expr.indexed import axes_of, count_of, keys_of, whole
from rubeola.expr.packing import Packing
from rubeola.model import orders
from rubeola.model.schedule import INSTANT, Schedule

Bounds = tuple[float, float]
Rules = Sequence[tuple[sympy.Symbol, sympy.Expr]]  # for each state
Objection = tuple[str, str]  # what is wrong, and the remedy
Entry = tuple[str | int, ...]  # a place in the model file, such as ("campaign", 0)

_MOST_NAMED = 100


@dataclass(frozen=True)
class Check:
    """`quantity` must be finite and within `bounds`, at each of `instants` if it changes."""

    entry: Entry
    quantity: sympy.Expr
    bounds: Bounds
    objection: Callable[[float], Objection]
    instants: tuple[sympy.Expr, ...] = ()

    @property
    def always_holds(self) -> bool:
        value = evaluate(self.quantity, {}) if self.quantity.is_Number else math.nan
        return math.isfinite(value) and self.bounds[0] <= value <= self.bounds[1]


@dataclass(frozen=True)
class Violation:
    check: Check
    value: float
    element: int = 0  # of a quantity that is an array

    @property
    def objection(self) -> Objection:
        what, remedy = self.check.objection(self.value)
        if axes := axes_of(self.check.quantity):
            what += f", for {keys_of('', axes)[self.element]}"
        return what, remedy


class Checks:
    """All the checks of one model. `schedule` has its times counted from the start."""

    def __init__(
        self,
        packing: Packing,
        bounds: Sequence[Bounds],
        start: Rules,
        order_rules: Rules,
        schedule: Schedule,
        counts_people: bool,
    ) -> None:
        """`bounds` has one pair for each name in `packing`."""
        self._packing, counts = packing, [*map(count_of, packing.axes)]
        self._bounds = dict(zip(packing.names, bounds, strict=True))
        self._low, self._high = np.repeat(_finite(bounds), counts, axis=1)
        others = [
            *_of_start(start, counts_people),
            *(
                Check(("order",), rule, (orders.LOWEST, 1), orders.unsolvable)
                for rule in dict.fromkeys(rule for _, rule in order_rules)
            ),
            *_of_changes(schedule, self._bounds),
            *_of_campaigns(schedule),
        ]
        groups = defaultdict(list)
        for check in (check for check in others if not check.always_holds):
            groups[check.instants].append(check)
        self._groups = [_Group(checks, packing, schedule) for checks in groups.values()]

    def _of_parameter(self, place: int) -> Check:
        name = next(name for name, span in self._packing.spans.items() if place < span.stop)
        key, bounds = self._packing.keys[place], self._bounds[name]
        return Check(("parameters", name.name), name, bounds, partial(out_of_bounds, key, bounds))

    def _in_bounds(self, table: Floats) -> NDArray[np.bool_]:
        return np.asarray((self._low <= table) & (table <= self._high))

    def valid(self, table: Floats) -> NDArray[np.bool_]:
        """For each row of parameter values, whether it passes every check."""
        valid: NDArray[np.bool_] = np.logical_and.reduce(self._in_bounds(table), axis=1)
        for group in self._groups:
            valid &= np.logical_and.reduce(group.measure(table)[0], axis=(0, 1))
        return valid

    def violations(self, values: Sequence[float] | Floats) -> list[Violation]:
        """The checks that one set of values fails, each at the first instant at which it does."""
        row = np.array(values, dtype=float)
        beyond = np.flatnonzero(~self._in_bounds(row))
        found = [Violation(self._of_parameter(i), float(row[i])) for i in beyond[:_MOST_NAMED]]
        for group in self._groups:
            found += group.violations(row)
        return found


class _Group:
    """Checks that are made at the same instants."""

    def __init__(self, checks: list[Check], packing: Packing, schedule: Schedule) -> None:
        self.checks, self._packing = checks, packing
        self._shapes = [tuple(map(len, axes_of(check.quantity))) for check in checks]
        self._edges = [0, *itertools.accumulate(map(math.prod, self._shapes))]
        bounds = np.repeat(
            _finite([check.bounds for check in checks]), np.diff(self._edges), axis=1
        )
        self._low, self._high = bounds[:, :, None, None]
        self._instants = ArrayFunction(checks[0].instants, packing.names)
        quantities = [check.quantity for check in checks]
        self._quantities = ArrayFunction(
            quantities, [*packing.names, INSTANT], schedule.definitions
        )

    def measure(self, table: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """By element of each quantity, by instant and by set: whether it is valid, and its value."""
        count = len(self.checks[0].instants)
        columns, instants = self._packing.split(table), None
        if count:
            columns = [column.swapaxes(0, 1) for column in self._packing.columns(table)]
            # A change that began before the start is judged there.
            instants = np.maximum(np.vstack(np.broadcast_arrays(*self._instants(columns))), 0)
        values = np.empty((self._edges[-1], max(count, 1), len(table)))
        found = self._quantities([*columns, instants])
        for first, shape, value in zip(self._edges, self._shapes, found, strict=False):
            if shape:
                flat = np.reshape(value, (*np.shape(value)[: -len(shape)], -1))
                values[first : first + math.prod(shape)].transpose(1, 2, 0)[...] = flat
            else:
                values[first] = value
        return (self._low <= values) & (values <= self._high), values

    def violations(self, row: Floats) -> Iterator[Violation]:
        holds, values = self.measure(row[None])
        for check, (first, last) in zip(self.checks, itertools.pairwise(self._edges), strict=True):
            for element, instant in np.argwhere(~holds[first:last, :, 0])[:1]:
                yield Violation(check, float(values[first + element, instant, 0]), int(element))


def _finite(bounds: Sequence[Bounds]) -> Floats:
    """The lower and the upper bounds, made such that no infinity lies within them."""
    return np.asarray(np.nan_to_num(np.array(bounds, dtype=float).reshape(-1, 2).T))


def out_of_bounds(name: str, bounds: Bounds, value: float) -> Objection:
    if not math.isfinite(value):
        return f"`{name}` is {value}, which is not a finite number", "Give it one."
    what = f"`{name}` is {value:g}, outside its bounds [{bounds[0]:g}, {bounds[1]:g}]"
    if bounds[1] == 1 and 2 <= value <= 100:
        return what, f"If that is a percentage, write {value / 100:g}."
    return what, (
        f"Correct the value, or widen the bounds in the model file: {name} = "
        f"{{ value = {value:g}, bounds = [low, high] }}."
    )


def _worded(what: str, remedy: str, scale: float = 1) -> Callable[[float], Objection]:
    """`what` has {} for the value."""
    return lambda value: (what.replace("{}", f"{scale * value:g}"), remedy)


def _of_start(start: Rules, counts_people: bool) -> Iterator[Check]:
    remedy = "An initial value must be a finite number, and not negative."
    bounds = (0 if counts_people else -math.inf, math.inf)
    for state, value in start:
        yield Check(
            ("initial", state.name), value, bounds, _worded(f"`{state}` starts at {{}}", remedy)
        )


def _of_changes(schedule: Schedule, parameters: Mapping[sympy.Symbol, Bounds]) -> Iterator[Check]:
    backwards = _worded("this change ends before it begins", "Put the earlier time first.")
    changed: set[sympy.Symbol] = set()
    compound: dict[sympy.Symbol, Check] = {}
    for index, change in enumerate(schedule.changes):
        name, entry, times = change.parameter, ("change", index), change.times
        low, high = bounds = parameters[name]
        objection = _worded(
            f"`{name}` would be {{}}, outside its bounds [{low:g}, {high:g}]",
            "Correct the value. A share is written 0.95, not 95.",
        )
        yield Check(entry, times[0], (-math.inf, math.inf), backwards)
        for earlier, later in itertools.pairwise(times):
            yield Check(entry, later - earlier, (0, math.inf), backwards)
        for value in dict.fromkeys(change.own_values):
            if value.free_symbols & changed:
                quantity = whole(schedule.in_force(change.element), change.indices)
                compound[name] = Check(entry, quantity, bounds, objection, schedule.change_times)
            else:
                yield Check(entry, whole(value, change.indices), bounds, objection)
        changed.add(name)
    yield from compound.values()


def _of_campaigns(schedule: Schedule) -> Iterator[Check]:
    def share(name: str) -> tuple[Bounds, Callable[[float], Objection]]:
        remedy = "Give one from 0 to 1, as in 0.95 for 95%."
        return (0, 1), _worded(f"the {name} of this campaign is {{}}%", remedy, 100)

    doses = (0, math.inf), _worded("this campaign has {} doses", "Give a number from 0 up.")
    early = _worded(
        "this campaign is before the model starts: counted from the start, it is at time {}",
        "Move it later, or count its effect in [initial].",
    )
    for index, campaign in enumerate(schedule.campaigns):
        entry = ("campaign", index)
        for quantity, (bounds, objection) in (
            (campaign.efficacy, share("efficacy")),
            (campaign.amount, share("share") if campaign.is_share else doses),
        ):
            instants = campaign.times if quantity.free_symbols & schedule.changed else ()
            yield Check(entry, schedule.in_force(quantity), bounds, objection, instants)
        yield Check(entry, campaign.start, (0, math.inf), early)
