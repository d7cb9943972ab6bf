import math

import numpy as np
import pytest
from support import model, model_text

import rubeola

STILL = {"S": "-k*S", "V": "k*S"}


def scheduled(entries, start, equations=STILL, top="", **parameters):
    return rubeola.loads(model_text(equations, {"k": 0, **parameters}, start, top) + entries)


def ends(loaded, until, **options):
    return [values[-1] for values in rubeola.simulate(loaded, until, **options).states.values()]


WINDOW = '[[change]]\nparameter = "k"\nfrom = 200\nuntil = 207\nvalue = "log(10)/7"\n'
CAMPAIGN = '[[campaign]]\nmove = { S = "V" }\n'


def test_a_short_window_is_not_stepped_over():
    assert ends(scheduled(WINDOW, {"S": 1000}), 730, every=730) == pytest.approx(
        [100, 900], rel=1e-7
    )


def test_doses_never_exceed_the_people():
    run = rubeola.simulate(
        scheduled(CAMPAIGN + "at = 0\nover = 10\ndoses = 300", {"S": 100}), 12, every=1
    )
    assert run.states["S"][:5].tolist() == pytest.approx([100, 70, 40, 10, 0])
    assert (run.states["S"].min(), run.states["V"][-1]) == (0, pytest.approx(100))


def test_a_share_over_days_is_not_a_rate_per_head():
    assert ends(
        scheduled(CAMPAIGN + "at = 0\nover = 50\nshare = 0.5", {"S": 1000}), 60
    ) == pytest.approx([500, 500])


def test_nobody_is_dosed_twice_and_the_immune_use_up_doses():
    loaded = scheduled(
        CAMPAIGN + 'at = 1\nover = 9\ndoses = 600\namong = ["V"]\nefficacy = 0.9',
        {"S": 200, "V": 800},
    )
    assert ends(loaded, 20) == pytest.approx([92, 908])


def test_dates_and_a_table_by_year():
    table = (
        '[[change]]\nparameter = "k"\ntable = { 2021 = 0.02, 2020 = 0.01 }\n'
        + CAMPAIGN
        + "at = 2021-07-01\nshare = 0.5"
    )
    run = rubeola.simulate(
        scheduled(table, {"S": 1}, top='start_date = 2019-07-01\ntime_unit = "month"'), 42, every=6
    )
    exposure = np.cumsum([0, 0, 0.06, 0.06, 0.12, 0.12, 0.12, 0.12])
    assert run.states["S"] == pytest.approx(
        np.exp(-exposure) * np.where(run.time > 24, 0.5, 1), rel=1e-7
    )


def test_a_stiff_model_keeps_its_schedule():
    loaded = scheduled(
        WINDOW + CAMPAIGN + "at = 300\nshare = 0.5", {"S": 1000}, {**STILL, "F": "1e7*(S - F)"}
    )
    assert "Rodas" in rubeola.simulate(loaded, 730).method
    assert ends(loaded, 730) == pytest.approx([50, 950, 50], rel=1e-6)


def test_each_lane_has_its_own_dates_and_new_counts_those_moved():
    loaded = scheduled(CAMPAIGN + 'at = "day"\nshare = 0.5', {"S": 1000, "V": 7}, k=0.1, day=1)
    days = np.array([0, 1.5, 3, 9, 20])
    found = rubeola.sweep(loaded, "new(V)@10", vary={"day": days}).values["new(V)@10"]
    assert found == pytest.approx(1000 - 1000 / math.e * np.where(days < 10, 0.5, 1), rel=1e-7)


def test_a_fit_finds_the_size_of_a_campaign():
    import pandas as pd

    loaded = scheduled(
        CAMPAIGN + 'at = 2.5\nshare = "c"', {"S": 100}, c={"value": 0.9, "bounds": [0, 1]}
    )
    levels = pd.DataFrame({"t": [1, 2, 3, 4], "S": [100, 100, 63.5, 63.5]})
    assert rubeola.fit(loaded, levels, observe="S", free="c").estimates["c"].value == pytest.approx(
        0.365
    )


@pytest.mark.parametrize(
    ("options", "tolerance"), [({}, 1e-7), ({"method": "abm", "step": 0.5}, 1e-9)]
)
def test_a_window_in_a_caputo_model(options, tolerance):
    loaded = scheduled(WINDOW.replace('"log(10)/7"', "2"), {}, {"y": "k"}, "order = 0.6")
    assert ends(loaded, 730, **options) == pytest.approx(
        [2 * (530**0.6 - 523**0.6) / math.gamma(1.6)], rel=tolerance
    )


