"""Values that a user sets, as one number for each element."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from rubeola.errors import InputError, Place
from rubeola.expr.functions import Blend
from rubeola.expr.indexed import At, Axis, Listed, Same, whole
from rubeola.expr.symbolic import read_number, symbol
from rubeola.model.flows import Equations
from rubeola.model.indexing import Indexing

Setting = float | str | Sequence[Any] | np.ndarray


def whole_first(names: Iterable[str]) -> list[str]:
    """So that one element which is set keeps its value beside all of them."""
    return sorted(names, key=lambda name: "[" in name)


def numbers_of(
    indexing: Indexing, name: str, given: Setting, *, fills: bool = True
) -> Iterator[tuple[str, float]]:
    """By key. A list sets a whole array, and if it `fills`, so does one number."""
    place, axes = Place(f"setting {name}"), indexing.axes.get(name, ())
    listed = _as_list(given, place) if isinstance(given, str) and axes else given
    if not axes and _is_list(given):
        raise InputError(f"`{name}` is one number, and this is a list", "Give one.", place)
    if not axes:
        yield name, read_number(given, place.source)  # type: ignore[arg-type]
    elif np.iterable(listed) and not isinstance(listed, str):
        entries = flattened(listed, axes, name, place)
        numbers = (read_number(entry, place.source) for entry in entries)
        yield from zip(indexing.keys(name), numbers, strict=True)
    elif fills:
        number = read_number(given, place.source)  # type: ignore[arg-type]
        yield from ((key, number) for key in indexing.keys(name))
    else:
        remedy = f"Set one group, as in {indexing.keys(name)[0]}, or give a list of them all."
        raise InputError(f"`{name}` has groups, so one number could be their total", remedy, place)


def flattened(listed: Any, axes: Sequence[Axis], name: str, place: Place) -> list[Any]:
    """The entries of a list that has one level for each axis."""
    entries = [listed]
    for axis in axes:
        for entry in entries:
            if not _is_list(entry) or len(entry) != len(axis):
                found = f"{len(entry)} values" if _is_list(entry) else "one value"
                shape = " lists of ".join(str(len(each)) for each in axes)
                raise InputError(
                    f"`{name}` has {found} for the {len(axis)} groups of {axis.name}",
                    f"Give a list of {shape} numbers.",
                    place,
                )
        entries = [each for entry in entries for each in entry]
    if any(map(_is_list, entries)):
        what = f"`{name}` has more levels of lists than it has subscripts"
        raise InputError(what, "Give one level for each.", place)
    return entries


def _is_list(entry: Any) -> bool:
    return np.iterable(entry) and not isinstance(entry, str | dict)


def _as_list(text: str, place: Place) -> Any:
    """Nested lists of texts, or the text itself if it is no list."""
    if not text.lstrip().startswith("["):
        return text
    malformed = InputError(
        f"`{text}` is no list", "Write it as [1, 2, 3], or [[1, 2], [3, 4]].", place
    )
    stack: list[list[Any]] = [[]]
    last = ","
    for part in filter(None, map(str.strip, _parts(text))):
        is_misplaced = (last in ("[", ",")) == (part == ",")
        if len(stack) == 1 if part == "]" else is_misplaced:
            raise malformed
        if part == "[":
            stack.append([])
        elif part == "]":
            inner = stack.pop()
            stack[-1].append(inner)
        elif part != ",":
            stack[-1].append(part)
        last = part
    if not len(stack) == len(stack[0]) == 1:
        raise malformed
    return stack[0][0]


def _parts(text: str) -> Iterator[str]:
    """Square brackets, commas, and what stands between them. A comma in round brackets parts nothing."""
    start = depth = 0
    for at, mark in enumerate(text):
        depth += (mark == "(") - (mark == ")")
        if mark in "[]," and depth <= 0:
            yield from (text[start:at], mark)
            start = at + 1
    yield text[start:]


def with_elements(
    rules: Equations, elements: Mapping[str, sympy.Expr], indexing: Indexing
) -> Equations:
    """The whole arrays of some states, with other values for the elements of these keys."""
    by_state = defaultdict[str, dict[str, sympy.Expr]](dict)
    for key, value in elements.items():
        by_state[indexing.family(key)][key] = value
    result = dict(rules)
    for name, given in by_state.items():
        indices, state = indexing.indices_for(name), symbol(name)
        shape = [len(index.axis) for index in indices]
        rule = At(rules[state], *indices)
        marks, numbers = np.zeros(shape), np.zeros(shape)
        for key, value in given.items():
            labels = indexing.labels_in(key) or ()
            if value.is_Number:
                place = tuple(label.offset for label in labels)
                marks[place], numbers[place] = 1, float(value)
            else:
                rule = Blend(sympy.Mul(*map(Same, indices, labels)), value, rule)
        if marks.any():
            rule = Blend(At(Listed(marks), *indices), At(Listed(numbers), *indices), rule)
        result[state] = whole(rule, indices)
    return result
