"""What an SBML file means that its equations, once written as a model file, do not show."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rubeola.errors import InputError


@dataclass(frozen=True)
class SbmlRules:
    # Each state whose initial value an initial assignment reads, with the parameter that holds that
    # value. None where the value is a formula.
    start_parameters: Mapping[str, str | None] = field(default_factory=dict)
    read_once: Mapping[str, str] = field(default_factory=dict)  # by parameter, what reads it so
    bursts: tuple[str, ...] = ()  # reactions that move several of one species at once

    def setting(self, name: str) -> str:
        """What to set in place of `name`, so that all which reads it follows."""
        if (parameter := self.start_parameters.get(name, name)) is None:
            raise InputError(
                f"`{name}` starts at a formula that an initial assignment reads too",
                "Set one of the parameters that the formula is made of.",
            )
        return parameter
