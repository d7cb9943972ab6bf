"""Where those who are infected at the start would be, had they not been."""

import numpy as np
import sympy

from rubeola.engine.steady.rates import Rates
from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import name_of
from rubeola.model.system import System


def put_back(rates: Rates) -> Floats:
    """The start with the infected among those of their own group who are most at risk."""
    system, start = rates.system, rates.start.copy()
    spans, axes = system.packing.spans, dict(zip(system.states, system.packing.axes, strict=True))
    point = rates.start + 1e-9
    with np.errstate(all="ignore"):
        risks = np.nan_to_num(-rates(point)[1] / point)
    for state in system.infection.states:
        if origins := [
            spans[each] for each in origins_of(system, state) if axes[each] == axes[state]
        ]:
            sizes = np.array([rates.start[span] for span in origins])
            # Nobody came from a state that is empty, unless all are.
            risk = np.where((sizes > 0) | ~sizes.any(axis=0), [risks[span] for span in origins], -1)
            is_highest = np.isclose(risk, risk.max(axis=0), rtol=1e-12, atol=0)
            chosen = np.where(is_highest, sizes, -np.inf).argmax(axis=0)
            for place, span in enumerate(origins):
                start[span] += np.where(chosen == place, rates.start[spans[state]], 0)
        start[spans[state]] = 0
    return start


def origins_of(system: System, state: sympy.Symbol) -> list[sympy.Symbol]:
    """The uninfected states from which people reach an infected one."""
    ends = [(name_of(f.source), name_of(f.target)) for f in (*system.flows, *system.infection.new)]
    upstream, found = [state], list[sympy.Symbol]()
    for target in upstream:
        for source in (a for a, b in ends if b == target and a is not None):
            if source not in (*upstream, *found):
                (upstream if source in system.infection.states else found).append(source)
    return found
