"""A model made ready for runs with chance."""

import math

import numpy as np
import sympy

from rubeola.engine.jit import Floats
from rubeola.engine.program import Readout, program_for
from rubeola.engine.stochastic import gillespie
from rubeola.engine.stochastic.events import Events, counted
from rubeola.errors import ComputationError, InputError
from rubeola.model.core import Model

RUNS_PER_SEED = 250
HELD_RATES = 2000  # a rate that depends on t is held for this share of the time
_MOST_STEPS = 50_000_000


class Chance:
    """Called with rows of (seed, runs), it gives what each run observed and when its infection ended."""

    def __init__(self, model: Model, events: Events, until: float, leaps: bool) -> None:
        if model.is_fractional:
            raise InputError(
                "a Caputo model has memory, so it has no runs of single events", "Use order 1."
            )
        observation = events.observation
        system, totals = model.system, list(observation.sums.values())
        self._program, self._until, self._leaps = program_for(model, totals), until, leaps
        self._values = np.array(list(model.parameters.values()))
        rates = [flow.rate for flow in events.flows]
        split = [
            ([int(f.target == total.entering) for f in events.flows], sympy.S.Zero)
            if total.entering
            else counted(total.rate, rates)
            for total in totals
        ]
        places = {None: -1, **{state: index for index, state in enumerate(system.states)}}
        self._flows = np.array(
            [
                [places[f.source], places[f.target], *(marks[j] for marks, _ in split)]
                for j, f in enumerate(events.flows)
            ],
            dtype=np.int64,
        ).reshape(len(rates), gillespie.COUNTED + len(totals))
        changing = model.schedule.rules_in_time
        variables, parameters = [*system.states, *observation.sums], self._program.parameters
        self._rates = Readout(
            [x.xreplace(changing) for x in (*rates, *(rest for _, rest in split))],
            variables,
            parameters,
        )
        self._readout = Readout([observation.value.xreplace(changing)], variables, parameters)
        read, infected = sympy.Tuple(*rates).free_symbols, system.infection.states
        # A running count of cases may be listed as infected, but nobody leaves it.
        self._roles = np.array(
            [[s in infected and s in read, s in read] for s in system.states], dtype=np.int64
        )
        self.start = np.append(np.rint(list(model.initial.values())), np.zeros(len(totals)))
        absent = dict.fromkeys(infected, sympy.S.Zero)
        feeding = [
            *(flow.rate for flow in events.flows if flow.target in infected),
            *(total.rate for total in totals),
        ]
        arrivals = {target for campaign in model.schedule.campaigns for _, target in campaign.moves}
        self._stops_early = (
            bool(infected)
            and all(rate.xreplace(absent) == 0 for rate in feeding)
            and not observation.value.xreplace(absent).has(*system.states)
            and arrivals.isdisjoint([*infected, *(total.entering for total in totals)])
        )

    def __call__(self, rows: Floats) -> Floats:
        program, out = self._program, np.full((len(rows), RUNS_PER_SEED, 2), np.nan)
        longest = self._until / HELD_RATES if program.depends_on_time else math.inf
        for results, (seed, runs) in zip(out, rows.astype(int).tolist(), strict=True):
            last = np.empty((runs, program.size + 1))
            status = gillespie.run_many(
                (program.prepare, self._rates.address), self._values, program.layout, program.plan,
                self._flows, self._roles, self.start, (self._until, longest, _MOST_STEPS), self._leaps,
                self._stops_early, seed, last,
            )  # fmt: skip
            if status == gillespie.TOO_LONG:
                raise ComputationError(
                    f"one run took more than {_MOST_STEPS:,} steps",
                    "Shorten --until, or use --method tau.",
                )
            if status == gillespie.NO_RATE:
                raise ComputationError(
                    "a rate stopped being a finite number",
                    "Look for a division by a state that can be empty.",
                )
            results[:runs, 0] = self._readout(
                np.full(runs, self._until), last[:, :-1], self._values
            )[:, 0]
            results[:runs, 1] = last[:, -1]
        return out
