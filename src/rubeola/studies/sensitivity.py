"""`sensitivity`: how much each parameter matters to an output, over its whole range."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rubeola.arguments import checked
from rubeola.engine import ode
from rubeola.engine.jit import Floats
from rubeola.engine.workers import Workers
from rubeola.errors import ComputationError, InputError, Place, check_choice, check_seed
from rubeola.model.core import Model, as_names
from rubeola.model.reader import ModelLike, load
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import listing, number
from rubeola.studies import indices
from rubeola.studies.indices import METHODS, Indices, RankRegression
from rubeola.studies.outputs import evaluate, read_output
from rubeola.studies.ranges import read_ranges

_SAMPLES = {"prcc": 2000, "sobol": 2048, "morris": 100}
_FEWEST = {"prcc": 10, "sobol": 16, "morris": 4}
_MOST_RUNS = 10_000_000
_TIMES = 40
_MEANINGS = {
    "prcc": "A partial rank correlation (PRCC) near 1 or −1 means that the output rises or falls "
    "steadily with that parameter, once the others are allowed for.",
    "sobol": "The first Sobol index is the share of the output's variance that a parameter causes "
    "alone. The total index adds what it causes together with others.",
    "morris": "μ* is the mean size of the output's change across a parameter's range. A large σ "
    "means that the change depends on where it is taken.",
}
_HEADINGS = {
    "prcc": "PRCC",
    "first": "First",
    "total": "Total",
    "mu_star": "μ*",
    "mu": "μ",
    "sigma": "σ",
    "p_value": "p",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Result):
    """`indices` is by parameter. For a course over time it is of the first output at the last time,
    and `over_time[output][parameter]` has the method's main index at each of `time`."""

    model: Model
    of: str
    method: str
    indices: Mapping[str, Mapping[str, Any]]
    ranges: Mapping[str, str]
    runs: int
    failed: int
    seed: int
    time: Floats | None = None
    over_time: Mapping[str, Mapping[str, Floats]] | None = None

    @property
    def _ranked(self) -> list[str]:
        return sorted(self.indices, key=lambda name: -abs(self.indices[name][METHODS[self.method]]))

    def _findings(self) -> list[str]:
        return [
            f"Over the parameters' ranges, {self.of} depends most on {listing(self._ranked[:3])}."
        ]

    def _fields(self) -> dict[str, Any]:
        keys = ("of", "method", "indices", "ranges", "runs", "failed", "seed", "time", "over_time")
        return {key: getattr(self, key) for key in keys}

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        if self.over_time is not None and self.time is not None:
            rows = [
                (output, time, name, index)
                for output, curves in self.over_time.items()
                for name, curve in curves.items()
                for time, index in zip(self.time.tolist(), curve.tolist(), strict=True)
            ]
            return dict(
                zip(
                    ("output", "time", "parameter", METHODS[self.method]),
                    zip(*rows, strict=True),
                    strict=True,
                )
            )
        columns: dict[str, list[Any]] = {"parameter": list(self.indices)}
        for each in self.indices.values():
            for key, value in each.items():
                name = key.removesuffix("_interval")
                ends = (
                    zip((f"{name}_low", f"{name}_high"), value, strict=True)
                    if name != key
                    else [(key, value)]
                )
                for heading, entry in ends:
                    columns.setdefault(heading, []).append(entry)
        return columns

    def _cell(self, key: str, value: Any) -> str:
        if isinstance(value, tuple):
            return " to ".join(self._cell(key, end) for end in value)
        if key == "p_value":
            return "< 0.001" if value < 0.001 else f"{value:.3f}"
        return number(value, 3) if self.method == "morris" else f"{value:z.3f}"

    def _sections(self) -> list[Section]:
        keys = list(next(iter(self.indices.values())))
        rows: list[list[Inline]] = [
            [
                Math(name),
                self.ranges[name],
                *(self._cell(key, self.indices[name][key]) for key in keys),
            ]
            for name in self._ranked
        ]
        header = ["Parameter", "Range", *(_HEADINGS.get(key, "95% interval") for key in keys)]
        blocks: list[Block] = [
            Paragraph(f"{self.of}, over {self.runs:,} sets of values. {_MEANINGS[self.method]}")
        ]
        if self.over_time and self.time is not None:
            leaders: list[list[Inline]] = []
            for output, curves in self.over_time.items():
                name = max(curves, key=lambda n: abs(np.nan_to_num(curves[n][-1])))
                known = np.isfinite(curves[name][-1])
                leaders.append(
                    [
                        Math(output),
                        Math(name) if known else "none",
                        self._cell("", curves[name][-1]) if known else "",
                    ]
                )
            blocks += [
                Table(
                    [
                        f"At time {number(self.time[-1])}",
                        "Matters most",
                        _HEADINGS[METHODS[self.method]],
                    ],
                    leaders,
                    "llr",
                ),
                Paragraph(f"For {next(iter(self.over_time))} at that time:"),
            ]
        blocks.append(Table(header, rows, "l" + "r" * (len(header) - 1)))
        return [Section("sensitivity", "Sensitivity over ranges", blocks)]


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
    rtol: float = ode.RTOL,
    workers: int | None = None,
    scheduler: Any = None,
) -> Sensitivity:
    """Global sensitivity of an output, such as "R0" or "I@20", by "prcc", "sobol" or "morris".

    Parameters range `spread` either way, or as `ranges` or the model file's distributions say.
    `samples` is the base size for Saltelli sampling, and the number of paths for Morris.
    """
    names = as_names(params)
    model = load(model).knowing([*names, *(ranges or {})])
    sampling = _sampling(method, sampling)
    check_seed(seed)
    ode.check_rtol(rtol)
    output = read_output(model, of, until, _TIMES, rtol)
    laws, notes = read_ranges(output, names, spread, ranges or {})
    samples = _SAMPLES[method] if samples is None else samples
    _check_size(method, sampling, samples, len(laws))
    design = indices.design(sampling, len(laws), samples, seed)
    columns = np.column_stack(
        [law.at(shares) for law, shares in zip(laws.values(), design.points.T, strict=True)]
    )
    values, more = evaluate(output, laws, columns, Workers(workers, scheduler))
    failed = np.isnan(values[:, 0, 0])
    kept = np.repeat(~failed.reshape(-1, design.block).any(axis=1), design.block)
    if kept.mean() < 0.5:
        raise ComputationError(
            f"too many runs failed for indices to mean much. {more[0]}", "Narrow the ranges."
        )
    if failed.any():
        more.append(
            f"The indices leave out {(~kept).sum():,} runs, and describe only the values that worked."
        )
    points, values = (
        (design.points[kept], values[kept]) if failed.any() else (design.points, values)
    )
    varying = np.ptp(values, axis=0) > (10 * rtol if output.is_solved else 1e-12) * np.abs(
        values
    ).max(axis=0)
    if not varying[-1].any():
        raise InputError(
            f"{output.text} is {values[0, -1, 0]:.6g} for every set of values, so it has no indices",
            "Vary a parameter that it depends on, or choose another output.",
        )
    leading = int(varying[-1].argmax())
    analyse: Callable[[Floats], Indices]
    if method == "prcc":
        # Saltelli's rows are mixtures of two independent points in each block.
        regression = RankRegression(points, len(points) // design.block * min(design.block, 2))
        analyse, labels = regression.indices, list(laws)
        if turning := [labels[index] for index in regression.turning(values[:, -1, leading])]:
            more.append(
                f"The output both rises and falls with {listing(turning)}, which PRCC "
                "understates. Use --method sobol."
            )
    else:
        analyse = partial(
            indices.sobol_indices if method == "sobol" else indices.morris_indices,
            points,
            seed=seed,
        )
    over_time = None
    if output.kind == "series":
        curves = np.full((*varying.shape, len(laws)), np.nan)
        for row, column in np.argwhere(varying):
            curves[row, column] = [
                each[METHODS[method]] for each in analyse(values[:, row, column])
            ]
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
        warnings=(*model.warnings, *notes, *more),
    )


def _sampling(method: str, sampling: str | None) -> str:
    check_choice(method, METHODS, "--method")
    allowed = {"prcc": ("lhs", "saltelli"), "sobol": ("saltelli",), "morris": ("morris",)}[method]
    check_choice(sampling or allowed[0], allowed, "--sampling")
    return sampling or allowed[0]


def _check_size(method: str, sampling: str, samples: int, count: int) -> None:
    fewest = _FEWEST[method] + 2 * count * (method == "prcc")
    most = _MOST_RUNS // indices.block_size(sampling, count)
    if not fewest <= samples <= most:
        what = (
            f"{samples:,} samples are too {'few' if samples < fewest else 'many'} for {method} on "
            f"{count} parameters"
        )
        raise InputError(
            what,
            f"Give from {fewest} to {most:,}. The default is {_SAMPLES[method]}.",
            Place("--samples"),
        )
