"""Sensitivity, sweeps and methods compared, on models with dimensions."""

import json
import tracemalloc
from functools import cache

import numpy as np
import pytest
from ages import town
from scipy.integrate import solve_ivp
from scipy.optimize import root
from support import python_rates

import rubeola
from rubeola import ComputationError, InputError


def wide(count):
    """An SIR model with a matrix of `count` rows."""
    return rubeola.loads(
        f"""
        flows = ["S[a] -> I[a]: (q - cut)*S[a]*sum(b, C[a, b]*I[b])", "I[a] -> R[a]: gamma*I[a]"]
        dimensions.age = {{ index = ["a", "b"], ages = {[*range(count)]} }}
        initial = {{ "S[a]" = 1, "I[a]" = 0.001 }}
        [parameters]
        q = 0.5
        cut = 0.1
        gamma = 0.2
        "C[a, b]" = {{ value = {1 / count}, contacts_of = "rows" }}
        """
    )


@cache
def susceptible_at_rest(path, c, infected):
    """A few cases are imported, so that infection outlasts each trough."""
    model = rubeola.load(path).with_values(c=c, q=0.125 * infected)
    rates, start = python_rates(model), [*model.initial.values()]
    imported = np.array([1e-3 * (name in model.infected) for name in model.states])
    run = solve_ivp(lambda t, y: rates(t, y) + imported, (0, 2e5), start, "LSODA", rtol=1e-6)
    rest = root(lambda y: rates(0, y), run.y[:, -1], tol=1e-12).x
    return [rest[model.states.index(name)] for name in ("S1", "S2", "S3")]


def test_a_sweep_of_an_element_has_r0_beside_it(cli, example):
    outcome = cli(
        *("sweep", example("outbreak.toml"), "--of", "new(I[0-9])@100", "--json"),
        *("--vary", "C[5-14, 5-14]=5,12", "--vary", "q=0.1,0.13", "--plot", "map.png"),
    )
    sweep = json.loads(outcome.out)
    assert [*sweep["grid"]] == ["C[5-14,5-14]", "q"]
    for row, school in enumerate((5, 12)):
        contacts = town.CONTACTS.copy()
        contacts[1, 1] = school
        for column, q in enumerate((0.1, 0.13)):
            cases = town.course([0, 100], q, contacts=contacts)[-1, 4] @ [1, 0.5, 0, 0]
            assert sweep["values"]["new(I[0-9])@100"][row][column] == pytest.approx(cases)
            assert sweep["r0"][row][column] == pytest.approx(town.r0(q, contacts=contacts))


def test_series_and_peaks(example):
    model, vary, times = example("outbreak.toml"), {"q": [0.12, 0.15]}, np.linspace(0, 300, 30001)
    course = town.course(times, 0.15)
    children = course[:, 2, :2].sum(axis=1)
    for of, known in (("peak", children.max()), ("peak_time", times[children.argmax()])):
        (found,) = rubeola.sweep(model, f"{of}(I[0-14])", vary=vary, until=300).values.values()
        assert found[1] == pytest.approx(known, rel=1e-4)
    states = rubeola.sweep(model, "states", vary=vary, until=300)
    assert len(states.values) == 16
    assert states.values["R[65+]"][1] == pytest.approx(course[::75, 3, 3])


@pytest.mark.parametrize("kind", ["endemic", "disease_free"])
@pytest.mark.parametrize(
    ("state", "shares"), [("S", [1, 1, 1]), ("S[9-59m]", [0, 1, 0]), ("S[0-25m]", [1, 1 / 3, 0])]
)
def test_equilibria_are_where_the_unrolled_model_ends(example, kind, state, shares):
    vary, plain = {"c": [0.5, 0.9, 1]}, example("infants-unrolled.toml")
    ends = [susceptible_at_rest(plain, c, kind == "endemic") for c in vary["c"]]
    sweep = rubeola.sweep(example("infants.toml"), f"{kind}.{state}", vary=vary)
    assert sweep.values[sweep.of] == pytest.approx(np.dot(ends, shares))
    assert ("cuts the group 9-59m" in " ".join(sweep.warnings)) == (state == "S[0-25m]")
    assert ("no endemic state in 1 of" in " ".join(sweep.warnings)) == (kind == "endemic")


def test_one_factor_scales_an_indexed_parameter(example):
    """R0 is in proportion to q and to C, so each moves it as much as itself."""
    found = rubeola.sensitivity(example("outbreak.toml"), method="morris", samples=4, spread=1e-3)
    assert [*found.indices] == ["q", "sigma", "gamma", "pop", "immune", "C"]
    slope = town.r0(immune=1.001 * town.IMMUNE) - town.r0(immune=0.999 * town.IMMUNE)
    effects = {"q": 2e-3 * town.r0(), "C": 2e-3 * town.r0(), "immune": slope, "pop": 0}
    assert {name: found.indices[name]["mu"] for name in effects} == pytest.approx(effects, rel=0.02)
    assert found.ranges["C"] == "0.999 to 1.001 times"
    assert "one factor scales all the elements" in " ".join(repr(found).split())


