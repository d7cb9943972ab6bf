"""The result of a fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rubeola.errors import argument
from rubeola.expr.evaluate import Floats
from rubeola.inference.intervals import Estimate, Profile
from rubeola.inference.posterior import Posterior
from rubeola.io.tables.cases import Cases, Moment, as_json, label
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Details, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import number, percent, supported
from rubeola.results.uncertain import Band

_NOISE_NAMES = {
    "least-squares": "by least squares",
    "poisson": "with Poisson noise",
    "negbin": "with negative-binomial noise",
}
_NO_EFFECTIVE_R = " The effective R over time is not given for a model with dimensions."


@dataclass(frozen=True, eq=False)
class GroupFit:
    """One of several series that were fitted together, from its first count to its last.

    Attributes:
        time: The time or date that each period has in the data.
        observed: The observations, with NaN where one is missing.
        predicted: The model's values.
    """

    time: list[Moment]
    observed: Floats
    predicted: Floats
    _band: Band
    _observe: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """A model fitted to observations, from `rubeola.fit`. Arrays have one entry for each period.

    In a fit by group, the arrays, `data` and the errors are of the total over the groups. That is
    missing wherever one of its parts is.

    Attributes:
        model: The model with the estimates in place, and with their draws.
        data: The observations.
        observe: What they were taken to measure.
        noise: "negbin", "poisson" or "least-squares".
        size: The negative binomial's size, or None for another noise.
        estimates: Each free parameter's value and 95% interval.
        derived: The same for "R0" and "critical_coverage", where the model has them.
        combinations: What the data fix of the parameters that they do not identify, as formulas.
        profiles: By parameter, its profile likelihood, if those were computed.
        posterior: The sample of the posterior, if one was asked for.
        log_likelihood: At the estimates, with all its constants.
        aic: Akaike's criterion, which counts the noise's own parameter.
        sse: The sum of squared residuals.
        start_sse: The same at the model's values before the fit.
        mean_relative_error: The mean size of a residual, as a share of its observation.
        time: The time or date that each period has in the data.
        observed: The observations, with NaN where one is missing.
        predicted: The model's values.
        residuals: Observed less predicted.
        band: The 95% band for new observations.
        groups: In a fit by group, each series by its value in the table. Otherwise it is empty.
        effective_r: The effective reproduction number with its band. None if there is none, or if
            the model has dimensions.
        seed: The seed of the search and the draws.
    """

    model: Model
    data: Cases
    observe: str
    noise: str
    size: float | None
    estimates: Mapping[str, Estimate]
    derived: Mapping[str, Estimate]
    combinations: tuple[str, ...]
    profiles: Mapping[str, Profile]
    posterior: Posterior | None
    log_likelihood: float
    aic: float
    start: Mapping[str, float]
    start_sse: float
    observed: Floats  # NaN where missing
    predicted: Floats
    band: Band  # for new observations
    by: str | None
    groups: Mapping[str, GroupFit]
    effective_r: Band | None
    starts: int
    starts_agreeing: int
    seed: int
    rtol: float

    _internal = ("by", "start", "starts", "starts_agreeing", "rtol")

    @property
    def time(self) -> list[Moment]:
        return self.data.marks

    @property
    def residuals(self) -> Floats:
        """Observed less predicted."""
        return self.observed - self.predicted

    @property
    def sse(self) -> float:
        return float(np.nansum(self.residuals**2)) if np.isfinite(self.observed).any() else math.nan

    @property
    def mean_relative_error(self) -> float | None:
        """Over the observations that are not zero."""
        usable = self.observed > 0
        errors = np.abs(self.residuals[usable]) / self.observed[usable]
        return float(errors.mean()) if usable.any() else None

    def _fields(self) -> dict[str, Any]:
        fields = self._named(
            "estimates derived combinations observe noise size sse start_sse mean_relative_error "
            "log_likelihood aic observed predicted residuals band effective_r profiles posterior "
            "seed"
        ) | {"time": [as_json(mark) for mark in self.time]}
        return fields | {"groups": self.groups} if self.groups else fields

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        arrays = {
            "observed": self.observed,
            "predicted": self.predicted,
            "residual": self.residuals,
            "low": self.band.low,
            "high": self.band.high,
        }
        for name, group in self.groups.items():
            first = self.time.index(group.time[0])
            around = (first, len(self.time) - first - len(group.time))
            for kind, own in (("observed", group.observed), ("predicted", group.predicted)):
                arrays[f"{kind}[{name}]"] = np.pad(own, around, constant_values=np.nan)
        return {"time": self.data.marks, **{name: array.tolist() for name, array in arrays.items()}}

    @property
    def _points(self) -> int:
        series = [group.observed for group in self.groups.values()] or [self.observed]
        return sum(int(np.isfinite(each).sum()) for each in series)

    def _errors(self) -> str:
        if math.isnan(self.sse):
            return "No period has a count for every group, so there are no totals."
        error = self.mean_relative_error
        return (
            f"The sum of squared errors (SSE){' of the totals' if self.groups else ''} is "
            f"{number(self.sse, 5)}, against {number(self.start_sse, 5)} before the fit."
        ) + (f" The mean relative error is {percent(error)}." if error is not None else "")

    def _sections(self) -> list[Section]:
        rows: list[list[Inline]] = [
            [Math(name), number(self.start[name]), *cells(each)]
            for name, each in self.estimates.items()
        ]
        rows += [
            [name.replace("_", " "), "", *cells(each, name != "R0")]
            for name, each in self.derived.items()
        ]
        points = [
            [label(mark), *("missing" if math.isnan(x) else number(x, 4) for x in row[:3])]
            for mark, *row in zip(*self._columns().values(), strict=True)
        ]
        source = (
            "the profile likelihood"
            if self.profiles
            else f"the curvature at the optimum, and {argument('profile', True)} gives surer ones"
        )
        scatter = ""
        if self.size is not None:
            scatter = (
                " The counts scatter no more than Poisson's."
                if self.size > 1e5
                else f" The noise has size {number(self.size, 3)}."
            )
        split = f", in {len(self.groups)} series by “{self.by}”" if self.groups else ""
        blocks: list[Block] = [
            Paragraph(
                Math(self.observe),
                f" was fitted {_NOISE_NAMES[self.noise]} to {self._points} "
                f"values of “{self.data.column}” in {self.data.source}{split}. Of {self.starts} starting "
                f"points, {self.starts_agreeing} led to the best fit. Intervals are from {source}.",
            ),
            Table(["", "Before", "Estimate", "95% interval", "Identified"], rows, "lrrrl"),
            Paragraph(
                f"{self._errors()} The log-likelihood is {self.log_likelihood:.2f}, and the AIC "
                f"{self.aic:.2f}.{scatter}{_NO_EFFECTIVE_R if self.model.indexing else ''}"
            ),
            *([_by_group(self.groups)] if self.groups else ()),
            *(_posterior(self.posterior) if self.posterior else ()),
            Details(
                "Observed and fitted values",
                [Table(["Time", "Observed", "Fitted", "Residual"], points, "lrrr")],
            ),
        ]
        return [Section("fit", "Fit to the data", blocks)]


def _by_group(groups: Mapping[str, GroupFit]) -> Table:
    rows: list[list[Inline]] = []
    for name, group in groups.items():
        known = np.isfinite(group.observed)
        sums = (number(each[known].sum(), 5) for each in (group.observed, group.predicted))
        shown = group._observe if len(group._observe) <= 40 else group._observe[:39] + "…"
        rows.append([name, shown, f"{known.sum():,}", *sums])
    return Table(["Group", "Taken as", "Values", "Observed sum", "Fitted sum"], rows, "llrrr")


def cells(estimate: Estimate, as_percent: bool = False) -> tuple[str, str, str]:
    """The value, its interval and the verdict, to the digits that the interval supports."""
    scale, unit = (100, "%") if as_percent else (1, "")
    if estimate.interval[0] == estimate.interval[1] is not None:
        return number(scale * estimate.value, 3) + unit, "not moved by the fit", ""
    low, high = (None if end is None else scale * end for end in estimate.interval)
    value, *ends = (text and text + unit for text in supported(scale * estimate.value, low, high))
    if low is None or high is None:
        return (
            value,
            f"above {ends[0]}" if ends[0] else f"below {ends[1]}" if ends[1] else "no limit",
            "no",
        )
    return value, " to ".join(ends), "yes" if estimate.identifiable else "no"


def _posterior(posterior: Posterior) -> list[Block]:
    rows: list[list[Inline]] = [
        [
            Math(name),
            *(
                cells(Estimate(each.median, each.interval, True))[:2]
                if each.median is not None and each.interval
                else ("", "")
            ),
            f"{each.r_hat:.3f}",
            f"{each.effective_samples:,.0f}",
            each.prior,
        ]
        for name, each in posterior.parameters.items()
    ]
    verdict = "converged" if posterior.converged else "did not converge"
    return [
        Paragraph(
            f"Posterior sampling {verdict} in {posterior.steps:,} steps, accepting "
            f"{posterior.acceptance:.0%} of its moves."
        ),
        Table(
            ["", "Median", "95% interval", "R-hat", "Effective samples", "Prior"], rows, "lrrrrl"
        ),
    ]
