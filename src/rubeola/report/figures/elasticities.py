"""The elasticities of R0, as bars."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from rubeola.errors import InputError
from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import labelled
from rubeola.report.figures.style import BLUE, GREY, RED
from rubeola.results.numbers import literal

if TYPE_CHECKING:
    from rubeola.analysis.result import Analysis


_MOST_BARS = 16


def elasticity_figure(analysis: "Analysis") -> Figure:
    known = {name: value for name, value in analysis.elasticities.items() if value}
    if not known:
        raise InputError("this analysis has no elasticities to draw", "See its warnings for why.")
    names = sorted(known, key=lambda name: -round(abs(known[name]), 9))[:_MOST_BARS]
    values = [known[name] for name in names]
    with picture(0.8 + 0.3 * len(names)) as figure:
        axes = figure.add_subplot()
        bars = axes.barh(
            range(len(names)), values, 0.65, color=[RED if v > 0 else BLUE for v in values]
        )
        axes.bar_label(bars, [literal(v, 3).replace("-", "−") for v in values], padding=3)
        axes.set_yticks(range(len(names)), [labelled(analysis.model, name) for name in names])
        low, high = min(*values, 0), max(*values, 0)
        room = 0.22 * (high - low)  # for the bars' labels
        axes.set_xlim(low - room if low < 0 else 0, high + room)
        axes.invert_yaxis()
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.grid(axis="y", visible=False)
        axes.spines["left"].set_visible(False)
        axes.tick_params(left=False)
        axes.set_xlabel("Change in R₀ (%) for a rise of 1%")
    return figure
