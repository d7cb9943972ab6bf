"""The effective reproduction number: the cases that one case would cause if things stayed as they are."""

from collections.abc import Callable

import numpy as np
import sympy

from rubeola.analysis.dynamics import Floats, jacobian_of
from rubeola.analysis.reproduction.next_generation import spectral_radii
from rubeola.expr.evaluate import TIME, columnwise
from rubeola.model.core import Model
from rubeola.model.schedule import INSTANT


def effective_number(model: Model) -> Callable[[Floats, Floats, Floats], Floats]:
    """From times, states by set and time, and parameters by set, to the number by set and time."""
    system = model.system
    read = set().union(*(rate.free_symbols for rate in system.equations.values()))
    infected = [state for state in system.infection.states if state in read]
    absent = dict.fromkeys(infected, sympy.S.Zero)
    present = {state: sympy.Dummy(real=True) for state in infected}

    def as_it_stands(rate: sympy.Expr) -> sympy.Expr:
        """The infected still count in a population, or in a saturation, though not as sources."""
        factors = sympy.Mul.make_args(rate)
        return sympy.Mul(*(f if f.xreplace(absent) == 0 else f.xreplace(present) for f in factors))

    new = [
        [flow.rate for flow in system.infection.new if flow.target == state] for state in infected
    ]
    gains = [sympy.Add(*map(as_it_stands, rates)) for rates in new]
    losses = [
        sympy.Add(*rates) - system.equations[state]
        for state, rates in zip(infected, new, strict=True)
    ]
    both = [
        [
            [model.from_start(entry.xreplace(absent)) for entry in row]
            for row in jacobian_of(part, infected)
        ]
        for part in (gains, losses)
    ]
    variables = [TIME, INSTANT, *(present.get(s, s) for s in system.states), *model.values]
    matrices = columnwise(both, variables, model.timetable.definitions)

    def number(times: Floats, states: Floats, table: Floats) -> Floats:
        rows = (
            np.column_stack([times, times, path, np.tile(values, (len(times), 1))])
            for path, values in zip(states, table, strict=True)
        )
        return np.array([spectral_radii(*matrices(each).swapaxes(0, 1)) for each in rows])

    return number
