"""Immunity and cases by group."""

import itertools
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rubeola.expr.evaluate import Floats
from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import group_label, group_ticks, labelled, readable_ticks
from rubeola.report.figures.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY
from rubeola.report.groups.burden import Burden, shares
from rubeola.report.text.burden import period

_PROTECTED = (BLUE, SKY, GREEN, PINK, GREY)
_SUSCEPTIBLE = ("#f6dca6", ORANGE, "#a87400")


def burden_figure(burden: Burden) -> Figure:
    """Each group gets a bar as wide as any other, so what is drawn does not grow with its width."""
    moments = {"At the start": burden.start, f"After the first {period(burden)}": burden.end}
    if burden.is_steady:
        moments = {"At the start, and at the end": burden.start}
    above = [*"AB"[: len(moments)]] if burden.people.protected else []
    below = ["C", "D"] if burden.rates is not None else ["D"]
    rows = [[row[0], row[-1]] for row in (above, below) if row]
    # Ages can be told from a few ticks, but each place needs its name, and so the whole width.
    is_stacked = not burden.dimension.edges and len(burden.dimension) > 12
    if is_stacked:
        rows = [[name, name] for name in (*above, *below)]
    with picture(1.2 + 1.6 * len(rows) if is_stacked else 0.5 + 2.5 * len(rows)) as figure:
        grid = figure.subplot_mosaic(rows)
        for name, (title, states) in zip(above, moments.items(), strict=False):
            _composition(grid[name], burden, shares(states))
            grid[name].set(
                title=title,
                ylabel="Share (%)" if is_stacked else "Share of the group (%)" * (name == "A"),
            )
        if burden.rates is not None:
            _bars(grid["C"], burden.rates, RED).set(
                title=f"Incidence, first {period(burden)}",
                ylabel="Per 1,000" if is_stacked else "Cases per 1,000 people",
            )
        _counts(grid["D"], burden)
        for name, axes in grid.items():
            axes.set_xlim(-0.6, len(burden.dimension) - 0.4)
            group_ticks(axes.xaxis, burden.dimension, 5.8 if [name, name] in rows else 2.7)
            axes.tick_params(labelbottom=name == "D" or not is_stacked)
            readable_ticks(axes.yaxis)
        if above:
            handles, labels = grid["A"].get_legend_handles_labels()
            columns = max(1, min(len(labels), 84 // (6 + max(map(len, labels)))))
            figure.legend(
                handles, labels, loc="outside upper center", ncols=columns, handlelength=1.2
            )
        figure.supxlabel(group_label(burden.dimension), fontsize=10)
    return figure


def _bars(
    axes: Axes, values: Floats, colour: str, base: Floats | float = 0, label: str = ""
) -> Axes:
    """Many bars would show their gaps as stripes, and are drawn as one outline."""
    if len(values) <= 40:
        axes.bar(range(len(values)), values, 0.85, bottom=base, color=colour, label=label, lw=0)
    else:
        edges = np.arange(len(values) + 1) - 0.5
        axes.stairs(base + values, edges, baseline=base, fill=True, color=colour, label=label, lw=0)
    return axes


def _composition(axes: Axes, burden: Burden, parts: Mapping[str, Floats]) -> None:
    """The immune are at the bottom, so that their share can be read from the axis."""
    people, model = burden.people, burden.model
    layers = [
        (labelled(model, name, 36), parts[name], colour)
        for names, colours in ((people.protected, _PROTECTED), (people.susceptible, _SUSCEPTIBLE))
        for name, colour in zip(names, itertools.cycle(colours))
    ]
    infected = np.sum([parts[name] for name in people.infected], axis=0)
    base = np.zeros(len(burden.dimension))
    for label, share, colour in [*layers, ("Infected", infected, RED)]:
        _bars(axes, 100 * np.nan_to_num(share), colour, base, f" {label}")
        base = base + 100 * np.nan_to_num(share)
    axes.set_ylim(0, 100)


def _counts(axes: Axes, burden: Burden) -> None:
    widths = np.diff(burden.dimension.edges) / 12
    axes.set_title(f"Cases, first {period(burden)}")
    if len({*widths}) <= 1:
        _bars(axes, burden.cases, RED).set_ylabel("Cases")
        return
    _bars(axes, np.append(burden.cases[:-1] / widths, 0), RED).set_ylabel("Cases per year of age")
    axes.annotate(
        "open group",
        (len(widths), 0),
        (0, 4),
        textcoords="offset points",
        rotation=90,
        ha="center",
        color=GREY,
        fontsize=8,
    )
