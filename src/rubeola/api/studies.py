"""Many runs of one model."""

from collections.abc import Mapping, Sequence
from typing import Any

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.engine.workers import Workers
from rubeola.expr.evaluate import Floats
from rubeola.model.core import as_names
from rubeola.studies.sensitivity import sensitivity as global_sensitivity
from rubeola.studies.sensitivity_result import Sensitivity
from rubeola.studies.sweep import Sweep
from rubeola.studies.sweep import sweep as grid_sweep


@checked
def sensitivity(
    model: ModelLike,
    of: str = "R0",
    *,
    method: str = "prcc",
    params: Sequence[str] | None = None,
    spread: float | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    samples: int | None = None,
    sampling: str | None = None,
    until: float | None = None,
    seed: int = 0,
    rtol: float = 1e-8,
    workers: int | None = None,
    scheduler: Any = None,
) -> Sensitivity:
    """Measure how much each parameter matters to an output, over its whole range.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        of: The output: "R0", "endemic.I", "disease_free.S", or a value at a time such as "I@20" or
            "new(I)@20". With `until` it can also be a course over time ("I", or "states" for
            all), a total ("new(I)"), "peak(I)" or "peak_time(I)".
        method: "prcc" for partial rank correlations, "sobol" for shares of the variance, or
            "morris" for elementary effects.
        params: The parameters to vary. By default, all that bear on the output. With dimensions, a
            bare name is one factor that scales its elements together, and a key is one element.
        spread: How far each parameter ranges either way, as a share of its value. By default a
            parameter follows its `distribution` in the model file, or else ranges by 0.2.
        ranges: The lowest and highest value of some parameters, by name. These come before `spread`.
        samples: The number of sets for "prcc" (2,000), the base size for "sobol" (2,048), or the
            number of paths for "morris" (100).
        sampling: For "prcc": "lhs", the default, or "saltelli".
        until: How long to run, for an output that names no time.
        seed: The same seed gives the same result, on any number of workers.
        rtol: The solver's relative tolerance.
        workers: The number of threads. By default, one for each core.
        scheduler: A Dask client, or the address of a Dask scheduler, to run on a cluster.

    Returns:
        The indices by parameter. Sets of values that fail are counted, and left out.
    """
    return global_sensitivity(
        load(model),
        of,
        method=method,
        params=as_names(params),
        spread=spread,
        ranges=ranges,
        samples=samples,
        sampling=sampling,
        until=until,
        seed=seed,
        rtol=rtol,
        workers=Workers(workers, scheduler),
    )


@checked
def sweep(
    model: ModelLike,
    of: str = "R0",
    *,
    vary: Mapping[str, Sequence[float] | Floats],
    until: float | None = None,
    rtol: float = 1e-8,
    workers: int | None = None,
    scheduler: Any = None,
) -> Sweep:
    """Compute an output at every combination of the values of one or two parameters.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        of: The output, as for `sensitivity`.
        vary: The values of each parameter, as in `{"beta": [1, 2, 5]}`. A key names one element.
        until: How long to run, for an output that names no time.
        rtol: The solver's relative tolerance.
        workers: The number of threads. By default, one for each core.
        scheduler: A Dask client, or the address of a Dask scheduler, to run on a cluster.

    Returns:
        The output over the grid. A set of values that fails is NaN, and a warning says why.
    """
    return grid_sweep(
        load(model), of, vary=vary, until=until, rtol=rtol, workers=Workers(workers, scheduler)
    )
