"""A country followed up to its last count, and the two alarms that come of that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.planning.country.cohorts import Cohorts, Programme
from rubeola.planning.country.drivers import Drivers, drivers
from rubeola.planning.country.history import FIRST_MONTHS, LEAD, History
from rubeola.planning.country.settings import Settings
from rubeola.planning.country.stepping import Stepper
from rubeola.planning.country.tracking import Month, Tracker

YEAR = 12
LARGE_OUTBREAK = 20e-6  # reported cases in a year, for each person
# The logarithm of a year's total is logistic about its forecast, with this slope in the backtests.
_SLOPE = 0.9
_SURGE_MONTHS, _SURGE_LEAD, _SURGE_CASES, _SURGE_FACTOR = 3, 6, 100, 4
_FEW_CASES = 4  # in the median month
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class OutbreakChance:
    """The chance of a large outbreak, with no further campaign.

    Attributes:
        chance: That the reported cases of the next `months` reach `threshold`, from 0 to 1.
        threshold: In cases. It is 20 for each million people.
        months: 12, whatever the outlook's horizon.
    """

    chance: float
    threshold: float
    months: int


def with_coverage(history: History, settings: Settings) -> History:
    """Routine coverage that was set holds after the last count."""
    programme = history.programme
    is_ahead = np.array(programme.months) > programme.now
    for kind, share in settings.coverage.items():
        changed = {kind: np.where(is_ahead, share, getattr(programme, kind))}
        programme = replace(programme, **changed)  # type: ignore[arg-type]
    return replace(history, programme=programme)


class Followed:
    """A place in the counts stands for the moment before that month."""

    def __init__(
        self,
        history: History,
        stepper: Stepper,
        settings: Settings,
        seed: int,
        advance: Callable[[int], None] = lambda done: None,
    ) -> None:
        self.history, self.stepper, self.settings, self.seed = history, stepper, settings, seed
        self.now, self._first = len(history.counts), history.first - history.programme.months.start
        self.cohorts, self.drivers = self.under(history.programme)
        self.tracker = tracker = Tracker(stepper, settings, self.drivers)
        lead, rng = LEAD * settings.has_ages, np.random.default_rng(seed)
        members = tracker.start(history.counts[:FIRST_MONTHS], self._first, lead, seed)
        self.past: list[Month] = []
        for index, count in enumerate(history.counts):
            self.past.append(tracker.followed(members, self._first + index, count, rng))
            members = self.past[-1].members
            advance(index)

    def under(self, programme: Programme) -> tuple[Cohorts, Drivers]:
        cohorts = Cohorts(programme).advance(programme.months[-1])
        return cohorts, drivers(self.history, cohorts, self.stepper.model.indexing.ages)

    def months(self, place: int, length: int) -> range:
        """As places in the drivers."""
        return range(self._first + place, self._first + place + length)

    def forecast(
        self, place: int, length: int, other: Drivers | None = None
    ) -> tuple[list[Month], Floats]:
        members = self.past[place - 1].members
        return self.tracker.forecast(members, self.months(place, length), self.seed, other)

    def surges(self, place: int) -> bool:
        recent = self.history.counts[place - _SURGE_MONTHS : place]
        if not np.nansum(recent) >= _SURGE_CASES:
            return False
        logs = self.forecast(place - _SURGE_LEAD, _SURGE_LEAD)[1][-_SURGE_MONTHS:]
        expected = np.expm1(np.maximum(np.median(logs, axis=1), 0))[np.isfinite(recent)]
        return bool(np.nansum(recent) > _SURGE_FACTOR * expected.sum())

    def outbreak(self, place: int, ahead: Sequence[Month]) -> OutbreakChance:
        """`ahead` is the forecast from there."""
        threshold = LARGE_OUTBREAK * float(self.history.population[self._first + place - 1])
        total = np.median(np.sum([np.expm1(month.reported) for month in ahead[:YEAR]], axis=0))
        chance = 1 / (1 + ((threshold + 1) / (total + 1)) ** _SLOPE)
        return OutbreakChance(float(chance), threshold, YEAR)

    def reporting(self, month: Month) -> Floats:
        name = self.settings.reporting
        held = np.full(2, self.stepper.model.parameters[name])
        return self.tracker.estimates(month.members).get(name, held)

    @property
    def is_quiet(self) -> bool:
        counts = self.history.counts
        return bool(np.median(counts[np.isfinite(counts)][-FIRST_MONTHS:]) < _FEW_CASES)

    def unmet(self) -> list[int]:
        """The places of the months that had more cases than the model has infections, or nearly."""
        if self.settings.reporting not in self.settings.estimated:
            return []
        shares = (np.median(self.reporting(month)) for month in self.past)
        return [place for place, share in enumerate(shares) if share > _NEARLY_ALL]
