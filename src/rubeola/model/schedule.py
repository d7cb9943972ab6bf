"""What happens to a model at set times: parameters that change, and campaigns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from rubeola.expr.evaluate import TIME, evaluate, reserved
from rubeola.expr.functions import Switch

# Any time within the stretch between two breaks. Solvers fix it for the stretch, so that no step
# sees both sides of a jump.
STRETCH = reserved("stretch", 2)


@dataclass(frozen=True)
class Change:
    """Each value holds from its time until the next. The parameter itself is its usual value."""

    parameter: sympy.Symbol
    times: tuple[sympy.Expr, ...]
    values: tuple[sympy.Expr, ...]


@dataclass(frozen=True)
class Campaign:
    """Doses go evenly to those of `among` not yet reached, in `rounds` equal parts."""

    name: str
    moves: tuple[tuple[sympy.Symbol, sympy.Symbol], ...]
    among: tuple[sympy.Symbol, ...]
    start: sympy.Expr
    length: float
    rounds: int
    amount: sympy.Expr
    is_share: bool  # of those in `among` when it begins; otherwise a number of doses
    efficacy: sympy.Expr


@dataclass(frozen=True)
class Schedule:
    changes: tuple[Change, ...] = ()
    campaigns: tuple[Campaign, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.changes or self.campaigns)

    def __add__(self, other: "Schedule") -> "Schedule":
        return Schedule(self.changes + other.changes, self.campaigns + other.campaigns)

    @cached_property
    def rules(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        """Each changed parameter in terms of `STRETCH`. A later change acts on an earlier one."""
        rules: dict[sympy.Symbol, sympy.Expr] = {}
        for change in self.changes:
            values = [value.xreplace(rules) for value in (change.parameter, *change.values)]
            rules[change.parameter] = _lookup(change.times, values)
        return rules

    @cached_property
    def rules_in_time(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        """The same in terms of `TIME`, for what is read off a solution."""
        return {name: rule.xreplace({STRETCH: TIME}) for name, rule in self.rules.items()}

    @property
    def breaks(self) -> list[sympy.Expr]:
        return list(dict.fromkeys(time for change in self.changes for time in change.times))

    @property
    def expressions(self) -> list[sympy.Expr]:
        parts = (part for c in self.campaigns for part in (c.start, c.amount, c.efficacy))
        return [
            *self.breaks,
            *(value for change in self.changes for value in change.values),
            *parts,
        ]

    def faults(
        self, values: Mapping[sympy.Symbol, float], bounds: Mapping[str, tuple[float, float]]
    ) -> Iterator[tuple[tuple[str, int], str, str]]:
        """Each entry that cannot be used at these values, with what is wrong and the remedy."""
        for index, change in enumerate(self.changes):
            low, high = bounds[change.parameter.name]
            times = [evaluate(time, values) for time in change.times]
            if times != sorted(times) or not math.isfinite(sum(times)):
                yield (
                    ("change", index),
                    "this change ends before it begins",
                    "Put the earlier time first.",
                )
            for value in (evaluate(each, values) for each in change.values):
                if not (low <= value <= high and math.isfinite(value)):
                    what = f"`{change.parameter}` would be {value:g}, outside its bounds [{low:g}, {high:g}]"
                    yield (
                        ("change", index),
                        what,
                        "Correct the value. A share is written 0.95, not 95.",
                    )
        for index, campaign in enumerate(self.campaigns):
            amount, efficacy = (evaluate(x, values) for x in (campaign.amount, campaign.efficacy))
            shares = {"efficacy": efficacy, **({"share": amount} if campaign.is_share else {})}
            for name, share in shares.items():
                if not 0 <= share <= 1:
                    what = f"the {name} of this campaign is {100 * share:g}%"
                    yield ("campaign", index), what, "Give one from 0 to 1, as in 0.95 for 95%."
            if not campaign.is_share and not 0 <= amount < math.inf:
                yield (
                    ("campaign", index),
                    f"this campaign has {amount:g} doses",
                    "Give a number from 0 up.",
                )
            if not 0 <= (start := evaluate(campaign.start, values)) < math.inf:
                what = f"this campaign is at time {start:g}, before the model starts"
                yield ("campaign", index), what, "Move it later, or count its effect in [initial]."


def _lookup(times: Sequence[sympy.Expr], values: Sequence[sympy.Expr]) -> sympy.Expr:
    """By bisection, so that a long table is not a deep expression."""
    if not times:
        return values[0]
    middle = len(times) // 2
    later = _lookup(times[middle + 1 :], values[middle + 1 :])
    return Switch(STRETCH, times[middle], later, _lookup(times[:middle], values[: middle + 1]))
