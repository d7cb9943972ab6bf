"""Where a schedule can be read in two ways, which reading was taken."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import sympy

from rubeola.expr.evaluate import evaluate
from rubeola.model.dimensions import Dimension
from rubeola.model.schedule import START, Campaign, Change, EventChange, Schedule
from rubeola.model.time_axis import YEARS

WITHOUT_SCHEDULE = (
    "The analysis is of the model at its parameters' own values, without its changes and campaigns."
)
Values = Mapping[sympy.Symbol, float]  # of the parameters, and of `START`


def schedule_warnings(schedule: Schedule, start: Iterable[sympy.Expr], values: Values) -> list[str]:
    """`start` has the initial values, in terms of the parameters."""
    if not schedule.changes:
        return [*_parted_groups(schedule.campaigns)]
    windows = [_window(change, values) for change in schedule.changes]
    found = [
        *_parted_groups(schedule.campaigns),
        *_out_of_order(schedule.changes, windows),
        *_before_start(schedule.changes, windows, values[START]),
        *_own_values(schedule, windows, sympy.Tuple(*start), values[START]),
    ]
    return list(dict.fromkeys(found))


def _parted_groups(campaigns: Sequence[Campaign]) -> Iterator[str]:
    """A model does not know who in a group is of which age."""
    for one, other in itertools.combinations((each for each in campaigns if each.shares), 2):
        first, second = (each.shares[0].values for each in (one, other))
        if one.where == other.where or first.shape != second.shape:
            continue
        if ((first % 1 > 0) & (second % 1 > 0) & (first + second < 1 + 1e-9)).any():
            yield (
                "Two campaigns cut the same group, and each takes its share from all of it. So if they are "
                "for different ages, they reach fewer together than one for both would. Add an edge to "
                "`ages` there."
            )
            return


def parted_changes(changes: Sequence[Change], ages: Dimension | None) -> Iterator[str]:
    """Each moves a group part of the way, so two for its halves do not add up to one for all of it."""
    if ages is None:
        return
    cuts = [
        (change.parameter, texts, np.sum([*map(ages.shares, texts)], axis=0) % 1 > 1e-9)
        for change in changes
        for name, texts in change.where
        if name == ages.name
    ]
    for (name, texts, cut), (other, others, also) in itertools.combinations(cuts, 2):
        if name == other and texts != others and (cut & also).any():
            yield (
                f"Two changes of {name} cut the same group, and each acts on a share of all of it. Where "
                "they are for different ages at one time, that is not as one for both. Add an "
                "edge to `ages`."
            )
            return


def _window(change: Change, values: Values) -> tuple[float, float]:
    end = evaluate(change.times[-1], values) if change.ends else math.inf
    return evaluate(change.times[0], values), end


def _out_of_order(changes: tuple[Change, ...], windows: list[tuple[float, float]]) -> Iterator[str]:
    """Changes apply in the order in which they are written, and not in that of their times."""
    reads = [sympy.Tuple(*change.own_values).free_symbols for change in changes]
    for index, (later, (begins, ends)) in enumerate(zip(changes, windows, strict=True)):
        if isinstance(later, EventChange):
            continue
        name = later.parameter
        for earlier, read, (first, last) in zip(changes[:index], reads, windows, strict=False):
            if earlier.parameter == name:
                hidden = begins < first < ends or (begins == first and last <= ends)
                if hidden and name not in reads[index]:
                    yield (
                        f"The change of {name} from t = {begins:g} hides the one from t = {first:g}, "
                        "as changes apply in the order in which they are written. If both are "
                        "meant, write them in order of time, or end the first with `until`."
                    )
            elif name in read and max(begins, first) < min(ends, last):
                yield (
                    f"The change of {earlier.parameter} reads {name} without the change of {name} "
                    "that is written below it. If it should follow that change, write it after it."
                )


def _before_start(
    changes: tuple[Change, ...], windows: list[tuple[float, float]], start: float
) -> Iterator[str]:
    """A change may begin before the start, as a table of past values does. These look like slips."""
    for change, (begins, ends) in zip(changes, windows, strict=True):
        if isinstance(change, EventChange):
            continue
        if ends <= start:
            yield (
                f"The change of {change.parameter} ends at t = {ends:g}, and the model starts at "
                f"t = {start:g}, so it has no effect."
            )
        elif begins < YEARS.start and math.floor(start) in YEARS:
            yield (
                f"The change of {change.parameter} begins at t = {begins:g}, long before the model "
                f"starts at t = {start:g}. Its times are values of t, and do not count from the start."
            )


def _own_values(
    schedule: Schedule, windows: list[tuple[float, float]], start: sympy.Tuple, start_time: float
) -> Iterator[str]:
    in_times, in_start = sympy.Tuple(*schedule.times).free_symbols, start.free_symbols
    for change, (begins, ends) in zip(schedule.changes, windows, strict=True):
        if isinstance(change, EventChange):
            continue
        name = change.parameter
        if name in in_times:
            yield f"Where {name} gives the time of a change or a campaign, its own value is used."
        if name in in_start and begins <= start_time < ends:
            yield (
                f"The initial state uses the own value of {name}, and not the one that a change "
                "gives it from the start."
            )


def replaced_from_start(schedule: Schedule, values: Values) -> set[sympy.Symbol]:
    """The parameters whose own values a change leaves no time to act."""
    replaced, read = set(), sympy.Tuple(*schedule.times).free_symbols
    for change in schedule.changes:
        name, (begins, ends) = change.parameter, _window(change, values)
        if change.replaces and begins <= values[START] and ends == math.inf and name not in read:
            replaced.add(name)
        read |= sympy.Tuple(*change.own_values).free_symbols - {name}
    return replaced
