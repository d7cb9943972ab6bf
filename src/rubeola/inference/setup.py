"""From a model, data and the user's choices to an objective that can be searched."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.engine.ensemble import Observer
from rubeola.engine.jit import Floats
from rubeola.engine.workers import shared
from rubeola.errors import (
    Fault,
    InputError,
    Place,
    argument,
    check_choice,
    raise_together,
    suggestion,
)
from rubeola.expr.symbolic import symbol
from rubeola.expr.syntax import NAME
from rubeola.inference.noise import NOISES
from rubeola.inference.search import Objective
from rubeola.inference.space import Space
from rubeola.io.tables.cases import Cases, Moment, Timeline, label, timeline
from rubeola.io.tables.times import read_bound
from rubeola.io.toml.writer import with_origin, with_parameter
from rubeola.model.core import Model, as_names
from rubeola.model.observation import Observation, read_observation


@dataclass(frozen=True)
class Setup:
    model: Model
    observation: Observation
    origin: Moment | None
    clock: Timeline
    observed: Floats  # NaN where missing
    observer: Observer
    objective: Objective
    warnings: list[str]


def set_up(
    model: Model,
    cases: Cases,
    observe: str | None,
    free: Sequence[str] | None,
    noise: str | None,
    origin: object,
    rtol: float,
) -> Setup:
    names = as_names(free) or list(model.fit_defaults.free)
    text = _observed(model, observe)
    start = model.start_date if cases.dated else model.system.start_time
    if origin is not None:
        model = with_origin(model, start := read_bound(origin, "origin", cases.dated)[0])
    model, warnings = model.knowing(names), model.overridden(names)
    for name in (
        n
        for n in names
        if n in NAME.findall(text) and n not in {*model.system.scope, *model.declared}
    ):
        model = with_parameter(
            model, name, {"value": 0.5, "bounds": [0, 1], "about": "share of cases reported"}, text
        )
        warnings.append(
            f"{name} is not in the model file, and is taken as a reporting fraction from 0 to 1."
        )
    observation = read_observation(model.system, text)
    _check_free(model, names, observation)
    observed = np.array(
        [np.nan if period.value is None else period.value for period in cases.periods]
    )
    present = np.isfinite(observed)
    if present.sum() < len(names):
        what = f"too few points: {present.sum()} cannot fix {len(names)} parameters"
        raise InputError(what, "Free fewer parameters, or give more data.", Place(cases.source))
    clock = _timeline(model, cases, start, observation, present)
    whole = bool((observed[present] % 1 == 0).all())
    noise = noise or model.fit_defaults.noise or ("negbin" if whole else "least-squares")
    check_choice(noise, NOISES, "noise")
    if noise != "least-squares" and not whole:
        warnings.append(
            f"The data are not whole numbers, so the {noise} likelihood is only a guide to their scatter."
        )
    if cases.are_new and not observation.sums:
        warnings.append(
            f"The fit compares the data with {text}, the number present at one moment, but they "
            "look like new cases in each period. If so, observe new(…), or do not read the "
            "fitted rates literally."
        )
    observer, space = (
        Observer(model, [observation], (clock.levels, clock.starts, clock.ends), rtol),
        Space(model, names),
    )
    least = 4 if observer.program.has_orders else 48

    def predict(x: Floats) -> Floats:
        return shared(observer, space.all_values(x), least)[:, present, 0]

    if start is None and isinstance(cases.periods[0].start, datetime.date):
        start = cases.periods[0].start
    objective = Objective(predict, NOISES[noise](observed[present]), space)
    return Setup(model, observation, start, clock, observed, observer, objective, warnings)


def _observed(model: Model, observe: str | None) -> str:
    if text := observe or model.fit_defaults.observe:
        return text
    state = (model.infected or model.states)[-1]
    raise InputError(
        "nothing says what the data measure",
        f'Give --observe "new({state})" for new cases in each period, or --observe {state} '
        "for a level. A [fit] table in the model file can hold the choice.",
    )


def _check_free(model: Model, names: list[str], observation: Observation) -> None:
    if not names:
        raise InputError(
            "no parameter is free to be fitted",
            f"Give --free with some of: {', '.join(model.parameters)}.",
        )
    parts = [*model.system.equations.values(), *model.start.values(), *observation.expressions]
    used = sympy.Tuple(
        *parts, *model.order_rules.values(), *model.schedule.expressions
    ).free_symbols
    faults = []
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
        faults.append(Fault(what, remedy, Place(argument("free"))))
    raise_together(faults)


def _timeline(
    model: Model, cases: Cases, origin: Moment | None, observation: Observation, present: np.ndarray
) -> Timeline:
    clock, first = timeline(cases, model.time_unit, origin), int(present.argmax())
    if (clock.starts if observation.sums else clock.levels)[first] < -1e-9:
        moment = label(cases.periods[first].start if observation.sums else cases.marks[first])
        raise InputError(
            f"the data begin at {moment}, before the model's initial state holds",
            f"Give --origin={moment} or an earlier one.",
            Place(cases.source),
        )
    return Timeline(
        *([max(t, 0.0) for t in part] for part in (clock.starts, clock.ends, clock.levels))
    )
