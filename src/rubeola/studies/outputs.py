"""The output that a study follows: what `--of` means, and its value for many sets of parameters."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rubeola.analysis.batches import Batches
from rubeola.analysis.equilibria.steady_states import endemic_states
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.periodic import periodic_r0
from rubeola.engine.jit import Floats
from rubeola.engine.simulation import check_lengths, output_times
from rubeola.engine.workers import Work, Workers
from rubeola.errors import ComputationError, InputError, Place, argument, suggestion
from rubeola.expr.symbolic import read_number, symbol
from rubeola.model.core import Model
from rubeola.model.observation import read_observation
from rubeola.studies.peaks import Course, Peaks, first_times

Kind = Literal["R0", "endemic", "disease_free", "value", "series", "peak", "peak_time"]
FORMS = (
    "Give R0, endemic.I, disease_free.S, I@20 or new(I)@20; or, with --until, I for its course "
    "over time, states for all of them, new(I) for a total, peak(I) or peak_time(I)."
)
_MOST_VALUES = 50_000_000


@dataclass(frozen=True)
class Output:
    """Called with no arguments, it gives the function from sets to values by set, time and name."""

    model: Model
    text: str
    kind: Kind
    names: tuple[str, ...]
    times: tuple[float, ...] = ()
    rtol: float = 1e-8
    samples: Floats | None = None  # a few sets, among which to look for an endemic state

    @property
    def is_solved(self) -> bool:
        return bool(self.times)

    def __call__(self) -> Work:
        return self._solved() if self.is_solved else self._analysed()

    def _solved(self) -> Work:
        from rubeola.engine.ensemble import Observer

        observations = [read_observation(self.model.system, name, "--of") for name in self.names]

        def observer(times: Sequence[float]) -> Observer:
            return Observer(self.model, observations, (times, [0.0] * len(times), times), self.rtol)

        def course_at(times: Floats) -> Course:
            observe = observer(times.tolist())
            return lambda table: observe(table)[:, :, 0]

        if self.kind in ("value", "series"):
            return observer(self.times)
        peaks, column = Peaks(course_at, self.times[-1]), int(self.kind == "peak_time")
        return lambda table: peaks(table)[:, column, None, None]

    def _analysed(self) -> Work:
        reduced = reduced_model(self.model)
        reproduction = basic_reproduction(reduced)
        state = symbol(self.names[0])
        if not (
            reproduction.generation
            or (self.kind == "R0" and periodic_r0(reduced))
            or (self.kind == "endemic" and endemic_states(reduced).points)
        ):
            raise ComputationError(
                f"{self.text} is undecided: {reproduction.why_no_r0}", "Choose another output."
            )
        if self.kind != "R0" and state in reduced.tallies:
            raise InputError(
                f"{state} is a running count, with no steady value", FORMS, Place(argument("of"))
            )
        batches = Batches(reproduction)
        if self.kind == "R0":
            return lambda table: batches.r0(table)[:, None, None]
        if self.kind == "disease_free":
            return lambda table: batches.disease_free(table, state)[:, None, None]

        def endemic(table: Floats) -> Floats:
            """With a second value that marks the sets which have no endemic state."""
            found = batches.endemic(table, state, self.samples)
            absent = found < 0
            found[absent] = batches.disease_free(table[absent], state)
            return np.stack([found, absent], 1)[:, None]

        return endemic


def read_output(model: Model, text: str, until: float | None, rows: int, rtol: float) -> Output:
    """`rows` is the number of times in a series."""
    text, place = text.strip(), Place(argument("of"), None, text, 0, len(text))
    kind, dot, state = text.replace("disease-free", "disease_free").partition(".")
    if text in ("R0", "r0", "R₀"):
        return Output(model, "R0", "R0", ("R0",))
    if dot and kind in ("endemic", "disease_free"):
        if state not in model.states:
            raise InputError(f"`{state}` is not a state", suggestion(state, model.states), place)
        return Output(model, text, "endemic" if kind == "endemic" else "disease_free", (state,))
    what, at, moment = text.partition("@")
    until = read_number(moment, "--of") if at else until
    peak = re.fullmatch(r"(peak|peak_time)\s*\((.*)\)", what.strip())
    names = (
        model.states
        if what == "states" and what not in model.system.scope
        else (peak[2] if peak else what,)
    )
    sums = read_observation(model.system, names[0], "--of").sums
    if until is None:
        raise InputError("this output needs a time", FORMS, place)
    check_lengths({"--of" if at else "--until": until})
    if peak and sums:
        raise InputError(
            "a running total has no peak", "Name a level or a rate, as in peak(sigma*E).", place
        )
    if peak:
        times = first_times(until)
        return Output(
            model, text, "peak" if peak[1] == "peak" else "peak_time", names, tuple(times), rtol
        )
    if len(names) == 1 and (at or sums):
        return Output(model, text, "value", names, (until,), rtol)
    return Output(model, text, "series", names, tuple(output_times(until, until / rows)), rtol)


def evaluate(
    output: Output, varied: Collection[str], columns: Floats, workers: Workers
) -> tuple[Floats, list[str]]:
    """The output by set, time and name, with `columns` as the varied parameters; and warnings."""
    model = output.model
    shape = (len(columns), len(output.times) if output.kind == "series" else 1, len(output.names))
    if np.prod(shape) > _MOST_VALUES:
        what = f"this asks for {np.prod(shape):,} values, and the limit is {_MOST_VALUES:,}"
        raise InputError(what, "Use fewer samples, or follow one output at one time.")
    places = tuple(list(model.declared).index(name) for name in varied)
    if not output.is_solved:
        # At a value such as 0 the model may have a structure that the other sets lack.
        typical = dict(zip(varied, np.quantile(columns, 0.4123, axis=0).tolist(), strict=True))
        few = _filled(model, places, columns[:: max(1, len(columns) // 500)])
        output = replace(output, model=model.with_values(typical), samples=few)
    cost = (
        200 if model.is_fractional or output.kind == "endemic" else max(1, len(output.times) // 50)
    )
    chunk = max(16, min(4096 // cost, len(columns) // 8)) * (1 if workers.scheduler is None else 4)
    values = workers.map(_Placed(output, places), columns, chunk, "Solving")
    failed = ~np.isfinite(values).all(axis=(1, 2))
    values[failed] = np.nan
    if failed.all():
        raise ComputationError(
            f"{output.text} could not be computed for any of the {len(columns):,} sets of values",
            "Try one of them with `simulate` or `analyze`, to see why.",
        )
    notes = model.overridden(varied) if output.is_solved else []
    if failed.any():
        example = ", ".join(
            f"{n} = {x:.4g}" for n, x in zip(varied, columns[failed.argmax()], strict=True)
        )
        notes.append(
            f"{failed.sum():,} of the {len(columns):,} sets of values failed, the first at {example}."
        )
    if output.kind == "endemic" and (absent := int(np.nansum(values[:, 0, 1]))):
        notes.append(
            f"There is no endemic state in {absent:,} of the sets, so the disease-free one is taken."
        )
    if output.kind == "peak_time" and (late := int((values >= output.times[-1]).sum())):
        notes.append(
            f"{late:,} sets are still rising at the end. A later --until would find their peaks."
        )
    return values[:, :, : len(output.names)], notes


def _filled(model: Model, places: tuple[int, ...], columns: Floats) -> Floats:
    table = np.tile(np.array(list(model.parameters.values())), (len(columns), 1))
    table[:, places] = columns
    return table


@dataclass(frozen=True)
class _Placed:
    """The output as a function of the varied parameters alone, so that only those are stored."""

    output: Output
    places: tuple[int, ...]

    def __call__(self) -> Work:
        work = self.output()
        return lambda columns: work(_filled(self.output.model, self.places, columns))
