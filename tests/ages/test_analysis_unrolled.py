"""A model with dimensions means its unrolled one, whose analysis is exact and shares no method."""

import numpy as np
import pytest
from two_groups import BACKWARD, CASES, CLOSED, CROWDED, GROWING, OPEN, WANING, plain_name

import rubeola
from rubeola.analysis.groups.batch import GroupBatch
from rubeola.analysis.stability.verdict import GlobalStability

# Whether the last equilibrium is proved to attract all.
PROVED = {
    "open",
    "open, below 1",
    "open, just above 1",
    "waning, below 1",
    "no immunity",
    "births that replace deaths",
    "a running count",
    "no importation",
    "deaths from infection, by mass action",
    "vaccinated",
    "leaky",
    "leaky, below 1",
}


@pytest.fixture(autouse=True)
def _no_exact_proofs(monkeypatch):
    """The search for them takes seconds, and nothing here reads them."""
    monkeypatch.setattr(
        "rubeola.analysis.pipeline.global_stability",
        lambda _prover, _r0, points, *_: dict.fromkeys(points, GlobalStability("undecided")),
    )


def near(value, **tolerance):
    """As `pytest.approx`, with None for itself."""
    if isinstance(value, dict):
        return {key: near(each, **tolerance) for key, each in value.items()}
    return None if value is None else pytest.approx(value, **tolerance)


def renamed(values):
    return {plain_name(key): value for key, value in values.items()}


def assert_same_equilibria(found, exact):
    """Those on a boundary, which infection can invade, are not searched for."""
    listed = [
        each
        for each in exact.equilibria
        if each.kind == "disease-free"
        or each.stable is not False
        or all(each.state[name] for name in exact.infected)
    ]
    assert len(found.equilibria) == len(listed)
    for own, other in zip(found.equilibria, listed, strict=True):
        assert (own.kind, own.stable) == (other.kind, other.stable)
        assert renamed(own.state) == near(other.state, rel=1e-7, abs=1e-9)
        assert own.critical_order == near(other.critical_order, abs=1e-6)
        assert len(own.eigenvalues) == len(other.eigenvalues)
        for root in other.eigenvalues:
            assert np.abs(np.array(own.eigenvalues) - root).min() < 1e-8


@pytest.mark.parametrize("name", CASES)
def test_the_analysis_is_that_of_the_unrolled_model(name):
    found, exact = rubeola.analyze(CASES[name].indexed()), rubeola.analyze(CASES[name].plain())
    assert (found.r0 and found.r0.value) == near(exact.r0 and exact.r0.value, rel=1e-10)
    assert_same_equilibria(found, exact)
    assert not found.equilibria_complete
    assert (found.equilibria[-1].global_ == "proved") == (name in PROVED)
    for key, value in found.elasticities.items():
        parts = [x for own, x in exact.elasticities.items() if own.partition("_")[0] == key]
        assert value == near(None if None in parts else sum(parts), abs=1e-7), key
    for key, roots in found.thresholds.items():
        assert roots == pytest.approx(exact.thresholds[key], rel=1e-8), key
    assert (found.herd_immunity is None) == (exact.herd_immunity is None)
    if found.herd_immunity:
        own, other = (each.to_dict()["herd_immunity"] for each in (found, exact))
        assert [*map(plain_name, own.pop("vaccinated"))] == other.pop("vaccinated")
        assert own.pop("dose_coverage_needed") == near(other.pop("dose_coverage_needed"))
        assert own == pytest.approx(other)
    assert "Reproduction number" in str(found)


@pytest.mark.parametrize("order", [0.8, {"I": 0.8}])
@pytest.mark.parametrize("case", [OPEN, WANING, BACKWARD])
def test_stability_at_caputo_orders(case, order):
    each = {f"I_{x}": order["I"] for x in "xy"} if isinstance(order, dict) else order
    found = rubeola.analyze(case.indexed(), order=order)
    exact = rubeola.analyze(case.plain(), order=each)
    assert [x.stable for x in found.equilibria] == [x.stable for x in exact.equilibria]
    assert all(x.global_ != "proved" for x in found.equilibria)


def test_a_growing_population_has_no_r0_at_a_caputo_order():
    found = rubeola.analyze(GROWING.indexed(), order=0.9)
    assert found.r0 is None
    assert any("quotient rule" in warning for warning in found.warnings)


