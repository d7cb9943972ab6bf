"""Where the disease-free state is not the population that a user would have in mind."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from rubeola.analysis.reproduction.mean_rates import seasonal_mean
from rubeola.analysis.reproduction.value import unvaccinated
from rubeola.engine.steady.generation import generation_at, next_generation
from rubeola.engine.steady.links import marked
from rubeola.engine.steady.origins import put_back
from rubeola.engine.steady.rates import Rates
from rubeola.engine.steady.states import SteadyStates, settling
from rubeola.errors import ComputationError
from rubeola.expr.indexed import name_of
from rubeola.model.core import Model
from rubeola.model.indexing import ageing_place

_NOTABLE = 0.1  # a share, which is more than are immune by birth


def doubts_of_r0_rule(model: Model) -> list[str]:
    """An R0 from a paper is that of people who are all susceptible."""
    assert model.r0_rule
    with suppress(ComputationError):
        rates = seasonal_mean(model, Rates(model, unvaccinated(model)))
        steady = SteadyStates(settling(model, rates))
        return [*_immune(model, steady, *model.r0_rule), *aged_out(model, steady)]
    return []


def _immune(model: Model, steady: SteadyStates, name: str, r0: float) -> Iterator[str]:
    system, people = model.system, np.nan_to_num(steady.healthy.completed(steady.disease_free))
    infected = system.infection.states
    entering = (flow.source for flow in system.flows if name_of(flow.target) in infected)
    exposed = marked(system, entering)
    if people[exposed].any() and (share := people[~exposed].sum() / people.sum()) > _NOTABLE:
        yield (
            f"{name} gives an R0 of {r0:g} while {share:.0%} of the people are not susceptible. If that "
            "R0 is of people who all are, name the parameters that make them immune under [vaccination]."
        )


def aged_out(model: Model, steady: SteadyStates) -> Iterator[str]:
    people, spans = steady.healthy.padded(steady.disease_free), model.system.packing.spans
    youngest = []
    for state, span in spans.items():
        indices = model.indexing.indices_for(state.name)
        if (place := ageing_place(indices)) is not None:
            by_group = people[span].reshape([len(index.axis) for index in indices])
            youngest.append(np.moveaxis(by_group, place, 0)[:-1].sum())
    if youngest and len(model.indexing.ages or ()) > 1 and sum(youngest) <= 1e-9 * people.sum():
        yield (
            "People age and nobody is born, so R0 is taken where all have reached the oldest group. For "
            "the population as it starts, add births or leave out `ageing`."
        )


def far_from_start(model: Model, steady: SteadyStates, r0: float) -> Iterator[str]:
    """A closed population may take decades to mix, or to be vaccinated, and an outbreak comes first."""
    if model.starts_endemic or steady.rates.in_shares or not len(steady.healthy.surface.laws):
        return
    with suppress(ComputationError):
        at_start = generation_at(steady.rates, put_back(steady.rates)).r0
        if abs(at_start - r0) > _NOTABLE * max(at_start, r0):
            yield (
                "R0 is taken where the people come to rest without infection, which may take long. Among "
                f"them as they start, each case causes {at_start:.3g} and not {r0:.3g}."
            )


def doubts_of_rest(model: Model) -> list[str]:
    """Of the R0 of a model with groups. Births renew a population, so its start then does not count."""
    infected = model.system.infection.states
    births = (
        f for f in model.system.flows if f.source is None and name_of(f.target) not in infected
    )
    with suppress(ComputationError):
        if not any(births):
            steady = SteadyStates(seasonal_mean(model, Rates(model)))
            return [
                *aged_out(model, steady),
                *far_from_start(model, steady, next_generation(steady).r0),
            ]
    return []
