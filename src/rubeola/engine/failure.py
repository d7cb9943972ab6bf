"""When and why a solve failed, in words."""

import numpy as np

from rubeola.engine import status
from rubeola.engine.codegen.kernel import Stepper, slope_at
from rubeola.engine.problem import Problem
from rubeola.errors import ComputationError, argument
from rubeola.expr.evaluate import Floats

_NO_VALUE = "Look for a division by zero, a root or logarithm of a negative number, or an exp that overflows."


def failure(problem: Problem, values: Floats, stepper: Stepper) -> ComputationError:
    """`stepper` stands where the solve gave up."""
    names = [
        *problem.packing.keys[: problem.state_count],
        *["the observed total"] * len(problem.totals),
    ]
    header, y, slope = stepper.header[0], stepper.state, slope_at(stepper)
    when = f"the solve failed at t = {header['time']:.6g}"
    if header["status"] == status.TOO_MANY_STEPS:
        return ComputationError(
            f"{when}: it reached the limit on steps",
            f"Shorten the time or loosen {argument('rtol')}. Check that all rates are in the same "
            "unit, and that no exp overflows there.",
        )
    if problem.starts and np.isnan(problem.start_at(values)).any():
        what = "`start_state` is endemic, and at these values no stable endemic state was found"
        return ComputationError(what, "Keep R0 above 1, or give the start under [initial].")
    undefined = ~(np.isfinite(slope) & np.isfinite(y))
    if undefined.any() and header["status"] == status.BAD_START:
        return ComputationError(
            f"{when}: the rate of {names[int(undefined.argmax())]} is not a finite number",
            f"{_NO_VALUE} A state that [initial] leaves out starts at 0.",
        )
    start = np.abs(problem.start_at(values)).max()
    largest = int(np.abs(y).argmax())
    if abs(y[largest]) > 1e6 * max(start, 1):
        return ComputationError(
            f"{when}: {names[largest]} grows without bound (it reached {y[largest]:.3g})",
            "Check the signs in its equation, or stop before this time.",
        )
    with np.errstate(all="ignore"):
        fastest = int(np.abs(np.nan_to_num(slope) / (np.abs(y) + 1e-9)).argmax())
    return ComputationError(
        f"{when}: a rate stops being a finite number or jumps there ({names[fastest]} changes "
        f"fastest, and is {y[fastest]:.3g})",
        _NO_VALUE,
    )
