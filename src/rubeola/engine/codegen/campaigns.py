"""Campaigns inside a solve: when the next round is due, and whom it moves."""

from collections.abc import Sequence

import numpy as np
import sympy

from rubeola.engine.jit import Floats, Integers, compiled
from rubeola.model.observation import Total
from rubeola.model.schedule import Campaign

# Each campaign has these prepared numbers, at the very start of what a program prepares.
START, SPACING, AMOUNT, EFFICACY, NUMBERS = range(5)
# Its row of the plan has these, then for each state its target and whether it is offered doses.
ROUNDS, IS_SHARE, HEAD = range(3)
# Its row of the ledger has these, then for each state those in it who have been reached.
DONE, PER_ROUND = range(2)
_NOWHERE, _DOSES = -1, -2


def numbers_of(campaigns: Sequence[Campaign]) -> list[sympy.Expr]:
    return [
        part
        for c in campaigns
        for part in (c.start, sympy.Float(c.length / c.rounds, 17), c.amount, c.efficacy)
    ]


def plan_of(
    campaigns: Sequence[Campaign], states: Sequence[sympy.Symbol], totals: Sequence[Total]
) -> Integers:
    """In the place of a total stands the state whose arrivals it counts."""
    counted = [
        _DOSES if t.doses else states.index(t.entering) if t.entering else _NOWHERE for t in totals
    ]
    rows = []
    for campaign in campaigns:
        moves = dict(campaign.moves)
        targets = [states.index(moves[state]) if state in moves else _NOWHERE for state in states]
        offered = [int(state in campaign.among) for state in states]
        rows.append(
            [campaign.rounds, campaign.is_share, *targets, *counted, *offered, *[-1] * len(totals)]
        )
    return np.array(rows, dtype=np.int64).reshape(len(rows), HEAD + 2 * (len(states) + len(totals)))


@compiled
def hold_rounds(
    plan: Integers, p: Floats, ledger: Floats, y: Floats, t: float, whole: bool
) -> float:
    """Hold each round that is due by `t`, and give the time of the next. `whole` moves whole people."""
    following = np.inf
    for c in range(len(plan)):
        numbers = p[c * NUMBERS :]
        while ledger[c, DONE] < plan[c, ROUNDS]:
            due = numbers[START] + (ledger[c, DONE] + 0.5) * numbers[SPACING]
            if not due <= t:
                following = min(following, due)
                break
            _round(plan[c], numbers, ledger[c], y, whole)
    return following


@compiled
def _round(plan: Integers, numbers: Floats, ledger: Floats, y: Floats, whole: bool) -> None:
    size = len(y)
    targets, offered, reached = plan[HEAD : HEAD + size], plan[HEAD + size :], ledger[HEAD:]
    waiting, people = np.zeros(size), 0.0
    for i in range(size):
        if offered[i] == 1:
            waiting[i] = max(y[i] - reached[i], 0)
            people += waiting[i]
    if ledger[DONE] == 0:
        ledger[PER_ROUND] = numbers[AMOUNT] * (people if plan[IS_SHARE] else 1) / plan[ROUNDS]
    doses = ledger[PER_ROUND]
    if whole:
        doses = np.rint(doses * (ledger[DONE] + 1)) - np.rint(doses * ledger[DONE])
    doses = max(min(doses, people), 0)
    ledger[DONE] += 1
    for j in range(size):
        if targets[j] == _DOSES:
            y[j] += doses
    for i in range(size):
        if waiting[i] > 0:
            given = min(waiting[i] * (doses / people), waiting[i])
            moved = given * numbers[EFFICACY]
            if whole:
                given = min(np.floor(given + np.random.random()), waiting[i], doses)
                moved = np.floor(given * numbers[EFFICACY] + np.random.random())
            doses, people = doses - given, max(people - waiting[i], 1e-300)
            moved *= targets[i] >= 0
            reached[i] += given - moved
            y[i] -= moved
            for j in range(size if moved else 0):
                if j == targets[i] or (offered[j] < 0 and targets[j] == targets[i]):
                    y[j] += moved
                    reached[j] += moved
