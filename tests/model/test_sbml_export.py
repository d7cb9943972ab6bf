"""Changes as events, which other tools run and edit, and the draws of a saved fit."""

import dataclasses
import json

import pytest
from support import CASES

import rubeola

libsbml = pytest.importorskip("libsbml")

from sbml_files import assert_runs_as, assert_valid, without_annotations  # noqa: E402

BASE = """
time_unit = "day"
start_date = 2024-01-01
flows = ["S -> I: force*S", "I -> R: gamma*I"]
[definitions]
force = "beta*I/1000"
[parameters]
beta = 0.5
gamma = 0.2
on = 8
off = 20
[initial]
S = 990
I = "20*beta"
"""


def change(parameter="beta", **entries):
    lines = (f"{key.replace('since', 'from')} = {value}" for key, value in entries.items())
    return "\n".join(["[[change]]", f'parameter = "{parameter}"', *lines, ""])


HALVED = '"0.5*beta"'
CHANGES = {
    "window": change(since=10, until=25, value=HALVED),
    "always": change(value=HALVED),
    "before the start": change(since=-9, value=0.9) + change(since=-12, until=7, value=HALVED),
    "dates": change(since="2024-01-11T06:00:00", until="2024-01-26", value=0.1),
    "table": change(table='{ -3 = 0.6, 5 = "0.5*beta", 12 = "gamma" }', until='"off + 9"'),
    "overlapping": change(since=5, until=20, value=HALVED)
    + change(since=10, until=30, value=HALVED),
    "hidden": change(since=15, value=0.9) + change(since=5, until=25, value=0.1),
    "follows another": change("gamma", since=15, value=0.1) + change(since=5, value='"2*gamma"'),
    "does not follow": change(since=5, value='"2*gamma"') + change("gamma", since=15, value=0.1),
    "parameters": change(since='"on"', until='"on + 9"', value=HALVED)
    + change(since='"off"', value='"beta + 0.1"')
    + change(since=12, until=14, value=0),
    "its own time": change("on", since=2, value=30) + change(since='"on - 4"', value='"on/100"'),
    "weekly": "".join(change(since=day, until=day + 2, value=HALVED) for day in range(5, 40, 7)),
}


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("start_time", [0, 6.5])
def test_other_tools_get_the_same_course(name, start_time, write, tmp_path):
    model = rubeola.loads(f"start_time = {start_time}{BASE}{CHANGES[name]}")
    path = rubeola.export(model, tmp_path / "m.xml")
    assert_valid(path)
    assert rubeola.load(path).schedule == model.schedule
    text = without_annotations(path.read_text())
    bare = rubeola.load(write(text, "bare.xml"))
    for values in ({}, {"on": 22, "off": 3, "beta": 0.6}, {"on": 12, "off": 12}):
        document = libsbml.readSBMLFromString(text)
        for parameter, value in values.items():
            document.getModel().getParameter(parameter).setValue(value)
        for each in (model, bare):
            assert_runs_as(each.with_values(values), libsbml.writeSBMLToString(document), 40)


@pytest.mark.parametrize("value", ['"0.9*beta"', '"beta + 0.01"', 0.3])
def test_many_windows_at_times_that_parameters_give(value, tmp_path):
    windows = (change(since=f'"on + {k}"', until=f'"off + {k}"', value=value) for k in range(25))
    model = rubeola.loads(BASE + "".join(windows))
    assert_runs_as(model, rubeola.export(model, tmp_path / "m.xml").read_text(), 40)


def test_changes_that_would_be_too_long_are_refused_by_name(tmp_path):
    steps = (change(since=f'"on + {k}"', value='"beta/(1 + beta)"') for k in range(40))
    with pytest.raises(rubeola.InputError, match="changes of `beta` that build on each other"):
        rubeola.export(rubeola.loads(BASE + "".join(steps)), tmp_path / "m.xml")


