"""Steady states and R0 of a plain spec that has births and deaths, at its values before any change."""

import numpy as np
from scipy.integrate import solve_ivp

from crosscheck.expressions import function
from crosscheck.reference import effects_of, initial_state

INFECTED = ("E", "I", "Z")


class Field:
    """The rates of all but the running counts, which are the states that nobody leaves."""

    def __init__(self, spec):
        rates = ", ".join(flow.rate for flow in spec.flows)
        self.speeds = function(spec, f"[{rates}]", spec.values)
        self.effects, self.start = effects_of(spec), np.array(initial_state(spec))
        self.settles = self.effects.min(axis=1) < 0
        self.effects[~self.settles] = 0
        self.infected = np.array([state.partition("_")[0] in INFECTED for state in spec.states])
        self.infects = np.array([flow.infects for flow in spec.flows])

    def rates(self, y):
        return self.effects @ self.speeds(0, *y.tolist())

    def slopes(self, y):
        """Of each flow by each state, by a complex step."""
        speeds = self.speeds(0, *(y[:, None] + 1e-30j * np.eye(len(y))))
        return np.array([np.broadcast_to(np.imag(speed), len(y)) for speed in speeds]) * 1e30

    def jacobian(self, y):
        return self.effects @ self.slopes(y)

    def newton(self, y, free):
        y = y.copy()
        for _ in range(20):
            step = np.linalg.solve(self.jacobian(y)[np.ix_(free, free)], self.rates(y)[free])
            y[free] -= step
            if np.abs(step).max() < 1e-9 * y.max():
                return y
        raise AssertionError("the reference found no steady state")

    def disease_free(self):
        return self.newton(np.where(self.infected, 0, self.start), self.settles & ~self.infected)

    def next_generation(self):
        slopes = self.slopes(self.disease_free())[:, self.infected]
        effects = self.effects[self.infected]
        new, others = (effects[:, which] @ slopes[which] for which in (self.infects, ~self.infects))
        return new @ np.linalg.inv(-others)


def reproduction(spec):
    return float(np.abs(np.linalg.eigvals(Field(spec).next_generation())).max())


def endemic(spec, near=None):
    """The state to which an epidemic settles, or the steady state near one that it settled to."""
    field = Field(spec)
    if near is not None:
        found = field.newton(np.where(field.settles, near, field.start), field.settles)
        if found[field.infected].min() > 1e-6:
            return found
    run = solve_ivp(
        lambda _, y: field.rates(y),
        (0, 100 * spec.span),
        field.disease_free() + field.infected,
        "LSODA",
        jac=lambda _, y: field.jacobian(y),
        rtol=1e-5,
        atol=1e-12,
    )
    return field.newton(np.where(field.settles, run.y[:, -1], field.start), field.settles)
