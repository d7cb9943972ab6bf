"""Local stability with Caputo derivatives."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rubeola.algebra import matrices
from rubeola.analysis.dynamics import Floats
from rubeola.analysis.equilibria.local_stability import LocalStability

_MARGIN = 1e-9
_MOST_STEPS = 50_000


def critical_order(local: LocalStability) -> float | None:
    """Matignon (1996): stable below this order, which is twice the least |arg| over pi."""
    roots = sorted(local.eigenvalues, key=abs)[local.neutral :]
    if not roots or (local.stable is None and abs(roots[0]) <= _MARGIN * abs(roots[-1])):
        return None
    return _least_angle(np.array(roots))


def _least_angle(roots: np.ndarray) -> float:
    return float(np.abs(np.angle(roots)).min() * 2 / math.pi)


def _below(order: float, critical: float | None) -> bool | None:
    return None if critical is None or abs(critical - order) < _MARGIN else order < critical


def at_orders(local: LocalStability, orders: Mapping[str, float]) -> LocalStability:
    """The same equilibrium, with its verdict for one order for each state."""
    own = [orders[name] for name in local.states]
    if len(set(own)) <= 1:
        return replace(
            local, stable=local.stable or _below(max(own, default=1), critical_order(local))
        )
    jacobian = np.array(local.jacobian)
    verdicts = {
        _mixed(jacobian[np.ix_(block, block)], np.array(own)[block])
        for block in matrices.blocks(local.jacobian)
    }
    return replace(local, stable=False if False in verdicts else None if None in verdicts else True)


def _mixed(jacobian: Floats, orders: Floats) -> bool | None:
    """Stable just when det(diag(s^order) - J) has no zero with Re s >= 0 (Deng, Li and Lü 2007).

    The zeros are counted by how far the determinant turns as s runs up the imaginary axis. Each
    step is short enough, by a bound on the inverse, that no turn can be missed.
    """
    from scipy.linalg import matrix_balance

    jacobian = matrix_balance(jacobian, permute=False)[0]
    sizes = np.linalg.svd(jacobian, compute_uv=False)
    if not sizes[-1] > 1e-13 * sizes[0]:
        return None
    if np.linalg.det(-jacobian) < 0:
        return False
    rotation = np.exp(0.5j * math.pi * orders)
    height = float((math.log(0.2 * sizes[-1] / len(orders)) / orders).min())
    top = float((math.log(5 * sizes[0] * len(orders)) / orders).max())
    turned, last = 0.0, 1.0 + 0j
    for _ in range(_MOST_STEPS):
        powers = np.exp(np.minimum(orders * height, 600))
        matrix = np.diag(powers * rotation) - jacobian
        phase = complex(np.linalg.slogdet(matrix)[0])
        turned, last = turned + float(np.angle(phase / last)), phase
        if height >= top:
            return round(float(orders.sum()) / 2 - turned / math.pi) == 0
        scaled = powers[:, None] * np.linalg.inv(matrix)
        height += math.log1p(0.5 / np.linalg.norm(scaled, axis=1).sum()) / orders.max()
    return None
