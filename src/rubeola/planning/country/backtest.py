"""Past forecasts against what happened, beside simple baselines. All values are log(1 + cases)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rubeola.expr.evaluate import Floats

_WORTH = 24  # months of a country's own errors, for which the model's usual widening counts
FORECASTERS = {
    "model": "the model",
    "last_year": "the same month last year",
    "last_value": "the last value",
    "autoregression": "a seasonal autoregression",
}


@dataclass(frozen=True)
class Backtest:
    """How well past years were forecast, each from the cases before its January.

    Attributes:
        years: The years that were forecast.
        months: How many of their months have a count to compare with.
        errors: The mean absolute error of log(1 + cases), for "model" and for three baselines:
            "last_year" (the same month a year before), "last_value" and "autoregression".
        held: The share of those months whose count lay within the model's 90% interval.
    """

    years: tuple[int, ...]
    months: int
    errors: Mapping[str, float]
    held: float


class Record:
    """The forecasts made so far. Each is widened by the errors of those that were over before it."""

    def __init__(self, logs: Floats, widening: float) -> None:
        """The ensemble alone is too sure of itself, and is usually out by `widening` times its spread."""
        self._logs, self._usual = logs, widening
        self.bands = np.full((3, len(logs)), np.nan)
        self._surprises = np.full(len(logs), np.nan)
        self._baselines: dict[str, Floats] = {}

    def band(self, first: int, counts: Floats, surges: bool) -> Floats:
        """The median, 5% and 95% for each month of an ensemble's forecast from month `first`."""
        middle, low, high = np.quantile(counts, [0.5, 0.05, 0.95], axis=1)
        past = self._surprises[:first][np.isfinite(self._surprises[:first])]
        widening = np.sqrt((_WORTH * self._usual**2 + past @ past) / (_WORTH + len(past)))
        # A country that has been easy to forecast is no longer so in an epidemic.
        widening = max(widening, self._usual) if surges else widening
        return np.asarray(
            np.maximum(middle + widening * (np.array([middle, low, high]) - middle), 0)
        )

    def add(self, first: int, counts: Floats, surges: bool) -> None:
        months = slice(first, first + len(counts))
        self.bands[:, months] = self.band(first, counts, surges)
        self._surprises[months] = (self._logs[months] - self.bands[0, months]) / counts.std(axis=1)
        for name, forecast in _baselines(self._logs[:first]).items():
            self._baselines.setdefault(name, np.full(len(self._logs), np.nan))[months] = forecast[
                : len(counts)
            ]

    def scored(self, years: np.ndarray) -> Backtest | None:
        known = np.isfinite(self._logs + self.bands[0])
        if not known.any():
            return None
        forecasts = {"model": self.bands[0], **self._baselines}
        return Backtest(
            tuple(sorted(set(years[known].astype(int).tolist()))),
            int(known.sum()),
            {
                name: float(np.abs(forecast - self._logs)[known].mean())
                for name, forecast in forecasts.items()
            },
            float(((self.bands[1] <= self._logs) & (self._logs <= self.bands[2]))[known].mean()),
        )


def _baselines(logs: Floats) -> dict[str, Floats]:
    """For the next twelve months."""
    places = np.arange(len(logs))
    known = np.isfinite(logs)
    filled = np.interp(places, places[known], logs[known])
    seasons = np.eye(12)[(places - len(logs)) % 12]
    *levels, memory = np.linalg.lstsq(np.column_stack([seasons[1:], filled[:-1]]), filled[1:])[0]
    ahead = [filled[-1]]
    for level in levels:
        ahead.append(level + memory * ahead[-1])
    return {
        "last_year": filled[-12:],
        "last_value": np.full(12, filled[-1]),
        "autoregression": np.clip(ahead[1:], 0, filled.max() + 3),
    }
