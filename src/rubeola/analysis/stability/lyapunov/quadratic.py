"""L with squares, for models such as SIRS in which the immune return.

With the total in place of one state, each rate may be linear, or a state times something linear.
Then dL/dt is a quadratic form in the deviations from equilibrium, and it is enough that it be definite.
"""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import sympy

from rubeola.algebra import matrices
from rubeola.algebra.laurent import Expansion, multiplied, single
from rubeola.algebra.ratio import as_fmpq
from rubeola.algebra.reals import Algebraic
from rubeola.analysis.dynamics import Substitution
from rubeola.analysis.stability.lyapunov.core import Core
from rubeola.analysis.stability.lyapunov.proofs import Part, QuadraticProof, Shape
from rubeola.expr.symbolic import exact


def quadratic_proof(
    core: Core, equilibrium: Mapping[sympy.Symbol, Algebraic], infected: Collection[sympy.Symbol]
) -> QuadraticProof | None:
    attempts = (_attempt(core, equilibrium, *each) for each in _coordinates(core, infected))
    return next(filter(None, attempts), None)


def _coordinates(
    core: Core, infected: Collection[sympy.Symbol]
) -> Iterator[tuple[Substitution, sympy.Symbol | None]]:
    """The rates as they are, then with each uninfected state in turn standing for the total."""
    yield core.rates, None
    for state in core.states:
        if state not in infected:
            rates = {**core.rates, state: sympy.Add(*core.rates.values())}
            change = {state: 2 * state - sympy.Add(*core.states)}
            yield {name: rate.xreplace(change) for name, rate in rates.items()}, state


def _attempt(
    core: Core,
    equilibrium: Mapping[sympy.Symbol, Algebraic],
    rates: Substitution,
    total: sympy.Symbol | None,
) -> QuadraticProof | None:
    states, expand = core.states, Expansion(core.states)
    root = equilibrium[states[0]].root
    whole = sum((equilibrium[state] for state in states), root.number(0))
    centre = [whole if state == total else equilibrium[state] for state in states]
    rows: dict[int, tuple[Shape, list[Algebraic]]] = {}
    for index, state in enumerate(states):
        terms = {m: root.number(as_fmpq(c)) for m, c in expand(rates[state]).items() if c != 0}
        if not terms:
            continue  # a constant, which stays at its value at equilibrium
        shape: Shape = "square"
        if any(sum(power for _, power in monomial) > 1 for monomial in terms):
            shape = "volterra" if centre[index] else "linear"
            terms = {multiplied(m, single(index, -1)): c for m, c in terms.items()}
        row = [terms.pop(single(j), root.number(0)) for j in range(len(states))]
        growth = matrices.dot(row, centre) + terms.pop((), 0)
        if terms or growth.sign() > 0 or (growth and shape != "linear") or row[index].sign() >= 0:
            return None
        rows[index] = shape, row
    slopes = [[row[j] for j in rows] for _, row in rows.values()]
    weights = _balanced(np.array([[float(entry) for entry in row] for row in slopes]))
    scaled = [[x * as_fmpq(exact(w)) for x in row] for w, row in zip(weights, slopes, strict=True)]
    form = [
        [(a + b) / -2 for a, b in zip(*pair, strict=True)]
        for pair in zip(scaled, matrices.transposed(scaled), strict=True)
    ]
    pivots = matrices.pivots_in_order(form)
    if not pivots or any(pivot.sign() <= 0 for pivot in pivots):
        return None
    return QuadraticProof(
        parts=tuple(
            Part(
                sympy.Add(*states) if states[index] == total else states[index],
                shape,
                float(centre[index]),
                weight / 2 if shape == "square" else weight,
            )
            for (index, (shape, _)), weight in zip(rows.items(), weights, strict=True)
        ),
        followers=core.followers,
        needs=tuple(states[index] for index, (shape, _) in rows.items() if shape == "volterra"),
        matrix=tuple(tuple(map(float, row)) for row in form),
        minors=tuple(math.prod(map(float, pivots[: i + 1])) for i in range(len(pivots))),
    )


def _balanced(slopes: np.ndarray) -> list[float]:
    """Weights that make the form's cross terms small beside its squares, by Osborne's balancing.

    They are only a guess, which exact arithmetic then confirms or rejects.
    """
    sizes = np.sqrt(-np.diag(slopes))
    cross = (slopes / np.outer(sizes, sizes)) ** 2 * (1 - np.eye(len(slopes)))
    # A one-way link could be made to vanish altogether. It need only be small.
    cross += np.where((cross == 0) & (cross.T > 0), 1e-3 / np.where(cross.T > 0, cross.T, 1), 0)
    weights = np.ones(len(slopes))
    for index in [i for i in range(len(slopes)) if cross[i].any()] * 300:
        weights[index] = math.sqrt((weights @ cross[:, index]) / (cross[index] @ (1 / weights)))
    return [float(f"{weight / weights[0]:.9g}") for weight in weights]
