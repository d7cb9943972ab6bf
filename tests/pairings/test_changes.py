"""A parameter has, at each instant, the value that the changes give it, wherever it is used.

Figures with five digits are from SciPy, restarted at each break.
"""

import math

import numpy as np
import pytest
from support import CASES, model

import rubeola

COUNTER = (
    'flows = ["-> C: k"]\n[parameters]\nk = 1\nrho = { value = 0.5, bounds = [0, 1] }\nx = 0\n'
)


def change(parameter, start, value, until=None):
    text = f'[[change]]\nparameter = "{parameter}"\nfrom = {start}\nvalue = "{value}"\n'
    return text + (f"until = {until}\n" if until else "")


def observed(text, what):
    done = rubeola.sweep(rubeola.loads(text), what, vary={"x": [0, 1]})
    return done.values[what][0], " ".join(done.warnings)


def test_a_factor_of_an_outcome_is_summed_with_the_flow(run):
    _, better = run("scenarios deaths.toml deaths-scenarios.toml")["scenarios"]
    assert better["outcomes"]["deaths"]["value"] == pytest.approx(65.413, rel=1e-4)


@pytest.mark.parametrize(
    ("what", "expected"),
    [
        ("rho*new(C)@10", 4 * 0.5 + 6 * 0.1),
        ("new(C)/rho@10", 4 / 0.5 + 6 / 0.1),
        ("2*rho*(new(C) + total(3) + C)@10", 8 * 2.6 + 2 * 0.1 * 10),
        ("sqrt(rho*new(C))@10", math.sqrt(2.6)),
        ("rho*new(C)/total(2)@10", 2.6 / 20),
        ("total(2)/(rho*new(C))@10", 20 / 2.6),
        ("rho*new(C)/new(C)@10", 0.26),
        ("1 - (rho*new(C))/new(C)@10", 0.74),
        ("t*new(C)/new(C)@10", 5),
        ("(rho*total(t))/(rho*new(C))@10", (0.5 * 8 + 0.1 * 42) / 2.6),
        ("(rho*new(C))^2@10", 2.6**2),
        ("-rho*new(C)*rho@10", -1.06),
        ("exp(-t)*new(C)@10", 1 - math.exp(-10)),
        ("step(t - 7)*new(C)@10", 3),
        ("rho*C@4", 0.4),
    ],
)
def test_factors_in_any_spelling(what, expected):
    value, warnings = observed(COUNTER + change("rho", 4, 0.1), what)
    assert value == pytest.approx(expected, rel=1e-7)
    assert "one instant" not in warnings


@pytest.mark.parametrize(
    ("what", "expected"),
    [("rho*new(C)^2@10", 10), ("total(C)/t@10", 5), ("new(C)/(1 + C)@10", 10 / 11)],
)
def test_a_factor_that_is_not_summed_is_named(what, expected):
    value, warnings = observed(COUNTER + change("rho", 4, 0.1), what)
    assert value == pytest.approx(expected)
    assert "one instant" in warnings


def test_those_whom_a_campaign_moves_count_at_the_factor_of_their_day():
    text = (
        COUNTER.replace("-> C: k", "S -> C: 0*S") + "[initial]\nS = 100\n" + change("rho", 4, 0.1)
    )
    text += '[[campaign]]\nmove = { S = "C" }\nat = 2\nover = 4\ndoses = 40\n'
    assert observed(text, "rho*new(C)@10")[0] == pytest.approx(20 * 0.5 + 20 * 0.1)
    runs = rubeola.outbreak(rubeola.loads(text), 10, observe="rho*new(C)", runs=5)
    assert runs.final_sizes == pytest.approx([12] * 5)


def test_random_events_count_at_the_factor_of_their_time():
    loaded = rubeola.loads(COUNTER + change("rho", 4, 0.1))
    sizes = rubeola.outbreak(loaded, 10, observe="rho*new(C)", runs=20_000).final_sizes
    assert sizes.mean() == pytest.approx(2.6, abs=4 * math.sqrt(1.06 / 20_000))
    assert sizes.var() == pytest.approx(4 * 0.25 + 6 * 0.01, rel=0.05)


def test_a_campaign_takes_the_share_in_force(run):
    found = run("sweep campaign-share.toml --vary beta=0.5,1 --of new(I)@100")
    assert found["values"]["new(I)@100"][0] == pytest.approx(5020.2, rel=1e-4)


