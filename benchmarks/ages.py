"""A seasonal measles model by age and place, as a model file and as rates for CyRK."""

import numba
import numpy as np

import rubeola

SIGMA, GAMMA, MU, COVERAGE, SWING = 0.1, 0.125, 4e-5, 0.8, 0.15


def inputs(ages, places):
    """Made-up edges, contacts, shares of time by place, and the start by state, age and place."""
    edges = np.arange(ages) * (80 // ages or 1)
    width = np.append(np.diff(edges), 10)
    people = 4e4 * (width * np.exp(-edges / 60))[:, None] * (1 + np.arange(places) % 7)
    near = np.exp(-np.abs(edges[:, None] - edges) / 5)
    contacts = 8 * people[:, 0] / people[:, 0].sum() + 6 * near / near.sum(axis=1, keepdims=True)
    apart = np.abs(np.arange(places)[:, None] - np.arange(places))
    time = np.where(apart == 0, 1, 0.02 / (1 + apart) ** 2)
    susceptible = (0.03 + 0.17 * np.exp(-edges / 12))[:, None]
    shares = [susceptible, 1e-4 * susceptible, 1e-4 * susceptible, 1 - 1.0002 * susceptible]
    start = np.array([share * people for share in shares])
    return edges, contacts, time / time.sum(axis=1, keepdims=True), start


def endemic_state(ages, places):
    """Of the model without seasons."""
    model = rubeola.loads('start_state = "endemic"' + model_text(ages, places, True))
    return np.reshape([*model.initial.values()], (4, ages, places))


def model_text(ages, places, endemic=False, given=None):
    """With `endemic` it has no seasons. `given` is a start in place of the made-up one."""
    edges, contacts, time, start = inputs(ages, places)
    a, b = ("a, p", "b, p") if places > 1 else ("a", "b")
    start = start if places > 1 else start[:, :, 0]
    force = (
        "sum(r, T[p, r]*sum(b, C[a, b]*present[b, r]))"
        if places > 1
        else "sum(b, C[a, b]*I[b]/N[b])"
    )
    births = (MU * start.sum(axis=(0, 1))).tolist()
    start = start if given is None else given.reshape(start.shape)
    born = "[a = 0]*births" + "[p]" * (places > 1)
    by_place = f"""
        dimensions.place = {{ index = ["p", "r"], labels = {[f"p{k}" for k in range(places)]} }}
        definitions."present[b, r]" = "sum(p, T[p, r]*I[b, p])/sum(p, T[p, r]*N[b, p])"
        parameters."T[p, r]" = {{ contacts_of = "rows", value = {time.tolist()} }}
        parameters."births[p]" = {births}
    """
    initial = "\n".join(
        f'initial."{x}[{a}]" = {each.tolist()}' for x, each in zip("SEIR", start, strict=True)
    )
    return f"""
        time_unit = "day"
        flows = [
          "-> S[{a}]: (1 - c)*{born}", "-> R[{a}]: c*{born}",
          "S[{a}] -> E[{a}]: q*{"" if endemic else f"(1 + {SWING}*cos(2*pi*t/365))*"}S[{a}]*{force}",
          "E[{a}] -> I[{a}]: sigma*E[{a}]", "I[{a}] -> R[{a}]: gamma*I[{a}]",
          {", ".join(f'"{x}[{a}] ->: mu*{x}[{a}]"' for x in "SEIR")},
        ]
        dimensions.age = {{ index = ["a", "b"], ages = {edges.tolist()}, ageing = true }}
        definitions."N[{b}]" = "S[{b}] + E[{b}] + I[{b}] + R[{b}]"
        {by_place if places > 1 else f"parameters.births = {births}"}
        parameters."C[a, b]" = {{ contacts_of = "rows", value = {contacts.tolist()} }}
        parameters.q = 0.12
        parameters.sigma = {SIGMA}
        parameters.gamma = {GAMMA}
        parameters.mu = {MU}
        parameters.c = {{ value = {COVERAGE}, bounds = [0, 1] }}
        vaccination.parameters = ["c"]
        {initial}
    """


def peer_rates(ages, places):
    """The address of a C function, in loops that the compiler can vectorise, and its working memory."""
    from CyRK.nb.numba_solver import cyjit_sig

    edges, contacts, time, start = inputs(ages, places)
    ageing = np.append(1 / (365.25 * np.diff(edges)), 0)
    births, back = MU * start.sum(axis=(0, 1)), np.ascontiguousarray(time.T)

    @numba.cfunc(cyjit_sig, fastmath=True, error_model="numpy")
    def by_age(out, t, state, work):
        y, dy = numba.carray(state, (4, ages)), numba.carray(out, (4, ages))
        share, q = numba.carray(work, ages), 0.12 * (1 + SWING * np.cos(2 * np.pi * t / 365))
        for a in range(ages):
            share[a] = y[2, a] / (y[0, a] + y[1, a] + y[2, a] + y[3, a])
        for a in range(ages):
            force = 0.0
            for b in range(ages):
                force += contacts[a, b] * share[b]
            new, leaving = q * force * y[0, a], MU + ageing[a]
            dy[0, a] = -new - leaving * y[0, a]
            dy[1, a] = new - (SIGMA + leaving) * y[1, a]
            dy[2, a] = SIGMA * y[1, a] - (GAMMA + leaving) * y[2, a]
            dy[3, a] = GAMMA * y[2, a] - leaving * y[3, a]
        for k in range(4):
            for a in range(ages - 1):
                dy[k, a + 1] += ageing[a] * y[k, a]
        dy[0, 0] += (1 - COVERAGE) * births[0]
        dy[3, 0] += COVERAGE * births[0]

    @numba.cfunc(cyjit_sig, fastmath=True, error_model="numpy")
    def by_place(out, t, state, work):
        y, dy = numba.carray(state, (4, ages, places)), numba.carray(out, (4, ages, places))
        w = numba.carray(work, (4, ages, places))
        q = 0.12 * (1 + SWING * np.cos(2 * np.pi * t / 365))
        for a in range(ages):
            for p in range(places):
                w[0, a, p] = y[0, a, p] + y[1, a, p] + y[2, a, p] + y[3, a, p]
        np.dot(w[0], time, w[1])
        np.dot(y[2], time, w[2])
        for a in range(ages):
            for p in range(places):
                w[2, a, p] /= w[1, a, p]
        np.dot(contacts, w[2], w[1])
        np.dot(w[1], back, w[3])
        for a in range(ages):
            leaving = MU + ageing[a]
            for p in range(places):
                new = q * w[3, a, p] * y[0, a, p]
                dy[0, a, p] = -new - leaving * y[0, a, p]
                dy[1, a, p] = new - (SIGMA + leaving) * y[1, a, p]
                dy[2, a, p] = SIGMA * y[1, a, p] - (GAMMA + leaving) * y[2, a, p]
                dy[3, a, p] = GAMMA * y[2, a, p] - leaving * y[3, a, p]
        for k in range(4):
            for a in range(ages - 1):
                for p in range(places):
                    dy[k, a + 1, p] += ageing[a] * y[k, a, p]
        for p in range(places):
            dy[0, 0, p] += (1 - COVERAGE) * births[p]
            dy[3, 0, p] += COVERAGE * births[p]

    return (by_place if places > 1 else by_age), np.zeros(4 * ages * places)
