"""A model as plain data. An expression is text that both Python and a model file can read."""

import copy
import math
import re
from dataclasses import dataclass, field
from datetime import date

from crosscheck import dates
from crosscheck.expressions import evaluate

Time = float | date | str  # a value of t, a date, or an expression of parameters


@dataclass
class Parameter:
    value: float
    bounds: tuple[float, float] = (0, math.inf)
    distribution: tuple | None = None  # its name, then its arguments
    edge: float | None = None  # a value within the bounds at which another check may fail
    changeable: bool = True


@dataclass
class Flow:
    """People move at the product of `factors`. A factor that is a tuple is the sum of its parts."""

    source: str | None
    target: str | None
    factors: list[str | tuple[str, ...]]
    infects: bool = False
    is_within: bool = False  # from one group of a state to another

    @property
    def rate(self):
        return product(self.factors)


def product(factors):
    return "*".join(f if isinstance(f, str) else f"({added(f)})" for f in factors) or "1"


def added(terms):
    return " + ".join(terms).replace("+ -", "- ") or "0"


@dataclass
class Change:
    parameter: str
    value: float | str | None = None
    start: Time | None = None
    until: Time | None = None
    table: dict | None = None  # a key is a time, a date, or a year as text
    where: dict | None = None


@dataclass
class Campaign:
    move: dict[str, str]
    at: Time
    over: float | str | None = None
    share: float | str | None = None
    doses: float | str | None = None
    among: list[str] | None = None
    efficacy: float | str | None = None
    where: dict | None = None
    weights: dict[str, float] | None = None  # `where`, once unrolled: the share of each state


@dataclass
class Turn:
    """A time at which a rate turns sharply. Only the reference is told of it."""

    at: float | str
    every: float | None = None


@dataclass(frozen=True)
class Observation:
    """`level`, times the sum over a period of `factor` times what is counted, if anything is."""

    level: str | None = None
    factor: str | None = None
    new: str | None = None
    total: str | None = None
    infections: bool = False  # all new infections: a default, which has no text

    @property
    def counts(self):
        return bool(self.new or self.total or self.infections)

    def __str__(self):
        new = self.new and f"new({self.new})"
        total = self.total and f"total({self.total})"
        return "*".join(part for part in (self.factor, new, total, self.level) if part)


@dataclass
class Spec:
    span: float = 32  # how long a run lasts; rates and times are scaled to it
    time_unit: str | None = None
    start_time: float = 0
    start_date: date | None = None
    states: list[str] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    definitions: dict[str, str] = field(default_factory=dict)
    initial: dict[str, float | str] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    campaigns: list[Campaign] = field(default_factory=list)
    order: float | str | dict[str, float] | None = None
    breakpoints: list[float] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    spelling: str = "flows"
    features: list[str] = field(default_factory=list)

    @property
    def values(self):
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @property
    def has_infection(self):
        return any(flow.infects for flow in self.flows)

    @property
    def counts_calendar_years(self):
        return self.time_unit == "year" and not self.start_date and self.start_time > 1900

    def names_times(self, observation):
        """Whether anything happens at a set value of t."""
        texts = [flow.rate for flow in self.flows]
        texts += map(str, [*self.definitions.values(), *self.initial.values(), observation])
        is_changed = any(c.table or (c.start, c.until) != (None, None) for c in self.changes)
        has_t = any(re.search(r"\bt\b", text) for text in texts)
        return bool(has_t or is_changed or self.campaigns or self.breakpoints)

    def time_of(self, day):
        """The value of t on a date."""
        here = dates.position(day, self.time_unit)
        if self.counts_calendar_years:
            return here
        return self.start_time + (here - dates.position(self.start_date, self.time_unit))

    def copy(self):
        return copy.deepcopy(self)

    def with_values(self, values):
        """A copy with other values of parameters, or other initial rules for states."""
        changed = self.copy()
        for name, value in values.items():
            if name in self.states:
                changed.initial[name] = value
            else:
                changed.parameters[name].value = value
        return changed

    # What follows does more in a model with groups, or with values that are solved for.

    @property
    def keys(self):
        """The product's names for the states of the unrolled model."""
        return self.states

    def unrolled(self):
        return self

    def plain(self, text):
        """What is observed, in the names of the unrolled model."""
        return text

    def weights(self, state):
        """The share of each unrolled state that is counted by `new` of this one."""
        return {state: 1}

    def narrowed(self, made, rng):
        """An observation, a change or a campaign, perhaps for only some of the groups."""
        return made

    def some_setting(self, name, value, rng):
        """This setting, or one like it in another form."""
        return {name: value}

    def edited(self, values):
        """As `--set` leaves it."""
        return self.with_values(values)

    def written_out(self):
        """As an export or a fit leaves it."""
        return self

    def in_scenario(self, settings):
        return self.with_values(
            {
                name: value if name in self.states else evaluate(value, self.values)
                for name, value in settings.items()
            }
        )
