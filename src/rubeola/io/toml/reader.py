"""The model file: checked as a whole, with all its errors reported together."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import sympy

from rubeola.errors import closest, suggestion
from rubeola.expr import limits
from rubeola.expr.evaluate import TIME
from rubeola.expr.symbolic import Scope, symbol
from rubeola.expr.syntax import NAME
from rubeola.io.toml.arrows import as_equations, read_arrows
from rubeola.io.toml.expressions import (
    Typed,
    build,
    build_in_order,
    read_outcomes,
    read_typed,
)
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.parameters import read_parameter, read_uncertainty
from rubeola.io.toml.sbml_rules import read_sbml_rules
from rubeola.io.toml.schedule import ScheduleReader
from rubeola.io.toml.times import read_time_axis
from rubeola.model import flows, infection
from rubeola.model.core import Model
from rubeola.model.flows import Flow
from rubeola.model.observation import observation_faults
from rubeola.model.orders import parameter_name
from rubeola.model.parameters import FitDefaults, Parameter
from rubeola.model.system import System, Vaccination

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
    "change",
    "campaign",
)
_TABLES = (
    *("equations", "definitions", "parameters", "initial", "states"),
    *("new_infections", "vaccination", "fit", "uncertainty", "outcomes", "country", "sbml"),
)
_NOISES = ("least-squares", "poisson", "negbin")


def read_model(file: TomlFile, path: Path | None) -> Model:
    return _Reader(file, path).model()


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
        self.arrows = read_arrows(file)
        self.states = self._states()
        self.declared = self._declared()
        self.used: set[str] = set()

    def model(self) -> Model:
        file = self.file
        parameters = {
            name: read_parameter(file, name, self.declared) for name in self.tables["parameters"]
        }
        scope = {name: symbol(name) for name in (*self.states, *parameters)}
        states = [symbol(name) for name in self.states]
        typed_definitions = self._typed_table("definitions")
        definitions = build_in_order(file, typed_definitions, scope, self.declared, states)
        scope |= definitions
        typed_rates = (
            {str(a.key): self._typed(a.key, a.rate_at) for a in self.arrows}
            if self.arrows
            else self._typed_table("equations")
        )
        rates = [build(file, typed, scope, self.declared, states) for typed in typed_rates.values()]
        start = self._start(typed_definitions, scope)
        infected = file.names(("infected",), self.states, "state")
        new_infections = self._new_infections(scope, infected)
        vaccination = self._vaccination(scope)
        fit_defaults = self._fit_defaults()
        labels = {key: file.get((key,), str, "") for key in ("name", "about", "source")}
        meanings = {name: file.get(("states", name), str, "") for name in self._by_state("states")}
        uncertainty = read_uncertainty(file, self._fittable())
        outcomes = read_outcomes(file, self.declared, self.states)
        self.used |= {name for text in outcomes.values() for name in NAME.findall(text)}
        sbml, concentrations = read_sbml_rules(file, start, self.states, parameters)
        axis = read_time_axis(file)
        timing = ScheduleReader(file, self.states, parameters, scope, self.declared, axis)
        (order, order_rules), schedule = timing.orders(), timing.schedule()
        self.used |= timing.used
        file.finish()

        declared = {name: p for name, p in parameters.items() if p is not None}
        equations, processes = self._dynamics(rates, declared, float(axis.start_time))
        system = System(
            equations=equations,
            parameters=tuple(map(symbol, declared)),
            definitions=definitions,
            flows=tuple(processes),
            infection=infection.infer(
                states,
                processes,
                None if infected is None else [*map(symbol, infected)],
                new_infections,
            ),
            vaccination=vaccination,
            typed_equations=self._as_typed([t for t in typed_rates.values() if t]),
            typed_definitions={n: _tidy(t.text) for n, t in typed_definitions.items() if t},
            typed_flows=tuple(file.raw(arrow.key) for arrow in self.arrows),
        )
        model = Model(
            name=labels["name"] or (self.path.stem if self.path else "model"),
            system=system,
            declared=declared,
            start_rules={state: start.get(state.name, sympy.S.Zero) for state in states},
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
            path=self.path,
            document=file.text,
        )
        for violation in model.violations():
            file.complain(violation.check.entry, *violation.objection)
        file.finish()
        return replace(
            model.with_order(order),
            values_set={},
            file_warnings=(*file.warnings, *self._unused(), *self._net_flows(rates)),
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

    def _states(self) -> dict[str, Key]:
        """Each state, with the entry that declares it."""
        file, equations = self.file, self.tables["equations"]
        states: dict[str, Key] = {name: ("equations", name) for name in equations}
        if equations and self.arrows:
            what = "the file has both flows and [equations]"
            file.complain(("flows",), what, "Keep one of the two.", of_name=True)
        for arrow in sorted(self.arrows, key=lambda arrow: not (arrow.source and arrow.target)):
            for end in filter(None, (arrow.source, arrow.target)):
                states.setdefault(end, arrow.key)
        if self.arrows and self.tables["initial"].keys() == states.keys():
            states = {name: states[name] for name in self.tables["initial"]}
        if not states:
            remedy = 'Add [equations], with a line such as S = "-beta*S*I" for each state.'
            file.complain((), "the model has no equations", remedy)
            file.finish()
        if len(states) > limits.STATES:
            what = f"the model has {len(states)} states, and the limit is {limits.STATES}"
            file.complain(list(states.values())[limits.STATES], what, "Merge some of them.")
            file.finish()
        return states

    def _declared(self) -> set[str]:
        entries = [(name, key, "state") for name, key in self.states.items()]
        for table in ("parameters", "definitions"):
            entries += [(name, (table, name), table[:-1]) for name in self.tables[table]]
        if len(entries) + len(self.arrows) > limits.NAMES:
            what = f"the model has more than {limits.NAMES:,} names and flows"
            self.file.complain((), what, "Cut it down.")
            self.file.finish()
        kinds: dict[str, str] = {}
        for name, key, kind in entries:
            if not NAME.fullmatch(name):
                remedy = "Start with a letter, and go on with letters, digits or underscores."
                self.file.complain(key, f"`{name}` cannot be a name", remedy, of_name=True)
            elif name in kinds:
                what = f"`{name}` is both a {kinds[name]} and a {kind}"
                remedy = "Rename one. A state's first value goes under [initial]."
                self.file.complain(key, what, remedy, of_name=True)
            kinds[name] = kind
        return set(kinds)

    def _typed(self, key: Key, skip: int = 0) -> Typed | None:
        typed = read_typed(self.file, key, sorted(self.declared), skip)
        self.used |= typed.names if typed else set()
        return typed

    def _typed_table(self, table: str) -> dict[str, Typed | None]:
        return {name: self._typed((table, name)) for name in self.tables[table]}

    def _by_state(self, table: str) -> list[str]:
        for name in self.tables[table]:
            if name not in self.states:
                what, remedy = f"`{name}` is not a state", suggestion(name, self.states)
                self.file.complain((table, name), what, remedy, of_name=True)
        return [name for name in self.tables[table] if name in self.states]

    def _start(
        self, typed_definitions: Mapping[str, Typed | None], scope: Scope
    ) -> dict[str, sympy.Expr]:
        given = {name: self._typed(("initial", name)) for name in self._by_state("initial")}
        numbers = {name: symbol(name) for name in self.tables["parameters"]}
        numbers |= {name: sympy.S.Zero for name in self.states if name not in given}
        # Only the definitions in use: another may have no value at the start, as I/N when N is 0.
        entries = dict(given)
        pending = [name for typed in given.values() if typed for name in typed.names]
        while pending:
            if (
                (name := pending.pop()) in typed_definitions
                and name in scope
                and name not in entries
            ):
                entries[name] = typed = typed_definitions[name]
                pending += typed.names if typed else []
        # Writing the values out finds circles and faults. The rules keep their links to each other.
        sound = build_in_order(self.file, entries, numbers, self.declared)
        rules = {
            n: build(self.file, t, scope, self.declared) for n, t in given.items() if n in sound
        }
        return {name: rule for name, rule in rules.items() if rule is not None}

    def _new_infections(
        self, scope: Mapping[str, sympy.Expr], infected: list[str] | None
    ) -> dict[sympy.Symbol, sympy.Expr] | None:
        rates = {}
        for name in self._by_state("new_infections"):
            key = ("new_infections", name)
            if infected is not None and name not in infected:
                what = f"`{name}` receives new infections but is not listed as infected"
                self.file.complain(key, what, "Add it to `infected`.", of_name=True)
            states = [*map(symbol, self.states)]
            rates[symbol(name)] = build(self.file, self._typed(key), scope, self.declared, states)
        return rates or None

    def _vaccination(self, scope: Mapping[str, sympy.Expr]) -> Vaccination | None:
        file, table = self.file, ("vaccination",)
        if not isinstance(file.raw(table), dict):
            return None
        file.allow_only(table, ("parameters", "efficacy", "vaccinated"), _TOP_KEYS)
        switches = file.names((*table, "parameters"), self.tables["parameters"], "parameter")
        if not file.raw((*table, "parameters")):
            remedy = 'Add parameters = ["…"]: those that switch vaccination off at 0.'
            file.complain(table, "[vaccination] names no parameters", remedy)
        efficacy = sympy.S.One
        if file.raw(key := (*table, "efficacy")) is not None:
            efficacy = build(file, self._typed(key), scope, self.declared)
            if efficacy is not None and efficacy.has(TIME, *map(symbol, self.states)):
                what = "the efficacy depends on a state or on time"
                file.complain(key, what, "Use parameters and numbers alone.")
        vaccinated = file.names((*table, "vaccinated"), self.states, "state")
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
            for fault in observation_faults(observe, self.declared, self.states):
                self.file.complain_within(("fit", "observe"), observe, fault)
        free = self.file.names(("fit", "free"), self._fittable(), "parameter")
        if (noise := self.file.get(("fit", "noise"), str)) not in (None, *_NOISES):
            self.file.complain(
                ("fit", "noise"), f"unknown noise `{noise}`", suggestion(noise, _NOISES)
            )
        return FitDefaults(observe, tuple(free or ()), noise)

    def _fittable(self) -> list[str]:
        return [*self.tables["parameters"], *map(parameter_name, [None, *self.states])]

    def _dynamics(
        self, rates: list[sympy.Expr], parameters: Mapping[str, Parameter], start_time: float
    ) -> tuple[flows.Equations, list[Flow]]:
        states = [symbol(name) for name in self.states]
        if not self.arrows:
            equations = dict(zip(states, rates, strict=True))
            values = {symbol(name): parameter.value for name, parameter in parameters.items()}
            return equations, flows.recover(equations, {**values, TIME: start_time})
        stated = [arrow.flow(rate) for arrow, rate in zip(self.arrows, rates, strict=True)]
        return flows.equations_of(stated, states), flows.elementary(stated, set(states))

    def _as_typed(self, rates: list[Typed]) -> dict[str, str]:
        if not self.arrows:
            return {name: _tidy(rate.text) for name, rate in zip(self.states, rates, strict=True)}
        return as_equations(self.arrows, rates, self.states)

    def _net_flows(self, rates: list[sympy.Expr]) -> list[str]:
        stated = (arrow.flow(rate) for arrow, rate in zip(self.arrows, rates, strict=False))
        states = [*map(symbol, self.states)]
        return [
            f"The flow {f'{flow.source} ' if flow.source else ''}-> {flow.target} also runs backward. "
            "The course over time is right, but R0, `new` and runs with chance need it written as two flows."
            for flow in stated
            if flow.target
            and (flow.runs_backward if flow.source else flow.drains_its_target(states))
        ]

    def _unused(self) -> list[str]:
        misplaced = " To make it the order of the derivatives, move it above the first [table]."
        return [
            f"The parameter {name} is used nowhere in the model."
            + (misplaced if name == "order" else "")
            for name in self.tables["parameters"]
            if name not in self.used
        ]


def _tidy(text: str) -> str:
    return " ".join(text.split())
