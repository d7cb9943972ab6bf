"""Rewrite answers.json with SymPy, mpmath and SciPy alone: `python derive.py`.

Equilibria come from a Gröbner basis, so none is missed. Folds and Hopf points come from following
every branch that exists at five values of the parameter, and are then refined in high precision.
"""

import json
import re
import tomllib
from itertools import pairwise
from pathlib import Path

import mpmath as mp
import numpy as np
import sympy as sp
from equations import CASES
from scipy.optimize import root

HERE = Path(__file__).parent
STEP = 0.02  # along a branch, in the logarithms of the states and the parameter
mp.mp.dps = 50
TINY = mp.mpf("1e-30")


def parse(text):
    # Without this, SymPy takes I, E, S, Q, beta and gamma for its own.
    names = {name: sp.Symbol(name) for name in re.findall(r"[A-Za-z]\w*", text)}
    return sp.parse_expr(text, {**names, "exp": sp.exp, "sqrt": sp.sqrt, "max": sp.Max})


class System:
    """A model with exact numbers in place of every parameter but the varied one, p."""

    def __init__(self, name):
        self.name, self.case = name, CASES[name]
        text = (HERE / f"{name}.toml").read_text(encoding="utf-8")
        given = tomllib.loads(text, parse_float=sp.Rational)["parameters"]
        self.values = {sp.Symbol(key): sp.Rational(value) for key, value in given.items()}
        self.p = sp.Symbol(self.case.vary)
        self.current = self.values.pop(self.p)
        self.states = [sp.Symbol(state) for state in self.case.rates]
        self.infected = [sp.Symbol(state) for state in self.case.new_infections]
        self.forces = {sp.Symbol(k): self.read(v) for k, v in self.case.forces.items()}
        self.rates = self.in_states(self.case.rates.values())
        self.free = {x: self.read(self.case.disease_free.get(x.name, "0")) for x in self.states}
        assert self.rates.subs(self.free).applyfunc(sp.cancel).is_zero_matrix
        point, jacobian = [*self.states, self.p], self.rates.jacobian(self.states)
        self.f, self.jacobian = (sp.lambdify(point, m, "mpmath") for m in (self.rates, jacobian))
        self.fast_f, self.fast_jacobian = (sp.lambdify(point, m) for m in (self.rates, jacobian))

    def read(self, text):
        return parse(text).subs(self.values)

    def in_states(self, texts):
        return sp.Matrix([self.read(text).subs(list(self.forces.items())) for text in texts])

    def eigenvalues(self, point):
        return mp.eig(self.jacobian(*point), right=False)


def equilibria(system, value):
    """Every non-negative equilibrium, as the states followed by the parameter's value."""
    solve = media_roots if system.name == "media" else polynomial_roots
    roots = ([mp.chop(mp.mpf(x), TINY) for x in state] for state in solve(system, value))
    points = sorted([*state, mp.mpf(value)] for state in roots if min(state) >= 0)
    assert all(mp.norm(system.f(*point)) < TINY for point in points)
    return points


def polynomial_roots(system, value):
    z = sp.Dummy()
    unknowns = [*system.forces, *system.states]
    equations = [system.read(text) for text in system.case.rates.values()]
    equations += [x * sp.denom(force) - sp.numer(force) for x, force in system.forces.items()]
    # z tells the roots apart, so the basis gives each unknown as a polynomial in z.
    equations.append(z - sum(i * x for i, x in enumerate(system.states, 1)))
    equations = [equation.subs(system.p, value) for equation in equations]
    *shape, last = sp.groebner(equations, *unknowns, z, order="grevlex", domain="QQ").fglm("lex")
    in_z = [sp.Poly(x - row, z) for x, row in zip(unknowns, shape, strict=True)]
    # The coefficients are huge and cancel.
    width = sp.Rational(1, 10**150)
    for (low, _), _ in sp.Poly(last, z).intervals(eps=width, fast=True):
        yield [sp.N(x.eval(low), 60) for x in in_z[len(system.forces) :]]


def media_roots(system, value):
    """With y = m*I, an endemic state has S = K*exp(y)/R0 and gap(y) = 0."""
    b, beta, m, c, d, gamma = (mp.mpf(system.values[x]) for x in sp.symbols("b beta m c d gamma"))
    capacity = mp.mpf(value)
    r0, h = beta * c * capacity / (gamma * (c + d)), beta / (m * b)

    def gap(y):
        return 1 - h * y * mp.exp(-y) - mp.exp(y) / r0

    # gap*exp(-y) turns only where h*(2*y - 1) = exp(y): at most one root lies between two turns.
    turns = [0.5 - mp.lambertw(-mp.sqrt(mp.e) / (2 * h), k) for k in (0, -1)]
    yield from ([0, 0, 0], [capacity, 0, 0])
    edges = [0, *(y for y in turns if y < mp.log(r0)), mp.log(r0)] if r0 > 1 else []
    for low, high in pairwise(edges):
        if gap(low) * gap(high) < 0:
            y = mp.findroot(gap, (low, high), solver="anderson")
            yield [capacity * mp.exp(y) / r0, gamma * y / (c * m), y / m]


def reproduction(system):
    """R0 as the spectral radius of F/V, and the value of the parameter at which it is 1."""
    rows = [system.states.index(x) for x in system.infected]
    new = system.in_states(system.case.new_infections.values())
    f = new.jacobian(system.infected).subs(system.free)
    v = f - system.rates.extract(rows, [0]).jacobian(system.infected).subs(system.free)
    matrix = sp.lambdify(system.p, f * v.inv(), "mpmath")

    def r0(value):
        return max(map(abs, mp.eig(matrix(mp.mpf(value)))[0]))

    if system.case.r0:
        by_hand = system.read(system.case.r0).subs(system.p, system.current)
        assert abs(r0(system.current) - sp.N(by_hand, 50)) < TINY
    crossings = sp.Poly(sp.numer(sp.cancel((f - v).det())), system.p).real_roots()
    (threshold,) = [x for x in crossings if x > 0 and abs(r0(sp.N(x, 50)) - 1) < TINY]
    return r0(system.current), threshold


