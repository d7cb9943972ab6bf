"""`sweep`: an output over a grid of one or two parameters."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from rubeola.analysis.assumptions import AT_REST, IN_SHARES
from rubeola.engine.workers import Workers
from rubeola.errors import ComputationError, InputError, Place, argument
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.model.schedule_warnings import WITHOUT_SCHEDULE
from rubeola.results.base import Result
from rubeola.results.blocks import Block, Paragraph, Section, Table
from rubeola.results.numbers import number
from rubeola.studies.evaluation import evaluate
from rubeola.studies.outputs import Output, idle_until, read_output

_TIMES = 400
_MOST_ORDERED = 2_000  # sets whose events are put in order, which is slow
_MOST_SETS = 4_000_000
_MOST_SHOWN = 41
_SMALL, _MOST_R0_WORK = 165, 5000  # states, and sets of so small a model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Result):
    """An output over a grid of parameter values, from `rubeola.sweep`.

    Attributes:
        model: The model that was swept.
        of: The output.
        grid: The values of each varied parameter.
        time: For a course over time, its times. Otherwise None.
        values: By output, an array with one axis for each parameter, and last one for `time` if there
            is any. NaN marks a set that failed.
        r0: R0 over the same grid, without changes and campaigns. None where the model has none,
            or where it has so many groups that R0 would take far longer than the output.
        failed: How many sets were invalid or could not be solved.
    """

    model: Model
    of: str
    grid: Mapping[str, Floats]
    time: Floats | None
    values: Mapping[str, Floats]
    r0: Floats | None
    failed: int

    def _fields(self) -> dict[str, Any]:
        return self._named("of grid time values r0 failed")

    def _columns(self) -> Mapping[str, Sequence[Any]]:
        axes = [*self.grid.items(), *([] if self.time is None else [("time", self.time)])]
        mesh = np.meshgrid(*(values for _, values in axes), indexing="ij")
        columns = [*zip((name for name, _ in axes), mesh, strict=True), *self.values.items()]
        if self.r0 is not None and self.time is None and self.of != "R0":
            columns.append(("R0", self.r0))
        named: dict[str, Sequence[Any]] = {}
        for name, column in columns:
            named[f"{name}_" if name in named else name] = column.ravel().tolist()
        return named

    def _sections(self) -> list[Section]:
        (label, values), *_ = self.values.items()
        sets = list(itertools.product(*self.grid.values()))
        flat = values.reshape(len(sets), -1)
        shown = sorted(
            {
                *np.linspace(0, len(sets) - 1, _MOST_SHOWN if len(self.grid) == 1 else 0).astype(
                    int
                ),
                *(int(pick(flat[:, -1])) for pick in (np.nanargmin, np.nanargmax)),
            }
        )
        headings = [label] if self.time is None else [f"Largest {label}", f"{label} at the end"]
        rows = [
            [
                number(x)
                for x in (*sets[i], *([] if self.time is None else [flat[i].max()]), flat[i, -1])
            ]
            for i in shown
        ]
        some = (
            ""
            if len(shown) == len(sets)
            else " These rows include the least and the greatest; -o FILE.csv writes all."
        )
        blocks: list[Block] = [
            Paragraph(f"{self.of} for {len(sets):,} sets of values.{some}"),
            Table([*self.grid, *headings], rows, "r" * 4),
        ]
        return [Section("sweep", "Sweep", blocks)]


def sweep(
    model: Model,
    of: str,
    *,
    vary: Mapping[str, Sequence[float] | Floats],
    until: float | None,
    rtol: float,
    workers: Workers,
) -> Sweep:
    model = model.with_order_parameters(vary)
    spelt = model.indexing.spelt
    grid = {spelt(name): np.array(values, dtype=float).ravel() for name, values in vary.items()}
    if len(grid) < len(vary):
        raise InputError("one element is named twice", "Name it once.", Place(argument("vary")))
    _check_grid(model, grid)
    output = read_output(model, of, until, _TIMES, rtol)
    if output.kind == "series" and len(grid) > 1:
        raise InputError(
            "a map needs one number for each set",
            f"Name a time, as in {output.names[0]}@20.",
            Place(argument("of")),
        )
    shape, pool = [len(values) for values in grid.values()], workers
    columns = np.column_stack([axis.ravel() for axis in np.meshgrid(*grid.values(), indexing="ij")])
    values, notes = evaluate(output, grid, columns, pool)
    notes += _open_orders(model, [*grid], columns) if output.is_solved else ()
    r0 = values if output.kind == "R0" else None
    has_r0 = model.infected and not model.system.depends_on_time
    if r0 is None and has_r0 and _is_slow(output, len(columns)):
        notes.append(
            f"R0 is left out, as it would take far longer than the rest for {len(columns):,} sets of "
            f"{len(model.states):,} states. For R0 alone, give {argument('of', 'R0')}."
        )
    elif r0 is None and has_r0:
        with suppress(ComputationError):
            r0, caveats = evaluate(Output(model, "R0", "R0", ("R0",)), grid, columns, pool)
            meanings = (each for each in caveats if each.startswith(IN_SHARES) or AT_REST in each)
            notes += [each for each in meanings if each not in notes]
            if sympy.Tuple(*model.system.equations.values()).has(*model.schedule.changed):
                notes.append(f"R0 is given beside the output. {WITHOUT_SCHEDULE}")
    series = output.kind == "series"
    return Sweep(
        model=model,
        of=output.text,
        grid=grid,
        time=np.array(output.times) if series else None,
        values={
            name: values[:, :, index].reshape([*shape, -1] if series else shape)
            for index, name in enumerate(output.names if series else [output.text])
        },
        r0=None if r0 is None else r0.reshape(shape),
        failed=int(np.isnan(values[:, 0, 0]).sum()),
        warnings=(*model.warnings, *idle_until(output, until), *notes),
    )


def _open_orders(model: Model, names: list[str], columns: Floats) -> list[str]:
    """A grid of round numbers may move one of SBML's events onto another."""
    timing = [k for k, name in enumerate(names) if name in model.sbml.read_once]
    if not (model.sbml.doubts and timing):
        return []
    for row in np.unique(columns[:, timing], axis=0)[:_MOST_ORDERED].tolist():
        point = {names[k]: value for k, value in zip(timing, row, strict=True)}
        values = {**model.values, **{model.symbol_of(name): x for name, x in point.items()}}
        for doubt in (each for each in model.sbml.doubts(values) if each not in model.warnings):
            return [f"At {', '.join(f'{name} = {x:g}' for name, x in point.items())}: {doubt}"]
    return []


