"""A result as JSON, in pieces, so that millions of numbers are never all in memory as text."""

import datetime
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    """As dicts, lists, text, numbers, booleans and None alone."""
    if hasattr(value, "tolist"):
        if _is_finite_array(value):
            return value.tolist()
        value = value.tolist()
    if is_dataclass(value):
        value = {name: item for name, item in vars(value).items() if not name.startswith("_")}
    if isinstance(value, complex):
        value = (value.real, value.imag)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def _is_finite_array(value: Any) -> bool:
    return getattr(value, "dtype", None) == "float64" and bool((abs(value) < math.inf).all())


def json_pieces(value: Any) -> Iterator[str]:
    if not (isinstance(value, Mapping) and value and all(type(key) is str for key in value)):
        yield json.dumps(plain(value), allow_nan=False)
        return
    for place, (key, item) in enumerate(value.items()):
        yield f"{', ' if place else '{'}{json.dumps(key)}: "
        yield from json_pieces(item)
    yield "}"
