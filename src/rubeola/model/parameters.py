"""One entry of a model file's [parameters]."""

import math
from collections.abc import Collection
from dataclasses import replace

from rubeola.model.core import Parameter
from rubeola.model.distributions import Distribution, read_distribution
from rubeola.model.expressions import is_number, read_constant
from rubeola.model.syntax import ExpressionError
from rubeola.model.tomlfile import Key, TomlFile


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
