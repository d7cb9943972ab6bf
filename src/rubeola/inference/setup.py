"""From a model, data and the user's choices to an objective that can be searched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.engine.observer import Observer, Periods
from rubeola.engine.problem import Problem, lower
from rubeola.engine.solver import Accuracy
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
from rubeola.expr.evaluate import Floats
from rubeola.expr.symbolic import symbol
from rubeola.expr.syntax import NAME
from rubeola.inference.groups import by_group, unmatched_rows
from rubeola.inference.noise import NOISES
from rubeola.inference.search import Objective
from rubeola.inference.space import Space
from rubeola.inference.timeline import periods_of, placed
from rubeola.io.groups.series import Groups
from rubeola.io.tables.cases import CODED, WHOLE_WEEKS, Cases
from rubeola.model.core import Model, as_names
from rubeola.model.observation import Observation, read_observation
from rubeola.model.parameters import Parameter

_REPORTING = Parameter(0.5, (0.0, 1.0), "share of cases reported")


@dataclass(frozen=True)
class Setup:
    model: Model
    observe: str
    free: tuple[str, ...]  # as they were named, so one may stand for all its elements
    observations: list[Observation]  # one for each series
    periods: Periods
    observed: Floats  # by period and series. NaN where missing
    observer: Observer
    objective: Objective
    warnings: list[str]


def set_up(
    model: Model,
    cases: Cases,
    groups: Groups | None,
    observe: str | None,
    free: Sequence[str] | None,
    noise: str | None,
    origin: object,
    rtol: float,
) -> Setup:
    names = as_names(free) or list(model.fit_defaults.free)
    text = _observed(model, observe)
    model, warnings = model.with_order_parameters(names), []
    for name in names:
        if name in NAME.findall(text) and not _is_declared(model, name):
            model = model.with_parameter(name, _REPORTING)
            warnings.append(
                f"{name} is not in the model file, and is taken as a reporting fraction from 0 to 1."
            )
    observation = read_observation(model.system, text)
    observations, doubts = by_group(model, text, groups) if groups else ([observation], [])
    model, readings = placed(model, cases, origin, observation)
    given, names = tuple(map(model.indexing.spelt, names)), model.keys_of(names)
    _check_free(model, given, observation)
    series = groups.counts.values() if groups else [[period.value for period in cases.periods]]
    observed = np.array([*series], dtype=float).T
    present = np.isfinite(observed)
    if present.sum() < len(names):
        what = f"too few points: {present.sum()} cannot fix {len(names)} parameters"
        raise InputError(what, "Free fewer parameters, or give more data.", Place(cases.source))
    periods = periods_of(model, cases, observation, int(present.any(axis=1).argmax()))
    problem = lower(model, observations)
    warnings += [*readings, *doubts, *problem.warnings, *model.overridden(names)]
    warnings += unmatched_rows(model, text, cases, groups)
    warnings += [note for note in cases.notes if note.startswith(CODED)]
    if WHOLE_WEEKS in cases.notes:
        warnings.append(
            "The data's periods hold whole weeks, and the model is summed over the calendar's, which biases "
            f"the fit. To fit the weeks themselves, leave out {argument('per')}."
        )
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
    observer = Observer(problem, periods, Accuracy.for_many(rtol))
    space = Space(model, names, _windows(model, problem, float(periods.ends[-1])))
    least = 4 if model.order_rules else 48

    def predict(x: Floats) -> Floats:
        return space.through(lambda table: shared(observer, table, least)[:, present], x)

    objective = Objective(predict, NOISES[noise](observed[present]), space)
    return Setup(model, text, given, observations, periods, observed, observer, objective, warnings)


def _is_declared(model: Model, name: str) -> bool:
    words = (word for each in model.indexing.dimensions for word in (*each.indices, *each.labels))
    return name in model.system.scope or name in model.declared or name in words


def _windows(model: Model, problem: Problem, until: float) -> dict[str, tuple[float, float]]:
    """Of the parameters that set a time, as far as their bounds allow."""
    found = {}
    for name, (first, last) in problem.windows(model.row, until).items():
        low, high = model.declared[name].bounds
        if (first := max(first, low)) < (last := min(last, high)):
            found[name] = first, last
    return found


def _observed(model: Model, observe: str | None) -> str:
    if text := observe or model.fit_defaults.observe:
        return text
    state = model.indexing.family((model.infected or model.states)[-1])
    raise InputError(
        "nothing says what the data measure",
        f"Give {argument('observe', f'new({state})')} for new cases in each period, or "
        f"{argument('observe', state)} for a level. A [fit] table in the model file can hold the choice.",
    )


def _check_free(model: Model, names: Sequence[str], observation: Observation) -> None:
    if not names:
        own = (name.name for name in model.packing.names if name.name not in model.sbml.working)
        remedy = f"Give {argument('free')} with some of: {', '.join(own)}."
        raise InputError("no parameter is free to be fitted", remedy)
    model.sbml.refuse_working(names)
    used = sympy.Tuple(*model.expressions([observation])).free_symbols
    faults = []
    for name in names:
        family, first = model.indexing.family(name), model.indexing.keys(name)[0]
        if symbol(family) in model.system.states:
            what = f"`{name}` is a state, and only parameters can be fitted"
            entry = name if first == family else f'"{first}"'
            remedy = (
                f'Declare a parameter {family}0, and write {entry} = "{family}0" under [initial].'
            )
        elif family != name and name not in model.declared:
            what = f"`{name}` is not one element of {model.indexing.heading(family)}"
            remedy = suggestion(name, model.indexing.keys(family))
        elif first not in model.declared:
            what, remedy = (
                f"the model has no parameter `{name}`",
                suggestion(name, map(str, model.packing.names)),
            )
        elif symbol(family) not in used:
            what, remedy = f"`{name}` has no effect on the model", "Leave it out."
        elif len(set(model.declared[first].bounds)) == 1:
            what, remedy = f"the bounds of `{name}` leave it no room", "Widen them."
        else:
            continue
        faults.append(Fault(what, remedy, Place(argument("free"))))
    raise_together(faults)
