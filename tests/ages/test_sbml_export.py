"""Models with dimensions as SBML, held against libroadrunner and read back."""

import time
import warnings
from dataclasses import replace

import libsbml
import numpy as np
import pytest
from sbml_files import assert_valid, roadrunner_course, without_annotations

import rubeola
from rubeola.model.parameters import Draws

ENDEMIC = 'start_state = "endemic"'
CHANGES = {
    "where": 'parameter = "C"\nwhere = { age = "5-14" }\nfrom = 21\nuntil = 111\nvalue = "0.3*C"',
    "cut": 'parameter = "C"\nwhere = { age = "2-9" }\nfrom = 21\nuntil = 111\nvalue = "0.3*C"',
    "one element": 'parameter = "T[camp,city]"\nfrom = 30\nvalue = 0.5',
    "transposed": 'parameter = "T[p, r]"\nfrom = 30\nuntil = 90\nvalue = "T[r, p]"',
    "mean": 'parameter = "crowding[p]"\nfrom = 30\nvalue = "sum(r, crowding[r]^2)/4"',
    "table": 'parameter = "crowding"\nwhere = { place = "camp" }\ntable = { 20 = 1, 50 = "2*crowding" }',
    "timed by an element": 'parameter = "q"\nfrom = "30*crowding[camp]"\nvalue = "0.6*q"',
    "stacked": 'parameter = "T"\nfrom = 10\nvalue = "0.9*T"\nwhere = { place = "camp" }\n[[change]]\n'
    'parameter = "T[p, r]"\nfrom = 40\nvalue = "(T[r, p] + T[p, r])/2"',
}


def ages(count, places=0):
    """Maternal immunity and a dose at the second edge, on a made-up matrix."""
    matrix = np.random.default_rng(1).uniform(0, 20 / count, (count, count)).round(4).tolist()
    p = ", p" if places else ""
    flows = [
        f"-> M[a{p}]: [a = 0]*births",
        f"M[a{p}] -> S[a{p}]: M[a{p}]/120",
        f"S[a{p}] -> R[a{p}]: [a = 1]*c*arriving(S[a{p}])",
        f"S[a{p}] -> I[a{p}]: force[a{p}]*S[a{p}]",
        f"I[a{p}] -> R[a{p}]: I[a{p}]/8",
    ]
    labels = [f"p{k}" for k in range(places)]
    return rubeola.loads(f"""
        time_unit = "day"
        flows = {flows}
        [dimensions]
        age = {{ index = ["a", "b"], ages = {[*range(count)]}, ageing = true }}
        {f'place = {{ index = ["p"], labels = {labels} }}' if places else ""}
        [definitions]
        "N[a{p}]" = "M[a{p}] + S[a{p}] + I[a{p}] + R[a{p}]"
        "force[a{p}]" = "q*sum(b, C[a, b]*I[b{p}]/N[b{p}])"
        [parameters]
        q = 0.15
        c = 0.8
        births = 3
        "C[a, b]" = {{ contacts_of = "rows", value = {matrix} }}
        [initial]
        "S[a{p}]" = 200
        "I[a{p}]" = "5*[a = 3]"
        "R[a{p}]" = 800
    """)


