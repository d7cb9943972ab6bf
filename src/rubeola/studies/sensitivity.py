"""`sensitivity`: how much each parameter matters to an output, over its whole range."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from rubeola.engine.solver import RTOL
from rubeola.engine.workers import Workers
from rubeola.errors import ComputationError, InputError, Place, argument, check_choice, check_seed
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model, as_names
from rubeola.results.numbers import listing
from rubeola.studies import indices
from rubeola.studies.evaluation import check_count, evaluate
from rubeola.studies.indices import METHODS, Indices, RankRegression
from rubeola.studies.outputs import Output, idle_until, read_output
from rubeola.studies.ranges import read_ranges
from rubeola.studies.resolution import resolved, varies
from rubeola.studies.sensitivity_result import Sensitivity

_SAMPLES = {"prcc": 2000, "sobol": 2048, "morris": 100}
_FEWEST = {"prcc": 10, "sobol": 16, "morris": 4}
_MOST_RUNS = 10_000_000
_TIMES = 40


def sensitivity(
    model: Model,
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
    rtol: float = RTOL,
    workers: Workers = Workers(),  # noqa: B008 (it is immutable)
) -> Sensitivity:
    names = [*map(model.indexing.spelt, as_names(params))]
    ranges = {model.indexing.spelt(name): span for name, span in (ranges or {}).items()}
    model = model.with_order_parameters([*names, *ranges])
    sampling = _sampling(method, sampling)
    check_seed(seed)
    output = read_output(model, of, until, _TIMES, rtol)
    laws, notes = read_ranges(output, names, spread, ranges)
    samples = _SAMPLES[method] if samples is None else samples
    _check_size(method, sampling, samples, len(laws))
    design = indices.design(sampling, len(laws), samples, seed)
    columns = np.column_stack(
        [law.at(shares) for law, shares in zip(laws.values(), design.points.T, strict=True)]
    )
    check_count(output, len(columns))
    output, noisy = resolved(output, laws, columns, by_rank=method == "prcc")
    values, more = evaluate(output, laws, columns, workers)
    failed = np.isnan(values[:, 0, 0])
    points, values = _solved(design, values, failed, more)
    varying, leading = _informative(output, values, noisy, more)
    analyse: Callable[[Floats], Indices]
    if method == "prcc":
        # Saltelli's rows are mixtures of two independent points in each block.
        regression = RankRegression(points, len(points) // design.block * min(design.block, 2))
        analyse, labels = regression.indices, list(laws)
        if turning := [labels[index] for index in regression.turning(values[:, -1, leading])]:
            more.append(
                f"The output both rises and falls with {listing(turning)}, which PRCC "
                f"understates. Use {argument('method', 'sobol')}."
            )
    else:
        analyse = partial(
            indices.sobol_indices if method == "sobol" else indices.morris_indices,
            points,
            seed=seed,
        )
    over_time = None
    if output.kind == "series":
        curves = _curves(analyse, METHODS[method], values, varying, len(laws))
        order = sorted(range(len(output.names)), key=lambda column: column != leading)
        over_time = {output.names[k]: dict(zip(laws, curves[:, k].T, strict=True)) for k in order}
    return Sensitivity(
        model=model,
        of=output.text,
        method=method,
        indices=dict(zip(laws, analyse(values[:, -1, leading]), strict=True)),
        ranges={name: str(law) for name, law in laws.items()},
        runs=len(failed),
        failed=int(failed.sum()),
        seed=seed,
        time=np.array(output.times) if over_time else None,
        over_time=over_time,
        warnings=(*model.warnings, *idle_until(output, until), *notes, *more),
    )


def _solved(
    design: indices.Design, values: Floats, failed: np.ndarray, notes: list[str]
) -> tuple[Floats, Floats]:
    """The points and values of the blocks in which no run failed. Adds to `notes`."""
    if not failed.any():
        return design.points, values
    kept = np.repeat(~failed.reshape(-1, design.block).any(axis=1), design.block)
    if kept.mean() < 0.5:
        raise ComputationError(
            f"too many runs failed for indices to mean much. {notes[0]}", "Narrow the ranges."
        )
    notes.append(
        f"The indices leave out {(~kept).sum():,} runs, and describe only the values that worked."
    )
    return design.points[kept], values[kept]


def _informative(
    output: Output, values: Floats, noisy: np.ndarray | bool, notes: list[str]
) -> tuple[np.ndarray, int]:
    """By time and name, where there are indices; and the name to lead with. Adds to `notes`."""
    varying = varies(values, output)
    if not varying[-1].any():
        precision = (
            f", to the solver's tolerance of {output.accuracy.rtol:g}" if output.is_solved else ""
        )
        raise InputError(
            f"{output.text} is {values[0, -1, 0]:.6g} for every set of values{precision}, so it has "
            "no indices",
            "Vary a parameter that it depends on, or choose another output.",
        )
    sound = varying & np.logical_not(noisy)
    if (varying & noisy).any():
        consequence = (
            "Such times have no index" if sound[-1].any() else "The indices cannot be trusted"
        )
        notes.append(
            f"{'At some times ' if sound[-1].any() else ''}{output.text} differs between the sets by "
            f"little more than the solver's tolerance. {consequence}. Choose an earlier time, or a "
            f"smaller {argument('rtol')}."
        )
    return sound, int((sound if sound[-1].any() else varying)[-1].argmax())


def _curves(
    analyse: Callable[[Floats], Indices],
    index: str,
    values: Floats,
    varying: np.ndarray,
    count: int,
) -> Floats:
    """By time, output and parameter. NaN where the output does not vary."""
    curves = np.full((*varying.shape, count), np.nan)
    for row, column in np.argwhere(varying):
        curves[row, column] = [each[index] for each in analyse(values[:, row, column])]
    return curves


def _sampling(method: str, sampling: str | None) -> str:
    check_choice(method, METHODS, "method")
    allowed = {"prcc": ("lhs", "saltelli"), "sobol": ("saltelli",), "morris": ("morris",)}[method]
    check_choice(sampling or allowed[0], allowed, "sampling")
    return sampling or allowed[0]


def _check_size(method: str, sampling: str, samples: int, count: int) -> None:
    fewest = _FEWEST[method] + (2 * count if method == "prcc" else 0)
    most = _MOST_RUNS // indices.block_size(sampling, count)
    if not fewest <= samples <= most:
        what = (
            f"{samples:,} samples are too {'few' if samples < fewest else 'many'} for {method} on "
            f"{count} parameters"
        )
        raise InputError(
            what,
            f"Give from {fewest} to {most:,}. The default is {_SAMPLES[method]}.",
            Place(argument("samples")),
        )
