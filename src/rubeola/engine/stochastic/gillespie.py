"""Runs of a model with whole people and random events: Gillespie's direct method, with tau-leaping.

Leaps follow Cao, Gillespie and Petzold (2006), with rates taken at the middle of the leap. A flow
from a state that is nearly empty never leaps. With groups, nor does one into such a state.
"""

from typing import NamedTuple

import numpy as np

from rubeola.engine import control
from rubeola.engine.codegen.kernel import Stepper
from rubeola.engine.jit import Flags, Integers, allocating_nothing, call, call_on, compiled, inlined
from rubeola.expr.evaluate import Floats

DONE, TOO_LONG, NO_RATE, INTERRUPTED = range(4)
_ACCURACY = 0.03
BOUNDLESS = 1e100  # a rate beyond this has divided by an empty group
_FEW = 20  # people in a state
_WORTH_A_LEAP = 8  # events
_EXACT_BETWEEN_TRIES = 30


class Network(NamedTuple):
    sources: Integers  # this and the next: by event, a state or -1
    targets: Integers
    counts: Floats  # by total and event: for how much that total counts it
    followers: Integers  # by running count and event: the element that moves with it, or -1
    is_read: Flags  # this and the next: by state
    is_infected: Flags
    has_groups: bool


class Plan(NamedTuple):
    network: Network
    start: Floats  # in whole people
    # The running sum of the fractions of people that each run shares out besides. It may be empty.
    fractions: Floats
    lasting_dice: int  # how many of the last dice are thrown once for a run, and not for each round
    holds: Floats  # the times up to which rates that depend on t are held. The last is the end
    leaps: bool
    ends_with_infection: bool
    most_steps: int


class _Leap(NamedTuple):
    drift: Floats  # this and the next two: by state, from the flows that may leap
    variance: Floats
    losses: Floats
    middle: Floats  # the unknowns halfway through
    critical: Floats  # by event: its rate if it may not leap, and otherwise 0


@compiled
def run_many(stepper: Stepper, plan: Plan, seed: int, stop_flag: Flags, out: Floats) -> int:
    """Each row of `out` takes the last unknowns, the time at which infection ended, and the steps.

    `stepper.rates` gives each event's rate, then what else each total gains, then each one's weight.
    """
    np.random.seed(seed)
    size, states, events = len(stepper.state), len(plan.network.is_read), len(plan.network.sources)
    leap = _Leap(
        np.empty(states), np.empty(states), np.empty(states), np.empty(size), np.empty(events)
    )
    return _runs(stepper, plan, leap, np.empty(events + 2 * (size - states)), stop_flag, out)


@allocating_nothing
def _runs(
    stepper: Stepper, plan: Plan, leap: _Leap, rates: Floats, stop_flag: Flags, out: Floats
) -> int:
    network, y, end = plan.network, stepper.state, plan.holds[-1]
    sources, targets, is_infected = network.sources, network.targets, network.is_infected
    size, states, events = len(y), len(is_infected), len(sources)
    for run in range(len(out)):
        call_on(stepper.begin, stepper.memory)
        _start(plan, y, stepper.dice)
        t, stop, held, hold, ended, waiting = 0.0, 0.0, 0.0, 0, np.nan, 0
        for step in range(plan.most_steps + 1):
            if stop <= t < end:
                if t >= stepper.header[0].end:
                    for k in range(len(stepper.dice) - plan.lasting_dice):
                        stepper.dice[k] = np.random.random()
                    control.next_stretch(stepper)
                while plan.holds[hold] <= t:
                    hold += 1
                stop = min(stepper.header[0].end, plan.holds[hold])
                held = (t + stop) / 2
            out[run, size + 1], infected = step, 0.0
            for i in range(states):
                infected += y[i] if is_infected[i] else 0
            ended = np.nan if infected else t if np.isnan(ended) else ended
            if t >= end or (plan.ends_with_infection and not infected):
                break
            if step == plan.most_steps or stop_flag[0]:
                return INTERRUPTED if stop_flag[0] else TOO_LONG
            call(stepper.rates, rates, held, y, stepper.constants)
            total = _usable(sources, targets, rates, y)
            if not total < BOUNDLESS:
                return NO_RATE
            waiting -= 1
            if plan.leaps and waiting < 0:
                tau = _leap_length(network, rates, y, leap)
                if _likely_length(network, leap, tau) * total > _WORTH_A_LEAP:
                    t = _leap(stepper, network, leap, rates, held, t, min(t + tau, stop))
                    continue
                waiting = _EXACT_BETWEEN_TRIES
            wait = np.random.exponential() / total
            for k in range(size - states):
                y[states + k] += rates[events + k] * min(wait, stop - t)
            if t + wait < stop:
                j = _pick(rates, events, total)
                _fire(network, j, np.sign(rates[j]), rates, y)
            t = min(t + wait, stop)
        for i in range(size):
            out[run, i] = y[i]
        out[run, size] = ended
    return DONE


