"""A model file's `flows`, each written as an arrow: "S -> E: rate"."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy

from rubeola.expr.indexed import Subscript, element
from rubeola.expr.symbolic import symbol
from rubeola.expr.syntax import Sum
from rubeola.io.toml.expressions import Typed
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.headings import Heading, Headings
from rubeola.model.flows import Flow

_SUBSCRIPTS = r"(?:\s*\[[^\[\]:]*\])?"
_ARROW = re.compile(rf"\s*([^\s:>→\[-]*{_SUBSCRIPTS})\s*(?:-+>|→)\s*([^\s:\[]*{_SUBSCRIPTS})\s*:")


@dataclass(frozen=True)
class Arrow:
    key: Key
    source: Heading | None
    target: Heading | None
    rate_at: int

    @property
    def ends(self) -> list[Heading]:
        return [end for end in (self.source, self.target) if end]

    @property
    def indices(self) -> list[Subscript]:
        """Those that its ends bind."""
        return [*dict.fromkeys(each for end in self.ends for each in end.subscripts if each.index)]

    def flow(self, rate: sympy.Expr) -> Flow:
        """`rate` is a whole array, by `indices`."""
        source, target = (
            element(symbol(end.name), end.subscripts) if end else None
            for end in (self.source, self.target)
        )
        return Flow(source, target, element(rate, self.indices))


def read_arrows(file: TomlFile, headings: Headings) -> list[Arrow]:
    arrows = []
    for index in range(len(file.get(("flows",), list, []))):
        key = ("flows", index)
        text = file.get(key, str)
        match = _ARROW.match(text or "")
        source, target = (
            headings.read(key, end, takes_labels=True) if end else None
            for end in (match.groups() if match else ("", ""))
        )
        if match and source != target:
            arrows.append(Arrow(key, source, target, match.end()))
        elif text is not None:
            remedy = 'Write "S -> E: rate", "-> S: rate" or "I ->: rate", with two unlike ends.'
            file.complain(key, "this is not a flow", remedy)
    return arrows


def typed_parts(flow: str) -> tuple[str, str, str]:
    """The source, the target and the rate of a flow that was read."""
    match = _ARROW.match(flow)
    assert match
    return match[1], match[2], " ".join(flow[match.end() :].split())


def as_equations(
    arrows: Sequence[Arrow], rates: Sequence[Typed], states: Iterable[str]
) -> dict[str, str]:
    """Each state's gains and then its losses, in the author's own words."""
    gains = dict.fromkeys(states, "")
    losses = dict(gains)
    for arrow, rate in zip(arrows, rates, strict=True):
        text = " ".join(rate.text[arrow.rate_at :].split())
        text = f"({text})" if isinstance(rate.tree, Sum) else text
        if arrow.target:
            gains[arrow.target.name] += f" + {text}"
        if arrow.source:
            losses[arrow.source.name] += f" - {text}"
    return {name: (gains[name] + losses[name]).lstrip(" +") for name in gains}
