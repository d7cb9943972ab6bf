import subprocess
import sys
from pathlib import Path

import pytest

COUNTS = {
    "expressions": 150,
    "models": 150,
    "tables": 4000,
    "countries": 25,
    "plans": 1000,
    "sbml": 150,
    "claims": 60,
    "scenarios": 60,
    "ages": 100,
    "wheres": 40,
    "contacts": 1000,
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("kind", COUNTS)
def test_damaged_input_ends_in_a_result_or_a_clear_error(kind):
    if kind == "sbml":
        pytest.importorskip("libsbml")
    command = [sys.executable, Path(__file__).with_name("fuzz.py"), kind, "0", str(COUNTS[kind])]
    run = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert run.returncode == 0, run.stdout + run.stderr