@allocating_nothing
def _start(plan: Plan, y: Floats, dice: Floats) -> None:
    """Fractions go by systematic sampling, which keeps each state's total and each group's mean."""
    for i in range(len(y)):
        y[i] = plan.start[i]
    if len(plan.fractions):
        offset, given = np.random.random(), 0.0
        for i in range(len(plan.fractions)):
            so_far = np.floor(plan.fractions[i] + offset)
            y[i] += so_far - given
            given = so_far
    for k in range(len(dice) - plan.lasting_dice, len(dice)):
        dice[k] = np.random.random()


@inlined
def _usable(sources: Integers, targets: Integers, rates: Floats, y: Floats) -> float:
    """The sum of the rates, once those from an empty state are 0. A negative one runs backward."""
    total = 0.0
    for j in range(len(sources)):
        giver = sources[j] if rates[j] >= 0 else targets[j]
        if giver >= 0 and y[giver] < 1:
            rates[j] = 0
        total += abs(rates[j])
    return total


@allocating_nothing
def _pick(rates: Floats, count: int, total: float) -> int:
    left, chosen = np.random.random() * total, 0
    for j in range(count):
        if rates[j] != 0:
            left, chosen = left - abs(rates[j]), j
            if left < 0:
                break
    return chosen


@allocating_nothing
def _fire(network: Network, j: int, times: float, rates: Floats, y: Floats) -> None:
    """Let event j happen so many times, backward if that is negative, while there are people for it."""
    sources, targets, counts = network.sources, network.targets, network.counts
    giver = sources[j] if times >= 0 else targets[j]
    moved = np.sign(times) * min(abs(times), y[giver]) if giver >= 0 else times
    if sources[j] >= 0:
        y[sources[j]] -= moved
    if targets[j] >= 0:
        y[targets[j]] += moved
    for k in range(len(network.followers)):
        if network.followers[k, j] >= 0:
            y[network.followers[k, j]] += moved
    totals = len(counts)
    for k in range(totals):
        y[len(y) - totals + k] += moved * counts[k, j] * rates[len(rates) - totals + k]


@allocating_nothing
def _leap_length(network: Network, rates: Floats, y: Floats, leap: _Leap) -> float:
    """Also fills in `leap`, but for its middle."""
    drift, variance, losses, _, critical = leap
    for i in range(len(drift)):
        drift[i] = variance[i] = losses[i] = 0
    for j in range(len(critical)):
        source, target = network.sources[j], network.targets[j]
        giver, taker = (source, target) if rates[j] >= 0 else (target, source)
        critical[j] = rates[j] if giver >= 0 and y[giver] < _FEW else 0
        # Or a leap could put one case in each of many empty groups, and hold them all still.
        if network.has_groups and taker >= 0 and network.is_read[taker] and y[taker] < _FEW:
            critical[j] = rates[j]
        for k in range(len(network.followers)):
            if network.followers[k, j] >= 0 and critical[j] == 0:
                drift[network.followers[k, j]] += rates[j]
        for state, gain in ((source, -rates[j]), (target, rates[j])):
            if state >= 0 and critical[j] == 0:
                drift[state] += gain
                variance[state] += abs(gain)
                losses[state] += max(-gain, 0)
    tau = np.inf
    for i in range(len(drift)):
        room = max(_ACCURACY * y[i], 1)
        if network.is_read[i]:
            tau = min(tau, room / abs(drift[i]), room * room / variance[i], 4 * room / losses[i])
    return tau


@inlined
def _likely_length(network: Network, leap: _Leap, tau: float) -> float:
    """Among many groups some are always nearly empty, and their events cut a leap short."""
    cuts = 0.0
    for j in range(len(leap.critical) if network.has_groups else 0):
        cuts += abs(leap.critical[j])
    return min(tau, 1 / cuts) if cuts else tau


@allocating_nothing
def _leap(
    stepper: Stepper,
    network: Network,
    leap: _Leap,
    rates: Floats,
    held: float,
    t: float,
    until: float,
) -> float:
    """To `until`, or to the first event of a critical flow. Gives the time reached."""
    sources, targets = network.sources, network.targets
    y, critical, states, events = stepper.state, leap.critical, len(leap.drift), len(sources)
    total = 0.0
    for j in range(events):
        total += abs(critical[j])
    reached = min(until, t + np.random.exponential() / total)
    for i in range(len(y)):
        leap.middle[i] = max(y[i] + leap.drift[i] * (reached - t) / 2, 0) if i < states else y[i]
    call(stepper.rates, rates, held, leap.middle, stepper.constants)
    _usable(sources, targets, rates, y)
    for j in range(events):
        mean = abs(rates[j]) * (reached - t)
        if critical[j] == 0 and 0 < mean < 1e17:
            _fire(network, j, np.sign(rates[j]) * np.random.poisson(mean), rates, y)
    if reached < until:
        j = _pick(critical, events, total)
        _fire(network, j, np.sign(critical[j]), rates, y)
    for k in range(len(y) - states):
        y[states + k] += rates[events + k] * (reached - t)
    return reached
