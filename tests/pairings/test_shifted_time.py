"""Powers of a difference keep their digits wherever a flow is computed."""

import numpy as np
import pytest
from scipy.integrate import quad
from support import model, python_value

import rubeola

CURVES = [
    "(t - 2020)^8/(4.5^8 + (t - 2020)^8)",
    "(t - 2020)^5/(4.5^5 + (t - 2020)^5)",
    "1 - 1/(1 + ((t - 2020)/4.5)^6)",
    "100/(1 + ((t - c)/0.04)^8)",
    "100/(1 + ((t - c)/0.002)^2)",
    "(1 - (t - 2020)/10)^5",
    "-(2020 - t)^3/1000",
    "(t - 2019)*(2031 - t)*(t - 2018)*(2032 - t)*(t - 2017)*(2033 - t)/1e5",
    "1 + (t - 2020)*(0.1 - (t - 2020)*(0.02 - (t - 2020)*(0.002 - (t - 2020)*0.0001)))",
    "1 + ((t - c)/6)^3",
    "1 + 0.1*(t - 2020) - 0.01*(t - 2020)^2",
    "(t - 2020)*(2030 - t)/25",
    "20*exp(-((t - c)/0.002)^2)*exp(-(t - 2020)/50)",
    "1/(1 + ((cos((t - c)/4) - 0.999)/0.001)^6)",
    "1/(1 + ((c - 2024)/0.5)^8)",
]
TOP = 'time_unit = "year"\nstart_time = 2020\n'


def vaccination(rate, spelling, parameters):
    if spelling == "flows":
        return model({}, parameters, {"S": 1000}, f'{TOP}flows = ["S -> V: {rate}"]')
    return model({"S": f"-{rate}", "V": rate}, parameters, {"S": 1000}, TOP)


@pytest.mark.parametrize("spelling", ["flows", "equations"])
@pytest.mark.parametrize("curve", CURVES)
def test_a_curve_in_calendar_time(curve, spelling):
    loaded = vaccination(f"q*S*({curve})", spelling, {"q": 0.08, "c": 2024.5})
    near = 2024.5 + np.outer([-1, 1], np.geomspace(0.001, 1, 7)).ravel()
    area = quad(lambda t: python_value(curve, {"t": t, "c": 2024.5}), 2020, 2030, points=near)[0]
    q = np.array([0.08, 0.1])
    found = rubeola.sweep(loaded, "new(V)", vary={"q": q}, until=10)
    assert found.values["new(V)"] == pytest.approx(-1000 * np.expm1(-q * area), rel=1e-6)
    assert {(str(f.source), str(f.target)) for f in loaded.system.flows} == {("S", "V")}
    if python_value(curve, {"t": 2100, "c": 2024.5}) >= 0:
        assert not [each for each in found.warnings if "settle" in each or "negative" in each]


@pytest.mark.parametrize("spelling", ["flows", "equations"])
def test_a_steep_response_to_a_state(spelling):
    """V is all that has entered it, and comes from the equations as they were typed."""
    loaded = vaccination("q*S/(1 + ((S - 990)/3)^8)", spelling, {"q": 100})
    new = rubeola.sweep(loaded, "new(V)", vary={"q": [100, 200]}, until=10).values["new(V)"]
    assert new[0] == pytest.approx(rubeola.simulate(loaded, 10).states["V"][-1], rel=1e-6)


def test_a_hill_curve_in_sbml_and_in_an_outbreak(tmp_path):
    loaded = vaccination(f"q*S*{CURVES[0]}", "flows", {"q": 0.08})
    right = -1000 * np.expm1(-0.08 * quad(lambda t: t**8 / (4.5**8 + t**8), 0, 10)[0])
    rubeola.export(loaded, tmp_path / "m.xml")
    assert rubeola.simulate(tmp_path / "m.xml", 10).states["V"][-1] == pytest.approx(right, 1e-6)
    sizes = rubeola.outbreak(loaded, 10, observe="new(V)", runs=400).final_sizes
    assert sizes.mean() == pytest.approx(right, abs=4 * np.sqrt(right * (1 - right / 1000) / 400))


