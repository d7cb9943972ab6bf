"""The sets of parameter values that every scenario is run at."""

from dataclasses import dataclass

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.studies.indices import design
from rubeola.studies.ranges import Range, unlikely

_DRAWS = 400


@dataclass(frozen=True)
class Sample:
    model: Model
    table: Floats  # by set and parameter, with the model's own values first
    count: int  # of the draws after that
    source: str  # of the draws, in words
    warnings: list[str]


def sample_of(model: Model, seed: int) -> Sample:
    """A fit's draws, and draws from the distribution of each parameter that was not fitted or set."""
    values = model.parameters
    fitted = {name: draws for name, draws in model.uncertainty.items() if not draws.is_held}
    drawn = {n: np.array(d.values) for n, d in fitted.items() if values.get(n) == d.estimate}
    warnings = [
        f"{name} no longer stands at its estimate, so the fit's draws of it are not used."
        for name in fitted
        if name not in drawn
    ]
    count = len(next(iter(drawn.values()))) if drawn else _DRAWS
    sources = [f"the fit of {', '.join(drawn)}"] if drawn else []
    laws = {
        name: parameter.distribution
        for name, parameter in model.declared.items()
        if parameter.distribution and name not in model.uncertainty
    }
    for (name, law), shares in zip(
        laws.items(), design("lhs", len(laws), count, seed).points.T, strict=True
    ):
        (low, high), (least, most) = law.frozen().support(), model.declared[name].bounds
        drawn[name] = Range(law, max(low, least), min(high, most)).at(shares)
        warnings += unlikely(name, values[name], law)
    sources += [f"the distributions of {', '.join(laws)}"] if laws else []
    count = count if drawn else 0
    table = np.tile(model.row, (1 + count, 1))
    for place, name in enumerate(model.declared):
        if name in drawn:
            table[1:, place] = drawn[name]
    return Sample(model, table, count, " and ".join(sources), warnings)
