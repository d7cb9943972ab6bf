"""Models whose answers were worked out with SymPy and SciPy alone."""

from functools import cache

import pytest
from support import ANSWERS, python_value

import rubeola

pytestmark = pytest.mark.parametrize("path", ANSWERS, ids=lambda path: path.stem)
analysed = cache(rubeola.analyze)


def test_r0(path):
    analysis, answer = analysed(path), ANSWERS[path]
    assert set(analysis.infected) <= set(answer["infected"])
    assert analysis.r0.value == pytest.approx(answer["r0"], rel=1e-9)
    if answer["r0_expression"]:
        values = analysis.model.parameters
        moved = {name: value * (1 - 0.01 * i) for i, (name, value) in enumerate(values.items())}
        expected = python_value(answer["r0_expression"], moved)
        assert python_value(analysis.r0.expression, moved) == pytest.approx(expected, rel=1e-9)


def test_equilibria(path):
    analysis, answer = analysed(path), ANSWERS[path]
    first, *others = analysis.equilibria
    assert first.kind == "disease-free"
    assert first.state == pytest.approx(answer["disease_free"], rel=1e-8)
    assert first.stable == (answer["r0"] < 1)
    endemic = [each for each in others if each.kind == "endemic"]
    assert len(endemic) == len(answer["endemic"])
    assert len(others) - len(endemic) == len(answer.get("other_disease_free", []))
    for expected in answer["endemic"]:
        (found,) = [e for e in endemic if e.state == pytest.approx(expected["state"], rel=1e-8)]
        assert found.stable == expected["stable"]


def test_thresholds(path):
    for name, value in ANSWERS[path].get("threshold", {}).items():
        expected = () if value is None else (pytest.approx(value, rel=1e-7),)
        assert analysed(path).thresholds[name][:1] == expected


def test_elasticities_are_the_slopes_of_the_known_r0(path):
    analysis, known = analysed(path), ANSWERS[path]["r0_expression"]
    values = analysis.model.parameters

    def r0(name, factor):
        changed = {**values, name: values[name] * factor}
        return (
            python_value(known, changed)
            if known
            else rubeola.analyze(analysis.model.with_values(changed)).r0.value
        )

    for name, elasticity in list(analysis.elasticities.items())[: None if known else 2]:
        slope = (r0(name, 1 + 1e-6) - r0(name, 1 - 1e-6)) / 2e-6 / analysis.r0.value
        assert elasticity == pytest.approx(slope, rel=1e-6, abs=1e-7)
        if formula := analysis.elasticity_formulas[name]:
            assert python_value(formula, values) == pytest.approx(elasticity, abs=1e-12)
