"""The scripts run, and give values that are printed in the papers or were derived without rubeola."""

import re
import runpy
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
EXPECTED = {
    "memon_2020": ("table-3", "R0 = 14", [97.7, 95.7, 93.8], 1e-9),
    "peter_2023": (
        "prcc-of-r0",
        "prcc",
        [-0.949, -0.207, -0.941, -0.756, 0.754, 0.949, 0.006],
        0.02,
    ),
    "ameen_2017": ("eigenvalues", "imaginary", [0, 0.106353, -0.106353], 1e-6),
    "bashir_2019": ("which-methods", "h = 0.1", [0.154851, 0.154851, 0.149307], 1e-6),
}


@pytest.mark.parametrize("paper", EXPECTED)
def test_a_paper(paper, tmp_path, monkeypatch):
    script = EXAMPLES / f"{paper}.py"
    assert not re.search(r"(from|import) rubeola\.|\._", script.read_text()), (
        "it uses what is private"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # the slow part
    runpy.run_path(str(script))
    name, column, values, within = EXPECTED[paper]
    (table,) = tmp_path.glob(f"out/papers/{paper}/??-{name}*.csv")
    found = pd.read_csv(table)[column].dropna()
    assert list(found[: len(values)]) == pytest.approx(values, abs=within)
