import os
import subprocess
import sys

import pytest
from support import model_text

import rubeola
from rubeola.results.csv import csv_pieces


def test_analyze_json(cli):
    result = cli("analyze", "sveir", "--set", "beta=3e-6", "--json").json
    assert result["r0"]["value"] == pytest.approx(2.1384738828815477)
    assert [each["kind"] for each in result["equilibria"]] == ["disease-free", "endemic"]
    assert {"infected", "elasticities", "herd_immunity", "warnings"} <= result.keys()


def test_simulate_prints_csv_or_json_or_draws(cli, tmp_path):
    rows = cli("simulate", "sveir", "--until", 2, "--every", 1).out.splitlines()
    assert rows[:2] == ["time,S,V,E,I,R", "0.0,207862044.0,0.0,237.0,237.0,0.0"]
    result = cli("simulate", "sveir", "--until", 2, "--every", 1, "--json", "--plot", "a.png").json
    assert result["time"] == [0, 1, 2]
    assert result["states"]["I"][2] == float(rows[3].split(",")[4])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_fit_json(cli):
    result = cli("fit", "sveir", "pakistan-2019", "--noise", "least-squares", "--json").json
    assert result["sse"] <= 473.5
    assert result["estimates"]["beta"].keys() >= {"value", "interval", "identifiable"}


def test_models_are_listed(cli):
    names = {entry["name"] for entry in cli("models", "--json").json["models"]}
    assert names >= {"sveir", "two-dose", "sir-treatment", "sirv", "seir"}


def test_new_writes_a_model_once(cli, tmp_path):
    assert cli("new", "mine.toml", "--from", "sveir", "--set", "beta=3e-6").status == 0
    assert rubeola.load(tmp_path / "mine.toml").parameters["beta"] == 3e-6
    assert cli("new", "mine.toml").status == 2
    assert rubeola.load(tmp_path / "mine.toml").states[1] == "V"


def test_an_input_is_never_overwritten(cli, write, tmp_path):
    text = model_text({"x": "-x"})
    (tmp_path / "link.html").symlink_to(write(text))
    for target in ("model.toml", "link.html"):
        assert "is an input" in cli("report", "model.toml", "-o", target).err
    assert (tmp_path / "model.toml").read_text() == text


def test_a_failed_write_leaves_the_old_file(cli, write, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    old = write("old", "out.csv")
    monkeypatch.setattr(os, "fsync", full)
    assert cli("simulate", "seir", "--until", 1, "-o", old).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["analyze", "svier"], "did you mean `sveir`?"),
        (["analyze", "."], "cannot be read"),
        (["analyze", "sveir", "--set", "beta"], "--set beta=0.5"),
        (["analyze", "sveir", "--set", "muu=1"], "did you mean `mu`?"),
        (["analyze", "\x1b[2J"], "\\x1b[2J"),
        (["simulate", "sveir", "--until", "soon"], "--until"),
        (["simulate", "sveir", "--until", "1", "-o", "nowhere/a.csv"], "does not exist"),
    ],
)
def test_bad_input_has_status_2_and_still_gives_json(cli, arguments, told):
    outcome = cli(*arguments, "--json")
    assert outcome.status == 2
    assert told in outcome.err
    assert outcome.json.keys() == {"error", "warnings"}


def test_csv_cells_cannot_be_formulas():
    assert "".join(csv_pieces({"=a": ["@b", -1.5]})) == "'=a\n'@b\n-1.5\n"


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from rubeola.cli.app import run; run(['--help']);"
        "print([m for m in ('numpy', 'sympy', 'numba') if m in sys.modules])"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert shown.stdout.endswith("[]\n")
