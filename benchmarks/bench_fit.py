"""Fits: their speed beside SciPy with `odeint`, and how often their intervals hold the truth."""

import time
import warnings
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
from measure import best_time, command, heading, row
from scipy.integrate import odeint
from scipy.optimize import least_squares

import rubeola
from rubeola.inference import search
from rubeola.inference.setup import set_up

CASES = rubeola.read_cases("pakistan-2019")
PROBLEM = set_up(rubeola.load("sveir"), CASES, None, None, None, None, 1e-8).objective
STARTS = search.starting_points(PROBLEM, 16, 0)


def sveir(y, t, beta, delta, alpha, xi, births=260479, mu=1.253133e-3, leak=0.03):
    s, v, e, i, r = y
    new, through = beta * s * i, leak * beta * v * i
    return [
        births - new - (xi + mu) * s,
        xi * s - through - mu * v,
        new + through - (alpha + mu) * e,
        alpha * e - (delta + mu) * i,
        delta * i - mu * r,
    ]


def by_scipy():
    def residuals(logs):
        path = odeint(
            sveir,
            [207862044, 0, 237, 237, 0],
            np.arange(10.0),
            tuple(np.exp(logs)),
            rtol=1e-8,
            atol=1e-11,
        )
        return np.nan_to_num(path[:, 3], nan=1e9) - PROBLEM.noise.observed

    with warnings.catch_warnings(action="ignore"):
        return min(
            2 * least_squares(residuals, np.log(x), diff_step=1e-6).cost
            for x in PROBLEM.space.values(STARTS)
        )


def by_rubeola():
    with np.errstate(all="ignore"):
        return np.square(search.multi_start(PROBLEM, STARTS).mean[0] - PROBLEM.noise.observed).sum()


heading("`sveir` on `pakistan-2019`, from the same 16 starts", "Search", "Time", "SSE", "ratio")
ours, theirs, whole = (
    best_time(work, 3) for work in (by_rubeola, by_scipy, partial(rubeola.fit, "sveir", CASES))
)
row("rubeola", f"{ours:.3f} s", f"{by_rubeola():.2f}", "1×")
row("SciPy with `odeint`", f"{theirs:.2f} s", f"{by_scipy():.2f}", f"{theirs / ours:.0f}×")
row("a whole call of `fit`, with intervals, R0 and bands", f"{whole:.2f} s", "", "")
row(
    "the command, with `--profile`",
    f"{command('fit', 'sveir', 'pakistan-2019', '--profile')[0]:.1f} s",
    "",
    "",
)

OUTBREAK = rubeola.loads("""
flows = ["S -> E: beta*S*I/20000", "E -> I: E/10", "I -> R: I/8"]
[parameters]
beta = 0.5
I0 = 3
rho = { value = 0.7, bounds = [0, 1] }
[initial]
S = 20000
I = "I0"
""")
RUNS, WEEKS = 400, np.arange(0, 7 * 41, 7.0)


def seir(y, t, beta):
    s, e, i, _ = y
    return [-beta * s * i / 20000, beta * s * i / 20000 - e / 10, e / 10 - i / 8, e / 10]


held, chance, began = Counter(), np.random.default_rng(1), time.perf_counter()
for _ in range(RUNS):
    truth = {
        "beta": chance.uniform(0.25, 0.4),
        "I0": chance.uniform(3, 20),
        "rho": chance.uniform(0.2, 0.6),
    }
    mean = truth["rho"] * np.diff(
        odeint(seir, [20000, 0, truth["I0"], 0], WEEKS, (truth["beta"],), rtol=1e-11)[:, 3]
    )
    table = pd.DataFrame(
        {"day": WEEKS[1:], "cases": chance.negative_binomial(10, 10 / (10 + mean))}
    )
    for profile in (True, False):
        fit = rubeola.fit(OUTBREAK, table, observe="rho*new(I)", free=list(truth), profile=profile)
        for name, value in {**truth, "R0": 8 * truth["beta"]}.items():
            low, high = {**fit.estimates, **fit.derived}[name].interval
            held[profile, name] += (low or 0) <= value <= (high or np.inf)
names = ("beta", "I0", "rho", "R0")
heading(f"95% intervals that hold the truth, in {RUNS} outbreaks", "Intervals", *names)
for profile, label in ((True, "profile"), (False, "curvature")):
    row(label, *(f"{held[profile, name] / RUNS:.1%}" for name in names))