def exported(model, folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = rubeola.export(model, folder / "model.xml")
    return path, " ".join(str(each.message) for each in caught)


def course(model):
    return np.array([*rubeola.simulate(model, 200, every=4, rtol=1e-10).states.values()])


def assert_same(found, right):
    for row, expected in zip(found, right, strict=True):
        assert row == pytest.approx(expected, rel=1e-6, abs=1e-8 * np.abs(expected).max() + 1e-12)


def assert_round_trip(model, folder):
    path, _ = exported(model, folder)
    assert_valid(path)
    document, right = libsbml.readSBMLFromFile(str(path)), course(model)
    species = [*document.getModel().getListOfSpecies()]
    assert tuple(each.getName() or each.getId() for each in species) == model.states
    assert_same(roadrunner_course(path.read_text(), 200, [x.getId() for x in species]), right)
    assert_same(course(rubeola.load(path)), right)
    return path


@pytest.mark.parametrize(
    "name", ["infants", "outbreak", "places", "seasonal", "finalsize", "pakistan"]
)
def test_each_example_runs_alike_in_libroadrunner_and_read_back(example, name, tmp_path):
    assert_round_trip(rubeola.load(example(f"{name}.toml")), tmp_path)


@pytest.mark.parametrize("name", CHANGES)
def test_changes_become_events(edited, name, tmp_path):
    model = edited("places", more=f"[[change]]\n{CHANGES[name]}")
    assert not np.allclose(course(model), course(edited("places")), rtol=1e-3)
    path = assert_round_trip(model, tmp_path)
    path.write_text(without_annotations(path.read_text()))
    assert_same(course(rubeola.load(path)), course(model))


def test_a_dose_on_arriving_leaves_the_group_below(example, tmp_path):
    path, notes = exported(example("infants.toml"), tmp_path)
    document = libsbml.readSBMLFromFile(str(path))
    names = {each.getName() for each in document.getModel().getListOfReactions()}
    assert {name for name in names if name.startswith("S[0-8m]")} == {
        *("S[0-8m] ->", "S[0-8m] -> I[0-8m]", "S[0-8m] -> S[9-59m]", "S[0-8m] -> R[9-59m]")
    }
    assert "S[9-59m] -> R[5+]" not in names
    assert not notes
    assert rubeola.analyze(path).r0.value == pytest.approx(2.935271, rel=1e-6)


@pytest.mark.parametrize("name", ["infants", "infants-unrolled"])
def test_an_endemic_start_and_an_r0_are_numbers(edited, name, tmp_path):
    model = edited(name, ("q = 0.125", "q = { r0 = 15 }"), top=ENDEMIC)
    back = rubeola.load(assert_round_trip(model, tmp_path))
    assert back.parameters["q"] == model.parameters["q"] != 0.125
    assert [*back.initial.values()] == pytest.approx([*model.initial.values()], rel=1e-13)
    assert "no longer follow" in exported(model, tmp_path)[1]


def test_set_elements_and_a_later_start_are_kept(edited, tmp_path):
    model = edited("seasonal", top="start_time = 100")
    assert_round_trip(model.with_values({"I[1-2]": 4, "school[3-5]": 9}), tmp_path)


def test_initial_values_still_follow_their_parameters(example, tmp_path):
    model = rubeola.load(example("outbreak.toml"))
    back = rubeola.load(exported(model, tmp_path)[0]).with_values(immune_5_14=0.5)
    assert back.initial["S_5_14"] == 0.5 * 12000 - 5


def test_identifiers_are_legal_and_unique(tmp_path):
    model = rubeola.loads("""
        flows = ["S[p] -> I[p]: β[p]*S[p]*sum(r, I[r])/sum_1", "I[p] -> S_a: time[p]*I[p]"]
        dimensions.place = { index = ["p", "r"], labels = ["a", "ax", "é"] }
        parameters = { "β[p]" = [0.1, 0.2, 0.3], "time[p]" = 0.1, sum_1 = 300 }
        initial = { "S[p]" = 100, "I[p]" = 1 }
    """)
    assert_round_trip(model, tmp_path)


def test_draws_and_bounds_are_kept_and_outcomes_are_said_to_be_lost(edited, tmp_path):
    model = edited("outbreak", more='[outcomes]\nyoung = "new(I[0-4])"')
    draws = Draws(0.8, (0.78, 0.81, 0.83))
    path, notes = exported(replace(model, uncertainty={"immune[5-14]": draws}), tmp_path)
    back = rubeola.load(path)
    assert back.uncertainty == {"immune_5_14": draws}
    assert back.declared["immune_5_14"].bounds == (0, 1)
    assert "leaves out [outcomes], [fit]." in notes


def test_sixteen_ages_share_their_sums(tmp_path):
    model, began = ages(16), time.process_time()
    path, notes = exported(model, tmp_path)
    assert time.process_time() - began < 5
    assert path.read_text().count("<ci> C_3_7 </ci>") == 1
    assert not notes
    assert_round_trip(model, tmp_path)


def test_a_file_that_cannot_be_read_back_says_so(tmp_path):
    path, notes = exported(ages(51), tmp_path)
    assert "cannot read it back: it has 204 states" in notes
    with pytest.raises(rubeola.InputError, match="204 states"):
        rubeola.load(path)


def test_what_is_too_large_is_refused_at_once(tmp_path):
    model, began = ages(85, 50), time.process_time()
    with pytest.raises(rubeola.InputError, match=r"as SBML.*the limit is"):
        exported(model, tmp_path)
    assert time.process_time() - began < 2
    assert not [*tmp_path.iterdir()]


def test_campaigns_and_orders_stay_refused(edited, tmp_path):
    campaign = '[[campaign]]\nmove = { S = "R" }\nat = 5\nshare = 0.5'
    with pytest.raises(rubeola.InputError, match="campaigns"):
        exported(edited("outbreak", more=campaign), tmp_path)
    with pytest.raises(rubeola.InputError, match="Caputo"):
        exported(edited("outbreak").with_order(0.9), tmp_path)
    assert_round_trip(edited("outbreak").with_order(1), tmp_path)