def test_a_total_over_t_is_not_summed_with_the_flow():
    loaded = model({"I": "k"}, {"k": 0}, {"I": 100}, TOP)
    found = rubeola.sweep(loaded, "total(I)/t", vary={"k": [0, 2]}, until=5)
    assert found.values["total(I)/t"] == pytest.approx([500 / 2025, 525 / 2025])
    assert any("one instant" in each for each in found.warnings)


def test_people_who_enter_by_a_flow_that_runs_backward_are_warned_of():
    loaded = model({}, {"q": 1}, {"S": 9, "V": 9}, f'{TOP}flows = ["V -> S: q*V*(t - 2021)"]')
    found = rubeola.sweep(loaded, "new(V)", vary={"q": [1, 2]}, until=2)
    assert any("from V to S is negative" in each for each in found.warnings)


def test_a_range_of_calendar_times_keeps_its_digits():
    loaded = vaccination("q*S*step(t - c)", "flows", {"q": 0.1, "c": 2021.2})
    found = rubeola.sensitivity(loaded, "V@5", ranges={"c": (2021.1, 2021.45)})
    assert found.to_dict()["ranges"]["c"] == "2021.1 to 2021.45"


@pytest.mark.parametrize(("heading", "rate", "warns"), [("t", 10 / 365, True), ("day", 10, False)])
def test_times_in_data_that_look_like_years(write, heading, rate, warns):
    loaded = model({"I": "a"}, {"a": 1}, {"I": 0}, 'time_unit = "day"')
    data = write(f"{heading},cases\n1825,9\n1826,10\n1827,11\n", "d.csv")
    found = rubeola.fit(loaded, data, observe="new(I)", free="a", noise="poisson")
    assert found.estimates["a"].value == pytest.approx(rate, rel=1e-4)
    assert any("taken as calendar years" in each for each in found.warnings) == warns


@pytest.mark.parametrize("season", ["1", "(1 + a*sin(2*pi*t/4 + 4))", "(1 - 0.3*cos(2*pi*t))"])
@pytest.mark.parametrize(
    "trend",
    [
        "(t - c)/10",
        "(t - 2020)^2/(64 + (t - 2020)^2)",
        "(1 - (t - 2020)/288)^3",
        "(1 + 0.1*(t - 2020) - 0.001*(t - 2020)^2)",
    ],
)
def test_a_trend_times_a_season_is_one_infection(trend, season):
    rate, values = f"b*{trend}*{season}*S*I", {"b": 0.001, "a": 0.4, "g": 0.2, "c": 2020}
    loaded = model({"S": f"-{rate}", "I": f"{rate} - g*I"}, values, {"S": 990, "I": 10}, TOP)
    new = rubeola.sweep(loaded, "new(I)", vary={"g": [0.2, 0.3]}, until=5).values["new(I)"]
    assert new[0] == pytest.approx(990 - rubeola.simulate(loaded, 5).states["S"][-1], rel=1e-6)


@pytest.mark.parametrize(
    ("times", "told"),
    [
        ("from = 3", ["do not count from the start"]),
        ("from = 2015, until = 2019", ["has no effect"]),
        ("from = 2015, until = 2021", []),
    ],
)
def test_a_change_before_the_start(times, told):
    change = f'change = [{{ parameter = "a", value = "2*a", {times} }}]'
    warnings = rubeola.simulate(model({"I": "a"}, {"a": 1}, {"I": 0}, TOP + change), 5).warnings
    assert all(words in warning for words, warning in zip(told, warnings, strict=True))


def test_a_default_range_for_a_calendar_year():
    loaded = vaccination("q*S*step(t - c)", "flows", {"q": 0.1, "c": 2022})
    assert any("spans centuries" in each for each in rubeola.sensitivity(loaded, "V@5").warnings)


def test_a_warning_quotes_a_rate_in_the_models_own_time():
    loaded = vaccination("q*S*(2030 - t)", "flows", {"q": 0.1})
    assert any("can fall below zero" in each and "2030" in each for each in loaded.warnings)
