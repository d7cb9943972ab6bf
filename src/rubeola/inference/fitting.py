"""`fit`: estimate a model's parameters from observations."""

import datetime
import math
from collections.abc import Iterator, Sequence

import numpy as np

from rubeola.analysis.assumptions import analysis_caveats
from rubeola.engine.reversals import reversals
from rubeola.errors import ComputationError, InputError, Place, argument, check_seed
from rubeola.expr.evaluate import Floats
from rubeola.inference import search
from rubeola.inference.curvature import Curvature
from rubeola.inference.derived import derived_values, effective_over_time, why_no_r0
from rubeola.inference.intervals import Intervals, intervals
from rubeola.inference.noise import LEAST_MEAN, Noise
from rubeola.inference.posterior import sample
from rubeola.inference.result import Fit, GroupFit
from rubeola.inference.saving import fitted_model
from rubeola.inference.search import Points
from rubeola.inference.setup import Setup, set_up
from rubeola.io.tables.cases import Cases, label
from rubeola.io.tables.groups import Groups
from rubeola.model.core import Model
from rubeola.model.parameters import FitDefaults
from rubeola.results.numbers import listing
from rubeola.results.uncertain import Band

_MOST_STARTS = 10_000
_RESTARTS = 5
_NEARBY = 1e-3  # in the search's coordinates, which are like logarithms
_POINTS_PER_PARAMETER = 3


def fit(
    model: Model,
    data: Cases | Groups,
    *,
    observe: str | None,
    free: Sequence[str] | None,
    noise: str | None,
    profile: bool,
    posterior: bool,
    origin: str | float | datetime.date | None,
    starts: int,
    seed: int,
    rtol: float,
) -> Fit:
    check_seed(seed)
    if not 1 <= starts <= _MOST_STARTS:
        raise InputError(
            f"cannot search from {starts} starting points",
            f"Choose from 1 to {_MOST_STARTS:,}.",
            Place(argument("starts")),
        )
    cases, groups = (data.total, data) if isinstance(data, Groups) else (data, None)
    setup = set_up(model, cases, groups, observe, free, noise, origin, rtol)
    objective, space, rng = setup.objective, setup.objective.space, np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        found = search.multi_start(objective, search.starting_points(objective, starts, seed))
        best, curvature, ranges = _settled(setup, found, profile or bool(space.is_time.any()))
        near = curvature.draws(rng)
        sampled, x, extra = (
            sample(setup.model, objective, near, seed) if posterior else (None, near.x, near.extra)
        )
        if sampled and not sampled.converged:
            x, extra = near.x, near.extra
        drawn = np.vstack([best.x, x])
        means = space.through(setup.observer, drawn)
        solved = np.isfinite(means[1:]).all(axis=(1, 2))
        *bands, band = _bands(objective.noise, means[0], means[1:][solved], extra[solved], rng)
        values = {name: estimate.value for name, estimate in ranges.estimates.items()}
        fitted, dropped = fitted_model(
            setup.model,
            FitDefaults(setup.observe, setup.free, objective.noise.name),
            values,
            space.values(x[solved]),
        )
        effective = effective_over_time(
            fitted, setup.observer, space, drawn[:101], setup.periods.levels
        )
        loose = [
            index
            for index, each in enumerate(ranges.estimates.values())
            if not (each.identifiable or space.is_time[index])
        ]
        combinations = curvature.combinations(loose) if len(loose) > 1 else []
        warnings = [*dropped, *_doubts(setup, best, curvature, ranges, combinations)]
        caveats = analysis_caveats(fitted) if ranges.derived else []
        warnings += [f"R0 is derived from the estimates. {caveat}" for caveat in caveats]
        warnings += [] if ranges.derived else why_no_r0(fitted, space.names)
        warnings += _at_a_limit(setup, best)
        warnings += reversals(
            setup.observer.problem, space.all_values(best.x), setup.periods.ends[-1]
        )
        observed = setup.observed.sum(axis=1)
        at_start = space.through(setup.observer, space.start[None])[0].sum(axis=1)
        before = (at_start - observed)[np.isfinite(observed)]
    if sampled and not sampled.converged:
        warnings.append(
            "The posterior sampling did not converge, so it gives no values. Free fewer "
            "parameters, or give them priors."
        )
    return Fit(
        model=fitted,
        data=cases,
        observe=setup.observe,
        noise=objective.noise.name,
        size=math.exp(best.extra[0]) if objective.noise.name == "negbin" else None,
        estimates=ranges.estimates,
        derived=ranges.derived,
        combinations=tuple(combinations),
        profiles=ranges.profiles,
        posterior=sampled,
        log_likelihood=-float(best.cost[0]),
        aic=2 * float(best.cost[0]) + 2 * (len(space.names) + objective.noise.extras),
        start={name: setup.model.parameters[name] for name in space.names},
        start_sse=float(before @ before) if len(before) else math.nan,
        observed=observed,
        predicted=band.value,
        band=band,
        by=groups.column if groups else None,
        groups=_groups(setup, groups, bands) if groups else {},
        effective_r=None if effective is None else _band(effective[0], effective[1:]),
        starts=len(found.x),
        starts_agreeing=max(1, int((found.cost < best.cost[0] + 0.05).sum())),
        seed=seed,
        rtol=rtol,
        warnings=(*fitted.warnings, *cases.warnings, *setup.warnings, *warnings),
    )


