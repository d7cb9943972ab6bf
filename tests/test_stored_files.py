"""Files of a released format open whole. Add a folder for a new format, and never edit an old one."""

import pytest
from support import CASES

import rubeola

FORMAT_1 = CASES / "format-1"


@pytest.mark.parametrize(
    ("name", "r0"),
    [
        ("model.toml", 2),
        ("model-caputo.toml", 2),
        ("saved-fit.toml", 2 * 0.9943013621247345),
        ("model.xml", (1 - 0.8 * 0.97) * 0.1 * 1.875 / (0.10004 * 0.12504)),
    ],
)
def test_models(name, r0):
    model = rubeola.load(FORMAT_1 / name)
    assert not model.file_warnings
    assert rubeola.analyze(model).r0.value == pytest.approx(r0, rel=1e-6)


def test_claims():
    claims = rubeola.check(FORMAT_1 / "model.toml", FORMAT_1 / "claims.toml").claims
    assert [claim.verdict for claim in claims] == ["holds", "holds", "refuted"]


def test_a_saved_fit_keeps_its_settings_and_draws():
    model = rubeola.load(FORMAT_1 / "saved-fit.toml")
    assert len(model.uncertainty["beta"].values) == 400
    again = rubeola.fit(model, FORMAT_1 / "cases.csv")
    assert (again.noise, again.observe) == ("poisson", "new(I)")
    assert again.model.parameters == pytest.approx(model.parameters, rel=1e-4)


def test_scenarios():
    base, _, least = rubeola.scenarios(
        FORMAT_1 / "saved-fit.toml", FORMAT_1 / "scenarios.toml"
    ).scenarios
    cases = base.outcomes["cases"].value
    assert base.outcomes["doses"].value == pytest.approx(600)
    assert base.outcomes["admissions"].value == pytest.approx(0.2 * cases)
    assert least.averted["cases"].value == pytest.approx(0.5 * cases, rel=1e-3)
