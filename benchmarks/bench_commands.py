"""Whole commands, from starting Python to the last line of output."""

import json
import tempfile
from pathlib import Path

from large_models import age_groups
from measure import CASES, command, heading, row


def show(label, measured):
    row(label, f"{measured[0]:.2f} s", f"{measured[1]:.0f} MB")


heading("Whole commands", "Command", "Time", "Memory")
show("`--help`", command("--help"))
show(
    "`analyze`, the slowest case", max(command("analyze", p, runs=1) for p in CASES.glob("*.toml"))
)
varied = [
    command("analyze", CASES / f"{name}.toml", "--vary", next(iter(known["threshold"])), runs=1)
    for name, known in json.loads((CASES / "answers.json").read_text()).items()
    if "threshold" in known
]
show("`analyze --vary`, the slowest case", max(varied))
with tempfile.TemporaryDirectory() as folder:
    for label, standard in (("mass action", False), ("standard incidence", True)):
        (path := Path(folder) / "ages.toml").write_text(age_groups(standard))
        show(
            f"`analyze --vary`, 20 states, {label}", command("analyze", path, "--vary", "q", runs=0)
        )
show("`report sveir pakistan-2019`", command("report", "sveir", "pakistan-2019"))
