"""The range or distribution from which each parameter of a study is drawn."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from rubeola.analysis.reduction import bounds_of
from rubeola.errors import Fault, InputError, Place, argument, raise_together, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.expr.functions import Step
from rubeola.expr.indexed import name_of
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.distributions import Distribution
from rubeola.model.orders import LOWEST
from rubeola.model.time_axis import YEARS
from rubeola.results.numbers import span
from rubeola.studies.outputs import Output

SPREAD = 0.2


@dataclass(frozen=True)
class Range:
    distribution: Distribution
    low: float
    high: float
    scales: bool = False  # whether it is of a factor by which all the elements are multiplied

    def __str__(self) -> str:
        if self.scales:
            return f"{span(self.low, self.high)} times"
        if self.distribution.family == "uniform":
            return span(self.low, self.high)
        return str(self.distribution)

    def at(self, shares: Floats) -> Floats:
        """Quantiles of the distribution as cut to the bounds."""
        if self.distribution.family == "uniform":
            return self.low + shares * (self.high - self.low)
        law = self.distribution.frozen()
        below, within = law.cdf(self.low), law.cdf(self.high) - law.cdf(self.low)
        return np.asarray(np.clip(law.ppf(below + within * shares), self.low, self.high))


def unlikely(name: str, value: float, law: Distribution) -> list[str]:
    """A warning if draws from a parameter's distribution would not describe its value."""
    low, high = law.frozen().ppf([0, 1] if law.family == "uniform" else [1e-3, 1 - 1e-3])
    warning = (
        f"{name} is {value:g}, but is drawn from {law}, which lies elsewhere. Correct one of them."
    )
    return [] if low <= value <= high else [warning]


def read_ranges(
    output: Output,
    names: Sequence[str],
    spread: float | None,
    given: Mapping[str, tuple[float, float]],
) -> tuple[dict[str, Range], list[str]]:
    """A given range comes first, then a given spread, then the model file's distribution."""
    model = output.model
    bounds = _bounds(model)
    if spread is not None and not 0 < spread < math.inf:
        what = f"a spread of {spread:g} gives ranges of no width"
        raise InputError(
            what, "Give a share such as 0.2, for 20% either way.", Place(argument("spread"))
        )
    model.sbml.refuse_working([*names, *given])
    ranges, notes, faults = {}, list[str](), []
    for name in (chosen := dict.fromkeys([*(names or output.bearing()), *given])):
        if name in model.indexing.axes and symbol(name) in bounds:
            factor, remarks = _factor(model, name, bounds[symbol(name)], chosen, spread, given)
            if factor:
                ranges[name] = factor
                notes += remarks
            elif name in (*names, *given):
                remedy = (
                    f"Name one element, as in {model.indexing.keys(name)[0]}, and give its range."
                )
                faults.append(Fault(remarks[0], remedy, Place(argument("params"))))
            else:
                notes.append(f"{remarks[0]}, so it was not varied.")
            continue
        if name not in model.declared:
            family = model.indexing.family(name)
            known = model.indexing.keys(family) if family != name else map(str, bounds)
            what = f"the model has no parameter `{name}`"
            faults.append(Fault(what, suggestion(name, known), Place(argument("params"))))
            continue
        parameter, (least, most) = model.declared[name], bounds[model.symbol_of(name)]
        reach = abs(parameter.value) * (spread or SPREAD)
        law = Distribution(
            "uniform", given.get(name, (parameter.value - reach, parameter.value + reach))
        )
        if name not in given and spread is None and parameter.distribution:
            notes += unlikely(name, parameter.value, law := parameter.distribution)
        elif name not in given and _is_calendar_time(model, name):
            notes.append(
                f"{name} looks like a calendar year, so a share of it either way spans centuries. "
                f"Give its range with {argument('ranges')}."
            )
        if name not in given and _is_a_flag(model, name):
            notes.append(
                f"{name} is compared for equality, which no sample will meet, so what it switches on stays "
                f"off. Leave it out with {argument('params')}."
            )
        low, high = law.arguments if law.family == "uniform" else map(float, law.frozen().support())
        ranges[name] = cut = Range(law, max(low, least), min(high, most))
        if not cut.low < cut.high or (law.family == "uniform" and math.isinf(high - low)):
            del ranges[name]
            if names or name in given:
                remedy = (
                    f"Give it one within its bounds, as in {argument('ranges', {name: (0, 1)})}, or "
                    "a distribution in the model file."
                )
                faults.append(
                    Fault(f"the range of `{name}` has no width", remedy, Place(argument("params")))
                )
            else:
                notes.append(
                    f"{name} is {parameter.value:g} and has no range, so it was not varied."
                )
        elif (cut.low, cut.high) != (low, high) and (
            law.family == "uniform" or np.diff(law.frozen().cdf([cut.low, cut.high]))[0] < 0.999
        ):
            notes.append(
                f"Samples of {name} are kept within its bounds: from {span(cut.low, cut.high)}."
            )
    raise_together(faults)
    if spread is not None and ranges.keys() <= given.keys():
        notes.append(
            f"{argument('spread')} has no effect, as every parameter has a range of its own."
        )
    if not ranges:
        raise InputError(
            "no parameter has a range to vary over", f"Give one with {argument('ranges')}."
        )
    return ranges, notes


