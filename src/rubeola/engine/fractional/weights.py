"""The weights of collocation at Radau nodes, for the step in hand and for all that went before.

The kernel t^(a-1)/Gamma(a) is an integral of exp(-rate*t) over the rate. The trapezoidal rule in
log(rate) turns it into a sum of exponentials, each of which keeps its past in one number. Steps
and rates stand on one ladder, so a single table serves every step of every order.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from rubeola.engine.jit import compiled
from rubeola.expr.evaluate import Floats

STAGES = 8
RUNG = math.log(2) / 2  # the rule's error is exp(-pi^2/RUNG), which is 4e-13
# In rungs of rate*time: the slowest mode over the whole span, and the fastest that outlasts the
# first node of a step. The table runs from where exp(-x) is 1 to the last digit.
SLOWEST, FASTEST, TABLE_LOW = -38, 22, -110
# The columns of a row of weights, after those for the decay to each node and for each slope.
FADE = 2 * STAGES


def _nodes() -> Floats:
    radau = legendre.Legendre([0] * (STAGES - 1) + [-1, 1])
    roots = np.sort(radau.roots().real)
    roots -= radau(roots) / radau.deriv()(roots)
    return np.append((roots[:-1] + 1) / 2, 1.0)


NODES = _nodes()
TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * NODES - 1, STAGES - 1))
AT_START = (-1.0) ** np.arange(STAGES) @ TO_LEGENDRE
KNOTS = np.append(0.0, NODES)
BARYCENTRIC = 1 / (KNOTS[:, None] - KNOTS + np.eye(STAGES + 1)).prod(axis=1)
# The highest Legendre coefficient of the polynomial through the start and the nodes.
HIGHEST = BARYCENTRIC[1:] / math.comb(2 * STAGES, STAGES)


@compiled
def local_weights(order: float, out: Floats) -> None:
    """out[a, b]: the fractional integral, up to node a, of the polynomial that is 1 at node b."""
    for a in range(STAGES):
        # That of a Legendre polynomial is a Jacobi polynomial of parameters (-order, order).
        x, scale = 2 * NODES[a] - 1, NODES[a] ** order / math.gamma(1 + order)
        jacobi, following = 1.0, x - order
        for b in range(STAGES):
            out[a, b] = 0
        for n in range(1, STAGES + 1):
            for b in range(STAGES):
                out[a, b] += scale * jacobi * TO_LEGENDRE[n - 1, b]
            scale *= n / (n + order)
            after = ((2 * n + 1) * n * x * following - (n * n - order**2) * jacobi) / (n * (n + 1))
            jacobi, following = following, after


@compiled
def mode_weights(order: float, span: float, out: Floats) -> None:
    """Mode 0 does not decay, and mode k has the rate exp((SLOWEST + k - 1)*RUNG)/span."""
    spare = 1 - order
    factor = RUNG * math.sin(math.pi * min(order, spare)) / math.pi
    for k in range(1, len(out)):
        out[k] = factor * math.exp(spare * ((SLOWEST + k - 1) * RUNG - math.log(span)))
    # The slower modes, which hold nearly all the weight near order 1, sum to these two moments.
    whole = out[1] / -math.expm1(-spare * RUNG) if spare else 0.0
    out[1] /= -math.expm1(-(1 + spare) * RUNG)
    out[0] = whole - out[1]


@compiled
def fill_row(x: float, row: Floats) -> None:
    """For a mode whose rate times the step is x."""
    moments = _moments(x / 2)
    for a in range(STAGES):
        row[a], row[STAGES + a] = math.exp(-x * NODES[a]), 0
        for j in range(STAGES):
            row[STAGES + a] += moments[j] * TO_LEGENDRE[j, a]
    row[FADE] = math.expm1(-x)


@compiled
def _moments(z: float) -> Floats:
    """The integrals of exp(-2z(1 - u)) P_j(2u - 1) over [0, 1]: scaled spherical Bessel functions."""
    out = np.empty(STAGES)
    if z > 20:
        out[0] = 0.5 / z
        out[1] = out[0] * (1 - 1 / z)
        for j in range(2, STAGES):
            out[j] = out[j - 2] - (2 * j - 1) / z * out[j - 1]
        return out
    lead = math.exp(-z)
    for j in range(STAGES):
        term, total, k = 1.0, 1.0, 0
        while term > 1e-17 * total:
            k += 1
            term *= z * z / (2 * k * (2 * (j + k) + 1))
            total += term
        out[j] = lead * total
        lead *= z / (2 * j + 3)
    return out


@cache
def ladder_table() -> Floats:
    """One row for each rung from TABLE_LOW to FASTEST."""
    table = np.empty((FASTEST - TABLE_LOW + 1, FADE + 1))
    for rung, row in enumerate(table, TABLE_LOW):
        fill_row(math.exp(rung * RUNG) if rung > TABLE_LOW else 0.0, row)
    return table
