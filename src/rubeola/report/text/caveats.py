"""What a reader should know before trusting a report's findings."""

from collections.abc import Iterator

from rubeola.analysis.result import Analysis
from rubeola.expr.indexed import name_of
from rubeola.results.numbers import percent

LAST_CAVEAT = "These are statements about a model. They hold as far as its equations and values do."
# How far the share of people in a state must start from its resting share to be worth a word.
_FAR = 0.5


def caveats(analysis: Analysis) -> list[str]:
    return [*_start(analysis), *analysis.warnings]


def _start(analysis: Analysis) -> Iterator[str]:
    """R0 describes the resting population, which the model may start far from."""
    if analysis.r0 is None or not analysis.equilibria:
        return
    model, rest = analysis.model, analysis.equilibria[0].state
    exposed = {name_of(flow.source).name for flow in model.system.infection.new if flow.source}
    settled = {name: size for name, size in rest.items() if size is not None}
    initial = model.initial
    totals = sum(initial[name] for name in settled), sum(settled.values())
    for name in (name for name in map(str, model.system.states) if name in exposed and all(totals)):
        keys = model.indexing.keys(name)
        now = sum(initial[key] for key in keys) / totals[0]
        later = sum(settled[key] for key in keys) / totals[1]
        if now - later > _FAR:
            meaning = f"{name} ({model.meanings[name]})" if model.meanings.get(name) else name
            share = "nearly everyone" if now > 0.99 else f"{percent(now)} of people"
            yield (
                f"The model starts with {share} in {meaning}, against {percent(later)} in the "
                "long run. Its first outbreak comes from that start, and R0 does not describe it."
            )
