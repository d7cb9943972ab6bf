import math

import numpy as np
import pytest
from support import OPEN_SIR, OPEN_VALUES, model

import rubeola
from rubeola import InputError

PROGRESSION = {"E": "-k*E", "I": "k*E - g*I"}


@pytest.fixture
def series(write):
    def file(values, first=1):
        rows = "".join(f"{t},{value}\n" for t, value in enumerate(values, first))
        return write(f"t,cases\n{rows}", "cases.csv")

    return file


@pytest.mark.parametrize("seed", range(3))
def test_pakistan_reaches_the_known_optimum(seed):
    fit = rubeola.fit("sveir", "pakistan-2019", seed=seed)
    assert fit.start_sse == pytest.approx(818.96, abs=0.01)
    assert fit.sse == pytest.approx(472.95, abs=0.01)
    found = {name: estimate.value for name, estimate in fit.estimates.items()}
    assert found == pytest.approx(
        {"beta": 8.701e-8, "delta": 6.366, "alpha": 1.1, "xi": 0.4751}, rel=1e-3
    )
    assert any("correlated" in warning for warning in fit.warnings)
    assert any("Too few points" in warning for warning in fit.warnings)


@pytest.mark.parametrize("observe", ["new(I)", "total(k*E)"])
@pytest.mark.parametrize("first", [0, 1])
def test_new_cases_are_entries_during_each_period(series, observe, first):
    counts = [1000 * (math.exp(-t) - math.exp(-t - 1)) for t in range(6)]
    start = model(PROGRESSION, {"k": 0.2, "g": 3, "E0": 50}, {"E": "E0"})
    fit = rubeola.fit(start, series(counts, first), observe=observe, free=["k", "E0"])
    assert fit.predicted[:2] == pytest.approx([632.1, 232.5], abs=0.05)
    assert fit.model.parameters == pytest.approx({"k": 1, "g": 3, "E0": 1000}, rel=1e-6)


def test_leaving_s_is_not_infection(series):
    sveir = rubeola.load("sveir").with_values(beta=0)
    fit = rubeola.fit(sveir, series([1, 2, 3]), observe="new(E)", free=["xi"])
    assert fit.predicted.tolist() == [0, 0, 0]
    assert not fit.estimates["xi"].identifiable


def test_a_straight_line_has_the_textbook_interval(series):
    from scipy.stats import linregress, t

    values = [1.1, 2.9, 5.2, 6.8, 9.3, 10.7, 13.1, 15.2]
    signed = {"value": 1, "bounds": [-math.inf, math.inf]}
    line = model({"x": "a"}, {"a": signed, "b": signed}, {"x": "b"})
    slope = rubeola.fit(line, series(values, 0), observe="x", free=["a", "b"]).estimates["a"]
    known = linregress(range(8), values)
    half = t.ppf(0.975, 6) * known.stderr
    assert slope.value == pytest.approx(known.slope)
    assert slope.interval == pytest.approx((known.slope - half, known.slope + half), rel=2e-3)


def test_missing_values_are_skipped(series):
    decay = model({"x": "-k*x"}, {"k": 3}, {"x": 8})
    fit = rubeola.fit(decay, series([4, "", 1, 0.5]), observe="x", free=["k"])
    assert fit.estimates["k"].value == pytest.approx(np.log(2))


def test_a_bound_is_kept_and_reported(series):
    decay = model({"x": "-k*x"}, {"k": {"value": 0.1, "bounds": [0, 0.5]}}, {"x": 8})
    fit = rubeola.fit(decay, series([4, 2, 1, 0.5]), observe="x", free=["k"])
    assert fit.estimates["k"].value == pytest.approx(0.5)
    assert any("upper bound" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"free": ["beta"]}, "observe='new"),
        ({"observe": "I"}, "`free`"),
        ({"observe": "I", "free": ["bta"]}, "`beta`"),
        ({"observe": "I", "free": ["I"]}, "under .initial."),
        ({"observe": "new(beta)", "free": ["beta"]}, "takes a state"),
        ({"observe": "I", "free": ["beta", "mu", "L"]}, "too few points"),
    ],
)
def test_refusals(series, options, told):
    with pytest.raises(InputError, match=told):
        rubeola.fit(model(OPEN_SIR, OPEN_VALUES), series([1, 2]), **options)


def test_dates_need_a_time_unit():
    with pytest.raises(InputError, match="time_unit"):
        rubeola.fit("sirv", "pakistan-2019", observe="I", free=["beta"])


def test_draws_follow_a_curved_ridge():
    fit = rubeola.fit("sveir", "pakistan-2019", profile=True)
    below, above = fit.predicted - fit.band.low, fit.band.high - fit.predicted
    assert above == pytest.approx(below, rel=0.3)
    for name in ("alpha", "xi"):
        drawn = np.quantile(fit.model.uncertainty[name].values, [0.025, 0.975])
        assert drawn == pytest.approx(fit.estimates[name].interval, rel=0.15)


@pytest.mark.parametrize("dated", [False, True])
def test_an_origin_moves_the_start_and_nothing_else(dated, write, tmp_path):
    top = 'time_unit = "day"\nstart_date = 2024-01-01\nchange = [{ parameter = "c", from = %s, value = 1 }]'
    loaded = model(
        {"y": "k*t + c"}, {"k": 1, "c": 0}, {"y": 90}, top % ("2024-01-04" if dated else 3)
    )
    # With k = 2 and y = 90 at t = -4.
    rows = [f"{f'2024-01-0{t + 1}' if dated else t},{74 + t * t + max(t - 3, 0)}" for t in range(8)]
    data = write("\n".join(["time,y", *rows]), "y.csv")
    choices = {"observe": "y", "free": "k", "noise": "least-squares"}
    first = rubeola.fit(loaded, data, origin="2023-12-28" if dated else -4, **choices)
    again = rubeola.fit(rubeola.export(first.model, tmp_path / "saved.toml"), data)
    assert first.estimates["k"].value == pytest.approx(2)
    assert again.start_sse < 1e-8
