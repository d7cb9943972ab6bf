"""The right answers for a spec, written from the manual. Nothing here imports the product.

Times count from the start, and are rounded so that those which are meant to coincide do.
"""

import itertools
import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.optimize import minimize_scalar

from crosscheck import dates, integrators
from crosscheck.expressions import compiled, evaluate, function

DIGITS = 10


def elapsed(spec, time):
    t = spec.time_of(time) if isinstance(time, date) else evaluate(time, spec.values)
    return round(t - spec.start_time, DIGITS)


def initial_state(spec):
    known, rules = spec.values, {state: str(spec.initial.get(state, 0)) for state in spec.states}
    while rules:
        ready = next(
            s for s, rule in rules.items() if rules.keys().isdisjoint(compiled(rule).co_names)
        )
        known[ready] = evaluate(rules.pop(ready), known)
    return [float(known[state]) for state in spec.states]


def orders(spec):
    by_state = (
        spec.order if isinstance(spec.order, dict) else dict.fromkeys(spec.states, spec.order)
    )
    return [evaluate(by_state.get(state) or 1, spec.values) for state in spec.states]


def tolerance_for(spec):
    """The relative error to allow the product, which is well above the reference's own."""
    return 1e-3 if min(orders(spec)) < 1 else 1e-5


def windows(spec):
    """Every change as (parameter, value, start, end), in file order."""
    found = []
    for change in spec.changes:
        if change.table:
            keys = [date(int(key), 1, 1) if isinstance(key, str) else key for key in change.table]
            times, values = [*(elapsed(spec, key) for key in keys), math.inf], change.table.values()
        else:
            start = -math.inf if change.start is None else elapsed(spec, change.start)
            end = math.inf if change.until is None else elapsed(spec, change.until)
            times, values = [start, end], [change.value]
        for value, window in zip(values, itertools.pairwise(times), strict=True):
            found.append((change.parameter, value, *window))
    return found


def in_force(spec, time):
    values = spec.values
    for name, value, start, end in windows(spec):
        if start <= time < end:
            values[name] = evaluate(value, values)
    return values


def rounds(spec, campaign):
    length = evaluate(campaign.over or 0, spec.values)
    days = length * dates.DAYS.get(spec.time_unit, 1)
    count = min(max(math.ceil(round(days, DIGITS)), 1), 1000)
    start = elapsed(spec, campaign.at)
    return [round(start + (index + 0.5) * length / count, DIGITS) for index in range(count)]


def breaks(spec, until):
    times = [time for *_, start, end in windows(spec) for time in (start, end)]
    times += [time for campaign in spec.campaigns for time in rounds(spec, campaign)]
    for turn in spec.turns:
        time = elapsed(spec, turn.at)
        times += np.arange(time % turn.every, until, turn.every).tolist() if turn.every else [time]
    return sorted({0, until, *(round(time, DIGITS) for time in times if 0 < time < until)})


def is_valid(spec):
    """Whether these values pass the checks that a file's values get."""
    spec = spec.unrolled()
    for time in {
        0,
        *(time for window in windows(spec) for time in window[2:] if 0 < time < math.inf),
    }:
        for name, value in in_force(spec, time).items():
            low, high = spec.parameters[name].bounds
            if not low <= value <= high:
                return False
    for campaign in spec.campaigns:
        if elapsed(spec, campaign.at) < 0:
            return False
        for time in rounds(spec, campaign):
            values = in_force(spec, time)
            if not all(
                0 <= evaluate(x or 0, values) <= 1 for x in (campaign.share, campaign.efficacy)
            ):
                return False
    return not spec.has_infection or min(initial_state(spec)) >= 0


def effects_of(spec):
    """What each flow, a column, does to each state, a row."""
    rows = {state: row for row, state in enumerate(spec.states)}
    effects = np.zeros((len(rows), len(spec.flows)))
    for column, flow in enumerate(spec.flows):
        for end, sign in ((flow.source, -1), (flow.target, 1)):
            if end:
                effects[rows[end], column] += sign
    return effects


class Drive:
    """A campaign under way, which remembers whom it has reached."""

    def __init__(self, spec, campaign):
        self.campaign, self.times = campaign, rounds(spec, campaign)
        self.reached = dict.fromkeys([*(campaign.among or []), *campaign.move], 0.0)
        self.offered = None

    def hold_round(self, people, values):
        """Give one round's doses. Returns their number, and the moves as (source, target, people)."""
        campaign = self.campaign
        weights = campaign.weights or dict.fromkeys(self.reached, 1)
        people = {state: weight * people[state] for state, weight in weights.items()}
        if self.offered is None:
            self.offered = sum(people[state] for state in self.reached)
        if campaign.share is None:
            amount = evaluate(campaign.doses, values)
        else:
            amount = evaluate(campaign.share, values) * self.offered
        waiting = {state: max(people[state] - done, 0) for state, done in self.reached.items()}
        everyone = sum(waiting.values())
        doses = min(amount / len(self.times), everyone)
        moves = []
        for state, number in waiting.items():
            dosed = doses * number / everyone if doses > 0 else 0
            self.reached[state] += dosed
            if target := campaign.move.get(state):
                moved = dosed * evaluate(campaign.efficacy or 1, values)
                moves.append((state, target, moved))
                # All who move are among the targeted, of whom `people` will see only this share go.
                self.reached[state] -= weights[state] * moved
                if target in self.reached:
                    self.reached[target] += weights[target] * moved
        return doses, moves


