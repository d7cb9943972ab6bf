"""Estimating a model's parameters from observations."""

import datetime
from collections.abc import Sequence

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.inference import fitting
from rubeola.inference.result import Fit
from rubeola.io.tables.groups import as_groups
from rubeola.io.tables.opening import CasesLike
from rubeola.io.tables.reader import as_cases


@checked
def fit(
    model: ModelLike,
    data: CasesLike,
    *,
    observe: str | None = None,
    free: Sequence[str] | None = None,
    by: str | None = None,
    noise: str | None = None,
    profile: bool = False,
    posterior: bool = False,
    origin: str | float | datetime.date | None = None,
    starts: int = 16,
    seed: int = 0,
    rtol: float = 1e-8,
) -> Fit:
    """Fit parameters to observations by maximum likelihood, from many starting points.

    `observe`, `free` and `noise` default to the model file's `[fit]` table.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        data: The result of `read_cases`, the path of a table, a built-in name, or a pandas table.
        observe: What the data measure: a level such as "I", or a count in each period such as
            "new(I)" or "rho*new(I)".
        free: The parameters to estimate. With dimensions, a key such as "immune[5-14]" names one
            element, and a bare name each of them.
        by: For a model with dimensions, the column that parts the table into series. Each of its
            values is a range of ages or a label, and becomes the subscript of the states in
            `observe`. The result of `read_cases` is read again for this, with the same options.
        noise: "negbin", "poisson" or "least-squares". By default, "negbin" for whole numbers.
        profile: Whether to take the intervals from the profile likelihood, and not the curvature.
        posterior: Whether to sample the posterior as well.
        origin: The time or date at which the initial state holds. Seasons, changes and campaigns
            keep their places.
        starts: The number of starting points of the search.
        seed: The same seed gives the same result.
        rtol: The solver's relative tolerance.

    Returns:
        The estimates with their intervals. Its `model` can go straight to `scenarios` or `export`.

    Raises:
        ComputationError: The search did not converge.
    """
    loaded = load(model)
    return fitting.fit(
        loaded,
        as_cases(data) if by is None else as_groups(data, by, loaded.indexing),
        observe=observe,
        free=free,
        noise=noise,
        profile=profile,
        posterior=posterior,
        origin=origin,
        starts=starts,
        seed=seed,
        rtol=rtol,
    )