def test_each_round_takes_the_doses_and_efficacy_in_force():
    text = COUNTER.replace("-> C: k", "S -> C: 0*S") + "[initial]\nS = 100\n"
    text += change("rho", 4, 0.1) + change("k", 5, 3)
    text += '[[campaign]]\nmove = { S = "C" }\nat = 2\nover = 4\ndoses = "40*k"\nefficacy = "rho"\n'
    assert observed(text, "C@10")[0] == pytest.approx(10 * 0.5 + 10 * 0.5 + 10 * 0.1 + 30 * 0.1)


def test_many_windows_on_one_parameter():
    windows = "".join(change("k", 2 * n, "0.5*k", 2 * n + 1) for n in range(150))
    assert observed(COUNTER + windows, "C@300")[0] == pytest.approx(225)


def test_a_change_that_hides_one_above_it_is_named(run):
    found = run("simulate change-order.toml --until 30")
    assert found["states"]["C"][-1] == pytest.approx(50)
    assert "from t = 10 hides the one from t = 20" in found["warnings"][0]


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (COUNTER + change("k", 0, "rho") + change("rho", 5, 1), 5, "written below it"),
        (COUNTER + change("rho", 5, 1) + change("k", 0, "rho"), 7.5, None),
        (COUNTER + change("rho", 0, 1) + change("k", '"4*rho"', 0), 2, "its own value is used"),
        (COUNTER + '[initial]\nC = "rho"\n' + change("rho", 0, 1), 10.5, "initial state uses"),
    ],
)
def test_other_readings_are_named(text, expected, warning):
    value, warnings = observed(text, "C@10")
    assert value == pytest.approx(expected)
    assert warning in warnings if warning else "change" not in warnings


@pytest.mark.parametrize(
    "line",
    [
        "sweep r0-change.toml --vary gamma=0.09,0.19",
        "sweep r0-change.toml --vary gamma=0.09,0.19 --of I@5",
        "sweep r0-change.toml --vary gamma=0.09,0.19 --of endemic.I",
        "sensitivity r0-change.toml --samples 50",
        "analyze r0-change.toml",
    ],
)
def test_what_is_derived_without_the_changes_says_so(run, line):
    assert any("without its changes" in warning for warning in run(line)["warnings"])


@pytest.mark.parametrize(
    "line",
    [
        "simulate order-change.toml --until 1",
        "sweep order-change.toml --vary a=0.8,0.9 --of y@1",
        "compare order-change.toml --until 1",
    ],
)
def test_an_order_cannot_change(run, line):
    assert "order of a derivative" in run(line, 2)["error"]


@pytest.mark.parametrize(
    "line",
    [
        "sweep order-campaign.toml --vary order=0.99,1 --of new(I)@100",
        "sweep order-campaign.toml --vary order=0.99,1 --of peak(I) --until 100",
        "sensitivity order-campaign.toml --params order_I,beta --of I@50",
        "fit order-campaign.toml saved.csv --observe new(I) --free beta,order",
        "scenarios order-campaign.toml as-planned.toml --order 0.9",
        "compare order-campaign.toml --until 9 --order 0.9",
    ],
)
def test_campaigns_are_refused_wherever_an_order_falls_below_one(run, line):
    assert "cannot have campaigns" in run(line, 2)["error"]


def test_fixed_steps_refuse_campaigns(run):
    assert "cannot hold campaigns" in run("compare order-campaign.toml --until 9", 2)["error"]


def test_an_order_of_one_keeps_its_campaign(run):
    found = run("sweep order-campaign.toml --order 1 --vary beta=0.5,1 --of new(I)@100")
    assert found["values"]["new(I)@100"][0] == pytest.approx(177.13, rel=1e-4)


def test_methods_settle_where_the_changes_leave_the_equilibrium():
    text = '[equations]\ny = "k - y"\n[parameters]\nk = 1\n[initial]\ny = 1\n' + change("k", 2, 2)
    adaptive = rubeola.compare_methods(rubeola.loads(text), 20).methods[0]
    assert adaptive.settling_time == pytest.approx(2 + math.log(50), abs=0.011)


@pytest.mark.parametrize(
    ("at", "before", "after"),
    [
        (15.03, [726.45, 2068.4], [726.45, 2068.4]),
        # With beta = 0.6 the outbreak has turned by then: I is 3,007.96 at 19.18, and 2,973.3 at 20.
        (20, [1816.2, 3007.96], [1816.2, 2973.3]),
    ],
)
def test_a_peak_at_a_jump(at, before, after):
    loaded = rubeola.loads((CASES / "time/peak.toml").read_text().replace("15.03", str(at)))
    for what, expected in (("peak(I)", before), ("peak(Q)", after)):
        found = rubeola.sweep(loaded, what, vary={"beta": [0.5, 0.6]}, until=100).values[what]
        assert found == pytest.approx(expected, rel=1e-4)
    when = rubeola.sweep(loaded, "peak_time(I)", vary={"beta": [0.4, 0.5]}, until=100)
    assert when.values["peak_time(I)"].tolist() == [at, at]


