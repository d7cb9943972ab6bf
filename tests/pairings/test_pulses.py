"""No solver steps over a pulse, however it is written. The references are quadratures."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from support import model, python_rates, python_value

import rubeola

YEARS = 365 * np.arange(10)
# A rate of time, and times around which all of it lies, within a day and a half.
PULSES = {
    "2000*max(0, cos(2*pi*(t - 100)/365) - 0.9999)": 100 + YEARS,
    "2000*max(0, (cos(2*pi*t/365) + sin(2*pi*t/365))/sqrt(2) - 0.9999)": 365 / 8 + YEARS,
    "exp(50000*(cos(2*pi*(t - 100)/365) - 1))/10": 100 + YEARS,
    "100*max(0, 0.004 - abs(sin(pi*t/365) - 0.5))/9": np.append(
        365 / 6 + YEARS, 365 * 5 / 6 + YEARS
    ),
    "step(cos(2*pi*(t - 100)/365) - 0.99999)/4": 100 + YEARS,
    "3*exp(-((t - 1234.5)/0.1)^2)": [1234.5],
    "4*max(0, 0.25 - t^2 + 2000*t - 1000000)": [1000],
    "5*step(t - 700)*step(700.2 - t)": [700],
    "2*(tanh((t - 900)/0.01) - tanh((t - 900.2)/0.01))": [900],
    "1e4*t^2*exp(-30*t)": [0],
}


def exposure(rate, centres):
    def at(t):
        return python_value(rate.replace("step(", "(lambda x: x >= 0)("), {"t": t})

    edges = [np.linspace(max(centre - 2, 0), centre + 2, 41) for centre in centres]
    return sum(quad(at, a, b, epsabs=1e-11)[0] for e in edges for a, b in pairwise(e))


def pulsed(rate, **more):
    return model({"S": f"-k*({rate})*S", "V": f"k*({rate})*S", **more}, {"k": 1}, {"S": 200})


@pytest.mark.parametrize("rate", PULSES)
def test_every_solver_sees_it(rate):
    loaded, whole = pulsed(rate), exposure(rate, PULSES[rate])
    left = 200 * math.exp(-whole)
    assert 0.2 < whole < 4
    assert rubeola.simulate(loaded, 3650).states["S"][-1] == pytest.approx(left, rel=1e-5)
    swept = rubeola.sweep(loaded, "S@3650", vary={"k": [0.5, 1, 2]}).values["S@3650"]
    assert swept == pytest.approx(200 * np.exp(-whole * np.array([0.5, 1, 2])), rel=1e-5)
    stiff = rubeola.simulate(pulsed(rate, F="1e6*(S - F)"), 3650)
    assert "Rodas" in stiff.method
    assert stiff.states["S"][-1] == pytest.approx(left, rel=1e-5)
    fractional = rubeola.simulate(pulsed(rate, F="-F"), 3650, order={"F": 0.7})
    assert fractional.states["S"][-1] == pytest.approx(left, rel=1e-5)
    sizes = rubeola.outbreak(loaded, 3650, observe="S", runs=500).final_sizes
    assert sizes.mean() == pytest.approx(left, abs=4 * math.sqrt(left * (1 - left / 200) / 500))


def test_the_given_pulses(run):
    assert run("simulate yearly-pulse.toml --until 3650")["states"]["S"][-1] == pytest.approx(
        1118.3, rel=1e-4
    )
    found = run("outbreak pulse-outbreak.toml --until 1000 --observe new(I) --runs 2000")
    assert found["summary"]["mean"] == pytest.approx(39.35, abs=0.45)


def test_a_pulse_follows_a_change_of_its_own_time():
    text = 'flows = ["-> C: step(t - a)*step(a + 0.1 - t)"]\n[parameters]\na = 10\n'
    text += '[[change]]\nparameter = "a"\nfrom = 50\nvalue = 777'
    assert rubeola.simulate(rubeola.loads(text), 5000).states["C"][-1] == pytest.approx(0.2)


@pytest.mark.parametrize("where", ["equations", "definitions"])
def test_step_takes_no_state(where):
    tables = {"equations": {"S": "-x"}, "definitions": {"x": "S"}}
    tables[where] = {"S": "-step(x - 1)"} if where == "equations" else {"x": "step(S)"}
    with pytest.raises(rubeola.InputError, match="only time and parameters"):
        model(**tables)


def test_step_is_one_at_zero():
    loaded = model({"y": "step(k - 1) + step(0)"}, {"k": 1})
    assert rubeola.sweep(loaded, "y@1", vary={"k": [0.99, 1]}).values["y@1"] == pytest.approx(
        [1, 2]
    )


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("max(0, 1 - (max(0, t - 20.1) - max(0, t - 30.1))/10)", 25.1),
        ("exp(2*sin(t)*cos(t) - sin(2*t))", 1000),
    ],
)
def test_a_sum_that_cancels_makes_no_breaks_of_its_rounding(rate, expected):
    run = rubeola.simulate(model({"y": rate}), 1000)
    assert run.states["y"][-1] == pytest.approx(expected)
    assert run.steps < 2000


def test_a_step_at_its_very_edge_is_on_in_every_command():
    equations = {"S": "10 - f*S*I - 0.01*S", "I": "f*S*I - 0.21*I"}
    contact = {"f": "b*(1 - 0.9*step(p*q - 0.56))"}  # 0.7*0.8 is below 0.56 in binary
    edge = model(
        equations, {"b": 0.001, "p": 0.7, "q": 0.8}, {"S": 990, "I": 10}, definitions=contact
    )
    analysis = rubeola.analyze(edge)
    assert (analysis.r0.value, len(analysis.equilibria)) == (pytest.approx(0.1 / 0.21), 1)
    swept = rubeola.sweep(edge, "I@9", vary={"p": [0.7, 0.9]})
    assert swept.r0 == pytest.approx([0.1 / 0.21] * 2)
    assert swept.values["I@9"] == pytest.approx([rubeola.simulate(edge, 9).states["I"][-1]] * 2)


def test_a_state_that_starts_empty_has_events_once_its_inflow_is_on():
    loaded = rubeola.loads('flows = ["-> I: 0.1*step(t - 3)", "I ->: 0.1*I"]')
    sizes = rubeola.outbreak(loaded, 20, observe="I").final_sizes
    assert [sizes.mean(), sizes.var()] == pytest.approx([1 - math.exp(-1.7)] * 2, rel=0.06)


@pytest.mark.parametrize("beta", [2.2, 2.8])
def test_the_highest_of_many_sharp_epidemics(beta):
    force = "beta*(1 + 0.2*cos(2*pi*t/365))*S*(I + 1)/1e6"
    equations = {"S": f"100 - {force} - 1e-4*S", "I": f"{force} - 0.2*I"}
    loaded = model(equations, {"beta": beta, "x": 0}, {"S": 66000, "I": 300})
    times = np.linspace(0, 18250, 200_001)
    course = solve_ivp(
        python_rates(loaded), (0, 18250), [66000, 300], "DOP853", times, rtol=1e-10
    ).y[1]
    height, time = (
        rubeola.sweep(loaded, what, vary={"x": [0, 1]}, until=18250).values[what][0]
        for what in ("peak(I)", "peak_time(I)")
    )
    # The epidemics of a settled cycle are equally high, so the time may be that of any of them.
    assert [height, np.interp(time, times, course)] == pytest.approx([course.max()] * 2, rel=1e-4)
