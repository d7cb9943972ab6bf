import pytest
from support import SIR, model

import rubeola


def test_memon():
    analysis = rubeola.analyze("sveir")
    herd = analysis.herd_immunity
    found = (herd.r0_unvaccinated, herd.coverage, herd.critical_coverage)
    assert found == pytest.approx((3.556448, 0.997855, 0.741052), abs=1e-6)
    assert "94.5%  95.2%  95.7%  96.2%  96.6%  97.0%  97.4%" in repr(analysis)


def test_infant_vaccination_at_its_critical_coverage_gives_r0_of_one():
    seir = rubeola.load("seir")
    herd = rubeola.analyze(seir).herd_immunity
    assert herd.coverage == pytest.approx(0.8)
    assert rubeola.analyze(seir.with_values(p=herd.critical_coverage)).r0.value == pytest.approx(1)


def test_no_coverage_is_enough_with_a_poor_vaccine():
    analysis = rubeola.analyze(rubeola.load("sveir").with_values(tau=0.5))
    assert analysis.herd_immunity.reachable is False
    assert analysis.herd_immunity.critical_coverage > 1
    assert analysis.warnings[0].startswith("No coverage is enough")


def test_a_waning_vaccine_cannot_hold_the_coverage_it_needs():
    equations = {"S": "(1 - p)*mu - 9*S*I - mu*S + w*V", "V": "p*mu - (w + mu)*V", "I": "9*S*I - I"}
    vaccination = {"parameters": ["p"], "vaccinated": ["V"]}
    herd = rubeola.analyze(
        model(equations, {"p": 0.9, "mu": 0.1, "w": 0.1}, vaccination=vaccination)
    ).herd_immunity
    assert (herd.coverage, herd.critical_coverage) == pytest.approx((0.45, 8 / 9))
    assert herd.reachable is False


def test_the_equations_overrule_the_textbook_rule():
    # Vaccination also lowers transmission here: 9.375*(1 - mu1)*d/(d + mu1) = 1.
    mu1 = (9.375 * 0.02 - 0.02) / (1 + 9.375 * 0.02)
    herd = rubeola.analyze("sirv").herd_immunity
    assert not herd.follows_textbook
    assert herd.critical_coverage == pytest.approx(mu1 / (0.02 + mu1))


def herd(equations, values, start, switches):
    loaded = model(equations, values, start, vaccination={"parameters": switches})
    return rubeola.analyze(loaded).herd_immunity


def test_vaccination_in_the_initial_state():
    found = herd(
        SIR,
        {"beta": 2, "gamma": 0.2, "N": 1000, "p": 0.5},
        {"S": "(1 - p)*N - I", "I": 1, "R": "p*N"},
        ["p"],
    )
    assert (found.reachable, found.critical_coverage) == (True, pytest.approx(0.9))


def test_a_dose_that_is_switched_off_may_be_what_is_needed():
    equations = {
        "S": "(1 - p)*10 - b*S*I - 0.1*S",
        "V": "p*10 - q*V - 0.3*b*V*I - 0.1*V",
        "W": "q*V - 0.1*W",
        "I": "b*(S + 0.3*V)*I - 0.3*I",
    }
    assert herd(equations, {"b": 0.03, "p": 0.5, "q": 0}, {"S": 90, "I": 1}, ["p", "q"]).reachable


def test_a_leaky_vaccine_that_is_not_yet_given_is_judged_as_if_it_were():
    equations = {
        "S": "-2*S*I - p*S",
        "V": "p*S - 0.4*V*I",
        "I": "(2*S + 0.4*V)*I - 0.2*I",
        "R": "0.2*I",
    }
    assert herd(equations, {"p": 0}, {"S": 0.99, "I": 0.01}, ["p"]).reachable is False
