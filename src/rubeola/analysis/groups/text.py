"""The analysis of a model with dimensions in words. Its length does not grow with the groups."""

import numpy as np

from rubeola.analysis.bifurcation.diagram import Bifurcation
from rubeola.analysis.explain.bifurcation import followed_section
from rubeola.analysis.explain.control import herd_blocks
from rubeola.analysis.explain.equilibria import VERDICTS
from rubeola.analysis.explain.reproduction import periodic_paragraph
from rubeola.analysis.groups.entry import new_infections
from rubeola.analysis.groups.equilibria import SteadyPoint
from rubeola.analysis.groups.findings import Findings
from rubeola.analysis.reproduction.herd import HerdImmunity
from rubeola.analysis.reproduction.season import PeriodicR0
from rubeola.engine.steady.generation import Generation
from rubeola.expr.printing import formula
from rubeola.model.core import Model
from rubeola.results.blocks import (
    Block,
    Bullets,
    Details,
    Equations,
    Heading,
    Inline,
    Math,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import listing, literal, number, percent

_MOST_ROWS, _MOST_COLUMNS, _MOST_DETAILS = 10, 8, 20
_OPEN_SHARE = 0.05  # of new infections in the open group, beyond which the mean age is a bound


def sections(found: Findings, varied: Bifurcation | None) -> list[Section]:
    herd = found.herd
    written = [
        Section("r0", "Reproduction number", [*_infection(found.model), *_reproduction(found)]),
        _equilibria(found),
        _fractional(found),
        _global(found),
        followed_section(varied, has_r0=bool(found.generation)) if varied else None,
        Section("herd", "Herd immunity", herd_blocks(herd, found.model))
        if isinstance(herd, HerdImmunity)
        else None,
        _influence(found),
    ]
    return [section for section in written if section]


def _infection(model: Model) -> list[Block]:
    infection, states = model.system.infection, model.system.states
    if not infection.new:
        return []
    names = listing([model.indexing.heading(state.name) for state in infection.states])
    origins = {True: "as the model file says", False: "inferred from the equations"}
    rows = [
        [Math(formula(own)), Math(formula(rate, states))]
        for own, rate in new_infections(model).items()
    ]
    return [
        Paragraph(
            f"The infected are {names} ({origins[infection.states_declared]}). These terms are new "
            f"infections ({origins[infection.new_declared]}):"
        ),
        Table(["Into", "Rate"], rows),
    ]


def _reproduction(found: Findings) -> list[Block]:
    generation = found.reproduction
    if isinstance(generation, str):
        return [Paragraph(f"R0 is undecided: {generation}.")]
    if isinstance(generation, PeriodicR0):
        return [periodic_paragraph(generation)]
    text = (
        f"R0 is {number(generation.r0, 7)}, the largest eigenvalue of the next-generation matrix at "
        "the disease-free state. An entry of it is the new infections in its row's group that one "
        "in its column's group causes."
    )
    blocks: list[Block] = [Paragraph(text)]
    if found.entry:
        entry, row, column = found.entry
        name = "K" if "K" not in found.model.system.scope else "entry"
        own = f"{name}[{', '.join(map(str, (*row, *column)))}]" if row else name
        blocks = [
            Paragraph(f"{text} With each state at its disease-free value:"),
            Equations([(Math(own), Math(formula(entry, found.model.system.states)))]),
        ]
    return [*blocks, *_by_group(found, generation)]


def _by_group(found: Findings, generation: Generation) -> list[Block]:
    groups, matrix, shares = found.groups, generation.matrix, found.contributions
    blocks: list[Block] = []
    if len(groups) <= _MOST_COLUMNS:
        rows = [[x, *(number(k, 3) for k in row)] for x, row in zip(groups, matrix, strict=True)]
        blocks.append(Table(["In, from", *groups], rows, "l" + "r" * len(groups)))
    if shares is None:
        tie = "Several parts reach R0 by themselves, so no group has a share of it."
        return [*blocks, *([Paragraph(tie)] if generation.r0 else [])]
    shown = np.sort(np.argsort(-shares, kind="stable")[:_MOST_ROWS])
    rows = [[groups[k], _share(shares[k]), number(matrix[:, k].sum(), 4)] for k in shown]
    if rest := len(groups) - len(shown):
        rows.append([f"the other {rest:,}", _share(np.delete(shares, shown).sum()), ""])
    return [
        *blocks,
        Paragraph(
            "A group's share of R0 is an elasticity: were the group 1% less susceptible, R0 would "
            "fall by that share of 1%."
        ),
        Table(["Group", "Share of R0", "Cases from one case"], rows, "lrr"),
    ]


def _share(share: float) -> str:
    return f"{share:.1%}"


def _titles(found: Findings) -> dict[SteadyPoint, str]:
    endemic = [point for point in found.points if point.endemic]
    names = {point: "Disease-free" for point in found.points if not point.endemic}
    return names | {
        point: f"Endemic {k}" if len(endemic) > 1 else "Endemic"
        for k, point in enumerate(endemic, 1)
    }


def _equilibria(found: Findings) -> Section | None:
    if not (titles := _titles(found)):
        return None
    model = found.model
    text = "They were searched for numerically. Each state is summed over its groups."
    if found.endemic == []:
        text += " No endemic state was found."
    rows: list[list[Inline]] = [
        [Math(name.name), *(_size(point.state[span].sum()) for point in titles)]
        for name, span in model.system.packing.spans.items()
    ]
    rows.append(["Locally", *(VERDICTS[point.local.stable] for point in titles)])
    blocks: list[Block] = [
        Paragraph(text),
        Table(["", *titles.values()], rows, "l" + "r" * len(titles)),
    ]
    for point, title in titles.items():
        blocks += [Heading(title), Paragraph(_local(point, model))]
        blocks += [*_ages(point, model), *_state_by_group(point, model, title)]
    return Section("equilibria", "Equilibria", blocks)


def _size(value: float) -> str:
    return "grows" if np.isnan(value) else number(value)


def _local(point: SteadyPoint, model: Model) -> str:
    local = point.local
    verdict = {
        True: "It is locally stable.",
        False: "It is unstable.",
        None: "Its local stability is undecided.",
    }[local.stable]
    if local.neutral:
        verdict += (
            " It is the one of a continuum that the initial state leads to, with its infected put "
            "back among the uninfected."
        )
    roots = [root for root in local.eigenvalues if root or not local.neutral]
    if not roots:
        return verdict
    first = roots[0]
    value = literal(first.real, 4) + (f" ± {literal(abs(first.imag), 4)}i" if first.imag else "")
    verdict += f" The eigenvalue with the largest real part is {value}."
    # Ageing makes cohorts ring too, so only a wave that outlasts its own period is named.
    waves = [root for root in roots if root.imag > 3 * abs(root.real)]
    if point.endemic and waves and not model.is_fractional:
        unit = f" {model.time_unit}s" if model.time_unit else ""
        verdict += f" Near it, waves have a period of {number(2 * np.pi / waves[0].imag, 4)}{unit}."
    return verdict


def _ages(point: SteadyPoint, model: Model) -> list[Block]:
    if point.cases_by_age is None or (ages := model.indexing.ages) is None:
        return []
    text = f"The mean age of infection is {number(point.mean_age, 4)} years."
    if (share := float(point.cases_by_age[-1])) > _OPEN_SHARE:
        text += (
            f" That is a lower bound: {percent(share)} of new infections are in the open group "
            f"{ages.labels[-1]}, which counts at its lower edge."
        )
    return [Paragraph(text)]


def _state_by_group(point: SteadyPoint, model: Model, title: str) -> list[Block]:
    """A table for each dimension that is short enough, summed over the others."""
    packing, tables = model.system.packing, list[Block]()
    arrays = [*zip(packing.names, packing.axes, packing.split(point.state), strict=True)]
    for axis in (each for each in model.indexing.dimensions if len(each) <= _MOST_DETAILS):
        columns = {
            Math(name.name): np.moveaxis(x, axes.index(axis), 0).reshape(len(axis), -1).sum(axis=1)
            for name, axes, x in arrays
            if axis in axes
        }
        rows = [
            [label, *(_size(x[k]) for x in columns.values())] for k, label in enumerate(axis.labels)
        ]
        if columns:
            tables.append(Table([axis.name, *columns], rows, "l" + "r" * len(columns)))
    return [Details(f"{title}, by group", tables)] if tables else []


def _fractional(found: Findings) -> Section | None:
    if not (found.model.is_fractional and found.points):
        return None
    orders = sorted({*found.model.orders.values()})
    text = (
        f"The order is {number(orders[0])}."
        if len(orders) == 1
        else f"The orders run from {number(orders[0])} to {number(orders[-1])}."
    )
    text += (
        " R0 and the equilibria do not depend on that. With one order for all states, an equilibrium "
        "is stable just when that order is below its critical order (Matignon's criterion)."
    )
    rows = [
        [
            name,
            "none" if x.critical_order is None else number(x.critical_order),
            VERDICTS[x.local.stable],
        ]
        for x, name in _titles(found).items()
    ]
    table = Table(["Equilibrium", "Critical order", "Locally"], rows, "lrl")
    return Section("fractional", "Stability at this order", [Paragraph(text), table])


def _global(found: Findings) -> Section | None:
    blocks: list[Block] = []
    words = {"proved": "proved", "no": "not globally stable", "undecided": "undecided"}
    for point, title in _titles(found).items():
        each = found.attraction[point]
        blocks.append(Paragraph(f"{title}: {words[each.verdict]}. {each.reason}"))
        if each.steps:
            blocks.append(Bullets([Paragraph(step) for step in each.steps]))
    return Section("global", "Global stability", blocks) if blocks else None


def _influence(found: Findings) -> Section | None:
    if not found.elasticities:
        return None
    model, rows = found.model, list[list[Inline]]()
    for name, each in sorted(found.elasticities.items(), key=lambda x: -round(abs(x[1] or 0), 7)):
        own = number(model.parameters[name]) if name in model.declared else "by group"
        roots = found.thresholds.get(name)
        at = "" if roots is None else ", ".join(map(number, sorted(roots))) or "none found"
        rows.append([Math(model.indexing.heading(name)), own, number(each), at])
    text = (
        "An elasticity is the percentage by which R0 changes when a parameter rises by 1%, in all "
        "its groups together. The last column changes that parameter alone, within its bounds."
    )
    table = Table(["Parameter", "Value", "Elasticity", "R0 = 1 at"], rows, "lrrr")
    return Section("elasticities", "What matters most", [Paragraph(text), table])
