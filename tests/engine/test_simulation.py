import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ANSWERS, case, model, python_rates

import rubeola
from rubeola import ComputationError, InputError


def table(simulation):
    return np.array(list(simulation.states.values()))


@pytest.mark.parametrize("path", ANSWERS, ids=lambda path: path.stem)
def test_agrees_with_scipy(path):
    loaded = rubeola.load(path)
    ours = rubeola.simulate(loaded, 2, every=0.1)
    start = list(loaded.initial.values())
    theirs = solve_ivp(
        python_rates(loaded),
        (0, 2),
        start,
        "LSODA",
        ours.time,
        rtol=1e-11,
        atol=1e-30 + 1e-14 * min(filter(None, start)),
    ).y
    assert np.all(np.abs(table(ours) - theirs) <= 1e-6 * np.abs(theirs).max(axis=1, keepdims=True))


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_error_follows_the_tolerance_between_steps_too(rtol):
    run = rubeola.simulate(
        model({"x": "x*(1 - x)"}, initial={"x": 0.01}), 15, every=0.01, rtol=rtol
    )
    assert run.states["x"] == pytest.approx(1 / (1 + 99 * np.exp(-run.time)), rel=20 * rtol)


def test_every_function_compiles():
    rate = "cos(t) + abs(t - 1) + min(t, 1) + max(t, 1) + sqrt(t) + log(1 + t) + exp(-t)"
    rate += " + 2^t + gammafn(1 + 2*k)"
    exact = math.sin(2) + 1 + 1.5 + 2.5 + 2**2.5 / 3 + 3 * math.log(3) - 2 + 1 - math.exp(-2)
    exact += 3 / math.log(2) + 12
    assert rubeola.simulate(model({"x": rate}, {"k": 1.5}), 2).states["x"][-1] == pytest.approx(
        exact, rel=1e-7
    )


def test_robertsons_stiff_problem():
    rates = {"A": "-0.04*A + 1e4*B*C", "B": "0.04*A - 1e4*B*C - 3e7*B^2", "C": "3e7*B^2"}
    run = rubeola.simulate(model(rates, initial={"A": 1}), 1e5, every=1e5)
    theirs = solve_ivp(
        python_rates(run.model), (0, 1e5), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-16
    )
    assert table(run)[:, -1] == pytest.approx(theirs.y[:, -1], rel=1e-6)
    assert "Rodas" in run.method
    assert run.steps < 30_000


def test_a_stiff_forced_state_is_right_at_every_output():
    run = rubeola.simulate(model({"x": "-1e7*(x - 2 - sin(t)) + cos(t)"}, initial={"x": 2}), 20)
    assert run.states["x"] == pytest.approx(2 + np.sin(run.time), rel=1e-7)


def test_an_epidemic_returns_on_time_from_a_deep_trough():
    # I falls to exp(-100), and then comes back to exactly where it started.
    run = rubeola.simulate(model({"S": "1", "I": "(S - 10)*2*I"}, initial={"I": 1}), 20)
    assert run.states["I"][-1] == pytest.approx(1, rel=1e-5)


def test_a_short_pulse_is_not_stepped_over():
    pulse = "max(0, 1 - 100*abs(t - 200))*100*log(10)"
    run = rubeola.simulate(model({"S": f"-{pulse}*S"}, initial={"S": 1000}), 730)
    assert run.states["S"][-1] == pytest.approx(100, rel=1e-6)


def test_people_are_conserved_and_nobody_is_negative():
    states = table(rubeola.simulate(case("closed-seir"), 3000))
    assert states.sum(axis=0) == pytest.approx(10_000, rel=1e-12)
    assert states.min() >= 0


def test_vaccination_shrinks_an_outbreak():
    sveir = rubeola.load("sveir")
    sizes = [
        rubeola.simulate(sveir.with_values(xi=xi), 12).states["R"][-1] for xi in (0.4, 0.6, 0.8)
    ]
    assert sizes[0] > sizes[1] > sizes[2]


@pytest.mark.parametrize(
    ("rate", "told"),
    [
        ("x^2", r"t = 1: x grows without bound"),
        ("1/(x - 1)", r"t = 0: the rate of x is not a finite number"),
        ("sqrt(2 - t)", r"t = 2: a rate stops being a finite number"),
    ],
)
def test_a_failed_solve_says_when_and_why(rate, told):
    with pytest.raises(ComputationError, match=told):
        rubeola.simulate(model({"x": rate}, initial={"x": 1}), 5)


def test_output_ends_at_the_end():
    assert rubeola.simulate("seir", 0.35, every=0.1).time.tolist() == [0, 0.1, 0.2, 0.3, 0.35]


@pytest.mark.parametrize(
    "options",
    [
        {"until": 0},
        {"until": math.nan},
        {"until": 1, "every": -1},
        {"until": 1e9, "every": 1},
        {"until": 1, "rtol": 0},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        rubeola.simulate("seir", **options)
