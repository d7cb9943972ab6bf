"""A problem made ready for runs with whole people and random events."""

from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.engine.breaks import breaks_of
from rubeola.engine.codegen.kernel import Kernel, program_of
from rubeola.engine.codegen.workspace import Settings
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Feature, Method
from rubeola.engine.stochastic import gillespie
from rubeola.engine.stochastic.events import counted
from rubeola.engine.workers import STOP
from rubeola.errors import ComputationError, InputError, argument
from rubeola.expr.evaluate import TIME, Floats

RUNS_PER_SEED = 250
HELD_RATES = 2000  # a rate that depends on t is held for at most this share of the time
_MOST_STEPS = 50_000_000
# Over one hold a rate may bend by this share of itself, and move by this share of its largest value.
_BEND, _MOVE, _NEGLIGIBLE = 4e-3, 0.05, 1e-7
_MOST_HALVINGS, _MOST_HOLDS = 40, 300_000


@dataclass(frozen=True)
class Gillespie(Method):
    leaps: bool

    supports = frozenset({Feature.CAMPAIGNS})

    def refusal(self, feature: Feature) -> InputError:
        return InputError(
            "a Caputo model has memory, so it has no runs of single events", "Use order 1."
        )


class Runs:
    """Called with rows of (seed, runs), it gives what each run observed and when its infection ended."""

    def __init__(self, problem: Problem, values: Floats, until: float, method: Gillespie) -> None:
        self._problem, self._values, self._until = problem, values, until
        network, rates = _network(problem)
        self._kernel = Kernel(program_of(problem, rates, whole=True))
        self._readout = problem.function(problem.observed)
        start = np.rint(problem.start_at(values))
        self._plan = gillespie.Plan(
            network,
            start,
            _holds(problem, rates, values, start, until),
            method.leaps,
            _ends_with_infection(problem),
            _MOST_STEPS,
        )

    def __call__(self, rows: Floats) -> Floats:
        out = np.full((len(rows), RUNS_PER_SEED, 2), np.nan)
        stepper = self._kernel.start(self._values, Settings(self._until))
        for results, (seed, runs) in zip(out, rows.astype(int).tolist(), strict=True):
            last = np.empty((runs, self._problem.size + 1))
            ending = gillespie.run_many(stepper, self._plan, seed, STOP.get(), last)
            if ending == gillespie.TOO_LONG:
                raise ComputationError(
                    f"one run took more than {_MOST_STEPS:,} steps",
                    f"Shorten {argument('until')}, or use {argument('method', 'tau')}.",
                )
            if ending == gillespie.NO_RATE:
                raise ComputationError(
                    "a rate stopped being a finite number",
                    "Look for a division by a state that can be empty.",
                )
            end = np.float64(self._until)
            results[:runs, 0] = self._readout([end, end, *last[:, :-1].T, *self._values])[0]
            results[:runs, 1] = last[:, -1]
        return out


def _network(problem: Problem) -> tuple[gillespie.Network, list[sympy.Expr]]:
    """Also the rates to compile: of each event, what else each total gains, and each total's weight."""
    events, rates = problem.events, [flow.rate for flow in problem.events]
    parts = [
        ([int(flow.target == total.entering) for flow in events], sympy.S.Zero)
        if total.entering
        else counted(total.rate, rates)
        for total in problem.totals
    ]
    places = {None: -1, **{state: index for index, state in enumerate(problem.states)}}
    read = sympy.Tuple(*rates).free_symbols
    network = gillespie.Network(
        sources=np.array([places[flow.source] for flow in events], dtype=np.int64),
        targets=np.array([places[flow.target] for flow in events], dtype=np.int64),
        counts=np.array([marks for marks, _ in parts], dtype=float).reshape(
            len(parts), len(events)
        ),
        is_read=np.array([state in read for state in problem.states]),
        # A running count of cases may be listed as infected, but nobody leaves it.
        is_infected=np.array([s in problem.infected and s in read for s in problem.states]),
    )
    weights = [total.weight for total in problem.totals]
    rests = [weight * rest for weight, (_, rest) in zip(weights, parts, strict=True)]
    return network, [*rates, *rests, *weights]


def _ends_with_infection(problem: Problem) -> bool:
    """Whether nothing that is observed can change once nobody is infected."""
    infected, absent = problem.infected, dict.fromkeys(problem.infected, sympy.S.Zero)
    feeding = [
        *(flow.rate for flow in problem.events if flow.target in infected),
        *(total.rate for total in problem.totals),
    ]
    arrivals = {target for campaign in problem.timetable.campaigns for _, target in campaign.moves}
    return (
        bool(infected)
        and all(rate.xreplace(absent) == 0 for rate in feeding)
        and not problem.observed[0].xreplace(absent).has(*problem.states)
        and arrivals.isdisjoint([*infected, *(total.entering for total in problem.totals)])
    )


def _holds(
    problem: Problem, rates: list[sympy.Expr], values: Floats, start: Floats, until: float
) -> Floats:
    """The ends of the times over which rates are held at their middle values. Pulses get short ones."""
    timed = [rate for rate in rates if rate.has(TIME)]
    if not timed:
        return np.array([until])
    function = problem.function(timed)
    edges = np.union1d(np.linspace(0, until, HELD_RATES + 1), breaks_of(problem, values, until))
    for _ in range(_MOST_HALVINGS):
        middles = (edges[:-1] + edges[1:]) / 2
        times = np.array([edges[:-1], middles, edges[1:]])
        coarse = np.zeros(len(middles), dtype=bool)
        for rate in function([times, middles, *(start + 1), *values]):
            first, middle, last = rate = np.nan_to_num(rate, posinf=0, neginf=0)
            size, largest = np.abs(rate).max(axis=0), np.abs(rate).max()
            coarse |= np.abs(first + last - 2 * middle) > _BEND * size + _NEGLIGIBLE * largest
            coarse |= np.abs(last - first) > _MOVE * largest
        if not coarse.any():
            break
        if len(edges := np.union1d(edges, middles[coarse])) > _MOST_HOLDS:
            raise ComputationError(
                "the rates change too often over this time for runs of single events",
                f"Shorten {argument('until')}.",
            )
    return edges[1:]
