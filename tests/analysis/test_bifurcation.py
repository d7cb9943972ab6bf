import math

import pytest
from support import ANSWERS, case

import rubeola

WITH_THRESHOLD = [path for path, answer in ANSWERS.items() if answer.get("threshold")]


@pytest.mark.parametrize("path", WITH_THRESHOLD, ids=lambda path: path.stem)
def test_known_answers(path):
    answer = ANSWERS[path]
    ((name, threshold),) = answer["threshold"].items()
    found = rubeola.analyze(path, vary=name).bifurcation
    assert found.threshold == pytest.approx(threshold, rel=1e-7)
    assert found.direction == answer["direction"]
    assert bool(found.critical_r0) == (answer["direction"] == "backward")
    for key in {"folds", "hopfs"} & answer.keys():
        assert getattr(found, key) == pytest.approx(answer[key], rel=1e-7)


def test_hopf_points_need_no_threshold_in_the_range():
    found = rubeola.analyze(case("waning-cycles"), vary="beta", range=(101, 130)).bifurcation
    assert found.hopfs == pytest.approx((103.40210, 121.87029), abs=1e-5)
    assert (found.threshold, found.direction, found.folds) == (None, None, ())


def test_the_fold_is_where_the_discriminant_vanishes():
    loaded = case("saturated-treatment")
    found = rubeola.analyze(loaded, vary="beta").bifurcation
    births, d, gamma, r, a = (loaded.parameters[n] for n in ("A", "d", "gamma", "r", "a"))
    (beta,), k = found.folds, d + gamma
    linear = beta * (k + r) + a * d * k - a * beta * births
    assert linear**2 == pytest.approx(4 * a * k * beta * (d * (k + r) - beta * births), rel=1e-9)
    assert found.critical_r0 == pytest.approx(beta * births / (d * (k + r)))


def test_the_fold_is_reported_even_outside_a_given_range():
    found = rubeola.analyze(
        case("saturated-treatment"), vary="beta", range=(0.01, 0.02)
    ).bifurcation
    assert found.folds == ()
    assert found.critical_value < 0.01


def test_the_sveir_bifurcation_is_never_backward():
    assert "for all admissible parameter values" in " ".join(
        repr(rubeola.analyze("sveir", vary="beta")).split("As beta varies")[1].split()
    )


def test_a_parameter_at_zero_can_be_varied():
    found = rubeola.analyze("sir-treatment", vary="mu1").bifurcation
    assert found.threshold == pytest.approx(0.03 * 0.75 / 0.12 - 0.02)
    assert found.range == (0, pytest.approx(3 * found.threshold))
    endemic = found.branches[1]
    for mu1, level in zip(endemic.values, endemic.states["I"], strict=True):
        assert math.isclose(level, 0.03 / 0.12 - (mu1 + 0.02) / 0.75, abs_tol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "betta"], "did you mean `beta`?"),
        (["--vary", "tau", "--range", "0:2"], "within its bounds"),
        (["--vary", "beta", "--range", "1-2"], "LOW:HIGH"),
        (["--vary", "beta", "--range", "nan:1"], "LOW:HIGH"),
        (["--range", "1:2"], "--vary"),
    ],
)
def test_bad_options(cli, options, message):
    outcome = cli("analyze", "sveir", *options)
    assert outcome.status == 2
    assert message in outcome.err


def test_json_and_figure(cli, tmp_path):
    found = cli("analyze", "sveir", "--vary", "beta", "--json", "--plot", "b.svg").json
    assert found["bifurcation"]["direction"] == "forward"
    assert found["equilibria"][0]["global"] == "proved"
    assert "Unstable" in (tmp_path / "b.svg").read_text()


def test_a_parameter_that_does_not_move_r0_has_no_critical_r0():
    pairs = rubeola.loads(
        '[equations]\nS = "1 - b*S*I^2 - S"\nI = "b*S*I^2 - I"\n[parameters]\nb = 5'
    )
    found = rubeola.analyze(pairs, vary="b").bifurcation
    # I*(1 - I) = 1/b has roots from b = 4, and R0 is 0 throughout.
    assert (found.critical_value, found.critical_r0) == (pytest.approx(4), None)
