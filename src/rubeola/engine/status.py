"""How a stretch of a solve can end."""

DONE, RUNNING, STIFF, REGROWN, TOO_MANY_STEPS, STEP_TOO_SMALL, BAD_START = range(7)
