"""One alternative run at every draw of the parameters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import sympy

from rubeola.engine.observer import Observed, Observer, Periods
from rubeola.engine.problem import lower
from rubeola.engine.reversals import reversals
from rubeola.engine.rounds import overtaken_campaigns
from rubeola.engine.solver import Accuracy
from rubeola.engine.workers import Workers
from rubeola.expr.evaluate import Floats
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.observation import Observation, Total, read_observation, total_symbol
from rubeola.model.parameters import Parameter
from rubeola.planning.scenarios.draws import Sample
from rubeola.planning.scenarios.reader import Alternative
from rubeola.planning.starts import start_key, with_start_parameters

# What a search or a `set` varies, and the model has no parameter for, gets one in brackets.
_SEARCHED = "(searched)"


class Runner:
    """Outcomes by draw, time and name, summed from the start. Doses come last."""

    def __init__(
        self,
        alternative: Alternative,
        outcomes: Mapping[str, str],
        sample: Sample,
        times: Floats,
        accuracy: Accuracy,
    ) -> None:
        self.alternative, self.times = alternative, times
        model, self._table = _with_settings(
            _with_search_parameter(alternative), alternative, sample
        )
        searched = _SEARCHED if _SEARCHED in model.declared else alternative.find
        self._searched = [name == searched for name in model.declared]
        self.bounds = model.declared[searched].bounds if searched else (0.0, 0.0)
        self.names = [*(name for name in outcomes if name != "doses"), "doses"]
        observations = [read_observation(model.system, outcomes[name]) for name in self.names[:-1]]
        doses = _doses(model, outcomes.get("doses", "0"))
        entered = {target for campaign in model.schedule.campaigns for _, target in campaign.moves}
        self._counts_doses_twice = any(total.entering in entered for _, total in doses.sums)
        problem = lower(model, [*observations, doses])
        self.searches_a_time = searched in problem.windows(self._table[0], times[-1])
        self._course, self._end = (
            Observer(problem, Periods.up_to(each), accuracy) for each in (times, times[-1:])
        )

    def _at(self, searched: Floats | float | None) -> Floats:
        table = self._table.copy()
        if searched is not None:
            table[:, self._searched] = np.reshape(searched, (-1, 1))
        return table

    def at_end(self, searched: Floats | float | None = None) -> Floats:
        """By draw and name. NaN for a draw that is invalid or fails."""
        return Workers().map(lambda: self._end, self._at(searched), 64, self.alternative.name)[:, 0]

    def run(self, searched: float | None = None) -> tuple[Floats, list[str]]:
        """Also the warnings. It is an error if the model's own values fail."""
        table = self._at(searched)

        def marked(rows: Floats) -> Floats:
            values, negative = self._course.observe(rows)
            return np.dstack([values, np.broadcast_to(negative[:, None], values.shape[:2])])

        found = Workers().map(lambda: marked, table, 64, self.alternative.name)
        observed = Observed(found[:, :, :-1], found[:, 0, -1] > 0)
        if np.isnan(observed.values[0]).any() and (error := self._course.failure(table[0])):
            raise error
        return observed.values, [*self._course.problem.warnings, *self._doubts(table, observed)]

    def _doubts(self, table: Floats, observed: Observed) -> Iterator[str]:
        lead, failed = f"In “{self.alternative.name}”,", np.isnan(observed.values[1:, -1, 0])
        if failed.any():
            error = self._course.failure(table[1 + failed.argmax()])
            yield (
                f"{lead} {failed.sum()} of the {len(failed)} draws could not be used, and are left out."
                + (f" In the first, {error.problems[0].what}." if error else "")
            )
        for name in self._course.problem.idle_changes:
            if name in self.alternative.changed:
                yield (
                    f"{lead} the change of {name} has no effect, as no rate or outcome reads it. "
                    "To alter it from the start, use `set`."
                )
        if self._counts_doses_twice:
            yield (
                f"{lead} doses counts those whom a campaign moves, on top of the campaign's own doses. "
                'For routine doses alone, give their rate: doses = "total(…)".'
            )
        overtaken = overtaken_campaigns(self.alternative.model, self.times[-1])
        for text in (*reversals(self._course.problem, table, self.times[-1]), *overtaken):
            yield f"{lead} {text[0].lower()}{text[1:]}"
        if observed.negative.any():
            where = "at the model's values" if observed.negative[0] else "in some of the draws"
            yield f"{lead} a state falls below zero {where}, and then cannot describe people."


def _with_search_parameter(alternative: Alternative) -> Model:
    """With the coverage or the delay of the last campaign as a parameter, if that is to be found."""
    model, searched = alternative.model, symbol(_SEARCHED)
    if alternative.find not in ("coverage", "month"):
        return model
    *others, last = model.schedule.campaigns
    if alternative.find == "coverage":
        last, most = replace(last, amount=searched, is_share=True), 1.0
    else:
        last, most = replace(last, start=last.start + searched), math.inf
    return replace(
        model,
        declared={**model.declared, _SEARCHED: Parameter(0, (0, most))},
        schedule=replace(model.schedule, campaigns=(*others, last)),
    )


def _with_settings(model: Model, alternative: Alternative, sample: Sample) -> tuple[Model, Floats]:
    """With the table of its parameters by draw.

    An initial value that is set becomes a parameter, so that it can differ between draws. So does
    each one of an endemic start, which is that of the baseline.
    """
    base, settings, indexing = sample.model, alternative.settings, model.indexing
    keys = [key for name in settings for key in indexing.keys(name)]
    columns = dict(
        zip(keys, base.packing.function([*settings.values()])(sample.table).T, strict=True)
    )
    if base.starts_endemic:
        starts = lower(base).inputs_of(sample.table)[:, len(base.declared) :]
        columns = dict(zip(base.states, starts.T, strict=True)) | columns
    states = [
        state
        for state in model.system.states
        if not columns.keys().isdisjoint(indexing.keys(state.name))
    ]
    if states:
        model = with_start_parameters(model, states, columns.keys())
    own = np.tile(model.row, (len(sample.table), 1))
    own[:, : len(base.declared)] = sample.table
    places, is_state = {key: place for place, key in enumerate(model.declared)}, {*model.states}
    for key, column in columns.items():
        own[:, places[start_key(key) if key in is_state else key]] = column
    return model, own


def _doses(model: Model, routine_text: str) -> Observation:
    routine = read_observation(model.system, routine_text)
    given = total_symbol(len(routine.sums))
    sums = (*routine.sums, (given, Total(sympy.S.Zero, doses=True)))
    return Observation(routine_text, routine.value + given, sums)
