"""The result of `scenarios`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.planning.scenarios.search import Search
from rubeola.results.base import Result, by_column
from rubeola.results.blocks import Block, Details, Paragraph, Section, Table
from rubeola.results.numbers import literal, number, percent
from rubeola.results.uncertain import Band, Spread, written


@dataclass(frozen=True)
class Scenario:
    """What happens in one alternative. Intervals hold 95% of the draws.

    Attributes:
        name: Its name in the scenarios file, or "Baseline".
        outcomes: Each outcome summed over the period, with "doses" last.
        averted: The baseline's outcome less this one's, draw by draw.
        extra_doses: Its doses less the baseline's.
        averted_per_1000_doses: The cases averted by each 1,000 of those, or None if there are none.
        search: What its `find` found, or None.
        cases: The cases so far, at each time.
    """

    name: str
    outcomes: Mapping[str, Spread]
    averted: Mapping[str, Spread]
    extra_doses: Spread
    averted_per_1000_doses: Spread | None
    search: Search | None
    cases: Band


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenarios(Result):
    """Alternatives against the model as it stands, from `rubeola.scenarios`.

    Attributes:
        model: The model of the baseline.
        scenarios: The baseline, and then each alternative in the file's order.
        outcomes: What each outcome counts, as an expression.
        time: The times of each scenario's `cases`, counted from the start.
        draws: The number of sets of values behind the intervals. With 0 there are none.
        seed: The seed of the draws.
    """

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
    search, cases = each.search, each.averted["cases"]
    sentence = f"“{each.name}”{_found(search) if search else ''} averts "
    if cases.value < 0:
        sentence += f"no cases: there are {number(float(f'{-cases.value:.3g}'))} more."
    else:
        sentence += f"{written(cases)} cases."
    if search and search.least and search.chance_of_meeting not in (None, 1):
        sentence += (
            f" In {percent(1 - search.chance_of_meeting)} of the draws, no value meets the target."
        )
    return sentence


def _found(search: Search) -> str:
    if search.best_month:
        return f" is best begun in {search.best_month}, and then"
    is_share = search.find == "coverage"
    what = "a coverage of" if is_share else f"{search.find} ="
    value, digits = search._reported
    plain = f"{number(100 * value, 3)}%" if is_share else literal(value, digits)
    if search.least is None:
        return f" cannot meet its target at any {search.find} that was tried. At the best, {what} {plain}, it"
    least = written(search.least, 100, "%") if is_share else written(search.least)
    return f" needs {what} {least if '(' in least else plain}, and then"
