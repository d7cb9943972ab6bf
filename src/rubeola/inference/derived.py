"""What follows from the fitted parameters: R0, the critical coverage, and the effective R over time."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.analysis.batch import Batch
from rubeola.analysis.batches import Batches
from rubeola.analysis.groups.batch import GroupBatch
from rubeola.analysis.reduction import ReducedModel, reduced_model
from rubeola.analysis.reproduction.basic import Reproduction, basic_reproduction
from rubeola.analysis.reproduction.effective import effective_number
from rubeola.analysis.reproduction.herd import HerdImmunity, herd_immunity
from rubeola.analysis.reproduction.value import r0_at
from rubeola.engine.observer import Observer
from rubeola.engine.solving import solve_many
from rubeola.engine.steady.rates import Rates, UndecidedError
from rubeola.errors import ComputationError, RubeolaError
from rubeola.expr.evaluate import Floats, columnwise
from rubeola.expr.symbolic import symbol
from rubeola.inference.space import Space
from rubeola.model.core import Model

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Derived:
    """`measure` rises with the value, is like a logarithm, and takes a table of all the parameters."""

    name: str
    value: float
    measure: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]


def derived_values(model: Model, free: Collection[str]) -> list[Derived]:
    """At the model's values, for those that it has, and that vary smoothly with the `free` ones."""
    if model.indexing:
        return _of_groups(model)
    found: list[Derived] = []
    with suppress(RubeolaError):
        reproduction = basic_reproduction(reduced_model(model))
        generation = reproduction.generation
        if generation and generation.value > 0 and not _special(reproduction.reduced, free):
            # Which state is most at risk can differ from one set of values to the next.
            varies = reproduction.reduced.rival_origins
            batch = Batches(reproduction) if varies else Batch(generation)
            found.append(
                Derived("R0", generation.value, lambda table: np.log(batch.r0(table)), np.exp)
            )
            found += _coverage(reproduction)
    return found


def _of_groups(model: Model) -> list[Derived]:
    try:
        value = _constant_r0(model)
    except ComputationError:
        return []
    batch = GroupBatch(model)
    used = sympy.Tuple(*model.system.equations.values(), *model.start.values()).free_symbols
    bears = model.packing.mask(used & {*model.packing.names})

    def measure(table: Floats) -> Floats:
        moved = (table != model.row)[:, bears].any(axis=1)
        found = np.full(len(table), value)
        found[moved] = batch.r0(table[moved])
        # A parameter that cancels out of R0 still moves its last digits.
        return np.log(np.where(np.abs(found - value) < _ROUNDING * value, value, found))

    return [Derived("R0", value, measure, np.exp)] if value > 0 else []


def _constant_r0(model: Model) -> float:
    """Not the periodic one, which takes too long to be profiled. Raises `ComputationError`."""
    if Rates(model).varies_in_time:
        raise UndecidedError(
            "the rates depend on time. For a periodic R0, analyse the fitted model"
        )
    return r0_at(model, model.row)


def _special(reduced: ReducedModel, free: Collection[str]) -> list[str]:
    return [name for name in free if sympy.Tuple(*reduced.fixed.items()).has(symbol(name))]


def why_no_r0(model: Model, free: Collection[str]) -> list[str]:
    """A warning if the model has an R0 of which a fit can give no interval."""
    if model.indexing and model.infected:
        try:
            _constant_r0(model)
        except ComputationError as error:
            return [f"R0 is left out, as {error.problems[0].what}."]
    with suppress(RubeolaError):
        reduced = reduced_model(model)
        if (names := _special(reduced, free)) and basic_reproduction(reduced).generation:
            return [
                f"R0 is left out, as its formula may take another form where {', '.join(names)} moves. "
                "For its value at the estimates, analyse the fitted model."
            ]
    return []


def _coverage(reproduction: Reproduction) -> list[Derived]:
    """Only where the textbook rule holds, as any other needs a search for each set of values."""
    herd, model = herd_immunity(reproduction), reproduction.reduced.model
    vaccination = model.system.vaccination
    if not (
        vaccination
        and isinstance(herd, HerdImmunity)
        and herd.follows_textbook
        and herd.critical_coverage
    ):
        return []
    unvaccinated = model.with_numbers({name.name: 0 for name in vaccination.parameters})
    generation = basic_reproduction(reduced_model(unvaccinated)).generation
    if generation is None:
        return []
    batch, efficacy = Batch(generation), columnwise([vaccination.efficacy], list(model.values))
    kept = np.array([name not in vaccination.parameters for name in model.values])

    def measure(table: Floats) -> Floats:
        return np.asarray((1 - 1 / batch.r0(table * kept)) / efficacy(table)[:, 0])

    return [
        Derived("critical_coverage", herd.critical_coverage, measure, lambda x: np.maximum(x, 0))
    ]


def effective_over_time(
    model: Model, observer: Observer, space: Space, x: Floats, times: Floats
) -> Floats | None:
    """By set and time. None where the model has no such number."""
    if not model.system.infection.new or model.is_fractional or model.indexing:
        return None
    table = space.all_values(x)
    grid, rows = np.unique(np.append(times, 0.0), return_inverse=True)
    states = solve_many(observer.problem, table, grid, observer.accuracy)
    states = states[:, rows[:-1], : len(model.states)]
    found = effective_number(model)(times, states, table)
    return found if np.isfinite(found[0]).all() else None
