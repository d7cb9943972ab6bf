"""A model file's [parameters], and the [uncertainty] that a fit leaves."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from rubeola.errors import suggestion
from rubeola.expr.indexed import keys_of
from rubeola.expr.syntax import ExpressionError
from rubeola.io.toml.arrays import OF_MATRICES, Arrays, is_matrix
from rubeola.io.toml.expressions import is_number, read_constant
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.headings import Heading
from rubeola.model.distributions import Distribution, read_distribution
from rubeola.model.parameters import Draws, Parameter


def read_parameter(
    file: TomlFile, heading: Heading, declared: Collection[str], arrays: Arrays
) -> dict[str, Parameter]:
    """By key. Empty if it is at fault."""
    name, key, axes = heading.name, heading.key, heading.axes
    parameter = Parameter(math.nan)
    if isinstance(file.raw(key), dict):
        own = ("file", *(OF_MATRICES if is_matrix(axes) else ())) if axes else ("r0",)
        file.allow_only(key, ("value", "bounds", "about", "distribution", *own))
        about = file.get((*key, "about"), str, "")
        parameter = Parameter(
            math.nan,
            _bounds(file, (*key, "bounds")),
            about,
            _distribution(file, (*key, "distribution")),
        )
        if not axes and file.raw((*key, "r0")) is not None:
            low, high = parameter.bounds  # any value will do until it is solved for
            return {name: replace(parameter, value=1.0 if low < 1 < high else _inside(low, high))}
        key = (*key, "value")
        if file.raw(key) is None and not axes:
            file.complain(key, f"`{name}` has no value", "Add value = … to its table.")
            return {}
    values = arrays.values(name) if axes else read_constant(file, key, declared)
    if values is None:
        return {}
    details = parameter.bounds, parameter.about, parameter.distribution
    pairs = zip(keys_of(name, axes), np.ravel(values).tolist(), strict=True)
    found = {each: Parameter(value, *details) for each, value in pairs}
    if objection := next(filter(None, (each.objection(x) for x, each in found.items())), None):
        file.complain(key, *objection, of_name=bool(axes))
    return found


def _inside(low: float, high: float) -> float:
    middle = (low + high) / 2
    return middle if math.isfinite(middle) else 2 * low if low > 0 else high - 0.5


def read_r0_rule(file: TomlFile, parameters: Iterable[Heading]) -> tuple[str, float] | None:
    rules: list[tuple[str, float]] = []
    for heading in (each for each in parameters if not each.axes):
        if file.raw(key := (*heading.key, "r0")) is None:
            continue
        target = read_constant(file, key)
        if file.raw((*heading.key, "value")) is not None or rules:
            what = "one parameter may have `r0`, in place of its value"
            file.complain(key, what, "Give this one a value alone.", of_name=True)
        elif target is not None and not 0 < target < math.inf:
            file.complain(key, f"no value gives an `r0` of {target:g}", "Give a positive number.")
        rules.append((heading.name, target or 1.0))
    return rules[0] if rules else None


def _bounds(file: TomlFile, key: Key) -> tuple[float, float]:
    match file.raw(key):
        case None:
            return 0.0, math.inf
        case [low, high] if is_number(low) and is_number(high) and low <= high:
            return _clamped(low), _clamped(high)
    remedy = "Write bounds = [low, high], with the lower first. `inf` is allowed."
    file.complain(key, "these are not bounds", remedy)
    return -math.inf, math.inf


def _clamped(bound: float) -> float:
    return float(bound) if abs(bound) < 1e308 else math.inf if bound > 0 else -math.inf


def _distribution(file: TomlFile, key: Key) -> Distribution | None:
    text = file.get(key, str)
    try:
        return None if text is None else read_distribution(text)
    except ExpressionError as fault:
        file.complain_within(key, text, fault)
        return None


def read_uncertainty(file: TomlFile, parameters: Collection[str]) -> dict[str, Draws]:
    found: dict[str, Draws] = {}
    for name, entry in file.get(("uncertainty",), dict, {}).items():
        key = ("uncertainty", name)
        counts = {len(each.values) for each in found.values() if not each.is_held}
        match entry:
            case _ if name not in parameters:
                file.complain(
                    key, f"`{name}` is not a parameter", suggestion(name, parameters), of_name=True
                )
            case {"estimate": estimate, "draws": [*draws]} if (
                all(is_number(x) and abs(x) < 1e300 for x in (estimate, *draws))
                and (draws == [estimate] or counts <= {len(draws)})
                and draws
            ):
                found[name] = Draws(float(estimate), tuple(map(float, draws)))
            case _:
                remedy = (
                    "Write { estimate = 1.5, draws = [1.4, 1.7] }, with as many draws for each "
                    "parameter."
                )
                file.complain(key, "these are not draws of a parameter", remedy, of_name=True)
    return found
