"""The bifurcation diagram."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rubeola.errors import InputError
from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import labelled, letter, plain, readable_ticks
from rubeola.report.figures.style import BLUE, GREY, INK, RED

if TYPE_CHECKING:
    from rubeola.analysis.bifurcation.diagram import Bifurcation, Branch
    from rubeola.model.core import Model

_STYLES = {True: {"color": BLUE, "linestyle": "-"}, False: {"color": RED, "linestyle": "--"}}


def bifurcation_figure(model: "Model", found: "Bifurcation", states: Sequence[str] = ()) -> Figure:
    """Of the sum of `states`, which are the infected ones unless others are named."""
    states = model.keys_of(states)
    steady = [name for name in model.states if all(name in b.states for b in found.branches)]
    for name in set(states) - set(steady):
        raise InputError(
            f"{name} is a running count, with no steady value", "Choose another state."
        )
    names = [name for name in states or model.infected or model.states[:1] if name in steady]
    low, high = found.range
    with picture(3.6) as figure:
        axes = figure.add_subplot()
        for branch in found.branches:
            _draw(axes, branch, _total(branch, names), found)
        handles = [
            Line2D([], [], label=label, **_STYLES[stable])  # type: ignore[arg-type]
            for stable, label in ((True, "Stable"), (False, "Unstable"))
        ]
        if found.threshold is not None:
            healthy = found.branches[0]
            level = np.interp(found.threshold, healthy.values, _total(healthy, names))
            handles += axes.plot(found.threshold, level, "o", color=INK, label="R₀ = 1", zorder=4)
        for marker, label, values in (("s", "Fold", found.folds), ("^", "Hopf point", found.hopfs)):
            if values:
                handles.append(Line2D([], [], marker=marker, color=INK, ls="", label=label))
        if low <= (current := model.parameters[found.parameter]) <= high:
            handles.append(axes.axvline(current, color=GREY, ls=":", lw=1.2, label="Model's value"))
        if low > 0 and high > 60 * low:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter("")
        else:
            readable_ticks(axes.xaxis)
        axes.set_xlim(low, high)
        readable_ticks(axes.yaxis)
        axes.set_xlabel(labelled(model, found.parameter, 70))
        whole = dict.fromkeys(map(model.indexing.family, names))
        names = [*whole] if {*model.keys_of(whole)} == {*names} else names
        total = plain(" + ".join(map(letter, names)), 25)
        axes.set_ylabel(
            (labelled(model, names[0], 26) if len(names) == 1 else total) + " at equilibrium"
        )
        figure.legend(
            handles=handles, loc="outside upper center", ncols=len(handles), columnspacing=1.2
        )
    return figure


def _total(branch: "Branch", names: Sequence[str]) -> np.ndarray:
    return sum((branch.states[name] for name in names), np.zeros(len(branch.values)))


def _draw(axes: Axes, branch: "Branch", level: np.ndarray, found: "Bifurcation") -> None:
    # A stretch is stable if both its ends are, so the style changes at a fold and not beside it.
    stretches = enumerate(branch.stable[:-1] & branch.stable[1:])
    for stable, run in itertools.groupby(stretches, key=lambda stretch: bool(stretch[1])):
        indices = [index for index, _ in run]
        part = slice(indices[0], indices[-1] + 2)
        axes.plot(branch.values[part], level[part], **_STYLES[stable])  # type: ignore[arg-type]
    for marker, values in (("s", found.folds), ("^", found.hopfs)):
        at = np.isin(branch.values, values)
        axes.plot(branch.values[at], level[at], marker, color=INK, zorder=4)
