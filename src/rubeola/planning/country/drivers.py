"""What drives the model in each month, from a country's history and a programme of vaccination."""

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.model.dimensions import Dimension
from rubeola.planning.country.cohorts import LIFE, Cohorts, Programme, Reach
from rubeola.planning.country.history import LEAD, History

Drivers = dict[str, Floats]  # by kind of input, with a row for each of the programme's months
_ADULT = 180  # months


def drivers(history: History, cohorts: Cohorts, ages: Dimension | None) -> Drivers:
    """`cohorts` have been followed to the end of their programme."""
    programme = cohorts.programme
    months, doses = programme.months, history.campaign_doses.copy()
    for each in cohorts.reached:
        doses[each.campaign.month - months.start] += each.doses * (each.campaign.doses is None)
    found = {
        "births": programme.infants,
        "population": history.population,
        "first_dose": programme.first_dose,
        "second_dose": programme.second_dose,
        "campaign_doses": doses,
        "month": np.array(months) % 12 + 0.5,
    }
    if ages:
        undosed, dosed = _reaches(cohorts.reached, months, ages)
        found |= {"campaign_undosed": undosed, "campaign_dosed": dosed}
        found["people"] = _people(history, programme, ages)
    return found


def _by_group(values: Floats, ages: Dimension) -> Floats:
    return np.add.reduceat(values, np.minimum(ages.edges, LIFE - 1), axis=-1)


def _reaches(reached: list[Reach], months: range, ages: Dimension) -> Floats:
    """Of the undosed and of the dosed, by month and group. A campaign's phases come to its whole."""
    missed = np.ones((2, len(months), len(ages)))
    for each in reached:
        pairs = ((each.undosed, each.of_undosed), (each.dosed, each.of_dosed))
        for own, (people, share) in zip(missed, pairs, strict=True):
            people = people + 1e-9  # where there are none, each month of age counts alike
            left = np.maximum(1 - _by_group(people * share, ages) / _by_group(people, ages), 0)
            for month, part in (each.campaign.timing or {each.campaign.month: 1.0}).items():
                if month in months:
                    own[month - months.start] *= left**part
    return 1 - missed


def _people(history: History, programme: Programme, ages: Dimension) -> Floats:
    """The cohorts know no deaths, so the adults are scaled to make up the population."""
    months = programme.months
    first = history.first - LEAD - months.start
    people = np.array([programme.children(month) for month in months[first:]])
    adults = history.population[first:] - people[:, :_ADULT].sum(axis=1)
    people[:, _ADULT:] *= np.maximum(adults / people[:, _ADULT:].sum(axis=1), 0.01)[:, None]
    return np.vstack([np.zeros((first, len(ages))), _by_group(people, ages)])
