"""The model file: checked as a whole, with all its errors reported together."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import sympy

from rubeola.caching import cached_property
from rubeola.errors import InputError, closest, suggestion
from rubeola.expr import limits
from rubeola.expr.evaluate import TIME
from rubeola.expr.indexed import Subscript, element
from rubeola.expr.packing import Packing
from rubeola.expr.symbolic import Scope, symbol
from rubeola.expr.syntax import NAME
from rubeola.io.toml.arrays import Arrays
from rubeola.io.toml.arrows import as_equations, read_arrows
from rubeola.io.toml.dimensions import read_dimensions
from rubeola.io.toml.expressions import (
    Typed,
    build,
    build_in_order,
    read_outcomes,
    read_typed,
)
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.headings import Heading, Headings, read_keys, read_states
from rubeola.io.toml.parameters import read_parameter, read_r0_rule, read_uncertainty
from rubeola.io.toml.sbml_rules import read_sbml_rules
from rubeola.io.toml.schedule import ScheduleReader
from rubeola.io.toml.start import StartReader, people_by_age
from rubeola.io.toml.times import read_time_axis
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.indexed_system import IndexedSystem, elements_of
from rubeola.model.indexing import split_key
from rubeola.model.observation import observation_faults
from rubeola.model.orders import parameter_name
from rubeola.model.parameters import FitDefaults
from rubeola.model.system import Vaccination
from rubeola.model.written import Written

_TOP_KEYS = (
    "format",
    "name",
    "about",
    "source",
    "time_unit",
    "infected",
    "flows",
    "order",
    "breakpoints",
    "start_date",
    "start_time",
    "start_state",
    "change",
    "campaign",
)
_TABLES = (
    *("dimensions", "equations", "definitions", "parameters", "initial", "states"),
    *("new_infections", "vaccination", "fit", "uncertainty", "outcomes", "country", "sbml"),
)
_NOISES = ("least-squares", "poisson", "negbin")


def read_model(file: TomlFile, path: Path | None) -> Model:
    return _Reader(file, path).model()


def read_text(text: str) -> Model:
    if len(text) > limits.FILE_BYTES:
        raise InputError(f"the model is over {limits.FILE_BYTES:,} characters", "Cut it down.")
    return read_model(TomlFile(text, "model text"), None)


class _Reader:
    def __init__(self, file: TomlFile, path: Path | None) -> None:
        self.file = file
        self.path = path
        file.allow_only((), (*_TOP_KEYS, *_TABLES))
        meant = {closest(key, _TABLES) for key in file.content.keys() - {*_TOP_KEYS, *_TABLES}}
        if meant & {"equations", "parameters", "definitions"}:
            file.finish()  # or every name in a mistyped table is reported too
        self.tables = {name: file.get((name,), dict, {}) for name in _TABLES}
        self._lift_misplaced()
        self.axis = read_time_axis(file)
        self.headings = Headings(file, read_dimensions(file, self.axis.unit))
        self.arrows = read_arrows(file, self.headings)
        equations, parameters, definitions = (
            self.headings.table(name, self.tables[name])
            for name in ("equations", "parameters", "definitions")
        )
        self.states = self._states(equations)
        ends = [end for arrow in self.arrows for end in arrow.ends]
        self.declared = self._declared(equations, parameters, definitions)
        self.indexing = self.headings.indexing([*equations, *ends], parameters, definitions)
        self.parameters = {each.name: each for each in parameters}
        self.definitions = {each.name: each for each in definitions}
        self.used: set[str] = set()

    def model(self) -> Model:
        file, indexing, axis = self.file, self.indexing, self.axis
        folder = self.path.parent if self.path else Path()
        arrays = Arrays(file, folder, self.parameters, self.declared)
        declared = {
            key: parameter
            for heading in self.parameters.values()
            for key, parameter in read_parameter(file, heading, self.declared, arrays).items()
        }
        r0_rule = read_r0_rule(file, self.parameters.values())
        scope = {name: symbol(name) for name in (*self.states, *self.parameters)}
        states = [symbol(name) for name in self.states]
        typed_definitions = {name: self._entry(each) for name, each in self.definitions.items()}
        definitions = build_in_order(file, typed_definitions, scope, self.declared, states)
        scope |= definitions
        typed_rates = [self._typed(a.key, a.indices, a.rate_at) for a in self.arrows] or [
            *map(self._entry, self.states.values())
        ]
        rates = [build(file, typed, scope, self.declared, states) for typed in typed_rates]
        start = StartReader(file, self.headings, indexing, self.declared, self._typed)
        start_rules, start_elements = start.rules(
            self.states, self.parameters, typed_definitions, scope
        )
        infected = read_states(file, ("infected",), indexing, self.states)
        new_infections = self._new_infections(scope, infected)
        vaccination = self._vaccination(scope)
        fit_defaults = self._fit_defaults()
        labels = {key: file.get((key,), str, "") for key in ("name", "about", "source")}
        meanings = self._meanings()
        uncertainty = read_uncertainty(file, self._fittable)
        outcomes = read_outcomes(file, self.declared, self.states, indexing)
        self.used |= {name for text in outcomes.values() for name in NAME.findall(text)}
        sbml, concentrations = read_sbml_rules(file, start_rules, self.states, self.parameters)
        timing = ScheduleReader(
            file, self.states, self.parameters, scope, self.declared, axis, indexing
        )
        (order, order_rules), schedule = timing.orders(), timing.schedule()
        self.used |= set(NAME.findall(str(file.raw(("country",)) or "")))
        self.used |= timing.used | arrays.populations
        starts_endemic = start.is_endemic()
        file.finish()

        written = Written(
            elements_of(states, indexing),
            [arrow.flow(rate) for arrow, rate in zip(self.arrows, rates, strict=False)],
            {} if self.arrows else dict(zip(states, rates, strict=True)),
            None if infected is None else [*map(symbol, infected)],
            new_infections,
        )
        packing = Packing.of(map(symbol, self.parameters), indexing.axes)
        values = packing.values(np.array([each.value for each in declared.values()], dtype=float))
        system = written.system(
            {**values, TIME: float(axis.start_time)},
            indexing,
            parameters=packing.names,
            definitions=definitions,
            vaccination=vaccination,
            typed_equations=self._as_typed([t for t in typed_rates if t]),
            typed_definitions={
                self._spelt(self.definitions[name]): _tidy(typed.text)
                for name, typed in typed_definitions.items()
                if typed
            },
            typed_flows=tuple(file.raw(arrow.key) for arrow in self.arrows),
        )
        if isinstance(system, IndexedSystem):
            typed_new = {text: _tidy(str(x)) for text, x in self.tables["new_infections"].items()}
            system = replace(system, typed_initial=start.typed, typed_new_infections=typed_new)
        model = Model(
            name=labels["name"] or (self.path.stem if self.path else "model"),
            system=system,
            declared=declared,
            start_rules={state: start_rules[state.name] for state in states},
            order_rules=order_rules,
            schedule=schedule,
            time_axis=axis,
            about=labels["about"],
            source=labels["source"],
            meanings=meanings,
            fit_defaults=fit_defaults,
            uncertainty=uncertainty,
            outcomes=outcomes,
            country=file.raw(("country",)),
            concentrations=concentrations,
            sbml=sbml,
            start_elements=start_elements,
            starts_endemic=starts_endemic,
            r0_rule=r0_rule,
            path=self.path,
            data_files=tuple(arrays.paths),
            document=file.text,
        )
        # Until it is solved for, the parameter with an `r0` has no value to check others by.
        for violation in () if r0_rule else model.violations():
            file.complain(start.place_of(violation.check.entry), *violation.objection)
        file.finish()
        if indexing.ages:
            arrays.check_orientations(people_by_age(model))
        return replace(
            model.with_order(order),
            values_set={},
            file_warnings=(*file.warnings, *self._unused(), *written.net_flows(), *_ageing(model)),
        )

    def _lift_misplaced(self) -> None:
        """TOML gives a line that follows a [table] to that table, which is rarely meant."""
        for table in self.tables.values():
            for key in ("flows", "infected", "breakpoints"):
                if isinstance(table.get(key), list):
                    self.file.complain(
                        (next(n for n, t in self.tables.items() if t is table), key),
                        f"`{key}` stands inside a table",
                        "Move it above the first [table].",
                        of_name=True,
                    )
                    del table[key]

    def _states(self, equations: list[Heading]) -> dict[str, Heading]:
        """Each state, with the entry that declares it."""
        file, states = self.file, {each.name: each for each in equations}
        if equations and self.arrows:
            what = "the file has both flows and [equations]"
            file.complain(("flows",), what, "Keep one of the two.", of_name=True)
        for arrow in sorted(self.arrows, key=lambda arrow: len(arrow.ends) < 2):
            for end in arrow.ends:
                states.setdefault(end.name, end)
        initial = dict.fromkeys(split_key(text)[0] for text in self.tables["initial"])
        if self.arrows and initial.keys() == states.keys():
            states = {name: states[name] for name in initial}
        if not states:
            remedy = 'Add [equations], with a line such as S = "-beta*S*I" for each state.'
            file.complain((), "the model has no equations", remedy)
            file.finish()
        if len(states) > limits.STATES:
            what = f"the model has {len(states)} states, and the limit is {limits.STATES}"
            file.complain(list(states.values())[limits.STATES].key, what, "Merge some of them.")
            file.finish()
        return states

    def _declared(
        self, equations: list[Heading], parameters: list[Heading], definitions: list[Heading]
    ) -> set[str]:
        entries = [
            (each.name, each.key, kind)
            for kind, headings in (
                ("state", equations or self.states.values()),
                ("parameter", parameters),
                ("definition", definitions),
            )
            for each in headings
        ]
        if len(entries) + len(self.arrows) > limits.NAMES:
            what = f"the model has more than {limits.NAMES:,} names and flows"
            self.file.complain((), what, "Cut it down.")
            self.file.finish()
        kinds: dict[str, str] = {}
        for name, key, kind in entries:
            if not NAME.fullmatch(name):
                remedy = "Start with a letter, and go on with letters, digits or underscores."
                if split_key(name)[1]:
                    remedy = "Subscripts need a table [dimensions], which declares their indices."
                self.file.complain(key, f"`{name}` cannot be a name", remedy, of_name=True)
            elif name in kinds:
                twice = (
                    "given twice" if kinds[name] == kind else f"both a {kinds[name]} and a {kind}"
                )
                what = f"`{name}` is {twice}"
                remedy = "Rename one. A state's first value goes under [initial]."
                self.file.complain(key, what, remedy, of_name=True)
            kinds[name] = kind
        return set(kinds)

    def _typed(self, key: Key, indices: Sequence[Subscript] = (), skip: int = 0) -> Typed | None:
        typed = read_typed(self.file, key, sorted(self.declared), skip, self.indexing, indices)
        self.used |= typed.names if typed else set()
        return typed

    def _entry(self, heading: Heading) -> Typed | None:
        return self._typed(heading.key, heading.subscripts)

    def _spelt(self, heading: Heading) -> str:
        return (
            f"{heading.name}[{', '.join(map(str, heading.subscripts))}]"
            if heading.axes
            else heading.name
        )

    def _meanings(self) -> dict[str, str]:
        meanings = {}
        for heading in self.headings.of_states("states", self.states, takes_labels=True):
            is_element = heading.axes and not any(each.index for each in heading.subscripts)
            name = self.indexing.spelt(str(heading.key[1])) if is_element else heading.name
            meanings[name] = self.file.get(heading.key, str, "")
        return meanings

    def _new_infections(self, scope: Scope, infected: list[str] | None) -> list[Flow] | None:
        flows, states = [], [*map(symbol, self.states)]
        for heading in self.headings.of_states("new_infections", self.states):
            name, indices = heading.name, heading.subscripts
            if infected is not None and name not in infected:
                what = f"`{name}` receives new infections but is not listed as infected"
                self.file.complain(heading.key, what, "Add it to `infected`.", of_name=True)
            if self.headings.check(heading, self.indexing.axes.get(name, ())):
                rate = build(self.file, self._entry(heading), scope, self.declared, states)
                if rate is not None:
                    flows.append(Flow(None, element(symbol(name), indices), element(rate, indices)))
        return flows or None

    def _vaccination(self, scope: Mapping[str, sympy.Expr]) -> Vaccination | None:
        file, table = self.file, ("vaccination",)
        if not isinstance(file.raw(table), dict):
            return None
        file.allow_only(table, ("parameters", "efficacy", "vaccinated"), _TOP_KEYS)
        switches = read_keys(
            file, (*table, "parameters"), self.indexing, self._keys(self.parameters), "parameter"
        )
        if not file.raw((*table, "parameters")):
            remedy = 'Add parameters = ["…"]: those that switch vaccination off at 0.'
            file.complain(table, "[vaccination] names no parameters", remedy)
        efficacy = sympy.S.One
        if file.raw(key := (*table, "efficacy")) is not None:
            efficacy = build(file, self._typed(key), scope, self.declared)
            if efficacy is not None and efficacy.has(TIME, *map(symbol, self.states)):
                what = "the efficacy depends on a state or on time"
                file.complain(key, what, "Use parameters and numbers alone.")
        vaccinated = read_keys(
            file, (*table, "vaccinated"), self.indexing, self._keys(self.states), "state"
        )
        return Vaccination(
            tuple(map(symbol, switches or ())),
            efficacy,
            tuple(map(symbol, vaccinated or ())),
            file.raw(key) is not None,
        )

    def _fit_defaults(self) -> FitDefaults:
        self.file.allow_only(("fit",), ("observe", "free", "noise"), _TOP_KEYS)
        observe = self.file.get(("fit", "observe"), str)
        if observe is not None:
            self.used |= set(NAME.findall(observe))
            for fault in observation_faults(observe, self.declared, self.states, self.indexing):
                self.file.complain_within(("fit", "observe"), observe, fault)
        free = read_keys(self.file, ("fit", "free"), self.indexing, self._fittable, "parameter")
        if (noise := self.file.get(("fit", "noise"), str)) not in (None, *_NOISES):
            self.file.complain(
                ("fit", "noise"), f"unknown noise `{noise}`", suggestion(noise, _NOISES)
            )
        return FitDefaults(observe, tuple(free or ()), noise)

    def _keys(self, names: Iterable[str]) -> Collection[str]:
        return dict.fromkeys(key for name in names for key in self.indexing.keys(name))

    @cached_property
    def _fittable(self) -> Collection[str]:
        return self._keys([*self.parameters, *map(parameter_name, [None, *self.states])])

    def _as_typed(self, rates: list[Typed]) -> dict[str, str]:
        if not self.arrows:
            pairs = zip(self.states.values(), rates, strict=True)
            return {self._spelt(heading): _tidy(rate.text) for heading, rate in pairs}
        return {} if self.indexing else as_equations(self.arrows, rates, self.states)

    def _unused(self) -> list[str]:
        misplaced = " To make it the order of the derivatives, move it above the first [table]."
        return [
            f"The parameter {name} is used nowhere in the model."
            + (misplaced if name == "order" else "")
            for name in self.parameters
            if name not in self.used
        ]


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _ageing(model: Model) -> list[str]:
    return [
        f"{state} ages as every state does, so it holds people by their age now. If it is a running "
        "count, that is not the age at which they were counted. For that, observe new(…) with a range."
        for state in model.system.ageing_counts
    ]
