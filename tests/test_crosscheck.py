"""Random pairings of features against a SciPy reference, and that reference against closed forms."""

import math
from datetime import date

import pytest
from crosscheck import runner
from crosscheck.features import FEATURES, generate
from crosscheck.reference import Solution, is_valid
from crosscheck.spec import Campaign, Change, Flow, Observation, Parameter, Spec
from scipy.special import erfcx

SEEDS = range(300)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_product_agrees_with_the_reference(seed):
    verdict = runner.run(seed)
    if verdict.outcome != "right":
        pytest.fail(f"{verdict}\nAgain, from tests/: python -m crosscheck {seed}", pytrace=False)


def test_the_seeds_give_valid_models_with_every_feature():
    specs = [generate(seed) for seed in SEEDS]
    assert all(map(is_valid, specs))
    assert {name for spec in specs for name in spec.features} == {one.name for one in FEATURES}


def decay(k, **more):
    flows, parameters = [Flow("S", "V", ["k", "S"])], {"k": Parameter(k), "rho": Parameter(1)}
    return Spec(states=["S", "V"], flows=flows, parameters=parameters, initial={"S": 1000}, **more)


def test_the_reference_gives_the_mittag_leffler_function():
    solution = Solution(decay(1, order=0.5), 4)
    for time in (0.3, 1, 4):
        assert solution.level("S", time) == pytest.approx(1000 * erfcx(time**0.5), rel=5e-5)


def test_the_reference_remembers_across_a_change():
    spec = decay(1, order=0.7, changes=[Change("k", 3, start=1)])
    spec.flows = [Flow(None, "V", ["k"])]
    right = (2.5**0.7 + 2 * 1.5**0.7) / math.gamma(1.7)
    assert Solution(spec, 2.5).level("V", 2.5) == pytest.approx(right, rel=1e-8)


def test_the_reference_integrates_a_factor_with_the_flow_and_the_campaign():
    spec = decay(0.1, start_time=5, changes=[Change("rho", 0.5, start=7)])
    spec.campaigns = [Campaign({"S": "V"}, at=7, share=0.4)]
    count = Observation(factor="rho", new="V")
    solution, before, after = Solution(spec, 3, [count]), math.exp(-0.2), 0.6 * math.exp(-0.3)
    assert solution.level("S", 2) == pytest.approx(1000 * before)
    assert solution.value(count, 3) == pytest.approx(1000 * (1 - before + 0.5 * (before - after)))


def test_the_reference_doses_nobody_twice():
    campaign = Campaign({"S": "V"}, at=1, over=4, doses=5000, among=["S", "V"], efficacy=0.9)
    solution = Solution(decay(0, campaigns=[campaign]), 10)
    assert (solution.doses, solution.peak("V")) == pytest.approx((1000, 900))


@pytest.mark.parametrize(
    ("unit", "time"),
    [("hour", 24 * 74), ("week", 74 / 7), ("month", 2 + 14 / 31), ("year", 74 / 366)],
)
def test_the_reference_reads_dates(unit, time):
    spec = Spec(time_unit=unit, start_time=3, start_date=date(2024, 1, 1))
    assert spec.time_of(date(2024, 3, 15)) == pytest.approx(3 + time)
