"""One module of checks for each command. Its `check(trial, rng)` asks the product, and compares."""

from collections.abc import Callable
from dataclasses import dataclass

from crosscheck.commands import (
    analysis,
    fit,
    fit_by,
    outbreak,
    refusals,
    scenarios,
    sensitivity,
    simulate,
    sweep,
    unrolled,
)
from crosscheck.groups.features import VARY_IN_TIME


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
STEADY = ("infection", "births")
GROUPED_COMMANDS = [
    Command("simulate", simulate.check, 8),
    Command("sweep", sweep.check, 4),
    Command("scenarios", scenarios.check, 6),
    Command("sensitivity", sensitivity.check, 2, without=("large",)),
    Command("fit", fit.check, 2),
    # Plain times such as 2011 would be read as dates.
    Command("fit by", fit_by.check, 2, without=("start_time",), needs=("ages",)),
    Command("outbreak", outbreak.check, 2, without=("infection", "order", "stiff", "large")),
    Command("analyze", analysis.check, 3, without=VARY_IN_TIME, needs=STEADY),
    Command("sweep of R0", analysis.check_sweep, 1, without=VARY_IN_TIME, needs=STEADY),
    Command("sbml", unrolled.check, 2, without=("order", "campaigns", "large")),
]
