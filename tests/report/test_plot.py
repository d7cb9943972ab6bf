import numpy as np
import pytest

import rubeola


@pytest.fixture(scope="module")
def runs():
    return {f"p = {p}": rubeola.simulate(rubeola.load("seir").with_values(p=p), 90) for p in (0, 1)}


def test_runs_are_drawn_together(runs):
    figure = rubeola.plot(runs, states=["I"])
    (axes,) = figure.axes
    assert [text.get_text() for text in figure.legends[0].get_texts()] == list(runs)
    for line, run in zip(axes.lines, runs.values(), strict=True):
        assert np.array_equal(line.get_ydata(), run.states["I"])


def test_a_phase_plane(runs):
    run = runs["p = 0"]
    (line,) = rubeola.plot(run, states="I", against="S").axes[0].lines
    assert np.array_equal(line.get_xydata().T, [run.states["S"], run.states["I"]])


def test_a_diagram_of_a_healthy_state_marks_the_threshold_on_its_branch():
    figure = rubeola.plot(rubeola.analyze("sir-treatment", vary="beta"), states=["S"])
    (mark,) = (line for line in figure.axes[0].lines if line.get_label() == "R₀ = 1")
    assert mark.get_xydata()[0] == pytest.approx([0.08, 0.03 / 0.02])


def test_what_cannot_be_drawn_is_named(runs):
    with pytest.raises(rubeola.InputError, match="`X` is not a state"):
        rubeola.plot(runs, states=["X"])
    with pytest.raises(rubeola.InputError, match="shows no states"):
        rubeola.plot(rubeola.analyze("seir"), states=["I"])
    with pytest.raises(rubeola.InputError, match="only simulations"):
        rubeola.plot({"a": rubeola.analyze("seir")})
