"""Which of a table's series must not be added to the rest: totals, and rows that are no counts."""

import numpy as np
from numpy.typing import NDArray

from rubeola.io.tables.words import key, says

Labels = tuple[str, ...]
_FEWEST_TIMES, _FEWEST_CASES = 3, 10


def not_parts(names: list[Labels], counts: NDArray[np.float64]) -> set[Labels]:
    """`counts` is by series, in the table's order, and by time."""
    out = np.array([any(map(_is_no_part, labels)) for labels in names])
    most = counts[~out].max(axis=0, initial=0)
    for index, labels in enumerate(names):
        if any(says(text, "total") or says(text, "nation") for text in labels):
            out[index] |= (counts[index] >= most).all()  # unlike a place called All Saints
    while counts.shape[1] >= _FEWEST_TIMES and (found := _sums(counts[~out])):
        out[np.flatnonzero(~out)[found]] = True
    return {labels for labels, is_out in zip(names, out, strict=True) if is_out}


def _is_no_part(text: str) -> bool:
    words = ("sum", "cumulative", "ratio")
    return "%" in text or key(text) in ("all", "both") or any(says(text, word) for word in words)


def _sums(counts: NDArray[np.float64]) -> list[int]:
    """Those that equal the rows just above or below them; or else one that nearly equals all others."""
    sizes, found = counts.sum(axis=1), []
    edges = np.append(0, sizes.cumsum())
    for index in np.flatnonzero(sizes >= _FEWEST_CASES).tolist():
        below = counts[index + 1 : np.searchsorted(edges, edges[index + 1] + sizes[index])]
        above = counts[
            max(np.searchsorted(edges, edges[index] - sizes[index], "right") - 1, 0) : index
        ]
        if any(_adds_up(counts[index], parts, 0) for parts in (below, above)):
            found.append(index)
    if found or len(counts) < 3:
        return found
    largest = int(sizes.argmax())
    return [largest] if _adds_up(counts[largest], np.delete(counts, largest, axis=0), 0.05) else []


def _adds_up(whole: NDArray[np.float64], parts: NDArray[np.float64], share: float) -> bool:
    telling = ((parts > 0).sum(axis=0) > 1).sum() > 1 and whole.sum() >= _FEWEST_CASES
    return bool(telling and np.allclose(parts.sum(axis=0), whole, rtol=share + 1e-9))
