"""A model with a fit's estimates, choices and draws in it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.model.parameters import Draws, FitDefaults


def fitted_model(
    model: Model, choices: FitDefaults, estimates: Mapping[str, float], draws: Floats
) -> tuple[Model, list[str]]:
    """Also a warning if an earlier fit's draws had to go. `draws` has a column for each estimate."""
    earlier = {name: each for name, each in model.uncertainty.items() if name not in estimates}
    # This fit took those parameters as fixed, so their old draws do not go with the new ones.
    dropped = [name for name, each in earlier.items() if not each.is_held]
    uncertainty = {
        name: Draws.held(model.parameters[name])
        for name in earlier
        if name in model.declared and model.declared[name].distribution
    }
    for (name, estimate), column in zip(estimates.items(), draws.T, strict=True):
        short = np.clip([float(f"{x:.8g}") for x in column], *model.declared[name].bounds)
        uncertainty[name] = Draws(estimate, tuple(short.tolist()) or (estimate,))
    fitted = replace(
        model.with_numbers(estimates), fit_defaults=choices, uncertainty=uncertainty, values_set={}
    )
    warning = (
        f"This fit holds {', '.join(dropped)} fixed, so an earlier fit's draws were dropped. To "
        "keep that uncertainty, free all the parameters in one fit."
    )
    return fitted, [warning] if dropped else []
