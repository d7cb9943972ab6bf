"""`fit`: estimate a model's parameters from observations."""

import datetime
from collections.abc import Sequence

import numpy as np
import sympy

from rubeola.data.cases import Cases, Moment, Timeline, label, timeline
from rubeola.data.reader import CasesLike, read_cases
from rubeola.data.times import read_moment
from rubeola.engine import ode
from rubeola.engine.ensemble import Observer
from rubeola.engine.jit import Floats
from rubeola.errors import ComputationError, InputError, Place, Problem, raise_together, suggestion
from rubeola.inference.diagnosis import diagnose
from rubeola.inference.result import Fit
from rubeola.inference.search import cost_at, multi_start
from rubeola.inference.space import Space
from rubeola.model.core import Model
from rubeola.model.observation import Observation, read_observation
from rubeola.model.reader import ModelLike, load
from rubeola.model.symbolic import symbol

STARTS = 16
_MOST_STARTS = 10_000


def fit(
    model: ModelLike,
    data: CasesLike,
    *,
    observe: str | None = None,
    free: Sequence[str] | None = None,
    origin: str | float | datetime.date | None = None,
    starts: int = STARTS,
    seed: int = 0,
    rtol: float = ode.RTOL,
) -> Fit:
    """Fit the `free` parameters by bounded least squares, from many starting points.

    `observe` is what the data measure: a level such as "I", "new(I)", or "total(delta*I)". It and
    `free` default to the model file's [fit] table. `origin` is when the initial state holds.
    """
    model, cases = load(model), read_cases(data)
    ode.check_rtol(rtol)
    _check_search(starts, seed)
    observation = _observation(model, observe)
    model = model.knowing(free.split(",") if isinstance(free, str) else free or ())
    space = Space(model, _free(model, free, observation))
    clock = _timeline(model, cases, origin, observation)
    observed = np.array([np.nan if p.value is None else p.value for p in cases.periods])
    present = np.isfinite(observed)
    if present.sum() < len(space.names):
        raise InputError(
            f"too few points: {present.sum()} cannot fix {len(space.names)} parameters",
            "Free fewer parameters, or give more data.",
            Place(cases.source),
        )
    observer = Observer(model, [observation], (clock.levels, clock.starts, clock.ends), rtol)

    def predict(parameters: Floats) -> Floats:
        return observer(parameters[None])[0, :, 0].copy()

    def residuals(x: Floats) -> Floats:
        try:
            errors: Floats = (predict(space.all_values(x)) - observed)[present]
        except ComputationError:
            return np.full(present.sum(), np.nan)
        return errors

    with np.errstate(all="ignore"):
        found = multi_start(residuals, space, starts, seed)
        if not found:
            observer.explain_failure(
                space.all_values(space.start)
            )  # raises with the solver's reason, if it has one
            raise ComputationError(
                f"`{observation.text}` is not a number at any starting point",
                "Look for a division by zero in it.",
            )
        best = found[0]
        if not best.converged:
            raise ComputationError(
                "the fit did not converge",
                "Free fewer parameters, give them bounds, or start nearer with --set.",
            )
        estimates, warnings = diagnose(residuals, space, best)
        start_sse = cost_at(residuals, space.start)
    fitted = model.with_values({name: estimate.value for name, estimate in estimates.items()})
    close = best.cost * 1.001 + 1e-12 * np.nansum(observed**2)
    return Fit(
        model=fitted,
        data=cases,
        observe=observation.text,
        estimates=estimates,
        start={name: model.parameters[name] for name in estimates},
        start_sse=start_sse,
        times=np.array(clock.levels),
        observed=observed,
        predicted=predict(space.all_values(best.x)),
        starts=len(found),
        starts_agreeing=sum(optimum.cost <= close for optimum in found),
        seed=seed,
        rtol=rtol,
        warnings=(*fitted.warnings, *cases.warnings, *warnings),
    )


def _check_search(starts: int, seed: int) -> None:
    if not 1 <= starts <= _MOST_STARTS:
        remedy = f"Choose from 1 to {_MOST_STARTS:,}."
        raise InputError(f"cannot search from {starts} starting points", remedy, Place("--starts"))
    if seed < 0:
        raise InputError(f"{seed} is not a seed", "Give a whole number from 0 up.", Place("--seed"))


def _observation(model: Model, observe: str | None) -> Observation:
    text = observe or model.fit_defaults.observe
    if not text:
        state = (model.infected or model.states)[-1]
        raise InputError(
            "nothing says what the data measure",
            f'Give --observe "new({state})" for new cases in each period, or --observe {state} '
            "for a level. A [fit] table in the model file can hold the choice.",
        )
    return read_observation(model.system, text)


def _free(model: Model, free: Sequence[str] | None, observation: Observation) -> list[str]:
    given = free.split(",") if isinstance(free, str) else free or model.fit_defaults.free
    names = list(dict.fromkeys(name.strip() for name in given if name.strip()))
    if not names:
        raise InputError(
            "no parameter is free to be fitted",
            f"Give --free with some of: {', '.join(model.parameters)}.",
        )
    parts = [
        *model.system.equations.values(),
        *model.start.values(),
        *observation.expressions,
        *model.order_rules.values(),
    ]
    used = sympy.Tuple(observation.value, *parts).free_symbols
    problems = []
    for name in names:
        if name in model.states:
            what = f"`{name}` is a state, and only parameters can be fitted"
            remedy = f'Declare a parameter {name}0, and write {name} = "{name}0" under [initial].'
        elif name not in model.declared:
            what, remedy = f"the model has no parameter `{name}`", suggestion(name, model.declared)
        elif symbol(name) not in used:
            what, remedy = f"`{name}` has no effect on the model", "Leave it out."
        elif len(set(model.declared[name].bounds)) == 1:
            what, remedy = f"the bounds of `{name}` leave it no room", "Widen them."
        else:
            continue
        problems.append(Problem(what, remedy, Place("--free")))
    raise_together(problems)
    return names


def _timeline(
    model: Model, cases: Cases, origin: str | Moment | None, observation: Observation
) -> Timeline:
    if isinstance(origin, str):
        text, origin = origin, read_moment(origin.strip())
        if origin is None:
            remedy = "Give a number, or a date such as 2019-01-31."
            raise InputError(f"`{text}` is not a time", remedy, Place("--origin"))
    clock = timeline(cases, model.time_unit, origin)
    if (clock.starts if observation.sums else clock.levels)[0] < -1e-9:
        first = cases.periods[0].start if observation.sums else cases.marks[0]
        raise InputError(
            f"the data begin at {label(first)}, before the model's initial state holds",
            f"Give --origin={label(first)} or an earlier one.",
            Place(cases.source),
        )
    return Timeline(
        *([max(t, 0.0) for t in part] for part in (clock.starts, clock.ends, clock.levels))
    )
