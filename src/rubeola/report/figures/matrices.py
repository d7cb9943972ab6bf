"""A parameter with one dimension twice, such as a contact matrix, as a heat map."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rubeola.expr.evaluate import Floats
from rubeola.expr.indexed import keys_of, name_of
from rubeola.expr.symbolic import symbol
from rubeola.model.core import Model
from rubeola.model.dimensions import Dimension
from rubeola.report.figures.canvas import picture
from rubeola.report.figures.labels import group_label, group_ticks, letter, plain, readable_ticks
from rubeola.report.figures.style import INK
from rubeola.results.numbers import literal

MOST_SLICES = 9
_MOST_WRITTEN = 8


def matrices_of(model: Model) -> list[str]:
    axes = model.indexing.axes
    return [
        x for x in map(str, model.packing.names) if len({*axes.get(x, ())}) < len(axes.get(x, ()))
    ]


def twice(model: Model, name: str) -> tuple[Dimension, int, int]:
    """The dimension that comes twice, and its two places among the subscripts."""
    axes = model.indexing.axes[name]
    dimension = next(axis for axis in axes if axes.count(axis) > 1)
    first = axes.index(dimension)
    return dimension, first, axes.index(dimension, first + 1)


def is_of_contacts(model: Model, name: str) -> bool:
    """Whether new infections depend on it, as they do not on rates of migration."""
    system = model.system
    moves = (f for f in system.flows if name_of(f.source) == name_of(f.target))
    return any(f.rate.has(symbol(name)) for f in system.infection.new) and not any(
        f.rate.has(symbol(name)) for f in moves
    )


def matrix_figure(model: Model, name: str) -> Figure:
    """The first index runs along the side. Any further dimensions give a panel each, on one scale."""
    dimension, first, second = twice(model, name)
    size, indices = len(dimension), model.indexing.indices_for(name)
    values = np.moveaxis(model.values[symbol(name)], (first, second), (-2, -1))
    slices = values.reshape(-1, size, size)[:MOST_SLICES]
    others = [x.axis for place, x in enumerate(indices) if place not in (first, second)]
    titles = [key.removeprefix("[").removesuffix("]") for key in keys_of("", others)]
    columns = 2 if len(slices) == 4 else min(len(slices), 3)
    rows, side = math.ceil(len(slices) / columns), min(4.8 / columns, 1.6 + 0.3 * size, 4.2)
    whose = (" of the person", " of their contacts") if is_of_contacts(model, name) else ("", "")
    up, across = (
        f"{group_label(dimension, words)}, {indices[place].index}"
        for words, place in zip(whose, (first, second), strict=True)
    )
    with picture(0.9 + rows * (side + 0.2)) as figure:
        figure.set_layout_engine("compressed")
        figure.set_figwidth(min(figure.get_figwidth(), 2 + side * columns))
        grid = [figure.add_subplot(rows, columns, k + 1) for k in range(len(slices))]
        limits = min(slices.min(), 0), slices.max() or 1
        for place, (axes, matrix) in enumerate(zip(grid, slices, strict=True)):
            image = axes.pcolormesh(
                range(size),
                range(size),
                matrix,
                cmap="Blues",
                vmin=limits[0],
                vmax=limits[1],
                rasterized=size > _MOST_WRITTEN,
            )
            axes.set(aspect=1, title=plain(titles[place], 24))
            axes.yaxis.set_inverted(not dimension.edges)  # ages rise, and labels stand as typed
            axes.spines[:].set_visible(False)
            axes.tick_params(
                labelleft=not place % columns, labelbottom=place + columns >= len(grid)
            )
            group_ticks(axes.xaxis, dimension, side)
            group_ticks(axes.yaxis, dimension, side)
            if size <= _MOST_WRITTEN and side / size > 0.35:
                _write_values(axes, matrix, 0.4 * limits[0] + 0.6 * limits[1])
        if len(grid) == 1:
            grid[0].set(xlabel=across, ylabel=up)
        else:
            figure.supxlabel(across, fontsize=10)
            figure.supylabel(up, fontsize=10)
        bar = figure.colorbar(image, ax=grid, label=plain(letter(model.indexing.heading(name))))
        bar.outline.set_visible(False)
        readable_ticks(bar.ax.yaxis)
    return figure


def _write_values(axes: Axes, matrix: Floats, dark: float) -> None:
    for (row, column), value in np.ndenumerate(matrix):
        text, colour = literal(value, 2 if value < 10 else 3), "white" if value > dark else INK
        axes.text(column, row, text, ha="center", va="center", fontsize=8.5, color=colour)
