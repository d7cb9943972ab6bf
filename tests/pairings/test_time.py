"""Dates, years, start times and origins mean the same in every command."""

import datetime
import math

import pandas as pd
import pytest
from support import CASES

import rubeola
from rubeola.model.time_axis import UNITS, TimeAxis


def estimate(found, name="k"):
    return found["estimates"][name]["value"]


def says(found, text):
    return any(text in warning for warning in found["warnings"])


@pytest.mark.parametrize("copy", ["m.xml", "m.toml"])
def test_an_export_keeps_the_start_time(run, copy):
    run(f"export late-start.toml -o {copy}")
    assert estimate(run(f"fit {copy} late-start.csv --observe new(I) --free k")) == pytest.approx(
        0.03
    )


def test_an_export_keeps_the_links_between_initial_values(run):
    run("export linked-start.toml -o m.xml")
    assert run("simulate m.xml --set R=150 --until 1")["states"]["S"][0] == 49


def test_years_in_the_data_are_values_of_t_in_a_model_that_counts_years(run):
    line = "fit yearly.toml yearly.csv --observe rho*new(I) --free rho"
    assert estimate(run(f"{line} --save fit.toml"), "rho") == pytest.approx(0.1)
    assert estimate(run("fit fit.toml yearly.csv"), "rho") == pytest.approx(0.1)
    assert estimate(run(f"{line} --origin 2012"), "rho") == pytest.approx(0.1 * math.exp(-0.2))


def test_a_start_time_with_no_date_is_not_placed_in_silence(run, tmp_path):
    (tmp_path / "m.toml").write_text("start_time = 9\n" + (tmp_path / "origin.toml").read_text())
    assert says(run("fit m.toml origin.csv --observe new(C) --free k"), "start_time")


def test_a_change_keeps_its_place_when_the_origin_moves(run):
    line = "origin.csv --observe new(C) --free k --noise least-squares"
    assert estimate(run(f"fit origin.toml {line}")) == pytest.approx(10)
    moved = run(f"fit origin.toml {line} --origin 2022-12-19 --save fit.toml")
    assert estimate(moved) == pytest.approx(10)
    assert says(moved, "start_date")
    assert estimate(run(f"fit fit.toml {line}")) == pytest.approx(10)
    assert run("simulate fit.toml --until 43")["states"]["C"][-1] == pytest.approx(420 + 30)


def test_an_origin_within_a_day_keeps_dated_changes_in_place(tmp_path):
    text = (CASES / "time/from-year.toml").read_text().replace("2022", "2020-01-11")
    data = pd.DataFrame({"t": [5, 10, 15], "C": [2.5, 7.5, 7.5]})
    done = rubeola.fit(rubeola.loads(text), data, observe="C", free="k", origin=2.5)
    again = rubeola.load(rubeola.export(done.model, tmp_path / "m.toml"))
    assert done.sse < 1e-12
    assert rubeola.simulate(again, 20).states["C"][-1] == pytest.approx(7.5)
    assert "2020-01-11" in (tmp_path / "m.toml").read_text()


def test_a_table_has_years_only_where_there_is_a_calendar(run):
    plain = run("simulate table-keys.toml --until 2555")
    assert (plain["states"]["C"][-1], plain["warnings"]) == (pytest.approx(3650), [])
    dated = run("simulate table-keys-dated.toml --until 2555")
    assert dated["states"]["C"][-1] == pytest.approx(5110)
    assert says(dated, "1825")


def test_keys_stay_times_when_a_fit_adds_a_start_date(run):
    run("fit table-keys.toml weeks.csv --observe new(C) --free k --save fit.toml")
    found = run("simulate fit.toml --until 2555")
    assert found["states"]["C"][-1] == pytest.approx(100 * 1825 + 5 * 365)
    assert not found["warnings"]


@pytest.mark.parametrize(
    ("top", "entry", "warns"),
    [
        ("start_date = 2020-01-01", "table = { 2021 = 2, 2022 = 3 }", False),
        ("start_date = 2020-01-01", "table = { 0 = 2, 2022 = 3 }", True),
        ("start_date = 2020-01-01", "from = 2022\nvalue = 0", True),
        ("start_date = 2020-01-01", "from = 2022.0\nvalue = 0", False),
        ("start_date = 2020-01-01", "until = 2022\nvalue = 0", True),
        ("", "table = { 2021 = 2, 2022 = 3 }", True),
        ("", "from = 2022\nvalue = 0", False),
    ],
)
def test_a_number_that_may_be_a_year_is_named(top, entry, warns):
    text = f'{top}\ntime_unit = "day"\nflows = ["-> C: k"]\n[parameters]\nk = 1\n'
    warnings = rubeola.loads(f'{text}[[change]]\nparameter = "k"\n{entry}').warnings
    assert ["2022" in warning for warning in warnings] == [True] * warns


def test_weeks_are_even_in_a_model_of_years(run):
    found = run("fit weeks-in-years.toml weeks.csv --observe new(C) --free k --noise poisson")
    assert estimate(found) == pytest.approx(36525, rel=2e-3)
    assert found["predicted"] == pytest.approx([700] * len(found["predicted"]), rel=2e-3)


def test_weeks_in_a_model_of_months_are_warned_of(run, tmp_path):
    text = (tmp_path / "weeks-in-years.toml").read_text()
    (tmp_path / "m.toml").write_text(text.replace('"year"', '"month"'))
    assert says(run("fit m.toml weeks.csv --observe new(C) --free k"), "February")


@pytest.mark.parametrize("unit", UNITS)
def test_a_date_comes_back_from_its_time(unit):
    axis = TimeAxis(unit, datetime.date(2019, 7, 19))
    dates = [datetime.date(2018, 12, 25) + datetime.timedelta(37 * k) for k in range(60)]
    dates.append(datetime.datetime(2020, 2, 29, 13, 30))
    assert [axis.date_at(axis.elapsed(date)) for date in dates] == dates
    moved = axis.starting_at(dates[9])
    assert [moved.t_of(date) for date in dates] == [axis.t_of(date) for date in dates]


def test_new_years_days_are_whole_years_apart():
    axis = TimeAxis("year", datetime.date(2019, 7, 19))
    times = [axis.t_of(datetime.date(year, 1, 1)) for year in range(2020, 2026)]
    assert [time - times[0] for time in times] == list(range(6))


def test_the_hour_of_a_date_counts():
    text = (CASES / "time/from-year.toml").read_text().replace("2022", "2020-01-02T06:00:00")
    loaded = rubeola.loads(text.replace('"day"', '"hour"'))
    assert rubeola.simulate(loaded, 99).states["C"][-1] == pytest.approx(30)
