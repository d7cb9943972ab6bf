"""One module of checks for each command. Its `check(trial, rng)` asks the product, and compares."""

from collections.abc import Callable
from dataclasses import dataclass

from crosscheck.commands import fit, outbreak, refusals, scenarios, sensitivity, simulate, sweep


@dataclass
class Command:
    name: str
    check: Callable
    weight: int
    without: tuple[str, ...] = ()  # features that the command or its reference cannot take
    takes_a_route: bool = True
    needs: tuple[str, ...] = ()  # features that its models always have


COMMANDS = [
    Command("simulate", simulate.check, 4),
    Command("sweep", sweep.check, 5),
    Command("sensitivity", sensitivity.check, 2),
    Command("fit", fit.check, 4),
    Command("scenarios", scenarios.check, 4),
    # Only where rates are linear does the mean of the runs obey the differential equations.
    Command("outbreak", outbreak.check, 2, without=("infection", "order", "stiff")),
    Command("refusals", refusals.check, 1, without=("order",), takes_a_route=False),
]
GROUPED_COMMANDS = [
    Command("simulate", simulate.check, 8),
    Command("sweep", sweep.check, 4),
    Command("scenarios", scenarios.check, 6),
]
