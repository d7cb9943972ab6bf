"""What holds for all that is derived from a model, in whichever command."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import sympy

from rubeola.analysis.reduction import ReducedModel, reduced_model
from rubeola.errors import RubeolaError
from rubeola.expr.printing import formula
from rubeola.model.core import Model
from rubeola.model.schedule_warnings import WITHOUT_SCHEDULE
from rubeola.results.numbers import listing, number

if TYPE_CHECKING:
    from rubeola.engine.steady.rates import Rates

IN_SHARES = "The population does not settle at any size"
AT_REST = "R0 is taken where"  # in each warning of a disease-free state that is far from the start
_EACH = "the whole population, or of each part of it that nobody moves into or out of"


def analysis_caveats(model: Model, reduced: ReducedModel | None = None) -> list[str]:
    """A caller that has the `reduced` model spares the work of making it again."""
    caveats = [*([WITHOUT_SCHEDULE] if model.schedule else []), *model.system.doubts_of_r0]
    caveats += _strains(model)
    if model.indexing:
        from rubeola.analysis.resting import doubts_of_rest

        return [
            *caveats,
            *(text for text in doubts_of_rest(model) if text not in model.warnings),
            *_shares_of_groups(model),
        ]
    with suppress(RubeolaError):
        reduced = reduced or reduced_model(model)
        caveats += [*_proportions(reduced), *_shares(reduced)]
    return caveats


def _proportions(reduced: ReducedModel) -> Iterator[str]:
    model, derived = reduced.model, {population.people for population in reduced.growth}
    for simplex in (each for each in reduced.dynamics.simplices if each.states not in derived):
        total = formula(sympy.Add(*simplex.states), model.system.states)
        yield (
            f"The equations are those of shares, so the analysis is confined to {total} = "
            f"{simplex.total}. Equilibria and directions with another sum are left out."
        )
        start = sum(model.initial[state.name] for state in simplex.states)
        if not math.isclose(start, simplex.total, rel_tol=1e-9):
            yield (
                f"The initial state has {total} = {number(start, 10)}, not {simplex.total}, so a "
                "simulation from it need not do what the analysis says."
            )
    for part in reduced.dynamics.partial:
        total = formula(sympy.Add(*part.states), model.system.states)
        yield (
            f"The equations are those of shares with one left out, so the analysis is confined to "
            f"{total} ≤ {part.total}. Equilibria with a larger sum are not listed."
        )


def _strains(model: Model) -> Iterator[str]:
    strains = model.system.infection.strains
    if set_aside := [state.name for state in model.system.infection.set_aside]:
        yield (
            f"{listing(set_aside)} can spread as an infection does, but the infected were taken to be "
            f"{listing([state.name for state in model.system.infection.states])} alone. If that is "
            "wrong, name them with "
            'infected = ["…"] in the model file.'
        )
    if len(strains) > 1:
        groups = listing([f"({', '.join(state.name for state in each)})" for each in strains])
        yield (
            f"{groups} are each read as an infection that spreads by itself, and R0 is the largest of "
            "theirs. Predators and awareness can have the same equations. If one is no infection, "
            'name the infected states with infected = ["…"] in the model file.'
        )


def _shares(reduced: ReducedModel) -> Iterator[str]:
    if reduced.in_shares:
        yield _of_shares(sizes_of(reduced))


def _of_shares(sizes: str) -> str:
    return (
        f"{IN_SHARES}, so R0 and the equilibria are those of the shares of {sizes}. R0 tells "
        "whether the share infected can grow, whereas the effective R of a run tells whether "
        "their number does."
    )


def _shares_of_groups(model: Model) -> Iterator[str]:
    if (rates := _settling(model)) and rates.in_shares:
        yield _of_shares(_EACH)
        if not rates.adds_up:
            yield (
                "Each part of the population has shares of its own, so sums over the groups mean nothing, "
                "and the mean age of infection and the coverage of the whole are undecided."
            )


def is_in_shares(model: Model) -> bool:
    """Whether a model with dimensions is analysed in shares, as its numbers settle at no size."""
    return bool((rates := _settling(model)) and rates.in_shares)


def _settling(model: Model) -> "Rates | None":
    from rubeola.analysis.reproduction.mean_rates import seasonal_mean
    from rubeola.engine.steady.rates import Rates
    from rubeola.engine.steady.states import settling

    with suppress(RubeolaError):
        return settling(model, seasonal_mean(model, Rates(model)))
    return None


def sizes_of(reduced: ReducedModel) -> str:
    """The totals of which the states are shares, in words."""
    return listing([formula(each.size, reduced.model.system.states) for each in reduced.growth])