def test_a_growing_population_is_named_with_its_threshold_in_numbers():
    case = GROWING.plus("-> S[a]: r*sum(b, N[b])")
    found, exact = (rubeola.analyze(x).warnings for x in (case.indexed(), case.plain()))
    (threshold,) = (warning for warning in exact if "threshold for the number" in warning)
    assert threshold in found
    assert any("shares" in warning for warning in found)


def test_an_empty_group_that_a_rate_divides_by_is_undecided():
    found = rubeola.analyze(OPEN.plus(B=[1, 0]).indexed())
    assert (found.r0, found.equilibria) == (None, ())
    assert any("some group is empty" in warning for warning in found.warnings)


def test_equal_places_that_are_apart_have_no_shares_and_no_slope_of_one_alone():
    case = OPEN.plus("I[a] -> R[a]: [a = x]*(h - g)*I[a]", C=[[1, 0], [0, 1]], h=0.1)
    found = rubeola.analyze(case.indexed())
    assert found.next_generation.contributions is None
    assert (found.elasticities["q"], found.elasticities["h"]) == (1, None)


@pytest.mark.parametrize(
    ("case", "vary"),
    [(OPEN, "q"), (BACKWARD, "q"), (WANING, "g"), (GROWING, "q"), (OPEN, "C[x,x]")],
)
def test_branches_are_those_of_the_unrolled_model(case, vary):
    found = rubeola.analyze(case.indexed(), vary=vary).bifurcation
    exact = rubeola.analyze(case.plain(), vary=plain_name(vary), range=found.range).bifurcation
    assert found.direction == exact.direction
    for name in ("threshold", "folds", "hopfs", "critical_r0"):
        assert getattr(found, name) == near(getattr(exact, name), rel=1e-5), name
    tops = [
        max(branch.states[key].max() for branch in each.branches)
        for each, key in ((found, "I[y]"), (exact, "I_y"))
    ]
    assert tops[0] == pytest.approx(tops[1], rel=1e-3)


def test_a_whole_array_cannot_be_varied():
    with pytest.raises(rubeola.InputError, match=r"C\[x,x\]"):
        rubeola.analyze(OPEN.indexed(), vary="C")


def test_a_table_of_sets():
    model = OPEN.indexed()
    table = np.array([model.with_values(x).row for x in ({}, {"q": 0.03}, {"B[y]": 0})])
    batch, exact = GroupBatch(model), rubeola.analyze(OPEN.plain())
    assert batch.r0(table) == pytest.approx(
        exact.r0.value * np.array([1, 0.1, np.nan]), nan_ok=True
    )
    healthy, endemic = batch.disease_free(table), batch.endemic(table)
    keys = [*map(plain_name, model.states)]
    assert healthy[1] == pytest.approx([exact.equilibria[0].state[key] for key in keys])
    assert endemic[0] == pytest.approx([exact.equilibria[1].state[key] for key in keys])
    assert (endemic[1] == -1).all()
    assert np.isnan([healthy[2], endemic[2]]).all()


def test_a_table_never_mixes_numbers_with_shares():
    model = GROWING.plus(r=0.001).indexed()
    table = np.array([model.row, model.with_values(r=0.003).row])
    assert np.isnan(GroupBatch(model).r0(table)).tolist() == [False, True]
    assert np.isfinite(GroupBatch(GROWING.indexed()).r0(table)).all()
    assert (GroupBatch(CLOSED.indexed()).endemic(CLOSED.indexed().row[None]) == -1).all()


def test_a_start_far_above_the_population_is_right_or_undecided():
    """At the start's size, deaths are too slow beside infection to tell from a conserved total."""
    case = CROWDED.plus(q=7e5, mu=7e-7, B=[5e-9, 1e-9])
    model, exact = case.indexed(), rubeola.analyze(case.plain())
    batch, table = GroupBatch(model), model.row[None]
    assert batch.r0(table) == pytest.approx([exact.r0.value])
    wanted = [exact.equilibria[-1].state[plain_name(key)] for key in model.states]
    (found,) = batch.endemic(table)
    assert np.isnan(found).all() or found == pytest.approx(wanted)
