"""The output that a study follows, and the function from sets of values to it."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import sympy

from rubeola.analysis.batches import Batches
from rubeola.analysis.equilibria.steady_states import endemic_states
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.periodic import periodic_r0
from rubeola.engine.observer import Observer, Periods
from rubeola.engine.problem import Problem, lower
from rubeola.engine.simulation import check_lengths, output_times
from rubeola.engine.solver import Accuracy
from rubeola.engine.workers import Work
from rubeola.errors import ComputationError, InputError, Place, argument, suggestion
from rubeola.expr.evaluate import Floats
from rubeola.expr.symbolic import read_number, symbol
from rubeola.model.core import Model
from rubeola.model.observation import Observation, read_observation
from rubeola.studies import groups
from rubeola.studies.peaks import Peaks

Kind = Literal["R0", "endemic", "disease_free", "value", "series", "peak", "peak_time"]


def _forms() -> str:
    return (
        f"Give R0, endemic.I, disease_free.S, I@20 or new(I)@20; or, with {argument('until')}, I for its "
        "course over time, states for all of them, new(I) for a total, peak(I) or peak_time(I)."
    )


@dataclass(frozen=True)
class Output:
    """Called with no arguments, it gives the function from sets to values by set, time and name.

    One more row after the times marks some sets: of a solved output, those in which a state fell
    below zero, and of an endemic one, those that have no endemic state.
    """

    model: Model
    text: str
    kind: Kind
    names: tuple[str, ...]
    times: tuple[float, ...] = ()
    accuracy: Accuracy = field(default_factory=Accuracy)
    samples: Floats | None = None  # a few sets, among which to look for an endemic state

    @property
    def is_solved(self) -> bool:
        return bool(self.times)

    @property
    def observations(self) -> list[Observation]:
        return [read_observation(self.model.system, name, argument("of")) for name in self.names]

    @property
    def problem(self) -> Problem:
        return lower(self.model, self.observations)

    @property
    def observer(self) -> Observer:
        return Observer(self.problem, Periods.up_to(np.array(self.times)), self.accuracy)

    def __call__(self) -> Work:
        if not self.is_solved:
            return self._analysed()
        if self.kind in ("value", "series"):
            observer = self.observer
            return lambda table: _marked(*observer.observe(table))
        peaks, column = (
            Peaks(self.problem, self.times[-1], self.accuracy),
            int(self.kind == "peak_time"),
        )

        def peak(table: Floats) -> Floats:
            values, negative = peaks(table)
            return _marked(values[:, column, None, None], negative)

        return peak

    def _analysed(self) -> Work:
        values_of = (
            groups.analysed(self.model, self.kind, self.names[0])
            if self.model.indexing
            else self._by_formulas()
        )

        def analysed(table: Floats) -> Floats:
            out, valid = np.full((len(table), 2, 1), np.nan), self.model.checks.valid(table)
            out[valid, 0, 0], out[valid, 1, 0] = values_of(table[valid])
            return out

        return analysed

    def _by_formulas(self) -> groups.Analysed:
        reduced = reduced_model(self.model)
        reproduction, state = basic_reproduction(reduced), symbol(self.names[0])
        if not (
            reproduction.generation
            or (self.kind == "R0" and periodic_r0(reduced))
            or (self.kind == "endemic" and endemic_states(reduced).points)
        ):
            raise ComputationError(
                f"{self.text} is undecided: {reproduction.why_no_r0}", "Choose another output."
            )
        if self.kind != "R0" and state in reduced.tallies:
            what = f"{state} is a running count, with no steady value"
            raise InputError(what, _forms(), Place(argument("of")))
        batches = Batches(reproduction)

        def values_of(table: Floats) -> tuple[Floats, np.ndarray | bool]:
            if self.kind != "endemic":
                return batches.r0(table) if self.kind == "R0" else batches.disease_free(
                    table, state
                ), False
            found = batches.endemic(table, state, self.samples)
            absent = found < 0
            found[absent] = batches.disease_free(table[absent], state)
            return found, absent

        return values_of

    def bearing(self) -> list[str]:
        """The parameters that can have an effect on it, each by its bare name."""
        model = self.model
        if self.is_solved:
            parts = model.expressions(self.observations)
        elif model.indexing:
            parts = [
                *model.system.equations.values(),
                *(f.rate for f in model.system.infection.new),
            ]
            parts += model.start.values() if groups.start_bears(model, self.kind) else ()
        else:
            # A total that is conserved, as the people of a closed school are, is fixed by the start.
            reduced = reduced_model(model)
            parts = [
                *model.system.equations.values(),
                *(f.rate for f in model.system.infection.new),
            ]
            parts += [law.total for law in reduced.disease_free.laws]
            parts += [law.total for law in reduced.dynamics.laws if self.kind == "endemic"]
        used = sympy.Tuple(*parts).free_symbols - {*map(symbol, model.sbml.working)}
        return [name.name for name in model.packing.names if name in used]


def _marked(values: Floats, marks: np.ndarray) -> Floats:
    out = np.empty((len(values), values.shape[1] + 1, values.shape[2]))
    out[:, :-1], out[:, -1] = values, marks[:, None]
    return out


def read_output(model: Model, text: str, until: float | None, rows: int, rtol: float) -> Output:
    """`rows` is the number of times in a series."""
    source, accuracy = argument("of"), Accuracy.for_many(rtol)
    text, place = text.strip(), Place(source, None, text, 0, len(text))
    kind, dot, state = text.replace("disease-free", "disease_free").partition(".")
    if text in ("R0", "r0", "R₀"):
        return Output(model, "R0", "R0", ("R0",))
    if dot and kind in ("endemic", "disease_free"):
        if model.indexing:
            groups.weights_of(model, state)
        elif state not in model.states:
            raise InputError(f"`{state}` is not a state", suggestion(state, model.states), place)
        return Output(model, text, "endemic" if kind == "endemic" else "disease_free", (state,))
    what, at, moment = text.partition("@")
    until = read_number(moment, source) if at else until
    peak = re.fullmatch(r"(peak|peak_time)\s*\((.*)\)", what.strip())
    is_all = what == "states" and what not in model.system.scope
    names = model.states if is_all else (peak[2] if peak else what,)
    sums = read_observation(model.system, names[0], source).sums
    if until is None:
        raise InputError("this output needs a time", _forms(), place)
    check_lengths(**{"of" if at else "until": until})
    if peak and sums:
        remedy = "Name a level or a rate, as in peak(sigma*E)."
        raise InputError("a running total has no peak", remedy, place)
    if peak:
        return Output(
            model, text, "peak" if peak[1] == "peak" else "peak_time", names, (until,), accuracy
        )
    if len(names) == 1 and (at or sums):
        return Output(model, text, "value", names, (until,), accuracy)
    return Output(model, text, "series", names, tuple(output_times(until, until / rows)), accuracy)


def idle_until(output: Output, until: float | None) -> list[str]:
    """A warning if `until` was given for an output that has no use for it."""
    if until is None or (output.is_solved and output.times[-1] == until):
        return []
    return [f"{argument('until')} has no effect on {output.text}."]
