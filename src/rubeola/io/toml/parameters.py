"""A model file's [parameters], and the [uncertainty] that a fit leaves."""

import math
from collections.abc import Collection
from dataclasses import replace

from rubeola.errors import suggestion
from rubeola.expr.syntax import ExpressionError
from rubeola.io.toml.expressions import is_number, read_constant
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.distributions import Distribution, read_distribution
from rubeola.model.parameters import Draws, Parameter


def read_parameter(file: TomlFile, name: str, declared: Collection[str]) -> Parameter | None:
    key: Key = ("parameters", name)
    parameter = Parameter(math.nan)
    if isinstance(file.raw(key), dict):
        file.allow_only(key, ("value", "bounds", "about", "distribution"))
        about = file.get((*key, "about"), str, "")
        parameter = Parameter(
            math.nan,
            _bounds(file, (*key, "bounds")),
            about,
            _distribution(file, (*key, "distribution")),
        )
        key = (*key, "value")
        if file.raw(key) is None:
            file.complain(key, f"`{name}` has no value", "Add value = … to its table.")
            return None
    value = read_constant(file, key, declared)
    if value is None:
        return None
    parameter = replace(parameter, value=value)
    if objection := parameter.objection(name):
        file.complain(key, *objection)
    return parameter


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
