"""What to do: scenarios, and the size of an outbreak."""

from rubeola.api.arguments import checked
from rubeola.api.models import ModelLike, load
from rubeola.files import PathLike
from rubeola.planning.outbreak import simulation
from rubeola.planning.outbreak.result import Outbreak
from rubeola.planning.scenarios import comparison
from rubeola.planning.scenarios.result import Scenarios


@checked
def scenarios(
    model: ModelLike,
    file: PathLike,
    *,
    until: float | None = None,
    seed: int = 0,
    rtol: float = 1e-8,
) -> Scenarios:
    """Run each alternative of a scenarios file against the model as it stands.

    Intervals come from the draws of a fit, and from the parameters' distributions.

    Args:
        model: A `Model`, such as that of a fit, the path of a model file, or a built-in name.
        file: The path of a scenarios file, or a built-in name.
        until: How long to run from the start, in place of the file's `until`.
        seed: The same seed gives the same draws.
        rtol: The solver's relative tolerance.

    Returns:
        The outcomes of the baseline and of each scenario, and what each averts.
    """
    return comparison.scenarios(load(model), file, until=until, seed=seed, rtol=rtol)


@checked
def outbreak(
    model: ModelLike,
    until: float,
    *,
    observe: str | None = None,
    runs: int = 10_000,
    method: str = "auto",
    small: float = 10,
    sooner: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Outbreak:
    """Simulate a model many times with whole people, each flow being a kind of random event.

    Args:
        model: A `Model`, the path of a model file, or a built-in name.
        until: How long to run from the start, in the model's unit of time.
        observe: What a run's size is, such as "new(I)". By default it is the new infections.
        runs: The number of runs.
        method: "exact" is Gillespie's direct method, and "tau" is tau-leaping. "auto" is exact up
            to 5,000 people.
        small: An outbreak has died out if it ends with this size or less.
        sooner: The model's campaigns and windows are also tried this much earlier. By default it
            is a week, if the model has a unit of time.
        seed: The same seed gives the same result, on any number of workers.
        workers: The number of threads. By default, one for each core.

    Returns:
        The size and duration of each run, with a summary.
    """
    return simulation.outbreak(
        load(model),
        until,
        observe=observe,
        runs=runs,
        method=method,
        small=small,
        sooner=sooner,
        seed=seed,
        workers=workers,
    )