@dataclass
class Piece:
    start: float
    end: float
    values: dict
    visited: np.ndarray
    curve: object


class Solution:
    """A run from the start to `until`. The state has a running sum for each count in `observed`."""

    def __init__(self, spec, until, observed=()):
        self.typed, spec = spec, spec.unrolled()
        self.spec, self.until = spec, round(until, DIGITS)
        self.counts = [observation for observation in observed if observation.counts]
        self.y0 = np.array(initial_state(spec) + [0.0] * len(self.counts))
        self.doses, self.pieces = 0.0, []
        self.tolerance = tolerance_for(spec)
        caputo = integrators.Caputo(orders(spec) + [1] * len(self.counts), self.y0, until)
        drives = [Drive(spec, campaign) for campaign in spec.campaigns]
        y = self.y0
        for start, end in itertools.pairwise(breaks(spec, self.until)):
            values = in_force(spec, start)
            for drive in drives:
                if start in drive.times:
                    y = self.after_round(drive, start, y, values)
            rates = self.rates(values, start, end)
            if min(orders(spec)) < 1:
                visited, curve = caputo.across(rates, start, end)
            else:
                visited, curve = integrators.ordinary(
                    rates, start, end, y, "stiff" in spec.features
                )
            self.pieces.append(Piece(start, end, values, visited, curve))
            y = curve(end)

    def integrand(self, count):
        flows, plain = self.spec.flows, self.typed.plain
        if count.total:
            terms = [plain(count.total)]
        elif count.infections:
            terms = [flow.rate for flow in flows if flow.infects]
        else:
            weights = self.typed.weights(count.new)
            entering = [flow for flow in flows if flow.target in weights and not flow.is_within]
            terms = [f"{weights[flow.target]}*{flow.rate}" for flow in entering]
        return f"{plain(count.factor or '1')}*sum([{', '.join(terms)}])"

    def rates(self, values, start, end):
        spec = self.spec
        texts = [flow.rate for flow in spec.flows] + [self.integrand(c) for c in self.counts]
        speeds = function(spec, f"[{', '.join(texts)}]", values)
        effects = np.zeros((len(self.y0), len(texts)))
        effects[len(spec.states) :, len(spec.flows) :] = np.eye(len(self.counts))
        effects[: len(spec.states), : len(spec.flows)] = effects_of(spec)
        # t is kept inside the piece, so that a step at either end has this piece's value.
        first, last = start + 1e-9, end - 1e-9
        return lambda time, y: (
            effects @ speeds(spec.start_time + min(max(time, first), last), *y.tolist())
        )

    def after_round(self, drive, time, y, values):
        states, y = self.spec.states, y.copy()
        doses, moves = drive.hold_round(dict(zip(states, y, strict=False)), values)
        self.doses += doses
        for source, target, moved in moves:
            y[states.index(source)] -= moved
            y[states.index(target)] += moved
        now = values | {"t": self.spec.start_time + time}
        for index, count in enumerate(self.counts, len(states)):
            if count.new:
                weights = self.typed.weights(count.new)
                entered = sum(weights.get(target, 0) * moved for _, target, moved in moves)
                y[index] += entered * evaluate(self.typed.plain(count.factor or "1"), now)
        return y

    def state(self, time):
        """The state at a time, before any round that is due then."""
        time = round(time, DIGITS)
        return next(p for p in self.pieces if time <= p.end).curve(time) if time > 0 else self.y0

    def level(self, text, time):
        values = in_force(self.spec, round(time, DIGITS))
        level = function(self.spec, self.typed.plain(text), values)
        return level(self.spec.start_time + time, *self.state(time))

    def value(self, observation, time, since=0):
        value = self.level(observation.level or "1", time)
        if observation.counts:
            index = len(self.spec.states) + self.counts.index(observation)
            value *= self.state(time)[index] - self.state(since)[index]
        return float(value)

    def peak(self, text, first=0, last=math.inf):
        """The supremum of a level between two times, with both sides of every jump."""
        heights = [self.level(text, 0)] if first <= 0 else []
        for piece in self.pieces:
            low, high = max(first, piece.start), min(last, piece.end)
            if low <= high:
                heights.append(self.highest(text, piece, low, high))
        return max(heights)

    def highest(self, text, piece, low, high):
        level = function(self.spec, self.typed.plain(text), piece.values)

        def depth(time):
            return -level(self.spec.start_time + time, *piece.curve(time))

        times = np.unique(np.clip([*piece.visited, *np.linspace(low, high, 20)], low, high))
        best = int(np.argmin([depth(time) for time in times]))
        around = times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)]
        return -min(depth(times[best]), minimize_scalar(depth, bounds=around).fun)
