"""A parameter that is given by its R0, and a start at the endemic state."""

import pickle

import pytest

import rubeola

SIR = """
start_state = "endemic"
flows = [
  "-> S{a}: (1 - p)*mu*N{a}", "-> R{a}: p*mu*N{a}", "S{a} -> I{a}: beta*S{a}*I{a}/N{a}",
  "I{a} -> R{a}: gamma*I{a}", "S{a} ->: mu*S{a}", "I{a} ->: mu*I{a}", "R{a} ->: mu*R{a}",
]
{dimensions}
definitions."N{a}" = "S{a} + I{a} + R{a}"
initial = {{ "S{a}" = 999, "I{a}" = 1, "R{a}" = 0 }}
vaccination.parameters = ["p"]
[parameters]
beta = {{ r0 = 10 }}
gamma = 0.1
mu = 0.001
p = {{ value = 0.5, bounds = [0, 1] }}
"""


@pytest.fixture(params=["", "[a]"], ids=["plain", "groups"])
def sir(request):
    dimensions = 'dimensions.g = { index = "a", labels = ["only"] }' if request.param else ""
    return rubeola.loads(SIR.format(a=request.param, dimensions=dimensions))


def textbook(beta, gamma, mu, p):
    susceptible = 1000 * (gamma + mu) / beta
    infected = mu * (1000 * (1 - p) - susceptible) / (gamma + mu)
    return [susceptible, infected, 1000 - susceptible - infected]


def test_both_follow_a_setting(sir):
    assert sir.parameters["beta"] == pytest.approx(1.01)
    for model in (
        sir.with_values(gamma=0.2),
        pickle.loads(pickle.dumps(sir)).with_values(gamma=0.2),
    ):
        assert model.parameters["beta"] == pytest.approx(2.01)
        expected = textbook(2.01, 0.2, 0.001, 0.5)
        assert [*model.initial.values()] == pytest.approx(expected)
        assert [x[-1] for x in rubeola.simulate(model, 99).states.values()] == pytest.approx(
            expected
        )
    assert sir.with_values(beta=3).with_values(gamma=0.2).parameters["beta"] == 3


def test_in_a_sweep_the_start_follows_and_the_parameter_stays(sir):
    found = rubeola.sweep(sir, "S@1", vary={"gamma": [0.05, 0.3, 0.9]})
    assert found.values["S@1"][:2] == pytest.approx([51 / 1.01, 301 / 1.01])
    assert found.failed == 1
    assert "start_state" in " ".join(found.warnings)


def test_a_scenario_starts_where_the_baseline_does(sir, write):
    plans = 'until = 1e-6\noutcomes.left = "S"\n[[scenario]]\nset = { beta = 5 }'
    baseline, other = rubeola.scenarios(sir, write(plans)).scenarios
    assert other.outcomes["left"].value == pytest.approx(100)
    assert other.outcomes["cases"].value / baseline.outcomes["cases"].value == pytest.approx(
        5 / 1.01, rel=1e-4
    )


def test_an_export_has_the_number_and_still_starts_endemic(sir, tmp_path):
    with pytest.warns(UserWarning, match="in place of r0"):
        copy = rubeola.load(rubeola.export(sir, tmp_path / "m.toml")).with_values(gamma=0.2)
    assert [*copy.initial.values()] == pytest.approx(textbook(1.01, 0.2, 0.001, 0.5))


def test_with_no_endemic_state_there_is_no_such_start(sir, edited):
    with pytest.raises(rubeola.InputError, match=r"start_state.*R0 is 0\.5"):
        sir.with_values(p=0.95)
    for name in ("outbreak", "seasonal"):
        with pytest.raises(rubeola.InputError, match="start_state"):
            edited(name, top='start_state = "endemic"')


def test_the_endemic_state_of_three_ages(edited, known):
    model = edited("infants", top='start_state = "endemic"')
    assert dict(model.initial) == pytest.approx(known["infants"]["endemic"], rel=1e-8)


@pytest.mark.parametrize(("name", "own"), [("outbreak", 0.12), ("places", 0.11)])
def test_the_r0_of_a_closed_population(edited, known, name, own):
    model = edited(name, (f"q = {own}", f"q = {{ r0 = {known[name]['r0']} }}"))
    assert model.parameters["q"] == pytest.approx(own, rel=1e-8)


def test_a_parameter_that_r0_is_not_in_proportion_to(edited, known):
    target = known["infants"]["herd_immunity"]["r0_unvaccinated"]
    model = edited("infants", ("gamma = 0.125", f"gamma = {{ r0 = {target} }}"))
    assert model.parameters["gamma"] == pytest.approx(0.125, rel=1e-7)


def test_a_copy_to_edit_keeps_its_rules_and_an_export_has_numbers(cli, tmp_path):
    cli("new", "own.toml", "--from", "measles-by-age", "--set", "gamma=0.25")
    text = (tmp_path / "own.toml").read_text()
    assert ("r0 = 15" in text, "reciprocal = true" in text, "value = 0.25" in text) == (True,) * 3
    with pytest.warns(UserWarning, match="in place of r0"):
        text = rubeola.export("own.toml", "copy.toml").read_text()
    assert ("r0 = 15" in text, "reciprocal" in text, "# A dose on reaching" in text) == (
        False,
        False,
        True,
    )
