"""Small SBML files with known courses, which are libroadrunner's, SciPy's or a closed form's."""

import json

import pytest
from support import CASES

import rubeola

pytest.importorskip("libsbml")

FOLDER = CASES / "sbml"
COURSES = json.loads((FOLDER / "courses.json").read_text())


def last(model, until):
    return {name: x[-1] for name, x in rubeola.simulate(model, until).states.items()}


@pytest.mark.parametrize("name", sorted(COURSES.keys() - {"event-on-state.xml"}))
@pytest.mark.parametrize("ending", [None, ".toml", ".xml"])
def test_the_course_as_read_and_after_an_export(name, ending, tmp_path):
    path = rubeola.export(FOLDER / name, tmp_path / f"m{ending}") if ending else FOLDER / name
    assert last(path, COURSES[name]["until"]) == pytest.approx(COURSES[name]["states"], rel=1e-6)
    assert rubeola.load(path).warnings == ()


@pytest.mark.parametrize(
    ("name", "values", "susceptible"),
    [
        ("timed-events.xml", {"closing": 15}, 355.299),
        ("piecewise-time.xml", {"beta0": 0.6}, 381.135),
    ],
)
def test_times_and_values_remain_parameters(name, values, susceptible, tmp_path):
    for path in (FOLDER / name, rubeola.export(FOLDER / name, tmp_path / "m.toml")):
        found = last(rubeola.load(path).with_values(values), 40)
        assert found["S"] == pytest.approx(susceptible, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "parameter"), [("timed-events.xml", "beta"), ("piecewise-time.xml", "beta0")]
)
def test_the_analysis_is_of_the_model_before_its_changes(name, parameter):
    analysis = rubeola.analyze(rubeola.load(FOLDER / name).with_values({parameter: 0.6}))
    assert analysis.r0.value == pytest.approx(0.6 / 0.2)
    assert any("without its changes" in warning for warning in analysis.warnings)


def test_an_event_on_a_state_is_refused_by_name(cli):
    outcome = cli("simulate", FOLDER / "event-on-state.xml", "--until", 40)
    assert outcome.status == 2
    assert "line 41: rubeola does not support events whose trigger reads a state" in outcome.err


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("cp1252", "UTF-8"),
        ("cp1252", "windows-1252"),
        ("cp1250", "windows-1250"),
        ("utf-8-sig", "UTF-8"),
        ("utf-16", "UTF-16"),
        ("utf-8", "ISO-8859-1"),
    ],
)
def test_a_file_as_people_save_it(encoding, declared, tmp_path):
    title = "Školy v Třebíči" if encoding == "cp1250" else "Écoles fermées"
    text = (FOLDER / "timed-events.xml").read_text().replace("Schools close and reopen", title)
    path = tmp_path / "m.XML"
    path.write_bytes(text.replace("UTF-8", declared).replace("\n", "\r\n").encode(encoding))
    assert rubeola.load(path).name == title
    assert last(path, 40) == pytest.approx(COURSES["timed-events.xml"]["states"], rel=1e-6)


def test_a_model_file_in_cp1252(tmp_path):
    path = tmp_path / "m.toml"
    path.write_bytes((FOLDER / "changes.toml").read_text().replace("Sch", "É").encode("cp1252"))
    assert rubeola.load(path).name.startswith("É")
    assert last(path, 40) == pytest.approx(COURSES["changes.toml"]["states"], rel=1e-6)
