"""The random events of a model: its flows, less those of states that copy others.

A running count or a total N has no events of its own: each must move when, and only when, the people do.
"""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.functions import Max, Min
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.observation import Observation, Total, total_symbol


@dataclass(frozen=True)
class Events:
    flows: list[Flow]
    observation: Observation
    warnings: list[str]
    # For each running count of a model with groups, the element that each of the first events adds to.
    followers: tuple[NDArray[np.int64], ...] = ()


def events_of(model: Model, observation: Observation) -> Events:
    system, flows = model.system, list(model.system.flows)
    read = sympy.Tuple(*(flow.rate for flow in flows)).free_symbols
    moved = {end for f in flows if f.source and f.target for end in (f.source, f.target)}
    moved |= {end for c in model.schedule.campaigns for move in c.moves for end in move}
    apart = [state for state in system.states if state not in moved]
    counts = [s for s in apart if s not in read and all(f.source != s for f in flows)]
    real = [flow.rate for flow in flows if flow.target not in counts]
    copies, sums, warnings = {}, dict(observation.sums), [*system.ambiguities.values()]
    for state in counts:
        if counted(system.inflow(state), real)[1] == 0:
            sums[name := total_symbol(len(sums))] = Total(system.inflow(state), is_level=True)
            copies[state] = round(model.initial[state.name]) + name
        elif observation.value.has(state) or any(t.entering == state for t in sums.values()):
            warnings.append(drawn_apart(state))
    for state in (s for s in apart if s not in counts and s not in system.infection.states):
        parts = [other for other in system.states if other != state and other not in counts]
        if _is_total(model, state, parts):
            copies[state] = sympy.Add(*parts)
            break
        if any(flow.source == state and not flow.rate.has(state) for flow in flows):
            warnings.append(drifts(state))
    kept = [f for f in flows if f.source not in copies and f.target not in copies]
    return Events(
        [replace(flow, rate=flow.rate.xreplace(copies)) for flow in kept],
        without_copies(observation, sums, copies),
        warnings,
    )


def drawn_apart(count: sympy.Symbol) -> str:
    return f"{count} counts no flow whole, so its events are drawn on their own."


def drifts(state: sympy.Symbol) -> str:
    return (
        f"If {state} is a total that holds other states, it drifts from them, as each flow is a "
        "separate event."
    )


def without_copies(
    observation: Observation,
    sums: Mapping[sympy.Symbol, Total],
    copies: Mapping[sympy.Symbol, sympy.Expr],
) -> Observation:
    value = observation.value.xreplace(copies)
    totals = tuple(
        (
            name,
            replace(
                t,
                rate=t.rate.xreplace(copies),
                entering=None if t.entering in copies else t.entering,
            ),
        )
        for name, t in sums.items()
        if value.has(name)
    )
    return Observation(observation.text, value, totals, observation.warnings)


def _is_total(model: Model, total: sympy.Symbol, parts: Sequence[sympy.Symbol]) -> bool:
    """Whether it starts as their sum, and changes as that does at an arbitrary point."""
    start, rng = model.initial, random.Random(0)
    rates = sympy.Tuple(*(model.system.equations[state] for state in (total, *parts)))
    point = {part: rng.uniform(1, 9) for part in parts}
    point |= {total: sum(point.values()), TIME: rng.random()}
    point |= {name: value * rng.uniform(0.5, 1) or 0.1 for name, value in model.values.items()}
    # A step or a pulse is 0 at most times, and would hide the flow that it switches.
    switches = sorted(rates.atoms(sympy.Function, Min, Max), key=sympy.default_sort_key)
    arbitrary = {
        f: sympy.Float(rng.uniform(1, 2)) for f in switches if not f.has(*model.system.states)
    }
    slopes = [evaluate(rate.xreplace(arbitrary), point) for rate in rates]
    agrees = abs(slopes[0] - sum(slopes[1:])) <= 1e-11 * sum(map(abs, slopes))
    return agrees and math.isclose(start[total.name], sum(start[part.name] for part in parts))


def counted(rate: sympy.Expr, flows: Sequence[sympy.Expr]) -> tuple[list[int], sympy.Expr]:
    """The flows that make up a rate, whose events are counted, and the rest, which is integrated."""
    left, marks = _terms(rate), []
    for flow in flows:
        terms = _terms(flow)
        marks.append(int(terms <= left))
        left -= terms if marks[-1] else set()
    rest = []
    for part in sympy.Add.make_args(rate):
        # Multiplied out it could lose digits, so a part that no flow touches stays as it was written.
        if (terms := _terms(part)) <= left:
            rest.append(part)
            left -= terms
    return marks, sympy.Add(*rest, *left)


def _terms(rate: sympy.Expr) -> set[sympy.Expr]:
    return set(sympy.Add.make_args(sympy.expand_mul(rate)))
