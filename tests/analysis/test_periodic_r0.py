"""The periodic R0 against Floquet multipliers from SciPy, restarted at each known break."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import model

import rubeola

MU, SIGMA, GAMMA, BETA = 0.002, 0.125, 0.2, 0.5
HALF_WIDTH = math.acos(0.9999) * 365 / (2 * math.pi)
TERM_END = math.acos(0.3) * 365 / (2 * math.pi)


def wave(t, peak=100):
    return math.cos(2 * math.pi * (t - peak) / 365)


# Each shape as a formula, as a function, and by the times that a solver must not step over.
SHAPES = {
    "none": ("0", lambda t: 0, []),
    "season": ("0.3*cos(2*pi*t/365)^2", lambda t: 0.3 * wave(t, 0) ** 2, []),
    "terms": (
        "step(cos(2*pi*t/365) - 0.3)",
        lambda t: wave(t, 0) >= 0.3,
        [TERM_END, 365 - TERM_END],
    ),
    "halves": ("step(sin(2*pi*t/365))", lambda t: t <= 182.5, [182.5]),
    "pulse": (
        "9000*max(0, cos(2*pi*(t - 100)/365) - 0.9999)",
        lambda t: 9000 * max(0, wave(t) - 0.9999),
        [100 - HALF_WIDTH, 100 + HALF_WIDTH],
    ),
    "hour": (
        "30*step(cos(2*pi*(t - day)/365) - cos(2*pi*0.02/365))",
        lambda t: 30 * (abs(t - 100) < 0.02),
        [99.98, 100.02],
    ),
    "bell": (
        "40*exp(3e7*(cos(2*pi*(t - 100)/365) - 1))",
        lambda t: 40 * math.exp(3e7 * (wave(t) - 1)),
        [99.9, 100, 100.1],
    ),
}


def seir(contact, vaccination, top="", extra=""):
    infection = f"beta*(1 + {SHAPES[contact][0]})*S*I"
    shots = f"v*({SHAPES[vaccination][0]})*S"
    equations = {
        "S": f"mu - {infection} - {shots} - mu*S",
        "E": f"{infection} - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
    }
    values = {"beta": BETA, "mu": MU, "sigma": SIGMA, "gamma": GAMMA, "v": 0.5, "day": 100}
    loaded = model(equations, values, {"S": 0.99, "I": 0.01}, top)
    return rubeola.loads(loaded.document + extra) if extra else loaded


def assert_is_r0(r0, contact, vaccination, beta=BETA):
    """Infection grows if divided by a millionth less than `r0`, and falls by a millionth more."""
    (_, forcing, first), (_, shots, second) = SHAPES[contact], SHAPES[vaccination]
    spans = list(itertools.pairwise(sorted({0, 365, *first, *second})))

    def after_a_year(susceptible, divisor):
        def rates(t, y):
            gain = beta * (1 + forcing(t)) * y[0] / divisor
            growth = np.array([[-SIGMA - MU, gain], [SIGMA, -GAMMA - MU]])
            return [MU - (0.5 * shots(t) + MU) * y[0], *(growth @ y[1:].reshape(2, 2)).flat]

        y = [susceptible, 1, 0, 0, 1]
        for span in spans:
            y = solve_ivp(rates, span, y, "DOP853", rtol=1e-10, atol=1e-14).y[:, -1]
        return y

    # The susceptibles' equation is linear, so their yearly map is too.
    low, high = (after_a_year(start, r0)[0] for start in (0, 1))
    cycle = low / (1 - high + low)

    def excess(divisor):
        monodromy = after_a_year(cycle, divisor)[1:].reshape(2, 2)
        return math.log(np.abs(np.linalg.eigvals(monodromy)).max())

    assert excess(r0 * (1 - 1e-6)) > 0 > excess(r0 * (1 + 1e-6))


@pytest.mark.parametrize(
    ("contact", "vaccination"),
    [
        *((shape, "none") for shape in SHAPES if shape != "none"),
        ("none", "pulse"),
        ("none", "bell"),
        ("terms", "hour"),
        ("pulse", "season"),
    ],
)
def test_jumps_and_pulses(contact, vaccination):
    found = rubeola.analyze(seir(contact, vaccination)).r0
    assert found.kind == "periodic"
    assert_is_r0(found.value, contact, vaccination)


@pytest.mark.parametrize("start", [100, -1234.5])
def test_the_time_of_the_start_changes_nothing(start):
    found = rubeola.analyze(seir("terms", "hour", f"start_time = {start}")).r0
    assert_is_r0(found.value, "terms", "hour")


def test_a_change_does_not_hide_a_pulse():
    stopped = seir("none", "hour", extra='[[change]]\nparameter = "day"\nfrom = 0\nvalue = 200\n')
    assert_is_r0(rubeola.analyze(stopped).r0.value, "none", "hour")


def test_a_sweep_of_a_pulsed_model():
    frame = rubeola.sweep(seir("terms", "pulse"), vary={"beta": [0.3, 0.9]}, of="R0").to_frame()
    for beta, r0 in zip([0.3, 0.9], frame["R0"], strict=True):
        assert_is_r0(r0, "terms", "pulse", beta)
