"""An ensemble of the model, carried month by month and drawn toward each count.

It is the ensemble adjustment Kalman filter of Anderson (2001), on the logarithms of the states and of
the estimated parameters, and on the log-odds of the reporting fraction. A forecast is the same
ensemble carried on with no counts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from rubeola.expr.evaluate import Floats
from rubeola.planning.country.drivers import Drivers
from rubeola.planning.country.settings import Settings
from rubeola.planning.country.stepping import Step, Stepper
from rubeola.studies.indices import design

MEMBERS = 500
_OUTLIER = 3  # a count farther than this many standard deviations pulls no harder
_SURPRISE = 2.5  # one that is so many above the ensemble is the start of an epidemic
_MOST_RISES = 6
_USUAL_REPORTING = 0.04
_SETTLING = 0.015  # the share of the way that a usual level moves to its estimate in a month
_MOST_AT_FIRST = 0.5  # of the reporting fraction, for the middle of the ensemble


@dataclass(frozen=True)
class Month:
    """For each member.

    `members` has a row for each state, each estimated parameter, and the usual level of each that fades.
    """

    members: Floats
    reported: Floats  # log(1 + cases)
    susceptible: Floats
    effective_r: Floats


class Tracker:
    """Months are places in the rows of the drivers."""

    def __init__(self, stepper: Stepper, settings: Settings, drivers: Drivers) -> None:
        self._stepper, self._settings, self._drivers = stepper, settings, drivers
        model = stepper.model
        self._count, self.names = len(model.states), [*model.states, *settings.estimated]
        bounds = [(0, np.inf)] * self._count + [
            model.declared[x].bounds for x in settings.estimated
        ]
        self._low, self._high = np.array(bounds, dtype=float).T[:, :, None]
        self._signed = self._low[:, 0] < 0
        self._reporting = np.array([name == settings.reporting for name in self.names])
        self._infected = np.isin(model.states, model.infected)
        self._fading = [k for k, name in enumerate(self.names) if name in settings.fade]
        self._fade = np.array([settings.fade[self.names[k]] for k in self._fading])[:, None]
        # The groups of one state move together.
        families = [*map(model.indexing.family, model.states), *settings.estimated]
        self._family = np.array([[*dict.fromkeys(families)].index(name) for name in families])
        self._drift, self._surge = (
            np.array([sizes.get(name, 0) for name in families])[:, None]
            for sizes in (settings.drift, settings.surge)
        )

    def _encoded(self, values: Floats) -> Floats:
        members = np.log(np.maximum(values, 1e-9))
        members[self._signed] = values[self._signed]
        members[self._reporting] = logit(np.clip(values[self._reporting], 1e-12, 1 - 1e-4))
        return members

    def values(self, members: Floats) -> Floats:
        members = members[: len(self.names)]
        values = np.exp(np.minimum(members, 40))
        values[self._signed] = members[self._signed]
        values[self._reporting] = expit(members[self._reporting])
        return np.asarray(np.clip(values, self._low, self._high))

    def estimates(self, members: Floats) -> dict[str, Floats]:
        return dict(zip(self._settings.estimated, self.values(members)[self._count :], strict=True))

    def start(self, counts: Floats, first: int, lead: int, seed: int) -> Floats:
        """The prior, run for `lead` months up to `first`, with reporting to give the mean of `counts`."""
        stepper, names = self._stepper, self._settings.estimated
        shares = design("lhs", len(names), MEMBERS, seed).points.T if names else ()
        estimates = np.empty((len(names), MEMBERS))
        for row, name, share in zip(estimates, names, shares, strict=True):
            law = stepper.model.declared[name].distribution
            assert law
            row[:] = law.frozen().ppf([0.5, *share[1:]])
        values = dict(zip(names, estimates, strict=True))
        table = stepper.table([stepper.row(self._drivers, first - lead)], values, MEMBERS)
        members = self._encoded(np.vstack([stepper.start(table), estimates]))
        for month in range(first - lead, first):
            members = self.advance(members, month).members
        central, reported = members[:, :1], []
        for month in range(first, first + len(counts)):
            step = self.advance(central, month)
            central = step.members
            reported.append(np.expm1(step.reported[0]))
        rise = np.log((np.nanmean(counts) + 1) / (np.mean(reported) + 1e-300))
        odds = members[self._reporting]
        members[self._reporting] += np.minimum(rise, logit(_MOST_AT_FIRST) - odds[:, :1])
        return np.vstack([members, members[self._fading]])

    def _normal(self, rng: np.random.Generator, count: int) -> Floats:
        return np.asarray(_paired(rng, (self._family[-1] + 1, count))[self._family])

    def _drifted(self, members: Floats, rng: np.random.Generator, copies: int = 1) -> Floats:
        """The copies of one ensemble, side by side, move alike."""
        change = self._drift * self._normal(rng, members.shape[1] // copies)
        members = self._moved(members, np.tile(change, copies))
        usual = members[len(self.names) :]
        gap = members[self._fading] - usual
        members[self._fading] -= self._fade * gap
        usual += _SETTLING * gap
        return members

    def _moved(self, members: Floats, change: Floats) -> Floats:
        return np.vstack([members[: len(change)] + change, members[len(change) :]])

    def _step(
        self, members: Floats, month: int, drivers: Sequence[Drivers], given: Mapping[str, Floats]
    ) -> tuple[Step, Floats]:
        """Also the members after it. `given` has values that are assumed for each member."""
        stepper, values = self._stepper, self.values(members)
        estimates = dict(zip(self._settings.estimated, values[self._count :], strict=True))
        table = stepper.table(
            [stepper.row(each, month) for each in drivers], {**estimates, **given}, members.shape[1]
        )
        step = stepper.advance(table, values[: self._count])
        return step, np.vstack([np.log(np.maximum(step.states, 1e-9)), members[self._count :]])

    def advance(self, members: Floats, month: int, drivers: Drivers | None = None) -> Month:
        step, after = self._step(members, month, [drivers or self._drivers], {})
        before = np.exp(np.minimum(members[: self._count][self._infected], 40)).sum(axis=0)
        ended = step.infections - (step.states[self._infected].sum(axis=0) - before)
        effective_r = step.infections / np.maximum(ended, 1e-300)
        return Month(after, np.log1p(step.reported), step.susceptible, effective_r)

    def _noise(self, level: Floats | float) -> Floats:
        """The variance of log(1 + count), of which chance alone is the larger part when counts are small."""
        return np.asarray(self._settings.scatter**2 + 0.5 * np.exp(-level))

    def followed(
        self, members: Floats, month: int, count: float, rng: np.random.Generator
    ) -> Month:
        """One month on, as its count leaves them."""
        members = self._drifted(members, rng)
        ahead = self.advance(members, month)
        if np.isnan(count):
            return ahead
        # Drift is too slow for an epidemic, which is put down to what `surge` names.
        seen, scatter = np.log1p(count), 1 + 0.3 * self._normal(rng, members.shape[1])
        reach = _SURPRISE * np.sqrt(ahead.reported.var() + self._noise(ahead.reported.mean()))
        for _ in range(_MOST_RISES if seen > ahead.reported.mean() + reach else 0):
            if (gap := seen - ahead.reported.mean()) < reach / 2:
                break
            members = self._moved(members, gap * self._shares_of_surge(members) * scatter)
            ahead = self.advance(members, month)
        return self._updated(ahead, seen)

    def _shares_of_surge(self, members: Floats) -> Floats:
        """Reporting takes most while it is low, and ever less as it comes to be high."""
        shares, odds = self._surge.copy(), members[: len(self.names)][self._reporting]
        shares[self._reporting] /= 1 + expit(odds.mean(axis=1, keepdims=True)) / _USUAL_REPORTING
        return np.asarray(
            shares / max(1, shares[self._reporting].sum() + shares[: self._count].max())
        )

    def _updated(self, month: Month, seen: float) -> Month:
        mean = month.reported.mean()
        deviations = month.reported - mean
        variance, noise = deviations.var() + 1e-9, self._noise(max(seen, mean))
        noise = noise * max(1, (seen - mean) ** 2 / (variance + noise) / _OUTLIER**2)
        pull = (
            variance / (variance + noise) * (seen - mean)
            + (np.sqrt(noise / (variance + noise)) - 1) * deviations
        )
        shown = np.log(np.maximum([month.susceptible, month.effective_r], 1e-9))
        rows = np.vstack([month.members, shown])
        rows = rows + (rows @ deviations / len(deviations) / variance)[:, None] * pull
        return Month(rows[:-2], month.reported + pull, *np.exp(rows[-2:]))

    def forecast(
        self, members: Floats, months: range, seed: int, drivers: Drivers | None = None
    ) -> tuple[list[Month], Floats]:
        """Also log(1 + count) by month and member, with the counts' own scatter."""
        rng, steps, counts = np.random.default_rng([seed, months.start]), [], []
        for month in months:
            steps.append(step := self.advance(self._drifted(members, rng), month, drivers))
            members, logs = step.members, step.reported
            counts.append(logs + np.sqrt(self._noise(logs)) * _paired(rng, logs.shape))
        return steps, np.array(counts)

    def infections(
        self,
        members: Floats,
        months: range,
        seed: int,
        drivers: Sequence[Drivers],
        given: Mapping[str, Floats],
    ) -> Floats:
        """In all those months. By drivers, then the whole and each further observation, then member."""
        rng, copies, totals = np.random.default_rng([seed, months.start]), len(drivers), []
        members, given = np.tile(members, copies), {k: np.tile(x, copies) for k, x in given.items()}
        for month in months:
            step, members = self._step(self._drifted(members, rng, copies), month, drivers, given)
            totals.append([step.infections, *step.counted])
        return np.array(np.split(np.sum(totals, axis=0), copies, axis=1))


def _paired(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Normal draws in opposite pairs, so that they add nothing to the ensemble's mean."""
    half = rng.standard_normal((*shape[:-1], shape[-1] // 2))
    return np.concatenate([half, -half], axis=-1)
