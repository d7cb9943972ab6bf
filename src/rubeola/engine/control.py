"""What the adaptive ODE solvers share: how they end, where they stop, and how error is judged."""

from rubeola.engine.jit import Flags, Floats, compiled, inlined

DONE, RUNNING, STIFF, REGROWN, TOO_MANY_STEPS, STEP_TOO_SMALL, BAD_START = range(7)

# A solver's workspace has one column for each lane. These rows come first. Then come the state,
# its phases of regrowth and its floors, a row for each state, and last the output times.
TIME, END, ROW, STEPS, MOST_STEPS, STATUS, FLOOR, LONGEST, STRICT, OUT_AT, FIELDS = range(11)

# A state that can regrow from next to nothing is followed down to here in relative terms.
DEEPEST = 1e-280


@compiled
def noise_floor(y: Floats) -> float:
    """The size below which a state is followed in absolute terms, and not in relative ones."""
    smallest = 1.0
    for value in y:
        if value != 0:
            smallest = min(smallest, abs(value))
    return 1e-3 * smallest


@inlined
def error_scale(old: float, new: float, floor: float, strict: bool) -> float:
    """A state at exactly zero has no size of its own to be judged against."""
    return max(abs(old), abs(new)) + (DEEPEST if strict and old != 0 else floor)


@inlined
def has_regrown(y: Floats, floor: float, can_regrow: Flags, phase: Floats) -> bool:
    """Whether a state has come back from below the floor, where its digits were lost.

    Between two epidemics the infected can fall to 1e-30, and the depth sets the next one's date.
    """
    for i in range(len(y)):
        if can_regrow[i]:
            if abs(y[i]) > floor:
                if phase[i] == 2:
                    return True
                phase[i] = 1
            elif phase[i] == 1 and abs(y[i]) < 0.1 * floor:
                phase[i] = 2
    return False


@compiled
def next_stop(stops: Floats, t: float, end: float) -> float:
    for stop in stops:
        if t < stop < end:
            end = stop
    return end


@compiled
def first_step(y: Floats, slope: Floats, floor: float, span: float) -> float:
    """A hundredth of the fastest time scale. The step control corrects it within a few steps."""
    step = 1e-3 * span
    for i in range(len(y)):
        if slope[i] != 0:
            step = min(step, 0.01 * (abs(y[i]) + 1e3 * floor) / abs(slope[i]))
    return step
