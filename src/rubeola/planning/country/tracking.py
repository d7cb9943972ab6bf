"""An ensemble of the model, carried month by month and drawn toward each count.

It is the ensemble adjustment Kalman filter of Anderson (2001), on the logarithms of the states and of
the estimated parameters. A forecast is the same ensemble carried on with no counts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rubeola.engine.observer import Observer, Periods
from rubeola.engine.problem import lower
from rubeola.engine.solver import Accuracy
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats, columnwise
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.observation import read_observation
from rubeola.model.parameters import Parameter
from rubeola.planning.country.settings import Settings
from rubeola.studies.indices import design

MEMBERS = 2000
_RTOL = 1e-4
_OUTLIER = 3  # a count farther than this many standard deviations pulls no harder


@dataclass(frozen=True)
class Month:
    """For each member. `members` has a row for each state and then each estimated parameter."""

    members: Floats
    reported: Floats  # log(1 + cases)
    effective_r: Floats


class Tracker:
    def __init__(self, model: Model, settings: Settings, inputs: Mapping[str, Floats]) -> None:
        self._model, self._settings, self._inputs = model, settings, inputs
        self._estimated = {name: p for name, p in model.declared.items() if p.distribution}
        self.names = [*model.states, *self._estimated]
        bounds = [(0, np.inf)] * len(model.states) + [p.bounds for p in self._estimated.values()]
        self._low, self._high = np.array(bounds, dtype=float).T[:, :, None]
        self._drift = np.array([settings.drift.get(name, 0) for name in self.names])[:, None]
        # Each month is a solve of its own, so the state that it starts from is passed as parameters.
        carried = {state: f"({state})" for state in model.system.states}
        stepping = replace(
            model,
            declared={**model.declared, **dict.fromkeys(carried.values(), Parameter(0))},
            start_rules={state: symbol(name) for state, name in carried.items()},
        )
        texts = [*model.states, settings.observe, model.system.new_cases()]
        problem = lower(stepping, [read_observation(model.system, text) for text in texts])
        self._observer = Observer(problem, Periods.up_to(np.ones(1)), Accuracy.for_many(_RTOL))
        self._infected = [model.states.index(name) for name in model.infected]

    def _encoded(self, values: Floats) -> Floats:
        return np.where(self._low < 0, values, np.log(np.maximum(values, 1e-9)))

    def values(self, members: Floats) -> Floats:
        return np.clip(
            np.where(self._low < 0, members, np.exp(np.minimum(members, 40))), self._low, self._high
        )

    def _table(
        self, estimates: Floats, month: int, changed: Mapping[str, Floats] | None = None
    ) -> Floats:
        known: dict[str, Floats | float] = {
            **self._model.parameters,
            **dict(zip(self._estimated, estimates, strict=True)),
        }
        known |= {
            name: {**self._inputs, **(changed or {})}[kind][month]
            for kind, name in self._settings.inputs.items()
        }
        return np.column_stack(np.broadcast_arrays(*known.values()))

    def start(self, counts: Floats, seed: int) -> Floats:
        """The prior, with the reporting fraction moved so that the model gives the mean of `counts`."""
        shares = design("lhs", len(self._estimated), MEMBERS, seed).points.T
        laws = [p.distribution.frozen() for p in self._estimated.values() if p.distribution]
        estimates = np.array([law.ppf(share) for law, share in zip(laws, shares, strict=True)])
        estimates[:, 0] = [law.median() for law in laws]
        states = columnwise(list(self._model.start.values()), list(self._model.values))(
            self._table(estimates, 0)
        ).T
        members = self._encoded(np.vstack([states, estimates]))
        central, reported = members[:, :1], []
        for month in range(len(counts)):
            step = self.advance(central, month, None)
            central = step.members
            reported.append(np.expm1(step.reported[0]))
        members[self.names.index(self._settings.reporting)] += np.log(
            (np.nanmean(counts) + 1) / (np.mean(reported) + 1e-300)
        )
        return members

    def advance(
        self,
        members: Floats,
        month: int,
        rng: np.random.Generator | None,
        changed: Mapping[str, Floats] | None = None,
    ) -> Month:
        if rng:
            members = members + self._drift * _paired(rng, members.shape)
        values, count = self.values(members), len(self._model.states)
        found = self._observer(
            np.hstack([self._table(values[count:], month, changed), values[:count].T])
        )[:, 0].T
        if (failed := ~np.isfinite(found).all(axis=0)).mean() > 0.05:
            raise ComputationError(
                "the model of the country could not be solved",
                "Check its equations, with `rubeola simulate`.",
            )
        chosen = np.where(
            failed, np.argmin(failed), np.arange(found.shape[1])
        )  # a failed member follows a sound one
        found, values = found[:, chosen], values[:, chosen]
        removed = found[-1] - (found[self._infected] - values[self._infected]).sum(axis=0)
        return Month(
            self._encoded(np.vstack([found[:count], values[count:]])),
            np.log1p(np.maximum(found[count], 0)),
            found[-1] / np.maximum(removed, 1e-300),
        )

    def _noise(self, level: Floats | float) -> Floats:
        """The variance of log(1 + count), of which chance alone is the larger part when counts are small."""
        return np.asarray(self._settings.scatter**2 + 0.5 * np.exp(-level))

    def updated(self, month: Month, count: float) -> Month:
        if np.isnan(count):
            return month
        mean, seen = month.reported.mean(), np.log1p(count)
        deviations = month.reported - mean
        variance, noise = deviations.var() + 1e-9, self._noise(max(seen, mean))
        noise = noise * max(1, (seen - mean) ** 2 / (variance + noise) / _OUTLIER**2)
        pull = (
            variance / (variance + noise) * (seen - mean)
            + (np.sqrt(noise / (variance + noise)) - 1) * deviations
        )
        rows = np.vstack([month.members, np.log(np.maximum(month.effective_r, 1e-9))])
        rows = rows + (rows @ deviations / len(deviations) / variance)[:, None] * pull
        return Month(rows[:-1], month.reported + pull, np.exp(rows[-1]))

    def forecast(
        self,
        members: Floats,
        first: int,
        length: int,
        seed: int,
        changed: Mapping[str, Floats] | None = None,
    ) -> tuple[list[Month], Floats]:
        """Also log(1 + count) by month and member, with the counts' own scatter."""
        rng, months, counts = np.random.default_rng([seed, first]), [], []
        for month in range(first, first + length):
            months.append(step := self.advance(members, month, rng, changed))
            counts.append(
                step.reported
                + np.sqrt(self._noise(step.reported)) * _paired(rng, step.reported.shape)
            )
            members = step.members
        return months, np.array(counts)


def _paired(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Normal draws in opposite pairs, so that they add nothing to the ensemble's mean."""
    half = rng.standard_normal((*shape[:-1], shape[-1] // 2))
    return np.concatenate([half, -half], axis=-1)
