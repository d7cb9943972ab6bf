"""Models with ages and places: one solve beside CyRK at equal error, compile time, and whole commands."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from ages import endemic_state, inputs, model_text, peer_rates
from CyRK import nbsolve2_ivp
from measure import best_time, command, heading, row

import rubeola

SIZES = {"16 ages": (16, 1), "85 ages": (85, 1), "16 ages × 30 places": (16, 30)}
TIMES = np.linspace(0, 3650, 101)
METHODS = ("RK45", "Tsit5", "DOP853", "Vern7", "Vern8")


def error(found, exact):
    """The largest of any state, as a share of that state's largest value."""
    return float((np.abs(found - exact) / np.abs(exact).max(axis=1, keepdims=True)).max())


def by_peer(rates, work, start, method, rtol):
    result = nbsolve2_ivp(
        rates.address,
        (0.0, TIMES[-1]),
        start,
        method,
        TIMES,
        args=work,
        rtol=rtol,
        atol=1e-3 * rtol,
    )
    values = result.y.copy()
    result.free()
    return values


def at_equal_error(solve, exact, allowed):
    """At the loosest tolerance that is as accurate."""
    for rtol in 10 ** -np.arange(5, 13, 0.125):
        if error(solve(rtol), exact) <= allowed:
            break
    return partial(solve, rtol)


def solves():
    _solves("Ten years of seasonal epidemics, from the endemic state", endemic_state)
    _solves("One epidemic, and then ten years of deep troughs", lambda *size: inputs(*size)[3])


def _solves(title, start_of):
    heading(
        title,
        "groups",
        "rubeola",
        "error",
        "CyRK",
        "its best method",
        "ratio",
        "to RK45",
    )
    for name, size in SIZES.items():
        start = start_of(*size)
        model = rubeola.loads(model_text(*size, given=start))
        ours = partial(rubeola.simulate, model, TIMES[-1], every=TIMES[1])
        peer = partial(by_peer, *peer_rates(*size), start.ravel())
        exact = peer("Vern8", 1e-13)
        allowed = error(np.array([*ours().states.values()]), exact)
        runs = {"": ours} | {m: at_equal_error(partial(peer, m), exact, allowed) for m in METHODS}
        rounds = [{m: best_time(run, 0.15) for m, run in runs.items()} for _ in range(5)]
        times = {m: min(each[m] for each in rounds) for m in runs}
        own, best = times[""], min(METHODS, key=times.get)
        row(
            name,
            f"{1e3 * own:.2f} ms",
            f"{allowed:.1e}",
            f"{1e3 * times[best]:.2f} ms",
            best,
            f"{times[best] / own:.1f}×",
            f"{times['RK45'] / own:.1f}×",
        )


def first_solves():
    heading("The first solve, which compiles", "ages", "places", "states", "seconds")
    for ages, places in ((17, 1), (86, 1), (17, 30), (100, 50)):
        model, start = rubeola.loads(model_text(ages, places, True)), time.perf_counter()
        rubeola.simulate(model, 1e-3, every=1e-3)
        row(ages, places, f"{len(model.states):,}", f"{time.perf_counter() - start:.2f}")


def commands():
    heading("Whole commands", "command", "seconds", "MB")
    stiff = ("--set", "sigma=1e5")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.toml"
        for name, size, arguments in (
            ("analyze, 16 ages", (16, 1, True), ("analyze",)),
            ("analyze, 85 ages", (85, 1, True), ("analyze",)),
            ("analyze, 16 ages with seasons", (16, 1), ("analyze",)),
            ("analyze, 85 ages with seasons", (85, 1), ("analyze",)),
            ("analyze, 16 ages × 30 places", (16, 30, True), ("analyze",)),
            ("simulate, 20,000 states", (100, 50), ("simulate", "--until", 3650)),
            ("the same, stiff, for a year", (100, 50), ("simulate", "--until", 365, *stiff)),
        ):
            path.write_text(model_text(*size))
            seconds, memory = command(arguments[0], path, *arguments[1:], runs=0)
            row(name, f"{seconds:.1f}", f"{memory:.0f}")


# The commands come first, as a child's peak of memory starts at that of its parent.
for part in (commands, solves, first_solves):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
