"""The result of a fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from rubeola.data.cases import Cases, as_json, label
from rubeola.engine.jit import Floats
from rubeola.inference.diagnosis import Estimate
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Details, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import number, percent


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """`model` has the estimates in place. The arrays have one entry for each period of `data`."""

    model: Model
    data: Cases
    observe: str
    estimates: Mapping[str, Estimate]
    start: Mapping[str, float]
    start_sse: float
    times: Floats
    observed: Floats  # NaN where missing
    predicted: Floats
    starts: int
    starts_agreeing: int
    seed: int
    rtol: float

    @property
    def residuals(self) -> Floats:
        """Observed less predicted."""
        return self.observed - self.predicted

    @property
    def sse(self) -> float:
        return float(np.nansum(self.residuals**2))

    @property
    def mean_relative_error(self) -> float | None:
        """Over the observations that are not zero."""
        usable = self.observed > 0
        errors = np.abs(self.residuals[usable]) / self.observed[usable]
        return float(errors.mean()) if usable.any() else None

    @property
    def log_likelihood(self) -> float:
        """For normal errors of one unknown variance, which is what least squares assumes."""
        points = int(np.isfinite(self.observed).sum())
        return (
            -points / 2 * (math.log(2 * math.pi * self.sse / points) + 1) if self.sse else math.inf
        )

    def _fields(self) -> dict[str, Any]:
        return {
            "observe": self.observe,
            "noise": "least-squares",
            "estimates": {name: asdict(estimate) for name, estimate in self.estimates.items()},
            "sse": self.sse,
            "start_sse": self.start_sse,
            "mean_relative_error": self.mean_relative_error,
            "log_likelihood": self.log_likelihood,
            "time": [as_json(mark) for mark in self.data.marks],
            "observed": self.observed,
            "predicted": self.predicted,
            "residuals": self.residuals,
            "seed": self.seed,
        }

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        return {
            "time": self.data.marks,
            "observed": self.observed.tolist(),
            "predicted": self.predicted.tolist(),
            "residual": self.residuals.tolist(),
        }

    def _sections(self) -> list[Section]:
        error = self.mean_relative_error
        estimates: list[list[Inline]] = [
            [Math(name), number(self.start[name]), number(estimate.value, 4), _interval(estimate)]
            for name, estimate in self.estimates.items()
        ]
        points = [
            [label(mark), *("missing" if math.isnan(x) else number(x, 4) for x in row)]
            for mark, *row in zip(*self._columns().values(), strict=True)
        ]
        blocks: list[Block] = [
            Paragraph(
                Math(self.observe),
                f" was fitted by least squares to {np.isfinite(self.observed).sum()} values of "
                f"“{self.data.column}” in {self.data.source}. Of {self.starts} starting points, "
                f"{self.starts_agreeing} led to the best fit.",
            ),
            Table(["Parameter", "Before", "Estimate", "95% interval"], estimates, "lrrr"),
            Paragraph(
                f"The sum of squared errors (SSE) is {number(self.sse, 5)}, against "
                f"{number(self.start_sse, 5)} before the fit."
                + (f" The mean relative error is {percent(error)}." if error is not None else "")
            ),
            Details(
                "Observed and fitted values",
                [Table(["Time", "Observed", "Fitted", "Residual"], points, "lrrr")],
            ),
        ]
        return [Section("fit", "Fit to the data", blocks)]


def _interval(estimate: Estimate) -> str:
    low, high = estimate.interval
    return f"{number(low, 3)} to {number(high, 3)}" if estimate.identifiable else "not determined"
