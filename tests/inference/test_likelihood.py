import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import SIR, model, model_text

import rubeola

IN_BED = pd.DataFrame(
    {"day": range(1, 15), "in bed": [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]}
)
SCHOOL = (SIR, {"beta": 1, "gamma": 0.3, "N": 763}, {"S": 762, "I": 1})


def school(**options):
    return rubeola.fit(model(*SCHOOL), IN_BED, observe="I", free=["beta", "gamma"], **options)


def test_poisson():
    fit = school(noise="poisson")
    assert [each.value for each in fit.estimates.values()] == pytest.approx(
        [1.68943, 0.47612], abs=1e-5
    )
    assert (fit.log_likelihood, fit.aic) == pytest.approx((-76.2891, 156.5782), abs=2e-4)
    assert any("too narrow" in warning for warning in fit.warnings)


def test_counts_get_the_negative_binomial():
    fit = school(profile=True)
    assert [each.value for each in fit.estimates.values()] == pytest.approx(
        [1.72664, 0.54105], abs=2e-5
    )
    assert (fit.noise, fit.size) == ("negbin", pytest.approx(11.97, abs=0.01))
    assert fit.log_likelihood == pytest.approx(-60.8350, abs=1e-4)
    assert fit.estimates["beta"].interval == pytest.approx((1.6416, 1.8216), abs=1e-4)
    assert fit.model.parameters["N"] == 763
    assert fit.warnings == ()
    assert ((fit.band.low <= fit.observed) & (fit.observed <= fit.band.high)).sum() >= 13


def test_the_interval_of_r0_is_that_of_the_model_written_in_r0():
    rewritten = model(
        SIR, {"R0": 3, "gamma": 0.3, "N": 763}, SCHOOL[2], definitions={"beta": "R0*gamma"}
    )
    direct = rubeola.fit(rewritten, IN_BED, observe="I", free=["R0", "gamma"], profile=True)
    assert school(profile=True).derived["R0"].interval == pytest.approx(
        direct.estimates["R0"].interval, rel=2e-4
    )


def test_the_effective_number_counts_the_infected_in_the_population():
    counted = model(SIR, {"beta": 1, "gamma": 0.3}, SCHOOL[2], definitions={"N": "S + I + R"})
    fit = rubeola.fit(counted, IN_BED, observe="I", free=["beta", "gamma"])
    susceptible = rubeola.simulate(fit.model, 14, every=1).states["S"][1:]
    assert fit.effective_r.value == pytest.approx(
        fit.derived["R0"].value * susceptible / 763, rel=1e-6
    )
    assert (fit.effective_r.low < fit.effective_r.value).all()


def test_least_squares_intervals_are_students_for_a_straight_line():
    t = np.arange(1.0, 9)
    y = 10 + 2 * t + np.random.default_rng(0).normal(0, 0.5, 8)
    line = stats.linregress(t, y)
    half = stats.t.ppf(0.975, 6) * line.stderr
    fit = rubeola.fit(
        model({"y": "b"}, {"a": 5, "b": 1}, {"y": "a"}),
        pd.DataFrame({"t": t, "y": y}),
        observe="y",
        free="a,b",
        profile=True,
    )
    assert fit.noise == "least-squares"
    assert fit.estimates["b"].interval == pytest.approx(
        (line.slope - half, line.slope + half), rel=1e-4
    )


@pytest.mark.parametrize("profile", [False, True])
def test_the_papers_rates_are_not_all_identified_once_the_start_is_free(profile):
    fit = rubeola.fit("sveir", "pakistan-2019", free="beta,delta,alpha,xi,E0", profile=profile)
    low, high = fit.estimates["delta"].interval
    assert low < 3.1 < 7.1 < high
    assert not fit.estimates["delta"].identifiable
    assert any("Not all the parameters are identified" in warning for warning in fit.warnings)
    assert any("look like new cases" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("definitions", "combination"),
    [
        ({"beta": "a*b", "gamma": "c"}, "a*b"),
        ({"beta": "c", "gamma": "a + b"}, "a + b"),
        ({"beta": "c", "gamma": "a/b"}, "a/b"),
    ],
)
def test_the_combination_that_the_data_fix_is_named(definitions, combination):
    loaded = model(SIR, {"a": 0.5, "b": 0.3, "c": 1, "N": 763}, SCHOOL[2], definitions=definitions)
    fit = rubeola.fit(loaded, IN_BED, observe="I", free="a,b,c")
    assert [each.identifiable for each in fit.estimates.values()] == [False, False, True]
    assert fit.combinations == (combination,)
    assert fit.derived["R0"].identifiable


