import numpy as np
import pytest
from support import ANSWERS, SIR, case, model

import rubeola


def test_a_map_of_r0(cli, tmp_path):
    options = [
        "--vary",
        "beta=0.01:1:5:log",
        "--vary",
        "mu2=0,1,2",
        "--plot",
        "m.svg",
        "-o",
        "m.csv",
    ]
    found = cli("sweep", "sir-treatment", *options, "--json").json
    beta, mu2 = np.meshgrid(np.geomspace(0.01, 1, 5), [0, 1, 2], indexing="ij")
    assert found["values"]["R0"] == pytest.approx(1.5 * beta / (mu2 + 0.12))
    assert "R₀ = 1" in (tmp_path / "m.svg").read_text()
    assert (tmp_path / "m.csv").read_text().startswith("beta,mu2,R0\n0.01,0.0,0.12")


@pytest.mark.parametrize(
    "path", [p for p in ANSWERS if ANSWERS[p].get("threshold")], ids=lambda p: p.stem
)
def test_r0_and_the_highest_endemic_state_of_each_case(path):
    answer, loaded = ANSWERS[path], rubeola.load(path)
    ((name, threshold),) = answer["threshold"].items()
    state = loaded.infected[-1]
    found = rubeola.sweep(
        loaded, f"endemic.{state}", vary={name: [loaded.parameters[name], threshold * 1.5]}
    )
    assert found.r0[0] == pytest.approx(answer["r0"])
    levels = [
        (sum(each["state"][s] for s in loaded.infected), each["state"][state])
        for each in answer["endemic"]
    ]
    assert found.values[f"endemic.{state}"][0] == pytest.approx(
        max(levels, default=(0, 0))[1], rel=1e-7
    )


def test_the_peak_and_the_total_of_a_closed_epidemic():
    loaded = model(SIR, {"beta": 2, "gamma": 1, "N": 1000}, {"S": 999, "I": 1})
    beta = np.array([1.5, 3, 8])

    def swept(of):
        return rubeola.sweep(loaded, of, vary={"beta": beta}, until=40).values[of]

    assert swept("peak(I)") == pytest.approx(
        1000 - 1000 / beta * (1 + np.log(0.999 * beta)), rel=1e-4
    )
    cases = swept("new(I)")
    assert np.log(999 / (999 - cases)) == pytest.approx(beta * (cases + 1) / 1000, rel=1e-4)
    run = rubeola.simulate(loaded.with_values(beta=3), 10, every=1e-3)
    assert swept("peak_time(I)")[1] == pytest.approx(run.time[run.states["I"].argmax()], abs=1e-3)


def test_a_family_of_orders():
    found = rubeola.sweep(case("sir-treatment"), "I", vary={"order": [0.5, 0.9, 1]}, until=100)
    assert found.values["I"][:2, -1] == pytest.approx([0.4440140624, 0.234482435], abs=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("tau=0:2", "bounds"),
        ("tau=1:1", "no width"),
        ("tau=a", "LOW:HIGH"),
        ("taux=0:1", "`tau`"),
        ("tau=0:1:9:log", "LOW:HIGH"),
    ],
)
def test_bad_options(cli, options, message):
    outcome = cli("sweep", "sveir", "--vary", options)
    assert outcome.status == 2
    assert message in outcome.err
