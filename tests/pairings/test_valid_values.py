"""What is checked at a file's values holds for each draw, grid point and trial."""

import math

import numpy as np
import pandas as pd
import pytest
from support import CASES, model

import rubeola

EFFICACY = CASES / "time/efficacy.toml"
TWICE = 'flows = ["S -> V: p*S"]\n[parameters]\np = { value = 0.4, bounds = [0, 1] }\n[initial]\nS = 1\n'
TWICE += '[[change]]\nparameter = "p"\nfrom = 1\nvalue = "1.5*p"\n' * 2


def test_draws_that_leave_a_bound_are_counted_and_named(run):
    found = run("scenarios efficacy.toml as-planned.toml")
    assert found["scenarios"][0]["outcomes"]["cases"]["interval"][1] <= 1000
    beyond = round(400 * (1.2 - 1 / 0.95) / 0.4)
    counted = [w for w in found["warnings"] if "efficacy" in w]
    assert any(f"{beyond + k} of the 400" in counted[0] for k in (-1, 0, 1))


def test_grid_points_too():
    done = rubeola.sweep(EFFICACY, "V@2", vary={"potency": [0.5, 1, 1.1]})
    assert done.values["V@2"] == pytest.approx([475, 950, np.nan], nan_ok=True)
    assert done.failed == 1
    assert "efficacy of this campaign is 104.5%" in done.warnings[0]


def test_and_the_trials_of_a_fit():
    data = pd.DataFrame({"t": [2, 3, 4, 5], "V": [1100.5] * 4})
    done = rubeola.fit(EFFICACY, data, observe="V", free="potency")
    assert done.predicted.max() <= 1000
    assert any("efficacy" in warning for warning in done.warnings)


def test_one_change_on_top_of_another():
    loaded = rubeola.loads(TWICE)
    assert rubeola.simulate(loaded, 2).states["S"][-1] == pytest.approx(math.exp(-0.4 - 0.9))
    with pytest.raises(rubeola.InputError, match=r"`p` would be 1\.125"):
        rubeola.simulate(loaded.with_values(p=0.5), 2)
    assert rubeola.sweep(loaded, "S@2", vary={"p": [0.4, 0.5]}).failed == 1


def test_a_scenario_that_sets_a_draw_out_of_bounds(write):
    text = 'flows = ["-> C: p"]\n[parameters]\n'
    text += 'p = { value = 0.5, bounds = [0, 1], distribution = "uniform(0.2, 0.8)" }\n'
    text += '[outcomes]\ncases = "new(C)"'
    plans = write('until = 1\n[[scenario]]\nset = { p = "1.6*p" }', "s.toml")
    done = rubeola.scenarios(rubeola.loads(text), plans)
    assert done.scenarios[1].outcomes["cases"].interval[1] < 1
    assert any("outside its bounds" in warning for warning in done.warnings)


def test_a_state_that_falls_below_zero_in_some_sets_is_named():
    loaded = model({"S": "-b*S*I - k", "I": "b*S*I - I"}, {"b": 1, "k": 0}, {"S": 1, "I": 0.1})
    warnings = rubeola.sweep(loaded, "I@5", vary={"k": [0, 0.01, 1]}).warnings
    assert any("below zero in 1 of the sets" in warning for warning in warnings)


def test_a_start_that_a_scenario_sets_follows_each_draw(run):
    _, half = run("scenarios drawn-start.toml drawn-start-scenarios.toml")["scenarios"]
    assert half["outcomes"]["cases"]["interval"] == pytest.approx([262.5, 737.5], abs=2)


def test_a_parameter_that_acts_through_the_start_bears_on_r0(run):
    assert run("sensitivity school --samples 300")["indices"]["immune"]["prcc"] < -0.9


def test_a_value_that_was_set_is_not_drawn_again_from_a_saved_file(run):
    run(
        "fit saved.toml saved.csv --observe new(I) --free k --noise poisson --set n=13000 --save first.toml"
    )
    cases = run("scenarios first.toml as-planned.toml")["scenarios"][0]["outcomes"]["cases"]
    assert cases["interval"] == pytest.approx([13000 * (1 - math.exp(-0.6))] * 2, rel=0.05)
    second = run("fit first.toml saved.csv --free n --save second.toml")
    assert any(
        "holds k fixed" in warning and "dropped" in warning for warning in second["warnings"]
    )
    run("export saved.toml --set n=9000 -o set.toml")
    assert run("scenarios set.toml as-planned.toml")["draws"] == 0


def test_an_output_that_has_died_out_is_ranked_by_its_true_size(run):
    found = run("sensitivity sir.toml --of I@400 --params beta,gamma --samples 400")
    assert found["indices"]["gamma"]["prcc"] < -0.95
    assert not run("sensitivity sir.toml --of I@50 --params beta,gamma --samples 400")["warnings"]


def test_indices_of_the_solvers_own_error_are_warned_of():
    loaded = model({"x": "k*(1 - x)"}, {"k": 1})
    done = rubeola.sensitivity(loaded, "x@25", spread=0.5, samples=100)
    assert any("tolerance" in warning for warning in done.warnings)