def _bands(
    noise: Noise, best: Floats, draws: Floats, extra: Floats, rng: np.random.Generator
) -> Iterator[Band]:
    """For new observations of each series, and last of their total. The series are the last axis."""
    total = np.zeros((10 * len(draws), len(best)))
    for series in range(best.shape[1]):
        repeats = noise.sample(np.tile(draws[:, :, series], (10, 1)), np.tile(extra, 10), rng)
        total += repeats
        yield _band(best[:, series], repeats)
    yield _band(best.sum(axis=1), total)


def _groups(setup: Setup, groups: Groups, bands: list[Band]) -> dict[str, GroupFit]:
    """Each from its first count to its last."""
    found, marks = {}, groups.total.marks
    parts = zip(groups.counts, setup.observations, setup.observed.T, bands, strict=True)
    for name, observation, observed, band in parts:
        known = np.flatnonzero(np.isfinite(observed))
        own = slice(known[0], known[-1] + 1) if len(known) else slice(None)
        cut = Band(band.value[own], band.low[own], band.high[own])
        found[name] = GroupFit(marks[own], observed[own], cut.value, cut, observation.text)
    return found


def _band(middle: Floats, draws: Floats) -> Band:
    usable = draws[np.isfinite(draws).all(axis=1)]
    low, high = (
        np.quantile(usable, [0.025, 0.975], axis=0) if len(usable) else (middle * np.nan,) * 2
    )
    return Band(middle, low, high)


def _settled(setup: Setup, found: Points, profile: bool) -> tuple[Points, Curvature, Intervals]:
    """A profile can find a better optimum than the search did, and then it all starts again from there."""
    objective, space, best = setup.objective, setup.objective.space, found[:1]
    if best.cost[0] == np.inf:
        if error := setup.observer.failure(space.all_values(space.start[None])[0]):
            raise error
        what = f"`{setup.observe}` is not a number at any starting point"
        raise ComputationError(
            what, "Look for a division by zero in it, or an initial value below zero."
        )
    for _ in range(_RESTARTS):
        if not best.converged[0]:
            break
        for edge in (space.lower, space.upper):
            best.x[:] = np.where(np.abs(best.x - edge) < 1e-9, edge, best.x)
        values = dict(zip(space.names, space.values(best.x[0]).tolist(), strict=True))
        curvature = Curvature(objective, best)
        derived = derived_values(setup.model.with_numbers(values), space.names)
        ranges = intervals(objective, best, curvature, derived, profile, found)
        doubtful = not all(each.identifiable for each in ranges.estimates.values())
        if doubtful and not (profile or setup.model.order_rules):
            # The curvature cannot be trusted where it shows a wide or flat likelihood.
            ranges = intervals(objective, best, curvature, derived, True, found)
        if ranges.better is None:
            _check_possible(setup, best)
            return best, curvature, ranges
        best = search.finish(
            objective, search.points_at(objective, ranges.better[None], best.extra)
        )
    raise ComputationError(
        "the fit did not converge",
        f"Free fewer parameters, give them bounds, or start nearer with {argument('with_values')}.",
    )


