"""Figures of sensitivity indices and of sweeps."""

import math
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rubeola.report.figures.canvas import MOST_PANELS, panel_title, panels, picture
from rubeola.report.figures.labels import labelled, letter, plain, readable_ticks, time_label
from rubeola.report.figures.style import BLUE, COLOURS, GREY, INK, RED, SKY
from rubeola.results.numbers import literal

if TYPE_CHECKING:
    from rubeola.model.core import Model
    from rubeola.studies.sensitivity_result import Sensitivity
    from rubeola.studies.sweep import Sweep

_MOST_BARS = 20
_MOST_LINES = 12
_INDEX_LABELS = {"prcc": "PRCC", "sobol": "Sobol index", "morris": "Mean size of effect, μ*"}
_BARS = {"prcc": ("prcc",), "sobol": ("total", "first"), "morris": ("mu_star",)}


def _named(model: "Model", output: str) -> str:
    return (
        "R₀"
        if output == "R0"
        else labelled(model, output)
        if output in model.states
        else plain(output)
    )


def _below(model: "Model", count: int) -> str:
    some = f". The first {MOST_PANELS} of {count:,} states are shown"
    return time_label(model) + (some if count > MOST_PANELS else "")


def sensitivity_figure(result: "Sensitivity") -> Figure:
    if result.over_time:
        return _over_time(result)
    names, keys = result._ranked[:_MOST_BARS], _BARS[result.method]
    with picture(1 + 0.3 * len(names) * len(keys) ** 0.5) as figure:
        axes = figure.add_subplot()
        for position, key in enumerate(keys):
            values = np.array([result.indices[name][key] for name in names])
            ends = np.array([result.indices[name][f"{key}_interval"] for name in names]).T
            colours = [
                RED if x > 0 and key == "prcc" else SKY if key == "first" else BLUE for x in values
            ]
            places = np.arange(len(names)) + 0.7 * (position + 0.5) / len(keys) - 0.35
            axes.barh(
                places,
                values,
                0.7 / len(keys),
                xerr=np.abs(ends - values),
                color=colours,
                ecolor=INK,
                label=key.capitalize(),
            )
        axes.set_yticks(range(len(names)), [labelled(result.model, name) for name in names])
        axes.invert_yaxis()
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.grid(axis="y", visible=False)
        readable_ticks(axes.xaxis)
        axes.set_xlabel(
            f"{_INDEX_LABELS[result.method]} for {_named(result.model, result.of)}, with 95% interval"
        )
        if result.method == "prcc":
            axes.set_xlim(-1.02, 1.02)
        if len(keys) > 1:
            axes.legend(loc="lower right")
    return figure


def _over_time(result: "Sensitivity") -> Figure:
    outputs = result.over_time or {}
    reach = {
        n: max(np.nanmax(np.abs(c[n]), initial=0) for c in outputs.values()) for n in result.indices
    }
    leading = sorted(reach, key=lambda name: -reach[name])[:_MOST_LINES]
    names = [name for name in reach if name in leading]
    shown = sorted(outputs, key=[*result.model.states, *outputs].index)
    with panels(len(shown), _below(result.model, len(shown)), 0.6) as (figure, grid):
        for axes, output in zip(grid, shown, strict=False):
            for index, name in enumerate(names):
                style = "-" if index < len(COLOURS) else "--"
                curve = outputs[output][name]
                axes.plot(
                    np.asarray(result.time),
                    curve,
                    style,
                    color=COLOURS[index % len(COLOURS)],
                    lw=1.4,
                    label=plain(letter(name)),
                )
            axes.set_title(panel_title(_named(result.model, output), len(grid)))
            if result.method != "morris":
                axes.set_ylim(-1.05 if result.method == "prcc" else -0.05, 1.05)
        figure.supylabel(_INDEX_LABELS[result.method].replace("Sobol", "Total Sobol"), fontsize=10)
        figure.legend(handles=grid[0].lines, loc="outside upper center", ncols=min(len(names), 7))
    return figure


