"""`scenarios`: what each alternative would avert, against the model as it stands."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rubeola.engine.jit import Floats
from rubeola.engine.ode import solver as ode
from rubeola.engine.simulation import check_lengths, output_times
from rubeola.errors import check_seed
from rubeola.files import PathLike
from rubeola.model.core import Model
from rubeola.planning.scenarios.reader import read_scenarios
from rubeola.planning.scenarios.runner import Runner, Search, draws_of
from rubeola.results.base import Result, by_column
from rubeola.results.blocks import Block, Details, Paragraph, Section, Table
from rubeola.results.numbers import number
from rubeola.results.uncertain import Band, Spread, spread_of, written

_TIMES = 150


@dataclass(frozen=True)
class Scenario:
    """`averted` is the baseline's outcome less this one's, draw by draw. `cases` is summed over time."""

    name: str
    outcomes: Mapping[str, Spread]
    averted: Mapping[str, Spread]
    extra_doses: Spread
    averted_per_1000_doses: Spread | None
    search: Search | None
    cases: Band


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenarios(Result):
    """`scenarios` has the baseline first. Intervals hold 95% of the draws."""

    model: Model
    scenarios: tuple[Scenario, ...]
    outcomes: Mapping[str, str]
    time: Floats
    draws: int
    uncertainty: str
    path: Path
    seed: int

    _internal = ("uncertainty",)

    def _fields(self) -> dict[str, Any]:
        return self._named("scenarios outcomes time draws seed")

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        rows = [
            (each.name, quantity, spread.value, *(spread.interval or (None, None)))
            for each in self.scenarios
            for quantity, spread in {
                **each.outcomes,
                **{f"{name} averted": x for name, x in each.averted.items()},
                "cases averted per 1000 doses": each.averted_per_1000_doses,
            }.items()
            if spread
        ]
        return by_column(("scenario", "quantity", "value", "low", "high"), rows)

    def _findings(self) -> list[str]:
        base, *others = self.scenarios
        span = f"{number(self.time[-1], 4)} {self.model.time_unit or 'time unit'}s"
        return [
            f"With no change there are {written(base.outcomes['cases'])} cases in {span}.",
            *map(_finding, others),
        ]

    def _sections(self) -> list[Section]:
        names = list(self.scenarios[0].outcomes)
        totals = [
            [each.name, *(written(x) for x in each.outcomes.values())] for each in self.scenarios
        ]
        gains = [
            [
                each.name,
                *(written(x) for x in each.averted.values()),
                written(each.averted_per_1000_doses) if each.averted_per_1000_doses else "",
            ]
            for each in self.scenarios[1:]
        ]
        blocks: list[Block] = [
            Paragraph(" ".join(self._findings())),
            Table(["Scenario", *map(str.capitalize, names)], totals, "l" + "r" * len(names)),
            Table(
                ["Averted by", *map(str.capitalize, names[:-1]), "Cases per 1,000 more doses"],
                gains,
                "l" + "r" * len(names),
            ),
        ]
        for each in self.scenarios:
            if each.search and each.search.months:
                rows = [[month, written(cases)] for month, cases in each.search.months.items()]
                blocks.append(
                    Details(
                        f"{each.name}, month by month",
                        [Table(["Start", "Cases averted"], rows, "lr")],
                    )
                )
        meanings = "; ".join(f"{name} are {text}" for name, text in self.outcomes.items())
        source = (
            f" Brackets hold 95% of {self.draws} shared draws from {self.uncertainty}."
            if self.draws
            else ""
        )
        return [
            Section(
                "scenarios",
                "Scenarios",
                [*blocks, Paragraph(f"Here {meanings}. Doses include those of campaigns.{source}")],
            )
        ]


def _finding(each: Scenario) -> str:
    search, lead = each.search, f"“{each.name}”"
    if search and search.best_month:
        lead += f" is best begun in {search.best_month}, and then"
    elif search and search.least:
        least = (
            written(search.least, 100, "%") if search.find == "coverage" else written(search.least)
        )
        what = "a coverage of" if search.find == "coverage" else f"{search.find} ="
        lead += f" needs {what} {least}, and then"
    elif search:
        lead += f" cannot meet its target at any {search.find}. At the most, it"
    cases = each.averted["cases"]
    if cases.value < 0:
        return f"{lead} averts no cases: there are {number(float(f'{-cases.value:.3g}'))} more."
    return f"{lead} averts {written(cases)} cases."


def scenarios(
    model: Model,
    file: PathLike,
    *,
    until: float | None = None,
    seed: int = 0,
    rtol: float = ode.RTOL,
) -> Scenarios:
    """Run each alternative of a scenarios file against the model as it stands.

    Intervals come from the model's uncertainty: that of a fit, or its parameters' distributions.
    """
    check_lengths({"--until": until})
    check_seed(seed)
    ode.check_rtol(rtol)
    read = read_scenarios(file, model, until)
    notes = [*read.warnings, *model.late_campaigns(read.until)]
    times, (draws, source) = (
        output_times(read.until, read.until / _TIMES),
        draws_of(model, seed, notes),
    )
    found: list[Scenario] = []
    for alternative in read.alternatives:
        runner, search, knob = Runner(alternative, read.outcomes, draws, times, rtol), None, None
        if not found:
            baseline = runner.run()[:, -1]
        elif alternative.target:
            search, knob = runner.least(alternative.target, baseline[:, 0])
        elif alternative.find:
            search, knob = runner.best_month(baseline[:, 0])
        paths = runner.run(knob)
        found.append(_scenario(alternative.name, runner.names, paths, baseline, search))
        if failed := int(np.isnan(paths[:, -1, 0]).sum()):
            notes.append(
                f"In “{alternative.name}”, {failed} of the draws could not be solved, and are left out."
            )
        late = paths[0, -1, 0] - paths[0, -1 - _TIMES // 10, 0]
        if late > 1.5 * paths[0, -1, 0] / 10 and found[-1].averted["cases"].value > 0:
            notes.append(
                f"In “{alternative.name}”, cases are high at the end, so some of those averted "
                "may only be delayed."
            )
    if len(draws) == 1:
        notes.append(
            "There are no intervals, as the model's values are taken as certain. Use a saved "
            "fit, or give parameters a distribution."
        )
    if "doses" not in read.outcomes and model.system.vaccination:
        notes.append(
            'Only campaign doses are counted. For routine ones, add doses = "total(…)" under [outcomes].'
        )
    return Scenarios(
        model=model,
        scenarios=tuple(found),
        outcomes=read.outcomes,
        time=times,
        draws=len(draws) - 1,
        uncertainty=source,
        path=read.path,
        seed=seed,
        warnings=(*model.warnings, *notes),
    )


def _scenario(
    name: str, names: list[str], paths: Floats, baseline: Floats, search: Search | None
) -> Scenario:
    def spread(values: Floats) -> Spread:
        return spread_of(values[0], values[1:])

    totals, averted = paths[:, -1], baseline - paths[:, -1]
    averted[np.abs(averted) < 1e-7 * np.abs(baseline)] = 0  # the solver's own error
    extra = 0 - averted[:, -1]
    low, high = np.nanquantile(paths[:, :, 0], [0.025, 0.975], axis=0)
    return Scenario(
        name,
        dict(zip(names, map(spread, totals.T), strict=True)),
        dict(zip(names[:-1], map(spread, averted.T), strict=False)),
        spread(extra),
        spread(1000 * averted[:, 0] / np.where(extra > 0, extra, np.nan)) if extra[0] > 0 else None,
        search,
        Band(paths[0, :, 0], low, high),
    )
