"""Numbers as tables hold them: with decimal commas, grouped thousands, and marks for "missing"."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from rubeola.io.tables.grids import Cell

_MISSING = {
    *"na n/a n.a. n.a #n/a nan nat null none nd n/d n.d. s/d nr ? - -- – — . .. ... …".split(),  # noqa: SIM905
    *("", "missing", "unknown", "no data", "not available", "not reported"),
}
_SHAPE = re.compile(r"[-+]?(?:\d[\d., ]{0,40}|[.,]\d{1,40})(?:e[-+]?\d\d?)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[ {mark}]\d{{2,3}})*[ {mark}]\d{{3}}")
    for mark in ".,"
}


@lru_cache(maxsize=100_000)
def _plain(text: str) -> str:
    if text.isascii() and text.isalnum():
        return text.lower()
    if set(text) & set("⁰¹²³⁴⁵⁶⁷⁸⁹"):
        return text  # a footnote mark, which must not become a digit
    text = "".join(
        c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf"
    )
    text = text.casefold().removeprefix('="').removesuffix('"').lstrip("'").strip()
    return re.sub("['’]", " ", text).replace("−", "-")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _plain(cell) in _MISSING


def read_number(cell: Cell, decimal: str = ".") -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    if cell.isascii() and cell.isdigit() and len(cell) < 16:
        return float(cell)
    if not _SHAPE.fullmatch(text := _plain(cell)):
        return None
    whole, _, fraction = text.partition(decimal)
    if _GROUPED["," if decimal == "." else "."].fullmatch(whole):
        whole = re.sub("[., ]", "", whole)
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return None


def is_number(cell: Cell) -> bool:
    return read_number(cell) is not None or read_number(cell, ",") is not None


def decimal_mark(
    cells: Iterable[Cell], separator: str | None, *, whole_expected: bool = False
) -> tuple[str | None, str | None]:
    """The column's decimal mark, and a cell that could be read either way. No mark if that decides it.

    `whole_expected` says that the numbers count people, so that a fraction would be odd.
    """
    votes, marked, whole = {".": 0, ",": 0}, [], []
    typed = False  # whether some cells are numbers and not text, as in a workbook
    for cell in dict.fromkeys(cells):
        point, comma = read_number(cell, "."), read_number(cell, ",")
        if point is None or comma is None:
            votes["."] += point is not None
            votes[","] += comma is not None
        elif point != comma:
            marked.append(str(cell))
        elif isinstance(cell, str) and "." in cell:
            votes["."] += 1  # as 12.5, which is read with either mark
        else:
            whole.append(abs(point))
            typed = typed or isinstance(cell, float)
    if not marked or any(votes.values()):
        return max(votes, key=votes.__getitem__), None
    # Every marked number has three digits after its mark, as 1,234 and 1.234 have.
    doubtful = marked[0]
    if separator == ";":
        beside_counts = 0 < max(whole, default=0) < 1000
        return ("," if "." in doubtful else ".") if beside_counts else None, doubtful
    if "." not in doubtful or any(number % 1 for number in whole):
        return ".", None
    # What writes a fraction as 1.450 would not write a whole number as 12.
    if any(whole) and (typed or any(text.endswith("0") for text in marked)):
        return None, doubtful
    return ".", doubtful if any(whole) or whole_expected else None


def lost_thousands(cells: Iterable[Cell], decimal: str) -> float | None:
    """A small fraction with three decimals among whole counts that are far larger."""
    numbers = [x for cell in cells if (x := read_number(cell, decimal)) is not None]
    whole, small = [x for x in numbers if x % 1 == 0], [x for x in numbers if x % 1]
    if not whole or not small or any(x < 1 or round(x, 3) != x for x in small):
        return None
    return small[0] if max(whole) > 20 * min(small) and max(whole) < 1000 else None
