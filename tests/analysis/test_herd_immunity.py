import pytest
from support import model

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
