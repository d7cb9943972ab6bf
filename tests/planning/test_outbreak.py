import math
from collections import defaultdict

import numpy as np
import pytest
from scipy import optimize, stats
from support import SIR, model, model_text

import rubeola

SMALL = model(SIR, {"beta": 2, "gamma": 1, "N": 21}, {"S": 20, "I": 1})


def exact_law():
    chances, law = defaultdict(float, {(20, 1): 1.0}), np.zeros(21)
    for s in range(20, -1, -1):
        for i in range(21 - s, 0, -1):
            infects = 2 * s / (2 * s + 21)
            chances[s - 1, i + 1] += chances[s, i] * infects
            chances[s, i - 1] += chances[s, i] * (1 - infects)
        law[20 - s] = chances[s, 0]
    return law


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_the_exact_law(method):
    law = exact_law()
    assert (law[0], law @ np.arange(21)) == pytest.approx((0.344262, 7.47317), abs=1e-5)
    sizes = rubeola.outbreak(SMALL, 1000, observe="new(I)", runs=100_000, method=method).final_sizes
    assert stats.chisquare(np.bincount(sizes.astype(int)), 1e5 * law).pvalue > 1e-3
    assert sizes.std() == pytest.approx(7.68065, abs=0.03)


def test_one_seed_gives_the_same_runs_on_any_number_of_workers():
    runs = [
        rubeola.outbreak(SMALL, 9, runs=1234, workers=n, seed=s).final_sizes.tolist()
        for n, s in ((1, 3), (4, 3), (1, 4))
    ]
    assert runs[0] == runs[1] != runs[2]


def test_leaps_keep_the_chance_of_dying_out_and_the_final_size():
    found = rubeola.outbreak(SMALL.with_values(S=1e6, N=1e6), 500, runs=2000, small=1000)
    share = optimize.brentq(lambda z: 1 - math.exp(-2 * z) - z, 0.1, 1)
    large = found.final_sizes[found.final_sizes > 1000]
    assert found.method == "tau"
    assert found.summary.chance_of_dying_out == pytest.approx(0.5, abs=0.035)
    assert large.mean() == pytest.approx(1e6 * share, rel=5e-4)
    spread = math.sqrt(1e6 * share * (1 - share) * (1 + 4 * (1 - share))) / (1 - 2 * (1 - share))
    assert large.std() == pytest.approx(spread, rel=0.1)


def test_the_duration_of_one_case_is_exponential():
    durations = rubeola.outbreak(SMALL.with_values(S=0), 100, runs=5000).durations
    assert stats.kstest(durations, "expon").pvalue > 1e-3


def test_totals_count_events_and_follow_time():
    deaths = model({"I": "-(d + g)*I"}, {"d": 1, "g": 3}, {"I": 40})
    sizes = rubeola.outbreak(deaths, 50, observe="total(d*I)", runs=20_000).final_sizes
    assert (sizes % 1 == 0).all()
    assert (sizes.mean(), sizes.var()) == pytest.approx((10, 7.5), rel=0.03)
    arrivals = rubeola.outbreak(model({"X": "2*t"}), 3, observe="X", runs=4000).final_sizes
    assert (arrivals.mean(), arrivals.var()) == pytest.approx((9, 9), rel=0.06)


def test_campaigns_move_whole_people_and_no_more_than_there_are():
    text = (
        model_text({"S": "0", "V": "0"}, initial={"S": 100})
        + '[[campaign]]\nmove = { S = "V" }\nat = 0\nover = 10\ndoses = 300'
    )
    assert set(rubeola.outbreak(rubeola.loads(text), 20, observe="new(V)", runs=9).final_sizes) == {
        100
    }


def test_responding_sooner_in_the_school(cli, tmp_path):
    found = cli(
        "outbreak",
        "school",
        "--observe",
        "new(I)",
        "--until",
        300,
        "--runs",
        4000,
        "--json",
        "-o",
        "o.html",
    ).json
    assert len(found["final_sizes"]) == 4000
    assert found["sooner"]["mean"] < 0.8 * found["summary"]["mean"]
    assert "7 days sooner" in (tmp_path / "o.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sirv --until 9", "whole people"),
        ("school --until 9 --runs 0", "--runs"),
        ("school --until 0", "--until"),
    ],
)
def test_bad_input(cli, arguments, message):
    assert message in cli("outbreak", *arguments.split()).err


def test_a_running_count_moves_with_the_people():
    counting = model({**SIR, "C": "beta*S*I/N"}, SMALL.parameters, SMALL.initial)
    for observe in ("C", "new(C)"):
        assert not rubeola.outbreak(
            counting, 99, observe=f"{observe} - (20 - S)", runs=500
        ).final_sizes.any()


def test_a_total_stays_the_sum_of_its_parts():
    equations = {
        "S": "b*N - 2*S*I/N - b*S",
        "I": "2*S*I/N - (1 + b + a)*I",
        "R": "I - b*R",
        "N": "-a*I",
    }
    loaded = model(equations, {"a": 0.3, "b": 0.1}, {"S": 190, "I": 10, "N": 200})
    gap, left = (rubeola.outbreak(loaded, 5, observe=x, runs=200) for x in ("N - S - I - R", "N"))
    assert not gap.final_sizes.any()
    assert left.summary.mean == pytest.approx(rubeola.simulate(loaded, 5).states["N"][-1], rel=0.03)
