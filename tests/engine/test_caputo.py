import json
import math

import numpy as np
import pytest
from scipy.special import erfcx, gamma, rgamma
from support import CASES, case, model, python_rates

import rubeola
from rubeola.engine.fractional.collocation import Collocation
from rubeola.engine.problem import lower
from rubeola.engine.solver import Accuracy
from rubeola.io.toml.writer import file_text

DECAY = model({"y": "-y"}, initial={"y": 1})


def mittag_leffler(order, z):
    powers = np.arange(2000)
    return float((z**powers * rgamma(order * powers + 1)).sum())


def table(run):
    return np.array(list(run.states.values())).T


@pytest.mark.parametrize("known", json.loads((CASES / "caputo.json").read_text()))
def test_known_values(known):
    run = rubeola.simulate(case("sir-treatment"), 100, every=10, order=known["orders"], rtol=1e-10)
    for name, values in known["states"].items():
        assert run.states[name][np.isin(run.time, known["time"])] == pytest.approx(values, abs=1e-8)


@pytest.mark.parametrize("order", [0.05, 0.1, 0.3, 0.5, 0.8, 0.99, 1 - 1e-9])
@pytest.mark.parametrize("rtol", [1e-5, 1e-8, 1e-11])
def test_every_output_meets_the_tolerance(order, rtol):
    run = rubeola.simulate(DECAY, 1, every=0.013, order=order, rtol=rtol)
    assert run.states["y"] == pytest.approx(
        [mittag_leffler(order, -(t**order)) for t in run.time], rel=3 * rtol
    )


def test_a_stiff_pair():
    stiff = model({"u": "-50*u", "v": "-49*u - v"}, initial={"u": 2, "v": 3}, top="order = 0.5")
    run = rubeola.simulate(stiff, 1000, rtol=1e-10)
    u = 2 * erfcx(50 * np.sqrt(run.time))
    assert table(run) == pytest.approx(np.array([u, u + erfcx(np.sqrt(run.time))]).T, rel=1e-8)
    assert run.steps < 400


@pytest.mark.parametrize("a", [0.25, 0.5, 0.9])
def test_a_nonlinear_equation_that_has_no_value_past_the_end(a):
    rate = (
        "40320*t^(8 - a)/gammafn(9 - a) - 3*gammafn(5 + a/2)*t^(4 - a/2)/gammafn(5 - a/2)"
        " + 2.25*gammafn(a + 1) + (1.5*t^(a/2) - t^4)^3 - y^1.5 + 1e-300*sqrt(1 - t)"
    )
    run = rubeola.simulate(model({"y": rate}, {"a": a}, top='order = "a"'), 1, rtol=1e-10)
    t = run.time
    assert run.states["y"] == pytest.approx(t**8 - 3 * t ** (4 + a / 2) + 2.25 * t**a, abs=1e-9)


def test_collocation_at_order_one_is_the_ordinary_solution():
    loaded = rubeola.load("sveir")
    run = rubeola.simulate(loaded, 12, rtol=1e-11)
    values = np.array(list(loaded.parameters.values()))
    found = Collocation().solve(lower(loaded), values, run.time.copy(), Accuracy(1e-10, 1_000_000))
    assert found.values == pytest.approx(table(run), rel=1e-8)
    assert table(rubeola.simulate(loaded, 12, order=1 - 1e-12)) == pytest.approx(
        table(run), rel=1e-6
    )


def test_the_stiff_measles_model_keeps_its_people():
    run = rubeola.simulate("sveir", 100, order=0.5)
    values = run.model.parameters
    limit, start = values["Pi"] / values["mu"], sum(run.model.initial.values())
    expected = limit + (start - limit) * erfcx(values["mu"] * np.sqrt(run.time))
    assert table(run).sum(axis=1) == pytest.approx(expected, rel=1e-10)
    assert table(run).min() >= 0
    assert run.steps < 500


@pytest.mark.parametrize(
    ("pulse", "top"),
    [
        ("max(0, 1 - abs(t - 400))", ""),
        ("max(0, 1 - sqrt(abs(t^2 - 800*t + 160000)))", "breakpoints = [399, 400, 401]"),
    ],
)
def test_a_short_pulse_is_not_missed(pulse, top):
    run = rubeola.simulate(model({"y": pulse}, top=top), 3000, every=1000, order=0.6, rtol=1e-7)
    ramps = [(run.time[1:] - corner) ** 1.6 / gamma(2.6) for corner in (399, 400, 401)]
    assert run.states["y"][1:] == pytest.approx(ramps[0] - 2 * ramps[1] + ramps[2], rel=1e-6)


@pytest.mark.parametrize(
    ("method", "order"), [("rectangle", 1), ("grunwald-letnikov", 1), ("abm", 1.8)]
)
def test_measured_order(method, order):
    ends = [
        rubeola.simulate(DECAY, 1, order=0.8, method=method, step=h).states["y"][-1]
        for h in (2e-4, 1e-4)
    ]
    coarse, fine = np.abs(np.array(ends) - mittag_leffler(0.8, -1.0))
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.05)


