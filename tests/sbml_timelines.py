"""Random SBML models with timed events and piecewise rules, and a reference that steps through time.

Every time is a multiple of a half. So the reference need not solve for any: it looks at each trigger
at every such time and just after it, and keeps a queue as the specification describes.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import cache

from sbml_files import Event, inflows
from scipy.integrate import quad

UNTIL, GRID = 12, 0.5
CHANGED, TIMES = ("a", "b", "c"), ("u", "v", "w")


@dataclass
class Timeline:
    values: dict
    events: list
    rules: dict
    initial: dict

    @property
    def rates(self):
        return {f"sum_{name}": name for name in (*CHANGED, *self.rules, *self.initial)}

    def xml(self):
        return inflows(self.rates, self.values, self.events, self.rules, self.initial)

    def with_values(self, values):
        return replace(self, values=self.values | values)


def some_time(rng):
    number = rng.randint(-1, 16) / 2
    name, other = rng.sample(TIMES, 2)
    return rng.choice([number, number, name, name, f"{name} + {other}", f"{name} - 2", f"2*{name}"])


def comparison(rng, operators):
    time, operator = some_time(rng), rng.choice(operators)
    flipped = operator.translate(str.maketrans("<>", "><"))
    forms = [f"time {operator} {time}"] * 3 + [f"{time} {flipped} time"]
    return f"({rng.choice([*forms, f'2*(time - ({time})) {operator} 0'])})"


def condition(rng):
    after, before = comparison(rng, [">", ">="]), comparison(rng, ["<", "<="])
    others = [
        before,
        f"!{before}",
        f"({after} && {before})",
        f"({after} && {before})",
        f"({after} || {before})",
        f"(({after} && {before}) || {comparison(rng, ['>', '=='])})",
        f"xor({after}, {comparison(rng, ['>=', '<'])})",
        f"({after} && u > v)",
    ]
    return rng.choice([after, rng.choice(others)])


def some_value(rng, target, kind):
    number, other = rng.randint(1, 30) / 10, rng.choice(CHANGED)
    plain = [number, f"{number}*k", f"{number} + time/4"]
    scaled = [f"{number}*{target}", f"{target}/(1 + k)"]
    linked = [other, f"{target} + {number}", f"abs({other} - {target}/2)", "frozen + 1"]
    return rng.choice({"plain": plain, "scaled": plain + scaled * 2}.get(kind, scaled + linked))


def some_event(rng, kind):
    targets = rng.sample(CHANGED, rng.choice([1, 1, 2]))
    return Event(
        condition(rng),
        {target: some_value(rng, target, kind) for target in targets},
        delay=rng.choice([None] * 5 + ["0", "1.5", "w"]),
        priority=rng.choice([None] * 4 + ["1", "2", "3", "k"]),
        initially=rng.random() < 0.6,
        persistent=rng.random() < 0.7,
        at_trigger=rng.random() < 0.6,
    )


def some_piecewise(rng, depth=1):
    def piece():
        nested = [some_piecewise(rng, depth - 1)] if depth else []
        return rng.choice(
            [rng.randint(0, 30) / 10, "k", "a", "1 + time/4", "k/(1 + time)", *nested]
        )

    pieces = [f"{piece()}, {condition(rng)}" for _ in range(rng.randint(1, 3))]
    return f"piecewise({', '.join(pieces)}, {piece()})"


def some_times(rng):
    return {name: rng.randint(0, 12) / 2 for name in TIMES}


def generate(rng):
    kind = rng.choice(["plain", "scaled", "linked"])
    values = {"a": 1.5, "b": 0.7, "c": 2.0, "k": 2.0, **some_times(rng)}
    initial = {"frozen": rng.choice(["2*a + b", "k", "piecewise(a, time > 0, b)"])}
    if rng.random() < 0.3:
        initial["c"] = "a*k"
    events = [some_event(rng, kind) for _ in range(rng.randint(1, 5))]
    return Timeline(values, events, {"rule": some_piecewise(rng)}, initial)


def _piecewise(*parts):
    return next((x for x, holds in zip(parts[::2], parts[1::2], strict=False) if holds), parts[-1])


@cache
def _compiled(formula):
    text = str(formula).replace("&&", " and ").replace("||", " or ")
    return compile(re.sub(r"!(?!=)", " not ", text).strip(), "formula", "eval")


def _value(formula, values, time):
    names = {**values, "time": time, "piecewise": _piecewise, "xor": lambda x, y: x != y}
    return eval(_compiled(formula), names)  # noqa: S307 (the tests' own text)


class Reference:
    """`sums` has each state at `UNTIL`. Events that SBML leaves unordered go in the file's order."""

    def __init__(self, timeline):
        self.timeline, self.values = timeline, dict(timeline.values)
        self.values |= {name: _value(x, self.values, 0) for name, x in timeline.initial.items()}
        self.was_true = [event.initially for event in timeline.events]
        self.queue = []
        self.sums = dict.fromkeys(timeline.rates, 0.0)
        for step in range(round(UNTIL / GRID)):
            time = step * GRID
            for seen_at in (time, time + GRID / 2):
                self.watch(time, seen_at)
                self.fire(time, seen_at)
            for state, name in timeline.rates.items():
                self.sums[state] += self.integral(timeline.rules.get(name, name), time)

    def integral(self, rate, start):
        return quad(lambda time: _value(rate, self.values, time), start, start + GRID)[0]

    def assigned(self, event, time):
        return {name: _value(x, self.values, time) for name, x in event.assignments.items()}

    def watch(self, time, seen_at):
        for index, event in enumerate(self.timeline.events):
            is_true = _value(event.trigger, self.values, seen_at)
            if is_true and not self.was_true[index]:
                due = seen_at + _value(event.delay or 0, self.values, time)
                self.queue.append((due, index, self.assigned(event, time)))
            elif not is_true and not event.persistent:
                self.queue = [x for x in self.queue if x[1] != index or x[0] < seen_at]
            self.was_true[index] = is_true

    def fire(self, time, seen_at):
        def place(entry):
            priority = self.timeline.events[entry[1]].priority
            return -_value(priority, self.values, time) if priority else math.inf, entry[1]

        for _, index, noted in sorted((x for x in self.queue if x[0] == seen_at), key=place):
            event = self.timeline.events[index]
            self.values |= noted if event.at_trigger else self.assigned(event, time)
