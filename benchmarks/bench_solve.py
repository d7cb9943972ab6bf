"""One call of `simulate` beside SciPy's `odeint`, at equal error."""

from functools import partial

import numpy as np
from measure import best_time, heading, row
from two_dose import by_odeint, error, loosest, reference

import rubeola

heading("One solve", "Two-dose model", "rubeola", "error", "odeint", "error", "ratio")
for regime, alpha in (("dying out", 1e-9), ("endemic", 1e-5)):
    model = rubeola.load("two-dose").with_values(alpha=alpha)
    start, values = list(model.initial.values()), list(model.parameters.values())
    exact = reference(start, values)
    ours = partial(rubeola.simulate, model, 200, every=2)
    our_error = error(np.array(list(ours().states.values())).T, exact)
    rtol, their_error = loosest(partial(by_odeint, start, values), exact, our_error)
    our_time, their_time = best_time(ours), best_time(partial(by_odeint, start, values, rtol))
    row(
        regime,
        f"{our_time * 1e6:.0f} µs",
        f"{our_error:.1e}",
        f"{their_time * 1e6:.0f} µs",
        f"{their_error:.1e}",
        f"{their_time / our_time:.0f}×",
    )
