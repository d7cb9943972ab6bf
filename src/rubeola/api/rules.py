"""The values for which a model file gives only a rule: a parameter by its R0, and an endemic start."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model


@dataclass(frozen=True)
class _Solver:
    """A model calls this, so that no import goes up. Most models never need what it loads."""

    def calibrated(self, model: Model) -> float:
        from rubeola.analysis.reproduction.value import calibrated

        return calibrated(model)

    def doubts(self, model: Model) -> list[str]:
        from rubeola.analysis.resting import doubts_of_r0_rule

        return doubts_of_r0_rule(model)

    def endemic(self, model: Model) -> Floats:
        from rubeola.analysis.endemic_start import endemic_start

        return endemic_start(model)

    def starts(self, model: Model) -> Callable[[Floats], Floats]:
        from rubeola.analysis.endemic_start import endemic_starts

        return endemic_starts(model)


def solved(model: Model) -> Model:
    """A model as it was read, with those values worked out."""
    return (
        replace(model, solver=_Solver()).solved()
        if model.r0_rule or model.starts_endemic
        else model
    )
