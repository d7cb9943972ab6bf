"""The few plain sentences that open a report."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rubeola.analysis.assumptions import IN_SHARES
from rubeola.analysis.explain.caveats import NOT_COVERED
from rubeola.analysis.explain.control import herd_verdict
from rubeola.analysis.explain.proofs import PERIODIC
from rubeola.analysis.result import Analysis, Equilibrium
from rubeola.model.core import Model
from rubeola.results.numbers import listing, number

if TYPE_CHECKING:
    from rubeola.inference.result import Fit

_UNFITTED = "The findings above are for the model file's values."


def findings(analysis: Analysis, fit: "Fit | None", of_groups: Sequence[str] = ()) -> list[str]:
    herd = herd_verdict(analysis.herd_immunity, analysis.model) if analysis.herd_immunity else ""
    sentences = [
        _spread_of_share(analysis) if _in_shares(analysis) else _spread(analysis),
        _long_run(analysis),
        _backward(analysis),
        herd,
        _mean_age(analysis),
        *(() if fit else of_groups),
        _lever(analysis),
    ]
    if fit:
        sentences.append(_fit(analysis, fit))
        sentences += (f"At the fitted values, {text[0].lower()}{text[1:]}" for text in of_groups)
    return [sentence for sentence in sentences if sentence]


def _r0(value: float) -> str:
    """With enough digits to show which side of 1 it is on."""
    return next((t for d in range(3, 16) if (t := number(value, d)) != "1"), "1")


def _spread(analysis: Analysis) -> str:
    if analysis.r0 is None:
        if not analysis.infected:
            return "This model has no infection in it, and so no reproduction number."
        if analysis.model.indexing:
            return "Whether infection can spread is undecided, for the reason given below."
        return "Whether infection can spread is undecided: the model has no reproduction number."
    r0 = analysis.r0.value
    herd = analysis.herd_immunity
    when = (
        "Once vaccination has settled at the model's level, each"
        if herd and herd.coverage
        else "Each"
    )
    name = "R0" if analysis.r0.kind == "basic" else "the periodic R0, over all seasons"
    cause = f"{when} case causes {_r0(r0)} new ones on average where infection is rare ({name})."
    if abs(r0 - 1) < 1e-12:
        return f"Infection is exactly at the threshold of spreading. {cause}"
    return f"{'Infection can spread' if r0 > 1 else 'A few imported cases die out'}. {cause}"


def _in_shares(analysis: Analysis) -> bool:
    return any(warning.startswith(IN_SHARES) for warning in analysis.warnings)


def _spread_of_share(analysis: Analysis) -> str:
    """The R0 of shares allows for growth, and so is not the number of cases from each case."""
    lead = f"{IN_SHARES}, so these findings are about shares of it, and not numbers of people."
    if analysis.r0 is None:
        return f"{lead} {_spread(analysis)}"
    r0 = analysis.r0.value
    name = "R0" if analysis.r0.kind == "basic" else "the periodic R0"
    course = "can grow" if r0 > 1 else "falls"
    if abs(r0 - 1) < 1e-12:
        course = "is exactly at the threshold of growing"
    return f"{lead} Where infection is rare, the share infected {course}: {name} is {_r0(r0)}."


def _is_proved(equilibrium: Equilibrium, analysis: Analysis) -> bool:
    """Of this model's own course, and not only of other starts."""
    return equilibrium.global_ == "proved" and not any(
        w.startswith(NOT_COVERED) for w in analysis.warnings
    )


