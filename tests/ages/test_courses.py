"""Models with groups over time, against answers from NumPy and SciPy."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import erfcx

import rubeola


def at_end(model, until, **options):
    return {key: x[-1] for key, x in rubeola.simulate(model, until, **options).states.items()}


@pytest.mark.parametrize("name", ["outbreak", "infants", "places", "seasonal"])
def test_states(name, example, known):
    for time, states in known[name]["states"].items():
        found = at_end(example(f"{name}.toml"), float(time))
        assert [*found] == [*states]
        assert found == pytest.approx(states, rel=1e-6, abs=1e-6)


def test_the_final_sizes_that_the_package_finalsize_prints(example, known):
    model = rubeola.load(example("finalsize.toml"))
    found = at_end(model, 1000)
    for label, share in known["finalsize"]["published_shares"].items():
        assert found[f"R[{label}]"] / model.parameters[f"pop[{label}]"] == pytest.approx(
            share, rel=1e-5
        )


@pytest.mark.parametrize("name", ["places", "pakistan"])
def test_scenarios(name, example, known):
    found = rubeola.scenarios(example(f"{name}.toml"), example(f"{name}-scenarios.toml"))
    for scenario in found.scenarios:
        outcomes = {key: each.value for key, each in scenario.outcomes.items()}
        expected = {
            k: x for k, x in known[name]["scenarios"][scenario.name].items() if k != "averted"
        }
        assert {key: outcomes[key] for key in expected} == pytest.approx(expected, rel=1e-6)
    assert any("cuts the group 0-" in warning for warning in found.warnings)


def test_ageing_is_no_case(example, known):
    found = rubeola.sweep(example("infants.toml"), "new(I)@1000", vary={"c": [0.8, 0.9]})
    assert found.values["new(I)@1000"][0] == pytest.approx(
        known["infants"]["new_I_by_1000"], rel=1e-6
    )


def moving(ages, places, style, speed=1.0):
    """People age, and move between places, and nothing else happens. With the matrix of that."""
    chance = np.random.default_rng(ages + places)
    rates, start = speed * chance.random((places, places)), 1 + chance.random((ages, places))
    dynamics = {
        "flows": 'flows = ["S[a, p] -> S[a, r]: m[p, r]*S[a, p]"]',
        "equations": 'equations = { "S[a, p]" = "sum(r, m[r, p]*S[a, r] - m[p, r]*S[a, p])" }',
        "transposed": 'flows = ["S[p, a] -> S[r, a]: m[p, r]*S[p, a]"]',
    }[style]
    initial = (
        f'"S[p, a]" = {start.T.tolist()}'
        if style == "transposed"
        else f'"S[a, p]" = {start.tolist()}'
    )
    model = rubeola.loads(f"""
        time_unit = "year"
        {dynamics}
        [dimensions]
        age = {{ index = ["a"], ages = {[*range(ages)]}, ageing = true }}
        place = {{ index = ["p", "r"], labels = {[f"p{k}" for k in range(places)]} }}
        [parameters]
        "m[p, r]" = {{ contacts_of = "rows", value = {rates.tolist()} }}
        [initial]
        {initial}
    """)
    older = np.eye(ages, k=-1) - np.diag([1] * (ages - 1) + [0])
    return model, lambda t: expm(t * older) @ start @ expm(t * (rates - np.diag(rates.sum(axis=1))))


@pytest.mark.parametrize("style", ["flows", "equations", "transposed"])
@pytest.mark.parametrize(("ages", "places"), [(1, 1), (2, 3), (9, 8), (17, 35), (40, 2)])
def test_any_number_of_groups_in_any_order(style, ages, places):
    model, exact = moving(ages, places, style)
    expected = exact(2).T if style == "transposed" else exact(2)
    assert [*at_end(model, 2).values()] == pytest.approx(expected.ravel(), rel=1e-6)
    if places > 1:
        assert rubeola.sweep(model, "new(S)@2", vary={"m[p0,p1]": [1, 2]}).values[
            "new(S)@2"
        ].tolist() == [0, 0]


@pytest.mark.parametrize(("ages", "places"), [(5, 4), (30, 20)])
def test_a_stiff_model_with_and_without_a_jacobian(ages, places):
    model, exact = moving(ages, places, "flows", speed=1e6)
    found = rubeola.simulate(model, 20, every=10)
    assert "Rodas" in found.method
    assert [x[-1] for x in found.states.values()] == pytest.approx(
        exact(20).ravel(), rel=1e-6, abs=1e-9
    )


def test_a_large_stiff_epidemic():
    ages, chance = 120, np.random.default_rng(0)
    contacts = chance.random((ages, ages)) / ages
    model = rubeola.loads(f"""
        flows = [
          "S[a] -> E[a]: (1 + 0.3*cos(t/5))*S[a]*sum(b, C[a, b]*I[b]/(S[b] + E[b] + I[b] + R[b]))",
          "E[a] -> I[a]: 1e6*E[a]", "I[a] -> R[a]: 0.2*I[a]",
        ]
        dimensions.age = {{ index = ["a", "b"], ages = {[*range(ages)]} }}
        parameters."C[a, b]" = {{ contacts_of = "rows", value = {contacts.tolist()} }}
        initial = {{ "S[a]" = 1000, "E[a]" = 0, "I[a]" = "[a = 3]", "R[a]" = 0 }}
    """)

    def rates(t, y):  # as the latent period all but vanishes
        s, i, r = y.reshape(3, -1)
        new = (1 + 0.3 * np.cos(t / 5)) * s * (contacts @ (i / (s + i + r)))
        return np.concatenate([-new, new - 0.2 * i, 0.2 * i])

    start = np.concatenate([np.full(ages, 1000), np.arange(ages) == 3, np.zeros(ages)])
    expected = solve_ivp(rates, (0, 60), start, "DOP853", rtol=1e-10, atol=1e-12).y[:ages, -1]
    found = rubeola.simulate(model, 60, every=60)
    assert "Rodas" in found.method
    assert [found.states[f"S[{x}]"][-1] for x in model.indexing.ages.labels] == pytest.approx(
        expected, rel=2e-5
    )


DECAY = """
{top}
flows = ["A[p] -> B[p]: {rate}*A[p]"]
dimensions.place = {{ index = "p", labels = ["x", "y", "z"] }}
parameters = {{ "k[p]" = [1, 2, 3], "opens[p]" = [0.5, 1, 5] }}
initial = {{ "A[p]" = 100, "B[p]" = 0 }}
"""


def test_a_caputo_order():
    found = at_end(rubeola.loads(DECAY.format(top="order = 0.5", rate="k[p]")), 4)
    assert [*found.values()][:3] == pytest.approx(100 * erfcx(np.array([2, 4, 6])), rel=1e-6)


def test_a_step_at_a_time_of_its_own_in_each_group():
    found = at_end(rubeola.loads(DECAY.format(top="", rate="k[p]*step(t - opens[p])")), 2)
    assert [*found.values()][:3] == pytest.approx(100 * np.exp([-1.5, -2, 0]), rel=1e-7)


@pytest.mark.parametrize(
    ("change", "rates"),
    [
        ('parameter = "k", value = "2*k", where = { place = ["x", "z"] }', [2, 2, 6]),
        ('parameter = "k[y]", value = "k + k[z]"', [1, 5, 3]),
        ('parameter = "k[p]", value = "opens[p]"', [0.5, 1, 5]),
        ('parameter = "k", table = { 1 = 0, 9 = 4 }, where = { place = "y" }', [1, 0, 3]),
    ],
)
def test_changes_also_once_written_and_pickled(change, rates, tmp_path):
    timing = "" if "table" in change else ", from = 1"
    model = rubeola.loads(DECAY.format(top=f"change = [{{ {change}{timing} }}]", rate="k[p]"))
    bare = type(model)(**{**model.__getstate__(), "document": ""})
    for each in (
        model,
        pickle.loads(pickle.dumps(model)),
        rubeola.export(bare, tmp_path / "m.toml"),
    ):
        expected = 100 * np.exp(-np.add([1, 2, 3], rates))
        assert [*at_end(each, 2).values()][:3] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("over", [0, 30])
def test_a_campaign_reaches_just_the_part_of_a_group_in_its_range(over, write):
    model = rubeola.loads("""
        time_unit = "day"
        dimensions.age = { index = "a", ages = [0, 5, 15] }
        equations = { "S[a]" = 0, "V[a]" = 0 }
        initial = { "S[a]" = [100, 200, 400], "V[a]" = 100 }
    """)
    plans = f"""
        until = 50
        outcomes = {{ cases = "S", young = "new(V[0-4])", each = "sum(a, [a = 5]*new(V[a]))" }}
        [[scenario]]
        [[scenario.campaign]]
        move.S = "V"
        among = ["V"]
        where.age = "1-9"
        at = 1
        over = {over}
        share = 1
        efficacy = 0.5
    """
    outcomes = rubeola.scenarios(model, write(plans)).scenarios[1].outcomes
    found = {name: each.value for name, each in outcomes.items()}
    assert found == pytest.approx({"cases": 610, "young": 40, "each": 50, "doses": 310})


def test_an_observation_sums_over_ranges_and_dimensions_left_out(example, known):
    states = known["places"]["states"]["120"]
    expected = {
        "I": sum(x for key, x in states.items() if key[0] == "I"),
        "I[camp]": sum(x for key, x in states.items() if key[0] == "I" and "camp" in key),
        "I[3-9, town]": 0.4 * states["I[0-4,town]"] + 0.5 * states["I[5-14,town]"],
        "sum(a, I[a, city]/N[a, city])": sum(
            states[f"I[{age},city]"] / size
            for age, size in (("0-4", 4e4), ("5-14", 8e4), ("15+", 38e4))
        ),
    }
    for text, value in expected.items():
        found = rubeola.sweep(example("places.toml"), f"{text}@120", vary={"q": [0.11, 0.2]})
        assert next(iter(found.values.values()))[0] == pytest.approx(value, rel=1e-6)
        assert any("cuts the group" in warning for warning in found.warnings) == ("3-9" in text)
