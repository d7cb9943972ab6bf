import math

import numpy as np
import pytest
from scipy import optimize
from support import SIR, model

import rubeola

TOWN = ({**SIR, "D": "0.01*gamma*I"}, {"beta": 3, "gamma": 1, "N": 10_000}, {"S": 9990, "I": 10})
CAMPAIGN = '[[scenario.campaign]]\nmove = { S = "R" }\nat = 0\nshare = 0.4\n'


def final_size(beta, coverage):
    s = 9990 * (1 - coverage)
    return optimize.brentq(lambda z: s * (1 - math.exp(-beta * (z + 10) / 1e4)) - z, 0, 1e4)


@pytest.fixture
def run(write):
    def scenarios(text, loaded=None):
        return rubeola.scenarios(loaded or model(*TOWN), write(f"until = 400\n{text}", "s.toml"))

    return scenarios


def test_a_campaign_against_the_final_size_equation(run):
    found = run(
        f'outcomes = {{ deaths = "new(D)" }}\n[[scenario]]\n{CAMPAIGN}'
        '[[scenario]]\nset = { beta = "beta/2" }'
    )
    base, campaign, halved = found.scenarios
    averted = final_size(3, 0) - final_size(3, 0.4)
    assert base.outcomes["cases"].value == pytest.approx(final_size(3, 0), rel=1e-6)
    assert (campaign.averted["cases"].value, campaign.averted["deaths"].value) == pytest.approx(
        (averted, averted / 100), rel=1e-6
    )
    assert campaign.outcomes["doses"].value == pytest.approx(3996)
    assert campaign.averted_per_1000_doses.value == pytest.approx(averted / 3.996, rel=1e-6)
    assert halved.outcomes["cases"].value == pytest.approx(final_size(1.5, 0), rel=1e-6)
    assert (halved.averted_per_1000_doses, base.outcomes["cases"].interval) == (None, None)


def fitted():
    draws = {"estimate": 3.0, "draws": np.linspace(2, 4, 81).tolist()}
    return model(*TOWN, uncertainty={"beta": draws})


def test_every_scenario_has_the_same_draws(run):
    base, same, campaign = run(
        f"[[scenario]]\nset = {{ gamma = 1 }}\n[[scenario]]\n{CAMPAIGN}", fitted()
    ).scenarios
    assert base.outcomes["cases"].interval == pytest.approx(
        (final_size(2.05, 0), final_size(3.95, 0)), rel=1e-6
    )
    assert same.averted["cases"].interval == (0, 0)
    assert campaign.averted["cases"].interval[0] == pytest.approx(
        final_size(3.95, 0) - final_size(3.95, 0.4), rel=1e-6
    )


def test_draws_lapse_when_the_value_is_set(run):
    assert run(f"[[scenario]]\n{CAMPAIGN}", fitted().with_values(beta=5)).draws == 0


def test_the_least_coverage(run):
    def least(beta):
        return optimize.brentq(lambda coverage: final_size(beta, coverage) - 500, 0, 0.99)

    found = run(
        f'[[scenario]]\nfind = "coverage"\ntarget = {{ cases = 500 }}\n{CAMPAIGN}', fitted()
    ).scenarios[1]
    assert (found.search.least.value, *found.search.least.interval) == pytest.approx(
        [least(3), least(2.05), least(3.95)], abs=2e-5
    )
    assert found.outcomes["cases"].value <= 500
    too_late = run(
        '[[scenario]]\nfind = "coverage"\ntarget = { averted = 0.9 }\n'
        + CAMPAIGN.replace("at = 0", "at = 9")
    )
    assert too_late.scenarios[1].search.least is None
    assert "cannot meet" in repr(too_late)


def test_the_best_month_is_just_before_the_season(run):
    # Protection wanes, and infection comes in November alone.
    equations = {"S": "0.01*R - force*S*I", "I": "0", "R": "-0.01*R", "C": "force*S*I"}
    loaded = model(
        equations,
        {},
        {"S": 1000, "I": 1},
        'time_unit = "day"\nstart_date = 2025-01-01',
        definitions={"force": "0.01*max(0, 1 - abs(t - 320)/15)"},
        outcomes={"cases": "new(C)"},
    )
    assert (
        run(f'[[scenario]]\nfind = "month"\n{CAMPAIGN}', loaded).scenarios[1].search.best_month
        == "2025-11"
    )


def test_the_built_in_example_in_a_report(cli, tmp_path):
    assert cli("report", "seir", "--scenarios", "city-campaign", "-o", "r.html").status == 0
    assert "Cases per 1,000 more doses" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAMPAIGN.replace("at = 0", "at = 500"), "outside the period"),
        (CAMPAIGN.replace("0.4", "1.2"), "120%"),
        ("set = { betta = 1 }", "`beta`"),
        ('find = "coverage"', "no campaign"),
        (f'find = "coverage"\n{CAMPAIGN}', "needs a target"),
    ],
)
def test_bad_scenarios(run, text, message):
    with pytest.raises(rubeola.InputError, match=message):
        run(f"[[scenario]]\n{text}")


def test_a_search_is_as_fine_within_wide_bounds_and_keeps_the_model_clock(write):
    decay = model(
        {"y": "-k*y"},
        {"k": {"value": 0, "bounds": [0, 1e9]}},
        {"y": 1},
        "start_time = 10",
        outcomes={"cases": "y"},
    )
    plan = write('until = 12\n[[scenario]]\nfind = "k"\ntarget = { cases = 0.5 }', "plan.toml")
    assert rubeola.scenarios(decay, plan).scenarios[1].search.least.value == pytest.approx(
        0.346574, rel=2e-4
    )


@pytest.mark.parametrize(
    ("more", "is_said"),
    [("over = 3\nefficacy = 0.8", True), ("over = 3", False), ("efficacy = 0.8", False)],
)
def test_a_campaign_that_the_epidemic_overtakes_is_named(run, more, is_said):
    found = run(f"[[scenario]]\n{CAMPAIGN.replace('at = 0', 'at = 2')}{more}")
    assert any("protect somewhat too few" in warning for warning in found.warnings) == is_said
