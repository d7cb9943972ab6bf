"""A model file's `flows`, each written as an arrow: "S -> E: rate"."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy

from rubeola.expr.symbolic import symbol
from rubeola.expr.syntax import Sum
from rubeola.io.toml.expressions import Typed
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.flows import Flow

_ARROW = re.compile(r"\s*([^\s:>→-]*)\s*(?:-+>|→)\s*([^\s:]*)\s*:")


@dataclass(frozen=True)
class Arrow:
    key: Key
    source: str
    target: str
    rate_at: int

    def flow(self, rate: sympy.Expr) -> Flow:
        source, target = (symbol(end) if end else None for end in (self.source, self.target))
        return Flow(source, target, rate)


def read_arrows(file: TomlFile) -> list[Arrow]:
    arrows = []
    for index in range(len(file.get(("flows",), list, []))):
        key = ("flows", index)
        text = file.get(key, str)
        match = _ARROW.match(text or "")
        if match and match[1] != match[2]:
            arrows.append(Arrow(key, match[1], match[2], match.end()))
        elif text is not None:
            remedy = 'Write "S -> E: rate", "-> S: rate" or "I ->: rate", with two unlike ends.'
            file.complain(key, "this is not a flow", remedy)
    return arrows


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
            gains[arrow.target] += f" + {text}"
        if arrow.source:
            losses[arrow.source] += f" - {text}"
    return {name: (gains[name] + losses[name]).lstrip(" +") for name in gains}
