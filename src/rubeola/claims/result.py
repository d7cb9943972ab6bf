"""`check`, and what it returns."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rubeola.analysis.assumptions import analysis_caveats
from rubeola.analysis.reduction import reduced_model
from rubeola.claims.baseline import Baseline
from rubeola.claims.judge import judge
from rubeola.claims.other_r0 import ANOTHER_SPLIT
from rubeola.claims.reader import Claim, read_claims
from rubeola.claims.trials import Trials
from rubeola.claims.verdict import Verdict
from rubeola.files import PathLike
from rubeola.model.core import Model
from rubeola.results.base import Result
from rubeola.results.blocks import (
    Block,
    Equations,
    Heading,
    Inline,
    Math,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.numbers import listing, number

_LONGEST_SHOWN = 22


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Check(Result):
    """The verdict on each thing that a paper prints about a model.

    Attributes:
        model: The model against which the claims were judged.
        claims: A verdict for each claim, in the file's order.
        refuted: The verdicts of the claims that are wrong.
        warnings: Anything doubtful in the model file or the claims file.
    """

    model: Model
    claims: tuple[Verdict, ...]
    source: str
    path: Path

    _internal = ("source",)

    @property
    def refuted(self) -> tuple[Verdict, ...]:
        """The verdicts of the claims that are wrong, in the file's order."""
        return tuple(claim for claim in self.claims if claim.verdict == "refuted")

    def _fields(self) -> dict[str, Any]:
        return self._named("claims")

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        keys = ("what", "where", "printed", "computed", "verdict", "reason")
        return {key: [getattr(claim, key) for claim in self.claims] for key in keys}

    def _findings(self) -> list[str]:
        counts = Counter[str](claim.verdict for claim in self.claims)
        verbs = {
            "holds": ("holds", "hold"),
            "refuted": ("is refuted", "are refuted"),
            "undecided": ("is undecided", "are undecided"),
        }
        parts = [
            f"{counts[key]} {verb[counts[key] > 1]}" for key, verb in verbs.items() if key in counts
        ]
        noun = "claims" if len(self.claims) > 1 else "claim"
        return [f"Of {len(self.claims)} printed {noun}, {listing(parts)}."]

    def _sections(self) -> list[Section]:
        rows: list[list[Inline]] = [
            [
                str(position),
                claim.what,
                claim.where,
                claim.printed if len(claim.printed) <= _LONGEST_SHOWN else "a formula",
                _shown(claim.computed),
                claim.verdict,
            ]
            for position, claim in enumerate(self.claims, 1)
        ]
        source = f" Source: {self.source}." if self.source else ""
        blocks: list[Block] = [
            Paragraph(self._findings()[0] + source),
            Table(["", "Claim", "Where", "Printed", "Computed", "Verdict"], rows, "rllrrl"),
        ]
        for position, claim in enumerate(self.claims, 1):
            if claim.verdict != "holds" or claim.reason.startswith(ANOTHER_SPLIT):
                blocks += [Heading(f"{position}. {claim.what}: {claim.verdict}"), *_account(claim)]
        return [Section("claims", "Printed claims", blocks)]


def _shown(computed: float | str | None) -> str:
    if computed is None:
        return "none"
    return computed if isinstance(computed, str) else number(computed, 7)


def _account(claim: Verdict) -> list[Block]:
    if (example := claim.counterexample) is None:
        found = "" if claim.computed is None else f", computed {_shown(claim.computed)}"
        reason = f": {claim.reason}" if claim.reason else ""
        return [Paragraph(f"Printed {claim.printed}{found}{reason}.")]
    digits = next(
        (d for d in (7, 10) if number(example.printed, d) != number(example.computed, d)), 15
    )
    lines = {"printed": claim.printed, "computed": claim.formula}
    return [
        Equations([(Math(side, rf"\text{{{side}}}"), Math(x)) for side, x in lines.items() if x]),
        Paragraph(
            f"The printed formula gives {number(example.printed, digits)} and the computed value "
            f"is {number(example.computed, digits)}, {claim.reason}."
        ),
    ]


def _judge_at(claim: Claim) -> Callable[[Claim], Verdict]:
    """For the claims that have this one's values, which share what is derived there."""
    if claim.model.indexing:
        from rubeola.analysis.groups.findings import Findings
        from rubeola.claims import groups

        return partial(groups.judge, found=Findings(claim.model))
    return partial(judge, trials=Trials(Baseline(reduced_model(claim.model)), claim.settings))


def check(model: Model, claims: PathLike) -> Check:
    """Whether each claim in a claims file holds for a model, is refuted, or is undecided."""
    file = read_claims(claims, model)
    judges: dict[object, Callable[[Claim], Verdict]] = {}
    verdicts = []
    for claim in file.claims:
        key = frozenset((name, repr(value)) for name, value in claim.settings.items())
        if key not in judges:
            judges[key] = _judge_at(claim)
        verdicts.append(judges[key](claim))
    return Check(
        model=model,
        claims=tuple(verdicts),
        source=file.source,
        path=file.path,
        warnings=(*model.warnings, *file.warnings, *analysis_caveats(model)),
    )
