import math

import numpy as np
import pytest
from scipy import stats
from support import OPEN_SIR, OPEN_VALUES, case, model

import rubeola

PRCC = {
    "alpha": 0.949,
    "theta": -0.949,
    "gamma": -0.941,
    "sigma1": -0.756,
    "beta": 0.754,
    "delta": -0.207,
    "epsilon": 0.006,
}
SOBOL = {
    "theta": (0.314, 0.323),
    "alpha": (0.304, 0.313),
    "gamma": (0.269, 0.277),
    "sigma1": (0.049, 0.052),
    "beta": (0.047, 0.050),
    "delta": (0.002, 0.002),
    "epsilon": (0, 0),
}
ANGLE = {"value": 0, "bounds": [-4, 4], "distribution": "uniform(-pi, pi)"}
ISHIGAMI = model({"y": "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)"}, dict.fromkeys("abc", ANGLE))


@pytest.mark.parametrize(("sampling", "samples"), [("lhs", 100_000), ("saltelli", 8192)])
def test_prcc_of_the_two_dose_model(sampling, samples):
    found = rubeola.sensitivity(
        case("two-dose-endemic"), params=list(PRCC), samples=samples, sampling=sampling
    )
    assert {name: each["prcc"] for name, each in found.indices.items()} == pytest.approx(
        PRCC, abs=0.012
    )
    assert found.warnings == ()


def test_sobol_of_the_two_dose_model(cli):
    options = ["--method", "sobol", "--params", ",".join(SOBOL), "--spread", 0.2, "--samples", 8192]
    found = cli("sensitivity", case("two-dose-endemic").path, "--of", "R0", *options, "--json").json
    for name, known in SOBOL.items():
        assert (found["indices"][name]["first"], found["indices"][name]["total"]) == pytest.approx(
            known, abs=0.002
        )


def test_ishigami():
    variance = 49 / 8 + 0.1 * math.pi**4 / 5 + 0.01 * math.pi**8 / 18 + 0.5
    a, b, ac = 0.5 * (1 + 0.1 * math.pi**4 / 5) ** 2, 49 / 8, 0.08 * math.pi**8 / 225
    found = rubeola.sensitivity(ISHIGAMI, "y@1", method="sobol", samples=8192).indices
    for name, known in {"a": (a, a + ac), "b": (b, b), "c": (0, ac)}.items():
        for key, part in zip(("first", "total"), known, strict=True):
            low, high = found[name][f"{key}_interval"]
            assert found[name][key] == pytest.approx(part / variance, abs=0.01)
            assert low < part / variance < high


def test_prcc_warns_of_a_response_that_turns():
    (warning,) = rubeola.sensitivity(ISHIGAMI, "y@1").warnings
    assert "rises and falls with a and b" in warning


def test_prcc_and_its_p_value_against_scipy():
    from rubeola.studies.indices import RankRegression

    chance = np.random.default_rng(3)
    points = chance.random((60, 2))
    values = points[:, 0] + 0.3 * points[:, 1] + chance.normal(size=60)
    (_, xz, xy), (_, _, zy), _ = stats.spearmanr(np.column_stack([points, values])).statistic
    partial = (xy - xz * zy) / math.sqrt((1 - xz**2) * (1 - zy**2))
    found = RankRegression(points, 60).indices(values)[0]
    assert found["prcc"] == pytest.approx(partial)
    assert found["p_value"] == pytest.approx(
        2 * stats.t.sf(abs(partial) * math.sqrt(57 / (1 - partial**2)), 57)
    )


def test_morris_of_a_linear_output_is_its_change_across_each_range():
    found = rubeola.sensitivity(
        model({"y": "3*a - b"}, {"a": 1, "b": 2}), "y@1", method="morris"
    ).indices
    assert (found["a"]["mu_star"], found["b"]["mu"]) == pytest.approx((3 * 0.4, -0.8))


def test_the_tau_trap():
    found = rubeola.sensitivity("sveir", spread=0.2)
    assert "Samples of tau are kept within its bounds: from 0.776 to 1." in found.warnings
    assert found.failed == 0


def test_a_distribution_is_cut_to_the_bounds():
    from rubeola.studies.outputs import read_output
    from rubeola.studies.ranges import read_ranges

    loaded = model(
        {"y": "a"}, {"a": {"value": 0.9, "bounds": [0, 1], "distribution": "normal(0.9, 0.2)"}}
    )
    ranges, notes = read_ranges(read_output(loaded, "y@1", None, 1, 1e-8), [], None, {})
    shares = np.linspace(0, 1, 9)
    assert ranges["a"].at(shares) == pytest.approx(
        stats.truncnorm(-4.5, 0.5, 0.9, 0.2).ppf(shares), abs=1e-9
    )
    assert notes


def test_indices_over_time_for_each_state(cli, tmp_path):
    options = ["--of", "states", "--until", 50, "--params", "theta,sigma1", "--samples", 200]
    found = cli(
        "sensitivity", "two-dose", *options, "--json", "-o", "p.csv", "--plot", "p.pdf"
    ).json
    assert found["over_time"]["V1"]["sigma1"][0] is None
    assert found["over_time"]["V1"]["sigma1"][-1] < -0.99
    assert len((tmp_path / "p.csv").read_text().splitlines()) == 1 + 7 * 41 * 2


def test_failed_sets_are_counted():
    found = rubeola.sensitivity(model({"y": "a*y^2"}, {"a": 0.9}, {"y": 1}), "y@1", samples=360)
    assert found.failed == 80
    assert any("80 of the 360" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--params betta", "did you mean `beta`?"),
        ("--params mu1", "no width"),
        ("--spread 0", "no width"),
        ("--of disease_free.N --params beta", "for every set"),
        ("--samples 3", "too few"),
        ("--samples 100000000", "too many"),
        ("--of I", "needs a time"),
        ("--of Q@2", "`Q`"),
        ("--method sobel", "`sobol`"),
        ("--workers 0", "--workers"),
    ],
)
def test_bad_options(cli, options, message):
    outcome = cli("sensitivity", "sir-treatment", *options.split())
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("text", ["normal(1)", "uniform(2, 1)", "poisson(3)", "normal(b, 1)", "3"])
def test_a_bad_distribution_is_refused(text):
    with pytest.raises(rubeola.InputError, match="line"):
        model(OPEN_SIR, {**OPEN_VALUES, "mu": {"value": 1, "distribution": text}})