def direct_sum(loaded, method, h, steps):
    """The textbook formulas, at a cost of steps squared."""
    rates, a = python_rates(loaded), np.array(list(loaded.orders.values()), dtype=np.longdouble)
    y, f = [np.array(list(loaded.initial.values()))], []
    k = np.arange(steps + 2, dtype=np.longdouble)[:, None]
    binomials = np.cumprod(np.vstack([np.ones(len(a)), 1 - (1 + a) / k[1:]]), axis=0)
    scale = h**a / gamma(a.astype(float) + 1)
    for n in range(1, steps + 1):
        f.append(rates(0, y[-1]))
        new = y[0] + scale * (np.diff(k[: n + 1] ** a, axis=0)[::-1] * f).sum(axis=0)
        if method == "abm":
            weights = np.diff(k[: n + 1] ** (a + 1), 2, axis=0)[::-1]
            weights = np.vstack([(n - 1) ** (a + 1) - (n - 1 - a) * n**a, weights])
            new = y[0] + scale / (a + 1) * ((weights * f).sum(axis=0) + rates(0, new))
        elif method == "grunwald-letnikov":
            new = y[0] + h**a * f[-1] - (binomials[n:0:-1] * (y - y[0])).sum(axis=0)
        y.append(new.astype(float))
    return np.array(y)


@pytest.mark.parametrize("method", ["rectangle", "abm", "grunwald-letnikov"])
@pytest.mark.parametrize("steps", [3, 600])
def test_the_fast_history_is_the_direct_sum(method, steps):
    loaded = case("sir-treatment").with_order({"S": 0.999, "I": 0.3})
    run = rubeola.simulate(loaded, 0.1 * steps, every=0.1, method=method, step=0.1)
    assert table(run) == pytest.approx(direct_sum(loaded, method, 0.1, steps), abs=1e-10)


@pytest.mark.parametrize(
    ("method", "values"),
    [
        ("generalized-euler", (0.154851, 0.064961, 0.013794)),
        ("piecewise-constant", (0.154851, 0.064961, 0.013794)),
        ("grunwald-letnikov-printed", (0.149307, 0.101072, 0.064193)),
        ("grunwald-letnikov", (0.371700, 0.385483, 0.386803)),
    ],
)
def test_the_values_of_the_printed_schemes(method, values):
    for step, expected in zip((0.1, 0.01, 0.001), values, strict=True):
        run = rubeola.simulate(DECAY, 1, order=0.8, method=method, step=step)
        assert run.states["y"][-1] == pytest.approx(expected, abs=1e-6)
        assert any("not the Caputo solution" in w for w in run.warnings) == (
            method != "grunwald-letnikov"
        )


def test_generalized_euler_updates_the_states_in_turn():
    chain = model({"x": "1", "y": "x"})
    ends = [
        rubeola.simulate(chain, 1, order=0.5, method=m, step=1).states["y"][-1]
        for m in ("generalized-euler", "piecewise-constant")
    ]
    assert ends == pytest.approx([4 / math.pi, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--order 1.2", "from 0.05 to 1"),
        ("--order nan", "from 0.05 to 1"),
        ("--order SS=0.5", "did you mean `S`?"),
        ("--order 0.5 --method abm --step 0.5", "smaller --step"),
        ("--order 0.9 --method rectangle --step 0.25", "smaller --step"),
        ("--method abm", "--step"),
        ("--step 0.1", "--method"),
        ("--method abn --step 1", "`abm`"),
        ("--method abm --step 1e-12", "limit"),
    ],
)
def test_bad_options(cli, options, message):
    outcome = cli("simulate", "sveir", "--until", 10, *options.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_a_solution_that_blows_up_says_when():
    with pytest.raises(rubeola.ComputationError, match="failed at t = "):
        rubeola.simulate(model({"y": "y^2"}, initial={"y": 1}), 5, order=0.7)


def test_each_warning_is_given_once(cli):
    warnings = cli(
        "simulate", "sirv", "--until", 1, "--order", 0.9, "--order", "I=0.7", "--json"
    ).json["warnings"]
    assert [("unit of time" in w, "not conserved" in w) for w in warnings] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize(
    "entry", ["", "order = 0.3", "order = { x = 0.3 }", "order.y = 0.4", "[order]\nx = 0.2"]
)
@pytest.mark.parametrize("order", [0.7, {"y": 0.6}])
def test_orders_survive_a_file(entry, order):
    changed = model({"x": "1", "y": "x"}, top=entry).with_order(order)
    assert rubeola.loads(file_text(changed)).orders == changed.orders


def test_the_order_is_fitted_like_any_parameter(write):
    rows = "".join(
        f"{t / 10},{mittag_leffler(0.62, -0.9 * (t / 10) ** 0.62)}\n" for t in range(1, 12)
    )
    decay = model({"y": "-k*y"}, {"k": 0.5}, {"y": 1})
    fit = rubeola.fit(
        decay, write(f"t,y\n{rows}", "y.csv"), observe="y", free=["k", "order"], starts=2
    )
    assert [each.value for each in fit.estimates.values()] == pytest.approx([0.9, 0.62], rel=1e-5)


def test_methods_compared(cli):
    found = cli(
        "compare", "sir-treatment", "--order", 0.9, "--until", 400, "--step", 0.05, "--json"
    ).json
    runs = {run["method"]: run for run in found["methods"]}
    assert runs["adaptive"]["error"] < 1e-7 < runs["abm"]["error"] < runs["rectangle"]["error"]
    assert runs["rectangle"]["observed_order"] == pytest.approx(1, abs=0.1)
    assert runs["generalized-euler"]["observed_order"] < 0.1
    solution = table(rubeola.simulate("sir-treatment", 400, order=0.9, every=0.2))
    away = (np.abs(solution - [0.16, 0.67 / 3, 1.15 / 3]) > 0.01 * solution.max(axis=0)).any(axis=1)
    assert runs["adaptive"]["settling_time"] == pytest.approx(0.2 * (np.flatnonzero(away)[-1] + 1))
