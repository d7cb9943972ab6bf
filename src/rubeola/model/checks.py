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

from rubeola.expr.evaluate import ArrayFunction, Floats, columns_of
from rubeola.expr.symbolic import symbol
from rubeola.model import orders
from rubeola.model.schedule import INSTANT, Schedule

Bounds = tuple[float, float]
Rules = Sequence[tuple[sympy.Symbol, sympy.Expr]]  # for each state
Objection = tuple[str, str]  # what is wrong, and the remedy
Entry = tuple[str | int, ...]  # a place in the model file, such as ("campaign", 0)


@dataclass(frozen=True)
class Check:
    """`quantity` must be finite and within `bounds`, at each of `instants` if it changes."""

    entry: Entry
    quantity: sympy.Expr
    bounds: Bounds
    objection: Callable[[float], Objection]
    instants: tuple[sympy.Expr, ...] = ()


@dataclass(frozen=True)
class Violation:
    check: Check
    value: float

    @property
    def objection(self) -> Objection:
        return self.check.objection(self.value)


class Checks:
    """All the checks of one model. `schedule` has its times counted from the start."""

    def __init__(
        self,
        parameters: Sequence[tuple[str, Bounds]],
        start: Rules,
        order_rules: Rules,
        schedule: Schedule,
        counts_people: bool,
    ) -> None:
        self._all = [
            *(
                Check(
                    ("parameters", name), symbol(name), bounds, partial(out_of_bounds, name, bounds)
                )
                for name, bounds in parameters
            ),
            *_of_start(start, counts_people),
            *(
                Check(("order",), rule, (orders.LOWEST, 1), orders.unsolvable)
                for rule in dict.fromkeys(rule for _, rule in order_rules)
            ),
            *_of_changes(schedule, dict(parameters)),
            *_of_campaigns(schedule),
        ]
        variables = [*(symbol(name) for name, _ in parameters), INSTANT]
        groups = defaultdict(list)
        for index, check in enumerate(self._all):
            groups[check.instants].append(index)
        self._groups = [
            (
                members,
                ArrayFunction(instants or [sympy.S.Zero], variables[:-1]),
                ArrayFunction(
                    [self._all[i].quantity for i in members], variables, schedule.definitions
                ),
            )
            for instants, members in groups.items()
        ]
        self._low, self._high = np.array([check.bounds for check in self._all], dtype=float).T

    def _measured(self, table: Floats) -> Floats:
        """By set and check: the quantity, at an instant where it is invalid if there is one."""
        columns, out = columns_of(table), np.empty((len(table), len(self._all)))
        for members, instants, quantities in self._groups:
            # A change that began before the start is judged there.
            times = np.broadcast_arrays(*map(np.atleast_2d, instants(columns)))
            for i, value in zip(
                members, quantities([*columns, np.maximum(np.hstack(times), 0)]), strict=True
            ):
                if np.ndim(value) and value.shape[1] > 1:
                    valid = (self._low[i] <= value) & (value <= self._high[i]) & np.isfinite(value)
                    value = np.take_along_axis(value, valid.argmin(axis=1)[:, None], axis=1)
                out[:, i : i + 1] = value
        return out

    def _within(self, values: Floats) -> NDArray[np.bool_]:
        return np.asarray((self._low <= values) & (values <= self._high) & np.isfinite(values))

    def valid(self, table: Floats) -> NDArray[np.bool_]:
        """For each row of parameter values, whether it passes every check."""
        return np.asarray(self._within(self._measured(table)).all(axis=1))

    def violations(self, values: Sequence[float] | Floats) -> list[Violation]:
        """The checks that one set of values fails."""
        found = self._measured(np.array([values], dtype=float))[0]
        return [
            Violation(self._all[i], float(found[i])) for i in np.flatnonzero(~self._within(found))
        ]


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


def _of_changes(schedule: Schedule, parameters: Mapping[str, Bounds]) -> Iterator[Check]:
    backwards = _worded("this change ends before it begins", "Put the earlier time first.")
    changed: set[sympy.Symbol] = set()
    compound: dict[sympy.Symbol, Check] = {}
    for index, change in enumerate(schedule.changes):
        name, entry, times = change.parameter, ("change", index), change.times
        low, high = bounds = parameters[name.name]
        objection = _worded(
            f"`{name}` would be {{}}, outside its bounds [{low:g}, {high:g}]",
            "Correct the value. A share is written 0.95, not 95.",
        )
        yield Check(entry, times[0], (-math.inf, math.inf), backwards)
        for gap in (later - earlier for earlier, later in itertools.pairwise(times)):
            if not (gap.is_Number and gap >= 0):
                yield Check(entry, gap, (0, math.inf), backwards)
        for value in dict.fromkeys(change.own_values):
            if value.free_symbols & changed:
                quantity = schedule.in_force(name)
                compound[name] = Check(entry, quantity, bounds, objection, schedule.change_times)
            elif not (value.is_Number and low <= float(value) <= high):
                yield Check(entry, value, bounds, objection)
        changed.add(name)
    yield from compound.values()


def _of_campaigns(schedule: Schedule) -> Iterator[Check]:
    def share(name: str) -> tuple[Bounds, Callable[[float], Objection]]:
        remedy = "Give one from 0 to 1, as in 0.95 for 95%."
        return (0, 1), _worded(f"the {name} of this campaign is {{}}%", remedy, 100)

    doses = (0, math.inf), _worded("this campaign has {} doses", "Give a number from 0 up.")
    early = _worded(
        "this campaign is at time {}, before the model starts",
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
