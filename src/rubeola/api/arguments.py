"""A public function's arguments, checked against its annotations before any work is done."""

import functools
import inspect
import numbers
import os
import reprlib
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from rubeola.errors import InputError, Place

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


_KINDS: dict[object, tuple[str, Callable[[Any], bool]]] = {
    type(None): ("None", lambda x: x is None),
    bool: (
        "True or False",
        lambda x: isinstance(x, numbers.Integral) or type(x).__name__ == "bool",
    ),
    int: ("a whole number", lambda x: isinstance(x, numbers.Real) and float(x).is_integer()),
    float: ("a number", lambda x: isinstance(x, numbers.Real)),
    str: ("text", lambda x: isinstance(x, str)),
    os.PathLike: ("a path", lambda x: isinstance(x, os.PathLike)),
}


def _kinds(annotation: Any) -> list[Any]:
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return list(typing.get_args(annotation)) if is_union else [annotation]


def _described(kind: Any) -> str:
    base = typing.get_origin(kind) or kind
    names = {Mapping: "a dict", Sequence: "a list", tuple: "a pair of numbers"}
    return _KINDS[base][0] if base in _KINDS else names.get(base, f"a {base.__name__}")


def _shown(value: object) -> str:
    plain = isinstance(value, str | int | float | list | tuple | dict | None)
    return reprlib.repr(value) if plain else f"this {type(value).__name__}"


def _fits(value: Any, annotation: Any) -> bool:
    """True for any annotation that this does not know, as the function then checks for itself."""
    if len(kinds := _kinds(annotation)) > 1:
        return any(_fits(value, kind) for kind in kinds)
    base, inner = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if base in _KINDS:
        return _KINDS[base][1](value)
    if base is Mapping:
        return isinstance(value, Mapping) and all(
            _fits(name, inner[0]) and _fits(item, inner[1]) for name, item in value.items()
        )
    if base is Sequence and inner == (str,) and isinstance(value, str):
        return True  # names with commas
    if base in (Sequence, tuple):
        sized = _is_list(value) and hasattr(value, "__len__")
        return (
            sized
            and (base is Sequence or len(value) == len(inner))
            and all(_fits(x, inner[0]) for x in value)
        )
    return isinstance(value, base) if isinstance(base, type) and base is not Any else True


def _usable(value: Any, parameter: inspect.Parameter, function: str) -> Any:
    kinds = [kind for kind in _kinds(parameter.annotation) if kind is not type(None)]
    if not _fits(value, parameter.annotation):
        remedy = f"Give {' or '.join(map(_described, kinds))}. See help(rubeola.{function})."
        raise InputError(f"{_shown(value)} cannot be used here", remedy, Place(parameter.name))
    return kinds[0](value) if kinds in ([int], [float], [tuple[float, float]]) else value


def checked(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    parameters = inspect.signature(function).parameters
    # These pass at once, as the whole check takes as long as a solve.
    plain = {name: set(_kinds(each.annotation)) for name, each in parameters.items()}
    for kinds in plain.values():
        kinds |= {int} if float in kinds else set()

    def usable(name: str, value: Any) -> Any:
        if name not in plain or type(value) in plain[name]:
            return value
        return _usable(value, parameters[name], function.__name__)

    @functools.wraps(function)
    def checking(*args: Any, **kwargs: Any) -> _Answer:
        named = {name: usable(name, value) for name, value in kwargs.items()}
        return function(*map(usable, parameters, args), *args[len(parameters) :], **named)

    return checking
