"""Warnings of a model's campaigns, for a run of some length."""

from collections.abc import Iterator

import numpy as np

from rubeola.engine.observer import Observer, Periods
from rubeola.engine.problem import lower
from rubeola.engine.solver import Accuracy
from rubeola.expr.evaluate import evaluate
from rubeola.model.core import Model
from rubeola.model.observation import read_observation
from rubeola.model.schedule import Campaign

_NOTABLE = 0.002  # of those whom a campaign could move


def campaign_warnings(model: Model, until: float) -> list[str]:
    return [*late_campaigns(model, until), *overtaken_campaigns(model, until)]


def late_campaigns(model: Model, until: float) -> list[str]:
    values = model.values
    return [
        f"The campaign at time {evaluate(campaign.start, values):g} is outside the period, and "
        "has no effect."
        for campaign in model.timetable.campaigns
        if evaluate(campaign.time_of(0), values) >= until
    ]


def overtaken_campaigns(model: Model, until: float) -> Iterator[str]:
    """Those who were dosed but not moved are a fixed number, which infection does not lower."""
    for campaign in model.timetable.campaigns if model.system.infection.new else ():
        first, last = (
            evaluate(campaign.time_of(k), model.values) for k in (0, campaign.rounds - 1)
        )
        if 0 <= first < min(last, until) and (left := _left_behind(model, campaign, first)):
            share = _infected(model, campaign, first, min(last, until))
            if share * left > _NOTABLE:
                yield (
                    f"About {min(share, 1):.0%} of the susceptible are infected during the campaign from "
                    f"time {evaluate(campaign.start, model.values):g}. Those who were dosed but not "
                    "protected are still counted among them after that, so its later rounds protect "
                    "somewhat too few."
                )


def _left_behind(model: Model, campaign: Campaign, time: float) -> float:
    """For each dose. Of a group that a range cuts, the part outside the range stays too."""
    cut = (share for each in campaign.shares for share in each.values.flat if share)
    return float(1 - model.value_at(campaign.efficacy, [time])[0] * min(cut, default=1))


def _infected(model: Model, campaign: Campaign, first: float, last: float) -> float:
    sources = " + ".join(source.name for source, _ in campaign.moves)
    observations = [read_observation(model.system, x) for x in (sources, model.system.new_cases())]
    periods = Periods(*np.array([[first], [first], [last]]))
    observer = Observer(lower(model, observations), periods, Accuracy.for_many(1e-4))
    susceptible, infected = observer(model.row[None])[0, 0]
    return float(infected / susceptible) if susceptible > 0 else 0.0
