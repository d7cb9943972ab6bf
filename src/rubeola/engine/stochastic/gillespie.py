"""Runs of a model with whole people and chance: Gillespie's direct method, with tau-leaping.

Leaps follow Cao, Gillespie and Petzold (2006), with rates taken at the middle of the leap. A flow
from a state that is nearly empty never leaps.
"""

import numpy as np

from rubeola.engine import control
from rubeola.engine.codegen import campaigns
from rubeola.engine.jit import Floats, Integers, call, compiled

DONE, TOO_LONG, NO_RATE = range(3)
# A flow's row has its source and target, or -1, and then 1 for each total that counts it.
SOURCE, TARGET, COUNTED = range(3)
_ACCURACY = 0.03
_FEW = 20  # people in a state
_WORTH_A_LEAP = 8  # events
_EXACT_BETWEEN_TRIES = 30


@compiled
def run_many(
    addresses: tuple[int, int],
    parameters: Floats,
    layout: tuple[int, int, int, int],
    plan: Integers,
    flows: Integers,
    roles: Integers,
    start: Floats,
    limits: tuple[float, float, int],
    leaps: bool,
    stops_early: bool,
    seed: int,
    out: Floats,
) -> int:
    """Each row of `out` takes the last state and totals, and then the time at which infection ended.

    The rates function gives each flow's rate, then what else each total gains. `roles` has, for each
    state, whether it is infected and whether a rate reads it. `limits` are the end time, the longest
    that a rate may be held, and the most steps.
    """
    np.random.seed(seed)
    prepare, rates_at = addresses
    (_, size, breaks_at, prepared_size), (end, longest, most_steps) = layout, limits
    states, count = len(roles), len(flows)
    p, y, rates = np.empty(prepared_size), np.empty(size), np.empty(count + size - states)
    ledger, middle, moments = (
        np.empty((len(plan), campaigns.HEAD + size)),
        np.empty(size),
        np.empty((3, states)),
    )
    call(prepare, p, 0.0, np.zeros(1), parameters)
    for run in range(len(out)):
        for i in range(size):
            y[i] = start[i]
        ledger.fill(0)
        t, stop, ended, waiting = 0.0, 0.0, np.nan, 0
        for step in range(most_steps + 1):
            if t >= stop and t < end:
                due = campaigns.hold_rounds(plan, p, ledger, y, t, True)
                stop = control.next_stop(p[breaks_at:], t, min(due, end, t + longest))
                held = (t + stop) / 2
            infected = 0.0
            for i in range(states):
                infected += y[i] * roles[i, 0]
            ended = np.nan if infected else t if np.isnan(ended) else ended
            if t >= end or (stops_early and not infected):
                break
            if step == most_steps:
                return TOO_LONG
            call(rates_at, rates, held, y, parameters)
            total = _usable(rates, flows, y)
            if not total < np.inf:
                return NO_RATE
            waiting -= 1
            if leaps and waiting < 0:
                tau = _leap_length(rates, flows, roles, y, moments)
                if tau * total > _WORTH_A_LEAP:
                    t = _leap(
                        rates_at,
                        parameters,
                        held,
                        rates,
                        flows,
                        y,
                        middle,
                        moments,
                        t,
                        min(t + tau, stop),
                    )
                    continue
                waiting = _EXACT_BETWEEN_TRIES
            wait = np.random.exponential() / total
            for j in range(states, size):
                y[j] += rates[count + j - states] * min(wait, stop - t)
            if t + wait < stop:
                _fire(flows, _pick(rates, count, total), 1.0, rates, y, states)
            t = min(t + wait, stop)
        for i in range(size):
            out[run, i] = y[i]
        out[run, size] = ended
    return DONE


@compiled
def _giver(flows: Integers, j: int, rates: Floats) -> int:
    """A flow whose rate is negative runs backward."""
    return flows[j, SOURCE] if rates[j] >= 0 else flows[j, TARGET]  # type: ignore[no-any-return]


@compiled
def _usable(rates: Floats, flows: Integers, y: Floats) -> float:
    total = 0.0
    for j in range(len(flows)):
        giver = _giver(flows, j, rates)
        if giver >= 0 and y[giver] < 1:
            rates[j] = 0
        total += abs(rates[j])
    return total


@compiled
def _pick(rates: Floats, count: int, total: float) -> int:
    left, chosen = np.random.random() * total, 0
    for j in range(count):
        if rates[j] != 0:
            left, chosen = left - abs(rates[j]), j
            if left < 0:
                break
    return chosen


@compiled
def _fire(flows: Integers, j: int, times: float, rates: Floats, y: Floats, states: int) -> None:
    giver = _giver(flows, j, rates)
    moved = np.sign(rates[j]) * (min(times, y[giver]) if giver >= 0 else times)
    if flows[j, SOURCE] >= 0:
        y[flows[j, SOURCE]] -= moved
    if flows[j, TARGET] >= 0:
        y[flows[j, TARGET]] += moved
    for k in range(len(y) - states):
        y[states + k] += moved * flows[j, COUNTED + k]


@compiled
def _is_critical(flows: Integers, j: int, rates: Floats, y: Floats) -> bool:
    giver = _giver(flows, j, rates)
    return giver >= 0 and y[giver] < _FEW


@compiled
def _leap_length(
    rates: Floats, flows: Integers, roles: Integers, y: Floats, moments: Floats
) -> float:
    """Fills `moments` with each state's drift, its variance, and its losses."""
    moments.fill(0)
    for j in range(len(flows)):
        for side in range(0 if _is_critical(flows, j, rates, y) else 2):
            state, gain = flows[j, side], rates[j] * (2 * side - 1)
            if state >= 0:
                moments[0, state] += gain
                moments[1, state] += abs(gain)
                moments[2, state] += max(-gain, 0)
    tau = np.inf
    for i in range(len(roles)):
        room = max(_ACCURACY * y[i], 1)
        if roles[i, 1]:
            tau = min(
                tau,
                room / abs(moments[0, i]),
                room * room / moments[1, i],
                4 * room / moments[2, i],
            )
    return tau


@compiled
def _leap(
    rates_at: int,
    parameters: Floats,
    held: float,
    rates: Floats,
    flows: Integers,
    y: Floats,
    middle: Floats,
    moments: Floats,
    t: float,
    until: float,
) -> float:
    """To `until`, or to the first event of a critical flow. Gives the time reached."""
    count, states = len(flows), moments.shape[1]
    critical, total = np.zeros(count), 0.0
    for j in range(count):
        critical[j] = rates[j] * _is_critical(flows, j, rates, y)
        total += abs(critical[j])
    reached = min(until, t + np.random.exponential() / total)
    for i in range(len(y)):
        middle[i] = max(y[i] + moments[0, i] * (reached - t) / 2, 0) if i < states else y[i]
    call(rates_at, rates, held, middle, parameters)
    _usable(rates, flows, y)
    for j in range(count):
        if critical[j] == 0 and 0 < abs(rates[j]) * (reached - t) < 1e17:
            _fire(
                flows, j, float(np.random.poisson(abs(rates[j]) * (reached - t))), rates, y, states
            )
    if reached < until:
        _fire(flows, _pick(critical, count, total), 1.0, critical, y, states)
    for j in range(states, len(y)):
        y[j] += rates[count + j - states] * (reached - t)
    return reached
