"""Commands that run a model for many sets of values."""

from typing import Annotated

from typer import Option

from rubeola.cli.options import (
    RTOL,
    Horizon,
    Json,
    ModelName,
    Orders,
    Output,
    Plot,
    Rtol,
    Scheduler,
    Seed,
    Settings,
    Workers,
    limits,
    open_model,
    pairs,
)
from rubeola.cli.output import Destination
from rubeola.errors import InputError, Place

Of = Annotated[
    str,
    Option(
        metavar="WHAT",
        help="R0, endemic.I, I@20; or with --until: I, states, new(I), peak(I), peak_time(I).",
    ),
]

_MOST_POINTS = 100_000


def sensitivity(
    model: ModelName,
    of: Of = "R0",
    method: Annotated[str, Option(metavar="M", help="prcc, sobol or morris.")] = "prcc",
    params: Annotated[
        str | None, Option(metavar="a,b", help="What to vary. [default: all]")
    ] = None,
    spread: Annotated[
        float | None,
        Option(
            metavar="SHARE", help="How far either way. [default: the file's distributions, or 0.2]"
        ),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        Option("--range", metavar="NAME=LOW:HIGH", help="One parameter's range. Repeatable."),
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="For Sobol, Saltelli's base size.")
    ] = None,
    sampling: Annotated[
        str | None, Option(metavar="HOW", help="For PRCC: lhs or saltelli.")
    ] = None,
    until: Horizon = None,
    seed: Seed = 0,
    rtol: Rtol = RTOL,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    orders: Orders = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """How much each parameter matters over its whole range."""
    loaded = open_model(model, settings, orders)
    destination = Destination(as_json, output, plot, loaded.files)
    spans = {
        name: span
        for name, text in pairs(ranges, "--range", "beta=1:2").items()
        if (span := limits(text))
    }
    from rubeola.api.studies import sensitivity

    destination.send(
        sensitivity(
            loaded,
            of,
            method=method,
            params=params,
            spread=spread,
            ranges=spans,
            samples=samples,
            sampling=sampling,
            until=until,
            seed=seed,
            rtol=rtol,
            workers=workers,
            scheduler=scheduler,
        )
    )


def sweep(
    model: ModelName,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=VALUES", help="As beta=1,2,5 or beta=LOW:HIGH[:N[:log]]. Once or twice."
        ),
    ],
    of: Of = "R0",
    until: Horizon = None,
    rtol: Rtol = RTOL,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    orders: Orders = None,
    output: Output = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """An output over the values of one parameter, or as a map over two."""
    loaded = open_model(model, settings, orders)
    destination = Destination(as_json, output, plot, loaded.files)
    from rubeola.api.studies import sweep
    from rubeola.studies.outputs import read_output

    usual = 5 if read_output(loaded, of, until, 1, rtol).kind == "series" else 61
    grid = {name: _values(text, usual) for name, text in pairs(vary, "--vary", "beta=1:3").items()}
    destination.send(
        sweep(loaded, of, vary=grid, until=until, rtol=rtol, workers=workers, scheduler=scheduler)
    )


def _values(text: str, usual: int) -> list[float]:
    import numpy as np

    parts = text.removesuffix(":log").split(":")
    try:
        if len(parts) == 1:
            return [float(part) for part in text.split(",")]
        low, high, count = map(float, parts if len(parts) > 2 else [*parts, str(usual)])
        if (
            count in range(2, _MOST_POINTS)
            and np.isfinite(high - low)
            and (min(low, high) > 0 or "log" not in text)
        ):
            return list(
                (np.geomspace if "log" in text else np.linspace)(low, high, int(count)).tolist()
            )
    except ValueError:
        pass
    remedy = "Write a list such as 1,2,5, or LOW:HIGH, or LOW:HIGH:N, with :log after it for equal ratios."
    raise InputError(
        "these are not values to sweep", remedy, Place("--vary", None, text, 0, len(text))
    )
