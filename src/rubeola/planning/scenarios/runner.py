"""One alternative run at every draw of the parameters, and the searches for its coverage or month."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy

from rubeola.engine.ensemble import Observer
from rubeola.engine.jit import Floats
from rubeola.engine.workers import Workers
from rubeola.expr.evaluate import columnwise, evaluate
from rubeola.expr.symbolic import symbol
from rubeola.io.tables.dates import months_later
from rubeola.model import clock
from rubeola.model.core import Model, Parameter
from rubeola.model.observation import Observation, Total, read_observation
from rubeola.planning.scenarios.reader import Alternative, Target
from rubeola.results.uncertain import Spread, spread_of
from rubeola.studies.indices import design
from rubeola.studies.ranges import Range, unlikely

_DRAWS = 400
_KNOB = "(searched)"  # no model can have this name
_GRID, _MOST_HALVINGS, _PRECISION = 21, 60, 1e-5


@dataclass(frozen=True)
class Search:
    """The least value that meets the target, or None if none does; or the best of `months`."""

    find: str
    least: Spread | None = None
    chance_of_meeting: float | None = None  # the share of draws in which any value meets it
    best_month: str | None = None
    months: Mapping[str, Spread] | None = None  # cases averted by a start in each


def draws_of(model: Model, seed: int, notes: list[str]) -> tuple[Floats, str]:
    """The parameters, with the model's own values as the first row; and where the rest come from."""
    names = list(model.declared)
    columns = {
        n: np.array(d.values)
        for n, d in model.uncertainty.items()
        if model.parameters.get(n) == d.estimate
    }
    count = len(next(iter(columns.values()))) if columns else _DRAWS
    sources = [f"the fit of {', '.join(columns)}"] * bool(columns)
    laws = {
        n: p
        for n, p in model.declared.items()
        if p.distribution and n not in {*model.uncertainty, *model.changes}
    }
    for (name, parameter), shares in zip(
        laws.items(), design("lhs", len(laws), count, seed).points.T, strict=True
    ):
        if law := parameter.distribution:
            notes += unlikely(name, parameter.value, law)
            low, high = law.frozen().support()
            columns[name] = Range(
                law, max(low, parameter.bounds[0]), min(high, parameter.bounds[1])
            ).at(shares)
    sources += [f"the distributions of {', '.join(laws)}"] * bool(laws)
    table = np.tile(list(model.parameters.values()), (1 + count * bool(columns), 1))
    for name, column in columns.items():
        table[1:, names.index(name)] = column
    return table, " and ".join(sources)


class Runner:
    """Outcomes by draw, time and name, summed from time 0. Doses come last."""

    def __init__(
        self,
        alternative: Alternative,
        outcomes: Mapping[str, str],
        draws: Floats,
        times: Floats,
        rtol: float,
    ) -> None:
        self.alternative, self._times, self._rtol = alternative, times, rtol
        model, names = alternative.model, list(alternative.model.declared)
        self._table = np.tile(list(model.parameters.values()), (len(draws), 1))
        self._table[:, : draws.shape[1]] = draws
        for name, rule in alternative.settings.items():
            column = columnwise([rule], list(model.values)[: draws.shape[1]])(draws)[:, 0]
            self._table[:, names.index(name)] = np.clip(column, *model.declared[name].bounds)
        self._knob = (
            names.index(alternative.find)
            if alternative.find in names and alternative.find not in ("coverage", "month")
            else len(names)
        )
        if alternative.find in ("coverage", "month"):
            *others, last = model.schedule.campaigns
            changed = (
                replace(last, amount=symbol(_KNOB), is_share=True)
                if alternative.find == "coverage"
                else replace(last, start=symbol(_KNOB))
            )
            schedule = replace(model.schedule, campaigns=(*others, changed))
            model = replace(
                model, declared={**model.declared, _KNOB: Parameter(0, (0, 1))}, schedule=schedule
            )
            self._table = np.column_stack([self._table, np.zeros(len(draws))])
        routine, given = (
            read_observation(model.system, outcomes.get("doses", "0")),
            sympy.Dummy(real=True),
        )
        self._observations = [
            read_observation(model.system, text)
            for name, text in outcomes.items()
            if name != "doses"
        ]
        self._observations.append(
            Observation(
                "doses",
                routine.value + given,
                {**routine.sums, given: Total(sympy.S.Zero, doses=True)},
            )
        )
        self._model, self.names = model, [*(name for name in outcomes if name != "doses"), "doses"]

    def run(self, knob: Floats | float | None = None, *, last_only: bool = False) -> Floats:
        times = self._times[-1:] if last_only else self._times
        observer = Observer(
            self._model,
            self._observations,
            (list(times), [0.0] * len(times), list(times)),
            self._rtol,
        )
        table = self._table.copy()
        if knob is not None:
            table[:, self._knob] = knob
        found = Workers().map(lambda: observer, table, 64, self.alternative.name)
        if np.isnan(found[0]).any():
            observer.explain_failure(table[0])
        return found

    def least(self, target: Target, baseline: Floats) -> tuple[Search, float]:
        """On a grid first, as more coverage can mean more cases within a short period; then by halving."""
        column = 0 if target.outcome == "averted" else self.names.index(target.outcome)
        allowed = baseline * (1 - target.value) if target.outcome == "averted" else target.value
        grid = np.linspace(*list(self._model.declared.values())[self._knob].bounds, _GRID)

        def meets(values: Floats | float) -> np.ndarray:
            return np.asarray(self.run(values, last_only=True)[:, 0, column] <= allowed)

        met = np.array([meets(value) for value in grid])
        possible, first = np.asarray(met.any(axis=0)), met.argmax(axis=0)
        low, high = grid[np.maximum(first - 1, 0)], grid[first]
        for _ in range(_MOST_HALVINGS):
            if (high - low <= _PRECISION * np.abs(high)).all():
                break
            middle = (low + high) / 2
            good = meets(middle)
            low, high = np.where(good, low, middle), np.where(good, middle, high)
        values = np.where(possible, high, np.inf)
        found = spread_of(values[0], values[1:]) if possible[0] else None
        chance = float(possible[1:].mean()) if len(possible) > 1 else None
        return Search(str(self.alternative.find), found, chance), float(min(values[0], grid[-1]))

    def best_month(self, baseline: Floats) -> tuple[Search, float]:
        model = self.alternative.model
        unit, first = (
            str(model.time_unit),
            evaluate(model.schedule.campaigns[-1].start, model.values),
        )
        starts = {
            f"month {k + 1}": first + k * clock.DAYS["month"] / clock.DAYS[unit] for k in range(12)
        }
        if origin := model.start_date:
            day = clock.date_at(first, unit, origin)
            days = [
                months_later(datetime.date(day.year, day.month, min(day.day, 28)), k)
                for k in range(12)
            ]
            starts = {
                f"{d:%Y-%m}": max(clock.reading(d, unit) - clock.reading(origin, unit), 0)
                for d in days
            }
        averted = {
            name: baseline - self.run(start, last_only=True)[:, 0, 0]
            for name, start in starts.items()
            if start < self._times[-1]
        }
        best = max(averted, key=lambda name: averted[name][0])
        months = {name: spread_of(cases[0], cases[1:]) for name, cases in averted.items()}
        return Search("month", best_month=best, months=months), starts[best]
