"""What can be done about R0: vaccination, and each parameter in turn."""

import itertools
from collections.abc import Sequence

import sympy

from rubeola.algebra.tidy import length
from rubeola.analysis.explain.named_r0 import elasticity_of_pair
from rubeola.analysis.explain.notation import LONGEST, Notation
from rubeola.analysis.pipeline import Derivation
from rubeola.analysis.reduction import shares_in
from rubeola.analysis.reproduction.herd import HerdImmunity, textbook_coverage
from rubeola.analysis.reproduction.influence import Influence, elasticity_terms
from rubeola.model.core import Model
from rubeola.results.blocks import (
    Block,
    Details,
    Equations,
    Inline,
    Math,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import listing, number, percent
from rubeola.results.typeset import latex

# The range usually quoted for measles.
_USUAL_R0 = (12, 13, 14, 15, 16, 17, 18)
_USUAL_EFFICACY = (0.9, 0.95, 0.97, 0.99)
_MOST_DOSES = 6


_UNBOUNDED = " If those are shares, give them bounds = [0, 1], so that each stops at 1."


def herd_verdict(herd: HerdImmunity, model: Model | None = None) -> str:
    """One or two sentences for a reader who is no modeller. With groups, they are about doses."""
    if herd.r0_unvaccinated <= 1:
        return "Even without vaccination, infection would not spread at these values."
    by_doses = model and (model.indexing or herd.critical_coverage is None)
    if model and by_doses and herd.dose_coverage_needed and herd.reachable is not False:
        doses = listing([f"{value} for {name}" for name, value in _doses(herd, model).items()])
        return (
            f"To stop spread, {_percent(herd.immune_share_needed)} must be immune, were that the "
            f"same in all groups. With this model's vaccination, it takes a dose coverage of {doses}."
        ) + _UNBOUNDED * (herd.reachable is None and max(herd.dose_coverage_needed.values()) > 1)
    critical = herd.critical_coverage
    if herd._raised and herd.reachable:
        names = listing([*herd._raised[:4], *(["others"] if herd._raised[4:] else [])])
        lead = "Spread can be stopped"
        lead = (
            f"Stopping spread takes a vaccination coverage of {percent(critical)}"
            if critical
            else lead
        )
        return (
            f"{lead}, but that takes raising {names} from 0 too. No amount of the doses that are given "
            "now is enough."
        )
    if critical is None and herd.reachable is not False:
        return "The coverage that stops spread is undecided for this model."
    if model and model.indexing and critical is None:
        return (
            "No dose coverage is enough: infection would spread with the vaccination parameters at "
            "their highest. A better vaccine, doses for other groups or less transmission are needed."
        )
    if critical is None or critical > 1:
        return (
            "No coverage is enough: with this vaccine, infection would spread even if everyone "
            "had it. A better vaccine or less transmission is needed too."
        )
    needed = f"Stopping spread takes a vaccination coverage of {percent(critical)}"
    if herd.reachable is False:
        return (
            f"{needed}, but no amount of the vaccination in this model is enough to keep it there."
        )
    if herd.coverage is None:
        return f"{needed}."
    side = "above" if herd.coverage > critical else "short of"
    return (
        f"{needed}. The model's vaccination reaches {percent(herd.coverage)}, which is {side} that."
    )


def herd_section(derivation: Derivation) -> Section | None:
    herd = derivation.herd
    if not isinstance(herd, HerdImmunity):
        return None
    usual = Paragraph(
        "By the textbook rule, for this model and for the R0 usually quoted for measles:"
    )
    blocks = [*herd_blocks(herd, derivation.model), usual, _coverage_table(herd)]
    return Section("herd", "Herd immunity", blocks)


def herd_blocks(herd: HerdImmunity, model: Model) -> list[Block]:
    def shown(share: float | None) -> str:
        return (
            percent(share)
            if share is not None
            else "none"
            if herd.reachable is False
            else "no one share"
        )

    stated = getattr(model.system.vaccination, "states_efficacy", False)
    efficacy = "Vaccine efficacy" + ("" if stated else ", assumed as [vaccination] gives none")
    rows = [
        ["R0 without vaccination", number(herd.r0_unvaccinated)],
        [efficacy, percent(herd.efficacy)],
        ["Immune share needed", _percent(herd.immune_share_needed)],
        *_dose_rows(herd, model),
        ["Coverage reached", shown(herd.coverage)],
        ["Critical coverage", shown(herd.critical_coverage)],
    ]
    counted = _by_family(herd.vaccinated, model)
    meaning = (
        f"Coverage is the share of people in {listing(counted)} at the disease-free state."
        if herd.vaccinated
        else "Coverage is the share of susceptibles that vaccination removes, divided by the efficacy."
    )
    rule = Math("(1 - 1/R0)/efficacy", r"(1 - 1/R_0)/\text{efficacy}")
    if herd.follows_textbook:
        method = Paragraph(f"{meaning} The critical coverage is ", rule, ", with R0 unvaccinated.")
    else:
        usual = percent(min(textbook_coverage(herd.r0_unvaccinated, herd.efficacy), 99))
        method = Paragraph(
            f"{meaning} The textbook rule ",
            rule,
            f" gives {usual}, but does not hold in this model. The critical coverage is where the "
            "model's own R0 falls to 1 as the vaccination parameters rise together.",
        )
    needs = Paragraph(
        "The immune share needed is 1 - 1/R0, were it the same in all groups. The dose coverage "
        "needed is where the vaccination parameters bring R0 to 1, as they are scaled together."
    )
    verdict = Paragraph(herd_verdict(herd, model))
    return [verdict, Table(["Quantity", "Value"], rows, "lr"), needs, method]


def _by_family(keys: Sequence[str], model: Model) -> list[str]:
    """With a bare name in place of all its elements, or of too many to list."""
    names = []
    for name, group in itertools.groupby(keys, model.indexing.family):
        own = [*group]
        if len(own) == len(model.indexing.keys(name)):
            own = [name]
        names += own if len(own) <= _MOST_DOSES else [f"{len(own)} groups of {name}"]
    return names


def _dose(key: str, value: float, model: Model) -> str:
    """As a percentage, unless the parameter is a rate or a number of doses."""
    is_share = model.declared[key].bounds[1] <= 1 or model.symbol_of(key) in shares_in(model)
    return _percent(value) if is_share else number(value, 4)


def _percent(share: float) -> str:
    """To two decimals, as doses differ by little near the threshold."""
    return f"{share:.2%}" if 1e-3 < share < 0.999 else percent(share)


def _doses(herd: HerdImmunity, model: Model) -> dict[str, str]:
    """A parameter with many elements is given by its least and its greatest."""
    needed, shown = herd.dose_coverage_needed or {}, dict[str, str]()
    for name, group in itertools.groupby(needed, model.indexing.family):
        if len(keys := [*group]) <= _MOST_DOSES:
            shown |= {key: _dose(key, needed[key], model) for key in keys}
        else:
            ends = (pick(needed[key] for key in keys) for pick in (min, max))
            shown[name] = " to ".join(dict.fromkeys(_dose(keys[0], x, model) for x in ends))
    return shown


def _dose_rows(herd: HerdImmunity, model: Model) -> list[list[str]]:
    rows = [[f"Dose coverage needed, {name}", x] for name, x in _doses(herd, model).items()]
    return rows or [
        [
            "Dose coverage needed",
            "none found"
            if herd.reachable
            else "none is enough"
            if herd.reachable is False
            else "undecided",
        ]
    ]


def _coverage_table(herd: HerdImmunity) -> Table:
    numbers = [herd.r0_unvaccinated, *_USUAL_R0]

    def cell(r0: float, efficacy: float) -> str:
        needed = textbook_coverage(r0, efficacy)
        return percent(needed) if needed <= 1 else "none"

    rows = [
        [percent(efficacy), *(cell(r0, efficacy) for r0 in numbers)]
        for efficacy in sorted({herd.efficacy, *_USUAL_EFFICACY})
    ]
    header = ["Efficacy", f"R0 = {number(numbers[0], 3)}", *map(str, _USUAL_R0)]
    return Table(header, rows, "r" * len(header))


def influence_section(derivation: Derivation) -> Section | None:
    if not derivation.influences:
        return None
    write, values = Notation(derivation), derivation.model.values
    ranked = sorted(
        derivation.influences.items(), key=lambda item: -round(abs(item[1].elasticity or 0), 9)
    )
    rows: list[list[Inline]] = [
        [write(name), number(values[name]), number(each.elasticity), _thresholds(each)]
        for name, each in ranked
    ]
    blocks: list[Block] = [
        Paragraph(
            "An elasticity is the percentage by which R0 changes when a parameter rises by 1%. "
            "The last column changes that parameter alone, within its bounds."
        ),
        Table(["Parameter", "Value", "Elasticity", "R0 = 1 at"], rows, "lrrr"),
    ]
    formulas = {
        name: formula
        for name, each in ranked
        if each.formula is not None
        and length(formula := _shortest(each.formula, name, derivation, write)) <= LONGEST
    }
    shown = write.all_abbreviated(list(formulas.values()))
    lines = [
        (Math(f"elasticity to {name}", rf"\Upsilon_{{{latex(write(name))}}}"), write(formula))
        for name, formula in zip(formulas, shown, strict=True)
    ]
    if lines:
        working = [Equations(lines), *write.where(*shown)]
        blocks.append(Details("The elasticities as formulas", working))
    return Section("elasticities", "What matters most", blocks)


def _shortest(
    elasticity: sympy.Expr, name: sympy.Symbol, derivation: Derivation, write: Notation
) -> sympy.Expr:
    """Where R0 is the root of a quadratic, its elasticity is far shorter in terms of R0 itself."""
    entries, found = write.named_r0.entries, derivation.formula
    if entries is None or found is None:
        return elasticity
    slopes = [[sympy.Add(*elasticity_terms(x, name)) for x in row] for row in found.matrix]
    return min(elasticity, elasticity_of_pair(entries, write.r0, slopes), key=length)


def _thresholds(influence: Influence) -> str:
    found = ", ".join(number(value) for value in sorted(influence.thresholds))
    return found or ("never" if influence.thresholds_complete else "none found")