def direction(system, threshold):
    """By the sign of a in Castillo-Chavez and Song (2004), theorem 4.1."""
    rates = system.rates.subs(system.p, threshold)
    free = {x: value.subs(system.p, threshold) for x, value in system.free.items()}
    jacobian = sp.lambdify([], rates.jacobian(system.states).subs(free).evalf(50), "mpmath")()
    values, left, right = mp.eig(jacobian, left=True)
    (k,) = [k for k, value in enumerate(values) if abs(value) < TINY]
    largest = max((right[system.states.index(x), k] for x in system.infected), key=abs)
    w = right[:, k] / largest
    v = left[k, :] / (left[k, :] * w)[0]
    origin = mp.matrix([mp.mpf(sp.N(x, 50)) for x in free.values()])
    value = mp.mpf(sp.N(threshold, 50))
    a = mp.diff(lambda s: mp.re((v * system.f(*(origin + s * w), value))[0]), 0, 2)
    assert abs(a) > TINY
    return "backward" if a > 0 else "forward"


def follow(system, start, sign, low, high):
    """Points of a branch by pseudo-arclength, until it leaves the range or a state dies out."""
    start = np.array(start, float)
    live = np.flatnonzero(start)

    def point(u):
        full = np.zeros_like(start)
        full[live] = np.exp(u)
        return full

    def residual(u, guess, tangent):
        per_head = system.fast_f(*point(u))[live[:-1], 0] / np.exp(u[:-1])
        return [*per_head, tangent @ (u - guess)]

    u = np.log(start[live])
    tangent, step = sign * np.eye(len(u))[-1], STEP / 1000
    yield start
    while low <= np.exp(u[-1]) <= high and min(np.exp(u) / start[live]) > 1e-5:
        guess = u + step * tangent
        found = root(residual, guess, (guess, tangent), tol=1e-12)
        assert max(abs(found.fun)) < 1e-8
        tangent = (found.x - u) / np.linalg.norm(found.x - u)
        u, step = found.x, min(2 * step, STEP)
        yield point(u)


def refine(system, near, eigenvalue):
    """The parameter's value where the eigenvalue has no real part."""

    def conditions(*point):
        critical = min(system.eigenvalues(point), key=lambda x: abs(x - eigenvalue))
        return [*system.f(*point), mp.re(critical)]

    # The steps are damped, and near a fold the default ten are too few.
    return mp.findroot(conditions, list(near), tol=TINY, maxsteps=200)[len(near) - 1]


def branches(system, low, high):
    seeds = [sp.Rational(f"{x:.2g}") for x in np.geomspace(low * 1.1, high / 1.1, 4)]
    seen = np.empty((0, len(system.states) + 1))
    for start in (p for value in [system.current, *seeds] for p in equilibria(system, value)):
        followed = np.isclose(seen, np.array(start, float), rtol=STEP, atol=0).all(axis=1).any()
        if is_endemic(system, start) and not followed:
            down, up = (list(follow(system, start, sign, low, high)) for sign in (-1, 1))
            points = down[:0:-1] + up
            seen = np.vstack([seen, points])
            yield points


def folds_and_hopfs(system, low, high):
    folds, hopfs = set(), set()
    for points in branches(system, low, high):
        # An absent strain that begins to invade is neither, so its eigenvalue is left out.
        live = np.ix_(*[np.flatnonzero(points[0][:-1])] * 2)
        spectra = [np.linalg.eigvals(system.fast_jacobian(*point)[live]) for point in points]
        for point, (before, after) in zip(points[1:], pairwise(spectra), strict=True):
            if change := abs(sum(after.real > 0) - sum(before.real > 0)):
                critical = min(after, key=lambda x: abs(x.real))
                assert change == (2 if critical.imag else 1)
                value = refine(system, point, critical)
                if low <= value <= high:
                    (hopfs if critical.imag else folds).add(rounded(value))
    return sorted(folds), sorted(hopfs)


def is_endemic(system, point):
    return any(point[system.states.index(x)] for x in system.infected)


def rounded(number):
    return float(f"{float(number):.12g}")


def describe(system, point):
    growth = max(map(mp.re, system.eigenvalues(point)))
    assert abs(growth) > 1e-9
    state = dict(zip(system.case.rates, map(rounded, point[:-1]), strict=True))
    return {"state": state, "stable": bool(growth < 0)}


def answer(name):
    system = System(name)
    r0, threshold = reproduction(system)
    points = equilibria(system, system.current)
    free = {x.name: rounded(v.subs(system.p, system.current)) for x, v in system.free.items()}
    healthy = [describe(system, p) for p in points if not is_endemic(system, p)]
    healthy.remove({"state": free, "stable": r0 < 1})
    ends = float(threshold), float(system.current)
    folds, hopfs = folds_and_hopfs(system, min(ends) / 3, max(ends) * 3)
    return {
        "infected": list(system.case.new_infections),
        "r0_expression": system.case.r0,
        "r0": float(r0),
        "disease_free": free,
        **({"other_disease_free": healthy} if healthy else {}),
        "endemic": [describe(system, p) for p in points if is_endemic(system, p)],
        "threshold": {system.case.vary: rounded(threshold)},
        "direction": direction(system, threshold),
        "folds": folds,
        "hopfs": hopfs,
    }


if __name__ == "__main__":
    answers = {name: answer(name) for name in CASES}
    (HERE / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")
