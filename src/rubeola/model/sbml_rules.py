"""What an SBML file means that its equations, once written as a model file, do not show."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import sympy

from rubeola.errors import InputError

Doubts = Callable[[Mapping[sympy.Symbol, float]], Iterable[str]]


@dataclass(frozen=True)
class SbmlRules:
    """A model file keeps these under [sbml], so that an export loses none of them."""

    # Each state whose initial value an initial assignment reads, with the parameter that holds that
    # value. It is "" where the value is a formula.
    start_parameters: Mapping[str, str] = field(default_factory=dict)
    read_once: Mapping[str, str] = field(default_factory=dict)  # by parameter, what reads it so
    bursts: tuple[str, ...] = ()  # reactions that use up, or make, several at once
    scaled: tuple[str, ...] = ()  # reactions that may come to, as a parameter gives their number
    driven: tuple[str, ...] = ()  # states that are parameters with a rate rule, and not people
    fixed_times: bool = False  # formulas read the time since a switch, which so cannot be moved
    working: tuple[str, ...] = ()  # parameters in which the changes keep values of their own
    # At some values, where SBML leaves the order of events open. A model file has one order.
    doubts: Doubts | None = field(default=None, compare=False)

    def refuse_working(self, names: Iterable[str]) -> None:
        for name in (name for name in names if name in self.working):
            raise InputError(
                f"`{name}` holds the working of the SBML file's events and switches",
                "Choose one of the file's own parameters.",
            )

    def setting(self, name: str) -> str:
        """What to set in place of `name`, so that all which reads it follows."""
        if not (parameter := self.start_parameters.get(name, name)) and name:
            raise InputError(
                f"`{name}` starts at a formula that an initial assignment reads too",
                "Set one of the parameters that the formula is made of.",
            )
        return parameter