def _is_slow(output: Output, sets: int) -> bool:
    """Whether R0 would dominate. With groups it is no formula, but dense linear algebra for each set."""
    work = sets * (1 + (len(output.model.states) / _SMALL) ** 2.5)
    return bool(output.model.indexing) and output.is_solved and work > _MOST_R0_WORK


def _check_grid(model: Model, grid: Mapping[str, Floats]) -> None:
    place = Place(argument("vary"))
    model.sbml.refuse_working(grid)
    if not 1 <= len(grid) <= 2:
        raise InputError(
            "a sweep takes one parameter or two",
            f"Write {argument('vary', {'beta': [1, 2, 3]})}, or name two.",
            place,
        )
    if math.prod(map(len, grid.values())) > _MOST_SETS:
        raise InputError(f"the grid has more than {_MOST_SETS:,} points", "Use fewer.", place)
    for name, values in grid.items():
        family, first = model.indexing.family(name), model.indexing.keys(name)[0]
        if first in model.states:
            entry = name if first == family else f'"{first}"'
            raise InputError(
                f"`{name}` is a state",
                f'Make its initial value a parameter: {entry} = "{family}0".',
                place,
            )
        if first != name and first in model.declared:
            raise InputError(
                f"`{name}` has an element for each group, and a sweep varies one number",
                f"Name one, as in {first}. To scale them together, multiply {name} by a parameter in "
                "the model file, and vary that.",
                place,
            )
        if len(set(values.tolist())) < 2:
            raise InputError(
                f"the range of `{name}` has no width", "Give two different values or more.", place
            )
        # A set that fails another check fails alone, but a value out of bounds is a mistake.
        if name not in model.declared:
            model.with_numbers({name: values[0]})  # which says what else the name is, or was meant
        for end in (values.min(), values.max()):
            if objection := replace(model.declared[name], value=float(end)).objection(name):
                raise InputError(*objection, place)