def test_a_peak_at_a_change_whose_time_is_swept():
    loaded = rubeola.loads(COUNTER + change("k", '"x"', 0))
    times = np.array([0.123456, 3.3, 7.77777])
    found = rubeola.sweep(loaded, "peak(k*C)", vary={"x": times}, until=10).values["peak(k*C)"]
    assert found == pytest.approx(times, rel=1e-8)


def test_a_running_count_is_a_level_in_random_runs_too():
    text = COUNTER.replace('"-> C: k"', '"S -> I: 9*S", "-> C: 9*S"') + "[initial]\nS = 50\n"
    runs = rubeola.outbreak(
        rubeola.loads(text + change("rho", 4, 0.1)), 10, observe="rho*C", runs=5
    )
    assert runs.final_sizes == pytest.approx([5] * 5)


def test_a_report_gives_the_values_in_force(tmp_path):
    text = COUNTER + change("k", 2, "0.5*k") + change("k", 4, "0.5*k", 6)
    tex = rubeola.export(rubeola.loads(text), tmp_path / "m.tex").read_text()
    assert "0.5 from time 2, then 0.25 from time 4, then 0.5 from time 6" in tex


def test_a_check_of_claims_says_so_too():
    done = rubeola.check(CASES / "format-1/model.toml", CASES / "format-1/claims.toml")
    assert any("without its changes" in warning for warning in done.warnings)


def test_a_divisor_between_two_sums_is_named():
    value, warnings = observed(COUNTER + change("rho", 4, 0.1), "new(C)/rho/total(2)@10")
    assert value == pytest.approx(68 / 20)
    assert "above the line" in warnings


@pytest.mark.parametrize(
    ("rate", "entries", "values", "count"),
    [
        ("a", change("a", 10, "a - 2"), [1, 3, 4], 1),
        ("1 + a*cos(t/10)", "", [0.5, 1.1, 1.5], 2),
        ("step(t - a) - step(t - 13)", "", [3, 13, 13.01], 1),
    ],
)
def test_a_counted_flow_that_turns_negative_is_named(rate, entries, values, count, write):
    text = f'flows = ["-> C: {rate}"]\n[parameters]\na = {{ value = 0.5, bounds = [-9, 20] }}\n'
    loaded = rubeola.loads(text + entries)
    told = "The rate of the flow to C is negative"
    warnings = rubeola.sweep(loaded, "new(C)@50", vary={"a": values}).warnings
    assert any(told in each and f"in {count} of the 3" in each for each in warnings)
    backward = loaded.with_values(a=values[0 if entries else -1])
    plans = write('until = 50\n[outcomes]\ncases = "new(C)"\n[[scenario]]', "s.toml")
    for result in (
        rubeola.outbreak(backward, 50, observe="C", runs=9),
        rubeola.scenarios(backward, plans),
    ):
        assert any(told[1:] in each for each in result.warnings)


HALF_VACCINATED = 'campaign = [{ move = { S = "V" }, at = 5, share = 0.5 }]'


@pytest.mark.parametrize(
    ("text", "is_level"),
    [("new(I)/(S + I)", True), ("V*new(I)", True), ("new(I)/(S + I + V)", False)],
)
def test_a_total_that_a_campaign_does_not_conserve(text, is_level):
    loaded = model({"S": "-k*S", "I": "k*S", "V": "0"}, {"k": 0.1}, {"S": 100}, HALF_VACCINATED)
    found = rubeola.sweep(loaded, text, vary={"k": [0.1, 0.2]}, until=10)
    assert any("read at one instant" in each for each in found.warnings) == is_level


@pytest.mark.parametrize(("doses", "twice"), [("new(V)", True), ("total(k*S)", False)])
def test_routine_doses_that_take_in_a_campaign(write, doses, twice):
    loaded = model({"S": "-k*S", "V": "k*S"}, {"k": 0.1}, {"S": 100})
    plans = f'until = 9\n[outcomes]\ncases = "total(S)"\ndoses = "{doses}"\n[[scenario]]\n{HALF_VACCINATED}'
    found = rubeola.scenarios(loaded, write(plans, "s.toml"))
    assert any("on top of the campaign's own" in each for each in found.warnings) == twice
