"""The result of `outbreak`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Paragraph, Section, Table
from rubeola.results.numbers import number, percent
from rubeola.results.uncertain import Spread


@dataclass(frozen=True)
class Summary:
    """The runs in brief. Intervals hold 90% of the runs, around the median.

    Attributes:
        mean: The mean final size.
        size: The median final size, with its interval.
        chance_of_none: The share of runs whose size is 0.
        chance_of_dying_out: The share that ended with a size of at most `small`.
        chance_of_ending: The share in which nobody is infected at the end.
        duration: The median length of the runs that ended, with its interval. None if none did.
    """

    mean: float
    size: Spread
    chance_of_none: float
    chance_of_dying_out: float
    chance_of_ending: float
    duration: Spread | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outbreak(Result):
    """Many random runs of a model, from `rubeola.outbreak`.

    Attributes:
        model: The model that was run.
        observe: What a run's size counts.
        method: "exact" or "tau".
        small: The size up to which an outbreak counts as having died out.
        final_sizes: The size of each run.
        durations: When infection ended in each run, or NaN if it was still present at the end.
        summary: The runs in brief.
        sooner_by: How much earlier the campaigns and windows were also tried, or None.
        sooner: The runs with that earlier response, in brief, or None.
        seed: The seed of the runs.
    """

    model: Model
    observe: str
    until: float
    method: str
    small: float
    final_sizes: Floats
    durations: Floats
    summary: Summary
    sooner_by: float | None
    sooner: Summary | None
    sooner_sizes: Floats | None
    seed: int

    _internal = ("sooner_sizes", "until")

    def _fields(self) -> dict[str, Any]:
        return self._named(
            "observe method final_sizes durations small summary sooner_by sooner seed"
        )

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        return {"final_size": self.final_sizes.tolist(), "duration": self.durations.tolist()}

    @property
    def _earlier(self) -> str:
        return (
            f"{number(self.sooner_by, 3)} "
            f"{self.model.time_unit or 'time unit'}{'' if self.sooner_by == 1 else 's'} sooner"
        )

    def _findings(self) -> list[str]:
        now, sizes = self.summary, self.summary.size.interval or (self.summary.mean,) * 2
        found = [
            f"The chance that it dies out with {number(self.small)} or fewer is "
            f"{percent(now.chance_of_dying_out)}.",
            f"The final size is {number(now.mean, 3)} on average. In 1 outbreak of 20 it is "
            f"{number(sizes[1], 3)} or more.",
        ]
        if self.sooner and now.mean:
            change = self.sooner.mean / now.mean - 1
            found.append(
                f"Responding {self._earlier} makes that average {number(self.sooner.mean, 3)}, or "
                f"{abs(change):.0%} {'less' if change < 0 else 'more'}."
            )
        return found

    def _sections(self) -> list[Section]:
        def whole(spread: Spread | None) -> str:
            ends = spread and (spread.interval or (spread.value,) * 2)
            return (
                f"{number(spread.value, 3)} ({' to '.join(number(x, 3) for x in ends)})"
                if spread and ends
                else "none ended"
            )

        summaries = {
            "As planned": self.summary,
            **({self._earlier: self.sooner} if self.sooner else {}),
        }
        labels = (
            "Mean final size",
            "Median size (90% of runs)",
            "Chance of none",
            f"Chance of dying out with {number(self.small)} or fewer",
            "Chance that it is over by the end",
            "Duration (90% of runs)",
        )
        columns = [
            [
                number(s.mean, 3),
                whole(s.size),
                *map(percent, (s.chance_of_none, s.chance_of_dying_out, s.chance_of_ending)),
                whole(s.duration),
            ]
            for s in summaries.values()
        ]
        runs = len(self.final_sizes)
        mixing = "within a group as alike" if self.model.indexing else "as mixing evenly"
        blocks: list[Block] = [
            Paragraph(" ".join(self._findings())),
            Table(["", *summaries], list(zip(labels, *columns, strict=True)), "lrr"),
            Paragraph(
                f"The size is {self.observe} up to time {number(self.until)}, in {runs:,} runs by "
                f"{'exact simulation' if self.method == 'exact' else 'tau-leaping'}. Each chance "
                f"is good to ± {number(100 / runs**0.5, 1)}%. The runs take the model's values as "
                f"certain, and everyone {mixing}."
            ),
        ]
        return [Section("outbreak", "How large the outbreak can get", blocks)]
