"""A parameter that sets a time has no natural zero, in a fit or in a search."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import rubeola

SIR = """
time_unit = "day"
start_date = 2024-01-01
flows = ["S -> I: beta*S*I/10000", "I -> R: gamma*I"]
[initial]
S = 9990
I = 10
[parameters]
beta = 0.3
gamma = 0.125
"""
CAMPAIGN = '[[scenario.campaign]]\nmove = { S = "R" }\namong = ["R"]\nshare = 0.7\n'


def halved(when, name="beta", value=0.5):
    return f'[[change]]\nparameter = "{name}"\nvalue = "{value}*{name}"\nfrom = "{when}"\n'


def by_year(entry, counts):
    text = 'time_unit = "year"\nstart_time = 2010\nflows = ["-> X: a"]\n'
    text += f"[parameters]\na = 100\nwhen = {entry}\n"
    data = pd.DataFrame({"year": range(2010, 2020), "cases": counts})
    loaded = rubeola.loads(text + halved("when", "a"))
    return rubeola.fit(loaded, data, observe="new(X)", free="a,when", noise="poisson")


@pytest.mark.parametrize("start", [2013, 2015, 2030])
def test_a_calendar_year_is_fitted_from_any_start(start):
    counts = np.array([101, 95, 104, 99, 103, 97, 100, 70, 52, 47])
    times = np.linspace(2010, 2020, 2001)
    shapes = 0.5 + 0.5 * np.clip(times[:, None] - np.arange(2010, 2020), 0, 1)
    means = shapes * (counts.sum() / shapes.sum(axis=1, keepdims=True))
    profile = poisson.logpmf(counts, means).sum(axis=1)
    within = times[profile > profile.max() - 1.92]
    when = by_year(start, counts).estimates["when"]
    assert when.value == pytest.approx(times[profile.argmax()], abs=0.01)
    assert when.interval == pytest.approx([within[0], within[-1]], abs=0.02)
    assert when.identifiable


def test_a_year_that_the_data_do_not_fix_is_not_identified():
    done = by_year("{ value = 2013, bounds = [2010, 2020] }", [10, 9, 10, 8, 10, 7, 9, 7, 7, 6])
    assert not done.estimates["when"].identifiable


def test_no_change_at_all_fits_as_well_as_one_at_the_start():
    counts = [
        41,
        136,
        429,
        1146,
        2098,
        2174,
        1375,
        693,
        337,
        168,
        86,
        45,
        24,
        13,
    ]  # from beta = 0.3
    data = pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=14, freq="7D"), "cases": counts}
    )
    loaded = rubeola.loads(SIR + "when = 30\n" + halved("when"))
    done = rubeola.fit(loaded, data, observe="new(I)", free="when,beta", noise="poisson")
    low, high = done.estimates["beta"].interval
    assert low < 0.3 < 0.6 < high
    assert any("Other values fit about as well" in warning for warning in done.warnings)


@pytest.mark.parametrize(
    ("first", "options", "told"),
    [
        ({"Week": [1, 2, 3]}, {}, "If they are weeks"),
        ({"t": [0, 7, 14]}, {"origin": -7}, "first time is 0"),
    ],
)
def test_plain_times_that_may_mean_something_else(first, options, told):
    data = pd.DataFrame({**first, "cases": [41, 136, 429]})
    done = rubeola.fit(rubeola.loads(SIR), data, observe="new(I)", free="beta", **options)
    assert any(told in warning for warning in done.warnings)


@pytest.mark.parametrize("at", ["2024-01-31", "20.7", '"when"'])
def test_the_first_month_of_a_search_is_the_campaign_as_written(write, at):
    loaded = rubeola.loads(SIR + 'when = { value = 20, distribution = "uniform(5, 35)" }')
    plans = f"until = 500\n[[scenario]]\n{CAMPAIGN}at = {at}\n"
    plans += f'[[scenario]]\nfind = "month"\n{CAMPAIGN}at = {at}'
    _, written, searched = rubeola.scenarios(loaded, write(plans, "s.toml")).scenarios
    assert searched.search.best_month == "2024-01"
    assert searched.outcomes == written.outcomes


def test_a_search_finds_a_narrow_range_of_times(write):
    loaded = rubeola.loads(
        SIR
        + "when = { value = 0, bounds = [0, 3650] }\n"
        + halved("when", value=0.3)
        + 'until = "when + 30"'
    )
    plans = write('until = 600\n[[scenario]]\nfind = "when"\ntarget = { averted = 0.21 }', "s.toml")
    base, found = rubeola.scenarios(loaded, plans).scenarios
    assert 30 < found.search.least.value < 38
    assert found.averted["cases"].value == pytest.approx(
        0.21 * base.outcomes["cases"].value, rel=1e-3
    )


def test_a_year_that_is_found_has_its_digits(write):
    text = (
        'time_unit = "year"\nstart_time = 2020\nflows = ["-> X: a"]\n[outcomes]\ncases = "new(X)"\n'
    )
    text += "[parameters]\na = 100\nwhen = { value = 2020.5, bounds = [2020, 2022] }\n"
    loaded = rubeola.loads(text + '[[change]]\nparameter = "a"\nvalue = 0\nuntil = "when"')
    plans = write('until = 2023\n[[scenario]]\nfind = "when"\ntarget = { cases = 167.1 }', "s.toml")
    done = rubeola.scenarios(loaded, plans)
    assert done.scenarios[1].search.least.value == pytest.approx(2021.329, abs=1e-4)
    assert "when = 2021.329" in " ".join(str(done).split())
