"""An output at many sets of values, with an account of the sets that failed."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rubeola.analysis.assumptions import analysis_caveats
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.engine.reversals import reversals
from rubeola.engine.rounds import campaign_warnings
from rubeola.engine.workers import Work, Workers
from rubeola.errors import ComputationError, InputError, RubeolaError, argument
from rubeola.expr.evaluate import Floats
from rubeola.model.core import Model
from rubeola.studies import groups
from rubeola.studies.outputs import Output

_MOST_VALUES = 50_000_000
_CHUNK = 4096  # sets, of the cheapest output
_MOST_IN_A_TABLE = 1_000_000  # values of parameters, in one chunk


def evaluate(
    output: Output, varied: Collection[str], columns: Floats, workers: Workers
) -> tuple[Floats, list[str]]:
    """The output by set, time and name, with `columns` as the varied parameters; and warnings.

    The column of a bare name that has elements is a factor by which they are multiplied.
    """
    check_count(output, len(columns))
    placed = _Placed.of(output, varied)
    if not (output.is_solved or output.model.indexing):
        placed = _at_typical_values(placed, varied, columns)
    chunk = max(16, min(_CHUNK // _cost(output), len(columns) // 8))
    chunk = min(chunk, placed.rows_at_once)
    found = workers.map(
        placed, columns, chunk if workers.scheduler is None else 4 * chunk, "Solving"
    )
    values, marked = found[:, :-1], found[:, -1, 0] > 0
    failed = ~np.isfinite(values).all(axis=(1, 2))
    values[failed] = np.nan
    notes = [
        *_readings(output, placed.output.model, varied),
        *_doubts(output, values, int((marked & ~failed).sum())),
    ]
    if output.is_solved and output.problem.signs:
        notes += reversals(output.problem, columns, output.times[-1], placed.filled)
    if failed.any():
        first = columns[failed.argmax()]
        example = ", ".join(
            f"{name} {'×' if name in output.model.indexing.axes else '='} {x:.6g}"
            for name, x in zip(varied, first, strict=True)
        )
        example += _reason(placed.output, placed.filled(first[None])[0])
        if failed.all():
            raise ComputationError(
                f"{output.text} could not be computed for any of the {len(columns):,} sets of values, "
                f"the first at {example}",
                "Try one of them with `simulate` or `analyze`, to see why.",
            )
        notes.insert(
            0,
            f"{failed.sum():,} of the {len(columns):,} sets of values failed, the first at {example}.",
        )
    return values, notes


def check_count(output: Output, sets: int) -> None:
    count = sets * max(1, len(output.times)) * len(output.names)
    if count > _MOST_VALUES:
        what = f"this asks for {count:,} values, and the limit is {_MOST_VALUES:,}"
        raise InputError(what, "Use fewer samples, or follow one output at one time.")


def _cost(output: Output) -> int:
    """Of one set, roughly, in solves to one time."""
    is_slow = output.model.order_rules if output.is_solved else output.model.indexing
    if output.kind == "endemic" or is_slow:
        return 200
    return 28 if output.kind in ("peak", "peak_time") else max(1, len(output.times) // 50)


def _reason(output: Output, values: Floats) -> str:
    for violation in output.model.checks.violations(values):
        return f": {violation.objection[0]}"
    if output.is_solved:
        error = output.observer.failure(values)
        return f": {error.problems[0].what if error else 'it is not a finite number there'}"
    if output.model.indexing:
        why = groups.why_undecided(output.model, output.kind, output.names[0], values)
        return f": {why or 'it is undecided there'}"
    try:
        model = output.model.with_numbers(
            dict(zip(output.model.declared, values.tolist(), strict=True))
        )
        reduced = reduced_model(model)
        why = basic_reproduction(reduced).why_no_r0
        if not why and reduced.in_shares != reduced_model(output.model).in_shares:
            why = "numbers of people settle in some sets and only shares in others"
    except RubeolaError as refusal:
        why = refusal.problems[0].what
    return f": {why or 'it is undecided there'}"


def _readings(output: Output, typical: Model, varied: Collection[str]) -> list[str]:
    """The `typical` values decide whether the sets are analysed as shares."""
    model = output.model
    if not output.is_solved:
        is_state = model.indexing and output.kind != "R0"
        cuts = groups.weights_of(model, output.names[0])[1] if is_state else ()
        return [*cuts, *analysis_caveats(typical)]
    timing = {name.name for time in model.schedule.times for name in time.free_symbols}
    late = campaign_warnings(model, output.times[-1]) if timing.isdisjoint(varied) else []
    return [*output.problem.warnings, *model.overridden(varied), *late]


def _doubts(output: Output, values: Floats, marked: int) -> Iterator[str]:
    if marked and output.kind == "endemic":
        yield f"There is no endemic state in {marked:,} of the sets, so the disease-free one is taken."
    elif marked:
        yield f"A state falls below zero in {marked:,} of the sets, which then cannot describe people."
    if output.kind == "peak_time" and (late := int((values >= output.times[-1]).sum())):
        yield (
            f"{late:,} sets are still rising at the end. A later {argument('until')} would find "
            "their peaks."
        )


@dataclass(frozen=True)
class _Placed:
    """The output as a function of the varied parameters alone, so that only those are stored."""

    output: Output
    places: Mapping[int, int]  # for a column of values, its place among the parameters
    spans: Mapping[int, slice]  # for a column of factors, the elements that it scales

    @classmethod
    def of(cls, output: Output, varied: Collection[str]) -> "_Placed":
        model, places, spans = output.model, {}, {}
        for column, name in enumerate(varied):
            span = model.packing.spans[model.symbol_of(name)]
            if name in model.indexing.axes:
                spans[column] = span
            else:
                places[column] = model.packing.keys.index(name, span.start)
        return cls(output, places, spans)

    @property
    def rows_at_once(self) -> int:
        return max(4, _MOST_IN_A_TABLE // max(len(self.output.model.row), 1))

    def filled(self, columns: Floats) -> Floats:
        model = self.output.model
        table = np.tile(model.row, (len(columns), 1))
        for column, span in self.spans.items():
            # A factor at the end of its range may take an element past its bound by rounding.
            bounds = model.declared[model.packing.keys[span.start]].bounds
            table[:, span] = np.clip(table[:, span] * columns[:, column, None], *bounds)
        table[:, [*self.places.values()]] = columns[:, [*self.places]]
        return table

    def __call__(self) -> Work:
        work = self.output()
        return lambda columns: work(self.filled(columns))


def _at_typical_values(placed: _Placed, varied: Collection[str], columns: Floats) -> _Placed:
    """At a value such as 0 the model may have a structure that the other sets lack."""
    model: Model = placed.output.model
    typical = dict(zip(varied, np.quantile(columns, 0.4123, axis=0).tolist(), strict=True))
    with suppress(InputError):
        model = model.with_numbers(typical)
    few = placed.filled(columns[:: max(1, len(columns) // 500)])
    return replace(
        placed, output=replace(placed.output, model=model, samples=few[model.checks.valid(few)])
    )