def _bounds(model: Model) -> Mapping[sympy.Symbol, tuple[float, float]]:
    """By bare name. As in a plain model, p stays below 1 where 1 - p is part of a rate."""
    if not model.indexing:
        return bounds_of(model)
    rates = sympy.Tuple(*(flow.rate for flow in model.system.flows))
    sums = rates.atoms(sympy.Add) - {step.args[0] for step in rates.atoms(Step)}
    shares = {name_of(1 - sign * each) for each in sums for sign in (1, -1)}
    bounds = dict(zip(model.packing.names, model.bounds, strict=True))
    for name, values in model.values.items():
        low, high = bounds[name]
        if name in model.order_rules.values():
            bounds[name] = max(low, LOWEST), min(high, 1)
        elif name in shares and 0 <= np.min(values) <= np.max(values) <= 1:
            bounds[name] = low, min(high, 1)
    return bounds


def _factor(
    model: Model,
    name: str,
    bounds: tuple[float, float],
    apart: Collection[str],
    spread: float | None,
    given: Mapping[str, tuple[float, float]],
) -> tuple[Range | None, list[str]]:
    """For the elements that are not varied `apart`, with warnings. Or else None, with the reason."""
    keys = model.indexing.keys(name)
    values = model.row[model.packing.spans[symbol(name)]][[key not in apart for key in keys]]
    if not len(values := values[values != 0]):
        return None, [f"{name} has no element to scale that is not 0 or varied by itself"]
    ends = np.sort(np.divide.outer(bounds, values), axis=0)
    low, high = given.get(name, (1 - (spread or SPREAD), 1 + (spread or SPREAD)))
    least, most = max(low, float(ends[0].max())), min(high, float(ends[1].min()))
    if not least < most or math.isinf(high - low):
        return None, [f"The range of the factor for {name} has no width within its bounds"]
    notes = []
    if name in given:
        notes.append(
            f"The range given for {name} is that of a factor which multiplies its elements."
        )
    elif spread is None and model.declared[keys[0]].distribution:
        notes.append(
            f"The distribution of {name} is that of each element, and is not used for them scaled "
            f"together. To draw elements from it, name their keys in {argument('params')}."
        )
    if (least, most) != (low, high):
        notes.append(
            f"The elements of {name} are kept within their bounds, so its factor is from "
            f"{span(least, most)}."
        )
    return Range(Distribution("uniform", (low, high)), least, most, scales=True), notes


def _is_calendar_time(model: Model, name: str) -> bool:
    return all(
        math.floor(x) in YEARS for x in (model.time_axis.start_time, model.declared[name].value)
    )


def _is_a_flag(model: Model, name: str) -> bool:
    """SBML's `name == 1` is read as a step up and a step down at one place."""
    steps = sympy.Tuple(*model.expressions()).atoms(Step)
    edges = {step.args[0] for step in steps if step.free_symbols == {symbol(name)}}
    return any(-edge in edges and edge.is_polynomial() for edge in edges)
