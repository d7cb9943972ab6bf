"""Immunity and cases by group, in words and as a table."""

import math

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.model.time_axis import UNITS
from rubeola.report.groups.burden import Burden, ratio
from rubeola.results.blocks import Block, Details, Paragraph, Section, Table
from rubeola.results.courses import MOST_ROWS
from rubeola.results.groups import banded
from rubeola.results.numbers import listing, number, percent


def period(burden: Burden) -> str:
    """As it follows "the first"."""
    unit = burden.model.time_unit
    if unit and math.isclose(burden.until * UNITS[unit], UNITS["year"]):
        return "year"
    name = unit or "time unit"
    return name if burden.until == 1 else f"{number(burden.until, 4)} {name}s"


def burden_section(burden: Burden) -> Section:
    dimension, people = burden.dimension, burden.people
    labels, cases = banded(dimension, burden.cases)
    columns = {
        "Cases": [number(x, 4) for x in cases],
        "Of all cases": _percents(ratio(cases, cases.sum())),
    }
    words = f"Cases are all new infections in the first {period(burden)}, whether or not they are reported."
    if burden.size is not None:
        size = banded(dimension, burden.size)[1]
        columns = {"People": [number(x, 4) for x in size], **columns}
        columns["Per 1,000"] = [number(x, 3) for x in 1000 * ratio(cases, size)]
        words += " People are the mean over that time."
    if people.protected:
        moments = {"Immune at the start": burden.start, "At the end": burden.end}
        for title, states in (
            {"Immune": burden.start}.items() if burden.is_steady else moments.items()
        ):
            immune, everyone = (
                banded(dimension, np.sum([states[name] for name in names], axis=0))[1]
                for names in (people.protected, people.everyone)
            )
            columns[title] = _percents(ratio(immune, everyone))
        words += (
            f" Immune stands for those in {listing(people.protected, 'or')}: they are not infected, and "
            f"no infection leads out of there. Those in {listing(people.susceptible, 'or')} can be infected."
        )
    if people.may_hold_dead:
        words += (
            " The equations do not say who is alive, so if one of these states holds the dead, they are "
            "counted as people and as immune."
        )
    rows = [*zip(labels, *columns.values(), strict=True)]
    table: Block = Table([dimension.name, *columns], rows, "l" + "r" * len(columns))
    if len(rows) > MOST_ROWS:
        table = Details(f"The {len(rows):,} groups", [table])
    title = f"{'Immunity and cases' if people.protected else 'Cases'} by {dimension.name}"
    return Section(f"by-{dimension.indices[0]}", title, [Paragraph(words), table])


def _percents(shares: Floats) -> list[str]:
    return [percent(round(x, 4)) if np.isfinite(x) else "undefined" for x in shares]


def burden_finding(burden: Burden) -> str:
    """By the rate, as a wide or a populous group has more cases for that reason alone."""
    rates, everyone = burden.rates, burden.cases.sum()
    if rates is None or burden.size is None or not everyone > 0 or burden.cases.min() < 0:
        return ""
    dimension, top, when = (
        burden.dimension,
        int(np.nanargmax(rates)),
        f"In the first {period(burden)}",
    )
    overall = number(1000 * everyone / burden.size.sum(), 3)
    if np.nanmin(rates) > 0.9 * rates[top]:
        alike = f"and about as many in every {'age group' if dimension.edges else dimension.name}"
        return f"{when} there are {overall} cases per 1,000 people, {alike}."
    label, highest = dimension.labels[top], number(rates[top], 3)
    where = f"at age {label}" if dimension.edges else f"in {label}"
    return (
        f"{when} the incidence by {dimension.name} is highest {where}, with {highest} cases per "
        f"1,000 people against {overall} overall. That group has {percent(burden.cases[top] / everyone)} "
        f"of the cases and {percent(burden.size[top] / burden.size.sum())} of the people."
    )