def _check_possible(setup: Setup, best: Points) -> None:
    noise = setup.objective.noise
    impossible = (best.mean[0] <= 1e-6 * LEAST_MEAN) & (noise.observed > 0)
    if noise.name != "least-squares" and impossible.any():
        period, series = np.argwhere(np.isfinite(setup.observed))[impossible.argmax()]
        time = setup.periods.levels[period]
        of = f" for {setup.observations[series].text}" if len(setup.observations) > 1 else ""
        raise ComputationError(
            f"the model predicts no cases{of} at time {label(float(time))}, where there are "
            f"{noise.observed[impossible][0]:g}, so the {noise.name} likelihood is zero",
            f"Start with some infected under [initial], fit a shorter stretch with {argument('first')} "
            f"and {argument('last')}, or use {argument('noise', 'least-squares')}.",
        )


def _at_a_limit(setup: Setup, best: Points) -> list[str]:
    """A warning if a check of the model's values, and not the data, stopped the search."""
    space, checks = setup.objective.space, setup.observer.problem.checks
    steps = _NEARBY * np.eye(len(space.names))
    nearby = space.all_values(np.vstack([best.x + steps, best.x - steps]))
    return [
        "The estimates stand at the edge of what is valid, so that edge and not the data may have set "
        f"them: just beyond it, {checks.violations(values)[0].objection[0]}."
        for values in nearby[~checks.valid(nearby)][:1]
    ]


def _doubts(
    setup: Setup, best: Points, curvature: Curvature, ranges: Intervals, combinations: list[str]
) -> Iterator[str]:
    noise, free = setup.objective.noise, len(ranges.estimates)
    points = len(noise.observed)
    for name, side, bound in curvature.at_bounds():
        yield f"{name} is at its {side} bound, {bound:g}, so the bound and not the data set it."
    if ranges.rival is not None:
        space = setup.objective.space
        rival = zip(space.names, space.values(ranges.rival), strict=True)
        yield (
            f"Other values fit about as well: {', '.join(f'{name} = {x:.6g}' for name, x in rival)}. "
            "The intervals take them in, but the bands and the saved draws are of the best fit alone."
        )
    if points < _POINTS_PER_PARAMETER * free:
        yield (
            f"Too few points: {points} for {free} free parameters. A close fit says little with "
            f"fewer than {_POINTS_PER_PARAMETER} for each."
        )
    if loose := [name for name, estimate in ranges.estimates.items() if not estimate.identifiable]:
        fixed = f" Near the estimates they do fix {listing(combinations)}." if combinations else ""
        yield (
            f"Not all the parameters are identified by the data. For {listing(loose)}, the 95% "
            f"interval spans more than a factor of four (for a time, a third of the data), or only a "
            f"bound closes it.{fixed}"
        )
    if loose and not ranges.profiles and setup.model.order_rules:
        yield (
            f"Such wide intervals are rough. {argument('profile', True)} gives surer ones, but is slow "
            "for a Caputo model."
        )
    if pairs := curvature.correlated():
        more = f"; and {len(pairs) - 3} more pairs" if len(pairs) > 3 else ""
        yield f"Strongly correlated, so the data hardly tell them apart: {'; '.join(pairs[:3])}{more}."
    excess = float(np.square(noise.residuals(best.mean, best.extra)).sum()) / max(points - free, 1)
    if noise.name == "poisson" and excess > 1 + 3 * math.sqrt(2 / max(points - free, 1)):
        yield (
            f"The counts vary {excess:.1f} times as much as Poisson noise allows, so the "
            f"intervals are too narrow. Use {argument('noise', 'negbin')}."
        )