def sweep_figure(result: "Sweep") -> Figure:
    if result.time is not None:
        return _family(result)
    model, (values,) = result.model, result.values.values()
    (across, xs), *others = result.grid.items()
    with picture(4.2 if others else 3.2) as figure:
        axes = figure.add_subplot()
        if others:
            _map(figure, axes, result)
        else:
            order = np.argsort(xs)
            axes.plot(xs[order], values[order], "-" if len(xs) > 15 else "o-", color=BLUE)
            axes.set_ylabel(_named(model, result.of))
            if result.of == "R0" and np.nanmin(values) < 1 < np.nanmax(values):
                axes.axhline(1, color=GREY, linestyle="--", linewidth=1)
            readable_ticks(axes.yaxis)
        axes.set_xlabel(labelled(model, across, 70))
        _scale(axes, "x", xs)
    return figure


def _scale(axes: Axes, side: str, values: np.ndarray) -> None:
    ordered = np.sort(values)
    if (
        len(values) > 2
        and ordered[0] > 0
        and ordered[-1] > 20 * ordered[0]
        and np.ptp(np.diff(np.log(ordered))) < 1e-6
    ):
        axes.set(**{f"{side}scale": "log"})
        getattr(axes, f"{side}axis").set_minor_formatter("")
    else:
        axes.locator_params(axis=side, nbins=6)  # type: ignore[arg-type]
        readable_ticks(getattr(axes, f"{side}axis"))


def _map(figure: Figure, axes: Axes, result: "Sweep") -> None:
    (values,), (xs, ys) = result.values.values(), result.grid.values()
    order, mesh = np.ix_(np.argsort(xs), np.argsort(ys)), (np.sort(xs), np.sort(ys))
    filled = axes.contourf(*mesh, values[order].T, cmap="viridis", **_levels(values))
    readable_ticks(figure.colorbar(filled, label=_named(result.model, result.of)).ax.yaxis)
    if result.r0 is not None and np.nanmin(result.r0) < 1 < np.nanmax(result.r0):
        for colour, width in (("white", 4), (RED, 2)):
            axes.contour(*mesh, result.r0[order].T, [1], colors=colour, linewidths=width)
        figure.legend(
            handles=[Line2D([], [], color=RED, label="R₀ = 1")], loc="outside upper center"
        )
    axes.grid(visible=False)
    axes.set_ylabel(labelled(result.model, list(result.grid)[1]))
    _scale(axes, "y", ys)


def _levels(values: np.ndarray) -> dict[str, Any]:
    """Even steps, or steps of 1, 2 and 5 where a few large values would leave the rest one colour."""
    least, low, middle, most = np.nanquantile(values, [0, 0.1, 0.5, 1])
    if least < 0 or low <= 0 or most < 8 * middle:
        return {"levels": 12}
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(most)) + 1)
    steps = np.array(
        [k * 10.0**d for d in decades for k in ((1, 2, 5) if len(decades) < 7 else (1,))]
    )
    levels = [0, *steps[np.searchsorted(steps, low) : np.searchsorted(steps, most) + 1]]
    return {"levels": levels, "norm": BoundaryNorm(levels, 256)}


def _family(result: "Sweep") -> Figure:
    ((name, settings),) = result.grid.items()
    chosen = range(0, len(settings), math.ceil(len(settings) / _MOST_LINES))
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(chosen)))
    with panels(len(result.values), _below(result.model, len(result.values)), 0.5) as (
        figure,
        grid,
    ):
        for axes, (output, values) in zip(grid, result.values.items(), strict=False):
            for index, colour in zip(chosen, colours, strict=True):
                label = plain(f"{letter(name)} = {literal(settings[index], 4)}")
                axes.plot(np.asarray(result.time), values[index], color=colour, lw=1.5, label=label)
            axes.set_title(panel_title(_named(result.model, output), len(grid)))
        figure.legend(
            handles=grid[0].lines,
            loc="outside upper center",
            ncols=min(len(chosen), 5),
            columnspacing=1.2,
        )
    return figure
