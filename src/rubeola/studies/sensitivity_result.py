"""The result of `sensitivity`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rubeola.errors import argument
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.results.base import Result, by_column
from rubeola.results.blocks import Block, Inline, Math, Paragraph, Section, Table
from rubeola.results.numbers import listing, number
from rubeola.studies.indices import METHODS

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
    """How much each parameter matters to an output, from `rubeola.sensitivity`.

    Attributes:
        model: The model that was studied.
        of: The output.
        method: "prcc", "sobol" or "morris".
        indices: By parameter, the method's indices by name, and for the main ones a 95% interval
            under that name and "_interval". For a course over time they are of the first output at
            the last time.
        ranges: By parameter, its range or distribution, in words. For the bare name of one with
            subscripts, it is that of a factor which scales the elements together, and ends in "times".
        runs: The number of sets of values.
        failed: How many of those were invalid or could not be solved.
        seed: The seed of the sample.
        time: For a course over time, its times. Otherwise None.
        over_time: For a course over time, the main index by output, parameter and time. It is NaN
            where the output hardly varies.
    """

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
        return self._named("of method indices ranges runs failed seed time over_time")

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        if self.over_time is not None and self.time is not None:
            rows = [
                (output, time, name, index)
                for output, curves in self.over_time.items()
                for name, curve in curves.items()
                for time, index in zip(self.time.tolist(), curve.tolist(), strict=True)
            ]
            return by_column(("output", "time", "parameter", METHODS[self.method]), rows)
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
        if scaled := [name for name in self.indices if name in self.model.indexing.axes]:
            blocks.append(
                Paragraph(
                    f"For {listing(scaled)}, one factor scales all the elements together. To vary one "
                    f"by itself, name its key in {argument('params')}, such as "
                    f"{self.model.indexing.keys(scaled[0])[0]}."
                )
            )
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
