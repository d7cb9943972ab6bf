"""A result's table as CSV that a spreadsheet opens without running any of it."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rubeola.errors import printable

_CELLS_AT_ONCE = 500_000


def csv_pieces(columns: Mapping[str, Sequence[Any]]) -> Iterator[str]:
    """Some rows at a time, so that millions of numbers are never all in memory as text."""
    yield _lines([columns])
    length, step = (
        max(map(len, columns.values()), default=0),
        _CELLS_AT_ONCE // (len(columns) + 1) + 1,
    )
    for first in range(0, length, step):
        parts = [column[first : first + step] for column in columns.values()]
        if (
            all(isinstance(x, np.ndarray) and x.dtype == float for x in parts)
            and np.isfinite(parts).all()
        ):
            yield "".join(f"{','.join(map(repr, row))}\n" for row in np.transpose(parts).tolist())
        else:
            yield _lines(zip(*parts, strict=True))


def _lines(rows: Iterable[Iterable[Any]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value
