import shutil
import subprocess

import pytest
from support import OPEN_SIR, OPEN_VALUES, case, model

import rubeola

HOSTILE = r"\input{nowhere} 100% $x_1$ & #1 ~^ é ø β 麻疹 }"
MODELS = {
    "sveir": lambda: rubeola.load("sveir").with_values(beta=3e-6),
    "superinfection": lambda: case("superinfection"),
    "quarantine": lambda: case("quarantine-isolation"),
    "text": lambda: model(
        {**OPEN_SIR, "病": "I - 病*θ₁ - a_b_c"},
        {**OPEN_VALUES, "θ₁": {"value": 1, "about": HOSTILE}, "a_b_c": 0},
        top=f"name = '{HOSTILE}'",
    ),
}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("name", MODELS)
def test_the_export_compiles(name, tmp_path):
    path = rubeola.export(MODELS[name](), tmp_path / "model.tex")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", path.name]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, input="", check=False
    )
    assert run.returncode == 0, run.stdout[-1500:]


def test_the_export_holds_the_equations_and_the_proof(cli, tmp_path):
    assert cli("export", "sveir", "-o", "m.tex").status == 0
    text = (tmp_path / "m.tex").read_text()
    assert r"\frac{dI}{dt} &= \alpha\,E - (\delta + \mu)\,I" in text
    assert "LaSalle" in text


def test_an_unknown_kind_of_file_is_refused(cli):
    assert ".tex" in cli("export", "sveir", "-o", "m.docx").err
