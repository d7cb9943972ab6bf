"""A problem made ready for runs with whole people and random events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from rubeola.engine.codegen.kernel import Kernel, Stepper, program_of
from rubeola.engine.codegen.workspace import Settings
from rubeola.engine.problem import Problem
from rubeola.engine.solver import Feature, Method
from rubeola.engine.stochastic import gillespie
from rubeola.engine.stochastic.elements import Elements, step_cost
from rubeola.engine.stochastic.events import counted
from rubeola.engine.stochastic.holds import holds_of
from rubeola.engine.workers import STOP
from rubeola.errors import ComputationError, InputError, Place, argument
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import name_of
from rubeola.model.flows.groups import is_within
from rubeola.model.observation import Total

RUNS_PER_SEED = 250
_MOST_STEPS = 50_000_000
# For a model with groups, in seconds by `step_cost`: of all runs, of one, and of the trials first.
_LONGEST, _LONGEST_RUN, _TRIAL_TIME = 3600, 20, 2
_TRIALS = 20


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

    def __init__(
        self,
        problem: Problem,
        values: Floats,
        until: float,
        method: Gillespie,
        followers: Sequence[NDArray[np.int64]] = (),
    ) -> None:
        self._problem, self._values, self._until = problem, values, until
        network, rates = _network(problem, followers)
        program = program_of(problem, rates, whole=True)
        self._kernel, self._readout = Kernel(program), problem.function(problem.observed)
        self._cost = step_cost(rates, len(network.sources), problem.size, leaps=method.leaps)
        start, fractions = _in_whole_people(problem, problem.start_at(values))
        self._plan = gillespie.Plan(
            network,
            start,
            fractions,
            program.layout.lasting_dice,
            holds_of(problem, rates, values, start, until),
            method.leaps,
            _ends_with_infection(problem),
            min(_MOST_STEPS, int(_LONGEST_RUN / self._cost)) if problem.has_groups else _MOST_STEPS,
        )

    def __call__(self, rows: Floats) -> Floats:
        problem, out = self._problem, np.full((len(rows), RUNS_PER_SEED, 2), np.nan)
        stepper = self._kernel.start(self._values, Settings(self._until))
        end, values = np.float64(self._until), problem.values.split(self._values)
        for results, (seed, runs) in zip(out, rows.astype(int).tolist(), strict=True):
            last = self._run(stepper, seed, runs)
            unknowns = problem.packing.split(last[:, : problem.size])
            results[:runs, 0] = self._readout([end, end, *unknowns, *values])[0]
            results[:runs, 1] = last[:, problem.size]
            if (
                problem.has_groups
                and not (np.abs(last[:, : problem.size]) < gillespie.BOUNDLESS).all()
            ):
                raise _no_rate()
        return out

    def _run(self, stepper: Stepper, seed: int, runs: int) -> Floats:
        last = np.empty((runs, self._problem.size + 2))
        ending = gillespie.run_many(stepper, self._plan, seed, STOP.get(), last)
        if ending == gillespie.TOO_LONG:
            raise ComputationError(
                f"one run took more than {self._plan.most_steps:,} steps", f"{self._shorter}."
            )
        if ending == gillespie.NO_RATE:
            raise _no_rate()
        return last

    @property
    def _shorter(self) -> str:
        merges = self._problem.has_groups and self._plan.leaps
        other = "merge some groups" if merges else f"use {argument('method', 'tau')}"
        return f"Shorten {argument('until')}, or {other}"

    def check_effort(self, runs: int) -> None:
        """Refuse so many runs if a few show that they would take too long.

        Steps are counted, and not timed, so that every machine refuses the same.
        """
        stepper, spent, tried = self._kernel.start(self._values, Settings(self._until)), 0.0, 0
        while tried < min(runs // 10, _TRIALS) and spent < _TRIAL_TIME:
            spent += self._cost * self._run(stepper, tried, 1)[0, -1]
            tried += 1
        if tried and (each := spent / tried) * runs > _LONGEST:
            most = int(float(f"{0.9 * _LONGEST / each:.2g}"))
            raise InputError(
                f"{runs:,} runs with {len(self._plan.network.sources):,} kinds of event would take "
                f"about {each * runs / 3600:,.1f} hours on one core",
                f"{self._shorter}, or ask for at most {most:,} runs.",
                Place(argument("runs")),
            )


def _no_rate() -> ComputationError:
    return ComputationError(
        "a rate stopped being a finite number", "Look for a division by a state that can be empty."
    )


def _in_whole_people(problem: Problem, start: Floats) -> tuple[Floats, Floats]:
    """A state with groups is rounded as a whole. Also gives `Plan.fractions`."""
    people, fractions = np.rint(start), np.zeros(len(start))
    for span, axes in zip(problem.packing.spans.values(), problem.packing.axes, strict=True):
        before = fractions[span.start]
        if axes and (split := np.abs(start[span] - people[span]) > 1e-6).any():
            people[span] = np.where(split, np.floor(start[span]), people[span])
            left = np.cumsum(np.where(split, start[span] - people[span], 0))
            count = np.rint(start[span].sum()) - people[span].sum()
            fractions[span.stop :] = before + count
            fractions[span] = before + count * (left / left[-1])
    return people, fractions if fractions.any() else np.empty(0)


def _network(
    problem: Problem, followers: Sequence[NDArray[np.int64]]
) -> tuple[gillespie.Network, list[sympy.Expr]]:
    """Also the rates to compile: of each event, what else each total gains, and each total's weight."""
    events, packing = Elements(problem.events, problem.packing), problem.packing
    rates, following = events.rates, np.full((len(followers), len(events)), -1, dtype=np.int64)
    for row, places in zip(following, followers, strict=True):
        row[: len(places)] = places

    def parts_of(total: Total) -> tuple[Any, sympy.Expr]:
        if not total.entering:
            return events.counted(total.rate) if problem.has_groups else counted(total.rate, rates)
        shares = np.zeros(problem.size + 1)  # the last is for the outside
        shares[packing.spans[total.entering]] = total.shares.values.ravel() if total.shares else 1
        return shares[events.arrivals] + shares[following].sum(axis=0), sympy.S.Zero

    parts, read = [*map(parts_of, problem.totals)], sympy.Tuple(*rates).free_symbols
    # A running count of cases may be listed as infected, but nobody leaves it.
    acting = sympy.Tuple(*(f.rate for f in problem.events if not is_within(f))).free_symbols
    network = gillespie.Network(
        sources=events.sources,
        targets=events.targets,
        counts=np.array([marks for marks, _ in parts], dtype=float).reshape(
            len(parts), len(events)
        ),
        followers=following,
        is_read=packing.mask(read & {*problem.states})[: problem.state_count],
        is_infected=packing.mask(acting & {*problem.infected})[: problem.state_count],
        has_groups=problem.has_groups,
    )
    weights = [total.weight for total in problem.totals]
    rests = [weight * rest for weight, (_, rest) in zip(weights, parts, strict=True)]
    if problem.has_groups:
        rates, rests = ([_if_empty(x, problem.states) for x in each] for each in (rates, rests))
    return network, [*rates, *rests, *weights]


def _if_empty(rate: sympy.Expr, states: Sequence[sympy.Symbol]) -> sympy.Expr:
    """Chance can empty a small group, whose I/N is then 0. No other denominator is altered."""
    return rate.replace(
        lambda x: x.is_Pow and x.exp.is_Number and x.exp < 0 and x.base.has(*states),
        lambda x: (x.base + sympy.Float(1e-130) ** (-1 / x.exp)) ** x.exp,
    )


def _ends_with_infection(problem: Problem) -> bool:
    """Whether nothing that is observed can change once nobody is infected."""
    infected, absent = problem.infected, dict.fromkeys(problem.infected, sympy.S.Zero)
    feeding = [
        *(flow.rate for flow in problem.events if name_of(flow.target) in infected),
        *(total.rate for total in problem.totals),
    ]
    arrivals = {target for campaign in problem.timetable.campaigns for _, target in campaign.moves}
    return (
        bool(infected)
        and all(rate.xreplace(absent) == 0 for rate in feeding)
        and not problem.observed[0].xreplace(absent).has(*problem.states)
        and arrivals.isdisjoint([*infected, *(total.entering for total in problem.totals)])
    )
