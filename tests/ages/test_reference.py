"""The cross-check's own unrolling, against the format's examples and closed forms."""

import math

import numpy as np
import pytest
from crosscheck.groups import contacts
from crosscheck.groups.dimensions import Dimension, bands_of, label_of
from crosscheck.groups.spec import Array, Grouped
from crosscheck.reference import Solution
from crosscheck.spec import Campaign, Flow, Observation, Parameter

AGE = Dimension("age", ("a", "b"), ("0-8m", "9-59m", "5+"), (0, 9, 60))


def by_age(flows, initial, **more):
    states = ["S", "I", "R"]
    axes = dict.fromkeys([*states, "N"], (AGE,)) | {"C": (AGE, AGE)}
    return Grouped(dimensions=[AGE], states=states, axes=axes, flows=flows, initial=initial, **more)


def test_labels_and_ranges():
    labels = [label_of(*band) for band in bands_of([0, 9, 10, 60, 84, 96, 780])]
    assert labels == ["0-8m", "9m", "10-59m", "5-6", "7", "8-64", "65+"]
    assert AGE.weights("6m-1y") == {0: 3 / 9, 1: 15 / 51}
    assert AGE.weights("9m+") == {1: 1, 2: 1}


def test_a_dose_is_taken_from_those_who_age():
    dose = Flow("S[a]", "R[a]", ["[a = 9m]", "0.8", "arriving(S[a])"])
    spec = by_age([dose], {"S": [1000, 0, 0]}, has_ageing=True, time_unit="year")
    dosed = Observation(new="R")
    solution, left = Solution(spec, 2, [dosed]), math.exp(-2 / 0.75)
    assert solution.level("S[0-8m]", 2) == pytest.approx(1000 * left)
    assert solution.level("R[9m+]", 2) == pytest.approx(800 * (1 - left))
    assert solution.value(dosed, 2) == pytest.approx(800 * (1 - left))


def test_a_campaign_over_days_reaches_its_share_of_a_cut_group():
    campaign = Campaign({"S": "R"}, 1, over=4, share=1, among=["S", "R"], where={"age": "0-2m"})
    spec = by_age([Flow("I[a]", None, ["I[a]"])], {"S": 900, "R": 90}, campaigns=[campaign])
    solution = Solution(spec, 6)
    assert (solution.doses, solution.level("S", 6)) == pytest.approx((330, 2400))


def test_a_rebinned_matrix_keeps_all_contacts():
    people, matrix = contacts.by_month([0, 24, 60], [200, 300, 900]), np.array([[3, 1], [2, 5]])
    rebinned = contacts.rebinned(matrix, [0, 24], AGE.edges, people)
    assert rebinned[0] == pytest.approx([3 * 75 / 200, 3 * 125 / 200 + 300 / 1200, 900 / 1200])
    assert [75, 425, 900] @ rebinned.sum(axis=1) == pytest.approx(200 * 4 + 1200 * 7)


def test_r0_is_the_spectral_radius():
    matrix = np.array([[1, 2, 0], [0.5, 3, 1], [0, 2, 4]])
    flows = [
        Flow(None, "S[a]", ["10"]),
        Flow("S[a]", "I[a]", ["beta", "S[a]", "sum(b, C[a, b]*I[b]/N[b])"], infects=True),
        Flow("I[a]", "R[a]", ["0.9", "I[a]"]),
        *(Flow(f"{state}[a]", None, ["0.1", f"{state}[a]"]) for state in "SIR"),
    ]
    spec = by_age(flows, {"S": 70}, definitions={"N": "S[a] + I[a] + R[a]"})
    spec.parameters, spec.arrays = {"beta": Parameter(2)}, {"C": Array(matrix, {})}
    assert spec.reproduction() == pytest.approx(2 * np.linalg.eigvals(matrix).real.max())
