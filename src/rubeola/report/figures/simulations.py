"""Figures of solutions: each state over time, or against another state."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rubeola.report.figures.canvas import (
    MOST_PANELS,
    add_panels,
    panel_title,
    panels_height,
    picture,
)
from rubeola.report.figures.group_courses import group_views
from rubeola.report.figures.labels import labelled, plain, time_label
from rubeola.report.figures.style import BLUE, COLOURS, RED
from rubeola.results.groups import total

if TYPE_CHECKING:
    from rubeola.engine.simulation import Simulation

_DASHES = ("-", "--", "-.", ":")


def simulation_figure(
    runs: Mapping[str, "Simulation"], states: Sequence[str] = (), against: str | None = None
) -> Figure:
    """A panel for each state, because they differ by many orders of magnitude.

    A state with dimensions is shown as its total, and a single run has a view by group below.
    """
    first, several = next(iter(runs.values())), len(runs) > 1
    model, infected = first.model, {*map(str, first.model.system.infection.states)}
    known = dict.fromkeys(state.name for run in runs.values() for state in run.model.system.states)
    wanted = states or [name for name in known if name != against]
    is_infected = {name: model.indexing.family(name) in infected for name in wanted}
    kept = sorted(wanted, key=lambda name: not is_infected[name])[:MOST_PANELS]
    names = [name for name in wanted if name in kept]
    views = [] if several or against else group_views(first, states)
    heights = [panels_height(len(names)) + 0.4 * several, *(view.height for view in views)]
    with picture(sum(heights)) as figure:
        parts: Any = figure.subfigures(len(heights), height_ratios=heights) if views else [figure]
        top, *below = parts
        grid = add_panels(
            top, len(names), labelled(model, against) if against else time_label(model)
        )
        lines = dict[str, Line2D]()
        for axes, name in zip(grid, names, strict=True):
            lines |= _draw(axes, runs, name, against, RED if is_infected[name] else BLUE)
            if views:
                axes.locator_params(axis="x", nbins=3)
            if against:
                axes.set_ylabel(labelled(model, name, 30))
                axes.margins(x=0.03)
            else:
                axes.set_title(panel_title(labelled(model, name), len(grid)))
        if len(names) < len(wanted):
            top.suptitle(f"{len(names)} of the {len(wanted)} states", fontsize=10)
        elif views:
            top.suptitle("All groups together", x=0.01, ha="left", fontsize=10, weight="bold")
        for view, part in zip(views, below, strict=True):
            view.draw(part)
        if several:
            labels = [plain(str(label)) for label in lines]
            columns = max(1, min(len(lines), 80 // (7 + max(map(len, labels)))))
            figure.legend(lines.values(), labels, loc="outside upper center", ncols=columns)
    return figure


def _draw(
    axes: Axes, runs: Mapping[str, "Simulation"], name: str, against: str | None, alone: str
) -> dict[str, Line2D]:
    lines = {}
    for index, (label, run) in enumerate(runs.items()):
        indexing = run.model.indexing
        if indexing.keys(name)[0] in run.states:
            (lines[label],) = axes.plot(
                total(indexing, run.states, [against]) if against else run.time,
                total(indexing, run.states, [name]),
                color=COLOURS[index % len(COLOURS)] if len(runs) > 1 else alone,
                linestyle=_DASHES[index % len(_DASHES)],
            )
    if axes.dataLim.ymin >= 0:
        axes.set_ylim(0, 1.05 * axes.dataLim.ymax or 1)
    return lines
