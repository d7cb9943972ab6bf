"""What the solvers written in Python share: stretches, first steps, and how error is judged."""

from rubeola.engine import status
from rubeola.engine.codegen.kernel import Stepper
from rubeola.engine.codegen.workspace import DEEPEST, NOISE
from rubeola.engine.jit import Flags, call_on, compiled, inlined
from rubeola.expr.evaluate import Floats


@inlined
def next_stretch(stepper: Stepper) -> float:
    """Go on from the end of a stretch, with `stepper.state` as it is there. Gives the next end."""
    header = stepper.header[0]
    header.time, header.status = header.end, status.DONE
    call_on(stepper.next_stretch, stepper.memory)
    return header.end  # type: ignore[no-any-return]


@inlined
def finish(stepper: Stepper, ending: int, t: float) -> int:
    stepper.header[0].status, stepper.header[0].time = ending, t
    return ending


@inlined
def error_scale(old: float, new: float, floor: float, strict: bool) -> float:
    """A state at exactly zero has no size of its own to be judged against."""
    return max(abs(old), abs(new)) + (DEEPEST if strict and old != 0 else floor)


@inlined
def without_noise(value: float, rtol: float, floor: float) -> float:
    return 0.0 if -NOISE * rtol * floor < value < 0 else value


@inlined
def has_regrown(y: Floats, floor: float, regrowing: Flags, phase: Floats) -> bool:
    """Whether a state has come back from below the floor, where its digits were lost.

    Between two epidemics the infected can fall to 1e-30, and the depth sets the next one's date.
    """
    for i in range(len(y)):
        if regrowing[i]:
            if abs(y[i]) > floor:
                if phase[i] == 2:
                    return True
                phase[i] = 1
            elif phase[i] == 1 and abs(y[i]) < 0.1 * floor:
                phase[i] = 2
    return False


@compiled
def first_step(y: Floats, slope: Floats, floor: float, span: float) -> float:
    """A hundredth of the fastest time scale. The step control corrects it within a few steps."""
    step = 1e-3 * span
    for i in range(len(y)):
        if slope[i] != 0:
            step = min(step, 0.01 * (abs(y[i]) + 1e3 * floor) / abs(slope[i]))
    return step