def test_a_factor_keeps_every_element_within_bounds_and_leaves_out_a_key(example):
    model, options = example("outbreak.toml"), {"method": "morris", "samples": 4}
    found = rubeola.sensitivity(model, params="immune", **options)
    assert found.ranges["immune"].startswith("0.8 to 1.01")
    assert found.failed == 0
    found = rubeola.sensitivity(model, params="immune,immune[65+]", **options)
    assert found.ranges["immune"].startswith("0.8 to 1.075")
    found = rubeola.sensitivity(model, params="C[5-14, 5-14]", spread=1e-3, **options)
    step = np.diag([0, 0.009, 0, 0])
    slope = town.r0(contacts=town.CONTACTS + step) - town.r0(contacts=town.CONTACTS - step)
    assert found.indices["C[5-14,5-14]"]["mu"] == pytest.approx(slope, rel=1e-3)


def test_a_share_with_no_bounds_stays_below_one():
    model = rubeola.loads(
        'flows = ["S[a] -> I[a]: (1 - v[a])*S[a]*I[a]", "I[a] ->: I[a]"]\n'
        'dimensions.g = { index = "a", labels = ["x", "y"] }\n'
        'initial = { "S[a]" = 30, "I[a]" = 1 }\nparameters."v[a]" = [0.5, 0.9]'
    )
    assert rubeola.sensitivity(model, samples=20).ranges["v"].startswith("0.8 to 1.11")


def test_the_indices_are_those_of_the_unrolled_model(example):
    options = {"params": "q,gamma,c", "samples": 40, "until": 200}
    for own, plain in (("R0", "R0"), ("peak(I[5+])", "peak(I3)"), ("I", "I1 + I2 + I3")):
        found = rubeola.sensitivity(example("infants.toml"), own, **options).indices
        known = rubeola.sensitivity(example("infants-unrolled.toml"), plain, **options).indices
        for name, each in known.items():
            assert found[name]["prcc"] == pytest.approx(each["prcc"], abs=1e-6)


def test_a_table_of_many_columns_is_never_held_whole():
    model = wide(85)
    rubeola.sweep(model, "I@0.1", vary={"q": [0.4, 0.5]})
    tracemalloc.start()
    sweep = rubeola.sweep(model, "new(I)@0.1", vary={"q": np.linspace(0.4, 1, 4000)}, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 85**2 * 8 / 3
    assert sweep.r0 is None
    assert "R0 is left out" in " ".join(sweep.warnings)


@pytest.mark.parametrize(
    ("of", "name", "words"),
    [
        ("R0", "immune", r"Name one, as in immune\[0-4\]"),
        ("R0", "I[0-4]", "is a state"),
        ("R0", "immune[3]", "no parameter"),
        ("endemic.N", "q", "not a state"),
        ("endemic.I[70+]", "q", "cuts the group 65"),
        ("endemic.I[a]", "q", "not bound"),
    ],
)
def test_refusals(example, of, name, words):
    with pytest.raises(InputError, match=words):
        rubeola.sweep(example("outbreak.toml"), of, vary={name: [0.1, 0.2]})


def test_an_undecided_output_has_its_reason(example):
    with pytest.raises(ComputationError, match="depend on time"):
        rubeola.sweep(example("seasonal.toml"), "endemic.I", vary={"q": [0.1, 0.2]})


def test_methods_settle_at_the_equilibrium_that_a_change_leaves():
    def compared(a, dimensions, where):
        text = f"""
            flows = ["S{a} -> I{a}: beta{a}*S{a}*I{a}", "I{a} -> S{a}: gamma*I{a}"]
            {dimensions}
            initial = {{ "S{a}" = 0.9, "I{a}" = 0.1 }}
            parameters = {{ "beta{a}" = 2, gamma = 1 }}
            change = [{{ parameter = "beta", from = 5, value = 4 {where} }}]
            """
        return rubeola.compare_methods(rubeola.loads(text), 20).methods[0]

    plain = compared("", "", "")
    two = 'dimensions.g = { index = "a", labels = ["x", "y"] }'
    grouped = compared("[a]", two, ', where = { g = "y" }')
    assert 5 < grouped.settling_time == plain.settling_time < 10
    assert grouped.states["I[y]"] == pytest.approx(plain.states["I"])