def test_the_posterior_of_a_poisson_mean_is_the_conjugate_one():
    counts = pd.DataFrame({"t": range(1, 7), "n": [3, 5, 2, 6, 4, 4]})
    loaded = model({"y": "k"}, {"k": {"value": 1, "distribution": "gamma(20, 0.1)"}})
    fit = rubeola.fit(loaded, counts, observe="new(y)", free="k", noise="poisson", posterior=True)
    summary, exact = fit.posterior.parameters["k"], stats.gamma(44, scale=1 / 16)
    assert fit.posterior.converged
    assert (summary.median, *summary.interval) == pytest.approx(
        exact.ppf([0.5, 0.025, 0.975]), rel=0.02
    )
    assert np.mean(fit.model.uncertainty["k"].values) == pytest.approx(exact.mean(), rel=0.03)


def test_what_did_not_converge_is_not_an_answer(monkeypatch):
    monkeypatch.setattr("rubeola.inference.posterior._STEPS", 12)
    fit = school(posterior=True)
    assert fit.posterior.parameters["beta"].median is None
    assert any("did not converge" in warning for warning in fit.warnings)
    for name in ("_SCOUTING_STEPS", "_FINISHING_STEPS"):
        monkeypatch.setattr(f"rubeola.inference.search.{name}", 1)
    with pytest.raises(rubeola.ComputationError, match="did not converge"):
        school()


def test_a_reporting_fraction_with_gaps_and_a_saved_fit(cli, write):
    path = write(model_text(*SCHOOL, top='time_unit = "day"'))
    truth = rubeola.simulate(model(*SCHOOL).with_values(beta=0.9), 30, every=1)
    counts = (-0.3 * np.diff(truth.states["S"])).round()
    days = pd.date_range("2024-02-20", periods=30)
    data = write(
        "date,cases\n"
        + "".join(
            f"{d:%F},{n}\n" for i, (d, n) in enumerate(zip(days, counts, strict=True)) if i != 9
        ),
        "c.csv",
    )
    found = cli(
        "fit",
        path,
        data,
        "--observe",
        "rho*new(I)",
        "--free",
        "beta,rho",
        "--save",
        "fit.toml",
        "--json",
    ).json
    assert [each["value"] for each in found["estimates"].values()] == pytest.approx(
        [0.9, 0.3], rel=0.02
    )
    assert found["observed"][9] is None
    saved = rubeola.load("fit.toml")
    assert (str(saved.start_date), saved.warnings, len(saved.uncertainty["rho"].values)) == (
        "2024-02-20",
        (),
        400,
    )
    assert cli("analyze", "fit.toml", "--json").json["r0"]["value"] == pytest.approx(
        found["derived"]["R0"]["value"]
    )
    again = cli("fit", "fit.toml", data, "--save", "again.toml", "--json").json
    assert again["log_likelihood"] == pytest.approx(found["log_likelihood"], abs=1e-4)
    assert rubeola.load("again.toml").fit_defaults == saved.fit_defaults
    assert cli("fit", "fit.toml", data, "--save", data).status == 2


def test_cases_where_the_model_has_none_are_an_error():
    with pytest.raises(rubeola.ComputationError, match="likelihood is zero"):
        rubeola.fit(model(SIR, SCHOOL[1], {"S": 763}), IN_BED, observe="I", free="beta")


def test_the_negative_binomial_is_scipys():
    from rubeola.inference.noise import NegativeBinomial

    counts, mean = np.array([0.0, 3, 250]), np.array([[0.4, 9, 200]])

    def cost(size):
        return -stats.nbinom.logpmf(counts, size, size / (size + mean)).sum()

    noise, extra = NegativeBinomial(counts), np.zeros(1)
    for _ in range(9):
        extra = noise.improved(mean, extra)
    best = optimize.minimize_scalar(cost, bounds=(0.1, 1e3))
    assert noise.cost(mean, extra)[0] == pytest.approx(best.fun)
