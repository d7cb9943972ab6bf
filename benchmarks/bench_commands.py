"""Whole commands, from starting Python to the last line of output."""

from measure import CASES, command, heading, row


def show(label, measured):
    row(label, f"{measured[0]:.2f} s", f"{measured[1]:.0f} MB")


heading("Whole commands", "Command", "Time", "Memory")
show("`--help`", command("--help"))
show(
    "`analyze`, the slowest case", max(command("analyze", p, runs=1) for p in CASES.glob("*.toml"))
)
show("`report sveir pakistan-2019`", command("report", "sveir", "pakistan-2019"))