def _long_run(analysis: Analysis) -> str:
    if analysis.r0 is None or not analysis.equilibria:
        return ""
    endemic = [each for each in analysis.equilibria if each.kind == "endemic"]
    stable = [each for each in endemic if each.stable]
    if stable:
        level = number(sum(stable[-1].state[name] or 0 for name in analysis.infected), 3)
        unit = "share" if _in_shares(analysis) else "level"
        names = [*dict.fromkeys(map(analysis.model.indexing.family, analysis.infected))]
        where = f"a steady {unit} of {level} in {listing(names)}"
        if analysis.model.indexing:
            where += ", in all groups"
        if len(analysis.infected) > 1:
            where += " together"
        if analysis.r0.value < 1:
            return f"Yet a large outbreak need not die out: infection can persist at {where}."
        if stable[-1].global_reason.startswith(PERIODIC):
            return f"Infection can then persist, at {where}, or in waves that never settle."
        if _is_proved(stable[-1], analysis):
            return f"It is proved that infection then settles, in the long run, at {where}."
        return f"Infection can then persist, at {where}."
    if endemic and analysis.r0.value > 1 and all(each.stable is False for each in endemic):
        spirals = all(each.eigenvalues[0].imag for each in endemic) and analysis.region.bounded
        waves = ", so expect waves that do not settle" if spirals else ""
        return f"It has no stable steady level{waves}."
    if _is_proved(analysis.equilibria[0], analysis):
        if _in_shares(analysis):
            return (
                "It is proved that the share infected tends to zero, even after a large outbreak."
            )
        return "It is proved that even a large outbreak dies out in the end."
    if not endemic and analysis.equilibria_complete:
        if analysis.r0.value > 1:
            return "Yet it has no steady level, so it may kill off its hosts, or never settle."
        return "There is no steady level at which infection could persist."
    return ""


def _mean_age(analysis: Analysis) -> str:
    ages = [x.mean_age_of_infection for x in analysis.equilibria if x.stable]
    if len(ages) != 1 or ages[0] is None or not (groups := analysis.model.indexing.ages):
        return ""
    return (
        f"At the steady level, the mean age of infection is {number(ages[0], 3)} years. That counts "
        f"the group {groups.labels[-1]} at its lower edge, and so is a lower bound if many cases are in it."
    )


def _backward(analysis: Analysis) -> str:
    found = analysis.bifurcation
    if found is None or found.critical_r0 is None:
        return ""
    return (
        "Bringing R0 just below 1 would not remove infection that is established. By changing "
        f"{_named(analysis.model, found.parameter)}, it must be brought below "
        f"{_r0(found.critical_r0)}."
    )


def _named(model: Model, name: str) -> str:
    about = model.declared[model.indexing.keys(name)[0]].about
    name = f"all of {name} at once" if name in model.indexing.axes else name
    return f"{about} ({name})" if about else name


def _lever(analysis: Analysis) -> str:
    known = {name: value for name, value in analysis.elasticities.items() if value}
    if not known:
        return ""
    largest = max(map(abs, known.values()))
    first = [name for name, value in known.items() if abs(value) > 0.99 * largest]
    names = listing([_named(analysis.model, name) for name in first[:4]])
    if len(first) > 1:
        among = ", among others" if len(first) > 4 else ""
        return f"R0 is most sensitive to {names}{among}: 1% on any one moves it by {number(largest, 2)}%."
    effect = "raises" if known[first[0]] > 0 else "lowers"
    return (
        f"R0 is most sensitive to {names}: a rise of 1% {effect} it by about {number(largest, 2)}%."
    )


def _fit(analysis: Analysis, fit: "Fit") -> str:
    from rubeola.inference.result import cells

    error, points = fit.mean_relative_error, fit._points
    text = f"Fitted to the {points} observations, the model"
    if fit.groups:
        text = f"Fitted to {len(fit.groups)} series at once, the model's total"
    text += f" is off by {100 * error:.0f}% on average." if error is not None else " was compared."
    if "R0" not in fit.derived:
        return f"{text} {_UNFITTED}"
    r0, coverage = fit.derived["R0"], fit.derived.get("critical_coverage")
    if r0.interval[0] == r0.interval[1] is not None:
        return f"{text} R0 depends on none of the fitted parameters. {_UNFITTED}"
    if not r0.identifiable:
        return f"{text} The data do not pin down R0. {_UNFITTED}"
    text += " The fit puts R0 at {} (95% interval {})".format(*cells(r0))
    if coverage and coverage.value <= 1:
        whose = ", as a share of all groups together," if analysis.model.indexing else ""
        text += f", and the coverage that stops spread{whose}" + " at {} ({})".format(
            *cells(coverage, True)
        )
    if analysis.r0 and (analysis.r0.value > 1) != (r0.value > 1):
        return f"{text}. That reverses the first finding. {_UNFITTED}"
    return f"{text}. {_UNFITTED}"
