"""Whether the solver's error is small against the differences that an index is made of.

A few of the sets are solved twice, the second time far more finely. An output that has all but died
out, or all but reached its limit, can differ between sets by less than the error of each.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rubeola.engine.workers import Workers
from rubeola.errors import ComputationError
from rubeola.expr.evaluate import Floats
from rubeola.studies.evaluation import evaluate
from rubeola.studies.indices import ranks
from rubeola.studies.outputs import Output

_SETS = 48
_ALLOWED = 0.045  # of the spread, which leaves a correlation of 0.999 between the two solves


def varies(values: Floats, output: Output) -> np.ndarray:
    """By time and name: whether the sets differ by more than rounding or the tolerance explains."""
    share = 10 * output.accuracy.rtol if output.is_solved else 1e-12
    return np.asarray(np.ptp(values, axis=0) > share * np.abs(values).max(axis=0))


def resolved(
    output: Output, varied: Collection[str], columns: Floats, by_rank: bool
) -> tuple[Output, np.ndarray | bool]:
    """The output, solved strictly if that is needed; and by time and name, where error still rules."""
    if not output.is_solved:
        return output, False
    few = columns[np.unique(np.linspace(0, len(columns) - 1, _SETS).astype(int))]
    rtol, strict = output.accuracy.rtol, replace(output.accuracy, strict=True)
    other = replace(strict, rtol=rtol / 100 if rtol >= 1e-12 else rtol * 10)
    try:
        reference = _solved(replace(output, accuracy=other), varied, few)
        noisy = _differ(_solved(output, varied, few), reference, output, by_rank)
        if noisy.any():
            output = replace(output, accuracy=strict)
            noisy = _differ(_solved(output, varied, few), reference, output, by_rank)
    except ComputationError:  # the study itself says why
        return output, False
    return output, noisy


def _solved(output: Output, varied: Collection[str], columns: Floats) -> Floats:
    return evaluate(output, varied, columns, Workers(1))[0]


def _differ(first: Floats, second: Floats, output: Output, by_rank: bool) -> np.ndarray:
    both = np.array([first, second])[:, np.isfinite(first + second).all(axis=(1, 2))]
    if both.shape[1] < 2:
        return np.zeros(first.shape[1:], dtype=bool)
    moving = varies(both[0], output) | varies(both[1], output)
    both = np.apply_along_axis(ranks, 1, both) if by_rank else both
    return np.asarray(moving & ((both[0] - both[1]).std(axis=0) > _ALLOWED * both[1].std(axis=0)))
