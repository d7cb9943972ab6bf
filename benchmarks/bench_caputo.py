"""`sir-treatment` at order 0.9 to t = 100, beside pycaputo. Draws the work-precision plot."""

import json
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from measure import CASES, best_time, heading, row
from pycaputo.controller import make_fixed_controller, make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve
from scipy.interpolate import CubicSpline

import rubeola

ORDER, END, TARGET = 0.9, 100.0, 1e-7
MODEL = rubeola.load("sir-treatment").with_order(ORDER)
KNOWN = json.loads((CASES.parent / "caputo.json").read_text())[1]  # good to 1e-9
EXACT = np.array(list(KNOWN["states"].values())).T


def rates(t, y):
    s, i, n = y
    return np.array(
        [0.03 - 0.75 * s * i - 0.02 * s, 0.75 * s * i - 0.12 * i, 0.03 - 0.02 * n - 0.1 * i]
    )


def jacobian(t, y):
    s, i, _ = y
    return np.array(
        [[-0.75 * i - 0.02, -0.75 * s, 0], [0.75 * i, 0.75 * s - 0.12, 0], [0, -0.1, -0.02]]
    )


def ours(**options):
    return rubeola.simulate(MODEL, END, every=10, **options)


def theirs(method, steps, graded=False, **options):
    control = (
        make_graded_controller(tfinal=END, nsteps=steps, r=2)
        if graded
        else make_fixed_controller(END / steps, tfinal=END)
    )
    solver = method(
        ds=(CaputoDerivative(ORDER),) * 3,
        control=control,
        source=rates,
        y0=(np.array([0.95, 0.05, 1.0]),),
        **options,
    )
    first = END / steps ** (2 if graded else 1)
    return [event for event in evolve(solver, dtinit=first) if isinstance(event, StepCompleted)]


def errors(result):
    """The largest at t = 10, 50 and 100, and that at 100 alone."""
    if isinstance(result, list):
        found = CubicSpline([e.t for e in result], [e.y for e in result])(KNOWN["time"])
    else:
        found = np.array(list(result.states.values())).T[np.isin(result.time, KNOWN["time"])]
    return np.abs(found - EXACT).max(), np.abs(found - EXACT)[-1].max()


def curve(solves):
    """Both errors and the time of each solve, until one is within the target or takes too long."""
    points = []
    for solve in solves:
        last = {}
        seconds = best_time(lambda solve=solve, last=last: last.update(result=solve()), 0.3)
        points.append((*errors(last["result"]), seconds))
        if points[-1][0] < TARGET / 2 or seconds > 15:
            break
    return np.array(points)


def time_at_target(points):
    """Along the last two points on either side of it, or beyond them if it was not reached."""
    index = min(max(int((points[:, 0] > TARGET).sum()), 1), len(points) - 1)
    (e0, t0), (e1, t1) = np.log(points[index - 1 : index + 1])
    return float(np.exp(t0 + (t1 - t0) * (np.log(TARGET) - e0) / (e1 - e0)))


ours(), ours(method="abm", step=1)
counts = [250 * 2**k for k in range(12)]
curves = {
    "rubeola": curve(partial(ours, rtol=10.0**-k) for k in range(2, 12)),
    "rubeola abm": curve(partial(ours, method="abm", step=END / n) for n in counts),
}
for graded in (False, True):
    for name, method, options in (
        ("PECE", caputo.PECE, {"corrector_iterations": 1}),
        ("trapezoidal", caputo.Trapezoidal, {"source_jac": jacobian}),
    ):
        label = f"pycaputo {name}{', graded' * graded}"
        curves[label] = curve(partial(theirs, method, n, graded, **options) for n in counts)

heading(
    "Caputo, to an error of 1e-7",
    "Method",
    "At t = 10, 50 and 100",
    "ratio",
    "At 100 alone",
    "ratio",
)
for label, points in curves.items():
    cells = []
    for kind in (0, 1):
        mine = min(point[2] for point in curves["rubeola"] if point[kind] <= TARGET)
        seconds = mine if label == "rubeola" else time_at_target(points[:, [kind, 2]])
        cells += [f"{seconds * 1e3:,.2f} ms", f"{seconds / mine:,.0f}×"]
    row(label, *cells)

heading("Fixed steps", "`abm` steps", "Time")
for steps in (10**5, 10**6, 10**7):
    row(f"{steps:,}", f"{best_time(partial(ours, method='abm', step=END / steps)):.3f} s")

figure = Figure(figsize=(6.8, 4), layout="constrained")
axes = figure.add_subplot(
    xscale="log", yscale="log", xlabel="Largest error at t = 10, 50 and 100", ylabel="Seconds"
)
colours = ("#1c2430", "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7")
for (label, points), colour, marker in zip(curves.items(), colours, "osD^v<", strict=True):
    axes.plot(*points.T[::2], marker=marker, color=colour, label=label, markersize=4)
axes.invert_xaxis()
axes.grid(color="#e6e9ee")
figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
figure.savefig(Path(__file__).parents[1] / "docs/images/work-precision.png", dpi=110)