def test_a_caputo_model_refuses_campaigns_with_the_reason():
    with pytest.raises(rubeola.InputError, match="memory"):
        ends(scheduled(CAMPAIGN + "at = 1\nshare = 0.5", {"S": 1}), 2, order=0.9)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (CAMPAIGN + "at = 1\nshare = 95", "9500%"),
        (CAMPAIGN + "at = -1\nshare = 0.5", "before the model starts"),
        (CAMPAIGN + "at = 1", "`share` or `doses`"),
        (CAMPAIGN + "at = 2024-01-01\nshare = 0.5", "start_date"),
        (CAMPAIGN.replace('"V"', '"W"') + "at = 1\nshare = 0.5", "`W` is not a state"),
        (CAMPAIGN.replace("[[campaign]]", "[campaign]"), "double brackets"),
        (WINDOW.replace("207", "100"), "ends before"),
        (WINDOW.replace('"log(10)/7"', "-1"), "outside its bounds"),
        (WINDOW.replace('"k"', '"kk"'), "did you mean `k`"),
    ],
)
def test_bad_entries(entries, message):
    with pytest.raises(rubeola.InputError, match=message) as error:
        scheduled(entries, {"S": 1})
    assert "line" in str(error.value)


SEASONAL = {"beta": 30, "a": 0.6, "mu": 0.5, "sigma": 3, "gamma": 10}
FORCE = {"force": "beta*(1 + a*cos(2*pi*t))*I"}


def test_the_periodic_r0_of_one_infected_state_is_the_average():
    equations = {"S": "mu*(1 + a*cos(2*pi*t)) - force*S - mu*S", "I": "force*S - gamma*I"}
    r0 = rubeola.analyze(model(equations, SEASONAL, definitions=FORCE)).r0
    in_phase = 0.6 * 0.5**2 / (0.5**2 + 4 * math.pi**2)
    assert (r0.kind, r0.period, r0.expression) == ("periodic", pytest.approx(1), None)
    assert r0.value == pytest.approx(3 * (1 + 0.6 * in_phase / 2), rel=1e-7)


def test_the_periodic_r0_is_the_threshold_where_the_average_is_not():
    from scipy.integrate import solve_ivp

    equations = {"S": "mu - force*S - mu*S", "E": "force*S - sigma*E", "I": "sigma*E - gamma*I"}
    r0 = rubeola.analyze(model(equations, SEASONAL, definitions=FORCE)).r0.value

    def slope(t, y):
        return (
            np.array([[-3, 30 / r0 * (1 + 0.6 * math.cos(2 * math.pi * t))], [3, -10]])
            @ y.reshape(2, 2)
        ).ravel()

    monodromy = (
        solve_ivp(slope, (0, 1), np.eye(2).ravel(), rtol=1e-11, atol=1e-13).y[:, -1].reshape(2, 2)
    )
    assert np.abs(np.linalg.eigvals(monodromy)).max() == pytest.approx(1, rel=1e-7)
    assert abs(r0 - 3) > 0.05


def test_rounds_at_times_that_binary_cannot_hold():
    loaded = scheduled(CAMPAIGN + "at = 1.1\nover = 2.2\ndoses = 1", {"S": 24}, k=0.1)
    dosed = sum(math.exp(0.1 * (1.1 + (n + 0.5) * 2.2 / 3)) for n in range(3)) / 3
    assert ends(loaded, 16)[0] == pytest.approx((24 - dosed) * math.exp(-1.6), rel=1e-7)


@pytest.mark.parametrize("at", [0.1, 0.2, 0.4, 0.7, 1.4, 2.3])
def test_output_at_the_time_of_a_round_is_from_before_it(at):
    run = rubeola.simulate(
        scheduled(CAMPAIGN + f"at = {at}\nover = 0.2\nshare = 1", {"S": 1}), 3, every=0.1
    )
    assert run.states["V"].argmax() == round(10 * at) + 2


@pytest.mark.parametrize("gap", [1e-15, 3e-14, 1e-13, 1e-12, 1e-10])
@pytest.mark.parametrize(
    ("more", "order"), [({}, None), ({"F": "1e7*(S - F)"}, None), ({"F": "-F"}, {"F": 0.5})]
)
def test_two_breaks_that_all_but_meet(gap, more, order):
    loaded = scheduled(
        "", {"S": 1}, {**STILL, **more}, 'breakpoints = [5, "5 + gap"]', k=0.1, gap=gap
    )
    assert ends(loaded, 10, order=order)[0] == pytest.approx(1 / math.e, rel=1e-6)
