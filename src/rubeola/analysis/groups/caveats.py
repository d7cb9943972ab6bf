"""What a reader must know before trusting the analysis of a model with dimensions."""

from collections.abc import Iterator

import numpy as np

from rubeola.analysis.assumptions import analysis_caveats
from rubeola.analysis.explain.caveats import (
    NO_EQUILIBRIA,
    NOT_ATTRACTING,
    NOT_COVERED,
    PERSISTS,
    head_count_warning,
    running_count_warning,
)
from rubeola.analysis.explain.control import herd_verdict
from rubeola.analysis.groups.equilibria import why_orders_are_undecided
from rubeola.analysis.groups.findings import MOST_FOR_THRESHOLDS, Findings
from rubeola.analysis.reproduction.next_generation import spectral_radius
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.analysis.resting import aged_out, far_from_start
from rubeola.analysis.steps import steps_of
from rubeola.engine.steady.shares import ShareRates
from rubeola.engine.steady.states import SteadyStates, is_stable


def warnings(found: Findings) -> Iterator[str]:
    return iter(dict.fromkeys(_warnings(found)))


def _warnings(found: Findings) -> Iterator[str]:
    model, reproduction, herd = found.model, found.reproduction, found.herd
    yield from analysis_caveats(model)
    if isinstance(reproduction, PeriodicR0):
        yield NO_EQUILIBRIA
    elif isinstance(reproduction, str):
        yield f"R0 is undecided: {reproduction}."
    if not isinstance(found.steady, str):
        yield from _of_equilibria(found, found.steady)
    if found.generation and steps_of(model):
        yield (
            "R0 and the equilibria can jump with a `step` of the parameters. An elasticity or a "
            "threshold does not show a jump."
        )
    if found.generation and len(model.states) > MOST_FOR_THRESHOLDS:
        yield (
            f"Thresholds are searched for in models of up to {MOST_FOR_THRESHOLDS:,} states. Use "
            "`sweep` for the parameter that you need."
        )
    if isinstance(herd, str):
        yield f"Herd immunity is undecided: {herd}."
    elif herd and (herd.reachable is False or herd._raised):
        yield herd_verdict(herd, model)


def _of_equilibria(found: Findings, steady: SteadyStates) -> Iterator[str]:
    model, generation = found.model, found.generation
    yield (
        f"The endemic state is undecided: {found.endemic}."
        if isinstance(found.endemic, str)
        else "The list of equilibria may be incomplete: the search for them was numerical."
    )
    counts = np.isnan(sum((point.state for point in found.points), np.zeros(len(model.states))))
    if names := [x.name for x, span in model.system.packing.spans.items() if counts[span].any()]:
        yield running_count_warning(names)
    if found.points and (reason := why_orders_are_undecided(model, steady)):
        yield f"Local stability is undecided: {reason}."
    if generation is None:
        return
    yield from (text for text in aged_out(model, steady) if text not in model.warnings)
    yield from far_from_start(model, steady, generation.r0)
    if isinstance(rates := steady.rates, ShareRates) and rates.adds_up:
        state, people = steady.healthy.padded(steady.disease_free), rates.populations[0].people
        growth = rates.numbers(state)[0][people].sum() * np.eye(len(generation.v))
        threshold = spectral_radius(generation.f, generation.v - growth)
        yield from head_count_warning(model, generation.r0, threshold)
    if not is_stable(steady.healthy.eigenvalues(steady.disease_free)):
        yield NOT_ATTRACTING
    if generation.r0 < 1 and any(each.endemic and each.local.stable for each in found.points):
        yield PERSISTS
    form, start = found.form, steady.rates.start[steady.whole.members]
    is_proved = any(each.verdict == "proved" for each in found.attraction.values())
    sizes = None if isinstance(form, str) or not form.totals else form.sizes
    if is_proved and sizes is not None and start.any() and not (sizes @ start).all():
        yield f"{NOT_COVERED}: some group is empty."
