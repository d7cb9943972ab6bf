"""Figures of solutions: each state over time, or against another state."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from rubeola.report.figures.canvas import MOST_PANELS, panel_title, panels
from rubeola.report.figures.labels import labelled, plain, time_label
from rubeola.report.figures.style import BLUE, COLOURS, RED

if TYPE_CHECKING:
    from rubeola.engine.simulation import Simulation

_DASHES = ("-", "--", "-.", ":")


def simulation_figure(
    runs: Mapping[str, "Simulation"], states: Sequence[str] = (), against: str | None = None
) -> Figure:
    """A panel for each state, because they differ by many orders of magnitude."""
    model, several = next(iter(runs.values())).model, len(runs) > 1
    known = dict.fromkeys(name for run in runs.values() for name in run.states)
    wanted = states or [name for name in known if name != against]
    kept = sorted(wanted, key=lambda name: name not in model.infected)[:MOST_PANELS]
    names = [name for name in wanted if name in kept]
    across = labelled(model, against) if against else time_label(model)
    with panels(len(names), across, 0.4 if several else 0) as (figure, grid):
        lines = {}
        for axes, name in zip(grid, names, strict=True):
            for index, (label, run) in enumerate(runs.items()):
                if name not in run.states:
                    continue
                alone = RED if name in model.infected else BLUE
                (lines[label],) = axes.plot(
                    run.states[against] if against else run.time,
                    run.states[name],
                    color=COLOURS[index % len(COLOURS)] if several else alone,
                    linestyle=_DASHES[index % len(_DASHES)],
                )
            if against:
                axes.set_ylabel(labelled(model, name, 30))
                axes.margins(x=0.03)
            else:
                axes.set_title(panel_title(labelled(model, name), len(grid)))
            if axes.dataLim.ymin >= 0:
                axes.set_ylim(0, 1.05 * axes.dataLim.ymax or 1)
        if len(names) < len(wanted):
            figure.suptitle(f"{len(names)} of the {len(wanted)} states", fontsize=10)
        if several:
            labels = [plain(str(label)) for label in lines]
            columns = max(1, min(len(lines), 80 // (7 + max(map(len, labels)))))
            figure.legend(lines.values(), labels, loc="outside upper center", ncols=columns)
    return figure