EDITS = {
    "time": lambda m: m.getEvent(0).getTrigger().setMath(libsbml.parseL3Formula("time >= 3")),
    "value": lambda m: m.getEvent(1).getEventAssignment(0).setMath(libsbml.parseL3Formula("0.9")),
    "removal": lambda m: m.removeEvent(1),
    "delay": lambda m: m.getEvent(0).createDelay().setMath(libsbml.parseL3Formula("4")),
    "copy": lambda m: m.getInitialAssignment("beta_own").setMath(libsbml.parseL3Formula("0.9")),
    "rate": lambda m: (
        m.getReaction(1).getKineticLaw().setMath(libsbml.parseL3Formula("beta_own*I"))
    ),
    "parameter": lambda m: m.getParameter("beta").setValue(0.8),
}


def edit(path, how):
    document = libsbml.readSBMLFromFile(str(path))
    how(document.getModel())
    libsbml.writeSBMLToFile(document, str(path))


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_by_another_tool_counts_and_the_annotation_does_not(name, tmp_path):
    path = rubeola.export(rubeola.loads(BASE + CHANGES["window"]), tmp_path / "m.xml")
    edit(path, EDITS[name])
    assert "urn:rubeola" in path.read_text()
    assert_runs_as(path, path.read_text(), 40)


def test_an_edit_in_a_model_that_starts_late(tmp_path):
    model = rubeola.loads(f"start_time = 4{BASE}{CHANGES['window']}")
    path = rubeola.export(model, tmp_path / "m.xml")
    law = libsbml.parseL3Formula("piecewise(0.1, time < 9, time/50)*I")
    edit(path, lambda m: m.getReaction(1).getKineticLaw().setMath(law))
    assert_runs_as(path, path.read_text(), 40)


@pytest.mark.parametrize("settings", ["[1]", "{", '{"names": 3}', '{"start_time": "x"}'])
def test_a_damaged_annotation(settings, write):
    note = f"<annotation><rubeola xmlns='urn:rubeola:model:1' settings='{settings}'/></annotation>"
    text = (
        (CASES / "sbml/timed-events.xml").read_text().replace("<listOfComp", f"{note}<listOfComp")
    )
    with pytest.raises(rubeola.InputError, match="damaged rubeola annotation"):
        rubeola.load(write(text, "m.xml"))


@pytest.fixture
def fitted():
    model = rubeola.load(CASES / "format-1/saved-fit.toml")
    return dataclasses.replace(model, schedule=dataclasses.replace(model.schedule, campaigns=()))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("ending", [".toml", ".xml"])
def test_an_export_keeps_the_draws(ending, fitted, tmp_path):
    copy = rubeola.load(rubeola.export(fitted, tmp_path / f"m{ending}"))
    assert (copy.uncertainty, copy.parameters) == (fitted.uncertainty, fitted.parameters)


def test_latex_says_that_it_does_not(fitted, cli, tmp_path):
    with pytest.warns(UserWarning, match="does not keep the fit's draws of beta") as caught:
        rubeola.export(fitted, tmp_path / "m.tex")
    assert caught[0].filename == __file__
    assert "does not keep the fit's draws" in cli("export", fitted.path, "-o", "m.tex").err
    listed = json.loads(cli("export", fitted.path, "-o", "m.tex", "--json").out)["warnings"]
    assert any("does not keep the fit's draws" in warning for warning in listed)


def test_draws_do_not_outlive_the_equations_that_were_fitted(fitted, tmp_path):
    path = rubeola.export(fitted, tmp_path / "m.xml")
    edit(path, lambda m: m.getReaction(1).getKineticLaw().setMath(libsbml.parseL3Formula("I")))
    copy = rubeola.load(path)
    assert not copy.uncertainty
    assert any("a fit's draws" in warning for warning in copy.warnings)


def test_a_window_whose_start_another_tool_moves_past_its_end_is_empty(write, tmp_path):
    model = rubeola.loads(BASE + change(since='"on"', until=20, value=HALVED))
    text = rubeola.export(model, tmp_path / "m.xml").read_text()
    moved = without_annotations(text).replace('id="on" value="8"', 'id="on" value="25"')
    found = rubeola.simulate(write(moved, "moved.xml"), 40).states["S"][-1]
    assert found == pytest.approx(
        rubeola.simulate(rubeola.loads(BASE), 40).states["S"][-1], rel=1e-6
    )
